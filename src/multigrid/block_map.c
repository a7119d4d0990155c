/* Maps made of small dense blocks. */
#include "block_map.h"

#include "hmg/simd.h"

enum { ENTRIES_PER_RUN = 1 << 15 };

typedef struct {
    const block_map *map;
    block_source source;
    const void *context;
    hmg_offset block_room;
    double *scratch; /* [threads][2][block_room] */
} fill_job;

static hmg_status fill_runs(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    const fill_job *job = context;
    const block_map *map = job->map;
    double *block = job->scratch + 2 * job->block_room * thread;
    float *entries = map->entries + map->runs[begin].first_entry;
    for (hmg_offset l = map->runs[begin].first_link; l < map->runs[end].first_link; l++) {
        const int count = map->links[l].num_from * map->links[l].num_to;
        if (count > 0)
            job->source(job->context, l, block, block + job->block_room);
        hmg_narrow(count, block, entries);
        entries += count;
    }
    return HMG_OK;
}

hmg_status hmg_block_map_fill(hmg_arena *arena, block_map *map, block_source source, const void *context,
                              hmg_error *error)
{
    hmg_offset total = 0, largest = 0;
    for (const block_link *link = map->links; link < map->links + map->num_links; link++) {
        total += (hmg_offset)link->num_from * link->num_to;
        largest = HMG_MAX(largest, (hmg_offset)link->num_from * link->num_to);
    }
    HMG_NEW(arena, map->entries, total + HMG_LANES, error); /* the last row is read as a whole vector */
    HMG_NEW(arena, map->runs, total / ENTRIES_PER_RUN + 2, error);

    link_run next = {0, 0};
    for (const block_link *link = map->links; next.first_link < map->num_links; next.first_link++, link++) {
        if (next.first_entry >= map->runs[map->num_runs].first_entry + ENTRIES_PER_RUN &&
            link->to != link[-1].to)
            map->runs[++map->num_runs] = next;
        next.first_entry += (hmg_offset)link->num_from * link->num_to;
    }
    map->runs[++map->num_runs] = next;

    HMG_SCRATCH(scratch);
    fill_job job = {.map = map, .source = source, .context = context, .block_room = hmg_per_thread(largest)};
    HMG_NEW(&scratch, job.scratch, 2 * job.block_room * hmg_thread_count(), error);
    return hmg_parallel_for(map->num_runs, 1, fill_runs, &job, error);
}

HMG_INLINE void apply_run(const block_map *map, hmg_offset run, const double *x, const bool add, double *y)
{
    const float *entries = map->entries + map->runs[run].first_entry;
    const block_link *end = map->links + map->runs[run + 1].first_link;
    for (const block_link *first = map->links + map->runs[run].first_link; first < end;) {
        const int width = first->num_to;
        const block_link *link = first;
        const float *row = entries;
        int j = 0;
        do { /* one vector of the target at a time, over all its links */
            const int lanes = HMG_MIN(width - j, HMG_LANES);
            hmg_vector sum = add ? hmg_load_first(y + first->to + j, lanes) : (hmg_vector){0};
            row = entries;
            link = first;
            do {
                for (int i = 0; i < link->num_from; i++, row += width) {
                    hmg_prefetch(row);
                    sum += x[link->from + i] * hmg_load_floats(row + j);
                }
            } while (++link < end && link->to == first->to);
            hmg_store_first(y + first->to + j, sum, lanes);
            j += HMG_LANES;
        } while (j < width);
        entries = row;
        first = link;
    }
}

void hmg_block_map_apply(const block_map *map, const double *x, bool add, double *y)
{
#pragma omp parallel for schedule(static) if (map->num_runs > 1)
    for (hmg_offset run = 0; run < map->num_runs; run++) {
        if (add)
            apply_run(map, run, x, true, y);
        else
            apply_run(map, run, x, false, y);
    }
}

double hmg_block_map_traffic(const block_map *map)
{
    return sizeof(float) * (double)map->runs[map->num_runs].first_entry +
           sizeof(block_link) * (double)map->num_links;
}

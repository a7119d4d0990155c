/* Maps made of small dense blocks. */
#include "block_map.h"

#include "hmg/simd.h"

enum { ENTRIES_PER_RUN = 1 << 13 };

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

    link_run next = {0};
    for (const block_link *link = map->links; next.first_link < map->num_links; next.first_link++, link++) {
        if (next.first_entry >= map->runs[map->num_runs].first_entry + ENTRIES_PER_RUN &&
            link->to != link[-1].to)
            map->runs[++map->num_runs] = next;
        link_run *run = &map->runs[map->num_runs];
        const bool fits = link->num_from == link->num_to &&
                          (run->first_link == next.first_link || run->size == link->num_to);
        run->size = fits ? link->num_to : 0;
        next.first_entry += (hmg_offset)link->num_from * link->num_to;
    }
    map->runs[++map->num_runs] = next;

    HMG_SCRATCH(scratch);
    fill_job job = {.map = map, .source = source, .context = context, .block_room = hmg_per_thread(largest)};
    HMG_NEW(&scratch, job.scratch, 2 * job.block_room * hmg_thread_count(), error);
    return hmg_parallel_for(map->num_runs, 1, fill_runs, &job, error);
}

/* Sets or increases the first `lanes` of a target. A masked store would hold up the load of the next target,
 * which shares its vector, so a known number of lanes goes one by one. */
HMG_INLINE void put_lanes(double *target, hmg_vector sum, const int lanes, const bool is_known, bool add)
{
    if (!add)
        hmg_store_first(target, sum, lanes);
    else if (!is_known)
        hmg_store_first(target, sum + hmg_load_first(target, lanes), lanes);
    else
        for (int i = 0; i < lanes; i++)
            target[i] += sum[i];
}

/* sum_i x[i] M[i][0..HMG_LANES), in two chains. */
HMG_INLINE hmg_vector add_link(hmg_vector sum, const int count, const double *x, const float *rows,
                               const int width)
{
    hmg_vector other = {0};
    for (int i = 0; i < count * width; i += 16)
        hmg_prefetch(rows + i, 1);
    for (int i = 0; i + 1 < count; i += 2) {
        sum += x[i] * hmg_load_floats(rows + i * width);
        other += x[i + 1] * hmg_load_floats(rows + (i + 1) * width);
    }
    if (count % 2)
        sum += x[count - 1] * hmg_load_floats(rows + (count - 1) * width);
    return sum + other;
}

/* With a `size`, all the run's links have that many unknowns at each end. */
HMG_INLINE void apply_run(const int size, const block_map *map, hmg_offset run, const double *x, bool add,
                          double *y)
{
    const float *entries = map->entries + map->runs[run].first_entry;
    const block_link *end = map->links + map->runs[run + 1].first_link;
    for (const block_link *first = map->links + map->runs[run].first_link; first < end;) {
        const int width = size ? size : first->num_to;
        double *target = y + first->to;
        const block_link *link = first;
        const float *rows = entries;
        hmg_prefetch(x + first->from, 1);
        hmg_prefetch(target, 1);
        int j = 0;
        do { /* one vector of the target at a time, over all its links */
            hmg_vector sum = {0};
            rows = entries;
            link = first;
            do {
                const int count = size ? size : link->num_from;
                sum = add_link(sum, count, x + link->from, rows + j, width);
                rows += count * width;
            } while (++link < end && link->to == first->to);
            put_lanes(target + j, sum, HMG_MIN(width - j, HMG_LANES), size > 0, add);
            j += HMG_LANES;
        } while (j < width);
        entries = rows;
        first = link;
    }
}

#define SIZE_CASE(size)                                                                                      \
    case size:                                                                                               \
        apply_run(size, map, run, x, add, y);                                                                \
        break

void hmg_block_map_apply(const block_map *map, const double *x, bool add, double *y)
{
#pragma omp parallel for schedule(dynamic, 4) if (map->num_runs > 4)
    for (hmg_offset run = 0; run < map->num_runs; run++) {
        switch (map->runs[run].size) {
            SIZE_CASE(2);
            SIZE_CASE(3);
            SIZE_CASE(4);
            SIZE_CASE(5);
            SIZE_CASE(6);
        default:
            apply_run(0, map, run, x, add, y);
        }
    }
}

double hmg_block_map_traffic(const block_map *map)
{
    return sizeof(float) * (double)map->runs[map->num_runs].first_entry +
           sizeof(block_link) * (double)map->num_links;
}

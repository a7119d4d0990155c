/* Maps made of small dense blocks. */
#include "block_map.h"

#include "lines.h"

enum { SORT_WINDOW = 512, MOST_WAITING = 1024 };

/* Links of one shape go together, so that the loops over them are predictable. */
static void sort_links(const block_pattern *pattern, hmg_offset first, int count)
{
    uint8_t keys[SORT_WINDOW] = {0};
    int order[SORT_WINDOW];
    block_link unsorted[SORT_WINDOW], *links = pattern->links + first;
    for (int i = 0; i < count; i++) {
        unsorted[i] = links[i];
        keys[i] = (uint8_t)(16 * links[i].num_to + links[i].num_from % 16);
    }
    hmg_order_by_key(count, keys, order);
    for (int i = 0; i < count; i++) {
        links[i] = unsorted[order[i]];
        pattern->numbers[first + i] = (hmg_index)(first + order[i]);
    }
}

hmg_status hmg_block_pattern_finish(hmg_arena *arena, block_pattern *pattern, hmg_error *error)
{
    link_run *runs = pattern->runs;
    int largest = 0;
    HMG_NEW(arena, pattern->numbers, runs[pattern->num_runs].first_link, error);
#pragma omp parallel for schedule(static) reduction(max : largest) if (pattern->num_runs > 4)
    for (link_run *run = runs; run < runs + pattern->num_runs; run++) {
        hmg_offset entries = 0;
        for (hmg_offset first = run->first_link; first < run[1].first_link; first += SORT_WINDOW)
            sort_links(pattern, first, (int)HMG_MIN(SORT_WINDOW, run[1].first_link - first));
        for (hmg_offset i = run->first_link; i < run[1].first_link; i++) {
            const int length = pattern->links[i].num_from * pattern->links[i].num_to;
            entries += length;
            largest = HMG_MAX(largest, length);
        }
        run[1].first_entry = entries;
    }
    for (link_run *run = runs; run < runs + pattern->num_runs; run++)
        run[1].first_entry += run->first_entry;
    pattern->largest = largest;
    return HMG_OK;
}

typedef struct {
    const block_pattern *pattern;
    block_source source;
    const void *context;
    float *entries;
    hmg_offset room;
    double *scratch; /* [threads][room] */
} fill_job;

/* The blocks are rounded some at a time, as a read right after their stores would wait for them. */
static void fill_run(const fill_job *job, const link_run *run, double *blocks)
{
    float *entries = job->entries + run->first_entry;
    int waiting = 0;
    for (hmg_offset i = run->first_link; i < run[1].first_link; i++) {
        const block_link link = job->pattern->links[i];
        const int length = link.num_from * link.num_to;
        if (length > 0)
            job->source(job->context, job->pattern->numbers[i], link, blocks + waiting,
                        blocks + waiting + length);
        waiting += length;
        if (waiting >= MOST_WAITING) {
            hmg_round_to_floats(waiting, blocks, entries);
            entries += waiting;
            waiting = 0;
        }
    }
    hmg_round_to_floats(waiting, blocks, entries);
}

hmg_status hmg_block_map_fill(hmg_arena *arena, const block_pattern *pattern, block_source source,
                              const void *context, float **entries, hmg_error *error)
{
    /* The last row is read as a whole vector. */
    HMG_NEW(arena, *entries, pattern->runs[pattern->num_runs].first_entry + HMG_LANES, error);

    HMG_SCRATCH(scratch);
    fill_job job = {.pattern = pattern,
                    .source = source,
                    .context = context,
                    .entries = *entries,
                    .room = hmg_per_thread(MOST_WAITING + 2 * (hmg_offset)pattern->largest)};
    HMG_NEW(&scratch, job.scratch, job.room * hmg_thread_count(), error);
    HMG_SHARED_FOR (run, pattern->num_runs, 1)
        fill_run(&job, &pattern->runs[run], job.scratch + job.room * hmg_thread_id());
    return HMG_OK;
}

/* Where a run has got to. */
typedef struct {
    const block_link *link, *end;
    const float *entries;
} cursor;

/* Applies the links from the cursor on, while their shape stays `count` x `size`. */
#define DEFINE_APPLY(lanes)                                                                                  \
    HMG_INLINE void apply_lines##lanes(const int count, const int size, cursor *at, const double *x,         \
                                       bool add, double *y)                                                  \
    {                                                                                                        \
        const block_link *link = at->link;                                                                   \
        const float *rows = at->entries;                                                                     \
        do {                                                                                                 \
            const double *from = x + link->from;                                                             \
            double *to = y + link->to;                                                                       \
            hmg_prefetch(from, 2);                                                                           \
            hmg_prefetch(to, 2);                                                                             \
            for (int i = 0; i < count * size; i += FLOATS_IN_CACHE_LINE)                                     \
                hmg_prefetch(rows + i, 1);                                                                   \
            line##lanes sum = from[0] * widen_line##lanes(rows);                                             \
            for (int i = 1; i < count; i++)                                                                  \
                sum += from[i] * widen_line##lanes(rows + i * size);                                         \
            store_line##lanes(to, add ? sum + load_line##lanes(to, size) : sum, size);                       \
            rows += count * size;                                                                            \
        } while (++link < at->end && link->num_from == count && link->num_to == size);                       \
        at->link = link;                                                                                     \
        at->entries = rows;                                                                                  \
    }
DEFINE_APPLY(2)
#if HMG_LANES >= 4
DEFINE_APPLY(4)
#endif
#if HMG_LANES >= 8
DEFINE_APPLY(8)
#endif

/* One link of any shape, a vector of its target at a time. */
static void apply_wide(cursor *at, const double *x, bool add, double *y)
{
    const block_link link = *at->link++;
    for (int i = 0; i < link.num_from * link.num_to; i += FLOATS_IN_CACHE_LINE)
        hmg_prefetch(at->entries + i, 1);
    for (int j = 0; j < link.num_to; j += HMG_LANES) {
        const int lanes = HMG_MIN(link.num_to - j, HMG_LANES);
        hmg_vector sum = hmg_load_first(y + link.to + j, add ? lanes : 0);
        for (int i = 0; i < link.num_from; i++)
            sum += x[link.from + i] * hmg_load_floats(at->entries + i * link.num_to + j);
        hmg_store_first(y + link.to + j, sum, lanes);
    }
    at->entries += link.num_from * link.num_to;
}

#define SIZE_CASE(size, apply)                                                                               \
    case size:                                                                                               \
        if (at.link->num_from == (size))                                                                     \
            apply(size, size, &at, x, add, y);                                                               \
        else                                                                                                 \
            apply(at.link->num_from, size, &at, x, add, y);                                                  \
        break;

void hmg_block_map_apply(const block_pattern *pattern, const float *entries, hmg_index run, const double *x,
                         bool add, double *y)
{
    const link_run *own = &pattern->runs[run];
    cursor at = {pattern->links + own->first_link, pattern->links + own[1].first_link,
                 entries + own->first_entry};
    while (at.link < at.end)
        switch (at.link->num_to) {
            FOR_EACH_LINE_SIZE(SIZE_CASE, apply_lines)
        default:
            apply_wide(&at, x, add, y);
        }
}

double hmg_block_map_traffic(const block_pattern *pattern)
{
    const link_run end = pattern->runs[pattern->num_runs];
    return sizeof(float) * (double)end.first_entry + sizeof(block_link) * (double)end.first_link;
}

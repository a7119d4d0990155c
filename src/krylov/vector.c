/* Operations on long vectors. Each takes the last lanes of a chunk apart, so that the others need no mask. */
#include "vector.h"

#include "hmg/dense.h"
#include "hmg/simd.h"

#include <math.h>

/* A chunk of each operand stays in cache while several others stream past it. */
enum { CHUNK = 4096, STREAMS = 4, FEW_CHUNKS = 3 };

hmg_status hmg_vector_space_create(hmg_arena *arena, hmg_offset size, const hmg_exchange *shared,
                                   int most_vectors, vector_space *space, hmg_error *error)
{
    *space = (vector_space){.size = size, .num_chunks = (size + CHUNK - 1) / CHUNK, .shared = shared};
    HMG_NEW(arena, space->partial, (space->num_chunks + 1) * 2 * HMG_MAX(most_vectors, 1), error);
    return HMG_OK;
}

static int chunk_length(const vector_space *space, hmg_offset chunk)
{
    return (int)HMG_MIN(CHUNK, space->size - chunk * CHUNK);
}

/* x . y, given its terms by chunk. */
static double sum_of_chunks(const vector_space *space, const double *x, const double *y)
{
    double total = 0;
    space->partial[space->num_chunks] = -hmg_dot_of_copies(space->shared, x, y);
    hmg_global_sum(space->partial, space->num_chunks + 1, 1, &total);
    return total;
}

double hmg_vector_dot(const vector_space *space, const double *x, const double *y)
{
    HMG_SHARED_FOR (c, space->num_chunks, FEW_CHUNKS)
        space->partial[c] = hmg_dot(chunk_length(space, c), x + c * CHUNK, y + c * CHUNK);
    return sum_of_chunks(space, x, y);
}

HMG_INLINE void combine_lanes(int lanes, double alpha, const double *x, double beta, const double *y,
                              double *z, hmg_vector *squares)
{
    const hmg_vector sum = alpha * hmg_load_first(x, lanes) + beta * hmg_load_first(y, lanes);
    hmg_store_first(z, sum, lanes);
    *squares += sum * sum;
}

double hmg_vector_combine(const vector_space *space, double alpha, const double *x, double beta,
                          const double *y, double *z)
{
    HMG_SHARED_FOR (c, space->num_chunks, FEW_CHUNKS) {
        const hmg_offset at = (hmg_offset)c * CHUNK;
        const int n = chunk_length(space, c);
        hmg_vector squares = {0};
        int i = 0;
        for (; i + HMG_LANES < n; i += HMG_LANES)
            combine_lanes(HMG_LANES, alpha, x + at + i, beta, y + at + i, z + at + i, &squares);
        combine_lanes(n - i, alpha, x + at + i, beta, y + at + i, z + at + i, &squares);
        space->partial[c] = hmg_sum_lanes(squares);
    }
    return sqrt(sum_of_chunks(space, z, z));
}

/* A last group of fewer than STREAMS vectors repeats its last one, which costs no memory traffic. */
static void pick_streams(int count, const double *const *v, hmg_offset at, const double **streams)
{
    for (int s = 0; s < STREAMS; s++)
        streams[s] = v[HMG_MIN(s, count - 1)] + at;
}

HMG_INLINE void project_lanes(int i, int lanes, const double **streams, const double *x, const double *y,
                              hmg_vector *with_x, hmg_vector *with_y)
{
    const hmg_vector xi = hmg_load_first(x + i, lanes), yi = hmg_load_first(y + i, lanes);
    for (int s = 0; s < STREAMS; s++) {
        const hmg_vector vi = hmg_load_first(streams[s] + i, lanes);
        with_x[s] += vi * xi;
        with_y[s] += vi * yi;
    }
}

static void project_group(int n, int count, const double **streams, const double *x, const double *y,
                          double *dots)
{
    hmg_vector with_x[STREAMS] = {{0}}, with_y[STREAMS] = {{0}};
    int i = 0;
    for (; i + HMG_LANES < n; i += HMG_LANES)
        project_lanes(i, HMG_LANES, streams, x, y, with_x, with_y);
    project_lanes(i, n - i, streams, x, y, with_x, with_y);
    for (ptrdiff_t s = 0; s < STREAMS && s < count; s++) {
        dots[2 * s] = hmg_sum_lanes(with_x[s]);
        dots[2 * s + 1] = hmg_sum_lanes(with_y[s]);
    }
}

void hmg_vector_project(const vector_space *space, int count, const double *const *v, const double *x,
                        const double *y, double *dots)
{
    HMG_SHARED_FOR (c, space->num_chunks, FEW_CHUNKS)
        for (int first = 0; first < count; first += STREAMS) {
            const double *streams[STREAMS];
            pick_streams(count - first, v + first, c * CHUNK, streams);
            project_group(chunk_length(space, c), count - first, streams, x + c * CHUNK, y + c * CHUNK,
                          space->partial + 2 * (c * count + first));
        }
    for (int i = 0; i < 2 * count; i++)
        space->partial[2 * space->num_chunks * count + i] =
            -hmg_dot_of_copies(space->shared, v[i / 2], i % 2 ? y : x);
    hmg_global_sum(space->partial, space->num_chunks + 1, 2 * count, dots);
}

HMG_INLINE void accumulate_lanes(int i, int lanes, const double **streams, const double *weight, double beta,
                                 double *z, hmg_vector *squares)
{
    hmg_vector sum = beta == 0 ? (hmg_vector){0} : beta * hmg_load_first(z + i, lanes);
    for (int s = 0; s < STREAMS; s++)
        sum += weight[s] * hmg_load_first(streams[s] + i, lanes);
    hmg_store_first(z + i, sum, lanes);
    *squares += sum * sum;
}

/* Returns the square of the new z's norm. */
static double accumulate_group(int n, int count, const double **streams, const double *weights, double beta,
                               double *z)
{
    double weight[STREAMS];
    for (int s = 0; s < STREAMS; s++)
        weight[s] = s < count ? weights[s] : 0;
    hmg_vector squares = {0};
    int i = 0;
    for (; i + HMG_LANES < n; i += HMG_LANES)
        accumulate_lanes(i, HMG_LANES, streams, weight, beta, z, &squares);
    accumulate_lanes(i, n - i, streams, weight, beta, z, &squares);
    return hmg_sum_lanes(squares);
}

double hmg_vector_accumulate(const vector_space *space, int count, const double *const *v,
                             const double *weights, double beta, double *z)
{
    HMG_SHARED_FOR (c, space->num_chunks, FEW_CHUNKS)
        for (int first = 0; first < count; first += STREAMS) {
            const double *streams[STREAMS];
            pick_streams(count - first, v + first, c * CHUNK, streams);
            space->partial[c] = accumulate_group(chunk_length(space, c), count - first, streams,
                                                 weights + first, first == 0 ? beta : 1, z + c * CHUNK);
        }
    return sqrt(sum_of_chunks(space, z, z));
}

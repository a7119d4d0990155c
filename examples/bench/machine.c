/* Prints, as JSON, the best read bandwidth and DGEMM rate that so many threads reach together.
 *
 *     machine THREADS */
#include "hmg/base.h"
#include "hmg/simd.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>

enum { LENGTH = 1 << 27, PIECE = 1 << 20, ORDER = 1536, REPEATS = 4 };

/* Reads a piece as several streams at once, with or without software prefetch. */
HMG_INLINE double read_piece(const int streams, const bool prefetch, const double *piece)
{
    hmg_vector sums[8] = {{0}};
    for (int i = 0; i < PIECE / streams; i += 8)
        for (int s = 0; s < streams; s++) {
            const double *line = piece + s * (PIECE / streams) + i;
            if (prefetch)
                __builtin_prefetch(line + 512);
            for (int j = 0; j < 8; j += HMG_LANES)
                sums[s] += hmg_load(line + j);
        }
    for (int s = 1; s < streams; s++)
        sums[0] += sums[s];
    return hmg_sum_lanes(sums[0]);
}

/* Bytes a second, by the best of four ways to read. */
static double read_bandwidth(double *array)
{
#pragma omp parallel for schedule(static)
    for (int i = 0; i < LENGTH; i++)
        array[i] = 1;
    double best = 0;
    for (int trial = 0; trial < 4 * REPEATS; trial++) {
        double count = 0;
        const double start = hmg_now();
#pragma omp parallel for schedule(static) reduction(+ : count)
        for (int i = 0; i < LENGTH; i += PIECE)
            count += trial % 4 == 0   ? read_piece(1, true, array + i)
                     : trial % 4 == 1 ? read_piece(4, true, array + i)
                     : trial % 4 == 2 ? read_piece(4, false, array + i)
                                      : read_piece(8, false, array + i);
        best = fmax(best, sizeof(double) * count / (hmg_now() - start));
    }
    return best;
}

/* Operations a second, with each thread on a product of its own. array: [threads][3][ORDER][ORDER]. */
static double dgemm_rate(double *array)
{
    const ptrdiff_t size = (ptrdiff_t)ORDER * ORDER;
    double best = 0;
    for (int trial = 0; trial < REPEATS; trial++) {
        const double start = hmg_now();
#pragma omp parallel
        {
            double *a = array + 3 * size * hmg_thread_id();
            cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, ORDER, ORDER, ORDER, 1, a, ORDER, a + size,
                        ORDER, 0, a + 2 * size, ORDER);
        }
        best = fmax(best, 2.0 * size * ORDER * hmg_thread_count() / (hmg_now() - start));
    }
    return best;
}

int main(int argc, char **argv)
{
    HMG_SCRATCH(arena);
    hmg_error error;
    hmg_threads_start(argc > 1 ? atoi(argv[1]) : 1);
    const hmg_offset length = HMG_MAX(LENGTH, (hmg_offset)3 * ORDER * ORDER * hmg_thread_count());
    double *array = hmg_allocate(&arena, length, sizeof *array, &error);
    if (!array) {
        fprintf(stderr, "machine: %s\n", error.message);
        return (int)error.status;
    }
    const double bandwidth = read_bandwidth(array);
    printf("{\"bandwidth\": %.6e, \"dgemm\": %.6e}\n", bandwidth, dgemm_rate(array));
    return 0;
}

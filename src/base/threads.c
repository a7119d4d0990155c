/* Threads, and loops and sums whose results do not depend on how many there are. */
#include "hmg/base.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <string.h>

#ifdef _OPENMP
#include <omp.h>
#else
#define omp_get_max_threads() 1
#define omp_get_thread_num() 0
#define omp_set_num_threads(count) ((void)(count))
#endif

/* BLAS is called from inside parallel regions. Which BLAS it is, is known only once it has been loaded. */
static void hold_blas_to_one_thread(void)
{
    static const char *const setters[] = {"openblas_set_num_threads", "MKL_Set_Num_Threads",
                                          "flexiblas_set_num_threads"};
    for (int i = 0; i < HMG_LENGTH(setters); i++) {
        void *symbol = dlsym(RTLD_DEFAULT, setters[i]);
        void (*set_threads)(int) = NULL;
        memcpy(&set_threads, &symbol, sizeof set_threads);
        if (set_threads)
            set_threads(1);
    }
}

void hmg_threads_start(int count)
{
    const int wanted = count > 0 ? count : omp_get_max_threads();
    hold_blas_to_one_thread(); /* an OpenMP build of OpenBLAS passes that on to OpenMP, hence the order */
    omp_set_num_threads(wanted);
}

int hmg_thread_count(void)
{
    return omp_get_max_threads();
}

int hmg_thread_id(void)
{
    return omp_get_thread_num();
}

hmg_status hmg_parallel_for(hmg_offset n, hmg_offset chunk, hmg_range_work work, void *context,
                            hmg_error *error)
{
    _Atomic hmg_offset first_failure = n;
    hmg_status result = HMG_OK;
#pragma omp parallel for schedule(dynamic) if (n > chunk)
    for (hmg_offset begin = 0; begin < n; begin += chunk) {
        if (begin > first_failure)
            continue;
        hmg_error own;
        own.message[0] = '\0';
        const hmg_status status = work(context, begin, HMG_MIN(begin + chunk, n), hmg_thread_id(), &own);
        if (status == HMG_OK)
            continue;
#pragma omp critical(hmg_first_failure)
        if (begin < first_failure) {
            first_failure = begin;
            result = HMG_FAIL(error, status, "%s", own.message);
        }
    }
    return result;
}

typedef struct {
    hmg_side_job side;
    hmg_offset chunk;
    hmg_range_work work;
    void *context;
} loop_with_side_job;

static hmg_status side_job_or_range(void *context, hmg_offset begin, hmg_offset end, int thread,
                                    hmg_error *error)
{
    const loop_with_side_job *loop = context;
    if (begin == 0)
        return loop->side.run(loop->side.context, error);
    return loop->work(loop->context, begin - loop->chunk, end - loop->chunk, thread, error);
}

hmg_status hmg_parallel_for_beside(hmg_side_job side, hmg_offset n, hmg_offset chunk, hmg_range_work work,
                                   void *context, hmg_error *error)
{
    if (!side.run)
        return hmg_parallel_for(n, chunk, work, context, error);
    return hmg_parallel_for(n + chunk, chunk, side_job_or_range,
                            &(loop_with_side_job){side, chunk, work, context}, error);
}

void hmg_global_sum(const double *partial, hmg_offset count, int width, double *totals)
{
    for (int j = 0; j < width; j++)
        totals[j] = 0;
    for (hmg_offset i = 0; i < count; i++)
        for (int j = 0; j < width; j++)
            totals[j] += partial[i * width + j];
}

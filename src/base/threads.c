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
#define omp_in_parallel() 0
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

int hmg_threads_at_hand(void)
{
    return omp_in_parallel() ? 1 : omp_get_max_threads();
}

int hmg_thread_id(void)
{
    return omp_get_thread_num();
}

/* The first failure of a loop. The side job's comes before that of any range. */
typedef struct {
    _Atomic hmg_offset place;
    hmg_status status;
    hmg_error *error;
} first_failure;

static void note_outcome(first_failure *first, hmg_offset place, hmg_status status, const hmg_error *own)
{
    if (status == HMG_OK)
        return;
#pragma omp critical(hmg_first_failure)
    if (place < first->place) {
        first->place = place;
        first->status = HMG_FAIL(first->error, status, "%s", own->message);
    }
}

hmg_status hmg_parallel_for_beside(hmg_side_job side, hmg_offset n, hmg_offset chunk, hmg_range_work work,
                                   void *context, hmg_error *error)
{
    first_failure first = {.place = n, .status = HMG_OK, .error = error};
    hmg_shares ranges;
    hmg_shares_deal(&ranges, (n + chunk - 1) / chunk, n > chunk);
#pragma omp parallel if (ranges.threads > 1)
    {
        hmg_error own;
        own.message[0] = '\0';
        if (side.run && hmg_thread_id() == 0)
            note_outcome(&first, -1, side.run(side.context, &own), &own);
        HMG_FOR_SHARE (range, &ranges) {
            const hmg_offset begin = range * chunk, end = HMG_MIN(begin + chunk, n);
            if (begin < first.place)
                note_outcome(&first, begin, work(context, begin, end, hmg_thread_id(), &own), &own);
        }
    }
    return first.status;
}

hmg_status hmg_parallel_for(hmg_offset n, hmg_offset chunk, hmg_range_work work, void *context,
                            hmg_error *error)
{
    return hmg_parallel_for_beside((hmg_side_job){0}, n, chunk, work, context, error);
}

void hmg_global_sum(const double *partial, hmg_offset count, int width, double *totals)
{
    for (int j = 0; j < width; j++)
        totals[j] = 0;
    for (hmg_offset i = 0; i < count; i++)
        for (int j = 0; j < width; j++)
            totals[j] += partial[i * width + j];
}

/* Threads, and loops whose results do not depend on how many there are. */
#include "hmg/base.h"

#include "blas.h"
#include "cgroup.h"
#include "openmp.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

/* OpenMP's own figure will not do: with a list in OMP_NUM_THREADS it changes inside a parallel region. */
static int team_size;

/* OpenMP counts the cores that the process may run on, but not how much of their time it may have. */
int hmg_default_threads(int on_cores, int on_machine)
{
    if (omp_get_max_active_levels() == 0)
        return 1;
    const char *setting = getenv("OMP_NUM_THREADS");
    const bool is_chosen = setting && strtol(setting, NULL, 10) > 0;
    if (is_chosen)
        return omp_get_max_threads();
    const int cores = omp_get_max_threads() / on_cores;
    return (int)fmax(fmin(cores, ceil(hmg_cgroup_cores("")) / on_machine), 1);
}

const char *hmg_threads_start(int count)
{
    const int wanted =
        count > 0 ? count : hmg_default_threads(1, 1); /* first, as BLAS may change OpenMP's setting */
    const int by_blas = hmg_blas_start(), by_openmp = omp_get_thread_limit();
    team_size = HMG_MAX(HMG_MIN(wanted, HMG_MIN(by_blas, by_openmp)), 1);
    omp_set_dynamic(false);
    omp_set_max_active_levels(team_size > 1 ? 1 : 0);
    omp_set_num_threads(team_size);
#ifdef _OPENMP
    if (team_size < wanted)
        return team_size == by_openmp ? "OMP_THREAD_LIMIT" : "this build of OpenBLAS";
#endif
    return NULL;
}

int hmg_thread_count(void)
{
    return team_size > 0 ? team_size : omp_get_max_threads();
}

int hmg_threads_at_hand(void)
{
    return omp_get_level() > 0 ? 1 : hmg_thread_count();
}

int hmg_thread_id(void)
{
    return omp_get_thread_num();
}

/* The first failure of a loop. */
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
        first->error->cause = own->cause;
    }
}

hmg_status hmg_parallel_for(hmg_offset n, hmg_offset chunk, hmg_range_work work, void *context,
                            hmg_error *error)
{
    first_failure first = {.place = n, .status = HMG_OK, .error = error};
    hmg_shares ranges;
    hmg_shares_deal(&ranges, (n + chunk - 1) / chunk, n > chunk);
#pragma omp parallel if (ranges.threads > 1)
    {
        omp_set_num_threads(1); /* for any region within the work; it lasts to the end of this one */
        hmg_error own;
        own.cause = HMG_CAUSE_OTHER;
        own.message[0] = '\0';
        HMG_FOR_SHARE (range, &ranges) {
            const hmg_offset begin = range * chunk, end = HMG_MIN(begin + chunk, n);
            if (begin < first.place)
                note_outcome(&first, begin, work(context, begin, end, hmg_thread_id(), &own), &own);
        }
    }
    return first.status;
}

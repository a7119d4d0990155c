/* The start of a run on several ranks, and this process's place among them. */
#include "hmg/parallel.h"
#include "parallel/transport/transport.h"

#include <stdlib.h>

/* The first of these variables that holds a number. */
static bool find_number(int count, const char *const *names, int *number)
{
    for (int i = 0; i < count; i++) {
        const char *text = getenv(names[i]);
        char *end = NULL;
        const long value = text ? strtol(text, &end, 10) : 0;
        if (text && end > text && value >= 0 && value <= INT32_MAX) {
            *number = (int)value;
            return true;
        }
    }
    return false;
}

/* A batch script has Slurm's variables for the job too, but those for a step only under srun. */
hmg_launch hmg_find_launch(void)
{
    static const char *const counts[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE",
                                         "SLURM_STEP_NUM_TASKS"};
    static const char *const ranks[] = {"OMPI_COMM_WORLD_RANK", "PMI_RANK",    "PMIX_RANK",  "PMI_ID",
                                        "MV2_COMM_WORLD_RANK",  "PALS_RANKID", "ALPS_APP_PE"};
    hmg_launch launch = {.rank = 0, .count = 1};
    const bool has_count = find_number(HMG_LENGTH(counts), counts, &launch.count);
    const bool has_rank = find_number(HMG_LENGTH(ranks), ranks, &launch.rank);
    if (has_count && !has_rank)
        find_number(1, (const char *[]){"SLURM_PROCID"}, &launch.rank);
    launch.is_launched = has_count ? launch.count > 1 : has_rank;
    return launch;
}

/* A process that is alone spares itself MPI's start, which takes longer than many a run. */
void hmg_ranks_start(void)
{
    if (hmg_find_launch().is_launched)
        hmg_transport_start();
}

int hmg_rank(void)
{
    return hmg_transport_world()->rank;
}

int hmg_rank_count(void)
{
    return hmg_transport_world()->count;
}

int hmg_ranks_on_machine(void)
{
    return hmg_transport_world()->on_machine;
}

int hmg_ranks_on_cores(void)
{
    return hmg_transport_world()->on_cores;
}

const char *hmg_mpi_library(void)
{
    return hmg_transport_name();
}

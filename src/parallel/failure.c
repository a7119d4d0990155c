/* How the failure of one rank becomes that of all. */
#include "hmg/parallel.h"
#include "parallel/transport/transport.h"

hmg_status hmg_agree(hmg_status status, hmg_error *error)
{
    const int first = hmg_first_rank_with(status != HMG_OK);
    if (first == HMG_NONE)
        return HMG_OK;
    error->status = status;
    hmg_broadcast(first, error, sizeof *error);
    return error->status;
}

hmg_status hmg_ranks_finish(hmg_status status, hmg_error *error, void (*report)(hmg_error *error))
{
    if (status != HMG_OK) {
        error->status = status;
        hmg_transport_fail(error, report);
        status = hmg_agree(status, error);
        if (hmg_rank() == 0)
            report(error);
    }
    hmg_transport_stop();
    return status;
}

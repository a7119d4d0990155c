/* The transport of a build without MPI: one rank, which has all sums already. */
#include "transport.h"

#include <string.h>

const hmg_world *hmg_transport_world(void)
{
    static const hmg_world alone = {.rank = 0, .count = 1, .on_machine = 1, .on_cores = 1};
    return &alone;
}

const char *hmg_transport_name(void)
{
    return NULL;
}

void hmg_transport_start(void)
{
}

void hmg_transport_stop(void)
{
}

void hmg_transport_reduce(hmg_reduction reduction, hmg_offset count, void *values)
{
    (void)reduction, (void)count, (void)values;
}

void hmg_transport_broadcast(int root, void *data, size_t bytes)
{
    (void)root, (void)data, (void)bytes;
}

void hmg_transport_trade(int num_out, const hmg_message *out, int num_in, const hmg_message *in)
{
    for (int i = 0; i < HMG_MIN(num_out, num_in); i++)
        memcpy(in[i].data, out[i].data, in[i].bytes);
}

bool hmg_transport_fail(hmg_error *error, void (*report)(hmg_error *error))
{
    (void)error, (void)report;
    return true;
}

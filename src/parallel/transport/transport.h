/* The few operations on which the module rests. The build takes them from mpi.c or from alone.c. */
#ifndef HMG_PARALLEL_TRANSPORT_H
#define HMG_PARALLEL_TRANSPORT_H

#include "hmg/base.h"

typedef struct {
    int rank, count;
    int on_machine, on_cores;
} hmg_world;

/* One rank alone, until the transport has started. */
const hmg_world *hmg_transport_world(void);
const char *hmg_transport_name(void);

void hmg_transport_start(void);
void hmg_transport_stop(void);

typedef enum {
    REDUCE_SUM,            /* of doubles */
    REDUCE_MAX,            /* of doubles */
    REDUCE_SUM_ON_MACHINE, /* of doubles */
    REDUCE_TOTAL,          /* of int64_t */
    REDUCE_TOTAL_SO_FAR,   /* of int64_t, up to and including this rank */
} hmg_reduction;

/* In place. */
void hmg_transport_reduce(hmg_reduction reduction, hmg_offset count, void *values);
void hmg_transport_broadcast(int root, void *data, size_t bytes);

typedef struct {
    int rank;
    void *data;
    size_t bytes; /* a message of none is left out at both ends */
} hmg_message;

/* Returns once all have gone and come. A rank may send to itself. */
void hmg_transport_trade(int num_out, const hmg_message *out, int num_in, const hmg_message *in);

/* For a rank that has failed. Returns true if all others have too. If not, one of those that have calls
 * `report`, and ends all ranks with its status. */
bool hmg_transport_fail(hmg_error *error, void (*report)(hmg_error *error));

#endif

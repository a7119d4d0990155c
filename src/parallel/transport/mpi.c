/* The transport over MPI. Only the main thread calls it. MPI's own errors end the job. */
#include "transport.h"

#include <mpi.h>
#include <sched.h>
#include <string.h>
#include <unistd.h>

/* MPI counts in int, so longer arrays go in pieces of this many bytes. */
enum { PIECE = 1 << 30 };

static struct {
    hmg_world world;
    bool has_started;
    bool is_crowded;  /* there are more ranks than cores to run them */
    MPI_Comm machine; /* the ranks that share memory */
    MPI_Comm alarm;   /* all ranks, apart from whatever the others are waiting for */
} mpi = {.world = {.rank = 0, .count = 1, .on_machine = 1, .on_cores = 1}};

const hmg_world *hmg_transport_world(void)
{
    return &mpi.world;
}

const char *hmg_transport_name(void)
{
    static char name[MPI_MAX_LIBRARY_VERSION_STRING];
    int length = 0;
    MPI_Get_library_version(name, &length);
    name[strcspn(name, ",\n")] = '\0';
    return name;
}

/* MPI may wait by spinning, on the very core that the awaited rank needs. There each wait gives way. */
static void wait_for(MPI_Request *request)
{
    for (int is_done = !mpi.is_crowded; !is_done;) {
        MPI_Request_get_status(*request, &is_done, MPI_STATUS_IGNORE);
        if (!is_done)
            sched_yield();
    }
    MPI_Wait(request, MPI_STATUS_IGNORE);
}

/* ---- Start and end ---- */

static void count_ranks_on_cores(void)
{
    cpu_set_t own, common, all[mpi.world.on_machine];
    if (sched_getaffinity(0, sizeof own, &own) != 0)
        memset(&own, 0xff, sizeof own);
    MPI_Allgather(&own, sizeof own, MPI_BYTE, all, sizeof own, MPI_BYTE, mpi.machine);
    int count = 0;
    for (int i = 0; i < mpi.world.on_machine; i++) {
        CPU_AND(&common, &own, &all[i]);
        count += CPU_COUNT(&common) > 0;
    }
    mpi.world.on_cores = count;
    mpi.is_crowded = count > CPU_COUNT(&own);
}

void hmg_transport_start(void)
{
    int provided = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    mpi.has_started = true;
    MPI_Comm_rank(MPI_COMM_WORLD, &mpi.world.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &mpi.world.count);
    MPI_Comm_dup(MPI_COMM_WORLD, &mpi.alarm);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &mpi.machine);
    MPI_Comm_size(mpi.machine, &mpi.world.on_machine);
    count_ranks_on_cores();
}

void hmg_transport_stop(void)
{
    if (!mpi.has_started)
        return;
    /* Another rank may yet fail, and some launchers hang if it ends the job while this one is leaving. */
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibarrier(MPI_COMM_WORLD, &request);
    wait_for(&request);
    MPI_Comm_free(&mpi.machine);
    MPI_Comm_free(&mpi.alarm);
    MPI_Finalize();
    mpi.has_started = false;
}

/* ---- Messages ---- */

/* NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker): it does not know that MPI_Test ends a request too. */

void hmg_transport_reduce(hmg_reduction reduction, hmg_offset count, void *values)
{
    const hmg_offset most = PIECE / sizeof(double);
    MPI_Datatype type =
        reduction == REDUCE_TOTAL || reduction == REDUCE_TOTAL_SO_FAR ? MPI_INT64_T : MPI_DOUBLE;
    for (hmg_offset done = 0; done < count && mpi.world.count > 1; done += most) {
        void *piece = (double *)values + done;
        const int length = (int)HMG_MIN(count - done, most);
        MPI_Request request = MPI_REQUEST_NULL;
        if (reduction == REDUCE_TOTAL_SO_FAR)
            MPI_Iscan(MPI_IN_PLACE, piece, length, type, MPI_SUM, MPI_COMM_WORLD, &request);
        else
            MPI_Iallreduce(MPI_IN_PLACE, piece, length, type, reduction == REDUCE_MAX ? MPI_MAX : MPI_SUM,
                           reduction == REDUCE_SUM_ON_MACHINE ? mpi.machine : MPI_COMM_WORLD, &request);
        wait_for(&request);
    }
}

void hmg_transport_broadcast(int root, void *data, size_t bytes)
{
    for (size_t done = 0; done < bytes && mpi.world.count > 1; done += PIECE) {
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Ibcast((char *)data + done, (int)HMG_MIN(bytes - done, PIECE), MPI_BYTE, root, MPI_COMM_WORLD,
                   &request);
        wait_for(&request);
    }
}

void hmg_transport_trade(int num_out, const hmg_message *out, int num_in, const hmg_message *in)
{
    MPI_Request requests[num_out + num_in + 1];
    for (size_t done = 0;; done += PIECE) {
        int count = 0;
        for (const hmg_message *m = in; m < in + num_in; m++)
            if (m->bytes > done)
                MPI_Irecv((char *)m->data + done, (int)HMG_MIN(m->bytes - done, PIECE), MPI_BYTE, m->rank, 0,
                          MPI_COMM_WORLD, &requests[count++]);
        for (const hmg_message *m = out; m < out + num_out; m++)
            if (m->bytes > done)
                MPI_Isend((char *)m->data + done, (int)HMG_MIN(m->bytes - done, PIECE), MPI_BYTE, m->rank, 0,
                          MPI_COMM_WORLD, &requests[count++]);
        if (count == 0)
            return;
        for (int i = 0; i < count; i++)
            wait_for(&requests[i]);
    }
}

/* ---- Failure ----
 *
 * The ranks that have not failed may be deep in their work, or waiting for the one that has, so nothing is
 * asked of them. Those that have failed settle among themselves who speaks: each calls out to all, and the
 * lowest of the callers has the word. One that fails well after another keeps silent, as its call might come
 * too late. Among those that fail at about the same time, the speaker does not depend on who was first. */

static const double seconds_for_all_to_fail = 1, seconds_apart = 0.25, seconds_for_calls = 0.75;

static bool ends_within(double seconds, MPI_Request *request)
{
    int is_done = 0;
    for (const double end = hmg_now() + seconds; !is_done && hmg_now() < end; usleep(200))
        MPI_Test(request, &is_done, MPI_STATUS_IGNORE);
    return is_done;
}

/* The lowest rank whose call has come since the last look, or the number of ranks. */
static int lowest_caller(void)
{
    for (int lowest = mpi.world.count, has_come = 0;;) {
        MPI_Status call;
        MPI_Iprobe(MPI_ANY_SOURCE, 0, mpi.alarm, &has_come, &call);
        if (!has_come)
            return lowest;
        MPI_Recv(NULL, 0, MPI_BYTE, call.MPI_SOURCE, 0, mpi.alarm, MPI_STATUS_IGNORE);
        lowest = HMG_MIN(lowest, call.MPI_SOURCE);
    }
}

static bool wins_the_word(void)
{
    int lowest = lowest_caller();
    if (lowest < mpi.world.rank)
        return false;
    for (int rank = 0; rank < mpi.world.count; rank++) {
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Isend(NULL, 0, MPI_BYTE, rank, 0, mpi.alarm, &request);
        MPI_Request_free(&request);
    }
    for (const double end = hmg_now() + seconds_for_calls; hmg_now() < end; usleep(200)) {
        const int caller = lowest_caller();
        lowest = HMG_MIN(lowest, caller);
    }
    return lowest >= mpi.world.rank;
}

/* NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker) */

bool hmg_transport_fail(hmg_error *error, void (*report)(hmg_error *error))
{
    if (mpi.world.count == 1)
        return true;
    MPI_Request all_have_failed = MPI_REQUEST_NULL;
    MPI_Ibarrier(mpi.alarm, &all_have_failed);
    if (ends_within(seconds_for_all_to_fail - seconds_apart, &all_have_failed))
        return true;
    const bool is_late = lowest_caller() < mpi.world.count;
    if (ends_within(seconds_apart, &all_have_failed))
        return true;
    if (!is_late && wins_the_word()) {
        report(error);
        usleep(100000); /* for the launcher to pass the message on */
        MPI_Abort(MPI_COMM_WORLD, (int)error->status);
    }
    for (;;)
        pause();
}

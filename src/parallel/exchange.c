/* Entries of a vector that go to other ranks, again and again. */
#include "hmg/parallel.h"
#include "parallel/transport/transport.h"

hmg_status hmg_exchange_create(hmg_arena *arena, hmg_offset count, const hmg_stretch *stretches,
                               hmg_exchange *exchange, hmg_error *error)
{
    hmg_offset length = 0, runs = 0;
    for (hmg_offset i = 0; i < count; i++) {
        length += stretches[i].size;
        runs += i == 0 || stretches[i].rank != stretches[i - 1].rank;
    }
    *exchange = (hmg_exchange){0};
    if (length == 0)
        return HMG_OK;
    HMG_NEW(arena, exchange->peers, runs, error);
    HMG_NEW(arena, exchange->start, runs + 1, error);
    HMG_NEW(arena, exchange->entries, length, error);
    HMG_NEW(arena, exchange->sent, 2 * length, error);
    exchange->received = exchange->sent + length;
    for (const hmg_stretch *stretch = stretches; stretch < stretches + count; stretch++) {
        if (stretch->size == 0)
            continue;
        if (exchange->num_peers == 0 || exchange->peers[exchange->num_peers - 1] != stretch->rank)
            exchange->peers[exchange->num_peers++] = stretch->rank;
        for (int j = 0; j < stretch->size; j++)
            exchange->entries[exchange->count++] = stretch->first + j;
        exchange->start[exchange->num_peers] = exchange->count;
        exchange->num_copies += stretch->rank < hmg_rank() ? stretch->size : 0;
    }
    return HMG_OK;
}

hmg_status hmg_exchange_on_faces(hmg_arena *arena, const hmg_sharing *sharing, hmg_face_stretch find,
                                 const void *context, hmg_exchange *exchange, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_stretch *stretches = NULL;
    HMG_NEW(&scratch, stretches, sharing->count, error);
    for (hmg_index i = 0; i < sharing->count; i++) {
        stretches[i] = find(context, sharing->faces[i].face);
        stretches[i].rank = sharing->faces[i].rank;
    }
    return hmg_exchange_create(arena, sharing->count, stretches, exchange, error);
}

static hmg_message message_for(const hmg_exchange *exchange, int peer, double *buffer)
{
    const hmg_offset *start = exchange->start + peer;
    return (hmg_message){exchange->peers[peer], buffer + start[0],
                         sizeof *buffer * (size_t)(start[1] - start[0])};
}

/* Fills to->received. With `upward`, only owners send. */
static void trade(const hmg_exchange *from, const double *x, const hmg_exchange *to, bool upward)
{
    hmg_message out[from->num_peers + 1], in[to->num_peers + 1];
    int num_out = 0, num_in = 0;
    for (hmg_offset i = 0; i < from->count; i++)
        from->sent[i] = x[from->entries[i]];
    for (int peer = 0; peer < from->num_peers; peer++)
        if (!upward || from->peers[peer] > hmg_rank())
            out[num_out++] = message_for(from, peer, from->sent);
    for (int peer = 0; peer < to->num_peers; peer++)
        if (!upward || to->peers[peer] < hmg_rank())
            in[num_in++] = message_for(to, peer, to->received);
    if (num_out + num_in > 0)
        hmg_transport_trade(num_out, out, num_in, in);
}

void hmg_add_across(const hmg_exchange *from, const double *x, const hmg_exchange *to, double *y)
{
    trade(from, x, to, false);
    for (hmg_offset i = 0; i < to->count; i++)
        y[to->entries[i]] += to->received[i];
}

/* An entry has two terms, so both ranks find the very same sum. */
void hmg_make_whole(const hmg_exchange *exchange, double *split)
{
    hmg_add_across(exchange, split, exchange, split);
}

void hmg_copy_from_owners(const hmg_exchange *exchange, double *vector)
{
    trade(exchange, vector, exchange, true);
    for (hmg_offset i = 0; i < exchange->num_copies; i++)
        vector[exchange->entries[i]] = exchange->received[i];
}

void hmg_make_split(const hmg_exchange *exchange, double *whole)
{
    for (hmg_offset i = 0; i < exchange->num_copies; i++)
        whole[exchange->entries[i]] = 0;
}

double hmg_dot_of_copies(const hmg_exchange *exchange, const double *x, const double *y)
{
    double sum = 0;
    for (hmg_offset i = 0; i < exchange->num_copies; i++)
        sum += x[exchange->entries[i]] * y[exchange->entries[i]];
    return sum;
}

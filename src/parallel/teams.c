/* Arrays that move from one rank to another, and between a team and its leader. */
#include "hmg/parallel.h"
#include "parallel/transport/transport.h"

#include <string.h>

void hmg_send(int rank, const void *data, size_t bytes)
{
    hmg_transport_trade(1, &(hmg_message){rank, (void *)data, bytes}, 0, &(hmg_message){0});
}

void hmg_receive(int rank, void *data, size_t bytes)
{
    hmg_transport_trade(0, &(hmg_message){0}, 1, &(hmg_message){rank, data, bytes});
}

hmg_status hmg_collect(hmg_arena *arena, int team_size, const void *items, hmg_offset count, size_t size,
                       hmg_collection *all, hmg_error *error)
{
    const int leader = hmg_leader_of(hmg_rank(), team_size);
    *all = (hmg_collection){0};
    if (hmg_rank() == leader) {
        all->num_members = HMG_MIN(team_size, hmg_rank_count() - leader);
    } else {
        hmg_send(leader, &count, sizeof count);
        hmg_send(leader, items, (size_t)count * size);
    }
    HMG_NEW(arena, all->start, all->num_members + 1, error);
    all->start[0] = count;
    for (int m = 1; m < all->num_members; m++)
        hmg_receive(leader + m, &all->start[m], sizeof count);
    char *bytes = all->items =
        hmg_allocate(arena, hmg_counts_to_starts(all->start, all->num_members), size, error);
    if (!bytes)
        return HMG_SYSTEM_FAILURE;
    if (all->num_members > 0 && count > 0)
        memcpy(bytes, items, (size_t)count * size);
    for (int m = 1; m < all->num_members; m++)
        hmg_receive(leader + m, bytes + (size_t)all->start[m] * size,
                    (size_t)(all->start[m + 1] - all->start[m]) * size);
    return HMG_OK;
}

void hmg_hand_out(int team_size, const hmg_collection *all, size_t size, void *items, hmg_offset count)
{
    const int leader = hmg_leader_of(hmg_rank(), team_size);
    if (hmg_rank() == leader)
        memcpy(items, all->items, (size_t)count * size);
    else
        hmg_receive(leader, items, (size_t)count * size);
    for (int m = 1; m < all->num_members; m++)
        hmg_send(leader + m, (const char *)all->items + (size_t)all->start[m] * size,
                 (size_t)(all->start[m + 1] - all->start[m]) * size);
}

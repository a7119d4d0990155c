/* Prefix sums, counting sorts and unions of sets: the steps from which adjacency lists and parts are built.
 */
#include "hmg/base.h"

hmg_offset hmg_counts_to_starts(hmg_offset *counts, hmg_offset n)
{
    hmg_offset sum = 0;
    for (hmg_offset i = 0; i < n; i++) {
        const hmg_offset count = counts[i];
        counts[i] = sum;
        sum += count;
    }
    counts[n] = sum;
    return sum;
}

hmg_status hmg_buckets_create(hmg_arena *arena, hmg_index n, const hmg_index *keys, hmg_index num_keys,
                              hmg_buckets *buckets, hmg_error *error)
{
    /* The entry after each key's own serves as its cursor, and so ends as the next key's start. Items without
     * a key would make a branch unpredictable, so they have a cursor too, which stays on one spare place. */
    HMG_NEW(arena, buckets->start, (hmg_offset)num_keys + 2, error);
    hmg_offset *cursor = buckets->start + 1;
    for (hmg_index i = 0; i < n; i++)
        cursor[keys[i]]++;
    cursor[HMG_NONE] = hmg_counts_to_starts(cursor, num_keys);
    HMG_NEW(arena, buckets->items, cursor[HMG_NONE] + 1, error);
    for (hmg_index i = 0; i < n; i++) {
        const hmg_index key = keys[i];
        buckets->items[cursor[key]] = i;
        cursor[key] += key != HMG_NONE;
    }
    buckets->start[0] = 0;
    return HMG_OK;
}

void hmg_order_by_key(int n, const uint8_t *keys, int *order)
{
    hmg_offset start[UINT8_MAX + 2] = {0};
    for (int i = 0; i < n; i++)
        start[keys[i]]++;
    hmg_counts_to_starts(start, UINT8_MAX + 1);
    for (int i = 0; i < n; i++)
        order[start[keys[i]]++] = i;
}

static hmg_index find_root(hmg_index *parent, hmg_index item)
{
    while (parent[item] != item)
        item = parent[item] = parent[parent[item]];
    return item;
}

void hmg_unite(hmg_index *parent, hmg_index a, hmg_index b)
{
    a = find_root(parent, a);
    b = find_root(parent, b);
    parent[HMG_MAX(a, b)] = HMG_MIN(a, b);
}

hmg_index hmg_number_sets(hmg_index n, hmg_index *parent)
{
    hmg_index count = 0;
    for (hmg_index i = 0; i < n; i++)
        parent[i] = parent[i] == i ? count++ : parent[parent[i]];
    return count;
}

/* The faces that a rank shares with others, and the connected parts that reach across them. */
#include "hmg/parallel.h"
#include "parallel/transport/transport.h"

#include <stdlib.h>
#include <string.h>

static int compare_faces(const void *left, const void *right)
{
    const hmg_shared_face *a = left, *b = right;
    return a->rank != b->rank ? a->rank - b->rank : (a->key > b->key) - (a->key < b->key);
}

hmg_status hmg_sharing_create(hmg_arena *arena, hmg_index num_faces, hmg_index count,
                              const hmg_shared_face *list, hmg_sharing *sharing, hmg_error *error)
{
    *sharing = (hmg_sharing){.count = count};
    if (count == 0)
        return HMG_OK;
    HMG_NEW(arena, sharing->faces, count, error);
    HMG_NEW(arena, sharing->place, num_faces, error);
    qsort(memcpy(sharing->faces, list, sizeof *list * count), count, sizeof *list, compare_faces);
    for (hmg_index f = 0; f < num_faces; f++)
        sharing->place[f] = HMG_NONE;
    for (hmg_index i = 0; i < count; i++) {
        sharing->place[sharing->faces[i].face] = i;
        sharing->num_copies += sharing->faces[i].rank < hmg_rank();
    }
    return HMG_OK;
}

static bool starts_run(const hmg_sharing *sharing, hmg_index i)
{
    return i == 0 || sharing->faces[i].rank != sharing->faces[i - 1].rank;
}

void hmg_swap(const hmg_sharing *sharing, size_t size, const void *near, void *far)
{
    int num_peers = 0;
    for (hmg_index i = 0; i < sharing->count; i++)
        num_peers += starts_run(sharing, i);
    hmg_message out[num_peers + 1], in[num_peers + 1];
    for (hmg_index i = 0, peer = 0; i < sharing->count; peer++) {
        const hmg_index first = i++;
        while (i < sharing->count && !starts_run(sharing, i))
            i++;
        out[peer] =
            (hmg_message){sharing->faces[first].rank, (char *)near + first * size, (i - first) * size};
        in[peer] = (hmg_message){out[peer].rank, (char *)far + first * size, out[peer].bytes};
    }
    hmg_transport_trade(num_peers, out, num_peers, in);
}

/* ---- Connected parts. All ranks' own parts are numbered in a row, and the first rank joins them. ---- */

typedef struct {
    hmg_index near, far;
} link;

static int compare_links(const void *left, const void *right)
{
    return memcmp(left, right, sizeof(link));
}

/* Each link once, from its owner. first: the number of this rank's first part. */
static hmg_status list_links(hmg_arena *arena, const hmg_sharing *sharing, const hmg_index *face_cells,
                             const hmg_index *cell_part, hmg_index first, hmg_collection *all,
                             hmg_error *error)
{
    hmg_index *near = NULL, *far = NULL, count = 0, kept = 0;
    link *links = NULL;
    HMG_NEW(arena, near, sharing->count, error);
    HMG_NEW(arena, far, sharing->count, error);
    HMG_NEW(arena, links, sharing->count, error);
    for (hmg_index i = 0; i < sharing->count; i++)
        near[i] = first + cell_part[face_cells[2 * (hmg_offset)sharing->faces[i].face]];
    hmg_swap(sharing, sizeof *near, near, far);
    for (hmg_index i = sharing->num_copies; i < sharing->count; i++)
        links[count++] = (link){near[i], far[i]};
    qsort(links, count, sizeof *links, compare_links);
    for (hmg_index i = 0; i < count; i++)
        if (kept == 0 || compare_links(&links[i], &links[kept - 1]) != 0)
            links[kept++] = links[i];
    return hmg_collect(arena, hmg_rank_count(), links, kept, sizeof *links, all, error);
}

hmg_status hmg_join_parts(const hmg_sharing *sharing, const hmg_index *face_cells, hmg_index num_cells,
                          hmg_index *cell_part, hmg_index *num_parts, hmg_error *error)
{
    if (hmg_rank_count() == 1)
        return HMG_OK;
    const hmg_offset first = hmg_total_before(*num_parts), total = hmg_total_of_ranks(*num_parts);
    HMG_CHECK(total <= INT32_MAX, error, HMG_BAD_INPUT,
              "the mesh falls into %lld separate parts, and the limit is %d", (long long)total, INT32_MAX);
    HMG_SCRATCH(scratch);
    hmg_collection links, parts;
    hmg_index *joined = NULL;
    HMG_TRY(list_links(&scratch, sharing, face_cells, cell_part, (hmg_index)first, &links, error));
    HMG_NEW(&scratch, joined, *num_parts, error);
    for (hmg_index p = 0; p < *num_parts; p++)
        joined[p] = (hmg_index)first + p;
    HMG_TRY(hmg_collect(&scratch, hmg_rank_count(), joined, *num_parts, sizeof *joined, &parts, error));

    const link *list = links.items;
    for (hmg_offset i = 0; i < links.start[links.num_members]; i++)
        hmg_unite(parts.items, list[i].near, list[i].far);
    hmg_index count = hmg_number_sets((hmg_index)parts.start[parts.num_members], parts.items);
    hmg_hand_out(hmg_rank_count(), &parts, sizeof *joined, joined, *num_parts);
    hmg_broadcast(0, &count, sizeof count);
    for (hmg_index c = 0; c < num_cells; c++)
        cell_part[c] = joined[cell_part[c]];
    *num_parts = count;
    return HMG_OK;
}

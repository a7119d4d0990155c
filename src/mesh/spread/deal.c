/* Deals a mesh out by halving. A rank that has the cells of several keeps those of the first half of them,
 * and sends the rest to the first of the second half. */
#include "carry.h"
#include "mesh/build.h"
#include "mesh/generate/extract.h"

/* With so many cells a rank, the shares are even to a few percent. */
enum { ENOUGH_CELLS = 32 };

typedef struct {
    hmg_offset num_cells; /* of the whole mesh */
    bool with_fields;
} dealing;

static hmg_offset first_cell_of(const dealing *deal, int rank)
{
    return (deal->num_cells * rank + hmg_rank_count() - 1) / hmg_rank_count();
}

static int rank_of_cell(const dealing *deal, hmg_offset cell)
{
    return (int)(cell * hmg_rank_count() / deal->num_cells);
}

/* The cells before `cut` for side 0, and the others for side 1. A new shared face's key is its first side, as
 * the whole mesh numbers them. */
static hmg_status take_half(const dealing *deal, const hmg_mesh *mesh, hmg_offset cut, int side,
                            hmg_mesh *half, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_offset first = first_cell_of(deal, hmg_rank());
    bool *leaves = NULL;
    hmg_shared_face *shared = NULL;
    hmg_index count = mesh->shared.count;
    for (hmg_offset f = 0; f < mesh->num_faces; f++)
        count += mesh->face_cells[2 * f] < cut && mesh->face_cells[2 * f + 1] >= cut;
    HMG_NEW(&scratch, leaves, mesh->num_cells, error);
    HMG_NEW(&scratch, shared, count, error);
    for (hmg_index c = 0; c < mesh->num_cells; c++)
        leaves[c] = (c >= cut) != side;
    for (count = 0; count < mesh->shared.count; count++)
        shared[count] = mesh->shared.faces[count];
    for (hmg_offset f = 0; f < mesh->num_faces; f++) {
        const hmg_index *cells = mesh->face_cells + 2 * f;
        if (cells[0] < cut && cells[1] >= cut)
            shared[count++] = (hmg_shared_face){rank_of_cell(deal, first + cells[!side]), (hmg_index)f,
                                                8 * (first + cells[0]) + mesh->face_local[2 * f]};
    }
    return hmg_mesh_extract(mesh, &(hmg_extraction){.leaves = leaves, .num_shared = count, .shared = shared},
                            half, error);
}

static hmg_status give_half(const dealing *deal, hmg_mesh *mesh, int taker, hmg_error *error)
{
    const hmg_offset cut = first_cell_of(deal, taker) - first_cell_of(deal, hmg_rank());
    hmg_mesh half = {0};
    hmg_status status = take_half(deal, mesh, cut, 1, &half, error);
    if (status == HMG_OK)
        status = hmg_mesh_send(taker, &half, deal->with_fields ? mesh : NULL, error);
    hmg_mesh_free(&half);
    HMG_TRY(status);
    return hmg_mesh_replace(mesh, &half, take_half(deal, mesh, cut, 0, &half, error));
}

static hmg_status deal_out(hmg_mesh *mesh, bool with_fields, hmg_error *error)
{
    const dealing deal = {hmg_total_of_ranks(mesh->num_cells), with_fields};
    for (int low = 0, high = hmg_rank_count(); high - low > 1;) {
        const int middle = (low + high) / 2;
        if (hmg_rank() == low)
            HMG_TRY(give_half(&deal, mesh, middle, error));
        else if (hmg_rank() == middle)
            HMG_TRY(hmg_mesh_receive(low, mesh, error));
        *(hmg_rank() < middle ? &high : &low) = middle;
    }
    mesh->shared.num_copies = 0; /* the rank that sent the mesh has counted its own */
    for (hmg_index i = 0; i < mesh->shared.count; i++)
        mesh->shared.num_copies += mesh->shared.faces[i].rank < hmg_rank();
    return hmg_mesh_join(mesh, error);
}

hmg_status hmg_mesh_spread(hmg_mesh *mesh, int times, bool with_fields, hmg_error *error)
{
    if (hmg_rank_count() == 1)
        return hmg_mesh_refine(mesh, times, error);
    int before = 0;
    while (hmg_rank() == 0 && before < times &&
           hmg_mesh_refined_size(mesh, before).num_cells < (double)ENOUGH_CELLS * hmg_rank_count())
        before++;
    HMG_TRY(hmg_agree(hmg_mesh_refine(mesh, before, error), error));
    hmg_broadcast(0, &before, sizeof before);
    HMG_TRY(deal_out(mesh, with_fields, error));
    return hmg_mesh_refine(mesh, times - before, error);
}

/* Points a transfer at the vectors of its two levels. */
#include "transfer.h"

enum { UNKNOWNS_PER_RUN = 2048 }; /* fine ones */

static hmg_status place_macros(hmg_arena *arena, const transfer_ends *ends, transfer_layout *layout,
                               hmg_error *error)
{
    layout->num_macros = ends->coarse->num_cells;
    HMG_NEW(arena, layout->macros, (hmg_offset)layout->num_macros + 1, error);
    macro_place *part = layout->macros;
    for (hmg_index m = 0; m < layout->num_macros; m++, part++) {
        const hmg_offset inner = part->interior = ends->rows->interior_size[m];
        const hmg_offset outer = part->coarse = ends->coarse->cell_size[m];
        part[1].first_slot = part->first_slot + inner + outer;
        part[1].first_extension = part->first_extension + inner * outer;
        part[1].first_inverse = part->first_inverse + inner * inner;
        layout->most_rows = HMG_MAX(layout->most_rows, part->interior + part->coarse);
    }
    HMG_NEW(arena, layout->slots, part->first_slot, error);
    return HMG_OK;
}

static void list_slots(const transfer_ends *ends, hmg_index macro, uint32_t *slot)
{
    const hmg_buckets *interior = &ends->mesh->interior;
    for (hmg_offset k = interior->start[macro]; k < interior->start[macro + 1]; k++) {
        const hmg_index f = interior->items[k];
        for (int i = 0, n = hmg_face_size(ends->fine, f); i < n; i++)
            *slot++ = ends->fine_slot[f] + i;
    }
    for (int k = 0; k < hmg_count_faces(ends->coarse, macro); k++) {
        const hmg_index f = hmg_faces_of(ends->coarse, macro)[k];
        const int side = hmg_side_of_face(ends->coarse, macro, f);
        for (int i = 0, n = hmg_face_size(ends->coarse, f); i < n; i++)
            *slot++ = 2 * (uint32_t)(ends->coarse_slot[f] + i) + side;
    }
}

/* Each fine face on a macro-face has a link each way, under its number among the members. */
static void link_face(const transfer_ends *ends, hmg_offset member, transfer_layout *layout)
{
    const hmg_index f = ends->mesh->members.items[member], macro_face = ends->mesh->macro_face[f];
    const hmg_index fine = ends->fine_slot[f], coarse = ends->coarse_slot[macro_face];
    const uint16_t n = (uint16_t)hmg_face_size(ends->fine, f),
                   k = (uint16_t)hmg_face_size(ends->coarse, macro_face);
    const bool only_leading =
        ends->spaces->kind[macro_face] == KEEP_LEADING; /* the other rows of J are zero */
    layout->faces_down.links[member] = (block_link){fine, coarse, only_leading ? k : n, k};
    layout->faces_up.links[member] = (block_link){coarse, fine, k, n};
}

/* Runs of about equal length. The macro-faces that start from one macro-element stay together. */
static hmg_status cut_into_runs(hmg_arena *arena, const transfer_ends *ends, transfer_layout *layout,
                                hmg_error *error)
{
    const hmg_skeleton *coarse = ends->coarse;
    const hmg_offset *first_member = ends->mesh->members.start;
    const hmg_index runs = (hmg_index)(hmg_unknowns(ends->fine) / UNKNOWNS_PER_RUN + 1);
    block_pattern *down = &layout->faces_down, *up = &layout->faces_up;
    down->num_runs = up->num_runs = runs;
    HMG_NEW(arena, down->runs, runs + 1, error);
    HMG_NEW(arena, up->runs, runs + 1, error);
    HMG_NEW(arena, layout->first_macro, runs + 1, error);
    for (hmg_index run = 1; run <= runs; run++) {
        hmg_index f = (hmg_index)((hmg_offset)coarse->num_faces * run / runs);
        while (f > 0 && f < coarse->num_faces && coarse->face_cells[f][0] == coarse->face_cells[f - 1][0])
            f++;
        down->runs[run].first_link = up->runs[run].first_link = first_member[f];
        layout->first_macro[run] = f == coarse->num_faces || ends->mesh->is_same_mesh
                                       ? layout->num_macros
                                       : coarse->face_cells[f][0];
    }
    HMG_NEW(arena, down->links, first_member[coarse->num_faces], error);
    HMG_NEW(arena, up->links, first_member[coarse->num_faces], error);
    return HMG_OK;
}

hmg_status hmg_lay_out_transfer(hmg_arena *arena, const transfer_ends *ends, transfer_layout *layout,
                                hmg_error *error)
{
    *layout = (transfer_layout){0};
    if (!ends->mesh->is_same_mesh)
        HMG_TRY(place_macros(arena, ends, layout, error));
    HMG_TRY(cut_into_runs(arena, ends, layout, error));
    const link_run *runs = layout->faces_up.runs;
    HMG_SHARED_FOR (run, layout->faces_up.num_runs, 2) {
        for (hmg_index m = layout->first_macro[run]; m < layout->first_macro[run + 1]; m++)
            list_slots(ends, m, layout->slots + layout->macros[m].first_slot);
        for (hmg_offset member = runs[run].first_link; member < runs[run + 1].first_link; member++)
            link_face(ends, member, layout);
    }
    HMG_TRY(hmg_block_pattern_finish(arena, &layout->faces_down, error));
    return hmg_block_pattern_finish(arena, &layout->faces_up, error);
}

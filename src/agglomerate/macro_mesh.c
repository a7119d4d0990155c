/* From groups of cells to macro-elements with their faces. */
#include "groups.h"

hmg_status hmg_groups_renumber(hmg_groups *groups, hmg_index num_cells, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_index *rank = NULL; /* the new number plus one */
    HMG_NEW(&scratch, rank, groups->num_groups, error);
    groups->num_groups = 0;
    for (hmg_index c = 0; c < num_cells; c++) {
        if (rank[groups->group[c]] == 0)
            rank[groups->group[c]] = ++groups->num_groups;
        groups->group[c] = rank[groups->group[c]] - 1;
    }
    return HMG_OK;
}

/* Numbers the macro-faces in the order of their first macro-elements, and says whose interior each other face
 * is. */
static hmg_status sort_faces(const hmg_graph *graph, const hmg_groups *groups, hmg_agglomeration *coarse,
                             hmg_index *inside, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_index *latest = NULL; /* [num_macros] 1 + its newest macro-face with an earlier one */
    hmg_index *both = NULL;   /* [num_faces] the exclusive or of its two macro-elements */
    HMG_NEW(&scratch, latest, coarse->num_macros, error);
    HMG_NEW(&scratch, both, graph->num_faces, error);
    hmg_index *macro_face = coarse->macro_face, count = 0;
#pragma omp parallel for schedule(static) if (graph->num_faces > HMG_LEAST_FOR_THREADS)
    for (hmg_index f = 0; f < graph->num_faces; f++) {
        const hmg_index *cells = graph->face_cells[f];
        both[f] = cells[1] == HMG_NONE ? 0 : groups->group[cells[0]] ^ groups->group[cells[1]];
        macro_face[f] = inside[f] = HMG_NONE;
    }

    /* No branch could be foreseen here, so each face writes the next macro-face, and only a new one counts
     * it. */
    for (hmg_index m = 0; m < coarse->num_macros; m++) {
        const hmg_index earlier_faces = count;
        for (hmg_offset i = coarse->cells.start[m]; i < coarse->cells.start[m + 1]; i++) {
            const hmg_index c = coarse->cells.items[i];
            for (hmg_offset k = graph->cell_start[c]; k < graph->cell_start[c + 1]; k++) {
                const hmg_index f = graph->cell_faces[k], other = both[f] ^ m, known = latest[other];
                const bool is_new = (other > m) & (known <= earlier_faces);
                coarse->face_macros[count][0] = m;
                coarse->face_macros[count][1] = other;
                count += is_new;
                latest[other] = hmg_choose(is_new, count, known);
                macro_face[f] = hmg_choose(other > m, latest[other] - 1, macro_face[f]);
                inside[f] = hmg_choose(other == m, m, HMG_NONE);
            }
        }
    }
    coarse->num_faces = count;
    return HMG_OK;
}

hmg_status hmg_agglomerate(hmg_arena *arena, const hmg_graph *graph, const hmg_groups *groups,
                           hmg_agglomeration *coarse, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_index *inside = NULL;
    *coarse = (hmg_agglomeration){.num_macros = groups->num_groups};
    HMG_NEW(&scratch, inside, graph->num_faces, error);
    HMG_NEW(arena, coarse->macro_face, graph->num_faces, error);
    HMG_NEW(arena, coarse->face_macros, (hmg_offset)graph->num_faces + 1, error);
    HMG_TRY(hmg_buckets_create(arena, graph->num_cells, groups->group, coarse->num_macros, &coarse->cells,
                               error));
    HMG_TRY(sort_faces(graph, groups, coarse, inside, error));
    HMG_TRY(
        hmg_buckets_create(arena, graph->num_faces, inside, coarse->num_macros, &coarse->interior, error));
    HMG_TRY(hmg_buckets_create(arena, graph->num_faces, coarse->macro_face, coarse->num_faces,
                               &coarse->members, error));

    HMG_TRY(hmg_buckets_create(arena, 2 * coarse->num_faces, (const hmg_index *)coarse->face_macros,
                               coarse->num_macros, &coarse->faces, error));
    for (hmg_offset k = 0; k < 2 * (hmg_offset)coarse->num_faces; k++)
        coarse->faces.items[k] /= 2; /* from the side of a face to the face */
    return HMG_OK;
}

static hmg_status one_each(hmg_arena *arena, hmg_index n, hmg_buckets *buckets, hmg_error *error)
{
    HMG_NEW(arena, buckets->start, (hmg_offset)n + 1, error);
    HMG_NEW(arena, buckets->items, n, error);
#pragma omp parallel for schedule(static) if (n > HMG_LEAST_FOR_THREADS)
    for (hmg_index i = 0; i < n; i++) {
        buckets->start[i + 1] = i + 1;
        buckets->items[i] = i;
    }
    return HMG_OK;
}

hmg_status hmg_agglomerate_nothing(hmg_arena *arena, const hmg_graph *graph, hmg_agglomeration *coarse,
                                   hmg_error *error)
{
    *coarse = (hmg_agglomeration){
        .num_macros = graph->num_cells,
        .num_faces = graph->num_faces,
        .is_same_mesh = true,
        .faces = {.start = graph->cell_start, .items = graph->cell_faces},
        .face_macros = graph->face_cells,
    };
    HMG_TRY(one_each(arena, HMG_MAX(graph->num_cells, graph->num_faces), &coarse->cells, error));
    coarse->members = coarse->cells;
    coarse->macro_face = coarse->members.items;
    HMG_NEW(arena, coarse->interior.start, (hmg_offset)graph->num_cells + 1, error);
    return HMG_OK;
}

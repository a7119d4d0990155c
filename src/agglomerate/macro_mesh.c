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

/* Gives the groups of other ranks numbers that follow this rank's own: that of the first shared face which
 * each lies across. far: [shared faces]. */
static hmg_status find_far_groups(const hmg_skeleton *fine, const hmg_groups *groups, hmg_index *far,
                                  hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_sharing *shared = &fine->shared;
    hmg_index *back = NULL;  /* [shared faces] the distance to the first with the same two ranks and group */
    hmg_index *first = NULL; /* [num_groups] that face, plus one */
    HMG_NEW(&scratch, back, shared->count, error);
    HMG_NEW(&scratch, first, shared->count > 0 ? groups->num_groups : 0, error);
    for (hmg_index i = 0; i < shared->count; i++) {
        hmg_index *seen = &first[groups->group[fine->face_cells[shared->faces[i].face][0]]];
        if (*seen == 0 || shared->faces[*seen - 1].rank != shared->faces[i].rank)
            *seen = i + 1;
        back[i] = i + 1 - *seen;
    }
    hmg_swap(shared, sizeof *back, back, far);
    for (hmg_index i = 0; i < shared->count; i++)
        far[i] = groups->num_groups + i - far[i];
    return HMG_OK;
}

/* A shared macro-face takes the key of its first member, and lists its members as the other rank does. */
static hmg_status share_macro_faces(hmg_arena *arena, const hmg_skeleton *fine, const hmg_agglomeration *mesh,
                                    hmg_skeleton *coarse, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_shared_face *list = NULL;
    hmg_index *listed = NULL, count = 0;
    HMG_NEW(&scratch, list, fine->shared.count, error);
    HMG_NEW(&scratch, listed, fine->shared.count > 0 ? coarse->num_faces : 0, error);
    for (hmg_index i = 0; i < fine->shared.count; i++) {
        const hmg_shared_face member = fine->shared.faces[i];
        const hmg_index face = mesh->macro_face[member.face];
        if (listed[face] == 0)
            list[count++] = (hmg_shared_face){member.rank, face, member.key};
        mesh->members.items[mesh->members.start[face] + listed[face]++] = member.face;
    }
    return hmg_sharing_create(arena, coarse->num_faces, count, list, &coarse->shared, error);
}

/* Numbers the macro-faces in the order of their first macro-elements, and says whose interior each other face
 * is. */
static hmg_status sort_faces(const hmg_skeleton *fine, const hmg_groups *groups,
                             const hmg_agglomeration *mesh, hmg_index (*face_macros)[2], hmg_index *num_faces,
                             hmg_index *inside, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_index *latest = NULL; /* [num_macros] 1 + its newest macro-face with an earlier one */
    hmg_index *both = NULL;   /* [num_faces] the exclusive or of its two macro-elements */
    hmg_index *far = NULL;
    HMG_NEW(&scratch, far, fine->shared.count, error);
    HMG_TRY(find_far_groups(fine, groups, far, error));
    HMG_NEW(&scratch, latest, groups->num_groups + fine->shared.count, error);
    HMG_NEW(&scratch, both, fine->num_faces, error);
    hmg_index *macro_face = mesh->macro_face, count = 0;
#pragma omp parallel for schedule(static) if (fine->num_faces > HMG_LEAST_FOR_THREADS)
    for (hmg_index f = 0; f < fine->num_faces; f++) {
        const hmg_index *cells = fine->face_cells[f];
        both[f] = cells[1] == HMG_NONE ? 0 : groups->group[cells[0]] ^ groups->group[cells[1]];
        macro_face[f] = inside[f] = HMG_NONE;
    }
    for (hmg_index i = 0; i < fine->shared.count; i++) {
        const hmg_index f = fine->shared.faces[i].face;
        both[f] = groups->group[fine->face_cells[f][0]] ^ far[i];
    }

    /* No branch could be foreseen here, so each face writes the next macro-face, and only a new one counts
     * it. */
    for (hmg_index m = 0; m < groups->num_groups; m++) {
        const hmg_index earlier_faces = count;
        for (hmg_offset i = mesh->cells.start[m]; i < mesh->cells.start[m + 1]; i++) {
            const hmg_index c = mesh->cells.items[i];
            for (hmg_offset k = fine->cell_start[c]; k < fine->cell_start[c + 1]; k++) {
                const hmg_index f = fine->cell_faces[k], other = both[f] ^ m, known = latest[other];
                const bool is_new = (other > m) & (known <= earlier_faces);
                face_macros[count][0] = m;
                face_macros[count][1] = other;
                count += is_new;
                latest[other] = hmg_choose(is_new, count, known);
                macro_face[f] = hmg_choose(other > m, latest[other] - 1, macro_face[f]);
                inside[f] = hmg_choose(other == m, m, HMG_NONE);
            }
        }
    }
    for (hmg_index i = 0; i < fine->shared.count; i++)
        face_macros[macro_face[fine->shared.faces[i].face]][1] = HMG_NONE;
    *num_faces = count;
    return HMG_OK;
}

hmg_status hmg_agglomerate(hmg_arena *arena, const hmg_skeleton *fine, const hmg_groups *groups,
                           hmg_agglomeration *mesh, hmg_skeleton *coarse, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_index num_macros = groups->num_groups;
    hmg_index *inside = NULL, (*face_macros)[2] = NULL, num_faces = 0;
    *mesh = (hmg_agglomeration){0};
    HMG_NEW(&scratch, inside, fine->num_faces, error);
    HMG_NEW(arena, mesh->macro_face, fine->num_faces, error);
    HMG_NEW(arena, face_macros, (hmg_offset)fine->num_faces + 1, error);
    HMG_TRY(hmg_buckets_create(arena, fine->num_cells, groups->group, num_macros, &mesh->cells, error));
    HMG_TRY(sort_faces(fine, groups, mesh, face_macros, &num_faces, inside, error));
    HMG_TRY(hmg_buckets_create(arena, fine->num_faces, inside, num_macros, &mesh->interior, error));
    HMG_TRY(hmg_buckets_create(arena, fine->num_faces, mesh->macro_face, num_faces, &mesh->members, error));

    hmg_buckets sides;
    HMG_TRY(
        hmg_buckets_create(arena, 2 * num_faces, (const hmg_index *)face_macros, num_macros, &sides, error));
    for (hmg_offset k = 0; k < sides.start[num_macros]; k++)
        sides.items[k] /= 2; /* from the side of a face to the face */
    *coarse = (hmg_skeleton){.num_cells = num_macros,
                             .num_faces = num_faces,
                             .cell_start = sides.start,
                             .cell_faces = sides.items,
                             .face_cells = face_macros};
    return share_macro_faces(arena, fine, mesh, coarse, error);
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

hmg_status hmg_agglomerate_nothing(hmg_arena *arena, const hmg_skeleton *fine, hmg_agglomeration *mesh,
                                   hmg_error *error)
{
    *mesh = (hmg_agglomeration){.is_same_mesh = true};
    HMG_TRY(one_each(arena, HMG_MAX(fine->num_cells, fine->num_faces), &mesh->cells, error));
    mesh->members = mesh->cells;
    mesh->macro_face = mesh->members.items;
    HMG_NEW(arena, mesh->interior.start, (hmg_offset)fine->num_cells + 1, error);
    return HMG_OK;
}

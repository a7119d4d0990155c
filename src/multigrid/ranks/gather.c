#include "gather.h"

#include <stdlib.h>
#include <string.h>

/* ---- The skeleton ---- */

/* The members' skeletons, as they reach the leader. */
typedef struct {
    level_gather *gather;
    hmg_collection sides, shared;
    hmg_collection sizes; /* by face */
} skeleton_parts;

static hmg_status collect_parts(hmg_arena *arena, hmg_arena *scratch, const hmg_skeleton *spread,
                                skeleton_parts *parts, hmg_error *error)
{
    level_gather *gather = parts->gather;
    const int team = gather->team_size;
    int *counts = NULL, *sizes = NULL;
    HMG_NEW(scratch, counts, spread->num_cells, error);
    HMG_NEW(scratch, sizes, spread->num_faces, error);
    for (hmg_index c = 0; c < spread->num_cells; c++)
        counts[c] = hmg_count_faces(spread, c);
    for (hmg_index f = 0; f < spread->num_faces; f++)
        sizes[f] = hmg_face_size(spread, f);
    HMG_TRY(hmg_collect(arena, team, counts, spread->num_cells, sizeof *counts, &gather->cells, error));
    HMG_TRY(hmg_collect(arena, team, sizes, spread->num_faces, sizeof *sizes, &parts->sizes, error));
    HMG_TRY(hmg_collect(scratch, team, spread->cell_faces, spread->cell_start[spread->num_cells],
                        sizeof *spread->cell_faces, &parts->sides, error));
    return hmg_collect(scratch, team, spread->shared.faces, spread->shared.count,
                       sizeof *spread->shared.faces, &parts->shared, error);
}

static int compare_keys(const void *left, const void *right)
{
    const hmg_shared_face *a = left, *b = right;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key) : a->face - b->face;
}

/* Numbers the members' faces in a row. A face between two members becomes one: same[face] is the first of the
 * two. Returns the number of faces that other teams share, which move to the front of their list. */
static hmg_index match_faces(const skeleton_parts *parts, hmg_index *same)
{
    const int members = parts->sizes.num_members;
    hmg_shared_face *shared = parts->shared.items;
    hmg_index *sides = parts->sides.items, kept = 0;
    for (int m = 0; m < members; m++) {
        for (hmg_offset i = parts->sides.start[m]; i < parts->sides.start[m + 1]; i++)
            sides[i] += (hmg_index)parts->sizes.start[m];
        for (hmg_offset i = parts->shared.start[m]; i < parts->shared.start[m + 1]; i++)
            shared[i].face += (hmg_index)parts->sizes.start[m];
    }
    for (hmg_index f = 0; f < parts->sizes.start[members]; f++)
        same[f] = f;
    qsort(shared, (size_t)parts->shared.start[members], sizeof *shared, compare_keys);
    for (hmg_offset i = 0; i < parts->shared.start[members]; i++) {
        shared[i].rank = hmg_leader_of(shared[i].rank, parts->gather->team_size);
        if (shared[i].rank != hmg_rank()) {
            shared[kept++] = shared[i];
        } else {
            same[shared[i + 1].face] = shared[i].face;
            i++;
        }
    }
    return kept;
}

hmg_status hmg_gather_skeleton(hmg_arena *arena, const hmg_skeleton *spread, int team_size,
                               level_gather *gather, hmg_skeleton *gathered, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    *gather = (level_gather){.team_size = team_size};
    skeleton_parts parts = {.gather = gather};
    HMG_TRY(collect_parts(arena, &scratch, spread, &parts, error));
    const int members = parts.sizes.num_members;
    const hmg_offset num_faces = parts.sizes.start[members], num_cells = gather->cells.start[members];
    HMG_CHECK(num_faces <= HMG_MAX_UNKNOWNS, error, HMG_BAD_INPUT,
              "a level of %lld faces would have to move to one rank", (long long)num_faces);
    hmg_index *same = NULL, *sides = parts.sides.items;
    hmg_offset *cell_start = NULL;
    int *face_size = NULL;
    HMG_NEW(&scratch, same, num_faces, error);
    HMG_NEW(&scratch, face_size, num_faces, error);
    HMG_NEW(&scratch, cell_start, num_cells + 1, error);
    const hmg_index num_shared = match_faces(&parts, same);

    /* Each size makes way for the face's new number. */
    gather->faces = parts.sizes;
    hmg_index *number = gather->faces.items, count = 0;
    for (hmg_index f = 0; f < num_faces; f++) {
        face_size[count] = number[f];
        number[f] = same[f] < f ? number[same[f]] : face_size[count] > 0 ? count++ : HMG_NONE;
    }
    for (hmg_offset c = 0; c < num_cells; c++)
        cell_start[c + 1] = cell_start[c] + ((const int *)gather->cells.items)[c];
    for (hmg_offset i = 0; i < cell_start[num_cells]; i++)
        sides[i] = number[sides[i]];
    hmg_shared_face *shared = parts.shared.items;
    for (hmg_index i = 0; i < num_shared; i++)
        shared[i].face = number[shared[i].face];
    const hmg_cell_lists lists = {.num_cells = (hmg_index)num_cells,
                                  .num_faces = count,
                                  .cell_start = cell_start,
                                  .cell_faces = sides,
                                  .face_size = face_size,
                                  .shared = {.count = num_shared, .faces = shared}};
    return hmg_skeleton_create(arena, &lists, gathered, error);
}

/* ---- The vectors ---- */

hmg_status hmg_lay_out_gather(hmg_arena *arena, const hmg_skeleton *spread, const hmg_index *spread_slot,
                              const hmg_skeleton *gathered, const hmg_index *gathered_slot,
                              level_gather *gather, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_collection *faces = &gather->faces;
    const hmg_index *number = faces->items;
    const int leader = hmg_leader_of(hmg_rank(), gather->team_size);
    hmg_stretch *from = NULL, *to = NULL;
    hmg_offset count = 0;
    HMG_NEW(&scratch, from, spread->num_faces, error);
    HMG_NEW(&scratch, to, faces->start[faces->num_members], error);
    for (hmg_index f = 0; f < spread->num_faces; f++)
        from[f] = (hmg_stretch){leader, hmg_face_size(spread, f), spread_slot[f]};
    for (int m = 0; m < faces->num_members; m++)
        for (hmg_offset f = faces->start[m]; f < faces->start[m + 1]; f++)
            if (number[f] != HMG_NONE)
                to[count++] =
                    (hmg_stretch){leader + m, hmg_face_size(gathered, number[f]), gathered_slot[number[f]]};
    HMG_TRY(hmg_exchange_create(arena, spread->num_faces, from, &gather->from, error));
    return hmg_exchange_create(arena, count, to, &gather->to, error);
}

void hmg_gather_vector(const level_gather *gather, const double *spread, hmg_offset length, double *gathered)
{
    hmg_add_across(&gather->from, spread, &gather->to,
                   memset(gathered, 0, sizeof *gathered * (size_t)length));
}

void hmg_spread_vector(const level_gather *gather, const double *gathered, hmg_offset length, double *spread)
{
    hmg_add_across(&gather->to, gathered, &gather->from, memset(spread, 0, sizeof *spread * (size_t)length));
}

/* ---- The matrices ---- */

/* Copies a cell's matrix, which may be the leading blocks of a larger one. */
static void copy_matrix(const hmg_dtn *from, hmg_index cell, hmg_dtn *to)
{
    const hmg_skeleton *skeleton = to->skeleton;
    const int n = skeleton->cell_size[cell];
    int stored_row[n + 1];
    memset(stored_row, 0, sizeof stored_row);
    for (int k = 0, row = 0; k < hmg_count_faces(skeleton, cell); k++) {
        const hmg_index face = hmg_faces_of(skeleton, cell)[k];
        for (int i = 0; i < hmg_face_size(skeleton, face); i++)
            stored_row[row++] = hmg_face_row(from->stored, cell, face) + i;
    }
    for (int i = 0; i < n; i++) {
        const double *row = from->entries + from->matrix_start[cell] +
                            hmg_dtn_row_origin(from->stored->cell_size[cell], stored_row[i], from->symmetric);
        double *copy = to->entries + to->matrix_start[cell] + hmg_dtn_row_origin(n, i, to->symmetric);
        for (int j = to->symmetric ? i : 0; j < n; j++)
            copy[j] = row[stored_row[j]];
    }
}

static hmg_status gather_coordinates(hmg_arena *arena, const level_gather *gather, const scaled_level *spread,
                                     const hmg_skeleton *gathered, face_coordinates *coordinates,
                                     hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_skeleton *skeleton = spread->skeleton;
    const int width = spread->dim + 1;
    double *own = NULL, *values = NULL;
    hmg_collection all;
    HMG_NEW(&scratch, own, hmg_unknowns(skeleton) * width, error);
    HMG_NEW(arena, values, hmg_unknowns(gathered) * width, error);
    for (hmg_index f = 0; f < skeleton->num_faces; f++)
        memcpy(own + skeleton->face_start[f] * width, coordinates_on(spread, f),
               sizeof *own * width * hmg_face_size(skeleton, f));
    HMG_TRY(hmg_collect(&scratch, gather->team_size, own, hmg_unknowns(skeleton) * width, sizeof *own, &all,
                        error));
    const double *next = all.items;
    for (hmg_offset i = 0; i < gather->faces.start[gather->faces.num_members]; i++) {
        const hmg_index face = ((const hmg_index *)gather->faces.items)[i];
        if (face == HMG_NONE)
            continue;
        const int length = width * hmg_face_size(gathered, face);
        memcpy(values + gathered->face_start[face] * width, next, sizeof *next * length);
        next += length;
    }
    *coordinates = (face_coordinates){values, gathered->face_start};
    return HMG_OK;
}

/* The cells keep their order and their rows, so the members' entries only need to follow each other. */
hmg_status hmg_gather_matrices(hmg_arena *arena, const level_gather *gather, const scaled_level *spread,
                               const hmg_skeleton *gathered, hmg_dtn *dtn, face_coordinates *coordinates,
                               hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_dtn own;
    hmg_collection all;
    HMG_TRY(hmg_dtn_create(&scratch, spread->skeleton, spread->dtn->symmetric, NULL, &own, error));
    for (hmg_index c = 0; c < spread->skeleton->num_cells; c++)
        copy_matrix(spread->dtn, c, &own);
    HMG_TRY(hmg_collect(&scratch, gather->team_size, own.entries, own.num_entries, sizeof *own.entries, &all,
                        error));
    HMG_TRY(hmg_dtn_create(arena, gathered, own.symmetric, NULL, dtn, error));
    memcpy(dtn->entries, all.items, sizeof *dtn->entries * (size_t)dtn->num_entries);
    return gather_coordinates(arena, gather, spread, gathered, coordinates, error);
}

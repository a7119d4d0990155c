#include "rows.h"

#include <stdlib.h>
#include <string.h>

/* A column of one rank's share of the rows. */
typedef struct {
    hmg_offset number;
    const double *values;
    int stride;
} share_column;

typedef struct row_room {
    hmg_index *neighbours;
    face_rows own, merged;
    share_column *listed;
} row_room;

/* What this rank's cells give a face's rows, with the columns in the order of its own faces. */
static face_rows own_share(const matrix_source *matrix, hmg_index face, bool with_values,
                           const row_room *room)
{
    const hmg_skeleton *skeleton = matrix->dtn->skeleton;
    face_rows rows = room->own;
    rows.height = hmg_face_size(skeleton, face);
    rows.first_row = matrix->first_row[face];
    const int count = rows.height > 0 ? hmg_face_neighbours(skeleton, face, room->neighbours) : 0;
    for (int n = 0; n < count; n++)
        for (int j = 0; j < hmg_face_size(skeleton, room->neighbours[n]); j++)
            rows.columns[rows.width++] = matrix->first_row[room->neighbours[n]] + j;
    if (with_values && count > 0)
        hmg_dtn_block_row(matrix->dtn, face, count, room->neighbours, rows.values, rows.width);
    return rows;
}

static int compare_columns(const void *left, const void *right)
{
    const share_column *a = left, *b = right;
    return (a->number > b->number) - (a->number < b->number);
}

/* Sorts the columns, and adds the other rank's share, unless that is NULL. */
static face_rows merge(face_rows own, const double *far, bool with_values, const row_room *room)
{
    const int far_width = far ? (int)far[0] : 0, count = own.width + far_width;
    for (int j = 0; j < own.width; j++)
        room->listed[j] = (share_column){own.columns[j], own.values + j, own.width};
    for (int j = 0; j < far_width; j++)
        room->listed[own.width + j] =
            (share_column){(hmg_offset)far[1 + j], far + 1 + far_width + j, far_width};
    qsort(room->listed, (size_t)count, sizeof *room->listed, compare_columns);

    face_rows rows = {own.height, 0, own.first_row, room->merged.columns, room->merged.values};
    for (int k = 0; k < count; k++)
        if (k == 0 || room->listed[k].number != room->listed[k - 1].number)
            rows.columns[rows.width++] = room->listed[k].number;
    memset(rows.values, 0, sizeof *rows.values * rows.height * rows.width);
    for (int k = 0, j = 0; k < count && with_values; k++) {
        j += room->listed[k].number != rows.columns[j];
        for (int i = 0; i < rows.height; i++)
            rows.values[i * rows.width + j] += room->listed[k].values[i * room->listed[k].stride];
    }
    return rows;
}

face_rows hmg_find_rows(const matrix_source *matrix, hmg_index face, bool with_values, int thread)
{
    const hmg_sharing *shared = &matrix->dtn->skeleton->shared;
    if (hmg_is_copy(shared, face))
        return (face_rows){0};
    const face_rows own = own_share(matrix, face, with_values, &matrix->room[thread]);
    const hmg_offset place = hmg_shared_place(shared, face);
    bool is_final = place == HMG_NONE;
    for (int j = 1; j < own.width; j++)
        is_final &= own.columns[j - 1] < own.columns[j];
    return is_final ? own
                    : merge(own, place == HMG_NONE ? NULL : matrix->far + place * matrix->far_length,
                            with_values, &matrix->room[thread]);
}

/* ---- Creation ---- */

/* Each rank's own unknowns follow those of the one before. */
static hmg_status number_rows(hmg_arena *arena, matrix_source *matrix, hmg_error *error)
{
    const hmg_skeleton *skeleton = matrix->dtn->skeleton;
    const hmg_sharing *shared = &skeleton->shared;
    hmg_offset *near = NULL, *far = NULL;
    HMG_NEW(arena, matrix->first_row, (hmg_offset)skeleton->num_faces + 1, error);
    HMG_NEW(arena, near, shared->count, error);
    HMG_NEW(arena, far, shared->count, error);
    for (hmg_index f = 0; f < skeleton->num_faces; f++)
        matrix->first_row[f] = hmg_is_copy(shared, f) ? 0 : hmg_face_size(skeleton, f);
    const hmg_offset first = hmg_total_before(hmg_counts_to_starts(matrix->first_row, skeleton->num_faces));
    for (hmg_index f = 0; f < skeleton->num_faces; f++)
        matrix->first_row[f] += first;
    for (hmg_index i = 0; i < shared->count; i++)
        near[i] = matrix->first_row[shared->faces[i].face];
    hmg_swap(shared, sizeof *near, near, far);
    for (hmg_index i = 0; i < shared->num_copies; i++)
        matrix->first_row[shared->faces[i].face] = far[i];
    return HMG_OK;
}

static hmg_status fetch_far_shares(hmg_arena *arena, matrix_source *matrix, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_sharing *shared = &matrix->dtn->skeleton->shared;
    double *near = NULL;
    HMG_NEW(&scratch, near, (hmg_offset)shared->count * matrix->far_length, error);
    HMG_NEW(arena, matrix->far, (hmg_offset)shared->count * matrix->far_length, error);
    for (hmg_offset i = 0; i < shared->num_copies; i++) {
        const face_rows rows = own_share(matrix, shared->faces[i].face, true, matrix->room);
        double *record = near + i * matrix->far_length;
        *record++ = rows.width;
        for (int j = 0; j < rows.width; j++)
            *record++ = (double)rows.columns[j];
        memcpy(record, rows.values, sizeof *record * rows.height * rows.width);
    }
    hmg_swap(shared, sizeof *near * matrix->far_length, near, matrix->far);
    return HMG_OK;
}

hmg_status hmg_matrix_source_create(hmg_arena *arena, const hmg_dtn *dtn, matrix_source *matrix,
                                    hmg_error *error)
{
    const int cell_size = (int)hmg_max_of_ranks(dtn->skeleton->max_cell_size), max_width = 2 * cell_size;
    const int face_size = dtn->skeleton->whole.max_face_size;
    *matrix = (matrix_source){.dtn = dtn,
                              .max_entries = (size_t)face_size * max_width,
                              .far_length = 1 + (1 + face_size) * cell_size};
    HMG_NEW(arena, matrix->room, hmg_thread_count(), error);
    for (row_room *room = matrix->room; room < matrix->room + hmg_thread_count(); room++) {
        HMG_NEW(arena, room->neighbours, max_width, error);
        HMG_NEW(arena, room->listed, max_width, error);
        HMG_NEW(arena, room->own.columns, 2 * max_width, error);
        HMG_NEW(arena, room->own.values, 2 * (hmg_offset)matrix->max_entries, error);
        room->merged = (face_rows){.columns = room->own.columns + max_width,
                                   .values = room->own.values + matrix->max_entries};
    }
    HMG_TRY(number_rows(arena, matrix, error));
    HMG_TRY(fetch_far_shares(arena, matrix, error));
    for (hmg_index face = 0; face < dtn->skeleton->num_faces; face++) {
        const face_rows rows = hmg_find_rows(matrix, face, false, 0);
        matrix->nonzeros += rows.height * rows.width;
    }
    matrix->nonzeros = hmg_total_of_ranks(matrix->nonzeros);
    return HMG_OK;
}

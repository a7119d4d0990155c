/* Builds a skeleton. */
#include "hmg/skeleton.h"

static hmg_status share_faces(hmg_arena *arena, const hmg_cell_lists *lists, hmg_sharing *shared,
                              hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_shared_face *kept = NULL;
    hmg_index count = 0;
    HMG_NEW(&scratch, kept, lists->shared.count, error);
    for (hmg_index i = 0; i < lists->shared.count; i++)
        if (lists->face_size[lists->shared.faces[i].face] > 0)
            kept[count++] = lists->shared.faces[i];
    return hmg_sharing_create(arena, lists->num_faces, count, kept, shared, error);
}

hmg_status hmg_skeleton_create(hmg_arena *arena, const hmg_cell_lists *lists, hmg_skeleton *skeleton,
                               hmg_error *error)
{
    hmg_offset *cell_start = NULL, listed = 0;
    hmg_index *cell_faces = NULL, (*face_cells)[2] = NULL;
    HMG_NEW(arena, cell_start, (hmg_offset)lists->num_cells + 1, error);
    HMG_NEW(arena, cell_faces, lists->cell_start[lists->num_cells] + 1, error);
    HMG_NEW(arena, face_cells, lists->num_faces, error);
    for (hmg_index f = 0; f < lists->num_faces; f++)
        face_cells[f][0] = face_cells[f][1] = HMG_NONE;
    for (hmg_index c = 0; c < lists->num_cells; c++) {
        for (hmg_offset k = lists->cell_start[c]; k < lists->cell_start[c + 1]; k++) {
            const hmg_index f = cell_faces[listed] = lists->cell_faces[k];
            face_cells[f][face_cells[f][0] != HMG_NONE] = c;
            listed += lists->face_size[f] > 0;
        }
        cell_start[c + 1] = listed;
    }
    *skeleton = (hmg_skeleton){.num_cells = lists->num_cells,
                               .num_faces = lists->num_faces,
                               .cell_start = cell_start,
                               .cell_faces = cell_faces,
                               .face_cells = face_cells};
    HMG_TRY(share_faces(arena, lists, &skeleton->shared, error));
    return hmg_skeleton_number(arena, lists->face_size, skeleton, error);
}

static hmg_status number_faces(hmg_arena *arena, const int *face_size, hmg_skeleton *skeleton,
                               hmg_error *error)
{
    hmg_offset *face_start = NULL, unknowns = 0;
    int largest = 0;
    HMG_NEW(arena, face_start, (hmg_offset)skeleton->num_faces + 1, error);
    for (hmg_index f = 0; f < skeleton->num_faces; f++) {
        face_start[f + 1] = unknowns += face_size[f];
        largest = HMG_MAX(largest, face_size[f]);
    }
    skeleton->face_start = face_start;
    skeleton->max_face_size = largest;
    HMG_CHECK(unknowns <= HMG_MAX_UNKNOWNS, error, HMG_BAD_INPUT,
              "the trace system would have %lld unknowns%s, and the limit is %d", (long long)unknowns,
              hmg_rank_count() > 1 ? " on one rank" : "", HMG_MAX_UNKNOWNS);
    return HMG_OK;
}

static void count_whole(hmg_skeleton *skeleton)
{
    hmg_offset unknowns = hmg_unknowns(skeleton);
    for (hmg_index i = 0; i < skeleton->shared.num_copies; i++)
        unknowns -= hmg_face_size(skeleton, skeleton->shared.faces[i].face);
    hmg_offset counts[] = {skeleton->num_cells, skeleton->cell_start[skeleton->num_cells], unknowns,
                           skeleton->work};
    hmg_ranks_total(HMG_LENGTH(counts), counts);
    skeleton->whole.cells = counts[0];
    skeleton->whole.sides = counts[1];
    skeleton->whole.unknowns = counts[2];
    skeleton->whole.work = counts[3];
    skeleton->whole.max_face_size = (int)hmg_max_of_ranks(skeleton->max_face_size);
}

hmg_status hmg_skeleton_number(hmg_arena *arena, const int *face_size, hmg_skeleton *skeleton,
                               hmg_error *error)
{
    int *cell_size = NULL, (*face_rows)[2] = NULL, largest = 0;
    hmg_offset work = 0;
    const hmg_index num_cells = skeleton->num_cells;
    HMG_TRY(number_faces(arena, face_size, skeleton, error));
    HMG_NEW(arena, cell_size, num_cells, error);
    HMG_NEW(arena, face_rows, skeleton->num_faces, error);
#pragma omp parallel for reduction(max : largest) reduction(+ : work) if (num_cells > HMG_LEAST_FOR_THREADS)
    for (hmg_index c = 0; c < num_cells; c++) {
        int size = 0;
        for (hmg_offset k = skeleton->cell_start[c]; k < skeleton->cell_start[c + 1]; k++) {
            const hmg_index f = skeleton->cell_faces[k];
            face_rows[f][hmg_side_of_face(skeleton, c, f)] = size;
            size += face_size[f];
        }
        cell_size[c] = size;
        largest = HMG_MAX(largest, size);
        work += (hmg_offset)size * size;
    }
    skeleton->cell_size = cell_size;
    skeleton->face_rows = face_rows;
    skeleton->max_cell_size = largest;
    skeleton->work = work;
    count_whole(skeleton);
    return HMG_OK;
}

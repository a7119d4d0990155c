/* The two ends of the hierarchy: the caller's vectors above it, and the dense solve below. */
#include "hierarchy.h"

typedef struct {
    const scaled_level *level;
    const hmg_index *linked; /* [links] the face of each */
} finest_job;

static void entry_block(const void *context, hmg_offset number, block_link link, double *block,
                        double *scratch)
{
    (void)scratch;
    (void)link;
    const finest_job *job = context;
    const face_functions face = scaled_functions(job->level, job->linked[number], 0);
    hmg_copy_matrix(1, face.width * face.width, face.left, 0, block, 0);
}

static void exit_block(const void *context, hmg_offset number, block_link link, double *block,
                       double *scratch)
{
    (void)scratch;
    (void)link;
    const finest_job *job = context;
    const face_functions face = scaled_functions(job->level, job->linked[number], 0);
    hmg_transpose(face.width, face.width, face.right, face.width, block, face.width);
}

hmg_status hmg_connect_finest(hmg_multigrid *multigrid, const scaled_level *level, const hmg_index *slot,
                              hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_dtn *dtn = level->dtn;
    block_map *entry = &multigrid->entry, *exit = &multigrid->exit;
    hmg_index *linked = NULL;
    HMG_NEW(&scratch, linked, dtn->num_faces, error);
    HMG_NEW(&multigrid->arena, entry->links, dtn->num_faces, error);
    HMG_NEW(&multigrid->arena, exit->links, dtn->num_faces, error);
    for (hmg_index f = 0; f < dtn->num_faces; f++) {
        const uint16_t n = (uint16_t)hmg_dtn_face_size(dtn, f);
        if (n == 0)
            continue;
        linked[entry->num_links] = f;
        entry->links[entry->num_links++] = (block_link){(hmg_index)dtn->face_start[f], slot[f], n, n};
        exit->links[exit->num_links++] = (block_link){slot[f], (hmg_index)dtn->face_start[f], n, n};
    }
    const finest_job job = {.level = level, .linked = linked};
    HMG_TRY(hmg_block_map_fill(&multigrid->arena, entry, entry_block, &job, error));
    return hmg_block_map_fill(&multigrid->arena, exit, exit_block, &job, error);
}

hmg_status hmg_factor_coarsest(hmg_multigrid *multigrid, const scaled_level *level, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_dtn *dtn = level->dtn;
    const int n = (int)hmg_dtn_unknowns(dtn);
    cell_workspace *work = NULL;
    HMG_TRY(hmg_cell_workspaces_create(&scratch, dtn->max_cell_size, &work, error));
    HMG_TRY(hmg_pivoted_lu_create(&multigrid->arena, n, &multigrid->coarsest, error));
    for (hmg_index c = 0; c < dtn->num_cells; c++) {
        const hmg_index *faces = dtn->cell_faces + dtn->cell_start[c];
        for (int k = 0; k < dtn->cell_start[c + 1] - dtn->cell_start[c]; k++)
            work->functions[k] = scaled_functions(level, faces[k], (int)dtn->face_start[faces[k]]);
        hmg_transform_cell(dtn, c, work, ADD_BLOCKS, multigrid->coarsest.entries, n);
    }
    if (dtn->symmetric)
        hmg_mirror_upper(n, multigrid->coarsest.entries, n);
    return hmg_pivoted_lu_factor(&multigrid->coarsest) ? HMG_OK : hmg_refuse_indefinite(error);
}

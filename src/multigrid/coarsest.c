#include "coarsest.h"

hmg_status hmg_factor_coarsest(hmg_arena *arena, const scaled_level *level, const hmg_index *slot,
                               double shift, hmg_pivoted_lu *lu, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_dtn *dtn = level->dtn;
    const hmg_skeleton *skeleton = level->skeleton;
    const int n = (int)hmg_unknowns(skeleton);
    cell_transform *work = NULL;
    double *sum = NULL;
    HMG_TRY(hmg_transforms_create(&scratch, dtn, 0, &work, error));
    HMG_NEW(&scratch, sum, (hmg_offset)(n + BLOCK_BORDER) * (n + BLOCK_BORDER), error);
    for (hmg_index c = 0; c < skeleton->num_cells; c++) {
        const hmg_index *faces = hmg_faces_of(skeleton, c);
        for (int k = 0; k < hmg_count_faces(skeleton, c); k++)
            set_scaled_functions(level, faces[k], slot[faces[k]], &work->functions[k]);
        hmg_transform_open(work, dtn, c, c);
        hmg_transform_add(work, sum, n);
    }
    for (ptrdiff_t i = 0; i < n; i++)
        sum[i * n + i] += shift;
    if (dtn->symmetric)
        hmg_mirror_upper(n, sum, n);
    HMG_TRY(hmg_pivoted_lu_create(arena, n, lu, error));
    hmg_copy_matrix(n, n, sum, n, lu->entries, n);
    return hmg_agree(hmg_pivoted_lu_factor(lu) ? HMG_OK : hmg_refuse_indefinite(error), error);
}

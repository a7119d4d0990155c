/* The dense solve at the bottom of the hierarchy. */
#include "hierarchy.h"

hmg_status hmg_factor_coarsest(hmg_multigrid *multigrid, const scaled_level *level, const hmg_index *slot,
                               double guard, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_dtn *dtn = level->dtn;
    const int n = (int)hmg_dtn_unknowns(dtn);
    cell_workspace *work = NULL;
    double *sum = NULL;
    HMG_TRY(hmg_cell_workspaces_create(&scratch, dtn, 0, &work, error));
    HMG_NEW(&scratch, sum, (hmg_offset)(n + BLOCK_BORDER) * (n + BLOCK_BORDER), error);
    for (hmg_index c = 0; c < dtn->num_cells; c++) {
        const hmg_index *faces = dtn->cell_faces + dtn->cell_start[c];
        for (int k = 0; k < dtn->cell_start[c + 1] - dtn->cell_start[c]; k++)
            set_scaled_functions(level, faces[k], slot[faces[k]], &work->functions[k]);
        hmg_cell_open(work, dtn, c, c);
        hmg_cell_add(work, sum, n);
    }
    for (ptrdiff_t i = 0; i < n; i++)
        sum[i * n + i] += guard;
    if (dtn->symmetric)
        hmg_mirror_upper(n, sum, n);
    HMG_TRY(hmg_pivoted_lu_create(&multigrid->arena, n, &multigrid->coarsest, error));
    hmg_copy_matrix(n, n, sum, n, multigrid->coarsest.entries, n);
    return hmg_pivoted_lu_factor(&multigrid->coarsest) ? HMG_OK : hmg_refuse_indefinite(error);
}

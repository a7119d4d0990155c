#include "fast.h"

#include "multigrid/transfer/truncation.h"

/* ---- The V-cycle ---- */

/* As in plain.c, but the local correction goes with the prolongation. */
void hmg_fast_v_cycle(const fast_cycle *cycle, const fast_level *level)
{
    const level_vectors *fine = &level->vectors;
    if (level->structure->step == STEP_NONE) {
        hmg_pivoted_lu_solve(&cycle->coarsest, fine->x);
        return;
    }
    const level_vectors *coarse = &level[1].vectors;
    if (level->structure->step == STEP_GATHER) {
        hmg_gather_vector(&level->structure->gather, fine->x, coarse->length, coarse->x);
        hmg_fast_v_cycle(cycle, level + 1);
        hmg_spread_vector(&level->structure->gather, coarse->x, fine->length, fine->x);
        return;
    }
    const double *residual = hmg_smooth_before(&level->smoother, fine);
    hmg_restrict(&level->transfer, residual, coarse);
    hmg_fast_v_cycle(cycle, level + 1);
    double *correction = level->smoother.plan.steps > 0 ? fine->r : fine->x;
    hmg_prolong(&level->transfer, coarse, residual, correction);
    hmg_smooth_after(&level->smoother, fine);
}

void hmg_fast_apply(const fast_cycle *cycle, const double *b, double *x)
{
    double *scaled = cycle->levels[0].vectors.x;
    hmg_scale_right_hand_side(&cycle->scaling, b, scaled);
    hmg_make_split(&cycle->levels[0].structure->border.all, scaled);
    hmg_fast_v_cycle(cycle, cycle->levels);
    hmg_unscale_solution(&cycle->scaling, scaled, x);
}

/* ---- Set-up ---- */

static hmg_status create_smoother(hmg_arena *arena, fast_level *level, bool is_truncated,
                                  const level_matrices *matrices, hmg_error *error)
{
    const level_structure *structure = level->structure;
    level_smoother *smoother = &level->smoother;
    smoother->plan = structure->smoothing;
    if (smoother->plan.steps == 0)
        return HMG_OK;
    HMG_TRY(is_truncated
                ? hmg_truncate_tiles(arena, &level[-1].smoother.matrix, level[-1].transfer.layout,
                                     &structure->tiles, &smoother->matrix, error)
                : hmg_tiles_create(arena, &structure->tiles, &matrices->scaled, &smoother->matrix, error));
    smoother->matrix.border = &structure->border;
    return hmg_smoother_prepare(smoother, error);
}

/* Only at the end, when set-up's own memory has gone. */
static hmg_status create_vectors(hmg_arena *arena, fast_cycle *cycle, hmg_error *error)
{
    for (int depth = 0; depth < cycle->num_levels; depth++) {
        fast_level *level = &cycle->levels[depth];
        const hmg_offset length = level->structure->tiles.length, stride = vector_stride(length);
        const bool needs_r =
            level->smoother.plan.steps > 0 || (depth > 0 && level[-1].transfer.layout->num_macros > 0);
        double *all = NULL;
        HMG_NEW(arena, all, (1 + needs_r + hmg_smoother_work_vectors(&level->smoother)) * stride, error);
        level->vectors = (level_vectors){.length = length, .x = all, .r = needs_r ? all + stride : NULL};
        level->smoother.work = all + (1 + needs_r) * stride;
    }
    return HMG_OK;
}

hmg_status hmg_fast_add_level(hmg_arena *arena, fast_cycle *cycle, const level_structure *structure,
                              level_matrices *matrices, double shift, hmg_error *error)
{
    const bool is_finest = cycle->num_levels == 0,
               is_truncated = !is_finest && structure[-1].transfer.is_truncation;
    fast_level *level = &cycle->levels[cycle->num_levels++];
    *level =
        (fast_level){.structure = structure,
                     .transfer = {.layout = &structure->transfer, .coarse_shared = &structure[1].border.all}};
    HMG_TRY(create_smoother(arena, level, is_truncated, matrices, error));
    if (is_finest) {
        HMG_TRY(hmg_pack_scaling(arena, &matrices->scaled, structure->tiles.slot, &cycle->scaling, error));
    } else if (!is_truncated && structure[-1].step != STEP_GATHER) {
        const coarsening above = step_from(structure - 1, matrices - 1, shift);
        HMG_TRY(hmg_finish_transfer(arena, &above, &matrices->scaled, &level[-1].transfer, error));
    }
    if (structure->step != STEP_NONE)
        return HMG_OK;
    HMG_TRY(
        hmg_factor_coarsest(arena, &matrices->scaled, structure->tiles.slot, shift, &cycle->coarsest, error));
    hmg_arena_free(&matrices->arena);
    return create_vectors(arena, cycle, error);
}

hmg_status hmg_fast_condense(hmg_arena *arena, fast_cycle *cycle, level_matrices *matrices, double shift,
                             hmg_dtn *coarse, hmg_error *error)
{
    fast_level *level = &cycle->levels[cycle->num_levels - 1];
    const level_structure *structure = level->structure;
    const coarsening step = step_from(structure, matrices, shift);
    HMG_TRY(hmg_condense_level(arena, &step, structure->transfer.macros, structure->corrects_locally,
                               &level->transfer.inside, coarse, error));

    /* The largest arrays go before the next level takes its memory. The finest level's matrices are not in
     * the arena, and only a transfer that is not symmetric needs the scaling again. */
    hmg_release(&matrices->arena, matrices->dtn.entries);
    if (coarse->symmetric)
        hmg_release(&matrices->arena, matrices->scaled.right);
    return HMG_OK;
}

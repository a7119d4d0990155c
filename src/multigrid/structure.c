#include "structure.h"

#include "multigrid/transfer/truncation.h"

static hmg_status lay_out_vectors(structure_builder *build, int depth, hmg_error *error)
{
    const hmg_multigrid_options *options = build->policy.options;
    level_structure *level = &build->levels[depth];
    const bool is_smoothed = level->smoothing.steps > 0;
    if (depth > 0 && level[-1].transfer.is_truncation)
        return hmg_truncate_layout(build->arena, &level[-1].tiles, &level[-1].transfer, &level->skeleton,
                                   is_smoothed, &level->tiles, error);
    if (!is_smoothed || options->is_plain)
        return hmg_lay_out_without_tiles(build->arena, &level->skeleton, &level->tiles, error);
    return hmg_lay_out_tiles(build->arena, &level->skeleton, &level->schedule,
                             is_pointwise(options->smoother), &level->tiles, error);
}

/* For a level that has its skeleton. */
static hmg_status plan_level(structure_builder *build, int depth, hmg_error *error)
{
    level_structure *level = &build->levels[depth];
    level->num_ranks = count_working_ranks(&build->policy);
    HMG_TRY(hmg_policy_step(&build->policy, &level->skeleton, depth, &level->step, error));
    level->smoothing = hmg_policy_smoothing(&build->policy, &level->skeleton, level->step);
    level->corrects_locally = build->policy.options->local_correction || level->step == STEP_DIRECT;

    const bool is_smoothed = level->smoothing.steps > 0;
    if (depth > 0 && level[-1].spaces.all_leading) /* it is a part of the level above */
        level->schedule = level[-1].schedule;
    else if (is_smoothed)
        HMG_TRY(hmg_schedule_create(build->arena, &level->skeleton, &level->schedule, error));
    HMG_TRY(lay_out_vectors(build, depth, error));
    return hmg_border_create(build->arena, &level->skeleton, is_smoothed ? &level->schedule : NULL,
                             level->tiles.slot, level->tiles.length, &level->border, error);
}

hmg_status hmg_plan_finest_level(structure_builder *build, hmg_error *error)
{
    build->levels[0].skeleton = *build->policy.given;
    return plan_level(build, 0, error);
}

/* The cells and faces stay, so the next level shares their incidence. */
static hmg_status plan_step_in_degree(structure_builder *build, level_structure *level, hmg_error *error)
{
    const hmg_multigrid_options *options = build->policy.options;
    level[1].skeleton = level->skeleton;
    HMG_TRY(hmg_policy_degree_spaces(&build->policy, build->arena, &level->spaces, error));
    if (level->spaces.all_leading && !options->is_plain && !is_pointwise(options->smoother))
        level->transfer = hmg_try_truncation(&level->skeleton, &level->tiles, build->policy.dim);
    if (level->transfer.is_truncation)
        return HMG_OK;
    HMG_TRY(hmg_agglomerate_nothing(build->arena, &level->skeleton, &level->mesh, error));
    return hmg_place_macro_rows(build->arena, &level->skeleton, &level->mesh, &level[1].skeleton,
                                &level->rows, error);
}

hmg_status hmg_plan_step(structure_builder *build, int depth, const double *strength, hmg_error *error)
{
    level_structure *level = &build->levels[depth];
    const hmg_skeleton *fine = &level->skeleton;
    hmg_skeleton *coarse = &level[1].skeleton;
    if (level->step == STEP_DEGREE)
        return plan_step_in_degree(build, level, error);
    HMG_TRY(
        hmg_policy_groups(&build->policy, fine, level->step, strength, build->arena, &level->groups, error));
    HMG_TRY(hmg_agglomerate(build->arena, fine, &level->groups, &level->mesh, coarse, error));
    HMG_TRY(hmg_place_macro_rows(build->arena, fine, &level->mesh, coarse, &level->rows, error));
    return hmg_policy_macro_spaces(&build->policy, level->step, &level->mesh, coarse, build->arena,
                                   &level->spaces, error);
}

hmg_status hmg_plan_next_level(structure_builder *build, int depth, const int *size, hmg_error *error)
{
    level_structure *level = &build->levels[depth], *next = level + 1;
    HMG_TRY(level->transfer.is_truncation
                ? hmg_truncate_skeleton(build->arena, &level->transfer, &next->skeleton, error)
                : hmg_skeleton_number(build->arena, size, &next->skeleton, error));
    HMG_TRY(plan_level(build, depth + 1, error));
    if (level->transfer.is_truncation || build->policy.options->is_plain)
        return HMG_OK;
    const transfer_ends ends = {.fine = &level->skeleton,
                                .coarse = &next->skeleton,
                                .fine_slot = level->tiles.slot,
                                .coarse_slot = next->tiles.slot,
                                .mesh = &level->mesh,
                                .rows = &level->rows,
                                .spaces = &level->spaces};
    return hmg_lay_out_transfer(build->arena, &ends, &level->transfer, error);
}

hmg_status hmg_plan_gather(structure_builder *build, int depth, hmg_error *error)
{
    level_structure *level = &build->levels[depth], *next = level + 1;
    HMG_TRY(hmg_gather_skeleton(build->arena, &level->skeleton, build->policy.team_size, &level->gather,
                                &next->skeleton, error));
    HMG_TRY(plan_level(build, depth + 1, error));
    return hmg_lay_out_gather(build->arena, &level->skeleton, level->tiles.slot, &next->skeleton,
                              next->tiles.slot, &level->gather, error);
}

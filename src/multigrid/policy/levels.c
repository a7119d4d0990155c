/* Which levels there are, which ranks have them, and which cells each step groups. */
#include "policy.h"
#include "tuning.h"

#include <math.h>

static hmg_index children(const hierarchy_policy *policy)
{
    return 1 << policy->dim;
}

/* As many as leave the finest macro-elements one to two times the usual number of children. */
static hmg_index automatic_seeds(const hierarchy_policy *policy)
{
    const int levels = policy->options->levels;
    const double seeds =
        levels == 0 ? 0 : (double)policy->given->whole.cells / (2 * pow(children(policy), levels - 1));
    return HMG_MAX(children(policy), (hmg_index)fmin(seeds, INT32_MAX));
}

/* This rank's share in so many groups. */
static hmg_index share_of_groups(const hmg_skeleton *level, double groups)
{
    const double each = groups / (double)level->whole.cells,
                 before = (double)hmg_total_before(level->num_cells);
    return (hmg_index)fmax(round(each * (before + level->num_cells)) - round(each * before), 1);
}

/* Up to `most` partitions of a level. A group lies on one rank, so those that are too coarse for that are put
 * off. */
static hmg_status partition_from_seeds(hierarchy_policy *policy, const hmg_skeleton *level, int most,
                                       hmg_error *error)
{
    double seeds = policy->options->seeds > 0 ? policy->options->seeds : automatic_seeds(policy);
    for (policy->later_partitions = 0; seeds < count_working_ranks(policy) && policy->later_partitions < most;
         policy->later_partitions++)
        seeds *= children(policy);
    const hmg_index own_seeds = share_of_groups(level, seeds);
    hmg_groups found[HMG_MAX_LEVELS / 2]; /* coarsest first */
    int count = 0;
    for (double coarser = 0; count < most - policy->later_partitions; count++) {
        HMG_TRY(hmg_split_groups(&policy->arena, level, count > 0 ? &found[count - 1] : NULL,
                                 count > 0 ? children(policy) : own_seeds, &found[count], error));
        const double groups = (double)hmg_total_of_ranks(found[count].num_groups);
        if (groups > WORTHWHILE_COARSENING * (double)level->whole.cells ||
            coarser > WORTHWHILE_COARSENING * groups)
            break;
        coarser = groups;
    }
    policy->partitioned_cells = level->num_cells;
    policy->num_partitions = count;
    policy->next_partition = 0;
    for (int i = 0; i < count; i++)
        policy->partitions[i] = found[count - 1 - i];
    return HMG_OK;
}

hmg_status hmg_policy_create(const hmg_fine_level *fine, const hmg_multigrid_options *options,
                             hierarchy_policy *policy, hmg_error *error)
{
    const hmg_skeleton *given = fine->dtn->skeleton;
    const roughness cells = {fine->kappa_range, fine->stretch};
    const double faces_a_cell = (double)given->whole.sides / (double)given->whole.cells;
    *policy = (hierarchy_policy){.options = options,
                                 .fine = fine,
                                 .given = given,
                                 .dim = fine->dim,
                                 .has_few_faces = faces_a_cell < fine->dim + FEW_FACES,
                                 .rough_weight = fmin(hmg_rough_share(&cells, given) / ROUGH_SHARE, 1),
                                 .rounds = fine->dim,
                                 .mesh_level = 1,
                                 .team_size = 1,
                                 .cells = cells};
    const int most =
        options->levels > 0 ? HMG_MIN(options->levels - 1, HMG_MAX_LEVELS / 2) : HMG_MAX_LEVELS / 2;
    return options->grouping == HMG_GROUP_FROM_SEEDS ? partition_from_seeds(policy, given, most, error)
                                                     : HMG_OK;
}

static bool wants_coarser_mesh(const hierarchy_policy *policy, const hmg_skeleton *level)
{
    const hmg_multigrid_options *options = policy->options;
    if (options->grouping == HMG_GROUP_FROM_SEEDS)
        return policy->next_partition < policy->num_partitions;
    if (options->levels > 0)
        return policy->mesh_level < options->levels;
    if (options->grouping == HMG_GROUP_REGULARLY)
        return level->whole.cells >= 2 * (hmg_offset)(options->seeds > 0 ? options->seeds : children(policy));
    const double affordable = COARSEST_SHARE * sqrt((double)policy->given->whole.work);
    return (double)level->whole.unknowns > fmin(fmax(affordable, FEWEST_TO_COARSEN), 0.5 * LARGEST_DENSE);
}

/* As if one rank had the level. Room is kept for a last step to fewer ranks. */
static step_kind wanted_step(const hierarchy_policy *policy, const hmg_skeleton *level, int depth)
{
    const hmg_offset unknowns = level->whole.unknowns;
    if (unknowns == 0 || depth + 1 + (count_working_ranks(policy) > 1) >= HMG_MAX_LEVELS)
        return STEP_NONE;
    if (depth == 0 &&
        level->whole.max_face_size > children(policy) / 2) /* more than a (bi)linear function has */
        return STEP_DEGREE;
    if (policy->last_step != STEP_DIRECT && level->whole.cells > 1 && wants_coarser_mesh(policy, level))
        return STEP_MESH;
    return unknowns > LARGEST_DENSE ? STEP_DIRECT : STEP_NONE;
}

/* The size of the teams that the wanted step calls for. */
static int wanted_team(const hierarchy_policy *policy, const hmg_skeleton *level, step_kind step)
{
    const int all = hmg_rank_count();
    if (step == STEP_DEGREE || policy->next_partition < policy->num_partitions)
        return policy->team_size;
    if (step == STEP_NONE || policy->later_partitions > 0)
        return all;
    int team = policy->team_size * (policy->has_stalled ? children(policy) : 1);
    while (team < all && level->whole.cells < FEWEST_CELLS_A_RANK * (hmg_offset)((all + team - 1) / team))
        team *= children(policy);
    return HMG_MIN(team, all);
}

hmg_status hmg_policy_step(hierarchy_policy *policy, const hmg_skeleton *level, int depth, step_kind *step,
                           hmg_error *error)
{
    if (policy->later_partitions > 0 && count_working_ranks(policy) == 1)
        HMG_TRY(partition_from_seeds(policy, level, policy->later_partitions, error));
    *step = wanted_step(policy, level, depth);
    const int team = wanted_team(policy, level, *step);
    if (team == policy->team_size) {
        policy->num_steps++;
        policy->last_step = *step;
        return HMG_OK;
    }
    *step = STEP_GATHER;
    policy->team_size = team;
    policy->has_stalled = false;
    return hmg_gather_roughness(policy, level->num_cells, error);
}

/* The next partition from the top down, as groups of the present level's cells. */
static hmg_status next_partition(hierarchy_policy *policy, hmg_index num_cells, hmg_arena *arena,
                                 hmg_groups *groups, hmg_error *error)
{
    const hmg_groups *coarse = &policy->partitions[policy->next_partition++];
    const hmg_index *present = policy->next_partition > 1 ? coarse[-1].group : NULL;
    groups->num_groups = coarse->num_groups;
    HMG_NEW(arena, groups->group, num_cells, error);
    for (hmg_index c = 0; c < policy->partitioned_cells; c++)
        groups->group[present ? present[c] : c] = coarse->group[c];
    return HMG_OK;
}

hmg_status hmg_policy_groups(hierarchy_policy *policy, const hmg_skeleton *level, step_kind step,
                             const double *strength, hmg_arena *arena, hmg_groups *groups, hmg_error *error)
{
    const hmg_grouping grouping = step == STEP_DIRECT ? HMG_GROUP_REGULARLY : policy->options->grouping;
    const bool by_strength = grouping == HMG_GROUP_BY_STRENGTH;
    const hmg_pairing pairing = {.weight = by_strength ? strength : NULL,
                                 .tie = TIED_STRENGTH,
                                 .weak = WEAK_STRENGTH,
                                 .rounds = by_strength ? policy->rounds : policy->dim,
                                 .stop_at_chains = by_strength && policy->mesh_level == 1};
    HMG_TRY(grouping == HMG_GROUP_FROM_SEEDS ? next_partition(policy, level->num_cells, arena, groups, error)
                                             : hmg_match(arena, level, &pairing, groups, error));
    const hmg_offset num_groups = hmg_total_of_ranks(groups->num_groups);
    policy->has_stalled = (double)num_groups > STALLED_COARSENING * (double)level->whole.cells;
    if (pairing.stop_at_chains && level->whole.cells < FEWEST_IN_BLOCKS * num_groups)
        policy->rounds = 2;
    policy->mesh_level++;
    return HMG_OK;
}

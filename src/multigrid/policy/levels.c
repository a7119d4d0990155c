/* Which levels there are, and which cells each step groups. */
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
    const double seeds = levels == 0 ? 0 : policy->given->num_cells / (2 * pow(children(policy), levels - 1));
    return HMG_MAX(children(policy), (hmg_index)seeds);
}

static hmg_status partition_from_seeds(hierarchy_policy *policy, hmg_error *error)
{
    const hmg_multigrid_options *options = policy->options;
    const int most =
        options->levels > 0 ? HMG_MIN(options->levels - 1, HMG_MAX_LEVELS / 2) : HMG_MAX_LEVELS / 2;
    hmg_groups found[HMG_MAX_LEVELS / 2]; /* coarsest first */
    int count = 0;
    for (; count < most; count++) {
        const hmg_index parts = count > 0            ? children(policy)
                                : options->seeds > 0 ? options->seeds
                                                     : automatic_seeds(policy);
        HMG_TRY(hmg_split_groups(&policy->arena, policy->given, count > 0 ? &found[count - 1] : NULL, parts,
                                 &found[count], error));
        const hmg_index groups = found[count].num_groups;
        if (groups > WORTHWHILE_COARSENING * policy->given->num_cells ||
            (count > 0 && found[count - 1].num_groups > WORTHWHILE_COARSENING * groups))
            break;
    }
    policy->num_partitions = count;
    for (int i = 0; i < count; i++)
        policy->partitions[i] = found[count - 1 - i];
    return HMG_OK;
}

hmg_status hmg_policy_create(const hmg_fine_level *fine, const hmg_multigrid_options *options,
                             hierarchy_policy *policy, hmg_error *error)
{
    const hmg_skeleton *given = fine->dtn->skeleton;
    const roughness cells = {fine->kappa_range, fine->stretch};
    const double faces_a_cell = (double)given->cell_start[given->num_cells] / given->num_cells;
    *policy =
        (hierarchy_policy){.options = options,
                           .fine = fine,
                           .given = given,
                           .dim = fine->dim,
                           .has_few_faces = faces_a_cell < fine->dim + FEW_FACES,
                           .rough_weight = fmin(hmg_rough_share(&cells, given->num_cells) / ROUGH_SHARE, 1),
                           .rounds = fine->dim,
                           .mesh_level = 1,
                           .cells = cells};
    return options->grouping == HMG_GROUP_FROM_SEEDS ? partition_from_seeds(policy, error) : HMG_OK;
}

static bool wants_coarser_mesh(const hierarchy_policy *policy, const hmg_skeleton *level)
{
    const hmg_multigrid_options *options = policy->options;
    if (options->grouping == HMG_GROUP_FROM_SEEDS)
        return policy->mesh_level <= policy->num_partitions;
    if (options->levels > 0)
        return policy->mesh_level < options->levels;
    if (options->grouping == HMG_GROUP_REGULARLY)
        return level->num_cells >= 2 * (hmg_offset)(options->seeds > 0 ? options->seeds : children(policy));
    const double affordable = COARSEST_SHARE * sqrt((double)policy->given->work);
    return (double)hmg_unknowns(level) > fmin(fmax(affordable, FEWEST_TO_COARSEN), 0.5 * LARGEST_DENSE);
}

step_kind hmg_policy_step(const hierarchy_policy *policy, const hmg_skeleton *level, int depth,
                          step_kind previous)
{
    const hmg_offset unknowns = hmg_unknowns(level);
    if (unknowns == 0 || depth + 1 == HMG_MAX_LEVELS)
        return STEP_NONE;
    if (depth == 0 && level->max_face_size > children(policy) / 2) /* more than a (bi)linear function has */
        return STEP_DEGREE;
    if (previous != STEP_DIRECT && level->num_cells > 1 && wants_coarser_mesh(policy, level))
        return STEP_MESH;
    return unknowns > LARGEST_DENSE ? STEP_DIRECT : STEP_NONE;
}

/* The next partition from the top down, as groups of the present level's cells. */
static hmg_status next_partition(const hierarchy_policy *policy, hmg_index num_cells, hmg_arena *arena,
                                 hmg_groups *groups, hmg_error *error)
{
    const hmg_groups *coarse = &policy->partitions[policy->mesh_level - 1];
    const hmg_index *present = policy->mesh_level > 1 ? coarse[-1].group : NULL;
    groups->num_groups = coarse->num_groups;
    HMG_NEW(arena, groups->group, num_cells, error);
    for (hmg_index c = 0; c < policy->given->num_cells; c++)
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
    if (pairing.stop_at_chains && level->num_cells < FEWEST_IN_BLOCKS * (hmg_offset)groups->num_groups)
        policy->rounds = 2;
    policy->mesh_level++;
    return HMG_OK;
}

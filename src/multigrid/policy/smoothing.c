/* How many steps of smoothing each level takes. The counts are the quickest that trials found. */
#include "policy.h"
#include "tuning.h"

#include <math.h>

/* Further steps pay where they are cheap, where the step down in degree is a long one, and where cells have
 * few faces. */
static int symmetric_steps(const hierarchy_policy *policy, const hmg_skeleton *level, int depth)
{
    const bool shrinks_slowly =
        policy->rounds < policy->dim; /* so that a level is cheap only one step later */
    if (level->whole.cells <
        policy->given->whole.cells / (shrinks_slowly ? CHEAP_SLOW_COARSENING : CHEAP_COARSENING))
        return 4;
    if (depth == 0)
        return policy->has_few_faces || level->whole.max_face_size >= LARGE_FACE ? 2 : 1;
    const int first_cheap = shrinks_slowly ? 4 : policy->has_few_faces && policy->dim == 2 ? 2 : 3;
    return policy->mesh_level >= first_cheap ? 2 : 1;
}

/* With all its steps after the coarse correction, the finest level can do the work of the level of degree 1
 * too. Only in 3D, on cells with many faces, is that one cheap enough to keep its own. There the next level
 * is eight times smaller unless the mesh is rough, which is a long step like one in degree. */
static int sawtooth_steps(const hierarchy_policy *policy, const hmg_skeleton *level, int depth,
                          step_kind step)
{
    const bool has_many_faces = policy->dim == 3 && !policy->has_few_faces;
    const bool is_long_step = step == STEP_DEGREE || (has_many_faces && policy->rough_weight < 1);
    if (depth == 0)
        return (policy->has_few_faces ? 4 : 2) + is_long_step;
    if (policy->mesh_level == 1 && !has_many_faces)
        return 0;
    const double cheapness =
        sqrt((double)policy->given->whole.work * policy->linear_work) / (double)level->whole.work;
    const double factor =
        STEPS_WHERE_ROUGH + (1 - policy->rough_weight) * (STEPS_WHERE_SMOOTH - STEPS_WHERE_ROUGH);
    const int steps = (int)fmin(round(factor * sqrt(cheapness)), MOST_SAWTOOTH_STEPS);
    return HMG_MAX(steps, policy->has_few_faces && policy->dim == 2 ? 3 : 2);
}

static int count_steps(const hierarchy_policy *policy, const hmg_skeleton *level, int depth, step_kind step)
{
    const hmg_multigrid_options *options = policy->options;
    if (step != STEP_DEGREE && step != STEP_MESH)
        return 0;
    if (options->sawtooth)
        return sawtooth_steps(policy, level, depth, step);
    if (options->smooth_growth > 0)
        return (int)fmin(fmax(round(options->smooth_steps * pow(options->smooth_growth, depth)), 1),
                         MOST_STEPS);
    return options->smooth_steps * symmetric_steps(policy, level, depth);
}

smoothing_plan hmg_policy_smoothing(hierarchy_policy *policy, const hmg_skeleton *level, step_kind step)
{
    if (policy->mesh_level == 1)
        policy->linear_work = (double)level->whole.work;
    const int steps = count_steps(policy, level, policy->num_steps - 1, step);
    return (smoothing_plan){.kind = policy->options->smoother,
                            .steps = steps,
                            .is_sawtooth = policy->options->sawtooth,
                            .safeguard = policy->options->safeguard};
}

/* Builds the hierarchy, from the finest level down. The way from one level to the next is:
 *
 *                 symbolic (structure.c)            numeric
 *     1. scale                                      each face's diagonal block, factored (smooth/scaling.c)
 *     2. group    macro-elements, macro-faces
 *     3. spaces   the kind of each, and its size    J on each macro-face (coarsen/space.c)
 *     4. condense the next skeleton and its order   P, Q, T and the coarse DtN maps (plain.c, or fast.c)
 *
 * The groups and the sizes are chosen to suit the first matrices, so that time the two columns take turns.
 * Further matrices go through the numeric column alone.
 *
 * On several ranks each does this for its own cells, and a small level moves to fewer (ranks/gather.h). */
#include "multigrid.h"
#include "multigrid/coarsen/space.h"
#include "multigrid/transfer/truncation.h"
#include "structure.h"

typedef struct {
    hmg_multigrid *multigrid;
    structure_builder *symbolic; /* NULL if the structure is there */
    int dim;
    double shift;
} setup;

/* Step 1, and whatever the cycle needs of a level that has its DtN matrices. */
static hmg_status equip_level(const setup *job, int depth, hmg_error *error)
{
    hmg_multigrid *multigrid = job->multigrid;
    const level_structure *level = &multigrid->levels[depth];
    level_matrices *own = &multigrid->matrices[depth];
    if (depth > 0 && level[-1].transfer.is_truncation)
        HMG_TRY(hmg_truncate_scaling(&own->arena, &own[-1].scaled, &own->dtn, &own->scaled, error));
    else
        HMG_TRY(hmg_scale_level(&own->arena, &own->dtn, job->dim, own->coordinates,
                                is_pointwise(level->smoothing.kind), &own->scaled, error));

    if (multigrid->options.is_plain)
        return hmg_plain_add_level(&multigrid->value_arena, &multigrid->plain, level, own, job->shift, error);
    HMG_TRY(hmg_fast_add_level(&multigrid->value_arena, &multigrid->fast, level, own, job->shift, error));
    if (depth > 0)
        hmg_arena_free(&own[-1].arena); /* so at most two levels' matrices exist at once */
    return HMG_OK;
}

/* Steps 3 and 4 where they only drop the functions of higher degree: a short cut of the fast cycle. */
static hmg_status truncate_level(const setup *job, int depth, hmg_error *error)
{
    level_matrices *own = &job->multigrid->matrices[depth];
    if (job->symbolic)
        HMG_TRY(hmg_plan_next_level(job->symbolic, depth, NULL, error));
    own[1].dtn = hmg_dtn_leading_blocks(&own->dtn, &job->multigrid->levels[depth + 1].skeleton);
    return HMG_OK;
}

/* Step 3. */
static hmg_status choose_spaces(const setup *job, int depth, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const level_structure *level = &job->multigrid->levels[depth];
    level_matrices *own = &job->multigrid->matrices[depth], *next = own + 1;
    const coarsening step = step_from(level, own, job->shift);
    space_results results = {&own->arena, &own->spaces, &next->arena, &next->coordinates, NULL};
    if (!job->symbolic)
        return hmg_find_spaces(&step, &level->spaces, &results, error);
    HMG_NEW(&scratch, results.size, step.coarse->num_faces, error);
    HMG_TRY(hmg_find_spaces(&step, &level->spaces, &results, error));
    return hmg_plan_next_level(job->symbolic, depth, results.size, error);
}

/* Step 4. */
static hmg_status condense(const setup *job, int depth, hmg_error *error)
{
    hmg_multigrid *multigrid = job->multigrid;
    level_matrices *own = &multigrid->matrices[depth], *next = own + 1;
    HMG_TRY(hmg_dtn_create(&next->arena, &multigrid->levels[depth + 1].skeleton, own->dtn.symmetric, NULL,
                           &next->dtn, error));
    if (!multigrid->options.is_plain)
        return hmg_fast_condense(&multigrid->value_arena, &multigrid->fast, own, job->shift, &next->dtn,
                                 error);
    const coarsening step = step_from(&multigrid->levels[depth], own, job->shift);
    hmg_unscale_spaces(&step);
    return hmg_plain_condense(&multigrid->value_arena, &multigrid->plain, &step, &next->dtn, error);
}

static hmg_status gather_level(const setup *job, int depth, hmg_error *error)
{
    const level_structure *level = &job->multigrid->levels[depth];
    level_matrices *own = &job->multigrid->matrices[depth], *next = own + 1;
    if (job->symbolic)
        HMG_TRY(hmg_plan_gather(job->symbolic, depth, error));
    return hmg_gather_matrices(&next->arena, &level->gather, &own->scaled, &level[1].skeleton, &next->dtn,
                               &next->coordinates, error);
}

static hmg_status build_levels(const setup *job, hmg_log *log, hmg_error *error)
{
    hmg_multigrid *multigrid = job->multigrid;
    for (int depth = 0;; depth++) {
        const level_structure *level = &multigrid->levels[depth];
        hmg_progress(log, "building the multigrid", 1 - 1.0 / (1 + depth));
        HMG_TRY(equip_level(job, depth, error));
        if (level->step == STEP_NONE) {
            multigrid->num_levels = depth + 1;
            return HMG_OK;
        }
        if (level->step == STEP_GATHER) {
            HMG_TRY(gather_level(job, depth, error));
            continue;
        }
        if (job->symbolic) /* step 2 */
            HMG_TRY(hmg_plan_step(job->symbolic, depth, multigrid->matrices[depth].scaled.strength, error));
        if (level->transfer.is_truncation) {
            HMG_TRY(truncate_level(job, depth, error));
        } else {
            HMG_TRY(choose_spaces(job, depth, error));
            HMG_TRY(condense(job, depth, error));
        }
    }
}

hmg_status hmg_set_up_levels(hmg_multigrid *multigrid, const hmg_fine_level *fine, double shift, hmg_log *log,
                             hmg_error *error)
{
    setup job = {.multigrid = multigrid, .dim = fine->dim, .shift = shift};
    multigrid->matrices[0].dtn = *fine->dtn;
    multigrid->matrices[0].coordinates =
        (face_coordinates){fine->coordinates, fine->dtn->skeleton->face_start};
    if (multigrid->num_levels > 0)
        return build_levels(&job, log, error);

    structure_builder symbolic = {.levels = multigrid->levels, .arena = &multigrid->structure_arena};
    job.symbolic = &symbolic;
    hmg_status status = hmg_policy_create(fine, &multigrid->options, &symbolic.policy, error);
    if (status == HMG_OK)
        status = hmg_plan_finest_level(&symbolic, error);
    if (status == HMG_OK)
        status = build_levels(&job, log, error);
    hmg_arena_free(&symbolic.policy.arena);
    return status;
}

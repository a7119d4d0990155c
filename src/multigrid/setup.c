/* Builds the hierarchy, one level at a time. For the fast cycle, at most two levels' DtN matrices exist at
 * once. */
#include "hierarchy.h"
#include "plan.h"
#include "roughness.h"
#include "space.h"
#include "truncation.h"

typedef struct {
    const hmg_trace_system *system;
    const hmg_multigrid_options *options;
    hmg_multigrid *multigrid;
    double guard;
    level_plan plan;
    roughness hints; /* of the newest level; they live in the plan's arena */
} builder;

static void draft_free(level_draft *level)
{
    hmg_arena_free(&level->step.arena);
    hmg_arena_free(&level->scaled.arena);
    hmg_arena_free(&level->arena);
    hmg_dtn_free(&level->dtn);
    *level = (level_draft){0};
}

/* Frees the largest parts of a level that has been condensed, before the next one takes its memory. Only a
 * non-symmetric transfer needs the scaling again. */
static void shed_matrices(level_draft *level)
{
    hmg_release(&level->dtn.arena, level->dtn.entries);
    level->dtn.entries = NULL;
    if (level->scaled.dtn->symmetric) {
        hmg_release(&level->scaled.arena, level->scaled.right);
        level->scaled.left = level->scaled.right = NULL;
    }
}

static hmg_level_size size_of(const hmg_dtn *dtn)
{
    hmg_offset shared = 0; /* the two cells of a face share its diagonal block */
#pragma omp parallel for schedule(static) reduction(+ : shared) if (dtn->num_faces > HMG_LEAST_FOR_THREADS)
    for (hmg_index f = 0; f < dtn->num_faces; f++)
        if (dtn->face_cells[f][1] != HMG_NONE)
            shared += (hmg_offset)hmg_dtn_face_size(dtn, f) * hmg_dtn_face_size(dtn, f);
    return (hmg_level_size){
        .cells = dtn->num_cells, .unknowns = hmg_dtn_unknowns(dtn), .nonzeros = dtn->work - shared};
}

/* The level's scaling, the slots of its faces in its vectors, and its tiles if it is smoothed. */
static hmg_status lay_out_level(builder *build, const hmg_dtn *dtn, level_draft *own, hmg_level *level,
                                hmg_error *error)
{
    level_smoother *smoother = &level->smoother;
    tile_layout tiles = {.arena = &build->multigrid->arena,
                         .level = &own->scaled,
                         .matrix = &smoother->matrix,
                         .slot = own->slot};
    const hmg_side_job numbering = smoother->steps > 0 ? hmg_tiles_numbering(&tiles) : (hmg_side_job){0};
    hmg_status status = hmg_scale_level(dtn, build->system->dim, own->coordinates,
                                        is_pointwise(smoother->kind), numbering, &own->scaled, error);
    if (status == HMG_OK && smoother->steps > 0)
        status = hmg_tiles_create(&tiles, hmg_plan_grouping_ahead(&build->plan, &own->scaled), error);
    hmg_arena_free(&tiles.scratch);
    for (hmg_index f = 0; smoother->steps == 0 && f < dtn->num_faces; f++)
        own->slot[f] = (hmg_index)dtn->face_start[f];
    return status;
}

/* The same for a truncation of the level above, from that one's. */
static hmg_status lay_out_truncation(const builder *build, const level_draft *above, level_draft *own,
                                     hmg_level *level, hmg_error *error)
{
    const hmg_level *fine = level - 1;
    HMG_TRY(hmg_truncate_scaling(&above->scaled, &own->dtn, &own->scaled, error));
    hmg_truncate_slots(&fine->transfer, own->dtn.num_faces, above->slot, own->slot);
    if (level->smoother.steps == 0)
        return HMG_OK;
    return hmg_truncate_tiles(&build->multigrid->arena, &fine->smoother.matrix, &fine->transfer,
                              &level->smoother.matrix, error);
}

/* Scales a level, gives it its smoother and vectors, and joins it to what lies above. */
static hmg_status equip_level(builder *build, const hmg_dtn *dtn, int depth, hmg_error *error)
{
    hmg_multigrid *multigrid = build->multigrid;
    hmg_arena *arena = &multigrid->arena;
    level_draft *own = &multigrid->drafts[depth];
    hmg_level *level = &multigrid->levels[depth];
    const bool is_truncation = depth > 0 && level[-1].transfer.kept > 0;
    const int steps = level->smoother.steps;
    HMG_TRY(is_truncation ? lay_out_truncation(build, own - 1, own, level, error)
                          : lay_out_level(build, dtn, own, level, error));
    level->vectors.length = steps > 0 ? tile_vector_length(&level->smoother.matrix) : level->size.unknowns;
    if (steps > 0)
        HMG_TRY(hmg_smoother_prepare(&level->smoother, build->options->safeguard, error));

    if (depth == 0)
        return hmg_entrance_create(arena, &own->scaled, own->slot, &multigrid->entrance, error);
    return is_truncation ? HMG_OK
                         : hmg_connect_levels(arena, &own[-1].step, own[-1].slot, &own->scaled, own->slot,
                                              level->vectors.length, &level[-1].transfer, error);
}

/* The plain cycle needs only the scaling, and vectors in the order of the faces. */
static hmg_status equip_plain_level(const builder *build, const hmg_dtn *dtn, level_draft *own,
                                    hmg_error *error)
{
    double **vectors[] = {&own->b, &own->x, &own->r};
    for (int i = 0; i < HMG_LENGTH(vectors); i++)
        HMG_NEW(&own->arena, *vectors[i], hmg_dtn_unknowns(dtn), error);
    for (hmg_index f = 0; f < dtn->num_faces; f++)
        own->slot[f] = (hmg_index)dtn->face_start[f];
    return hmg_scale_level(dtn, build->system->dim, own->coordinates, false, (hmg_side_job){0}, &own->scaled,
                           error);
}

/* Whether the step in degree is sure to keep the linear functions alone, and can do so by a truncation. */
static bool may_truncate(const builder *build, const level_draft *own, const hmg_level *level)
{
    const hmg_face_space space = build->options->space;
    const bool may_keep_more =
        space == HMG_SPACE_WHOLE || (space == HMG_SPACE_ENRICHED && build->plan.has_rough_cell);
    return !build->multigrid->is_plain && !may_keep_more &&
           hmg_can_truncate(&own->scaled, &level->smoother.matrix);
}

static hmg_status truncate_level(const level_draft *own, hmg_level *level, level_draft *next,
                                 hmg_error *error)
{
    hmg_dtn view = {0};
    const hmg_status status =
        hmg_truncate_level(&own->scaled, &level->smoother.matrix, &level->transfer, &view, error);
    next->dtn = view;
    return status;
}

/* Groups the cells, chooses the spaces, and condenses: the DtN matrices of `next`. */
static hmg_status coarsen(builder *build, level_draft *own, step_kind kind, hmg_level *level,
                          level_draft *next, hmg_error *error)
{
    const hmg_multigrid_options *options = build->options;
    hmg_arena *kept = &build->multigrid->arena;
    coarsening *step = &own->step;
    hmg_groups groups;
    step->fine = &own->scaled;
    step->guard = build->guard;
    HMG_TRY(
        hmg_plan_agglomerate(&build->plan, &own->scaled, kind, &groups, &step->arena, &step->mesh, error));
    HMG_TRY(hmg_measure_macros(step, error));
    level->parent = groups.group;

    space_choice choice = {.kind = kind == STEP_DIRECT ? HMG_SPACE_WHOLE : options->space};
    choice.end_values = choice.kind == HMG_SPACE_MAIN_DIRECTION && own->scaled.pointwise &&
                        build->system->is_nodal && build->system->dim == 2;
    if (choice.kind == HMG_SPACE_ENRICHED) {
        const roughness fine = build->hints;
        uint8_t *rough = NULL;
        HMG_TRY(hmg_roughness_coarsen(&build->plan.arena, &fine, &step->mesh, &build->hints, error));
        /* At degree 0, faces that are not opposite each other can be all but uncoupled, whatever K is. */
        const bool everywhere = build->system->dtn.max_face_size == 1;
        HMG_TRY(hmg_find_rough_faces(&step->arena, &build->hints, &step->mesh, everywhere, &rough, error));
        choice.rough = rough;
        choice.most_functions = hmg_plan_most_functions(&build->plan, step->mesh.num_macros);
    }

    HMG_TRY(hmg_choose_spaces(step, &choice, &next->arena, &next->coordinates, error));
    own->corrects_locally = options->local_correction || kind == STEP_DIRECT;
    if (build->multigrid->is_plain) {
        HMG_NEW(&own->arena, own->work, hmg_per_thread(step->most_rows) * hmg_thread_count(), error);
        return hmg_condense_level(kept, step, own->corrects_locally, NULL, &next->dtn, error);
    }
    HMG_TRY(hmg_condense_level(kept, step, own->corrects_locally, &level->transfer, &next->dtn, error));
    shed_matrices(own);
    return HMG_OK;
}

static hmg_status build_levels(builder *build, hmg_log *log, hmg_error *error)
{
    hmg_multigrid *multigrid = build->multigrid;
    const hmg_trace_system *system = build->system;
    multigrid->drafts[0].coordinates = (face_coordinates){system->coordinates, system->dtn.face_start};
    step_kind kind = STEP_NONE;
    for (int depth = 0;; depth++) {
        hmg_progress(log, "building the multigrid", 1 - 1.0 / (1 + depth));
        level_draft *own = &multigrid->drafts[depth];
        hmg_level *level = &multigrid->levels[multigrid->num_levels++];
        const hmg_dtn *dtn = depth == 0 ? &system->dtn : &own->dtn;
        multigrid->num_shown += kind != STEP_DIRECT;
        kind = hmg_plan_step(&build->plan, dtn, depth, kind);

        level->smoother = hmg_plan_smoother(&build->plan, dtn, depth, kind);
        level->size = size_of(dtn);
        level->size.smooth_steps = level->smoother.steps;
        level->size.presmooth_steps = level->smoother.is_sawtooth ? 0 : level->smoother.steps;
        HMG_NEW(&own->arena, own->slot, dtn->num_faces, error);
        HMG_TRY(multigrid->is_plain ? equip_plain_level(build, dtn, own, error)
                                    : equip_level(build, dtn, depth, error));
        if (depth > 0 && !multigrid->is_plain)
            draft_free(own - 1);

        if (kind == STEP_NONE)
            return hmg_factor_coarsest(multigrid, &own->scaled, own->slot, build->guard, error);
        HMG_TRY(kind == STEP_DEGREE && may_truncate(build, own, level)
                    ? truncate_level(own, level, own + 1, error)
                    : coarsen(build, own, kind, level, own + 1, error));
    }
}

/* From the coarsest level up, as a narrow smoother's r is the x below. */
static hmg_status create_vectors(hmg_multigrid *multigrid, hmg_error *error)
{
    for (int depth = multigrid->num_levels - 1; depth >= 0; depth--) {
        hmg_level *level = &multigrid->levels[depth];
        level_smoother *smoother = &level->smoother;
        smoother->is_narrow = level->transfer.kept == NARROW && smoother->kind == HMG_SMOOTHER_BLOCK_GS &&
                              level->transfer.stride == smoother->matrix.tile_size &&
                              hmg_can_sweep_narrowly(&smoother->matrix);
        const bool needs_r = smoother->steps > 0 || (depth > 0 && level[-1].transfer.num_macros > 0);
        const hmg_offset stride = vector_stride(level->vectors.length),
                         own = needs_r && !smoother->is_narrow ? 2 : 1;
        HMG_NEW(&multigrid->arena, level->vectors.x, (own + hmg_smoother_work_vectors(smoother)) * stride,
                error);
        level->vectors.r = smoother->is_narrow ? level[1].vectors.x : level->vectors.x + (own - 1) * stride;
        smoother->work = level->vectors.x + own * stride;
    }
    return HMG_OK;
}

static hmg_status build_hierarchy(const hmg_trace_system *system, const hmg_multigrid_options *options,
                                  double guard, hmg_log *log, hmg_multigrid **multigrid, hmg_error *error)
{
    hmg_arena arena = {0};
    HMG_NEW(&arena, *multigrid, 1, error);
    (*multigrid)->arena = arena;
    (*multigrid)->is_plain = options->is_plain;

    builder build = {.system = system,
                     .options = options,
                     .multigrid = *multigrid,
                     .guard = guard,
                     .hints = {.stiffness = system->stiffness, .stretch = system->stretch}};
    hmg_status status = hmg_plan_create(system, options, &(*multigrid)->arena, &build.plan, error);
    if (status == HMG_OK)
        status = build_levels(&build, log, error);
    hmg_plan_free(&build.plan);
    if (status != HMG_OK || options->is_plain)
        return status;
    draft_free(&(*multigrid)->drafts[(*multigrid)->num_levels - 1]);
    return create_vectors(*multigrid, error);
}

/* Round-off can turn the tiny energy of a conductive island negative. A guard on the scaled diagonal, which
 * is about 1, prevents that. But it hides every function with less energy, so it is the least that works. */
static hmg_status build_with_guard(const hmg_trace_system *system, const hmg_multigrid_options *options,
                                   hmg_log *log, hmg_multigrid **multigrid, hmg_error *error)
{
    static const double guards[] = {0, 1e-15, 1e-13, 1e-11};
    hmg_status status = HMG_BAD_INPUT;
    for (int i = options->is_plain ? 0 : 1; status == HMG_BAD_INPUT && i < HMG_LENGTH(guards); i++) {
        hmg_multigrid_free(*multigrid);
        *multigrid = NULL;
        status = build_hierarchy(system, options, guards[i], log, multigrid, error);
    }
    return status;
}

hmg_status hmg_multigrid_create(const hmg_trace_system *system, const hmg_multigrid_options *options,
                                hmg_log *log, hmg_multigrid **multigrid, hmg_error *error)
{
    *multigrid = NULL;
    HMG_TRY(build_with_guard(system, options, log, multigrid, error));
    const bool has_choice = !options->is_plain && options->smoother == HMG_SMOOTHER_BLOCK_GS &&
                            options->space == HMG_SPACE_ENRICHED;
    if (!has_choice || hmg_single_precision_suffices(*multigrid, system))
        return HMG_OK;
    hmg_multigrid_options plain = *options;
    plain.is_plain = true;
    return build_with_guard(system, &plain, log, multigrid, error);
}

void hmg_multigrid_free(hmg_multigrid *multigrid)
{
    if (!multigrid)
        return;
    for (int depth = 0; depth < HMG_MAX_LEVELS; depth++)
        draft_free(&multigrid->drafts[depth]);
    hmg_arena arena = multigrid->arena; /* it holds the multigrid itself */
    hmg_arena_free(&arena);
}

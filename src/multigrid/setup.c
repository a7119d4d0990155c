/* Builds the hierarchy, one level at a time. Only two levels' DtN matrices exist at once. */
#include "hierarchy.h"
#include "plan.h"
#include "roughness.h"
#include "space.h"

/* What set-up knows of a level, and the cycle does not need. */
typedef struct {
    hmg_dtn dtn;         /* empty on the finest level, which reads the system's */
    double *coordinates; /* [unknowns][dim + 1] in the basis of the DtN matrices */
    scaled_level scaled;
    hmg_index *slot; /* [num_faces] the place of each face in the level's vectors */
    coarsening step; /* to the next level */
    hmg_arena arena;
} draft;

typedef struct {
    const hmg_trace_system *system;
    const hmg_multigrid_options *options;
    hmg_multigrid *multigrid;
    double guard;
    level_plan plan;
    roughness hints; /* of the newest level; they live in the plan's arena */
    draft drafts[2]; /* of the levels at even and at odd depth */
} builder;

static void draft_free(draft *level)
{
    hmg_arena_free(&level->step.arena);
    hmg_arena_free(&level->scaled.arena);
    hmg_arena_free(&level->arena);
    hmg_dtn_free(&level->dtn);
    *level = (draft){0};
}

static hmg_level_size size_of(const hmg_dtn *dtn)
{
    hmg_level_size size = {.cells = dtn->num_cells, .unknowns = hmg_dtn_unknowns(dtn), .nonzeros = dtn->work};
    for (hmg_index f = 0; f < dtn->num_faces; f++) /* the two cells of a face share its diagonal block */
        if (dtn->face_cells[f][1] != HMG_NONE)
            size.nonzeros -= (hmg_offset)hmg_dtn_face_size(dtn, f) * hmg_dtn_face_size(dtn, f);
    return size;
}

/* The smoother, the vectors, and the slots of the faces in them. */
static hmg_status equip_level(const builder *build, draft *own, int steps, hmg_level *level, hmg_error *error)
{
    hmg_arena *arena = &build->multigrid->arena;
    const hmg_dtn *dtn = own->scaled.dtn;
    level_vectors *vectors = &level->vectors;
    level->size = size_of(dtn);
    level->size.smooth_steps = steps;
    level->smoother = (level_smoother){.kind = build->options->smoother, .steps = steps};
    HMG_NEW(&own->arena, own->slot, dtn->num_faces, error);
    if (steps > 0) {
        HMG_TRY(hmg_tiles_create(arena, &own->scaled, &level->smoother.matrix, own->slot, error));
        HMG_TRY(hmg_smoother_prepare(arena, &level->smoother, build->options->safeguard, error));
        vectors->length = tile_vector_length(&level->smoother.matrix);
    } else {
        for (hmg_index f = 0; f < dtn->num_faces; f++)
            own->slot[f] = (hmg_index)dtn->face_start[f];
        vectors->length = hmg_dtn_unknowns(dtn);
    }
    /* One array, so that the three are a known part of a page apart. */
    const hmg_offset page = 512, stride = (vectors->length / page + 1) * page + 168;
    HMG_NEW(arena, vectors->x, (level == build->multigrid->levels ? 3 : 4) * stride, error);
    vectors->r = vectors->x + stride;
    vectors->b = vectors->r + stride;
    return HMG_OK;
}

/* Groups the cells, chooses the spaces, and condenses: the DtN matrices of `next`. */
static hmg_status coarsen(builder *build, draft *own, step_kind kind, hmg_level *level, draft *next,
                          hmg_error *error)
{
    const hmg_multigrid_options *options = build->options;
    hmg_arena *kept = &build->multigrid->arena;
    coarsening *step = &own->step;
    hmg_groups groups;
    step->fine = &own->scaled;
    step->guard = build->guard;
    HMG_TRY(hmg_plan_agglomerate(&build->plan, &own->scaled, kind, kept, &groups, &step->arena, &step->mesh,
                                 error));
    HMG_TRY(hmg_measure_macros(step, error));
    level->parent = groups.group;

    space_choice choice = {.kind = kind == STEP_DIRECT ? HMG_SPACE_WHOLE : options->space};
    choice.end_values = choice.kind == HMG_SPACE_MAIN_DIRECTION && own->scaled.pointwise &&
                        build->system->is_nodal && build->system->dim == 2;
    if (choice.kind == HMG_SPACE_ENRICHED) {
        const roughness fine = build->hints;
        bool *rough = NULL;
        HMG_TRY(hmg_roughness_coarsen(&build->plan.arena, &fine, &step->mesh, &build->hints, error));
        /* At degree 0, faces that are not opposite each other can be all but uncoupled, whatever K is. */
        const bool everywhere = build->system->dtn.max_face_size == 1;
        HMG_TRY(hmg_find_rough_faces(&step->arena, &build->hints, &step->mesh, everywhere, &rough, error));
        choice.rough = rough;
    }

    HMG_TRY(hmg_choose_spaces(step, &choice, &next->arena, &next->coordinates, error));
    return hmg_condense_level(kept, step, options->local_correction || kind == STEP_DIRECT, &level->transfer,
                              &next->dtn, error);
}

static hmg_status build_levels(builder *build, hmg_log *log, hmg_error *error)
{
    hmg_multigrid *multigrid = build->multigrid;
    const hmg_trace_system *system = build->system;
    const bool pointwise = is_pointwise(build->options->smoother);
    step_kind kind = STEP_NONE;
    for (int depth = 0;; depth++) {
        hmg_progress(log, "building the multigrid", 1 - 1.0 / (1 + depth));
        draft *own = &build->drafts[depth % 2], *other = &build->drafts[1 - depth % 2];
        hmg_level *level = &multigrid->levels[multigrid->num_levels++];
        const hmg_dtn *dtn = depth == 0 ? &system->dtn : &own->dtn;
        multigrid->num_shown += kind != STEP_DIRECT;
        kind = hmg_plan_step(&build->plan, dtn, depth, kind);

        HMG_TRY(hmg_scale_level(dtn, system->dim, depth == 0 ? system->coordinates : own->coordinates,
                                pointwise, &own->scaled, error));
        const bool is_smoothed = kind == STEP_DEGREE || kind == STEP_MESH;
        HMG_TRY(equip_level(build, own, is_smoothed ? hmg_plan_smoothing(&build->plan, dtn, depth) : 0, level,
                            error));
        if (depth == 0)
            HMG_TRY(hmg_connect_finest(multigrid, &own->scaled, own->slot, error));
        else
            HMG_TRY(hmg_connect_levels(&multigrid->arena, &other->step, other->slot, &own->scaled, own->slot,
                                       level->vectors.length, &level[-1].transfer, error));
        draft_free(other);

        if (kind == STEP_NONE)
            return hmg_factor_coarsest(multigrid, &own->scaled, error);
        HMG_TRY(coarsen(build, own, kind, level, other, error));
    }
}

static hmg_status build_hierarchy(const hmg_trace_system *system, const hmg_multigrid_options *options,
                                  double guard, hmg_log *log, hmg_multigrid **multigrid, hmg_error *error)
{
    hmg_arena arena = {0};
    HMG_NEW(&arena, *multigrid, 1, error);
    (*multigrid)->arena = arena;

    builder build = {.system = system,
                     .options = options,
                     .multigrid = *multigrid,
                     .guard = guard,
                     .hints = {.stiffness = system->stiffness, .stretch = system->stretch}};
    hmg_status status = hmg_plan_create(system, options, &build.plan, error);
    if (status == HMG_OK)
        status = build_levels(&build, log, error);
    draft_free(&build.drafts[0]);
    draft_free(&build.drafts[1]);
    hmg_arena_free(&build.plan.arena);
    return status;
}

/* Round-off can turn the tiny energy of a conductive island negative. A guard on the scaled diagonal, which
 * is about 1, prevents that. The least one does no harm; a contrast near the end of double precision needs
 * one that does. */
hmg_status hmg_multigrid_create(const hmg_trace_system *system, const hmg_multigrid_options *options,
                                hmg_log *log, hmg_multigrid **multigrid, hmg_error *error)
{
    const double least_guard = 1e-15, safe_guard = 1e-11;
    const hmg_status status = build_hierarchy(system, options, least_guard, log, multigrid, error);
    if (status != HMG_BAD_INPUT)
        return status;
    hmg_multigrid_free(*multigrid);
    *multigrid = NULL;
    return build_hierarchy(system, options, safe_guard, log, multigrid, error);
}

void hmg_multigrid_free(hmg_multigrid *multigrid)
{
    if (!multigrid)
        return;
    hmg_arena arena = multigrid->arena; /* it holds the multigrid itself */
    hmg_arena_free(&arena);
}

/* The shape of the hierarchy. */
#include "plan.h"

#include "roughness.h"

#include <math.h>

enum {
    LARGEST_DENSE = 1500, /* unknowns of a coarsest level that LAPACK factors whole */
    LARGE_FACE = 9,       /* unknowns */
    MOST_STEPS = 1 << 12, /* of smoothing on a level, however they grow */
};

/* A level from the top down is skipped unless it has fewer than this share of the cells of the one above. */
static const double worthwhile_coarsening = 0.7;

static hmg_graph graph_of(const hmg_dtn *dtn, const double *weight)
{
    return (hmg_graph){.num_cells = dtn->num_cells,
                       .num_faces = dtn->num_faces,
                       .cell_start = dtn->cell_start,
                       .cell_faces = dtn->cell_faces,
                       .face_cells = dtn->face_cells,
                       .weight = weight};
}

static hmg_index children(const level_plan *plan)
{
    return 1 << plan->dim;
}

/* As many as leave the finest macro-elements one to two times the usual number of children. */
static hmg_index automatic_seeds(const level_plan *plan, hmg_index cells)
{
    const double seeds =
        plan->options->levels == 0 ? 0 : cells / (2 * pow(children(plan), plan->options->levels - 1));
    return HMG_MAX(children(plan), (hmg_index)seeds);
}

static hmg_status partition_from_seeds(level_plan *plan, const hmg_dtn *dtn, hmg_error *error)
{
    const hmg_multigrid_options *options = plan->options;
    const hmg_graph graph = graph_of(dtn, NULL);
    const int most =
        options->levels > 0 ? HMG_MIN(options->levels - 1, HMG_MAX_LEVELS / 2) : HMG_MAX_LEVELS / 2;
    hmg_groups found[HMG_MAX_LEVELS / 2]; /* coarsest first */
    int count = 0;
    for (; count < most; count++) {
        const hmg_index parts = count > 0            ? children(plan)
                                : options->seeds > 0 ? options->seeds
                                                     : automatic_seeds(plan, dtn->num_cells);
        HMG_TRY(hmg_split_groups(&plan->arena, &graph, count > 0 ? &found[count - 1] : NULL, parts,
                                 &found[count], error));
        const hmg_index groups = found[count].num_groups;
        if (groups > worthwhile_coarsening * dtn->num_cells ||
            (count > 0 && found[count - 1].num_groups > worthwhile_coarsening * groups))
            break;
    }
    plan->num_partitions = count;
    for (int i = 0; i < count; i++)
        plan->partitions[i] = found[count - 1 - i];
    return HMG_OK;
}

hmg_status hmg_plan_create(const hmg_trace_system *system, const hmg_multigrid_options *options,
                           hmg_arena *kept, level_plan *plan, hmg_error *error)
{
    /* The dense solve on the coarsest level should cost a small share of a product on the finest. */
    const double affordable = sqrt((double)system->dtn.work) / 10;
    const double faces_a_cell = (double)system->dtn.cell_start[system->dtn.num_cells] / system->dtn.num_cells;
    *plan = (level_plan){.options = options,
                         .dim = system->dim,
                         .given_cells = system->dtn.num_cells,
                         .given_work = (double)system->dtn.work,
                         .has_rough_cell = hmg_has_rough_cell(
                             &(roughness){system->stiffness, system->stretch}, system->dtn.num_cells),
                         .has_few_faces = faces_a_cell < system->dim + 1.2,
                         .rounds = system->dim,
                         .mesh_level = 1,
                         .kept = kept,
                         .small_enough = (hmg_offset)fmin(fmax(affordable, 60), 0.5 * LARGEST_DENSE)};
    return options->grouping == HMG_GROUP_FROM_SEEDS ? partition_from_seeds(plan, &system->dtn, error)
                                                     : HMG_OK;
}

void hmg_plan_free(level_plan *plan)
{
    hmg_arena_free(&plan->early.arena);
    hmg_arena_free(&plan->arena);
}

static bool wants_coarser_mesh(const level_plan *plan, const hmg_dtn *dtn)
{
    const hmg_multigrid_options *options = plan->options;
    if (options->grouping == HMG_GROUP_FROM_SEEDS)
        return plan->mesh_level <= plan->num_partitions;
    if (options->levels > 0)
        return plan->mesh_level < options->levels;
    if (options->grouping == HMG_GROUP_REGULARLY)
        return dtn->num_cells >= 2 * (hmg_offset)(options->seeds > 0 ? options->seeds : children(plan));
    return hmg_dtn_unknowns(dtn) > plan->small_enough;
}

step_kind hmg_plan_step(const level_plan *plan, const hmg_dtn *dtn, int depth, step_kind previous)
{
    const hmg_offset unknowns = hmg_dtn_unknowns(dtn);
    if (unknowns == 0 || depth + 1 == HMG_MAX_LEVELS)
        return STEP_NONE;
    if (depth == 0 && dtn->max_face_size > children(plan) / 2) /* more than a (bi)linear function has */
        return STEP_DEGREE;
    if (previous != STEP_DIRECT && dtn->num_cells > 1 && wants_coarser_mesh(plan, dtn))
        return STEP_MESH;
    return unknowns > LARGEST_DENSE ? STEP_DIRECT : STEP_NONE;
}

/* Further steps pay where they are cheap, where the step down in degree is a long one, and on simplices,
 * whose faces have few neighbours to learn from in one sweep. */
static int symmetric_steps(const level_plan *plan, const hmg_dtn *dtn, int depth)
{
    const bool shrinks_slowly = plan->rounds < plan->dim; /* so that a level is cheap only one step later */
    if (dtn->num_cells < plan->given_cells / (shrinks_slowly ? 100 : 32))
        return 4;
    if (depth == 0)
        return plan->has_few_faces || dtn->max_face_size >= LARGE_FACE ? 2 : 1;
    const int first_cheap = shrinks_slowly ? 4 : plan->has_few_faces && plan->dim == 2 ? 2 : 3;
    return plan->mesh_level >= first_cheap ? 2 : 1;
}

/* With all its steps after the coarse correction, the finest level can do the work of the level of degree 1
 * too. Only on hexahedra is that one cheap enough to keep its own. A coarse level takes more steps the less
 * they cost, but fewer where the coarse spaces are enriched, and less is left to them. */
static int sawtooth_steps(const level_plan *plan, const hmg_dtn *dtn, int depth, step_kind kind)
{
    const bool has_hexahedra = plan->dim == 3 && !plan->has_few_faces;
    const bool is_long_step = kind == STEP_DEGREE || (has_hexahedra && !plan->has_rough_cell);
    if (depth == 0)
        return (plan->has_few_faces ? 4 : 2) + is_long_step;
    if (plan->mesh_level == 1 && !has_hexahedra)
        return 0;
    const double cheapness = sqrt(plan->given_work * plan->linear_work) / (double)dtn->work;
    const int steps = (int)fmin(round((plan->has_rough_cell ? 1.4 : 2) * sqrt(cheapness)), 16);
    return HMG_MAX(steps, plan->has_few_faces && plan->dim == 2 ? 3 : 2);
}

static int count_steps(const level_plan *plan, const hmg_dtn *dtn, int depth, step_kind kind)
{
    const hmg_multigrid_options *options = plan->options;
    if (kind != STEP_DEGREE && kind != STEP_MESH)
        return 0;
    if (options->sawtooth)
        return sawtooth_steps(plan, dtn, depth, kind);
    if (options->smooth_growth > 0)
        return (int)fmin(fmax(round(options->smooth_steps * pow(options->smooth_growth, depth)), 1),
                         MOST_STEPS);
    return options->smooth_steps * symmetric_steps(plan, dtn, depth);
}

/* A second sweep over a piece that is in cache costs half of one over memory. It does almost as much good in
 * 2D, where few of the piece's rows lie on its rim, provided that those get three passes. */
level_smoother hmg_plan_smoother(level_plan *plan, const hmg_dtn *dtn, int depth, step_kind kind)
{
    if (plan->mesh_level == 1)
        plan->linear_work = (double)dtn->work;
    const int steps = count_steps(plan, dtn, depth, kind);
    return (level_smoother){.kind = plan->options->smoother,
                            .steps = steps,
                            .is_sawtooth = plan->options->sawtooth,
                            .passes = depth == 0 && plan->dim == 2 ? HMG_MIN(steps, 3) : steps};
}

/* A long face may be crossed by many channels, and each needs a function. A cell costs the cube of their
 * number, so the limit can grow with the cube root of the coarsening, and no level costs more than one 64
 * times coarser than the mesh could. */
int hmg_plan_most_functions(const level_plan *plan, hmg_index cells)
{
    return (int)((plan->dim == 2 ? 16 : 32) * fmax(1, cbrt(plan->given_cells / (64.0 * cells))));
}

/* The next partition from the top down, as groups of the present level's cells. */
static hmg_status next_partition(const level_plan *plan, hmg_index num_cells, hmg_arena *arena,
                                 hmg_groups *groups, hmg_error *error)
{
    const hmg_groups *coarse = &plan->partitions[plan->mesh_level - 1];
    const hmg_index *present = plan->mesh_level > 1 ? coarse[-1].group : NULL;
    groups->num_groups = coarse->num_groups;
    HMG_NEW(arena, groups->group, num_cells, error);
    for (hmg_index c = 0; c < plan->given_cells; c++)
        groups->group[present ? present[c] : c] = coarse->group[c];
    return HMG_OK;
}

/* Groups of eight pay in 3D only as blocks of a grid. Where the given cells make chains instead, so will
 * those of the coarser levels, and four to a group cost less. */
static hmg_status match_cells(const level_plan *plan, const hmg_graph *graph, hmg_groups *groups,
                              hmg_error *error)
{
    const bool is_first = graph->weight && plan->mesh_level == 1;
    return hmg_match(plan->kept, graph, graph->weight ? plan->rounds : plan->dim, is_first, groups, error);
}

static hmg_status group_ahead(void *context, hmg_error *error)
{
    level_plan *plan = context;
    early_grouping *early = &plan->early;
    const hmg_graph graph = graph_of(early->level->dtn, early->level->strength);
    HMG_TRY(match_cells(plan, &graph, &early->groups, error));
    return hmg_agglomerate(&early->arena, &graph, &early->groups, &early->mesh, error);
}

hmg_side_job hmg_plan_grouping_ahead(level_plan *plan, const scaled_level *level)
{
    const bool is_due = plan->options->grouping == HMG_GROUP_BY_STRENGTH && !plan->early.groups.group &&
                        level->dtn->num_cells > HMG_LEAST_FOR_THREADS && wants_coarser_mesh(plan, level->dtn);
    plan->early.level = level;
    return (hmg_side_job){is_due ? group_ahead : NULL, plan};
}

hmg_status hmg_plan_agglomerate(level_plan *plan, const scaled_level *level, step_kind kind,
                                hmg_groups *groups, hmg_arena *arena, hmg_agglomeration *mesh,
                                hmg_error *error)
{
    const hmg_grouping grouping = kind == STEP_DIRECT ? HMG_GROUP_REGULARLY : plan->options->grouping;
    const hmg_graph graph = graph_of(level->dtn, grouping == HMG_GROUP_BY_STRENGTH ? level->strength : NULL);
    *groups = (hmg_groups){0};
    if (kind == STEP_DEGREE)
        return hmg_agglomerate_nothing(arena, &graph, mesh, error);
    if (kind == STEP_MESH && plan->early.groups.group) {
        *groups = plan->early.groups;
        *mesh = plan->early.mesh;
        *arena = plan->early.arena;
        plan->early = (early_grouping){0};
    } else {
        HMG_TRY(grouping == HMG_GROUP_FROM_SEEDS
                    ? next_partition(plan, graph.num_cells, plan->kept, groups, error)
                    : match_cells(plan, &graph, groups, error));
        HMG_TRY(hmg_agglomerate(arena, &graph, groups, mesh, error));
    }
    if (graph.weight && plan->mesh_level == 1 && graph.num_cells < 5 * (hmg_offset)groups->num_groups)
        plan->rounds = 2;
    plan->mesh_level++;
    return HMG_OK;
}

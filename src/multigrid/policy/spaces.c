/* What each macro-face keeps. Eigenproblems are dear, so they are posed only where the cells are rough: where
 * K differs between directions or between cells near the face, or the cells are stretched. */
#include "policy.h"
#include "tuning.h"

#include <math.h>

typedef struct {
    double least, largest; /* of K */
    float stretch;
} cell_roughness;

static cell_roughness roughness_of(const roughness *cells, hmg_index cell)
{
    return (cell_roughness){cells->kappa_range[cell][0], cells->kappa_range[cell][1], cells->stretch[cell]};
}

/* By the contrast over two cells of a level together, or over one that is given twice. */
static space_kind kind_between(cell_roughness a, cell_roughness b)
{
    const double least = HMG_MIN(a.least, b.least), largest = HMG_MAX(a.largest, b.largest);
    const double stretch = (a.stretch + b.stretch) / 2;
    const double contrast = largest * stretch * stretch;
    if (contrast > ROUGH_CONTRAST * least)
        return ENRICH_LINEAR;
    return contrast > SMOOTH_CONTRAST * least ? ENRICH_POLYNOMIALS : KEEP_POLYNOMIALS;
}

static bool is_rough(cell_roughness cell)
{
    return is_enriched(kind_between(cell, cell));
}

double hmg_rough_share(const roughness *cells, const hmg_skeleton *level)
{
    const hmg_index num_cells = level->num_cells;
    hmg_index count = 0;
#pragma omp parallel for schedule(static) reduction(+ : count) if (num_cells > HMG_LEAST_FOR_THREADS)
    for (hmg_index c = 0; c < num_cells; c++)
        count += is_rough(roughness_of(cells, c));
    return (double)hmg_total_of_ranks(count) / (double)level->whole.cells;
}

hmg_status hmg_gather_roughness(hierarchy_policy *policy, hmg_index num_cells, hmg_error *error)
{
    const roughness own = policy->cells;
    hmg_collection ranges, stretches;
    HMG_TRY(hmg_collect(&policy->arena, policy->team_size, own.kappa_range, num_cells,
                        sizeof *own.kappa_range, &ranges, error));
    HMG_TRY(hmg_collect(&policy->arena, policy->team_size, own.stretch, num_cells, sizeof *own.stretch,
                        &stretches, error));
    policy->cells = (roughness){ranges.items, stretches.items};
    return HMG_OK;
}

/* The cells on the two sides of each face. */
typedef struct {
    const roughness *cells;
    const hmg_skeleton *level;
    cell_roughness *far; /* [shared faces] */
} face_sides;

static hmg_status find_sides(hmg_arena *arena, const roughness *cells, const hmg_skeleton *level,
                             face_sides *sides, hmg_error *error)
{
    cell_roughness *near = NULL;
    *sides = (face_sides){.cells = cells, .level = level};
    HMG_NEW(arena, near, level->shared.count, error);
    HMG_NEW(arena, sides->far, level->shared.count, error);
    for (hmg_index i = 0; i < level->shared.count; i++)
        near[i] = roughness_of(cells, level->face_cells[level->shared.faces[i].face][0]);
    hmg_swap(&level->shared, sizeof *near, near, sides->far);
    return HMG_OK;
}

/* A face on the boundary has the same cell on both. */
static cell_roughness on_side(const face_sides *sides, hmg_index face, int side)
{
    const hmg_index place = side == 1 ? hmg_shared_place(&sides->level->shared, face) : HMG_NONE;
    if (place != HMG_NONE)
        return sides->far[place];
    return roughness_of(sides->cells,
                        sides->level->face_cells[face][side * (hmg_count_sides(sides->level, face) - 1)]);
}

static hmg_status start_plan(const hierarchy_policy *policy, const hmg_skeleton *coarse, hmg_arena *arena,
                             space_plan *plan, hmg_error *error)
{
    const double num_macros = (double)hmg_total_of_ranks(coarse->num_cells);
    const double growth = fmax(1, cbrt((double)policy->given->whole.cells / (FREE_COARSENING * num_macros)));
    const int most = HMG_MAX(policy->dim == 2 ? MOST_FUNCTIONS_2D : MOST_FUNCTIONS_3D,
                             MOST_WHOLE_FACES * policy->given->whole.max_face_size);
    *plan = (space_plan){.most_functions = (int)(most * growth),
                         .end_values = is_pointwise(policy->options->smoother) && policy->fine->is_nodal &&
                                       policy->dim == 2};
    HMG_NEW(arena, plan->kind, coarse->num_faces, error);
    return HMG_OK;
}

/* ---- The step in degree ---- */

/* Whether the coordinates have no share in any but the first `dim` functions of a face. So it is on a flat
 * face with a hierarchical basis. */
static bool linear_functions_lead(const hierarchy_policy *policy, hmg_index face)
{
    const int dim = policy->dim, width = dim + 1, size = hmg_face_size(policy->given, face);
    if (size < dim)
        return false;
    const double *x = policy->fine->coordinates + policy->given->face_start[face] * width;
    double slopes = 0, rest = 0;
    for (int i = width; i < dim * width; i++)
        slopes += x[i] * x[i];
    for (int i = dim * width; i < size * width; i++)
        rest += x[i] * x[i];
    return x[dim * width - width] == 0 && rest <= 1e-16 * slopes;
}

/* The mean stretch of two cells spares the many faces that have one poor cell beside them. */
static bool needs_enriching(const face_sides *sides, hmg_index face)
{
    const cell_roughness a = on_side(sides, face, 0), b = on_side(sides, face, 1);
    return (is_rough(a) || is_rough(b)) && is_enriched(kind_between(a, b));
}

static space_kind kind_on_own_face(const hierarchy_policy *policy, const face_sides *sides, hmg_index face)
{
    const hmg_face_space space = policy->options->space;
    if (space == HMG_SPACE_WHOLE)
        return KEEP_ALL;
    if (space == HMG_SPACE_ENRICHED && policy->rough_weight > 0 && needs_enriching(sides, face))
        return ENRICH_LINEAR;
    if (linear_functions_lead(policy, face))
        return KEEP_LEADING;
    return space == HMG_SPACE_ENRICHED ? KEEP_POLYNOMIALS : KEEP_MAIN_DIRECTION;
}

/* Each rank has a face's coordinates from its own cell, and their round-off must not decide. */
static hmg_status take_owners_kinds(hmg_arena *arena, const hmg_sharing *shared, uint8_t *kind,
                                    hmg_error *error)
{
    uint8_t *near = NULL, *far = NULL;
    HMG_NEW(arena, near, shared->count, error);
    HMG_NEW(arena, far, shared->count, error);
    for (hmg_index i = 0; i < shared->count; i++)
        near[i] = kind[shared->faces[i].face];
    hmg_swap(shared, sizeof *near, near, far);
    for (hmg_index i = 0; i < shared->num_copies; i++)
        kind[shared->faces[i].face] = far[i];
    return HMG_OK;
}

hmg_status hmg_policy_degree_spaces(const hierarchy_policy *policy, hmg_arena *arena, space_plan *plan,
                                    hmg_error *error)
{
    const hmg_index n = policy->given->num_faces;
    bool any = false, all = true;
    HMG_SCRATCH(scratch);
    face_sides sides;
    HMG_TRY(find_sides(&scratch, &policy->cells, policy->given, &sides, error));
    HMG_TRY(start_plan(policy, policy->given, arena, plan, error));
#pragma omp parallel for schedule(static) reduction(|| : any) reduction(&& : all) if (n > HMG_LEAST_FOR_THREADS)
    for (hmg_index f = 0; f < n; f++) {
        if (hmg_face_size(policy->given, f) == 0)
            continue;
        plan->kind[f] = kind_on_own_face(policy, &sides, f);
        any = any || is_enriched(plan->kind[f]);
        all = all && plan->kind[f] == KEEP_LEADING;
    }
    plan->has_enriched = any;
    plan->all_leading = hmg_on_all_ranks(all);
    return take_owners_kinds(&scratch, &policy->given->shared, plan->kind, error);
}

/* ---- The steps to macro-elements ---- */

static hmg_status coarsen_roughness(hierarchy_policy *policy, const hmg_buckets *groups, hmg_index num_macros,
                                    hmg_error *error)
{
    const roughness fine = policy->cells;
    double(*kappa_range)[2] = NULL;
    float *mean_stretch = NULL;
    HMG_NEW(&policy->arena, kappa_range, num_macros, error);
    HMG_NEW(&policy->arena, mean_stretch, num_macros, error);
    HMG_SHARED_FOR (m, num_macros, HMG_LEAST_FOR_THREADS) {
        double least = INFINITY, largest = 0, stretch = 0;
        for (hmg_offset i = groups->start[m]; i < groups->start[m + 1]; i++) {
            least = HMG_MIN(least, fine.kappa_range[groups->items[i]][0]);
            largest = HMG_MAX(largest, fine.kappa_range[groups->items[i]][1]);
            stretch += fine.stretch[groups->items[i]];
        }
        kappa_range[m][0] = least;
        kappa_range[m][1] = largest;
        mean_stretch[m] = (float)(stretch / (double)(groups->start[m + 1] - groups->start[m]));
    }
    policy->cells = (roughness){kappa_range, mean_stretch};
    return HMG_OK;
}

static space_kind kind_on_macro_face(const hierarchy_policy *policy, step_kind step, const face_sides *sides,
                                     hmg_index face)
{
    if (step == STEP_DIRECT || policy->options->space == HMG_SPACE_WHOLE)
        return KEEP_ALL;
    if (policy->options->space == HMG_SPACE_MAIN_DIRECTION)
        return KEEP_MAIN_DIRECTION;
    /* At degree 0, faces that are not opposite each other can be all but uncoupled, whatever K is. */
    return policy->given->whole.max_face_size == 1
               ? ENRICH_LINEAR
               : kind_between(on_side(sides, face, 0), on_side(sides, face, 1));
}

hmg_status hmg_policy_macro_spaces(hierarchy_policy *policy, step_kind step, const hmg_agglomeration *mesh,
                                   const hmg_skeleton *coarse, hmg_arena *arena, space_plan *plan,
                                   hmg_error *error)
{
    bool any = false;
    HMG_TRY(start_plan(policy, coarse, arena, plan, error));
    HMG_TRY(coarsen_roughness(policy, &mesh->cells, coarse->num_cells, error));
    HMG_SCRATCH(scratch);
    face_sides sides;
    HMG_TRY(find_sides(&scratch, &policy->cells, coarse, &sides, error));
#pragma omp parallel for schedule(static) reduction(|| : any) if (coarse->num_faces > HMG_LEAST_FOR_THREADS)
    for (hmg_index f = 0; f < coarse->num_faces; f++) {
        plan->kind[f] = kind_on_macro_face(policy, step, &sides, f);
        any = any || is_enriched(plan->kind[f]);
    }
    plan->has_enriched = any;
    return HMG_OK;
}

/* Steps of the golden ratio spread the faces evenly over the range. */
double hmg_enrichment_threshold(int dim, hmg_index macro_face)
{
    const double least = dim == 2 ? LEAST_THRESHOLD_2D : LEAST_THRESHOLD_3D;
    return least + THRESHOLD_RANGE * ldexp((uint32_t)macro_face * 2654435769U, -32);
}

/* Makes a discretisation ready for assembly, for its first problem or for another. */
#include "element/fast/shared.h"
#include "element/methods/methods.h"
#include "element/rough/rough.h"
#include "stages.h"

#include "element/fast/lines.h"
#include "hmg/dense.h"

#include <string.h>

/* ---- What lasts: the tables and the numbering ---- */

/* Ranges of cells hold about this many entries of E: enough to hide the cost of handing one out. */
static const double entries_per_chunk = 4e5;

static void choose_strides(hmg_discretisation *d)
{
    int size = 1;
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++) {
        const hmg_reference *cell = &d->references[shape];
        if (d->mesh->shape_count[shape] == 0)
            continue;
        d->q_stride = HMG_MAX(d->q_stride, cell->size);
        d->u_stride = HMG_MAX(d->u_stride, hmg_largest_flux_size(cell));
        d->post_stride = HMG_MAX(d->post_stride, hmg_basis_size(shape, d->degree + 1));
        size = HMG_MAX(size, cell->size + cell->trace_size);
    }
    d->chunk = 1 + (hmg_offset)(entries_per_chunk / (size * size + 400));
    if (d->chunk > 8)
        d->chunk = hmg_padded((int)d->chunk); /* whole batches */
}

/* At degree 0 only tau couples the faces of such a cell that do not lie opposite each other. It has to vanish
 * against K / h for the method to converge, and then the flow can hardly turn. */
static void warn_of_degree_zero(const hmg_discretisation *d)
{
    for (int shape = 0; d->degree == 0 && shape < HMG_NUM_SHAPES; shape++)
        if (!hmg_shapes[shape].is_simplex && hmg_on_any_rank(d->references[shape].usage.method[HMG_HDG])) {
            hmg_warn(
                d->log,
                "hdg of degree 0 on %s resists any flow that has to turn, so q and the flow rates may be far "
                "off; use %s-p 1",
                hmg_shapes[shape].plural, hmg_shape_is_tensor(shape) ? "-method rt, or " : "");
            return;
        }
}

/* ---- What follows from the problem ---- */

static hmg_status take_coefficients_and_data(hmg_discretisation *d, hmg_error *error)
{
    HMG_TRY(hmg_prepare_workers(d, error));
    HMG_TRY(hmg_resolve_data(d, &d->coefficients.arena, &d->coefficients.fits, error));
    d->data.fits = d->coefficients.fits;
    HMG_TRY(hmg_prepare_workers(d, error));
    HMG_TRY(hmg_project_dirichlet_values(d, error));
    HMG_TRY(hmg_find_floating_parts(d, error));
    return hmg_find_twins(d, error);
}

static hmg_status take_data(hmg_discretisation *d, hmg_error *error)
{
    HMG_TRY(hmg_prepare_workers(d, error));
    HMG_TRY(hmg_resolve_data(d, &d->data.arena, &d->data.fits, error));
    HMG_TRY(hmg_prepare_workers(d, error));
    HMG_TRY(hmg_project_dirichlet_values(d, error));
    return hmg_balance_floating_parts(d, error);
}

hmg_status hmg_discretisation_create(const hmg_mesh *mesh, const hmg_problem *problem, int degree,
                                     hmg_log *log, hmg_discretisation **discretisation, hmg_error *error)
{
    hmg_arena arena = {0};
    HMG_NEW(&arena, *discretisation, 1, error);
    hmg_discretisation *d = *discretisation;
    *d = (hmg_discretisation){.mesh = mesh, .problem = problem, .log = log, .degree = degree, .arena = arena};
    d->is_symmetric = true;
    for (int method = 0; method < HMG_NUM_METHODS; method++)
        d->is_symmetric &= problem->method_count[method] == 0 || hmg_method_is_symmetric(method);
    HMG_TRY(hmg_references_create(&d->arena, problem, degree, d->references, error));
    HMG_TRY(hmg_mixed_tables_create(&d->arena, d->references, error));
    HMG_TRY(hmg_line_tables_create(&d->arena, d->references, error));
    warn_of_degree_zero(d);
    choose_strides(d);
    HMG_TRY(hmg_number_faces(d, error));
    return take_coefficients_and_data(d, error);
}

void hmg_discretisation_free(hmg_discretisation *discretisation)
{
    if (!discretisation)
        return;
    hmg_unbind_workers(discretisation);
    hmg_arena_free(&discretisation->assembly.arena);
    hmg_arena_free(&discretisation->data.arena);
    hmg_arena_free(&discretisation->coefficients.arena);
    hmg_arena arena = discretisation->arena;
    hmg_arena_free(&arena);
}

hmg_discretisation_info hmg_discretisation_describe(const hmg_discretisation *discretisation)
{
    const hmg_coefficient_state *coefficients = &discretisation->coefficients;
    return (hmg_discretisation_info){.unknowns = discretisation->whole_unknowns,
                                     .own_unknowns = discretisation->num_unknowns,
                                     .symmetric = discretisation->is_symmetric,
                                     .num_matrices = coefficients->num_matrices,
                                     .matrix_bytes = coefficients->matrix_bytes,
                                     .num_floating_parts = coefficients->num_floating_parts};
}

/* ---- Another problem ---- */

typedef struct {
    const hmg_problem *before, *after;
    bool keeps_coefficients;
} comparison;

/* As far as that shows without evaluating a formula. */
static bool have_same_coefficients(const hmg_cell_data *a, const hmg_cell_data *b)
{
    bool same = a->kappa_kind == b->kappa_kind && a->kappa_is_constant == b->kappa_is_constant &&
                a->reaction_is_constant == b->reaction_is_constant &&
                (!a->reaction_is_constant || a->reaction == b->reaction) &&
                (a->tau_formula == HMG_NONE) == (b->tau_formula == HMG_NONE) &&
                a->tau_varies == b->tau_varies;
    for (int entry = 0; a->kappa_is_constant && entry < 9; entry++)
        same &= a->kappa[entry] == b->kappa[entry];
    return same;
}

static hmg_status compare_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const comparison *job = context;
    (void)thread;
    for (hmg_index cell = (hmg_index)begin; cell < end; cell++) {
        hmg_cell_data before, after;
        hmg_problem_cell(job->before, cell, &before);
        hmg_problem_cell(job->after, cell, &after);
        HMG_CHECK(
            before.method == after.method, error, HMG_BAD_INPUT,
            "the new problem has the method %s in cell %lld, in place of %s: it needs a discretisation of "
            "its own",
            hmg_method_name(after.method), (long long)job->before->mesh->cell_tag[cell],
            hmg_method_name(before.method));
        HMG_CHECK(
            !job->keeps_coefficients || have_same_coefficients(&before, &after), error, HMG_BAD_INPUT,
            "the new problem has another K, c or tau in cell %lld: change the coefficients, and not only "
            "the data",
            (long long)job->before->mesh->cell_tag[cell]);
    }
    return HMG_OK;
}

static hmg_status check_change(const hmg_discretisation *d, const hmg_problem *problem,
                               bool keeps_coefficients, hmg_error *error)
{
    HMG_CHECK(problem->mesh == d->mesh, error, HMG_BAD_INPUT,
              "the new problem is on another mesh: it needs a discretisation of its own");
    HMG_CHECK(problem->degree == d->problem->degree, error, HMG_BAD_INPUT,
              "the new problem has degree %d in place of %d: it needs a discretisation of its own",
              problem->degree, d->problem->degree);
    HMG_CHECK(
        memcmp(problem->face_condition, d->problem->face_condition, d->mesh->num_faces) == 0, error,
        HMG_BAD_INPUT,
        "the new problem has another kind of condition on some face: it needs a discretisation of its own");
    comparison job = {d->problem, problem, keeps_coefficients};
    return hmg_parallel_for(d->mesh->num_cells, HMG_LEAST_FOR_THREADS, compare_range, &job, error);
}

static void set_problem(hmg_discretisation *d, const hmg_problem *problem)
{
    hmg_unbind_workers(d);
    d->problem = problem;
}

hmg_status hmg_discretisation_change_data(hmg_discretisation *discretisation, const hmg_problem *problem,
                                          hmg_error *error)
{
    hmg_discretisation *d = discretisation;
    HMG_TRY(check_change(d, problem, true, error));
    const hmg_problem *old_problem = d->problem;
    hmg_data_state old_data = d->data;
    set_problem(d, problem);
    d->data = (hmg_data_state){0};
    const hmg_status status = take_data(d, error);
    if (status != HMG_OK) {
        hmg_arena_free(&d->data.arena);
        set_problem(d, old_problem);
        d->data = old_data;
        return status;
    }
    hmg_arena_free(&old_data.arena);
    return HMG_OK;
}

hmg_status hmg_discretisation_change_coefficients(hmg_discretisation *discretisation,
                                                  const hmg_problem *problem, hmg_error *error)
{
    hmg_discretisation *d = discretisation;
    HMG_TRY(check_change(d, problem, false, error));
    const hmg_problem *old_problem = d->problem;
    hmg_coefficient_state old_coefficients = d->coefficients;
    hmg_data_state old_data = d->data;
    set_problem(d, problem);
    d->coefficients = (hmg_coefficient_state){0};
    d->data = (hmg_data_state){0};
    const hmg_status status = take_coefficients_and_data(d, error);
    if (status != HMG_OK) {
        hmg_arena_free(&d->coefficients.arena);
        hmg_arena_free(&d->data.arena);
        set_problem(d, old_problem);
        d->coefficients = old_coefficients;
        d->data = old_data;
        return status;
    }
    hmg_arena_free(&old_coefficients.arena);
    hmg_arena_free(&old_data.arena);
    hmg_arena_free(&d->assembly.arena);
    d->assembly = (hmg_assembly_state){0};
    return HMG_OK;
}

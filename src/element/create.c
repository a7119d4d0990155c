/* Makes a discretisation ready for assembly: its tables, each thread's space, the unknowns and the twins. */
#include "element/state/discretisation.h"

#include "hmg/dense.h"
#include "element/fast/lines.h"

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

static hmg_status create_locals(hmg_discretisation *d, hmg_error *error)
{
    d->locals = hmg_allocate(&d->arena, hmg_thread_count(), sizeof(hmg_local *), error);
    d->batches = hmg_allocate(&d->arena, hmg_thread_count(), sizeof(hmg_batch *), error);
    if (!d->locals || !d->batches)
        return HMG_SYSTEM_FAILURE;
    while (d->num_threads < hmg_thread_count()) {
        hmg_local *local = NULL;
        HMG_NEW(&d->arena, local, 1, error);
        HMG_TRY(hmg_batch_create(&d->arena, d->references, d->mesh->dim, &d->batches[d->num_threads], error));
        d->locals[d->num_threads++] = local;
        HMG_TRY(hmg_local_create(&d->arena, d->problem, d->references, local, error));
    }
    return HMG_OK;
}

/* At degree 0 only tau couples the faces of such a cell that do not lie opposite each other. It has to vanish
 * against K / h for the method to converge, and then the flow can hardly turn. */
static void warn_of_degree_zero(const hmg_discretisation *d)
{
    for (int shape = 0; d->degree == 0 && shape < HMG_NUM_SHAPES; shape++)
        if (d->references[shape].usage.method[HMG_HDG] && !hmg_shapes[shape].is_simplex) {
            hmg_warn(
                d->log,
                "hdg of degree 0 on %s resists any flow that has to turn, so q and the flow rates may be far "
                "off; use %s-p 1",
                hmg_shapes[shape].plural, hmg_shape_is_tensor(shape) ? "-method rt, or " : "");
            return;
        }
}

hmg_status hmg_discretisation_create(const hmg_mesh *mesh, const hmg_problem *problem, int degree,
                                     hmg_log *log, hmg_discretisation **discretisation, hmg_error *error)
{
    hmg_arena arena = {0};
    HMG_NEW(&arena, *discretisation, 1, error);
    hmg_discretisation *d = *discretisation;
    *d = (hmg_discretisation){.mesh = mesh, .problem = problem, .log = log, .degree = degree, .arena = arena};
    d->info.symmetric = true;
    for (int method = 0; method < HMG_NUM_METHODS; method++)
        d->info.symmetric &= problem->method_count[method] == 0 || hmg_method_is_symmetric(method);
    HMG_TRY(hmg_references_create(&d->arena, problem, degree, d->references, error));
    HMG_TRY(hmg_mixed_tables_create(&d->arena, d->references, error));
    HMG_TRY(hmg_line_tables_create(&d->arena, d->references, error));
    warn_of_degree_zero(d);
    choose_strides(d);
    HMG_TRY(create_locals(d, error));
    HMG_TRY(hmg_resolve_data(d, error));
    HMG_TRY(hmg_number_faces(d, error));
    HMG_TRY(hmg_find_floating_parts(d, error));
    return hmg_find_twins(d, error);
}

void hmg_discretisation_free(hmg_discretisation *discretisation)
{
    if (!discretisation)
        return;
    for (int thread = 0; thread < discretisation->num_threads; thread++)
        hmg_evaluator_free(discretisation->locals[thread]->cell.evaluator);
    hmg_arena arena = discretisation->arena;
    hmg_arena_free(&arena);
}

hmg_discretisation_info hmg_discretisation_describe(const hmg_discretisation *discretisation)
{
    return discretisation->info;
}

/* Assembly of the trace system. On each face with unknowns, the fluxes g - S lambda of its cells sum to the
 * prescribed flux, which is zero inside the domain. */
#include "conditions.h"

#include "element/reference/rows.h"

typedef struct {
    hmg_discretisation *d;
    hmg_trace_system *system;
    hmg_trace_loads *loads;
    _Atomic hmg_index unstable_cells;
} assembly;

static hmg_status integrate_source(const hmg_discretisation *d, hmg_local *local, hmg_error *error)
{
    const hmg_cell *cell = &local->cell;
    HMG_TRY(hmg_local_integrate_source(local, hmg_source_offset(d, cell->index), error));
    if (hmg_cell_has_constant_data(cell))
        return HMG_OK;
    memcpy(d->loads + (hmg_offset)cell->index * d->q_stride, local->load,
           sizeof(double) * cell->reference->size);
    d->load_levels[cell->index] = local->load_level;
    return HMG_OK;
}

static hmg_status condense_own(assembly *job, hmg_local *local, hmg_condensed *c, hmg_error *error)
{
    const hmg_cell *cell = &local->cell;
    const int n = cell->reference->trace_size;
    HMG_TRY(integrate_source(job->d, local, error));
    HMG_TRY(hmg_local_condense(local, HMG_FOR_MATRIX, NULL, error));
    c->dtn = hmg_local_dtn(local);
    c->ld = local->ld;
    c->level = local->load_level;
    for (int i = 0; i < n; i++) {
        c->load[i] = c->dtn[i * c->ld + n];
        c->leak[i] = local->has_reaction ? c->dtn[i * c->ld + n + 1] : 0;
    }
    if (local->is_unstable)
        job->unstable_cells++;
    hmg_cell_hints(cell, job->system->kappa_range[cell->index], &job->system->stretch[cell->index]);
    return HMG_OK;
}

static hmg_status condense_shared(assembly *job, hmg_local *local, hmg_condensed *c, hmg_error *error)
{
    const hmg_cell *cell = &local->cell;
    const hmg_shared_solver *solver = &job->d->solvers[job->d->cell_solver[cell->index]];
    const int n = cell->reference->trace_size;
    c->dtn = solver->dtn;
    c->ld = hmg_padded(n);
    if (solver->is_unstable)
        job->unstable_cells++;
    if (solver->reaction != 0)
        hmg_scale_row(n, solver->reaction, solver->load_map, c->leak);
    memcpy(job->system->kappa_range[cell->index], solver->stiffness, sizeof solver->stiffness);
    job->system->stretch[cell->index] = solver->stretch;
    if (cell->data.source_is_constant) {
        double source = 0;
        c->level = hmg_split_source(cell->data.source, solver->reaction, &source);
        hmg_scale_row(n, source + hmg_source_offset(job->d, cell->index), solver->load_map, c->load);
        return HMG_OK;
    }
    HMG_TRY(integrate_source(job->d, local, error));
    c->level = local->load_level;
    hmg_gemm_nn(1, n, cell->reference->size, 1, local->load, cell->reference->ld, solver->load_map + c->ld,
                c->ld, 0, c->load, c->ld);
    return HMG_OK;
}

/* An entry receives at most two terms, so their order does not matter. Only a face between two ranges can be
 * in two threads' hands. */
static void add_load(const assembly *job, const hmg_cell *cell, const double *load, hmg_offset begin,
                     hmg_offset end)
{
    for (int f = 0; f < cell->num_faces; load += cell->reference->face_size[f++]) {
        const hmg_index face = cell->faces[f];
        if (hmg_is_dirichlet(job->d, face))
            continue;
        const hmg_index *cells = cell->mesh->face_cells + 2 * (hmg_offset)face;
        const int n = cell->reference->face_size[f];
        double *rhs = job->loads->rhs + job->d->face_start[face];
        if (cells[0] >= begin && cells[1] < end) {
            hmg_add_scaled(n, 1, load, rhs);
            continue;
        }
        for (int j = 0; j < n; j++) {
#pragma omp atomic
            rhs[j] += load[j];
        }
    }
}

static bool has_condition(const hmg_cell *cell)
{
    for (int f = 0; f < cell->num_faces; f++) {
        const hmg_condition condition = cell->problem->face_condition[cell->faces[f]];
        if (condition != HMG_FACE_INTERIOR && condition != HMG_FACE_NO_FLOW)
            return true;
    }
    return false;
}

/* One thread's work on one range of cells. */
typedef struct {
    assembly *job;
    hmg_local *local;
    hmg_batch *batch;
    hmg_offset begin, end;
    hmg_condensed c;
} range;

/* Puts the selected cell's condensed equations into the system. */
static hmg_status deliver(range *r, hmg_error *error)
{
    const hmg_discretisation *d = r->job->d;
    const hmg_cell *cell = &r->local->cell;
    const double *matrix = r->c.dtn;
    double *leak = hmg_leak_of(&r->job->system->leaks, cell->index);
    if (leak || has_condition(cell)) {
        HMG_TRY(hmg_impose_conditions(d, r->local, &r->c, r->local->gradient, leak, error));
        r->job->loads->levels[cell->index] = r->c.level;
        matrix = r->local->gradient;
    }
    if (d->twin[cell->index] == cell->index)
        hmg_dtn_store(&r->job->system->dtn, cell->index, matrix, r->c.ld);
    add_load(r->job, cell, r->c.load, r->begin, r->end);
    return HMG_OK;
}

static hmg_status assemble_single(void *context, hmg_index cell, hmg_error *error)
{
    range *r = context;
    hmg_cell_select(&r->local->cell, cell);
    HMG_TRY(r->job->d->cell_solver[cell] == HMG_NONE ? condense_own(r->job, r->local, &r->c, error)
                                                     : condense_shared(r->job, r->local, &r->c, error));
    return deliver(r, error);
}

static hmg_status assemble_batch(void *context, int count, const hmg_index *cells, bool *is_done,
                                 hmg_error *error)
{
    range *r = context;
    hmg_local *local = r->local;
    hmg_trace_system *system = r->job->system;
    double levels[HMG_LANES];
    for (int lane = 0; lane < count; lane++) {
        hmg_cell_select(&local->cell, cells[lane]);
        HMG_TRY(integrate_source(r->job->d, local, error));
        levels[lane] = local->load_level;
        HMG_TRY(hmg_batch_add(r->batch, lane, local, NULL, error));
        hmg_cell_hints(&local->cell, system->kappa_range[cells[lane]], &system->stretch[cells[lane]]);
    }
    *is_done = hmg_batch_condense(r->batch);
    r->c.dtn = local->matrix;
    r->c.ld = hmg_padded(local->cell.reference->trace_size);
    for (int lane = 0; *is_done && lane < count; lane++) {
        hmg_cell_select(&local->cell, cells[lane]);
        r->c.level = levels[lane];
        hmg_batch_get_dtn(r->batch, lane, local->matrix, r->c.ld, r->c.load, r->c.leak);
        HMG_TRY(deliver(r, error));
    }
    return HMG_OK;
}

static hmg_status assemble_range(void *context, hmg_offset begin, hmg_offset end, int thread,
                                 hmg_error *error)
{
    assembly *job = context;
    const hmg_discretisation *d = job->d;
    range r = {
        .job = job, .local = d->locals[thread], .batch = d->batches[thread], .begin = begin, .end = end};
    hmg_progress_by(d->log, "assembling", end - begin, d->mesh->num_cells);
    return hmg_visit_cells(d, begin, end, &(hmg_visitor){assemble_single, assemble_batch, &r}, error);
}

/* Formulas are slow, and their values small beside the matrices: recovery takes them from here. */
static hmg_status make_room_for_samples(hmg_discretisation *d, hmg_error *error)
{
    const hmg_offset num_cells = d->mesh->num_cells;
    int points = 0;
    double *kappa = NULL;
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++)
        points = HMG_MAX(points, d->references[shape].gauss.rule.count);
    if (d->load_varies) {
        HMG_NEW(&d->arena, d->loads, num_cells * d->q_stride, error);
        HMG_NEW(&d->arena, d->load_levels, num_cells, error);
    }
    if (d->scalar_kappa_varies)
        HMG_NEW(&d->arena, kappa, num_cells * points, error);
    for (int thread = 0; thread < d->num_threads; thread++) {
        d->locals[thread]->cell.kept_kappa = kappa;
        d->locals[thread]->cell.kept_stride = points;
        d->locals[thread]->cell.reads_kept = false;
    }
    return HMG_OK;
}

hmg_status hmg_assemble(hmg_discretisation *discretisation, const hmg_trace_space *space,
                        hmg_trace_system *system, hmg_trace_loads *loads, hmg_error *error)
{
    hmg_discretisation *d = discretisation;
    assembly job = {.d = d, .system = system, .loads = loads};
    HMG_TRY(hmg_trace_create(space, d->info.symmetric, d->twin, d->leaks, system, error));
    HMG_TRY(hmg_trace_loads_create(space, loads, error));
    HMG_TRY(make_room_for_samples(d, error));
    if (d->problem->condition_count[HMG_FACE_ROBIN] > 0)
        HMG_NEW(&d->arena, d->firmness, d->mesh->num_faces, error);
    HMG_TRY(hmg_build_shared_solvers(d, error));
    HMG_TRY(hmg_parallel_for(d->mesh->num_cells, d->chunk, assemble_range, &job, error));

    if (job.unstable_cells > 0)
        hmg_warn(
            d->log,
            "tau is too small to keep sipg stable in %d cells, so the solution may be far off. Raise -tau, "
            "or leave it out",
            (int)job.unstable_cells);
    for (hmg_index part = 0; part < d->mesh->num_parts; part++)
        if (d->parts[part].is_floating)
            HMG_TRY(hmg_trace_pin(system, d->parts[part].pin, error));
    return hmg_trace_weigh_parts(system, error);
}

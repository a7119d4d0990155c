/* Assembly of the trace system. On each face with unknowns, the fluxes g - S lambda of its cells sum to the
 * prescribed flux, which is zero inside the domain. */
#include "discretisation.h"

#include "rows.h"

#include <float.h>
#include <math.h>

/* A flow this far below what a boundary value would drive through its own cell is lost in round-off. */
static const double noise_share = 1e3 * DBL_EPSILON;

enum { DRIVEN_FLOW, UNSTABLE_CELLS, NUM_SUMS };

typedef struct {
    hmg_discretisation *d;
    hmg_trace_system *system;
    double (*sums)[NUM_SUMS]; /* [chunks] */
} assembly;

/* A cell's condensed equations over all its faces. */
typedef struct {
    const double *dtn; /* [trace_size][ld] */
    int ld;
    double load[HMG_MAX_TRACE_SIZE];
    double sums[NUM_SUMS]; /* over the range so far */
} condensed;

static hmg_status integrate_source(const hmg_discretisation *d, hmg_local *local, hmg_error *error)
{
    const hmg_cell *cell = &local->cell;
    HMG_TRY(hmg_local_integrate_source(local, hmg_source_offset(d, cell->index), error));
    if (!cell->data.source_is_constant)
        memcpy(d->loads + (hmg_offset)cell->index * d->q_stride, local->load,
               sizeof(double) * cell->reference->size);
    return HMG_OK;
}

static hmg_status condense_own(const assembly *job, hmg_local *local, condensed *c, hmg_error *error)
{
    const hmg_cell *cell = &local->cell;
    const int n = cell->reference->trace_size;
    HMG_TRY(integrate_source(job->d, local, error));
    HMG_TRY(hmg_local_condense(local, HMG_FOR_MATRIX, NULL, error));
    c->dtn = hmg_local_dtn(local);
    c->ld = local->ld;
    for (int i = 0; i < n; i++)
        c->load[i] = c->dtn[i * c->ld + n];
    c->sums[UNSTABLE_CELLS] += local->is_unstable;
    hmg_cell_hints(cell, job->system->stiffness[cell->index], &job->system->stretch[cell->index]);
    return HMG_OK;
}

static hmg_status condense_shared(const assembly *job, hmg_local *local, condensed *c, hmg_error *error)
{
    const hmg_cell *cell = &local->cell;
    const hmg_shared_solver *solver = &job->d->solvers[job->d->cell_solver[cell->index]];
    const int n = cell->reference->trace_size;
    c->dtn = solver->dtn;
    c->ld = hmg_padded(n);
    c->sums[UNSTABLE_CELLS] += solver->is_unstable;
    memcpy(job->system->stiffness[cell->index], solver->stiffness, sizeof solver->stiffness);
    job->system->stretch[cell->index] = solver->stretch;
    if (cell->data.source_is_constant) {
        hmg_scale_row(n, cell->data.source + hmg_source_offset(job->d, cell->index), solver->load_map,
                      c->load);
        return HMG_OK;
    }
    HMG_TRY(integrate_source(job->d, local, error));
    hmg_gemm_nn(1, n, cell->reference->size, 1, local->load, cell->reference->ld, solver->load_map + c->ld,
                c->ld, 0, c->load, c->ld);
    return HMG_OK;
}

/* Copies the rows and columns of the faces with unknowns. */
static void drop_dirichlet_faces(const hmg_discretisation *d, const hmg_cell *cell, const condensed *c,
                                 double *matrix)
{
    const int *size = cell->reference->face_size;
    for (int f = 0, row = 0, kept_row = 0; f < cell->num_faces; row += size[f++]) {
        if (hmg_is_dirichlet(d, cell->faces[f]))
            continue;
        for (int g = 0, column = 0, kept_column = 0; g < cell->num_faces; column += size[g++]) {
            if (hmg_is_dirichlet(d, cell->faces[g]))
                continue;
            hmg_copy_matrix(size[f], size[g], c->dtn + row * c->ld + column, c->ld,
                            matrix + kept_row * c->ld + kept_column, c->ld);
            kept_column += size[g];
        }
        kept_row += size[f];
    }
}

static void move_to_load(const hmg_discretisation *d, const hmg_cell *cell, int f, int start, condensed *c)
{
    const double *given = d->dirichlet + d->face_start[cell->faces[f]];
    for (int i = 0; i < cell->reference->trace_size; i++)
        c->load[i] -= hmg_dot(cell->reference->face_size[f], c->dtn + i * c->ld + start, given);
    c->sums[DRIVEN_FLOW] += fabs(c->dtn[start * (c->ld + 1)] * given[0]);
}

/* Brings the conditions on a cell's faces into its load, and into `matrix` [unknowns][c->ld]. */
static hmg_status impose_conditions(const hmg_discretisation *d, hmg_local *local, condensed *c,
                                    double *matrix, hmg_error *error)
{
    const hmg_cell *cell = &local->cell;
    if (d->twin[cell->index] == cell->index)
        drop_dirichlet_faces(d, cell, c, matrix);
    for (int f = 0, start = 0, kept = 0; f < cell->num_faces; start += cell->reference->face_size[f++]) {
        const int n = cell->reference->face_size[f];
        const hmg_condition condition = d->problem->face_condition[cell->faces[f]];
        if (condition == HMG_FACE_DIRICHLET) {
            move_to_load(d, cell, f, start, c);
            continue;
        }
        if (condition == HMG_FACE_NEUMANN || condition == HMG_FACE_ROBIN) {
            double load[HMG_MAX_FACE_SIZE];
            HMG_TRY(hmg_boundary_terms(local, f, local->mass, load, error));
            for (int i = 0; i < n; i++) {
                c->load[start + i] += load[i];
                for (int j = 0; condition == HMG_FACE_ROBIN && j < n; j++)
                    matrix[(kept + i) * c->ld + kept + j] += local->mass[i * n + j];
            }
            c->sums[DRIVEN_FLOW] +=
                fabs(load[0]) + (condition == HMG_FACE_ROBIN && local->mass[0] > 0
                                     ? fabs(load[0] / local->mass[0] * c->dtn[start * (c->ld + 1)])
                                     : 0);
        }
        kept += n;
    }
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
        double *rhs = job->system->rhs + job->d->face_start[face];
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
    const assembly *job;
    hmg_local *local;
    hmg_batch *batch;
    hmg_offset begin, end;
    condensed c;
} range;

/* Puts the selected cell's condensed equations into the system. */
static hmg_status deliver(range *r, hmg_error *error)
{
    const hmg_discretisation *d = r->job->d;
    const hmg_cell *cell = &r->local->cell;
    const double *matrix = r->c.dtn;
    if (has_condition(cell)) {
        HMG_TRY(impose_conditions(d, r->local, &r->c, r->local->gradient, error));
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
    for (int lane = 0; lane < count; lane++) {
        hmg_cell_select(&local->cell, cells[lane]);
        HMG_TRY(integrate_source(r->job->d, local, error));
        HMG_TRY(hmg_batch_add(r->batch, lane, local, NULL, error));
        hmg_cell_hints(&local->cell, system->stiffness[cells[lane]], &system->stretch[cells[lane]]);
    }
    *is_done = hmg_batch_condense(r->batch);
    r->c.dtn = local->matrix;
    r->c.ld = hmg_padded(local->cell.reference->trace_size);
    for (int lane = 0; *is_done && lane < count; lane++) {
        hmg_cell_select(&local->cell, cells[lane]);
        hmg_batch_get_dtn(r->batch, lane, local->matrix, r->c.ld, r->c.load);
        HMG_TRY(deliver(r, error));
    }
    return HMG_OK;
}

static hmg_status assemble_range(void *context, hmg_offset begin, hmg_offset end, int thread,
                                 hmg_error *error)
{
    const assembly *job = context;
    const hmg_discretisation *d = job->d;
    range r = {
        .job = job, .local = d->locals[thread], .batch = d->batches[thread], .begin = begin, .end = end};
    hmg_progress_by(d->log, "assembling", end - begin, d->mesh->num_cells);
    HMG_TRY(hmg_visit_cells(d, begin, end, &(hmg_visitor){assemble_single, assemble_batch, &r}, error));
    memcpy(job->sums[begin / d->chunk], r.c.sums, sizeof r.c.sums);
    return HMG_OK;
}

static hmg_status create_system(const hmg_discretisation *d, hmg_trace_system *system, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_mesh *mesh = d->mesh;
    int *face_size = NULL;
    HMG_NEW(&scratch, face_size, mesh->num_faces, error);
    for (hmg_index face = 0; face < mesh->num_faces; face++)
        face_size[face] = hmg_is_dirichlet(d, face) ? 0 : d->references[mesh->face_shape[face]].size;
    const hmg_dtn_layout layout = {.num_cells = mesh->num_cells,
                                   .num_faces = mesh->num_faces,
                                   .symmetric = d->info.symmetric,
                                   .face_size = face_size,
                                   .cell_start = mesh->cell_face_start,
                                   .cell_faces = mesh->cell_faces,
                                   .twin = d->twin};
    return hmg_trace_create(mesh->dim, &layout, system, error);
}

/* Formulas are slow, and their values small beside the matrices: recovery takes them from here. */
static hmg_status make_room_for_samples(hmg_discretisation *d, hmg_error *error)
{
    const hmg_offset num_cells = d->mesh->num_cells;
    int points = 0;
    double *kappa = NULL;
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++)
        points = HMG_MAX(points, d->references[shape].gauss.rule.count);
    if (d->source_varies)
        HMG_NEW(&d->arena, d->loads, num_cells * d->q_stride, error);
    if (d->scalar_kappa_varies)
        HMG_NEW(&d->arena, kappa, num_cells * points, error);
    for (int thread = 0; thread < d->num_threads; thread++) {
        d->locals[thread]->cell.kept_kappa = kappa;
        d->locals[thread]->cell.kept_stride = points;
        d->locals[thread]->cell.reads_kept = false;
    }
    return HMG_OK;
}

hmg_status hmg_assemble(hmg_discretisation *discretisation, hmg_trace_system *system, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_discretisation *d = discretisation;
    assembly job = {.d = d, .system = system};
    HMG_TRY(create_system(d, system, error));
    HMG_NEW(&scratch, job.sums, hmg_num_chunks(d), error);
    HMG_TRY(make_room_for_samples(d, error));
    HMG_TRY(hmg_build_shared_solvers(d, error));
    HMG_TRY(hmg_parallel_for(d->mesh->num_cells, d->chunk, assemble_range, &job, error));

    double totals[NUM_SUMS];
    hmg_global_sum(job.sums[0], hmg_num_chunks(d), NUM_SUMS, totals);
    d->flux_noise = noise_share * totals[DRIVEN_FLOW];
    if (totals[UNSTABLE_CELLS] > 0)
        hmg_warn(
            d->log,
            "tau is too small to keep sipg stable in %.0f cells, so the solution may be far off. Raise -tau, "
            "or leave it out",
            totals[UNSTABLE_CELLS]);
    for (hmg_index part = 0; part < d->mesh->num_parts; part++)
        if (d->parts[part].is_floating)
            HMG_TRY(hmg_trace_pin(system, d->parts[part].pin, error));
    return hmg_describe_faces(d, system, error);
}

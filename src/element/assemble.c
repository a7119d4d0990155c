/* Assembly of the trace system. On each face with unknowns, the fluxes g - S lambda of its cells sum to the
 * prescribed flux, which is zero inside the domain. One pass over the cells gives the loads, and with them
 * the matrices if those are wanted. */
#include "conditions.h"
#include "element/cell/load_map.h"
#include "element/fast/batch.h"
#include "element/fast/paths.h"
#include "element/fast/shared.h"
#include "element/reference/rows.h"
#include "stages.h"

typedef struct {
    const hmg_discretisation *d;
    hmg_trace_system *system; /* NULL if only the loads are wanted */
    hmg_trace_loads *loads;
    _Atomic hmg_index unstable_cells;
} assembly;

/* One thread's work on one range of cells. */
typedef struct {
    assembly *job;
    hmg_worker *worker;
    hmg_offset begin, end;
    hmg_condensed c; /* of the selected cell */
} range;

/* ---- A cell's condensed equations ---- */

/* NULL unless the cell has one of its own. */
static double *kept_map(const hmg_discretisation *d, hmg_index cell)
{
    const hmg_offset *start = d->assembly.map_start;
    return start && start[cell] != HMG_NONE ? d->assembly.maps + start[cell] : NULL;
}

static void note_hints(const assembly *job, hmg_index cell, hmg_hints hints)
{
    memcpy(job->system->kappa_range[cell], hints.kappa_range, sizeof hints.kappa_range);
    job->system->stretch[cell] = hints.stretch;
}

/* Forms the cell's equations and eliminates q, which gives S. */
static hmg_status condense(range *r, hmg_purpose purpose, hmg_error *error)
{
    hmg_local *local = &r->worker->local;
    HMG_TRY(hmg_local_condense(local, hmg_choose_scheme(r->job->d, r->worker), purpose, NULL, error));
    hmg_set_dtn(&r->c, hmg_local_dtn(local), local->ld);
    if (local->is_unstable)
        r->job->unstable_cells++;
    if (r->job->system)
        note_hints(r->job, local->cell.index, hmg_cell_hints(&local->cell));
    return HMG_OK;
}

static hmg_status condense_with_load(range *r, hmg_error *error)
{
    hmg_local *local = &r->worker->local;
    hmg_condensed *c = &r->c;
    const int n = local->cell.reference->trace_size;
    HMG_TRY(hmg_find_moments(r->job->d, local, error));
    HMG_TRY(condense(r, HMG_FOR_ONE_LOAD, error));
    c->level = local->load_level;
    for (int i = 0; i < n; i++) {
        c->load[i] = c->dtn[i * c->ld + n];
        c->leak[i] = local->has_reaction ? c->dtn[i * c->ld + n + 1] : 0;
    }
    return HMG_OK;
}

static hmg_status apply_load_map(range *r, const double *map, hmg_error *error)
{
    hmg_local *local = &r->worker->local;
    const hmg_cell *cell = &local->cell;
    const int n = cell->reference->trace_size, ld = hmg_padded(n);
    hmg_condensed *c = &r->c;
    if (hmg_cell_may_react(cell))
        hmg_scale_row(n, 1, map + HMG_MAP_OF_REACTION * ld, c->leak);
    if (hmg_cell_has_constant_data(cell)) {
        double source = 0;
        c->level = hmg_split_source(cell->data.source, cell->data.reaction, &source);
        source += hmg_source_offset(r->job->d, cell->index);
        hmg_scale_row(n, source, map + HMG_MAP_OF_UNIT_SOURCE * ld, c->load);
        return HMG_OK;
    }
    HMG_TRY(hmg_find_moments(r->job->d, local, error));
    c->level = local->load_level;
    hmg_gemm_nn(1, n, cell->reference->size, 1, local->load, cell->reference->ld,
                map + HMG_MAP_OF_MOMENTS * ld, ld, 0, c->load, ld);
    return HMG_OK;
}

/* The assembly of the matrices fills the map, and later ones need nothing else of the cell. */
static hmg_status use_kept_map(range *r, double *map, hmg_error *error)
{
    hmg_local *local = &r->worker->local;
    double *columns = map + hmg_load_map_length(local->cell.reference);
    if (r->job->system) {
        HMG_TRY(condense(r, HMG_FOR_ANY_LOAD, error));
        hmg_fill_load_map(local, map);
        hmg_keep_dirichlet_columns(&local->cell, &r->c, columns);
    } else {
        hmg_set_dirichlet_columns(&r->c, &local->cell, columns);
    }
    return apply_load_map(r, map, error);
}

static hmg_status use_shared_solver(range *r, const hmg_shared_solver *solver, hmg_error *error)
{
    const hmg_cell *cell = &r->worker->local.cell;
    r->worker->cells_by_path[HMG_PATH_SHARED]++;
    hmg_set_dtn(&r->c, solver->dtn, hmg_padded(cell->reference->trace_size));
    if (solver->is_unstable)
        r->job->unstable_cells++;
    if (r->job->system)
        note_hints(r->job, cell->index, solver->hints);
    return apply_load_map(r, solver->load_map, error);
}

/* ---- Into the system ---- */

/* An entry receives at most two terms, so their order does not matter. Only a face between two ranges can be
 * in two threads' hands. */
static void add_load(const range *r, const hmg_cell *cell)
{
    const hmg_discretisation *d = r->job->d;
    const double *load = r->c.load;
    for (int f = 0; f < cell->num_faces; load += cell->reference->face_size[f++]) {
        const hmg_index face = cell->faces[f];
        if (hmg_is_dirichlet(d, face))
            continue;
        const hmg_index *cells = cell->mesh->face_cells + 2 * (hmg_offset)face;
        const int n = cell->reference->face_size[f];
        double *rhs = r->job->loads->rhs + d->face_start[face];
        if (cells[0] >= r->begin && cells[1] < r->end) {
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

static hmg_status store_matrix(range *r, bool is_constrained, hmg_error *error)
{
    const hmg_discretisation *d = r->job->d;
    hmg_trace_system *system = r->job->system;
    hmg_local *local = &r->worker->local;
    const hmg_index cell = local->cell.index;
    double *leak = hmg_leak_of(&system->leaks, cell);
    if (leak)
        hmg_drop_dirichlet_rows(&local->cell, r->c.leak, leak);
    if (d->coefficients.twin[cell] != cell)
        return HMG_OK;
    if (!is_constrained) {
        hmg_dtn_store(&system->dtn, cell, r->c.dtn, r->c.ld);
        return HMG_OK;
    }
    const int ld = hmg_padded(local->cell.reference->trace_size);
    HMG_TRY(hmg_constrain_matrix(d, local, &r->c, r->worker->constrained, ld, error));
    hmg_dtn_store(&system->dtn, cell, r->worker->constrained, ld);
    return HMG_OK;
}

/* Puts the selected cell's condensed equations into the system. */
static hmg_status deliver(range *r, hmg_error *error)
{
    const hmg_discretisation *d = r->job->d;
    hmg_local *local = &r->worker->local;
    const bool is_constrained = has_condition(&local->cell);
    if (is_constrained || d->coefficients.leaks[local->cell.index]) {
        HMG_TRY(hmg_constrain_load(d, local, &r->c, error));
        r->job->loads->levels[local->cell.index] = r->c.level;
    }
    add_load(r, &local->cell);
    return r->job->system ? store_matrix(r, is_constrained, error) : HMG_OK;
}

/* ---- The pass over the cells ---- */

static hmg_status assemble_single(void *context, hmg_index cell, hmg_error *error)
{
    range *r = context;
    const hmg_shared_solver *solver = hmg_shared_solver_of(r->job->d, cell);
    double *map = kept_map(r->job->d, cell);
    hmg_cell_select(&r->worker->local.cell, cell);
    if (solver)
        HMG_TRY(use_shared_solver(r, solver, error));
    else if (map)
        HMG_TRY(use_kept_map(r, map, error));
    else
        HMG_TRY(condense_with_load(r, error));
    return deliver(r, error);
}

static hmg_status assemble_batch(void *context, int count, const hmg_index *cells, bool *is_done,
                                 hmg_error *error)
{
    range *r = context;
    hmg_local *local = &r->worker->local;
    hmg_batch *batch = r->worker->batch;
    double levels[HMG_LANES];
    for (int lane = 0; lane < count; lane++) {
        hmg_cell_select(&local->cell, cells[lane]);
        HMG_TRY(hmg_find_moments(r->job->d, local, error));
        levels[lane] = local->load_level;
        HMG_TRY(hmg_batch_add(batch, lane, local, NULL, error));
        if (r->job->system)
            note_hints(r->job, cells[lane], hmg_cell_hints(&local->cell));
    }
    *is_done = hmg_batch_condense(batch);
    for (int lane = 0; *is_done && lane < count; lane++) {
        r->worker->cells_by_path[HMG_PATH_BATCH]++;
        hmg_cell_select(&local->cell, cells[lane]);
        r->c.level = levels[lane];
        hmg_set_dtn(&r->c, hmg_batch_get_dtn(batch, lane, r->c.load, r->c.leak),
                    hmg_padded(local->cell.reference->trace_size));
        HMG_TRY(deliver(r, error));
    }
    return HMG_OK;
}

/* A batch takes one load for each cell. */
static bool has_kept_map(void *context, hmg_index cell)
{
    const range *r = context;
    return kept_map(r->job->d, cell) != NULL;
}

static hmg_status assemble_range(void *context, hmg_offset begin, hmg_offset end, int thread,
                                 hmg_error *error)
{
    assembly *job = context;
    const hmg_discretisation *d = job->d;
    range r = {.job = job, .worker = d->workers[thread], .begin = begin, .end = end};
    hmg_progress_by(d->log, "assembling", end - begin, d->mesh->num_cells);
    return hmg_visit_cells(d, begin, end, &(hmg_visitor){assemble_single, assemble_batch, has_kept_map, &r},
                           error);
}

static hmg_status assemble_cells(hmg_discretisation *d, const hmg_trace_space *space, assembly *job,
                                 hmg_error *error)
{
    HMG_TRY(hmg_keep_moments(d, error));
    HMG_TRY(hmg_parallel_for(d->mesh->num_cells, d->chunk, assemble_range, job, error));
    d->data.has_moments = true;
    hmg_make_whole(&space->exchange, job->loads->rhs);
    return HMG_OK;
}

/* ---- Matrices and loads ---- */

void hmg_discretisation_keep_load_maps(hmg_discretisation *discretisation, double most_bytes)
{
    discretisation->most_map_bytes = most_bytes;
}

static hmg_status make_room_for_maps(hmg_discretisation *d, hmg_error *error)
{
    const hmg_mesh *mesh = d->mesh;
    hmg_assembly_state *kept = &d->assembly;
    const double room = (d->most_map_bytes - (double)mesh->num_cells * sizeof(hmg_offset)) / sizeof(double);
    if (!(room > 0))
        return HMG_OK;
    HMG_NEW(&kept->arena, kept->map_start, mesh->num_cells, error);
    hmg_offset total = 0;
    for (hmg_index cell = 0; cell < mesh->num_cells; cell++) {
        const hmg_reference *reference = &d->references[mesh->cell_shape[cell]];
        const hmg_offset length =
            hmg_load_map_length(reference) +
            hmg_padded(reference->trace_size * hmg_count_dirichlet_columns(d->problem, reference, cell));
        const bool is_kept = d->coefficients.cell_class[cell] == HMG_NONE && (double)(total + length) <= room;
        kept->map_start[cell] = is_kept ? total : HMG_NONE;
        total += is_kept ? length : 0;
    }
    HMG_NEW(&kept->arena, kept->maps, total, error);
    return HMG_OK;
}

/* Formulas are slow, and the values of a scalar K are small beside the matrices. */
static hmg_status make_room_for_kappa(hmg_discretisation *d, hmg_error *error)
{
    hmg_kept_kappa *kappa = &d->assembly.kappa;
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++)
        kappa->stride = HMG_MAX(kappa->stride, d->references[shape].gauss.rule.count);
    if (d->coefficients.scalar_kappa_varies)
        HMG_NEW(&d->assembly.arena, kappa->samples, (hmg_offset)d->mesh->num_cells * kappa->stride, error);
    return HMG_OK;
}

static hmg_status start_assembly(hmg_discretisation *d, hmg_error *error)
{
    hmg_arena_free(&d->assembly.arena);
    d->assembly = (hmg_assembly_state){0};
    HMG_TRY(make_room_for_maps(d, error));
    HMG_TRY(make_room_for_kappa(d, error));
    if (d->problem->condition_count[HMG_FACE_ROBIN] > 0)
        HMG_NEW(&d->assembly.arena, d->assembly.robin_share, d->mesh->num_faces, error);
    HMG_TRY(hmg_prepare_workers(d, error));
    return hmg_build_shared_solvers(d, error);
}

hmg_status hmg_assemble(hmg_discretisation *discretisation, const hmg_trace_space *space,
                        hmg_trace_system *system, hmg_trace_loads *loads, hmg_error *error)
{
    hmg_discretisation *d = discretisation;
    const hmg_coefficient_state *coefficients = &d->coefficients;
    assembly job = {.d = d, .system = system, .loads = loads};
    HMG_TRY(hmg_trace_create(space, d->is_symmetric, coefficients->twin, coefficients->leaks, system, error));
    HMG_TRY(hmg_trace_loads_create(space, loads, error));
    HMG_TRY(start_assembly(d, error));
    HMG_TRY(assemble_cells(d, space, &job, error));
    d->assembly.is_done = d->assembly.kappa.is_filled = true;

    const hmg_offset unstable_cells = hmg_total_of_ranks(job.unstable_cells);
    if (unstable_cells > 0)
        hmg_warn(
            d->log,
            "tau is too small to keep sipg stable in %lld cells, so the solution may be far off. Raise -tau, "
            "or leave it out",
            (long long)unstable_cells);
    for (hmg_index part = 0; part < d->mesh->num_parts; part++)
        if (coefficients->parts[part].is_floating && coefficients->parts[part].pin != HMG_NONE)
            HMG_TRY(hmg_trace_pin(system, coefficients->parts[part].pin, error));
    if (!d->is_symmetric)
        HMG_TRY(hmg_sum_faint_columns(d, system, error));
    return hmg_trace_weigh_parts(system, error);
}

/* ---- Loads alone ---- */

/* As far as the system's layout can tell. */
static bool is_own_system(const hmg_discretisation *d, const hmg_trace_system *system)
{
    const hmg_skeleton *skeleton = &system->space->skeleton;
    bool fits = hmg_total_of_ranks(system->num_pins) == d->coefficients.num_floating_parts &&
                skeleton->num_cells == d->mesh->num_cells && hmg_unknowns(skeleton) == d->num_unknowns;
    for (hmg_index cell = 0; fits && cell < skeleton->num_cells; cell++)
        fits = (hmg_leak_of(&system->leaks, cell) != NULL) == d->coefficients.leaks[cell];
    return fits;
}

hmg_status hmg_assemble_loads(hmg_discretisation *discretisation, const hmg_trace_system *system,
                              hmg_trace_loads *loads, hmg_error *error)
{
    hmg_discretisation *d = discretisation;
    HMG_CHECK(d->assembly.is_done && is_own_system(d, system), error, HMG_BAD_INPUT,
              "new loads need the system of the present coefficients: assemble the matrices first");
    HMG_TRY(hmg_prepare_workers(d, error));
    HMG_SHARED_FOR (i, d->num_unknowns, HMG_LEAST_FOR_THREADS)
        loads->rhs[i] = 0;
    return assemble_cells(d, system->space, &(assembly){.d = d, .loads = loads}, error);
}

/* What all methods share: room for a cell's equations, mass matrices, the source and the reaction. */
#include "local.h"

#include "element/reference/rows.h"

#include <math.h>

/* The largest sizes in any cell. */
typedef struct {
    int potential, flux, face, traces;
    int width;  /* of the rows of E, loads included */
    int points; /* of any rule: that for errors, or for pieces */
    bool has_penalty_method, has_lines;
} extents;

static extents find_extents(const hmg_mesh *mesh, const hmg_reference *references)
{
    extents most = {0};
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++) {
        const hmg_reference *cell = &references[shape];
        if (mesh->shape_count[shape] == 0)
            continue;
        const int p = cell->basis.degree;
        most.potential = HMG_MAX(most.potential, cell->size);
        most.flux = HMG_MAX(most.flux, hmg_largest_flux_size(cell));
        most.traces = HMG_MAX(most.traces, cell->trace_size);
        for (int f = 0; f < cell->info->num_faces; f++)
            most.face = HMG_MAX(most.face, cell->face_size[f]);
        most.points =
            (int)pow(HMG_MAX(hmg_load_points(mesh, p, HMG_CURVED) + 1, hmg_piece_points(p)), mesh->dim);
        for (int method = 0; method < HMG_NUM_METHODS; method++)
            most.has_penalty_method |= cell->usage.method[method] && hmg_method_is_penalty(method);
        most.has_lines |= cell->basis.kind == HMG_COLLOCATED;
    }
    most.width = hmg_padded(2 * most.potential + most.traces + 1);
    return most;
}

hmg_status hmg_local_create(hmg_arena *arena, const hmg_mesh *mesh, const hmg_reference *references,
                            hmg_local *local, hmg_error *error)
{
    const extents most = find_extents(mesh, references);
    const hmg_offset n = most.potential, flux = most.flux, face = most.face, rows = n + most.traces;
    const hmg_offset ld = most.width, padded_n = hmg_padded(most.potential);
    HMG_TRY(hmg_cell_create(arena, mesh, references, most.points, &local->cell, error));
    HMG_NEW(arena, local->state, ld, error);
    HMG_NEW(arena, local->reaction, padded_n, error);
    HMG_NEW(arena, local->load, padded_n, error);
    HMG_NEW(arena, local->matrix, rows * ld, error);
    HMG_NEW(arena, local->traces, n * ld, error);
    HMG_NEW(arena, local->gradient, flux * ld, error);
    HMG_NEW(arena, local->volume_gradient, flux * padded_n, error);
    HMG_NEW(arena, local->flux_mass, flux * hmg_padded(most.flux), error);
    HMG_NEW(arena, local->face_mass, face * face, error);
    HMG_NEW(arena, local->transposed_trace, face * n, error);
    HMG_NEW(arena, local->work, HMG_MAX(rows, mesh->dim * most.points) * HMG_MAX(ld, hmg_padded(most.flux)),
            error);
    if (most.has_penalty_method) {
        HMG_NEW(arena, local->penalty.mass, n * padded_n, error);
        HMG_NEW(arena, local->penalty.kappa_mass, n * padded_n, error);
        HMG_NEW(arena, local->penalty.projected_gradient, flux * padded_n, error);
        HMG_NEW(arena, local->penalty.flux_map, flux * padded_n, error);
    }
    if (most.has_lines) {
        HMG_NEW(arena, local->lines.face_bases, face * ld, error);
        HMG_NEW(arena, local->lines.nodal, rows * hmg_padded((int)rows), error);
        HMG_NEW(arena, local->lines.half_changed, rows * ld, error);
        HMG_NEW(arena, local->lines.end_rows, 2 * face * ld, error);
    }
    return HMG_OK;
}

hmg_status hmg_local_use_rule(hmg_local *local, hmg_rule_kind rule, hmg_error *error)
{
    local->rule = rule;
    hmg_cell_locate(&local->cell);
    return hmg_cell_sample_kappa(&local->cell, rule, error);
}

void hmg_local_set_face_columns(const hmg_local *local, int face, int rows, const double *block, int ldb,
                                double *to)
{
    const int n = local->cell.reference->face_size[face];
    to += local->start[face];
    if (!local->is_reduced) {
        hmg_copy_matrix(rows, n, block, ldb, to, local->ld);
        return;
    }
    for (int i = 0; i < rows; i++, block += ldb, to += local->ld) {
        to[0] = block[0];
        hmg_multiply_vector(1, n, block, ldb, local->direction[face], to + 1);
    }
}

void hmg_local_mass(const hmg_local *local, const hmg_table *basis, const double *weights, bool upper,
                    double *mass, int ldm)
{
    const int n = basis->size;
    const int ld = basis->ld;
    for (int at = 0; at < basis->count; at++)
        hmg_scale_row(n, weights[at], basis->values + at * ld, local->work + at * ld);
    if (upper)
        hmg_gemm_tn_upper(n, basis->count, 1, basis->values, ld, local->work, ld, 0, mass, ldm);
    else
        hmg_gemm_tn(n, n, basis->count, 1, basis->values, ld, local->work, ld, 0, mass, ldm);
}

/* ---- Source and reaction ---- */

/* moments = (value, phi_i), from values at the points of the load rule, which are left times the weights. */
static void integrate(hmg_cell *cell, double *values, double *moments)
{
    const hmg_integrator *load = hmg_cell_load_rule(cell);
    const double *weights = hmg_cell_map(cell, HMG_LOAD_RULE)->weights;
    for (int at = 0; at < load->rule.count; at++)
        values[at] *= weights[at];
    hmg_gemm_nn(1, load->basis.size, load->rule.count, 1, values, load->rule.count, load->basis.values,
                load->basis.ld, 0, moments, load->basis.ld);
}

void hmg_local_integrate_constant(hmg_local *local, double source)
{
    hmg_cell *cell = &local->cell;
    if (cell->geometry == HMG_AFFINE || source == 0) {
        hmg_cell_locate(cell);
        hmg_scale_row(cell->reference->size, source * cell->measure, cell->reference->one, local->load);
        return;
    }
    for (int at = 0; at < hmg_cell_load_rule(cell)->rule.count; at++)
        cell->samples[at] = source;
    integrate(cell, cell->samples, local->load);
}

double hmg_split_source(double source, double reaction, double *rest)
{
    const double level = reaction > 0 && isfinite(source / reaction) ? source / reaction : 0;
    *rest = fma(-reaction, level, source);
    return level;
}

/* Takes c times the level off f [count], point by point. The level is that of the point with the largest c.
 */
static hmg_status take_off_level(hmg_local *local, const hmg_mapped_rule *mapped, double *f, hmg_error *error)
{
    const int count = mapped->rule->count;
    double *c = f + count, unused = 0;
    HMG_TRY(hmg_evaluate_reaction(local->cell.evaluator, local->cell.index, count, mapped->points, c, error));
    int largest = 0;
    for (int at = 1; at < count; at++)
        largest = c[at] > c[largest] ? at : largest;
    local->load_level = hmg_split_source(f[largest], c[largest], &unused);
    const bool matrix_has_other_rule = hmg_find_fit(&local->cell.coefficient_fits.cells, local->cell.index);
    if (matrix_has_other_rule && !hmg_level_explains(count, f, c, local->load_level))
        local->load_level = 0;
    for (int at = 0; at < count; at++)
        f[at] = fma(-c[at], local->load_level, f[at]);
    return HMG_OK;
}

hmg_status hmg_local_integrate_source(hmg_local *local, double offset, hmg_error *error)
{
    hmg_cell *cell = &local->cell;
    const hmg_fit *fit = hmg_find_fit(&cell->data_fits.cells, cell->index);
    local->load_level = 0;
    if (hmg_cell_has_constant_data(cell) || (fit && cell->data.source_is_constant)) {
        double source = 0;
        local->load_level = hmg_split_source(cell->data.source, fit ? 0 : cell->data.reaction, &source);
        hmg_local_integrate_constant(local, source + offset);
        return HMG_OK;
    }
    if (fit) {
        const hmg_table *basis = fit->basis;
        local->load_level = fit->level;
        hmg_local_integrate_constant(local, offset);
        hmg_gemm_nn(1, basis->size, basis->count, 1, fit->value, basis->count, basis->values, basis->ld, 1,
                    local->load, basis->ld);
        return HMG_OK;
    }
    const hmg_mapped_rule *mapped = hmg_cell_map(cell, HMG_LOAD_RULE);
    const int count = mapped->rule->count;
    HMG_TRY(hmg_evaluate_source(cell->evaluator, cell->index, count, mapped->points, cell->samples, error));
    if (hmg_cell_may_react(cell))
        HMG_TRY(take_off_level(local, mapped, cell->samples, error));
    for (int at = 0; at < count; at++)
        cell->samples[at] += offset;
    integrate(cell, cell->samples, local->load);
    return HMG_OK;
}

/* Adds the sum over points of weights * phi_i phi_j to E, as many points at a time as the load rule has. */
static void add_mass(hmg_local *local, const hmg_table *basis, const double *weights)
{
    const int n = local->potential_size, ld = basis->ld;
    const int block = hmg_cell_load_rule(&local->cell)->rule.count;
    for (int first = 0; first < basis->count; first += block) {
        const int count = HMG_MIN(block, basis->count - first);
        const double *values = basis->values + first * ld;
        for (int at = 0; at < count; at++)
            hmg_scale_row(n, weights[first + at], values + at * ld, local->work + at * ld);
        hmg_gemm_tn(n, n, count, 1, values, ld, local->work, ld, 1, local->matrix, local->ld);
    }
}

static void add_fitted_reaction(hmg_local *local, const hmg_fit *fit)
{
    const hmg_table *basis = fit->basis;
    local->has_reaction = fit->has_factor;
    if (!local->has_reaction)
        return;
    hmg_gemm_nn(1, basis->size, basis->count, 1, fit->factor, basis->count, basis->values, basis->ld, 0,
                local->reaction, basis->ld);
    add_mass(local, basis, fit->factor);
}

/* On the rule of the source that came with c, so that f = c q cancels exactly. */
hmg_status hmg_local_add_reaction(hmg_local *local, hmg_error *error)
{
    hmg_cell *cell = &local->cell;
    const int n = local->potential_size;
    local->has_reaction = false;
    if (!hmg_cell_may_react(cell))
        return HMG_OK;
    if (cell->data.reaction_is_constant && cell->geometry == HMG_AFFINE) {
        local->has_reaction = true;
        hmg_scale_row(n, cell->data.reaction * cell->measure, cell->reference->one, local->reaction);
        for (int i = 0; i < n; i++)
            local->matrix[i * local->ld + i] += cell->data.reaction * cell->measure;
        return HMG_OK;
    }
    const hmg_fit *fit = hmg_find_fit(&cell->coefficient_fits.cells, cell->index);
    if (fit && fit->factor) {
        add_fitted_reaction(local, fit);
        return HMG_OK;
    }
    const hmg_integrator *load = hmg_cell_load_rule(cell);
    HMG_TRY(hmg_evaluate_reaction(cell->evaluator, cell->index, load->rule.count,
                                  hmg_cell_map(cell, HMG_LOAD_RULE)->points, cell->samples, error));
    for (int at = 0; at < load->rule.count; at++)
        local->has_reaction |= cell->samples[at] > 0;
    if (!local->has_reaction)
        return HMG_OK;
    integrate(cell, cell->samples, local->reaction);
    add_mass(local, &load->basis, cell->samples);
    return HMG_OK;
}

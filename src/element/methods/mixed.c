/* The hybridized mixed methods rt and bdm. As in hdg, M u = -G (q, lambda) and E = G^T M^-1 G, but there is
 * no stabilisation. The Piola map u = J v / det J makes G the same in every cell, and puts the geometry into
 *
 *     M = the integral over the reference cell of v_i . J^T K^-1 J v_j / det J. */
#include "methods.h"

#include "element/reference/rows.h"
#include "element/reference/tensor.h"

/* ---- Tables ---- */

static hmg_status create_normal_table(hmg_arena *arena, hmg_reference *references, hmg_shape shape,
                                      hmg_method method, int f, int orientation, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_reference *cell = &references[shape];
    hmg_mixed_tables *tables = &cell->mixed[method - HMG_RT];
    const hmg_shape_face *side = &cell->info->faces[f];
    const hmg_reference *face = &references[side->shape];
    const hmg_rule *rule = &face->gauss.rule;
    double *points = NULL;
    hmg_flux_table v;
    HMG_TRY(hmg_face_points_create(&scratch, shape, f, orientation, rule, &points, error));
    HMG_TRY(
        hmg_flux_table_create(&scratch, method, shape, cell->basis.degree, rule->count, points, &v, error));
    HMG_NEW(arena, tables->normal[f][orientation], v.size * face->size, error);
    for (int a = 0; a < cell->info->dim; a++)
        HMG_TRY(hmg_add_means(rule, side->normal[a] * side->scale * face->info->measure, v.size,
                              v.values + a * v.count * v.ld, v.ld, face->size, face->gauss.basis.values,
                              face->ld, tables->normal[f][orientation], face->size, error));
    return HMG_OK;
}

static hmg_status create_tables(hmg_arena *arena, hmg_reference *references, hmg_shape shape,
                                hmg_method method, hmg_error *error)
{
    hmg_reference *cell = &references[shape];
    hmg_mixed_tables *tables = &cell->mixed[method - HMG_RT];
    for (int geometry = 0; geometry < HMG_NUM_GEOMETRIES; geometry++) {
        const hmg_rule *rule = &cell->load[geometry].rule;
        if (rule->count > 0)
            HMG_TRY(hmg_flux_table_create(arena, method, shape, cell->basis.degree, rule->count, rule->points,
                                          &tables->at_points[geometry], error));
    }
    const hmg_integrator *load = &cell->load[HMG_AFFINE];
    const hmg_flux_table *v = &tables->at_points[HMG_AFFINE];
    tables->size = v->size;
    HMG_NEW(arena, tables->divergence, v->size * cell->ld, error);
    HMG_TRY(hmg_add_means(&load->rule, -cell->info->measure, v->size, v->divergence, v->ld, cell->size,
                          load->basis.values, cell->ld, tables->divergence, cell->ld, error));
    for (int f = 0; f < cell->info->num_faces; f++)
        for (int orientation = 0; orientation < HMG_MAX_ORIENTATIONS; orientation++)
            if (cell->usage.orientation[f][orientation])
                HMG_TRY(create_normal_table(arena, references, shape, method, f, orientation, error));
    return HMG_OK;
}

hmg_status hmg_mixed_tables_create(hmg_arena *arena, hmg_reference *references, hmg_error *error)
{
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++)
        for (int method = HMG_RT; method <= HMG_BDM; method++)
            if (references[shape].usage.method[method])
                HMG_TRY(create_tables(arena, references, shape, method, error));
    return HMG_OK;
}

/* ---- The cell's equations ---- */

static hmg_status prepare(hmg_local *local, hmg_error *error)
{
    return hmg_local_use_rule(local, HMG_LOAD_RULE, error);
}

static void form_mass(hmg_local *local, const hmg_flux_table *v)
{
    hmg_cell *cell = &local->cell;
    const hmg_mapped_rule *mapped = hmg_local_points(local);
    const hmg_rule *rule = mapped->rule;
    const bool is_uniform = cell->kappa.is_constant && cell->geometry == HMG_AFFINE;
    const hmg_offset block = (hmg_offset)v->count * v->ld;
    double metric[9] = {0};
    for (int at = 0; at < v->count; at++) {
        if (at == 0 || !is_uniform) {
            double kappa[9];
            double inverse[9];
            hmg_cell_kappa_at(cell, at, kappa);
            hmg_tensor_invert(cell->dim, kappa, inverse);
            hmg_tensor_transform(inverse, hmg_jacobian_at(cell, mapped, at), metric);
        }
        const double weight = rule->weights[at] * cell->reference->info->measure;
        const double scale = weight * weight / mapped->weights[at];
        for (int a = 0; a < cell->dim; a++) {
            double *row = local->work + a * block + at * v->ld;
            hmg_scale_row(v->size, scale * metric[3 * a], v->values + at * v->ld, row);
            for (int b = 1; b < cell->dim; b++)
                hmg_add_row(v->size, scale * metric[3 * a + b], v->values + b * block + at * v->ld, row);
        }
    }
    hmg_gemm_tn_upper(v->size, cell->dim * v->count, 1, v->values, v->ld, local->work, v->ld, 0,
                      local->flux_mass, v->ld);
}

static bool form(hmg_local *local)
{
    const hmg_cell *cell = &local->cell;
    const hmg_reference *reference = cell->reference;
    const hmg_mixed_tables *tables = &reference->mixed[cell->data.method - HMG_RT];
    const int n = tables->size;
    const int ld = local->ld;
    form_mass(local, &tables->at_points[cell->geometry]);
    if (!hmg_cholesky_eliminate(n, n, n, local->flux_mass, hmg_padded(n)))
        return false;
    hmg_copy_matrix(n, local->potential_size, tables->divergence, reference->ld, local->gradient, ld);
    for (int f = 0; f < cell->num_faces; f++)
        hmg_local_set_face_columns(local, f, n, tables->normal[f][cell->orientations[f]],
                                   reference->face_size[f], local->gradient);
    hmg_solve_upper_transposed(n, local->size, local->flux_mass, hmg_padded(n), local->gradient, ld);
    hmg_gemm_tn_upper(local->size, n, 1, local->gradient, ld, local->gradient, ld, 0, local->matrix, ld);
    return true;
}

static void flux(const hmg_local *local, int columns, const double *x, double *u, int ld)
{
    const int n = local->flux_size;
    hmg_multiply_columns(n, columns, local->size, local->gradient, local->ld, x, ld, u, ld);
    hmg_back_substitute(n, columns, local->flux_mass, hmg_padded(n), u, ld);
    for (int at = 0; at < n * ld; at++)
        u[at] = -u[at];
}

const hmg_scheme hmg_mixed_scheme = {prepare, form, flux};

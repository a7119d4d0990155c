/* The hybridized interior penalty methods sipg, nipg and iipg.
 *
 * Split the discrete gradient as G = V + J, its volume part and the lifting of the jump q - lambda. The flux
 * is u = -Y q, the projection of -K grad q, and
 *
 *     E = G^T Y + s Y^T J.
 *
 * This is the paper's form wherever K grad q lies in the cell's space. Elsewhere the projection keeps the
 * order of convergence, and spares us the values of K on faces, where a formula that jumps has two. */
#include "methods.h"

#include "element/reference/rows.h"

/* rows [flux_size][ld] = M^-1 rows, for the plain mass matrix M whose factor is in local->penalty.mass. */
static void solve_mass(const hmg_local *local, double *rows, int ld)
{
    const int n = local->potential_size;
    const int ldm = local->cell.reference->ld;
    if (local->cell.geometry == HMG_AFFINE) {
        for (int r = 0; r < local->flux_size; r++)
            hmg_scale_row(n, 1 / local->cell.measure, rows + r * ld, rows + r * ld);
        return;
    }
    for (int first = 0; first < local->flux_size; first += n) {
        hmg_solve_upper_transposed(n, n, local->penalty.mass, ldm, rows + first * ld, ld);
        hmg_solve_upper(n, n, local->penalty.mass, ldm, rows + first * ld, ld);
    }
}

/* Y = M^-1 (K grad q, v), from the coefficients [flux_size][reference ld] of the projected gradient. */
static void project_varying_flux(hmg_local *local, const double *gradient)
{
    hmg_cell *cell = &local->cell;
    const hmg_table *basis = hmg_local_basis(local);
    const double *weights = hmg_local_points(local)->weights;
    const int n = basis->size;
    const int ld = basis->ld;
    double *kappa_mass = local->penalty.kappa_mass;
    for (int i = 0; i < cell->dim; i++)
        for (int j = 0; j < cell->dim; j++) {
            if (i != j && cell->kappa.kind != HMG_TENSOR_FULL)
                continue;
            if (i + j == 0 || cell->kappa.kind != HMG_TENSOR_SCALAR) {
                const int component = i == j ? i : cell->dim + i + j - 1;
                for (int at = 0; at < basis->count; at++)
                    cell->samples[at] = weights[at] * cell->kappa.samples[component * basis->count + at];
                hmg_local_mass(local, basis, cell->samples, false, kappa_mass, ld);
            }
            hmg_gemm_nn(n, n, n, 1, kappa_mass, ld, gradient + j * n * ld, ld, 1,
                        local->penalty.flux_map + i * n * ld, ld);
        }
    solve_mass(local, local->penalty.flux_map, ld);
}

/* Sets Y in local->penalty.flux_map, [flux_size][reference ld]. */
static bool form_flux_map(hmg_local *local)
{
    hmg_cell *cell = &local->cell;
    const int n = local->potential_size;
    const int ld = cell->reference->ld;
    if (cell->geometry != HMG_AFFINE) {
        hmg_local_mass(local, hmg_local_basis(local), hmg_local_points(local)->weights, true,
                       local->penalty.mass, ld);
        if (!hmg_cholesky_eliminate(n, n, n, local->penalty.mass, ld))
            return false;
    }
    double *gradient = local->penalty.projected_gradient;
    memcpy(gradient, local->volume_gradient, sizeof(double) * local->flux_size * ld);
    solve_mass(local, gradient, ld);
    memset(local->penalty.flux_map, 0, sizeof(double) * local->flux_size * ld);
    if (!cell->kappa.is_constant) {
        project_varying_flux(local, gradient);
        return true;
    }
    for (int i = 0; i < cell->dim; i++)
        for (int j = 0; j < cell->dim; j++)
            hmg_add_row(n * ld, cell->kappa.mean[3 * i + j], gradient + j * n * ld,
                        local->penalty.flux_map + i * n * ld);
    return true;
}

static bool form(hmg_local *local)
{
    const double identity[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    const int n = local->potential_size;
    const int ld = local->ld;
    const int ldy = local->cell.reference->ld;
    hmg_form_gradient(local, identity, true);
    if (!form_flux_map(local))
        return false;
    memset(local->matrix, 0, sizeof(double) * local->size * ld);
    hmg_gemm_tn(local->is_symmetric ? n : local->size, n, local->flux_size, 1, local->gradient, ld,
                local->penalty.flux_map, ldy, 0, local->matrix, ld);
    hmg_add_stabilisation(local);
    const double sign = hmg_penalty_sign(local->cell.data.method);
    if (sign == 0)
        return true;
    for (int r = 0; r < local->flux_size; r++)
        for (int j = 0; j < n; j++)
            local->gradient[r * ld + j] -= local->volume_gradient[r * ldy + j];
    hmg_gemm_tn(n, local->size, local->flux_size, sign, local->penalty.flux_map, ldy, local->gradient, ld, 1,
                local->matrix, ld);
    return true;
}

static void flux(const hmg_local *local, int columns, const double *x, double *u, int ld)
{
    hmg_multiply_columns(local->flux_size, columns, local->potential_size, local->penalty.flux_map,
                         local->cell.reference->ld, x, ld, u, ld);
    for (int at = 0; at < local->flux_size * ld; at++)
        u[at] = -u[at];
}

const hmg_scheme hmg_penalty_scheme = {hmg_prepare_with_tau, form, flux};

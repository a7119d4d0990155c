/* The hybridized DG method. Its first equation is M u = -G (q, lambda), with the mass matrix M = (K^-1 u, v),
 * so E = G^T M^-1 G. With M = U^T U we keep H = U^-T G: then E = H^T H, and u = -U^-1 H (q, lambda).
 *
 * Mostly K = k(x) R^T R with a scalar k and a constant R. Then U is R^-T times the factor of one scalar mass
 * matrix, which on an affine cell with a constant K is a multiple of the identity. */
#include "methods.h"

#include "element/reference/rows.h"
#include "element/reference/tensor.h"

#include <math.h>

static void form_scalar_mass(hmg_local *local)
{
    hmg_cell *cell = &local->cell;
    const hmg_table *basis = hmg_local_basis(local);
    const double *weights = hmg_local_points(local)->weights;
    if (!cell->kappa.is_constant) {
        for (int at = 0; at < basis->count; at++)
            cell->samples[at] = weights[at] / cell->kappa.samples[at];
        weights = cell->samples;
    }
    local->hdg.mass_size = basis->size;
    hmg_local_mass(local, basis, weights, true, local->flux_mass, hmg_padded(local->hdg.mass_size));
}

/* The upper blocks (K^-1_ij phi_r, phi_s). */
static void form_tensor_mass(hmg_local *local)
{
    hmg_cell *cell = &local->cell;
    const hmg_table *basis = hmg_local_basis(local);
    const double *weights = hmg_local_points(local)->weights;
    for (int at = 0; at < basis->count; at++) {
        double kappa[9];
        double inverse[9];
        hmg_cell_kappa_at(cell, at, kappa);
        hmg_tensor_invert(cell->dim, kappa, inverse);
        for (int entry = 0; entry < 9; entry++)
            cell->samples[entry * basis->count + at] = weights[at] * inverse[entry];
    }
    local->hdg.mass_size = local->flux_size;
    const int ld = hmg_padded(local->hdg.mass_size);
    for (int i = 0; i < cell->dim; i++)
        for (int j = i; j < cell->dim; j++)
            hmg_local_mass(local, basis, cell->samples + (3 * i + j) * basis->count, i == j,
                           local->flux_mass + (i * ld + j) * basis->size, ld);
}

/* Sets R, and takes into it a mass matrix that is a multiple of the identity. Returns whether it was. */
static bool choose_root(hmg_local *local)
{
    const hmg_cell *cell = &local->cell;
    const double identity[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    if (!cell->kappa.is_constant) {
        memcpy(local->hdg.root, identity, sizeof identity);
        return false;
    }
    hmg_tensor_root(cell->dim, cell->kappa.mean, local->hdg.root);
    if (cell->geometry != HMG_AFFINE)
        return false;
    const double scale = 1 / sqrt(cell->measure);
    for (int entry = 0; entry < 9; entry++)
        local->hdg.root[entry] *= scale;
    return true;
}

static bool form(hmg_local *local)
{
    const hmg_kappa *kappa = &local->cell.kappa;
    const bool mass_is_done = choose_root(local);
    hmg_form_gradient(local, local->hdg.root, false);
    local->hdg.mass_size = 0;
    if (!mass_is_done) {
        if (kappa->is_constant || kappa->kind == HMG_TENSOR_SCALAR)
            form_scalar_mass(local);
        else
            form_tensor_mass(local);
        const int n = local->hdg.mass_size;
        if (!hmg_cholesky_eliminate(n, n, n, local->flux_mass, hmg_padded(n)))
            return false;
        for (int first = 0; first < local->flux_size; first += n)
            hmg_solve_upper_transposed(n, local->size, local->flux_mass, hmg_padded(n),
                                       local->gradient + first * local->ld, local->ld);
    }
    hmg_gemm_tn_upper(local->size, local->flux_size, 1, local->gradient, local->ld, local->gradient,
                      local->ld, 0, local->matrix, local->ld);
    hmg_add_stabilisation(local);
    return true;
}

static void flux(const hmg_local *local, int columns, const double *x, double *u, int ld)
{
    const int n = local->hdg.mass_size;
    hmg_multiply_columns(local->flux_size, columns, local->size, local->gradient, local->ld, x, ld, u, ld);
    for (int first = 0; n > 0 && first < local->flux_size; first += n)
        hmg_back_substitute(n, columns, local->flux_mass, hmg_padded(n), u + first * ld, ld);
    /* u = -R^T u, from the last component down since R is upper triangular */
    const int block = local->potential_size * ld;
    for (int i = local->cell.dim - 1; i >= 0; i--)
        for (int at = 0; at < block; at++) {
            double sum = 0;
            for (int j = 0; j <= i; j++)
                sum += local->hdg.root[3 * j + i] * u[j * block + at];
            u[i * block + at] = -sum;
        }
}

const hmg_scheme hmg_hdg_scheme = {hmg_prepare_with_tau, form, flux};

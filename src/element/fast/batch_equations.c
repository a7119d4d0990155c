/* The equations of a batch, formed and solved in all lanes at once.
 *
 * On an affine cell with K = k(x) R^T R, component i of the discrete gradient, transformed by R / sqrt|cell|,
 * is
 *
 *     T_i q + the sum over faces of nu_if P_f lambda_f,
 *
 * where T_i is a sum of the reference's tables, P_f is the face's trace table, and nu_f is its transformed
 * normal. The flux's part in q is Y_i q, with Y_i = T_i for hdg once the factor of the mass matrix of 1 / k
 * is divided out, and Y_i = (the mass matrix of k) V_i for the penalty methods. */
#include "batch_data.h"

#include "hmg/dense.h"

#include <math.h>
#include <string.h>

/* ---- What condensation and recovery share ---- */

static const hmg_vector zero = {0};

/* The factor of the traces' term in the equations of q. */
static double trace_sign(const hmg_batch *b)
{
    return b->method == HMG_HDG ? 1 : hmg_penalty_sign(b->method);
}

/* T_i for i < dim, and what follows them for i = dim. */
static hmg_lanes test_block(const hmg_batch *b, int i)
{
    return hmg_lanes_from(b->rows, 0, (i + 1) * b->reference->size);
}

/* Y_i */
static hmg_lanes flux_block(const hmg_batch *b, int i)
{
    if (b->method == HMG_HDG)
        return test_block(b, i);
    return hmg_lanes_from(b->varies ? b->projected : b->volume, 0, i * b->reference->size);
}

static void combine_tables(const hmg_batch *b, const double *tables, hmg_lanes to)
{
    const int n = b->reference->size;
    const int ld = b->reference->ld;
    for (int i = 0; i < b->dim; i++) {
        const hmg_vector x = b->factors[i][0];
        const hmg_vector y = b->factors[i][1];
        const hmg_vector z = b->factors[i][2];
        for (int r = 0; r < n; r++) {
            const double *from = tables + r * ld;
            hmg_vector *row = hmg_lanes_row(to, r) + i * n;
            for (int j = 0; b->dim == 2 && j < n; j++)
                row[j] = x * from[j] + y * from[n * ld + j];
            for (int j = 0; b->dim == 3 && j < n; j++)
                row[j] = x * from[j] + y * from[n * ld + j] + z * from[2 * n * ld + j];
        }
    }
}

/* The upper triangle of the mass matrix. A row of it, with its lanes as columns, is a plain product. */
static void form_mass(hmg_batch *b)
{
    const hmg_integrator *gauss = &b->reference->gauss;
    const int n = gauss->basis.size;
    const int points = gauss->rule.count;
    hmg_vector *weighted = b->weights + points;
    for (int at = 0; at < points; at++)
        b->weights[at] =
            gauss->rule.weights[at] * (b->method == HMG_HDG ? 1 / b->weights[at] : b->weights[at]);
    for (int i = 0; i < n; i++) {
        for (int at = 0; at < points; at++)
            weighted[at] = b->weights[at] * gauss->basis.values[at * gauss->basis.ld + i];
        hmg_gemm_tn(n - i, HMG_LANES, points, 1, gauss->basis.values + i, gauss->basis.ld, (double *)weighted,
                    HMG_LANES, 0, (double *)(hmg_lanes_row(b->rows, i) + i), HMG_LANES);
    }
}

/* Turns [M | X] into [U | U^-T X], with M = U^T U. */
static bool divide_by_mass(hmg_batch *b, int width)
{
    const int n = b->reference->size;
    if (!hmg_lanes_eliminate(n, width, n, b->rows, true, b->count))
        return false;
    for (int r = 0; r < n; r++) {
        hmg_vector *row = hmg_lanes_row(b->rows, r);
        hmg_vector scale = row[r];
        for (int lane = 0; lane < HMG_LANES; lane++)
            scale[lane] = 1 / sqrt(scale[lane]);
        for (int j = r; j < width; j++)
            row[j] *= scale;
    }
    return true;
}

static void project_flux(hmg_batch *b)
{
    const int n = b->reference->size;
    for (int i = 0; i < n; i++) {
        memset(hmg_lanes_row(b->projected, i), 0, sizeof(hmg_vector) * b->dim * n);
        for (int j = 0; j < i; j++)
            hmg_lanes_row(b->rows, i)[j] = hmg_lanes_row(b->rows, j)[i];
    }
    hmg_lanes_add_product(n, b->dim * n, n, zero + 1, b->rows, b->volume, b->projected, false);
}

/* Sets T and Y. `extra` columns follow the T_i, and for hdg are divided by the mass with them. */
static bool form_gradient(hmg_batch *b, int extra)
{
    combine_tables(b, b->reference->weak_derivative, test_block(b, 0));
    if (b->method != HMG_HDG)
        combine_tables(b, b->reference->derivative, b->volume);
    if (!b->varies)
        return true;
    form_mass(b);
    if (b->method == HMG_HDG)
        return divide_by_mass(b, (b->dim + 1) * b->reference->size + extra);
    project_flux(b);
    return true;
}

/* E_qq. For sipg and nipg it leaves J = T - V in place of T. */
static void form_potential_block(hmg_batch *b)
{
    const hmg_reference *reference = b->reference;
    const int n = reference->size;
    const bool upper = hmg_method_is_symmetric(b->method);
    for (int r = 0; r < n; r++) {
        hmg_vector *row = hmg_lanes_row(b->matrix, r);
        for (int j = 0; j < n; j++) {
            hmg_vector sum = j == r ? b->reaction : zero;
            for (int f = 0; (j >= r || !upper) && f < reference->info->num_faces; f++)
                sum += b->face_tau[f] * reference->face_mass[f][r * reference->ld + j];
            row[j] = sum;
        }
    }
    for (int i = 0; i < b->dim; i++) {
        const hmg_lanes test = test_block(b, i);
        hmg_lanes_add_product(n, n, n, zero + 1, test, flux_block(b, i), b->matrix, upper);
        if (b->method == HMG_HDG || b->method == HMG_IIPG)
            continue;
        for (int r = 0; r < n; r++)
            for (int j = 0; j < n; j++)
                hmg_lanes_row(test, r)[j] -= hmg_lanes_row(b->volume, r)[i * n + j];
        hmg_lanes_add_product(n, n, n, zero + trace_sign(b), flux_block(b, i), test, b->matrix, upper);
    }
}

/* ---- Condensation ---- */

static void form_normal_flux(hmg_batch *b, int f)
{
    const int n = b->reference->size;
    const hmg_lanes y = flux_block(b, 0);
    const hmg_vector normal[3] = {b->normal[f][0], b->normal[f][1], b->normal[f][2]};
    for (int r = 0; r < n; r++) {
        const hmg_vector *from = hmg_lanes_row(y, r);
        hmg_vector *row = hmg_lanes_row(b->normal_flux, r);
        for (int j = 0; b->dim == 2 && j < n; j++)
            row[j] = normal[0] * from[j] + normal[1] * from[n + j];
        for (int j = 0; b->dim == 3 && j < n; j++)
            row[j] = normal[0] * from[j] + normal[1] * from[n + j] + normal[2] * from[2 * n + j];
    }
}

/* The rows and columns of E for one face. `lifted` is P, divided by the mass for hdg. */
static void form_face_blocks(hmg_batch *b, int f, hmg_lanes lifted)
{
    const int n = b->reference->size;
    const int first = b->start[f];
    const int m = b->start[f + 1] - first;
    const bool upper = hmg_method_is_symmetric(b->method);
    const hmg_lanes own = hmg_lanes_from(lifted, 0, first);
    const hmg_lanes columns = hmg_lanes_from(b->matrix, 0, n + first);
    const hmg_lanes rows = hmg_lanes_from(b->matrix, n + first, 0);
    const hmg_vector penalty = b->face_tau[f];
    for (int r = 0; r < n; r++)
        for (int j = 0; j < m; j++)
            hmg_lanes_row(columns, r)[j] = -penalty * hmg_lanes_row(b->traces, r)[first + j];
    for (int j = 0; j < m; j++) {
        hmg_vector *row = hmg_lanes_row(rows, j);
        const int from = upper ? n + first : n;
        memset(row + from, 0, sizeof(hmg_vector) * (n + b->reference->trace_size + 1 + b->reacts - from));
        row[n + first + j] = penalty;
        for (int r = 0; !upper && r < n; r++)
            row[r] = hmg_lanes_row(columns, r)[j];
    }
    form_normal_flux(b, f);
    if (trace_sign(b) != 0)
        hmg_lanes_add_product(n, m, n, zero + trace_sign(b), b->normal_flux, own, columns, false);
    if (!upper)
        hmg_lanes_add_product(m, n, n, zero + 1, own, b->normal_flux, rows, false);
    for (int g = f; b->method == HMG_HDG && g < b->reference->info->num_faces; g++) {
        hmg_vector cosine = zero;
        for (int i = 0; i < b->dim; i++)
            cosine += b->normal[f][i] * b->normal[g][i];
        hmg_lanes_add_product(m, b->start[g + 1] - b->start[g], n, cosine, own,
                              hmg_lanes_from(lifted, 0, b->start[g]),
                              hmg_lanes_from(rows, 0, n + b->start[g]), g == f);
    }
}

bool hmg_batch_condense(hmg_batch *batch)
{
    hmg_batch *b = batch;
    const int n = b->reference->size;
    const int traces = b->reference->trace_size;
    const bool is_divided = b->varies && b->method == HMG_HDG;
    const hmg_lanes lifted = is_divided ? test_block(b, b->dim) : b->traces;
    for (int r = 0; is_divided && r < n; r++)
        memcpy(hmg_lanes_row(lifted, r), hmg_lanes_row(b->traces, r), sizeof(hmg_vector) * traces);
    if (!form_gradient(b, traces))
        return false;
    form_potential_block(b);
    for (int f = 0; f < b->reference->info->num_faces; f++)
        form_face_blocks(b, f, lifted);
    for (int r = 0; r < n; r++) {
        hmg_lanes_row(b->matrix, r)[n + traces] = b->load[r];
        hmg_lanes_row(b->matrix, r)[n + traces + 1] = b->reaction * b->reference->one[r];
    }
    return hmg_lanes_eliminate(n + traces, n + traces + 1 + b->reacts, n, b->matrix,
                               hmg_method_is_symmetric(b->method), b->count);
}

/* ---- Recovery ---- */

/* Sets the liftings [n][dim] of the traces after the T_i, and starts the right-hand side in column n. */
static void lift_traces(hmg_batch *b)
{
    const int n = b->reference->size;
    for (int r = 0; r < n; r++) {
        const hmg_vector *table = hmg_lanes_row(b->traces, r);
        hmg_vector sums[3] = {zero, zero, zero};
        hmg_vector load = b->load[r];
        for (int f = 0; f < b->reference->info->num_faces; f++) {
            hmg_vector moment = zero;
            for (int j = b->start[f]; j < b->start[f + 1]; j++)
                moment += table[j] * b->lambda[j];
            load += b->face_tau[f] * moment;
            for (int i = 0; i < 3; i++)
                sums[i] += b->normal[f][i] * moment;
        }
        memcpy(hmg_lanes_row(test_block(b, b->dim), r), sums, sizeof(hmg_vector) * b->dim);
        hmg_lanes_row(b->matrix, r)[n] = load;
    }
}

/* Sets u to minus the flux in the transformed components. */
static void find_transformed_flux(hmg_batch *b)
{
    const int n = b->reference->size;
    for (int i = 0; i < b->dim; i++) {
        for (int r = 0; r < n; r++) {
            const hmg_vector *row = hmg_lanes_row(flux_block(b, i), r);
            hmg_vector sum = b->method == HMG_HDG ? hmg_lanes_row(test_block(b, b->dim), r)[i] : zero;
            for (int j = 0; j < n; j++)
                sum += row[j] * b->q[j];
            b->u[i][r] = sum;
        }
        if (b->varies && b->method == HMG_HDG)
            hmg_lanes_back_substitute(n, b->rows, b->u[i]);
    }
}

static void find_face_fluxes(hmg_batch *b)
{
    for (int f = 0; f < b->reference->info->num_faces; f++) {
        hmg_vector flux = -b->face_tau[f] * b->lambda[b->start[f]];
        for (int r = 0; r < b->reference->size; r++) {
            hmg_vector moment = b->face_tau[f] * b->q[r];
            for (int i = 0; i < b->dim; i++)
                moment -= b->normal[f][i] * b->u[i][r];
            flux += hmg_lanes_row(b->traces, r)[b->start[f]] * moment;
        }
        b->face_flux[f] = flux;
    }
}

bool hmg_batch_recover(hmg_batch *batch)
{
    hmg_batch *b = batch;
    const int n = b->reference->size;
    lift_traces(b);
    if (!form_gradient(b, b->dim))
        return false;
    form_potential_block(b);
    for (int i = 0; i < b->dim; i++)
        hmg_lanes_add_product(n, 1, n, zero - trace_sign(b), flux_block(b, i),
                              hmg_lanes_from(test_block(b, b->dim), 0, i), hmg_lanes_from(b->matrix, 0, n),
                              false);
    if (!hmg_lanes_eliminate(n, n + 1, n, b->matrix, hmg_method_is_symmetric(b->method), b->count))
        return false;
    for (int r = 0; r < n; r++)
        b->q[r] = hmg_lanes_row(b->matrix, r)[n];
    hmg_lanes_back_substitute(n, b->matrix, b->q);
    find_transformed_flux(b);
    find_face_fluxes(b);
    /* u = -R^T u, from the last component down since R is upper triangular */
    for (int i = b->dim - 1; i >= 0; i--)
        for (int r = 0; r < n; r++) {
            hmg_vector sum = zero;
            for (int j = 0; j <= i; j++)
                sum -= b->root[3 * j + i] * b->u[j][r];
            b->u[i][r] = sum;
        }
    return true;
}

/* The discrete gradient for a u whose physical components each lie in the scalar space of the cell.
 * Row (i, r) holds (d_i q, phi_r) - <q - lambda, phi_r n_i>. */
#include "methods.h"

#include "element/reference/rows.h"
#include "element/reference/tensor.h"

/* to [n][ldt] = sum over a of factors[a] * tables [dim][n][ld] */
static void combine_tables(int dim, int n, int ld, const double *tables, const double factors[3], double *to,
                           int ldt)
{
    const double *last = tables + (dim - 1) * n * ld;
    const double x = factors[0];
    const double y = factors[1];
    const double z = dim == 3 ? factors[2] : 0;
    for (int r = 0; r < n; r++)
        for (int j = 0; j < n; j += HMG_LANES) {
            const int at = r * ld + j;
            hmg_store(to + r * ldt + j, x * hmg_load(tables + at) + y * hmg_load(tables + n * ld + at) +
                                            z * hmg_load(last + at));
        }
}

/* No quadrature: integrated by parts, a row is -(q, d_i phi_r) + <lambda, phi_r n_i>, and both terms are
 * tables times constants. */
static void form_affine(hmg_local *local, const double transform[9], bool with_volume)
{
    const hmg_cell *cell = &local->cell;
    const hmg_reference *reference = cell->reference;
    const int n = reference->size;
    const int ld = local->ld;
    const int filled = (n + HMG_LANES - 1) / HMG_LANES * HMG_LANES;
    double *normals = local->work; /* [dim][ld] the transformed normal of each column's face */
    memset(normals, 0, sizeof(double) * cell->dim * ld);
    for (int i = 0; i < cell->dim; i++)
        for (int f = 0; f < cell->num_faces; f++) {
            const double normal = hmg_dot3(transform + 3 * i, cell->normal[f]);
            for (int j = local->start[f]; j < local->start[f + 1]; j++)
                normals[i * ld + j] = normal;
        }
    for (int i = 0; i < cell->dim; i++) {
        double factors[3];
        for (int a = 0; a < 3; a++)
            factors[a] = cell->measure * hmg_dot3(transform + 3 * i, cell->inverse + 3 * a);
        double *rows = local->gradient + i * n * ld;
        combine_tables(cell->dim, n, reference->ld, reference->weak_derivative, factors, rows, ld);
        for (int j = n - n % HMG_LANES; j < local->size; j += HMG_LANES) {
            const hmg_vector normal = hmg_load(normals + i * ld + j);
            for (int r = 0; r < n; r++) {
                const hmg_vector on_face = normal * hmg_load(local->traces + r * ld + j);
                hmg_store(rows + r * ld + j, j < filled ? on_face + hmg_load(rows + r * ld + j) : on_face);
            }
        }
        if (with_volume)
            combine_tables(cell->dim, n, reference->ld, reference->derivative, factors,
                           local->volume_gradient + i * n * reference->ld, reference->ld);
    }
}

/* volume [n][reference ld] = (direction . grad phi_j, phi_r) */
static void integrate_volume(hmg_local *local, const double direction[3], double *volume)
{
    hmg_cell *cell = &local->cell;
    const hmg_table *basis = hmg_local_basis(local);
    const hmg_mapped_rule *mapped = hmg_local_points(local);
    const int ld = basis->ld;
    memset(local->work, 0, sizeof(double) * basis->count * ld);
    for (int at = 0; at < basis->count; at++)
        for (int a = 0; a < cell->dim; a++)
            hmg_add_row(basis->size,
                        mapped->weights[at] * hmg_dot3(direction, mapped->inverses + 9 * at + 3 * a),
                        basis->gradients + (a * basis->count + at) * ld, local->work + at * ld);
    hmg_gemm_tn(basis->size, basis->size, basis->count, 1, basis->values, ld, local->work, ld, 0, volume, ld);
}

/* Adds -<q - lambda, phi_r direction . n> on one face to rows [n][ld]. The traces of phi lie in the face's
 * space, so the face's own mass matrix is the only integral. */
static void integrate_face(hmg_local *local, int f, const double direction[3], double *rows)
{
    hmg_cell *cell = &local->cell;
    const hmg_mapped_face *mapped = &cell->mapped[f];
    const int n = cell->reference->size;
    const int m = cell->reference->face_size[f];
    const double *trace = cell->reference->trace[f][cell->orientations[f]];
    for (int at = 0; at < mapped->on->rule.count; at++)
        cell->samples[at] = mapped->on->rule.weights[at] * hmg_dot3(direction, mapped->normals + 3 * at);
    hmg_local_mass(local, &mapped->on->basis, cell->samples, false, local->face_mass, m);
    hmg_gemm_nn(n, m, m, 1, trace, m, local->face_mass, m, 0, local->work, m);
    hmg_local_set_face_columns(local, f, n, local->work, m, rows);
    hmg_transpose(n, m, trace, m, local->transposed_trace, n);
    hmg_gemm_nn(n, n, m, -1, local->work, m, local->transposed_trace, n, 1, rows, local->ld);
}

static void gather_traces(hmg_local *local)
{
    const hmg_cell *cell = &local->cell;
    memset(local->traces, 0, sizeof(double) * local->potential_size * local->ld);
    for (int f = 0; f < cell->num_faces; f++)
        hmg_local_set_face_columns(local, f, local->potential_size,
                                   cell->reference->trace[f][cell->orientations[f]],
                                   cell->reference->face_size[f], local->traces);
}

void hmg_form_gradient(hmg_local *local, const double transform[9], bool with_volume)
{
    const hmg_reference *reference = local->cell.reference;
    gather_traces(local);
    if (local->cell.geometry == HMG_AFFINE) {
        form_affine(local, transform, with_volume);
        return;
    }
    const int n = reference->size;
    for (int i = 0; i < local->cell.dim; i++) {
        double *volume = local->volume_gradient + i * n * reference->ld;
        double *rows = local->gradient + i * n * local->ld;
        integrate_volume(local, transform + 3 * i, volume);
        hmg_copy_matrix(n, n, volume, reference->ld, rows, local->ld);
        for (int f = 0; f < local->cell.num_faces; f++)
            integrate_face(local, f, transform + 3 * i, rows);
    }
}

/* The term in tau, and tau's defaults. On each face of a cell, tau times the surface element is constant. */
#include "methods.h"

#include "element/reference/rows.h"
#include "element/reference/tensor.h"

#include <math.h>

/* The trace inequality is that of an affine cell with a constant K. This much covers what the ratios below
 * miss where the normals turn along a face. */
static const double margin_if_not_affine = 1.25;

/* The largest eigenvalue of mean(K)^-1 K over the cell. */
static double kappa_spread(const hmg_cell *cell)
{
    const hmg_kappa *kappa = &cell->kappa;
    double spread = 1;
    if (kappa->is_constant)
        return spread;
    if (kappa->kind == HMG_TENSOR_SCALAR) {
        for (int at = 0; at < kappa->count; at++)
            spread = HMG_MAX(spread, kappa->samples[at] / kappa->mean[0]);
        return spread;
    }
    double root[9];
    double whitening[9];
    hmg_tensor_root(cell->dim, kappa->mean, root);
    hmg_tensor_invert(cell->dim, root, whitening);
    for (int at = 0; at < kappa->count; at++) {
        double here[9];
        double relative[9];
        double extremes[2];
        hmg_cell_kappa_at(cell, at, here);
        hmg_tensor_transform(here, whitening, relative);
        hmg_tensor_extremes(cell->dim, relative, extremes);
        spread = fmax(spread, extremes[1]);
    }
    return spread;
}

/* The measure that the cell would have with its least det J throughout. */
static double least_measure(hmg_local *local)
{
    const hmg_mapped_rule *mapped = hmg_local_points(local);
    double least = INFINITY;
    for (int at = 0; at < mapped->rule->count; at++)
        least = fmin(least, mapped->weights[at] / mapped->rule->weights[at]);
    return least;
}

static double largest_normal_energy(const hmg_cell *cell, int f)
{
    const hmg_mapped_face *mapped = &cell->mapped[f];
    double largest = 0;
    for (int at = 0; at < mapped->on->rule.count; at++)
        largest =
            fmax(largest, hmg_form3(cell->kappa.mean, mapped->normals + 3 * at, mapped->normals + 3 * at));
    return largest;
}

/* The penalty methods are coercive if tau's term exceeds the energy of the lifted jumps j_f, which is
 *
 *     the sum over f and g of  N_f . K N_g / |cell|  j_f . trace_f^T trace_g j_g,
 *
 * with N the normals times the faces' measures. Bounding each block by its norm, and the whole by its row
 * sums, gives the penalties below. On a square that is the paper's tau = (p + 1)(p + 2) K / h. */
static void bound_liftings(hmg_local *local)
{
    const hmg_cell *cell = &local->cell;
    const bool is_affine = cell->geometry == HMG_AFFINE;
    const double scale =
        kappa_spread(cell) * (is_affine ? 1 / cell->measure : margin_if_not_affine / least_measure(local));
    double length[HMG_MAX_CELL_FACES];
    for (int f = 0; f < cell->num_faces; f++)
        length[f] = sqrt(hmg_form3(cell->kappa.mean, cell->normal[f], cell->normal[f]));
    for (int f = 0; f < cell->num_faces; f++) {
        double row_sum = 0;
        for (int g = 0; g < cell->num_faces; g++)
            row_sum += fabs(hmg_form3(cell->kappa.mean, cell->normal[f], cell->normal[g])) /
                       (length[f] * length[g]) * cell->reference->trace_constant[f][g];
        local->face_tau[f] =
            scale * row_sum * (is_affine ? length[f] * length[f] : largest_normal_energy(cell, f));
    }
}

static void find_face_centre(const hmg_cell *cell, int f, double centre[3])
{
    const hmg_shape_info *face = &hmg_shapes[cell->reference->info->faces[f].shape];
    double in_cell[3];
    hmg_shape_face_to_cell(cell->reference->basis.shape, f, 0, 1, face->centroid, in_cell);
    hmg_mesh_map(cell->mesh, cell->index, 1, in_cell, centre, NULL);
}

/* The face with the largest N . K N. A slight bias towards one direction breaks ties, so that the choice does
 * not depend on how the cell is numbered. */
static int find_stabilised_face(const hmg_cell *cell)
{
    static const double bias[3] = {1.37e-4, 0.83e-4, 0.31e-4};
    int best = 0;
    double largest = 0;
    for (int f = 0; f < cell->num_faces; f++) {
        const double *normal = cell->normal[f];
        const double energy =
            hmg_form3(cell->kappa.mean, normal, normal) * (1 + hmg_dot3(bias, normal) / cell->area[f]);
        best = energy > largest ? f : best;
        largest = HMG_MAX(largest, energy);
    }
    return best;
}

/* hdg's default tau is kappa over this.
 *
 * On a simplex the error in q has a term in 1 / (the largest tau), and that in u one in all the others
 * (Cockburn, Gopalakrishnan and Sayas, Math. Comp. 79, 2010). So one face gets a large tau and the rest none:
 * the single-face method of Cockburn, Dong and Guzman (Math. Comp. 77, 2008). On other shapes degree 0
 * converges only with a tau that does not grow under refinement. */
static double default_length(const hmg_cell *cell, int f, int stabilised_face, double height)
{
    if (stabilised_face != HMG_NONE)
        return f == stabilised_face ? height / 10 : INFINITY;
    return cell->reference->basis.degree == 0 ? cell->mesh->diameter : height;
}

static hmg_status choose_tau(hmg_local *local, hmg_error *error)
{
    hmg_cell *cell = &local->cell;
    const hmg_reference *reference = cell->reference;
    const bool has_formula = cell->data.tau_formula != HMG_NONE;
    if (!has_formula && hmg_method_is_penalty(cell->data.method)) {
        bound_liftings(local);
        return HMG_OK;
    }
    const int stabilised_face = reference->info->is_simplex ? find_stabilised_face(cell) : HMG_NONE;
    for (int f = 0; f < cell->num_faces; f++) {
        const double *normal = cell->normal[f];
        const double kappa = hmg_form3(cell->kappa.mean, normal, normal) / hmg_dot3(normal, normal);
        const double height = reference->height_factor[f] * cell->measure / cell->area[f];
        double tau = kappa / default_length(cell, f, stabilised_face, height);
        if (has_formula) {
            double centre[3] = {0};
            if (cell->data.tau_varies)
                find_face_centre(cell, f, centre);
            HMG_TRY(hmg_evaluate_tau(cell->evaluator, cell->index, 1,
                                     cell->data.tau_varies ? centre : cell->centre, &kappa, height, &tau,
                                     error));
        }
        local->face_tau[f] = tau * cell->area[f];
    }
    return HMG_OK;
}

static hmg_status prepare(hmg_local *local, hmg_rule_kind rule, hmg_error *error)
{
    HMG_TRY(hmg_local_use_rule(local, rule, error));
    hmg_cell_map_faces(&local->cell, rule);
    return choose_tau(local, error);
}

hmg_status hmg_prepare_with_tau(hmg_local *local, hmg_error *error)
{
    return prepare(local, local->cell.geometry == HMG_AFFINE ? HMG_GAUSS_RULE : HMG_LOAD_RULE, error);
}

hmg_status hmg_prepare_on_gauss_rule(hmg_local *local, hmg_error *error)
{
    return prepare(local, HMG_GAUSS_RULE, error);
}

void hmg_add_stabilisation(hmg_local *local)
{
    const hmg_cell *cell = &local->cell;
    const hmg_reference *reference = cell->reference;
    const int n = local->potential_size;
    const int ld = local->ld;
    double *e = local->matrix;
    double *penalties = local->work; /* [ld] that of each column's face */
    memset(penalties, 0, sizeof(double) * ld);
    for (int f = 0; f < cell->num_faces; f++)
        for (int j = local->start[f]; j < local->start[f + 1]; j++) {
            penalties[j] = local->face_tau[f];
            e[j * ld + j] += local->face_tau[f];
        }
    for (int r = 0; r < n; r++) {
        const int first = local->is_symmetric ? r - r % HMG_LANES : 0;
        for (int j = first; j < local->size; j += HMG_LANES) {
            hmg_vector sum =
                hmg_load(e + r * ld + j) - hmg_load(penalties + j) * hmg_load(local->traces + r * ld + j);
            for (int f = 0; j < n && f < cell->num_faces; f++)
                sum += local->face_tau[f] * hmg_load(reference->face_mass[f] + r * reference->ld + j);
            hmg_store(e + r * ld + j, sum);
        }
    }
    for (int j = n; !local->is_symmetric && j < local->size; j++)
        for (int r = 0; r < n; r++)
            e[j * ld + r] -= penalties[j] * local->traces[r * ld + j];
}

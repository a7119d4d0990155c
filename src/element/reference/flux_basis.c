/* Bases of the mixed methods. Hybridization leaves no continuity to build in, so any basis of the space does,
 * and these are made of the orthonormal scalar ones. */
#include "flux_basis.h"

#include "hmg/dense.h"

int hmg_flux_basis_size(hmg_method method, hmg_shape shape, int degree)
{
    const int dim = hmg_shapes[shape].dim;
    const int scalar = hmg_basis_size(shape, degree);
    if (method != HMG_RT)
        return dim * scalar;
    if (hmg_shape_is_tensor(shape))
        return dim * (scalar + scalar / (degree + 1));
    return (dim + 1) * scalar - hmg_basis_size(shape, degree - 1);
}

/* Sets function `to` to scalar function `from` times the unit vector along `axis`. */
static void set_component(const hmg_table *scalar, int from, int axis, hmg_flux_table *table, int to)
{
    for (hmg_offset at = 0; at < table->count; at++) {
        const hmg_offset row = (hmg_offset)axis * table->count + at;
        table->values[row * table->ld + to] = scalar->values[at * scalar->ld + from];
        table->divergence[at * table->ld + to] = scalar->gradients[row * scalar->ld + from];
    }
}

/* Sets function `to` to (x - centroid) times scalar function `from`. */
static void set_radial(const hmg_shape_info *shape, const hmg_table *scalar, int from, const double *points,
                       hmg_flux_table *table, int to)
{
    for (hmg_offset at = 0; at < table->count; at++) {
        const double value = scalar->values[at * scalar->ld + from];
        for (hmg_offset a = 0; a < shape->dim; a++) {
            const hmg_offset row = a * table->count + at;
            const double x = points[3 * at + a] - shape->centroid[a];
            table->values[row * table->ld + to] = x * value;
            table->divergence[at * table->ld + to] += value + x * scalar->gradients[row * scalar->ld + from];
        }
    }
}

/* Whether a function of Q_(p+1) has degree p at most across the axis. */
static bool suits_axis(const int index[3], int axis, int degree)
{
    return index[(axis + 1) % 3] <= degree && index[(axis + 2) % 3] <= degree;
}

hmg_status hmg_flux_table_create(hmg_arena *arena, hmg_method method, hmg_shape shape, int degree, int count,
                                 const double *points, hmg_flux_table *table, hmg_error *error)
{
    const hmg_shape_info *info = &hmg_shapes[shape];
    const int size = hmg_flux_basis_size(method, shape, degree);
    *table = (hmg_flux_table){.count = count, .size = size, .ld = hmg_padded(size)};
    HMG_NEW(arena, table->values, (hmg_offset)info->dim * count * table->ld, error);
    HMG_NEW(arena, table->divergence, (hmg_offset)count * table->ld, error);

    HMG_SCRATCH(scratch);
    const hmg_basis basis = {shape, info->is_simplex ? degree : degree + 1, HMG_HIERARCHICAL};
    hmg_table scalar;
    HMG_TRY(hmg_table_create(&scratch, basis, count, points, true, &scalar, error));
    int indices[HMG_MAX_BASIS_SIZE][3] = {{0}};
    hmg_basis_indices(basis, indices);

    int next = 0;
    for (int axis = 0; axis < info->dim; axis++)
        for (int i = 0; i < scalar.size; i++)
            if (suits_axis(indices[i], axis, degree))
                set_component(&scalar, i, axis, table, next++);
    /* What is left is RT_p's own part on a simplex, from the scalar functions of degree p. */
    for (int i = scalar.size - (size - next); i < scalar.size; i++)
        set_radial(info, &scalar, i, points, table, next++);
    return HMG_OK;
}

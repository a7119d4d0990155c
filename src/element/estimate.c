/* The size of a discretisation before it exists. */
#include "hmg/element.h"

#include "element/reference/flux_basis.h"

#include <math.h>

static int trace_size(hmg_shape shape, int degree)
{
    int size = 0;
    for (int f = 0; f < hmg_shapes[shape].num_faces; f++)
        size += hmg_basis_size(hmg_shapes[shape].faces[f].shape, degree);
    return size;
}

hmg_discretisation_size hmg_discretisation_estimate(const hmg_mesh_size *mesh, int degree, bool symmetric,
                                                    bool postprocess)
{
    hmg_discretisation_size size = {0};
    double widest = 0; /* the most columns of a cell's equations */
    double coefficients = 0;
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++) {
        size.unknowns += mesh->faces[shape] * hmg_basis_size(shape, degree);
        if (mesh->cells[shape] == 0)
            continue;
        const int n = trace_size(shape, degree);
        const int potential = hmg_basis_size(shape, degree);
        const int flux = hmg_flux_basis_size(HMG_HDG, shape, degree);
        size.cell_size += mesh->cells[shape] / mesh->num_cells * n * n;
        size.matrix_bytes +=
            mesh->cells[shape] * (double)hmg_dtn_matrix_length(n, symmetric) * sizeof(double);
        widest = fmax(widest, fmax(flux, 2 * potential + n));
        coefficients = fmax(coefficients, potential + flux + hmg_shapes[shape].num_faces +
                                              (postprocess ? hmg_basis_size(shape, degree + 1) : 0));
    }
    size.cell_size = sqrt(size.cell_size);
    const double indices = 80 * mesh->num_cells + 32 * mesh->num_faces;
    const double scratch = (8.0 * hmg_thread_count() + 4) * widest * widest + 3e5 * hmg_thread_count();
    size.system_bytes = indices + ((mesh->dim + 2) * size.unknowns + scratch) * sizeof(double);
    size.solution_bytes = mesh->num_cells * coefficients * sizeof(double);
    return size;
}

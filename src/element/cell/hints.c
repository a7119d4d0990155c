/* What the solver is told of a cell besides its matrix. */
#include "cell.h"

#include "element/reference/tensor.h"

#include <math.h>

static void find_kappa_range(const hmg_cell *cell, double range[2])
{
    const hmg_kappa *kappa = &cell->kappa;
    double least = INFINITY;
    double largest = 0;
    if (kappa->is_constant) {
        hmg_tensor_extremes(cell->dim, kappa->mean, range);
        return;
    }
    const bool is_full = kappa->kind == HMG_TENSOR_FULL;
    const int eigenvalues = is_full ? 0 : kappa->count * hmg_tensor_components(kappa->kind, cell->dim);
    for (int i = 0; i < eigenvalues; i++) {
        least = HMG_MIN(least, kappa->samples[i]);
        largest = HMG_MAX(largest, kappa->samples[i]);
    }
    for (int at = 0; is_full && at < kappa->count; at++) {
        double here[9], extremes[2];
        hmg_cell_kappa_at(cell, at, here);
        hmg_tensor_extremes(cell->dim, here, extremes);
        least = HMG_MIN(least, extremes[0]);
        largest = HMG_MAX(largest, extremes[1]);
    }
    range[0] = least;
    range[1] = largest;
}

/* The sum of e e^T over the edges e is a multiple of the identity on a regular cell. */
static float find_stretch(const hmg_cell *cell)
{
    const hmg_mesh *mesh = cell->mesh;
    const hmg_shape_info *shape = cell->reference->info;
    const hmg_index *vertices = mesh->cell_vertices + mesh->cell_vertex_start[cell->index];
    double spread[9] = {0};
    for (int e = 0; e < shape->num_edges; e++) {
        const double *from = mesh->vertices + 3 * (hmg_offset)vertices[shape->edges[e][0]];
        const double *to = mesh->vertices + 3 * (hmg_offset)vertices[shape->edges[e][1]];
        const double edge[3] = {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++)
                spread[3 * i + j] += edge[i] * edge[j];
    }
    double extremes[2];
    hmg_tensor_extremes(cell->dim, spread, extremes);
    return (float)sqrt(extremes[1] / extremes[0]);
}

hmg_hints hmg_cell_hints(const hmg_cell *cell)
{
    hmg_hints hints = {.stretch = find_stretch(cell)};
    find_kappa_range(cell, hints.kappa_range);
    return hints;
}

/* From a physical point to a cell and its reference coordinates. */
#include "locate.h"
#include "mesh/lattice.h"

#include <string.h>

/* How far from a cell of this size a point may be, and still count as inside. */
static double slack(const hmg_mesh *mesh, double size)
{
    return 1e-10 * size + 8 * mesh->resolution;
}

hmg_box hmg_cell_box(const hmg_mesh *mesh, hmg_index cell)
{
    hmg_box box = hmg_empty_box();
    for (hmg_offset i = mesh->cell_vertex_start[cell]; i < mesh->cell_vertex_start[cell + 1]; i++)
        hmg_box_include(&box, hmg_vertex(mesh, mesh->cell_vertices[i]));
    const bool is_curved = mesh->cell_order[cell] > 1;
    if (is_curved)
        for (hmg_offset n = mesh->cell_node_start[cell]; n < mesh->cell_node_start[cell + 1]; n++)
            hmg_box_include(&box, mesh->cell_nodes + 3 * n);

    const double size = sqrt(hmg_distance_squared(box.lower, box.upper));
    for (int d = 0; d < 3; d++) {
        const double margin = slack(mesh, size) + (is_curved ? 0.25 * (box.upper[d] - box.lower[d]) : 0);
        box.lower[d] -= margin;
        box.upper[d] += margin;
    }
    return box;
}

/* Newton's method from `reference`, kept inside the shape. Returns the squared distance that remains. */
static double approach(const hmg_mesh *mesh, hmg_index cell, const double point[3], double reference[3])
{
    const int most_steps = mesh->cell_affine[cell] ? 1 : 50;
    double reached[3], jacobian[9], inverse[9];
    hmg_mesh_map(mesh, cell, 1, reference, reached, jacobian);
    for (int step = 0; step < most_steps && hmg_jacobian_invert(jacobian, inverse) > 0; step++) {
        const double miss[3] = {point[0] - reached[0], point[1] - reached[1], point[2] - reached[2]};
        const double before[3] = {reference[0], reference[1], reference[2]};
        for (hmg_offset d = 0; d < 3; d++)
            reference[d] += hmg_dot3(inverse + 3 * d, miss);
        hmg_clamp_to_shape(mesh->cell_shape[cell], reference);
        hmg_mesh_map(mesh, cell, 1, reference, reached, jacobian);
        if (hmg_distance_squared(before, reference) < 1e-22)
            break;
    }
    return hmg_distance_squared(point, reached);
}

bool hmg_cell_holds(const hmg_mesh *mesh, hmg_index cell, const double point[3], double reference[3])
{
    const hmg_shape_info *shape = &hmg_shapes[mesh->cell_shape[cell]];
    const hmg_index *vertices = hmg_cell_vertices(mesh, cell);
    const double *first = hmg_vertex(mesh, vertices[0]);
    double size_squared = 0;
    for (int v = 1; v < shape->num_vertices; v++)
        size_squared = HMG_MAX(size_squared, hmg_distance_squared(first, hmg_vertex(mesh, vertices[v])));
    const double tolerance = slack(mesh, sqrt(size_squared));

    memcpy(reference, shape->centroid, sizeof shape->centroid);
    double miss_squared = approach(mesh, cell, point, reference);

    /* In a strongly bent cell the iteration can stall at a wall, so start again near each vertex. */
    const int restarts = mesh->cell_order[cell] > 1 ? shape->num_vertices : 0;
    for (int v = 0; v < restarts && miss_squared > tolerance * tolerance; v++) {
        for (int d = 0; d < 3; d++)
            reference[d] = 0.25 * shape->centroid[d] + 0.75 * shape->vertices[v][d];
        miss_squared = approach(mesh, cell, point, reference);
    }
    return miss_squared <= tolerance * tolerance;
}

hmg_index hmg_mesh_locate(const hmg_mesh *mesh, const double point[3], double reference[3])
{
    const double target[3] = {point[0], point[1], mesh->dim == 3 ? point[2] : 0};
    for (hmg_index cell = 0; cell < mesh->num_cells; cell++) {
        const hmg_box box = hmg_cell_box(mesh, cell);
        if (hmg_box_holds(&box, target) && hmg_cell_holds(mesh, cell, target, reference))
            return cell;
    }
    return HMG_NONE;
}

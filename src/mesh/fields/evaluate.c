/* A field's values at points. Those at nodes are interpolated on the file's own element, whatever has become
 * of it since: mirrored, straightened, blended or refined. */
#include "mesh/generate/grid.h"
#include "mesh/geometry.h"
#include "mesh/import/element_types.h"
#include "mesh/input.h"

#include <string.h>

/* An element's lattice. Each node has its place and its value, both less those of the first. */
typedef struct {
    hmg_shape shape;
    int order, count;
    double first[4], points[HMG_MAX_NODES][3], values[HMG_MAX_NODES][3]; /* one value, padded like a point */
} patch;

static void gather(const struct hmg_mesh_input *input, const hmg_element *element, const double *values,
                   patch *p)
{
    const hmg_index *nodes = input->element_nodes + element->first_node;
    const uint8_t *places = input->places[element->shape][element->order];
    p->shape = element->shape;
    p->order = element->order;
    p->count = hmg_lattice_size(p->shape, p->order);
    memcpy(p->first, input->coordinates + 3 * (hmg_offset)nodes[0], 3 * sizeof(double));
    p->first[3] = values[nodes[0]];
    memset(p->points, 0, (size_t)p->count * sizeof *p->points);
    memset(p->values, 0, (size_t)p->count * sizeof *p->values);
    for (int n = 0, given = hmg_element_num_nodes(element); n < given; n++) {
        for (int d = 0; d < 3; d++)
            p->points[places[n]][d] = input->coordinates[3 * (hmg_offset)nodes[n] + d] - p->first[d];
        p->values[places[n]][0] = values[nodes[n]] - p->first[3];
    }
    hmg_gmsh_fill_incomplete(element, places, (double *)p->points);
    hmg_gmsh_fill_incomplete(element, places, (double *)p->values);
}

/* Newton's method for the point's reference coordinates. The value takes the last step along with them. */
static double interpolate(const patch *p, const double point[3])
{
    const hmg_shape_info *shape = &hmg_shapes[p->shape];
    const int most_steps = p->order == 1 && shape->is_simplex ? 1 : 30;
    double reference[3], basis[HMG_MAX_NODES][4], value = 0, length_squared = 1;
    memcpy(reference, shape->centroid, sizeof reference);
    for (int step = 0; step < most_steps && length_squared > 1e-16; step++) {
        hmg_lattice_basis(p->shape, p->order, reference, basis);
        double miss[3] = {point[0] - p->first[0], point[1] - p->first[1], point[2] - p->first[2]};
        double jacobian[9] = {[8] = shape->dim == 2}, inverse[9], field[4] = {0};
        for (int n = 0; n < p->count; n++) {
            for (int j = 0; j < 4; j++)
                field[j] += basis[n][j] * p->values[n][0];
            for (int d = 0; d < 3; d++) {
                miss[d] -= basis[n][0] * p->points[n][d];
                for (int j = 0; j < 3; j++)
                    jacobian[3 * d + j] += basis[n][1 + j] * p->points[n][d];
            }
        }
        value = field[0];
        if (hmg_jacobian_invert(jacobian, inverse) == 0)
            break;
        const double move[3] = {hmg_dot3(inverse, miss), hmg_dot3(inverse + 3, miss),
                                hmg_dot3(inverse + 6, miss)};
        const double before[3] = {reference[0], reference[1], reference[2]};
        value += hmg_dot3(field + 1, move);
        for (int d = 0; d < 3; d++)
            reference[d] += move[d];
        hmg_clamp_to_shape(p->shape, reference);
        length_squared = hmg_distance_squared(before, reference);
    }
    return p->first[3] + value;
}

/* The given cell that a cell lies in. */
static hmg_index find_input_cell(const hmg_mesh *mesh, hmg_index cell)
{
    if (mesh->cell_input)
        return mesh->cell_input[cell];
    double centre[3];
    hmg_mesh_map(mesh, cell, 1, hmg_shapes[mesh->cell_shape[cell]].centroid, centre, NULL);
    return hmg_grid_cell_at(&mesh->input->grid, centre);
}

void hmg_mesh_evaluate_field(const hmg_mesh *mesh, const hmg_field_values *field, hmg_index cell, int count,
                             const double *points, double *values)
{
    const hmg_index given = find_input_cell(mesh, cell);
    if (!field->at_nodes) {
        for (int i = 0; i < count; i++)
            values[i] = field->values[given];
        return;
    }
    patch p;
    gather(mesh->input, &mesh->input->cells[given], field->values, &p);
    for (hmg_offset i = 0; i < count; i++)
        values[i] = interpolate(&p, points + 3 * i);
}

void hmg_mesh_field_range(const hmg_mesh *mesh, const hmg_field_values *field, hmg_index cell,
                          double range[2])
{
    const hmg_index given = find_input_cell(mesh, cell);
    if (!field->at_nodes) {
        range[0] = range[1] = field->values[given];
        return;
    }
    const hmg_element *element = &mesh->input->cells[given];
    range[0] = INFINITY;
    range[1] = -INFINITY;
    for (int n = 0, count = hmg_element_num_nodes(element); n < count && !isnan(range[0]); n++) {
        const double value = field->values[mesh->input->element_nodes[element->first_node + n]];
        range[0] = HMG_MIN(range[0], value); /* which gives NaN for a second argument of NaN */
        range[1] = HMG_MAX(range[1], value);
    }
}

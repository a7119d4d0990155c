/* The invariants that mesh.h promises, for tests. */
#include "mesh/geometry.h"
#include "mesh/lattice.h"

static const char *find_cell_defect(const hmg_mesh *mesh, hmg_index cell)
{
    const hmg_shape_info *shape = &hmg_shapes[mesh->cell_shape[cell]];
    const int order = mesh->cell_order[cell];
    if (shape->dim != mesh->dim || order < 1 || order > mesh->max_order ||
        (order > 1 && mesh->cell_affine[cell]))
        return "a cell has the wrong dimension or order";
    if (mesh->cell_vertex_start[cell + 1] - mesh->cell_vertex_start[cell] != shape->num_vertices ||
        mesh->cell_face_start[cell + 1] - mesh->cell_face_start[cell] != shape->num_faces)
        return "a cell has the wrong number of vertices or faces";
    if (order > 1 && mesh->cell_node_start[cell + 1] - mesh->cell_node_start[cell] !=
                         hmg_lattice_size(mesh->cell_shape[cell], order))
        return "a curved cell has the wrong number of nodes";

    for (int v = 0; v < shape->num_vertices; v++) {
        const hmg_index vertex = hmg_cell_vertices(mesh, cell)[v];
        if (vertex < 0 || vertex >= mesh->num_vertices)
            return "a cell's vertex is out of range";
        double point[3];
        hmg_mesh_map(mesh, cell, 1, shape->vertices[v], point, NULL);
        if (sqrt(hmg_distance_squared(point, hmg_vertex(mesh, vertex))) >
            1e-9 * mesh->diameter + 200 * mesh->resolution)
            return "a cell's map misses a vertex";
    }
    double jacobian[9];
    hmg_mesh_map(mesh, cell, 1, shape->centroid, NULL, jacobian);
    if (!(hmg_jacobian_invert(jacobian, NULL) > 0))
        return "a cell is not positively oriented";
    return mesh->cell_part[cell] >= 0 && mesh->cell_part[cell] < mesh->num_parts ? NULL
                                                                                 : "a cell is in no part";
}

/* *next_face is the number that the next new face must have. */
static const char *find_side_defect(const hmg_mesh *mesh, hmg_index cell, int local, hmg_index *next_face)
{
    const hmg_shape shape = mesh->cell_shape[cell];
    const hmg_offset place = mesh->cell_face_start[cell] + local, face = mesh->cell_faces[place];
    if (face < 0 || face >= mesh->num_faces)
        return "a cell's face is out of range";
    const int side = mesh->face_cells[2 * face] == cell ? 0 : 1;
    if (mesh->face_cells[2 * face + side] != cell || mesh->face_local[2 * face + side] != local ||
        mesh->face_shape[face] != hmg_shapes[shape].faces[local].shape)
        return "a face and its cell disagree";
    if (side == 0 ? face != (*next_face)++ : face >= *next_face)
        return "the faces are not numbered by first touch";
    if (mesh->cell_part[mesh->face_cells[2 * face]] != mesh->cell_part[cell])
        return "a face joins two parts";

    hmg_index vertices[HMG_MAX_FACE_VERTICES];
    const int count = hmg_mesh_face_vertices(mesh, (hmg_index)face, vertices);
    const int orientation = mesh->cell_face_orientation[place];
    for (int k = 0; k < count; k++)
        if (hmg_cell_vertices(mesh, cell)[hmg_shape_face_vertex(shape, local, orientation, k)] != vertices[k])
            return "an orientation code is wrong";
    if (mesh->num_kinds > 0 &&
        orientation != mesh->cell_face_orientation[mesh->cell_face_start[cell % mesh->num_kinds] + local])
        return "two cells of one kind have different orientation codes";
    return NULL;
}

static const char *find_group_defect(const hmg_mesh *mesh, const hmg_group *group)
{
    if (group->tag <= 0 || hmg_mesh_find_group_by_tag(mesh, group->dim, group->tag) != group)
        return "a group's tag does not find it";
    const hmg_index limit = group->dim == mesh->dim       ? mesh->num_cells
                            : group->dim == mesh->dim - 1 ? mesh->num_faces
                                                          : 0;
    for (hmg_index i = 0; i < group->size; i++)
        if (group->members[i] <= (i > 0 ? group->members[i - 1] : -1) || group->members[i] >= limit)
            return "a group's members are out of order or out of range";
    return NULL;
}

const char *hmg_mesh_find_defect(const hmg_mesh *mesh)
{
    const char *defect = NULL;
    hmg_index next_face = 0, num_boundary_faces = 0;
    for (hmg_index c = 0; c < mesh->num_cells && !defect; c++) {
        defect = find_cell_defect(mesh, c);
        for (int l = 0; l < hmg_shapes[mesh->cell_shape[c]].num_faces && !defect; l++)
            defect = find_side_defect(mesh, c, l, &next_face);
    }
    for (int g = 0; g < mesh->num_groups && !defect; g++)
        defect = find_group_defect(mesh, &mesh->groups[g]);
    if (defect)
        return defect;

    for (hmg_index f = 0; f < mesh->num_faces; f++)
        num_boundary_faces += hmg_mesh_is_boundary(mesh, f);
    if (next_face != mesh->num_faces || num_boundary_faces != mesh->num_boundary_faces)
        return "the faces are miscounted";
    if (!(mesh->hmin > 0 && mesh->hmin <= mesh->diameter && mesh->measure > 0))
        return "hmin, the diameter or the measure is wrong";
    return NULL;
}

#include "box.h"
#include "mesh/build.h"
#include "mesh/groups.h"
#include "mesh/input.h"

#include <float.h>
#include <string.h>

/* The tetrahedra are Kuhn's, in turn around the diagonal from corner 0 to corner 7. */
const box_pattern hmg_box_patterns[HMG_NUM_SHAPES] = {
    [HMG_TRIANGLE] = {2, {{1, 3, 0}, {2, 0, 3}}},
    [HMG_QUADRILATERAL] = {1, {{0, 1, 3, 2}}},
    [HMG_TETRAHEDRON] =
        {6, {{0, 1, 3, 7}, {0, 3, 2, 7}, {0, 2, 6, 7}, {0, 6, 4, 7}, {0, 4, 5, 7}, {0, 5, 1, 7}}},
    [HMG_HEXAHEDRON] = {1, {{0, 1, 3, 2, 4, 5, 7, 6}}},
};

/* A side's corners, as a set of bits. */
static unsigned corner_set(hmg_shape shape, int kind, int local)
{
    const hmg_shape_face *face = &hmg_shapes[shape].faces[local];
    unsigned set = 0;
    for (int k = 0; k < hmg_shapes[face->shape].num_vertices; k++)
        set |= 1U << hmg_box_patterns[shape].corners[kind][face->vertices[k]];
    return set;
}

static box_neighbour find_neighbour(hmg_shape shape, int kind, int local)
{
    static const unsigned walls[6] = {0x55, 0xaa, 0x33, 0xcc, 0x0f, 0xf0};
    unsigned set = corner_set(shape, kind, local);
    box_neighbour result = {.wall = HMG_NONE};
    for (int wall = 0; wall < (hmg_shapes[shape].dim == 3 ? 6 : 4); wall++)
        if ((set & ~walls[wall]) == 0)
            result.wall = wall;
    if (result.wall != HMG_NONE) /* the same corners, as the next box numbers them */
        set = result.wall % 2 ? set >> (1 << result.wall / 2) : set << (1 << result.wall / 2);

    for (int other = 0; other < hmg_box_patterns[shape].num_cells; other++)
        for (int l = 0; l < hmg_shapes[shape].num_faces; l++)
            if (corner_set(shape, other, l) == set && (other != kind || l != local))
                result.side = hmg_side_of(other, l);
    return result;
}

/* A face's own order depends only on which of its vertices are lower. So those of the corners serve for every
 * box, on every rank. */
box_sides hmg_box_sides(hmg_shape shape)
{
    box_sides sides = {0};
    for (int kind = 0; kind < hmg_box_patterns[shape].num_cells; kind++) {
        hmg_index corners[HMG_MAX_CELL_VERTICES], own[HMG_MAX_FACE_VERTICES];
        for (int v = 0; v < HMG_MAX_CELL_VERTICES; v++)
            corners[v] = hmg_box_patterns[shape].corners[kind][v];
        for (int l = 0; l < hmg_shapes[shape].num_faces; l++) {
            sides.neighbours[kind][l] = find_neighbour(shape, kind, l);
            sides.orientations[kind][l] = (uint8_t)hmg_orient_side(shape, l, corners, own);
        }
    }
    return sides;
}

static void describe_whole(hmg_mesh *mesh)
{
    const hmg_grid *grid = &mesh->grid;
    memset(mesh->cell_affine, true, (size_t)mesh->num_cells);
    memcpy(mesh->upper, grid->size, sizeof mesh->upper);
    mesh->num_parts = 1;
    mesh->is_regular = mesh->num_kinds == 1;
    mesh->diameter = sqrt(hmg_dot3(grid->size, grid->size));
    mesh->measure = 1;
    mesh->hmin = INFINITY;
    for (int d = 0; d < (mesh->dim == 3 ? 3 : 2); d++) {
        mesh->measure *= grid->size[d];
        mesh->hmin = HMG_MIN(mesh->hmin, grid->size[d] / (double)grid->counts[d]);
        mesh->resolution = HMG_MAX(mesh->resolution, DBL_EPSILON * grid->size[d]);
    }
}

hmg_status hmg_grid_begin(const hmg_grid *grid, hmg_index num_boxes, const box_sides *sides, hmg_mesh *mesh,
                          hmg_error *error)
{
    const int num_kinds = hmg_box_patterns[grid->shape].num_cells,
              num_faces = hmg_shapes[grid->shape].num_faces;
    HMG_TRY(hmg_mesh_begin(mesh, hmg_shapes[grid->shape].dim, num_boxes * num_kinds, error));
    mesh->num_kinds = num_kinds;
    mesh->grid = hmg_layered_grid(grid);
    memset(mesh->cell_shape, (int)grid->shape, (size_t)mesh->num_cells);
    memset(mesh->cell_order, 1, (size_t)mesh->num_cells);
    HMG_TRY(hmg_mesh_lay_out(mesh, error));
    describe_whole(mesh);

    const hmg_offset num_sides = mesh->cell_face_start[mesh->num_cells];
    uint8_t *codes = mesh->cell_face_orientation;
    for (int kind = 0; kind < num_kinds && num_boxes > 0; kind++)
        memcpy(codes + kind * num_faces, sides->orientations[kind], (size_t)num_faces);
    for (hmg_offset done = num_kinds * num_faces; done < num_sides; done *= 2)
        memcpy(codes + done, codes, (size_t)HMG_MIN(done, num_sides - done));

    HMG_TRY(hmg_input_create(mesh, error));
    const int64_t *counts = mesh->grid.counts, all = counts[0] * counts[1] * counts[2] * num_kinds;
    mesh->input->grid = mesh->grid;
    mesh->input->num_cells = all <= INT32_MAX ? (hmg_index)all : HMG_NONE;
    return HMG_OK;
}

hmg_status hmg_grid_name_walls(const box_sides *sides, hmg_mesh *mesh, hmg_error *error)
{
    static const char *const names[6] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
    HMG_SCRATCH(scratch);
    hmg_member_set members[6];
    for (int wall = 0; wall < 6; wall++)
        HMG_TRY(hmg_member_set_create(&scratch, mesh, &members[wall], error));
    for (hmg_offset f = 0; f < mesh->num_faces; f++)
        if (hmg_mesh_is_boundary(mesh, (hmg_index)f)) {
            const int kind = mesh->face_cells[2 * f] % mesh->num_kinds;
            hmg_member_set_add(&members[sides->neighbours[kind][mesh->face_local[2 * f]].wall], (hmg_index)f);
        }

    for (int wall = 0; wall < (mesh->dim == 3 ? 6 : 4); wall++)
        HMG_TRY(hmg_mesh_append_group(
            mesh, &(hmg_group){.dim = mesh->dim - 1, .tag = wall + 1, .name = (char *)names[wall]},
            &members[wall], error));
    return hmg_mesh_index_groups(mesh, error);
}

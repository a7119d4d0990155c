/* Uniform grids of a box. */
#include "grid.h"
#include "mesh/build.h"
#include "mesh/groups.h"
#include "mesh/input.h"
#include "mesh/sizes.h"
#include "mesh/topology.h"

#include <float.h>
#include <string.h>

enum { MOST_KINDS = 6 };

/* The cells of one box. A vertex is a corner of the box, numbered x + 2 y + 4 z. */
typedef struct {
    int num_cells;
    uint8_t corners[MOST_KINDS][HMG_MAX_CELL_VERTICES];
} box_pattern;

/* The tetrahedra are Kuhn's, in turn around the diagonal from corner 0 to corner 7. */
static const box_pattern patterns[HMG_NUM_SHAPES] = {
    [HMG_TRIANGLE] = {2, {{1, 3, 0}, {2, 0, 3}}},
    [HMG_QUADRILATERAL] = {1, {{0, 1, 3, 2}}},
    [HMG_TETRAHEDRON] =
        {6, {{0, 1, 3, 7}, {0, 3, 2, 7}, {0, 2, 6, 7}, {0, 6, 4, 7}, {0, 4, 5, 7}, {0, 5, 1, 7}}},
    [HMG_HEXAHEDRON] = {1, {{0, 1, 3, 2, 4, 5, 7, 6}}},
};

/* A square or cube of boxes, with a power of two on each side, which may reach past the grid. */
typedef struct {
    int64_t first[3], side;
} block;

/* Where a side of a box's cell finds its opposite. */
typedef struct {
    int wall;      /* 0 for the box's xmin, 1 for xmax, 2 for ymin, and so on; HMG_NONE inside the box */
    hmg_side side; /* among the cells of the box behind that wall */
} neighbour;

typedef struct {
    hmg_mesh *mesh;
    hmg_index *first_cell; /* [boxes] with x fastest */
    neighbour neighbours[MOST_KINDS][HMG_MAX_CELL_FACES];
} grid_layout;

/* A side's corners, as a set of bits. */
static unsigned corner_set(hmg_shape shape, int kind, int local)
{
    const hmg_shape_face *face = &hmg_shapes[shape].faces[local];
    unsigned set = 0;
    for (int k = 0; k < hmg_shapes[face->shape].num_vertices; k++)
        set |= 1U << patterns[shape].corners[kind][face->vertices[k]];
    return set;
}

static neighbour find_neighbour(hmg_shape shape, int kind, int local)
{
    static const unsigned walls[6] = {0x55, 0xaa, 0x33, 0xcc, 0x0f, 0xf0};
    unsigned set = corner_set(shape, kind, local);
    neighbour result = {.wall = HMG_NONE};
    for (int wall = 0; wall < (hmg_shapes[shape].dim == 3 ? 6 : 4); wall++)
        if ((set & ~walls[wall]) == 0)
            result.wall = wall;
    if (result.wall != HMG_NONE) /* the same corners, as the next box numbers them */
        set = result.wall % 2 ? set >> (1 << result.wall / 2) : set << (1 << result.wall / 2);

    for (int other = 0; other < patterns[shape].num_cells; other++)
        for (int l = 0; l < hmg_shapes[shape].num_faces; l++)
            if (corner_set(shape, other, l) == set && (other != kind || l != local))
                result.side = hmg_side_of(other, l);
    return result;
}

/* Vertices are numbered with x fastest. A face's own order depends only on which of its vertices are lower,
 * so that gives all cells of one kind the same orientation codes. */
static void fill_box(const grid_layout *layout, const int64_t at[3], int64_t box)
{
    hmg_mesh *mesh = layout->mesh;
    const int64_t *counts = mesh->grid.counts, row = counts[0] + 1, layer = row * (counts[1] + 1);
    const int64_t first_vertex = at[0] + row * at[1] + layer * at[2];
    const int64_t number = at[0] + counts[0] * (at[1] + counts[1] * at[2]);
    const int64_t corner_step[8] = {0, 1, row, row + 1, layer, layer + 1, layer + row, layer + row + 1};
    const box_pattern *pattern = &patterns[mesh->grid.shape];
    const int num_vertices = hmg_shapes[mesh->grid.shape].num_vertices;

    layout->first_cell[number] = (hmg_index)(box * pattern->num_cells);
    for (int kind = 0; kind < pattern->num_cells; kind++) {
        const int64_t cell = box * pattern->num_cells + kind;
        mesh->cell_tag[cell] = 1 + kind + pattern->num_cells * number;
        for (int v = 0; v < num_vertices; v++)
            mesh->cell_vertices[cell * num_vertices + v] =
                (hmg_index)(first_vertex + corner_step[pattern->corners[kind][v]]);
    }
}

/* Fills the block's boxes in Morton order, numbering them from `box`. */
static void fill_block(const grid_layout *layout, block whole, int64_t box)
{
    const hmg_mesh *mesh = layout->mesh;
    for (int child = 0; child < 1 << mesh->dim; child++) {
        block part = {.side = whole.side / 2};
        int64_t num_boxes = 1;
        for (int d = 0; d < 3; d++) {
            part.first[d] = whole.first[d] + (child >> d & 1) * part.side;
            num_boxes *= HMG_MAX(HMG_MIN(part.side, mesh->grid.counts[d] - part.first[d]), 0);
        }
        if (num_boxes == 1) {
            fill_box(layout, part.first, box);
        } else if (num_boxes >= HMG_CELL_CHUNK) {
#pragma omp task firstprivate(part, box)
            fill_block(layout, part, box);
        } else if (num_boxes > 0) {
            fill_block(layout, part, box);
        }
        box += num_boxes;
    }
}

static hmg_status place_vertices(hmg_mesh *mesh, hmg_error *error)
{
    const hmg_grid *grid = &mesh->grid;
    const int64_t row = grid->counts[0] + 1, rows = grid->counts[1] + 1;
    const int64_t layers = mesh->dim == 3 ? grid->counts[2] + 1 : 1;
    mesh->num_vertices = (hmg_index)(row * rows * layers);
    HMG_NEW(&mesh->arena, mesh->vertices, 3 * row * rows * layers, error);
#pragma omp parallel for if (mesh->num_cells > 4 * HMG_CELL_CHUNK)
    for (int64_t line = 0; line < rows * layers; line++) {
        int64_t at[3] = {0, line % rows, line / rows};
        for (; at[0] < row; at[0]++)
            for (int d = 0; d < 3; d++)
                mesh->vertices[3 * (line * row + at[0]) + d] =
                    grid->size[d] * ((double)at[d] / (double)grid->counts[d]);
    }
    return HMG_OK;
}

static void join_box(const grid_layout *layout, const int64_t at[3], hmg_side *opposite)
{
    const hmg_mesh *mesh = layout->mesh;
    const int64_t *counts = mesh->grid.counts, steps[3] = {1, counts[0], counts[0] * counts[1]};
    const hmg_index *first_cell = layout->first_cell + at[0] + steps[1] * at[1] + steps[2] * at[2];
    const int num_faces = hmg_shapes[mesh->grid.shape].num_faces;
    opposite += (hmg_offset)*first_cell * num_faces;
    for (int kind = 0; kind < mesh->num_kinds; kind++)
        for (int l = 0; l < num_faces; l++) {
            const neighbour *next = &layout->neighbours[kind][l];
            const int d = HMG_MAX(next->wall, 0) / 2,
                      way = next->wall == HMG_NONE ? 0 : next->wall % 2 * 2 - 1;
            const bool exists = at[d] + way >= 0 && at[d] + way < counts[d];
            *opposite++ = exists ? hmg_side_of(first_cell[way * steps[d]], 0) + next->side : HMG_NO_SIDE;
        }
}

/* A grid needs no search for its faces. */
static hmg_status join_cells(hmg_arena *arena, grid_layout *layout, hmg_error *error)
{
    hmg_mesh *mesh = layout->mesh;
    const int64_t *counts = mesh->grid.counts;
    const hmg_offset num_sides = mesh->cell_face_start[mesh->num_cells];
    uint8_t *codes = mesh->cell_face_orientation;
    for (int kind = 0; kind < mesh->num_kinds; kind++)
        for (int l = 0; l < hmg_shapes[mesh->grid.shape].num_faces; l++) {
            hmg_index vertices[HMG_MAX_FACE_VERTICES];
            layout->neighbours[kind][l] = find_neighbour(mesh->grid.shape, kind, l);
            codes[mesh->cell_face_start[kind] + l] = (uint8_t)hmg_mesh_orient_side(mesh, kind, l, vertices);
        }
    for (hmg_offset done = mesh->cell_face_start[mesh->num_kinds]; done < num_sides; done *= 2)
        memcpy(codes + done, codes, (size_t)HMG_MIN(done, num_sides - done));

    hmg_side *opposite;
    HMG_NEW(arena, opposite, num_sides, error);
#pragma omp parallel for if (mesh->num_cells > 4 * HMG_CELL_CHUNK)
    for (int64_t line = 0; line < counts[1] * counts[2]; line++) {
        int64_t at[3] = {0, line % counts[1], line / counts[1]};
        for (; at[0] < counts[0]; at[0]++)
            join_box(layout, at, opposite);
    }
    return hmg_mesh_number_faces(mesh, opposite, error);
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

static hmg_status name_walls(const grid_layout *layout, hmg_error *error)
{
    hmg_mesh *mesh = layout->mesh;
    static const char *const names[6] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
    HMG_SCRATCH(scratch);
    hmg_member_set members[6];
    for (int wall = 0; wall < 6; wall++)
        HMG_TRY(hmg_member_set_create(&scratch, mesh, &members[wall], error));
    for (hmg_offset f = 0; f < mesh->num_faces; f++)
        if (mesh->face_cells[2 * f + 1] == HMG_NONE) {
            const int kind = mesh->face_cells[2 * f] % mesh->num_kinds;
            hmg_member_set_add(&members[layout->neighbours[kind][mesh->face_local[2 * f]].wall],
                               (hmg_index)f);
        }

    for (int wall = 0; wall < (mesh->dim == 3 ? 6 : 4); wall++)
        HMG_TRY(hmg_mesh_append_group(
            mesh, &(hmg_group){.dim = mesh->dim - 1, .tag = wall + 1, .name = (char *)names[wall]},
            &members[wall], error));
    return hmg_mesh_index_groups(mesh, error);
}

static hmg_status check_grid(const hmg_grid *grid, hmg_error *error)
{
    HMG_CHECK(grid->shape < HMG_NUM_SHAPES && patterns[grid->shape].num_cells > 0, error, HMG_BAD_INPUT,
              "a grid is made of triangles, quadrilaterals, tetrahedra or hexahedra");
    double longest = 0, finest = INFINITY;
    for (int d = 0; d < HMG_MIN(hmg_shapes[grid->shape].dim, 3); d++) {
        HMG_CHECK(grid->counts[d] > 0, error, HMG_BAD_INPUT, "a grid needs at least one cell each way");
        HMG_TRY(hmg_mesh_check_extent(grid->size[d], error));
        longest = HMG_MAX(longest, grid->size[d]);
        finest = HMG_MIN(finest, grid->size[d] / (double)grid->counts[d]);
    }
    const hmg_mesh_size size = hmg_grid_size(grid, 0);
    HMG_TRY(hmg_mesh_check_size(&size, "the grid", error));
    HMG_CHECK(
        finest >= 1e-13 * longest, error, HMG_BAD_INPUT,
        "the grid's cells are %g thick, which is lost in the round-off of its length of %g; stretch it less",
        finest, longest);
    return HMG_OK;
}

static hmg_status build_grid(const hmg_grid *grid, hmg_mesh *mesh, hmg_error *error)
{
    HMG_TRY(check_grid(grid, error));
    const hmg_index num_cells = (hmg_index)hmg_grid_size(grid, 0).num_cells;
    HMG_TRY(hmg_mesh_begin(mesh, hmg_shapes[grid->shape].dim, num_cells, error));
    mesh->num_kinds = patterns[grid->shape].num_cells;
    mesh->grid = *grid;
    if (mesh->dim == 2) {
        mesh->grid.counts[2] = 1;
        mesh->grid.size[2] = 0;
    }
    memset(mesh->cell_shape, (int)grid->shape, (size_t)num_cells);
    memset(mesh->cell_order, 1, (size_t)num_cells);
    HMG_TRY(hmg_mesh_lay_out(mesh, error));
    HMG_TRY(place_vertices(mesh, error));

    describe_whole(mesh);
    HMG_TRY(hmg_input_create(mesh, error));
    mesh->input->grid = mesh->grid;
    mesh->input->num_cells = num_cells;

    HMG_SCRATCH(scratch);
    grid_layout layout = {.mesh = mesh};
    HMG_NEW(&scratch, layout.first_cell, num_cells / mesh->num_kinds, error);
    block whole = {.side = 2};
    for (int d = 0; d < 3; d++)
        while (whole.side < mesh->grid.counts[d])
            whole.side *= 2;
#pragma omp parallel if (num_cells > 4 * HMG_CELL_CHUNK)
#pragma omp single
    fill_block(&layout, whole, 0);

    HMG_TRY(join_cells(&scratch, &layout, error));
    return name_walls(&layout, error);
}

hmg_status hmg_mesh_from_grid(const hmg_grid *grid, hmg_mesh *mesh, hmg_error *error)
{
    *mesh = (hmg_mesh){0};
    const hmg_status status = build_grid(grid, mesh, error);
    if (status != HMG_OK)
        hmg_mesh_free(mesh);
    return status;
}

hmg_status hmg_mesh_place_grid(hmg_mesh *mesh, const double origin[3], hmg_error *error)
{
    for (int d = 0; d < HMG_MIN(mesh->dim, 3); d++) {
        HMG_CHECK(mesh->hmin >= 1e-13 * fabs(origin[d]), error, HMG_BAD_INPUT,
                  "the grid's cells are %g thick, which is lost in the round-off of its origin at %g; move "
                  "it nearer to zero",
                  mesh->hmin, origin[d]);
        mesh->origin[d] = origin[d];
        mesh->resolution = HMG_MAX(mesh->resolution, DBL_EPSILON * fabs(origin[d]));
    }
    return HMG_OK;
}

/* The simplices of a box differ in the order of a point's coordinates within it. */
hmg_index hmg_grid_cell_at(const hmg_grid *grid, const double point[3])
{
    const box_pattern *pattern = &patterns[grid->shape];
    double within[3] = {0};
    int64_t box = 0;
    for (int d = hmg_shapes[grid->shape].dim == 3 ? 2 : 1; d >= 0; d--) {
        const double at = point[d] / grid->size[d] * (double)grid->counts[d];
        within[d] = at - floor(at);
        box = box * grid->counts[d] + (int64_t)at;
    }
    const int x_over_y = within[0] > within[1], y_over_z = within[1] > within[2],
              x_over_z = within[0] > within[2];
    static const int tetrahedra[2][2][2] = {{{3, 3}, {2, 1}}, {{4, 5}, {0, 0}}};
    const int kind = pattern->num_cells == 6   ? tetrahedra[x_over_y][y_over_z][x_over_z]
                     : pattern->num_cells == 2 ? !x_over_y
                                               : 0;
    return (hmg_index)(box * pattern->num_cells + kind);
}

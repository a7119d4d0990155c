/* Uniform grids of a box. */
#include "build.h"

#include <float.h>
#include <string.h>

/* The cells of one box. A vertex is a corner of the box, numbered x + 2 y + 4 z. */
typedef struct {
    int num_cells;
    uint8_t corners[6][HMG_MAX_CELL_VERTICES];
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

/* Vertices are numbered with x fastest. A face's own order depends only on which of its vertices are lower,
 * so that gives all cells of one kind the same orientation codes. */
static void fill_box(hmg_mesh *mesh, const int64_t at[3], int64_t box)
{
    const int64_t *counts = mesh->grid.counts, row = counts[0] + 1, layer = row * (counts[1] + 1);
    const int64_t first_vertex = at[0] + row * at[1] + layer * at[2];
    const box_pattern *pattern = &patterns[mesh->grid.shape];
    for (int kind = 0; kind < pattern->num_cells; kind++) {
        const int64_t cell = box * pattern->num_cells + kind;
        mesh->cell_tag[cell] =
            1 + kind + pattern->num_cells * (at[0] + counts[0] * (at[1] + counts[1] * at[2]));
        for (int v = 0; v < hmg_shapes[mesh->grid.shape].num_vertices; v++) {
            const int corner = pattern->corners[kind][v];
            mesh->cell_vertices[mesh->cell_vertex_start[cell] + v] =
                (hmg_index)(first_vertex + (corner & 1) + row * (corner >> 1 & 1) + layer * (corner >> 2));
        }
    }
}

/* Fills the block's boxes in Morton order, numbering them from `box`. */
static void fill_block(hmg_mesh *mesh, block whole, int64_t box)
{
    for (int child = 0; child < 1 << mesh->dim; child++) {
        block part = {.side = whole.side / 2};
        int64_t num_boxes = 1;
        for (int d = 0; d < 3; d++) {
            part.first[d] = whole.first[d] + (child >> d & 1) * part.side;
            num_boxes *= HMG_MAX(HMG_MIN(part.side, mesh->grid.counts[d] - part.first[d]), 0);
        }
        if (num_boxes == 1) {
            fill_box(mesh, part.first, box);
        } else if (num_boxes >= HMG_CELL_CHUNK) {
#pragma omp task firstprivate(part, box)
            fill_block(mesh, part, box);
        } else if (num_boxes > 0) {
            fill_block(mesh, part, box);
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
    for (int64_t line = 0; line < rows * layers; line++)
        for (int64_t i = 0; i < row; i++) {
            const int64_t at[3] = {i, line % rows, line / rows};
            for (int d = 0; d < 3; d++)
                mesh->vertices[3 * (line * row + i) + d] =
                    grid->size[d] * ((double)at[d] / (double)grid->counts[d]);
        }
    return HMG_OK;
}

/* 0 for xmin, 1 for xmax, 2 for ymin, and so on. The outermost coordinates are exact. */
static int side_of(const hmg_mesh *mesh, hmg_index face)
{
    hmg_index vertices[HMG_MAX_FACE_VERTICES];
    const int count = hmg_mesh_face_vertices(mesh, face, vertices);
    hmg_box box = hmg_empty_box();
    for (int k = 0; k < count; k++)
        hmg_box_include(&box, hmg_vertex(mesh, vertices[k]));
    int d = 0;
    while (d < 2 && box.lower[d] != box.upper[d])
        d++;
    return 2 * d + (box.lower[d] > 0);
}

static hmg_status name_sides(hmg_mesh *mesh, hmg_error *error)
{
    static const char *const names[6] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
    HMG_SCRATCH(scratch);
    hmg_member_set sides[6];
    for (int side = 0; side < 6; side++)
        HMG_TRY(hmg_member_set_create(&scratch, mesh, &sides[side], error));
    for (hmg_index f = 0; f < mesh->num_faces; f++)
        if (hmg_mesh_is_boundary(mesh, f))
            hmg_member_set_add(&sides[side_of(mesh, f)], f);

    HMG_NEW(&mesh->arena, mesh->groups, 6, error);
    for (int side = 0; side < (mesh->dim == 3 ? 6 : 4); side++)
        HMG_TRY(hmg_mesh_add_group(mesh, mesh->dim - 1, side + 1, names[side], &sides[side], error));
    return HMG_OK;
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

    block whole = {.side = 2};
    for (int d = 0; d < 3; d++) {
        mesh->resolution = HMG_MAX(mesh->resolution, DBL_EPSILON * mesh->grid.size[d]);
        while (whole.side < mesh->grid.counts[d])
            whole.side *= 2;
    }
#pragma omp parallel if (num_cells > 4 * HMG_CELL_CHUNK)
#pragma omp single
    fill_block(mesh, whole, 0);

    HMG_TRY(hmg_mesh_complete(mesh, error));
    return name_sides(mesh, error);
}

hmg_status hmg_mesh_from_grid(const hmg_grid *grid, hmg_mesh *mesh, hmg_error *error)
{
    *mesh = (hmg_mesh){0};
    const hmg_status status = build_grid(grid, mesh, error);
    if (status != HMG_OK)
        hmg_mesh_free(mesh);
    return status;
}

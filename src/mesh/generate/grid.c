/* Uniform grids of a box. */
#include "grid.h"
#include "box.h"
#include "grid_part.h"
#include "mesh/build.h"

#include "mesh/sizes.h"
#include "mesh/topology.h"

#include <float.h>

typedef struct {
    hmg_mesh *mesh;
    hmg_index *first_cell; /* [boxes] with x fastest */
    box_sides sides;
} grid_layout;

/* Vertices are numbered with x fastest. */
static void fill_box(const grid_layout *layout, const int64_t at[3], int64_t box)
{
    hmg_mesh *mesh = layout->mesh;
    const int64_t *counts = mesh->grid.counts, row = counts[0] + 1, layer = row * (counts[1] + 1);
    const int64_t first_vertex = at[0] + row * at[1] + layer * at[2];
    const int64_t number = at[0] + counts[0] * (at[1] + counts[1] * at[2]);
    const int64_t corner_step[8] = {0, 1, row, row + 1, layer, layer + 1, layer + row, layer + row + 1};
    const box_pattern *pattern = &hmg_box_patterns[mesh->grid.shape];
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
static void fill_block(const grid_layout *layout, box_block whole, int64_t box)
{
    const hmg_mesh *mesh = layout->mesh;
    for (int child = 0; child < 1 << mesh->dim; child++) {
        const box_block part = hmg_block_child(whole, child);
        const int64_t num_boxes = hmg_block_boxes(&mesh->grid, part);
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
            const box_neighbour *next = &layout->sides.neighbours[kind][l];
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

static hmg_status check_grid(const hmg_grid *grid, hmg_error *error)
{
    HMG_CHECK(grid->shape < HMG_NUM_SHAPES && hmg_box_patterns[grid->shape].num_cells > 0, error,
              HMG_BAD_INPUT, "a grid is made of triangles, quadrilaterals, tetrahedra or hexahedra");
    double longest = 0, finest = INFINITY;
    for (int d = 0; d < HMG_MIN(hmg_shapes[grid->shape].dim, 3); d++) {
        HMG_CHECK(grid->counts[d] > 0, error, HMG_BAD_INPUT, "a grid needs at least one cell each way");
        HMG_TRY(hmg_mesh_check_extent(grid->size[d], error));
        longest = HMG_MAX(longest, grid->size[d]);
        finest = HMG_MIN(finest, grid->size[d] / (double)grid->counts[d]);
    }
    const hmg_mesh_size whole = hmg_grid_size(grid, 0), size = hmg_mesh_size_on_rank(&whole);
    HMG_TRY(hmg_mesh_check_size(&size, hmg_rank_count() > 1 ? "each rank's part of the grid" : "the grid",
                                error));
    HMG_CHECK(
        finest >= 1e-13 * longest, error, HMG_BAD_INPUT,
        "the grid's cells are %g thick, which is lost in the round-off of its length of %g; stretch it less",
        finest, longest);
    return HMG_OK;
}

static hmg_status build_grid(const hmg_grid *grid, hmg_mesh *mesh, hmg_error *error)
{
    HMG_TRY(check_grid(grid, error));
    if (hmg_rank_count() > 1)
        return hmg_build_even_part(grid, mesh, error);
    const hmg_index num_cells = (hmg_index)hmg_grid_size(grid, 0).num_cells;
    grid_layout layout = {.mesh = mesh, .sides = hmg_box_sides(grid->shape)};
    HMG_TRY(hmg_grid_begin(grid, num_cells / hmg_box_patterns[grid->shape].num_cells, &layout.sides, mesh,
                           error));
    HMG_TRY(place_vertices(mesh, error));

    HMG_SCRATCH(scratch);
    HMG_NEW(&scratch, layout.first_cell, num_cells / mesh->num_kinds, error);
#pragma omp parallel if (num_cells > 4 * HMG_CELL_CHUNK)
#pragma omp single
    fill_block(&layout, hmg_whole_block(&mesh->grid), 0);

    HMG_TRY(join_cells(&scratch, &layout, error));
    return hmg_grid_name_walls(&layout.sides, mesh, error);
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
    const box_pattern *pattern = &hmg_box_patterns[grid->shape];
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

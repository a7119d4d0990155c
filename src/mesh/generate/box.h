/* The boxes of a grid: what a whole grid and one rank's part of it are both made of. */
#ifndef HMG_MESH_GENERATE_BOX_H
#define HMG_MESH_GENERATE_BOX_H

#include "mesh/topology.h"

enum { MOST_KINDS = 6 };

/* The cells of one box. A vertex is a corner of the box, numbered x + 2 y + 4 z. */
typedef struct {
    int num_cells;
    uint8_t corners[MOST_KINDS][HMG_MAX_CELL_VERTICES];
} box_pattern;

extern const box_pattern hmg_box_patterns[HMG_NUM_SHAPES];

/* Where a side of a box's cell finds its opposite. */
typedef struct {
    int wall;      /* 0 for the box's xmin, 1 for xmax, 2 for ymin, and so on; HMG_NONE inside the box */
    hmg_side side; /* among the cells of the box behind that wall */
} box_neighbour;

/* By kind of cell and local face. */
typedef struct {
    box_neighbour neighbours[MOST_KINDS][HMG_MAX_CELL_FACES];
    uint8_t orientations[MOST_KINDS][HMG_MAX_CELL_FACES];
} box_sides;

box_sides hmg_box_sides(hmg_shape shape);

/* Starts a mesh of so many of the grid's boxes. It lacks its tags, vertices, faces and groups. */
hmg_status hmg_grid_begin(const hmg_grid *grid, hmg_index num_boxes, const box_sides *sides, hmg_mesh *mesh,
                          hmg_error *error);

/* Adds the groups xmin, xmax, ..., once the mesh has its faces. */
hmg_status hmg_grid_name_walls(const box_sides *sides, hmg_mesh *mesh, hmg_error *error);

/* ---- Morton's order: the children of each block in turn ---- */

/* A square or cube of boxes, with a power of two on each side, which may reach past the grid. */
typedef struct {
    int64_t first[3], side;
} box_block;

/* These take the grid as the mesh holds it, with one layer of boxes in 2D. */
static inline box_block hmg_whole_block(const hmg_grid *grid)
{
    box_block whole = {.side = 2};
    for (int d = 0; d < 3; d++)
        while (whole.side < grid->counts[d])
            whole.side *= 2;
    return whole;
}

static inline int64_t hmg_block_boxes(const hmg_grid *grid, box_block block)
{
    int64_t count = 1;
    for (int d = 0; d < 3; d++)
        count *= HMG_MAX(HMG_MIN(block.side, grid->counts[d] - block.first[d]), 0);
    return count;
}

static inline box_block hmg_block_child(box_block whole, int child)
{
    box_block part = {.side = whole.side / 2};
    for (int d = 0; d < 3; d++)
        part.first[d] = whole.first[d] + (child >> d & 1) * part.side;
    return part;
}

static inline hmg_grid hmg_layered_grid(const hmg_grid *grid)
{
    hmg_grid layered = *grid;
    if (hmg_shapes[grid->shape].dim == 2) {
        layered.counts[2] = 1;
        layered.size[2] = 0;
    }
    return layered;
}

#endif

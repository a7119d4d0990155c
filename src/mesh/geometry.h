/* The parts of a cell's geometry that the rest of the module builds on. */
#ifndef HMG_MESH_GEOMETRY_H
#define HMG_MESH_GEOMETRY_H

#include "hmg/mesh.h"

#include <math.h>

enum { HMG_CELL_CHUNK = 1024 }; /* cells that a thread takes at a time */

static inline const hmg_index *hmg_cell_vertices(const hmg_mesh *mesh, hmg_index cell)
{
    return mesh->cell_vertices + mesh->cell_vertex_start[cell];
}

static inline const double *hmg_vertex(const hmg_mesh *mesh, hmg_index vertex)
{
    return mesh->vertices + 3 * (hmg_offset)vertex;
}

static inline double hmg_dot3(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline double hmg_distance_squared(const double a[3], const double b[3])
{
    const double step[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
    return hmg_dot3(step, step);
}

/* The map that a cell's vertices define:
 *     c[0] + c[1] x + c[2] y + c[3] z + c[4] x y + c[5] x z + c[6] y z + c[7] x y z,
 * but with x y / (1 - z) for x y on a pyramid. */
typedef struct {
    hmg_shape shape;
    double c[8][3];
} hmg_vertex_map;

enum { HMG_FIRST_NONLINEAR_TERM = 4 };

void hmg_vertex_map_create(const hmg_mesh *mesh, hmg_index cell, hmg_vertex_map *map);
void hmg_vertex_map_point(const hmg_vertex_map *map, const double reference[3], double point[3]);

typedef struct {
    double lower[3], upper[3];
} hmg_box;

static inline hmg_box hmg_empty_box(void)
{
    return (hmg_box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
}

static inline void hmg_box_include(hmg_box *box, const double point[3])
{
    for (int d = 0; d < 3; d++) {
        box->lower[d] = HMG_MIN(box->lower[d], point[d]);
        box->upper[d] = HMG_MAX(box->upper[d], point[d]);
    }
}

static inline bool hmg_box_holds(const hmg_box *box, const double point[3])
{
    bool holds = true;
    for (int d = 0; d < 3; d++)
        holds &= (box->lower[d] <= point[d]) & (point[d] <= box->upper[d]);
    return holds;
}

#endif

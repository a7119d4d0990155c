/* The reference shapes, and how a face lies in each of its cells. */
#include "hmg/mesh.h"

#define ROOT2 1.41421356237309504880
#define ROOT3 1.73205080756887729353

const hmg_shape_info hmg_shapes[HMG_NUM_SHAPES] = {
    [HMG_POINT] = {.name = "point", .plural = "points", .num_vertices = 1, .is_simplex = true, .measure = 1},
    [HMG_SEGMENT] = {.name = "segment",
                     .plural = "segments",
                     .dim = 1,
                     .num_vertices = 2,
                     .num_edges = 1,
                     .num_faces = 2,
                     .is_simplex = true,
                     .measure = 1,
                     .centroid = {0.5},
                     .vertices = {{0}, {1}},
                     .edges = {{0, 1}},
                     .faces = {{HMG_POINT, {0}, {-1}, 1}, {HMG_POINT, {1}, {1}, 1}}},
    [HMG_TRIANGLE] = {.name = "triangle",
                      .plural = "triangles",
                      .dim = 2,
                      .num_vertices = 3,
                      .num_edges = 3,
                      .num_faces = 3,
                      .is_simplex = true,
                      .measure = 0.5,
                      .centroid = {1.0 / 3, 1.0 / 3},
                      .vertices = {{0, 0}, {1, 0}, {0, 1}},
                      .edges = {{0, 1}, {1, 2}, {2, 0}},
                      .faces = {{HMG_SEGMENT, {0, 1}, {0, -1}, 1},
                                {HMG_SEGMENT, {1, 2}, {ROOT2 / 2, ROOT2 / 2}, ROOT2},
                                {HMG_SEGMENT, {2, 0}, {-1, 0}, 1}}},
    [HMG_QUADRILATERAL] = {.name = "quadrilateral",
                           .plural = "quadrilaterals",
                           .dim = 2,
                           .num_vertices = 4,
                           .num_edges = 4,
                           .num_faces = 4,
                           .measure = 1,
                           .centroid = {0.5, 0.5},
                           .vertices = {{0, 0}, {1, 0}, {1, 1}, {0, 1}},
                           .edges = {{0, 1}, {1, 2}, {2, 3}, {3, 0}},
                           .faces = {{HMG_SEGMENT, {0, 1}, {0, -1}, 1},
                                     {HMG_SEGMENT, {1, 2}, {1, 0}, 1},
                                     {HMG_SEGMENT, {2, 3}, {0, 1}, 1},
                                     {HMG_SEGMENT, {3, 0}, {-1, 0}, 1}}},
    [HMG_TETRAHEDRON] = {.name = "tetrahedron",
                         .plural = "tetrahedra",
                         .dim = 3,
                         .num_vertices = 4,
                         .num_edges = 6,
                         .num_faces = 4,
                         .is_simplex = true,
                         .measure = 1.0 / 6,
                         .centroid = {0.25, 0.25, 0.25},
                         .vertices = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                         .edges = {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
                         .faces = {{HMG_TRIANGLE, {0, 2, 1}, {0, 0, -1}, 1},
                                   {HMG_TRIANGLE, {0, 1, 3}, {0, -1, 0}, 1},
                                   {HMG_TRIANGLE, {0, 3, 2}, {-1, 0, 0}, 1},
                                   {HMG_TRIANGLE, {3, 1, 2}, {ROOT3 / 3, ROOT3 / 3, ROOT3 / 3}, ROOT3}}},
    [HMG_HEXAHEDRON] =
        {.name = "hexahedron",
         .plural = "hexahedra",
         .dim = 3,
         .num_vertices = 8,
         .num_edges = 12,
         .num_faces = 6,
         .measure = 1,
         .centroid = {0.5, 0.5, 0.5},
         // clang-format off
         .vertices = {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0},
                      {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}},
         .edges = {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3},
                   {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
         // clang-format on
         .faces = {{HMG_QUADRILATERAL, {0, 3, 2, 1}, {0, 0, -1}, 1},
                   {HMG_QUADRILATERAL, {0, 1, 5, 4}, {0, -1, 0}, 1},
                   {HMG_QUADRILATERAL, {0, 4, 7, 3}, {-1, 0, 0}, 1},
                   {HMG_QUADRILATERAL, {1, 2, 6, 5}, {1, 0, 0}, 1},
                   {HMG_QUADRILATERAL, {2, 3, 7, 6}, {0, 1, 0}, 1},
                   {HMG_QUADRILATERAL, {4, 5, 6, 7}, {0, 0, 1}, 1}}},
    [HMG_PRISM] = {.name = "prism",
                   .plural = "prisms",
                   .dim = 3,
                   .num_vertices = 6,
                   .num_edges = 9,
                   .num_faces = 5,
                   .measure = 0.5,
                   .centroid = {1.0 / 3, 1.0 / 3, 0.5},
                   .vertices = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}},
                   .edges = {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
                   .faces = {{HMG_TRIANGLE, {0, 2, 1}, {0, 0, -1}, 1},
                             {HMG_TRIANGLE, {3, 4, 5}, {0, 0, 1}, 1},
                             {HMG_QUADRILATERAL, {0, 1, 4, 3}, {0, -1, 0}, 1},
                             {HMG_QUADRILATERAL, {0, 3, 5, 2}, {-1, 0, 0}, 1},
                             {HMG_QUADRILATERAL, {1, 2, 5, 4}, {ROOT2 / 2, ROOT2 / 2, 0}, ROOT2}}},
    [HMG_PYRAMID] = {.name = "pyramid",
                     .plural = "pyramids",
                     .dim = 3,
                     .num_vertices = 5,
                     .num_edges = 8,
                     .num_faces = 5,
                     .measure = 1.0 / 3,
                     .centroid = {0.375, 0.375, 0.25},
                     .vertices = {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}},
                     .edges = {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}},
                     .faces = {{HMG_TRIANGLE, {0, 1, 4}, {0, -1, 0}, 1},
                               {HMG_TRIANGLE, {3, 0, 4}, {-1, 0, 0}, 1},
                               {HMG_TRIANGLE, {1, 2, 4}, {ROOT2 / 2, 0, ROOT2 / 2}, ROOT2},
                               {HMG_TRIANGLE, {2, 3, 4}, {0, ROOT2 / 2, ROOT2 / 2}, ROOT2},
                               {HMG_QUADRILATERAL, {0, 3, 2, 1}, {0, 0, -1}, 1}}},
};

/* On a face of n vertices, code r < n starts at the cell's r-th vertex of that face and goes the cell's way
 * round. Code n + r starts there too, and goes the other way. */
int hmg_shape_face_vertex(hmg_shape shape, int local_face, int orientation, int k)
{
    const hmg_shape_face *face = &hmg_shapes[shape].faces[local_face];
    const int n = hmg_shapes[face->shape].num_vertices;
    const int place = orientation < n ? orientation + k : orientation - k;
    return face->vertices[place < n ? place : place - n];
}

void hmg_shape_face_to_cell(hmg_shape shape, int local_face, int orientation, int count,
                            const double *face_points, double *cell_points)
{
    const hmg_shape_info *cell = &hmg_shapes[shape];
    const hmg_shape_info *face = &hmg_shapes[cell->faces[local_face].shape];
    const int axis_end[2] = {1, face->num_vertices - 1}; /* the face's vertices at (1,0) and (0,1) */
    const double *corner = cell->vertices[hmg_shape_face_vertex(shape, local_face, orientation, 0)];

    double axes[2][3] = {{0}};
    for (int a = 0; a < HMG_MIN(face->dim, 2); a++) {
        const double *end =
            cell->vertices[hmg_shape_face_vertex(shape, local_face, orientation, axis_end[a])];
        for (int d = 0; d < 3; d++)
            axes[a][d] = end[d] - corner[d];
    }
    for (hmg_offset q = 0; q < count; q++) {
        const double s = face_points[3 * q], t = face->dim == 2 ? face_points[3 * q + 1] : 0;
        for (int d = 0; d < 3; d++)
            cell_points[3 * q + d] = corner[d] + s * axes[0][d] + t * axes[1][d];
    }
}

/* The map from a reference shape to a cell: affine, multilinear or curved. */
#include "geometry.h"
#include "lattice.h"

#include <string.h>

void hmg_vertex_map_create(const hmg_mesh *mesh, hmg_index cell, hmg_vertex_map *map)
{
    /* The vertex at each reference corner 1, x, y, z, xy, xz, yz, xyz; 0 where the shape has none. */
    static const uint8_t corners[HMG_NUM_SHAPES][8] = {
        [HMG_TRIANGLE] = {0, 1, 2},          [HMG_QUADRILATERAL] = {0, 1, 3, 0, 2},
        [HMG_TETRAHEDRON] = {0, 1, 2, 3},    [HMG_HEXAHEDRON] = {0, 1, 3, 4, 2, 5, 7, 6},
        [HMG_PRISM] = {0, 1, 2, 3, 0, 4, 5}, [HMG_PYRAMID] = {0, 1, 3, 4, 2}};
    const hmg_index *vertices = hmg_cell_vertices(mesh, cell);
    const uint8_t *corner = corners[mesh->cell_shape[cell]];
    const double *first = hmg_vertex(mesh, vertices[0]);

    map->shape = mesh->cell_shape[cell];
    double(*c)[3] = map->c;
    for (int term = 1; term < 8; term++)
        for (int d = 0; d < 3; d++)
            c[term][d] = hmg_vertex(mesh, vertices[corner[term]])[d] - first[d];
    for (int d = 0; d < 3; d++) {
        c[0][d] = first[d];
        c[4][d] -= corner[4] ? c[1][d] + c[2][d] : 0;
        c[5][d] -= corner[5] ? c[1][d] + c[3][d] : 0;
        c[6][d] -= corner[6] ? c[2][d] + c[3][d] : 0;
        c[7][d] -= corner[7] ? c[1][d] + c[2][d] + c[3][d] + c[4][d] + c[5][d] + c[6][d] : 0;
    }
}

/* x / (1 - z) on a pyramid, taken along its axis at the apex. */
static double across_pyramid(double x, double z)
{
    return z != 1 ? x / (1 - z) : 0.5;
}

void hmg_vertex_map_point(const hmg_vertex_map *map, const double reference[3], double point[3])
{
    const double(*c)[3] = map->c;
    const double x = reference[0], y = reference[1], z = hmg_shapes[map->shape].dim == 3 ? reference[2] : 0;
    const double xy = (map->shape == HMG_PYRAMID ? across_pyramid(x, z) : x) * y;
    for (int d = 0; d < 3; d++)
        point[d] = c[0][d] + (c[1][d] * x + c[2][d] * y + c[4][d] * xy +
                              (c[3][d] + c[5][d] * x + c[6][d] * y + c[7][d] * xy) * z);
}

static void vertex_map_jacobian(const hmg_vertex_map *map, const double reference[3], double jacobian[9])
{
    const double(*c)[3] = map->c;
    const bool is_pyramid = map->shape == HMG_PYRAMID, is_flat = hmg_shapes[map->shape].dim == 2;
    const double z = is_flat ? 0 : reference[2];
    const double x = is_pyramid ? across_pyramid(reference[0], z) : reference[0];
    const double y = is_pyramid ? across_pyramid(reference[1], z) : reference[1];
    for (hmg_offset d = 0; d < 3; d++) {
        const double twist = c[4][d] + c[7][d] * z;
        jacobian[3 * d] = c[1][d] + twist * y + c[5][d] * z;
        jacobian[3 * d + 1] = c[2][d] + twist * x + c[6][d] * z;
        jacobian[3 * d + 2] = c[3][d] + c[5][d] * x + c[6][d] * y + c[is_pyramid ? 4 : 7][d] * x * y;
    }
    if (is_flat)
        jacobian[8] = 1;
}

static void map_affine(const hmg_vertex_map *map, int count, const double *reference, double *points,
                       double *jacobians)
{
    const double(*c)[3] = map->c;
    const bool is_flat = hmg_shapes[map->shape].dim == 2;
    for (hmg_offset q = 0; points && q < count; q++) {
        const double x = reference[3 * q], y = reference[3 * q + 1], z = is_flat ? 0 : reference[3 * q + 2];
        for (int d = 0; d < 3; d++)
            points[3 * q + d] = c[0][d] + (c[1][d] * x + c[2][d] * y + c[3][d] * z);
    }
    const double jacobian[3][3] = {
        {c[1][0], c[2][0], c[3][0]}, {c[1][1], c[2][1], c[3][1]}, {c[1][2], c[2][2], is_flat ? 1 : c[3][2]}};
    for (hmg_offset q = 0; jacobians && q < count; q++)
        memcpy(jacobians + 9 * q, jacobian, sizeof jacobian);
}

/* x = x_0 + sum over nodes of N_n (x_n - x_0): the differences keep the digits of a small cell. */
static void map_curved(const hmg_mesh *mesh, hmg_index cell, int count, const double *reference,
                       double *points, double *jacobians)
{
    const hmg_offset num_nodes = mesh->cell_node_start[cell + 1] - mesh->cell_node_start[cell];
    const double *nodes = mesh->cell_nodes + 3 * mesh->cell_node_start[cell];
    double basis[HMG_MAX_NODES][4];

    for (hmg_offset q = 0; q < count; q++) {
        hmg_lattice_basis(mesh->cell_shape[cell], mesh->cell_order[cell], reference + 3 * q, basis);
        double sum[3][4] = {{0}};
        for (hmg_offset n = 1; n < num_nodes; n++)
            for (int d = 0; d < 3; d++)
                for (int j = 0; j < 4; j++)
                    sum[d][j] += basis[n][j] * (nodes[3 * n + d] - nodes[d]);
        if (mesh->dim == 2)
            sum[2][3] = 1;
        for (hmg_offset d = 0; points && d < 3; d++)
            points[3 * q + d] = nodes[d] + sum[d][0];
        for (hmg_offset d = 0; jacobians && d < 3; d++)
            memcpy(jacobians + 9 * q + 3 * d, &sum[d][1], 3 * sizeof(double));
    }
}

void hmg_mesh_map(const hmg_mesh *mesh, hmg_index cell, int count, const double *reference, double *points,
                  double *jacobians)
{
    if (mesh->cell_order[cell] > 1) {
        map_curved(mesh, cell, count, reference, points, jacobians);
        return;
    }
    hmg_vertex_map map;
    hmg_vertex_map_create(mesh, cell, &map);
    if (mesh->cell_affine[cell]) {
        map_affine(&map, count, reference, points, jacobians);
        return;
    }
    for (hmg_offset q = 0; points && q < count; q++)
        hmg_vertex_map_point(&map, reference + 3 * q, points + 3 * q);
    for (hmg_offset q = 0; jacobians && q < count; q++)
        vertex_map_jacobian(&map, reference + 3 * q, jacobians + 9 * q);
}

double hmg_jacobian_invert(const double jacobian[9], double inverse[9])
{
    const double *j = jacobian;
    const double adjugate[9] = {
        j[4] * j[8] - j[5] * j[7], j[2] * j[7] - j[1] * j[8], j[1] * j[5] - j[2] * j[4],
        j[5] * j[6] - j[3] * j[8], j[0] * j[8] - j[2] * j[6], j[2] * j[3] - j[0] * j[5],
        j[3] * j[7] - j[4] * j[6], j[1] * j[6] - j[0] * j[7], j[0] * j[4] - j[1] * j[3]};
    const double determinant = j[0] * adjugate[0] + j[1] * adjugate[3] + j[2] * adjugate[6];
    if (inverse) {
        const double scale = 1 / determinant;
        for (int i = 0; i < 9; i++)
            inverse[i] = adjugate[i] * scale;
    }
    return determinant;
}

/* Point q of the Gauss rule with 2 * order points on [0, 1]. Returns its weight. */
static double gauss_point(int order, int q, double *point)
{
    /* The positive points on [-1, 1], and their weights on [0, 1]. */
    static const double points[HMG_MAX_GEOMETRY_ORDER][HMG_MAX_GEOMETRY_ORDER] = {
        {0.5773502691896257},
        {0.3399810435848563, 0.8611363115940526},
        {0.2386191860831969, 0.6612093864662645, 0.9324695142031520},
        {0.1834346424956498, 0.5255324099163290, 0.7966664774136267, 0.9602898564975362},
        {0.1488743389816312, 0.4333953941292472, 0.6794095682990244, 0.8650633666889845, 0.9739065285171717}};
    static const double weights[HMG_MAX_GEOMETRY_ORDER][HMG_MAX_GEOMETRY_ORDER] = {
        {0.5},
        {0.3260725774312731, 0.1739274225687269},
        {0.2339569672863455, 0.1803807865240693, 0.0856622461895852},
        {0.1813418916891810, 0.1568533229389436, 0.1111905172266872, 0.0506142681451881},
        {0.1477621123573764, 0.1346333596549982, 0.1095431812579910, 0.0747256745752903, 0.0333356721543441}};
    *point = 0.5 + (q % 2 ? 0.5 : -0.5) * points[order - 1][q / 2];
    return weights[order - 1][q / 2];
}

/* x det J has degree 4 * order - 1 in each collapsed coordinate, so the rule is exact. */
static double integrate_cell(const hmg_mesh *mesh, hmg_index cell, double centroid[3])
{
    enum { MOST = 4 * HMG_MAX_GEOMETRY_ORDER * HMG_MAX_GEOMETRY_ORDER };
    const int order = mesh->cell_order[cell], n = 2 * order;
    double reference[MOST][3], weights[MOST], points[MOST][3], jacobians[MOST][9];
    double measure = 0, moment[3] = {0};

    for (int k = 0; k < (mesh->dim == 3 ? n : 1); k++) {
        double cube[3] = {0};
        const double layer_weight = mesh->dim == 3 ? gauss_point(order, k, &cube[2]) : 1;
        for (int q = 0; q < n * n; q++) {
            weights[q] =
                layer_weight * gauss_point(order, q % n, &cube[0]) * gauss_point(order, q / n, &cube[1]);
            weights[q] *= hmg_collapse(mesh->cell_shape[cell], cube, reference[q]);
        }
        hmg_mesh_map(mesh, cell, n * n, (double *)reference, (double *)points, (double *)jacobians);
        for (int q = 0; q < n * n; q++) {
            const double weight = weights[q] * hmg_jacobian_invert(jacobians[q], NULL);
            measure += weight;
            for (int d = 0; d < 3; d++)
                moment[d] += weight * points[q][d];
        }
    }
    for (int d = 0; centroid && d < 3; d++)
        centroid[d] = moment[d] / measure;
    return measure;
}

double hmg_mesh_cell_measure(const hmg_mesh *mesh, hmg_index cell, double centroid[3])
{
    if (!mesh->cell_affine[cell])
        return integrate_cell(mesh, cell, centroid);
    const hmg_shape_info *shape = &hmg_shapes[mesh->cell_shape[cell]];
    double jacobian[9];
    hmg_mesh_map(mesh, cell, 1, shape->centroid, centroid, jacobian);
    return shape->measure * hmg_jacobian_invert(jacobian, NULL);
}

hmg_point_text hmg_mesh_describe_point(const hmg_mesh *mesh, const double point[3])
{
    /* Six digits of the mesh's own extent, however far away it lies. */
    const int digits = mesh->origin[0] != 0 || mesh->origin[1] != 0 || mesh->origin[2] != 0 ? 12 : 6;
    double user[3];
    hmg_mesh_user_point(mesh, point, user);
    hmg_point_text result;
    if (hmg_mesh_user_dim(mesh) == 2)
        snprintf(result.text, sizeof result.text, "(%.*g, %.*g)", digits, user[0], digits, user[1]);
    else
        snprintf(result.text, sizeof result.text, "(%.*g, %.*g, %.*g)", digits, user[0], digits, user[1],
                 digits, user[2]);
    return result;
}

/* Each cell by itself: is it straight, is it affine, which way round is it, and is its map one-to-one? */
#include "build.h"
#include "lattice.h"

#include <string.h>

static double shortest_edge(const hmg_mesh *mesh, hmg_index cell)
{
    const hmg_shape_info *shape = &hmg_shapes[mesh->cell_shape[cell]];
    const hmg_index *vertices = hmg_cell_vertices(mesh, cell);
    double shortest = INFINITY;
    for (int e = 0; e < shape->num_edges; e++) {
        const double length = hmg_distance_squared(hmg_vertex(mesh, vertices[shape->edges[e][0]]),
                                                   hmg_vertex(mesh, vertices[shape->edges[e][1]]));
        shortest = HMG_MIN(shortest, length);
    }
    return sqrt(shortest);
}

/* Across a face, where no edge shows it. */
static bool repeats_vertex(const hmg_mesh *mesh, hmg_index cell)
{
    const hmg_shape_info *shape = &hmg_shapes[mesh->cell_shape[cell]];
    const hmg_index *vertices = hmg_cell_vertices(mesh, cell);
    bool repeats = false;
    for (int i = 2; i < shape->num_vertices && !shape->is_simplex; i++)
        for (int j = 0; j < i; j++)
            repeats |= vertices[i] == vertices[j];
    return repeats;
}

static bool is_straight(const hmg_mesh *mesh, hmg_index cell, const hmg_vertex_map *map, double tolerance)
{
    const double order = mesh->cell_order[cell];
    const double *nodes = mesh->cell_nodes + 3 * mesh->cell_node_start[cell];
    hmg_lattice lattice;
    hmg_lattice_list(map->shape, mesh->cell_order[cell], &lattice);
    for (hmg_offset n = 0; n < lattice.count; n++) {
        const uint8_t *ijk = lattice.nodes[n];
        double point[3];
        hmg_vertex_map_point(map, (double[3]){ijk[0] / order, ijk[1] / order, ijk[2] / order}, point);
        if (hmg_distance_squared(point, nodes + 3 * n) > tolerance * tolerance)
            return false;
    }
    return true;
}

/* Sets the cell's order and its affine flag. Deviations below `tolerance` are round-off. */
static void classify(hmg_mesh *mesh, hmg_index cell, double tolerance)
{
    mesh->cell_affine[cell] = mesh->cell_order[cell] == 1 && hmg_shapes[mesh->cell_shape[cell]].is_simplex;
    if (mesh->cell_affine[cell])
        return;
    hmg_vertex_map map;
    hmg_vertex_map_create(mesh, cell, &map);
    if (mesh->cell_order[cell] > 1 && !is_straight(mesh, cell, &map, tolerance))
        return;
    double bend = 0;
    for (int term = HMG_FIRST_NONLINEAR_TERM; term < HMG_LENGTH(map.c); term++)
        bend = HMG_MAX(bend, hmg_dot3(map.c[term], map.c[term]));
    mesh->cell_order[cell] = 1;
    mesh->cell_affine[cell] = bend <= tolerance * tolerance;
}

/* Exchanges the reference x and y, a mirror symmetry of every shape. */
static void mirror(hmg_mesh *mesh, hmg_index cell)
{
    static const uint8_t image[HMG_NUM_SHAPES][HMG_MAX_CELL_VERTICES] = {
        [HMG_TRIANGLE] = {0, 2, 1},       [HMG_QUADRILATERAL] = {0, 3, 2, 1},
        [HMG_TETRAHEDRON] = {0, 2, 1, 3}, [HMG_HEXAHEDRON] = {0, 3, 2, 1, 4, 7, 6, 5},
        [HMG_PRISM] = {0, 2, 1, 3, 5, 4}, [HMG_PYRAMID] = {0, 3, 2, 1, 4}};
    const hmg_shape shape = mesh->cell_shape[cell];
    hmg_index *vertices = mesh->cell_vertices + mesh->cell_vertex_start[cell], old[HMG_MAX_CELL_VERTICES];
    memcpy(old, vertices, (size_t)hmg_shapes[shape].num_vertices * sizeof *old);
    for (int v = 0; v < hmg_shapes[shape].num_vertices; v++)
        vertices[v] = old[image[shape][v]];
    if (mesh->cell_order[cell] == 1)
        return;

    hmg_lattice lattice;
    hmg_lattice_list(shape, mesh->cell_order[cell], &lattice);
    double *nodes = mesh->cell_nodes + 3 * mesh->cell_node_start[cell], old_nodes[HMG_MAX_NODES][3];
    memcpy(old_nodes, nodes, (size_t)lattice.count * sizeof *old_nodes);
    for (hmg_offset n = 0; n < lattice.count; n++) {
        const uint8_t *ijk = lattice.nodes[n];
        memcpy(nodes + 3 * n, old_nodes[lattice.number[ijk[1]][ijk[0]][ijk[2]]], sizeof *old_nodes);
    }
}

/* det J at the cell's centre, and in *thickness about the smallest singular value of J: 1 / |J^-1|. */
static double central_determinant(const hmg_mesh *mesh, hmg_index cell, double *thickness)
{
    double jacobian[9], inverse[9];
    hmg_mesh_map(mesh, cell, 1, hmg_shapes[mesh->cell_shape[cell]].centroid, NULL, jacobian);
    const double determinant = hmg_jacobian_invert(jacobian, inverse);
    const double norm_squared = hmg_dot3(inverse, inverse) + hmg_dot3(inverse + 3, inverse + 3) +
                                (mesh->dim == 3 ? hmg_dot3(inverse + 6, inverse + 6) : 0);
    *thickness = 1 / sqrt(norm_squared);
    return determinant;
}

/* A point of the unit square or cube that hmg_collapse takes onto the cell, and det J there. */
typedef struct {
    double cube[3], determinant;
} sample;

static sample take_sample(const hmg_mesh *mesh, hmg_index cell, const double cube[3])
{
    /* Just short of the top, where a pyramid's Jacobian depends on the way there. */
    const bool is_pyramid = mesh->cell_shape[cell] == HMG_PYRAMID;
    sample result = {{cube[0], cube[1], is_pyramid ? HMG_MIN(cube[2], 1 - 1e-6) : cube[2]}, 0};
    double reference[3], jacobian[9];
    hmg_collapse(mesh->cell_shape[cell], result.cube, reference);
    hmg_mesh_map(mesh, cell, 1, reference, NULL, jacobian);
    result.determinant = hmg_jacobian_invert(jacobian, NULL);
    return result;
}

/* The lowest of (steps + 1)^dim evenly spread samples. Raises *highest to the highest. */
static sample lowest_sample(const hmg_mesh *mesh, hmg_index cell, int steps, double *highest)
{
    enum { MOST = 2 * HMG_MAX_GEOMETRY_ORDER + 1 };
    const double step = 1.0 / steps, top = mesh->cell_shape[cell] == HMG_PYRAMID ? 1 - 1e-6 : 1;
    sample lowest = {{0}, INFINITY};
    double reference[MOST * MOST][3], jacobians[MOST * MOST][9];
    for (int k = 0; k <= (mesh->dim == 3 ? steps : 0); k++) {
        int count = 0;
        for (int j = 0; j <= steps; j++)
            for (int i = 0; i <= steps; i++)
                hmg_collapse(mesh->cell_shape[cell], (double[3]){i * step, j * step, k * step * top},
                             reference[count++]);
        hmg_mesh_map(mesh, cell, count, (double *)reference, NULL, (double *)jacobians);
        for (int q = 0; q < count; q++) {
            const double determinant = hmg_jacobian_invert(jacobians[q], NULL);
            const int i = q % (steps + 1), j = q / (steps + 1);
            *highest = HMG_MAX(*highest, determinant);
            if (!(determinant >= lowest.determinant))
                lowest = (sample){{i * step, j * step, k * step * top}, determinant};
        }
    }
    return lowest;
}

/* Walks downhill along the axes, in ever shorter steps, to find a dip between the samples. */
static sample descend(const hmg_mesh *mesh, hmg_index cell, sample lowest, double step)
{
    for (int round = 0; round < 40 && step > 1e-3; round++) {
        const sample start = lowest;
        for (int move = 0; move < 2 * mesh->dim; move++) {
            double cube[3] = {start.cube[0], start.cube[1], start.cube[2]};
            cube[move / 2] = fmin(fmax(cube[move / 2] + (move % 2 ? step : -step), 0), 1);
            const sample tried = take_sample(mesh, cell, cube);
            if (tried.determinant < lowest.determinant)
                lowest = tried;
        }
        if (lowest.determinant == start.determinant)
            step /= 2;
    }
    return lowest;
}

/* Whether det J vanishes or turns negative inside the cell. It may reach zero on the cell's boundary, as at a
 * straight angle. `noise` is its round-off, relative to its value at the centre. */
static bool is_tangled(const hmg_mesh *mesh, hmg_index cell, double central, double noise)
{
    const int order = mesh->cell_order[cell];
    const int steps = order == 1 && mesh->dim == 2 ? 1 : 2 * order; /* det J is linear on a quadrilateral */
    double highest = central;
    sample lowest = lowest_sample(mesh, cell, steps, &highest);
    /* On a hexahedron det J is triquadratic, so it cannot vanish between samples within a factor of 3. */
    if (steps > 1 && lowest.determinant < highest / 3)
        lowest = descend(mesh, cell, lowest, 0.5 / steps);

    bool is_inside = true;
    for (int d = 0; d < HMG_MIN(mesh->dim, 3); d++)
        is_inside &= lowest.cube[d] > 1e-3 && lowest.cube[d] < 1 - 1e-3;
    return !(lowest.determinant > (is_inside ? noise : -noise) * central);
}

static hmg_status refuse_cell(const hmg_mesh *mesh, hmg_index cell, const char *fault, const char *advice,
                              hmg_error *error)
{
    const hmg_point_text place =
        hmg_mesh_describe_point(mesh, hmg_vertex(mesh, hmg_cell_vertices(mesh, cell)[0]));
    return HMG_FAIL(error, HMG_BAD_INPUT, "element %lld, a %s at %s, is %s; %s",
                    (long long)mesh->cell_tag[cell], hmg_shapes[mesh->cell_shape[cell]].name, place.text,
                    fault, advice);
}

static hmg_status check_cell(hmg_mesh *mesh, hmg_index cell, double *edge, double *measure, hmg_error *error)
{
    const double noise = 16 * mesh->resolution;
    *edge = shortest_edge(mesh, cell);
    if (*edge <= noise || repeats_vertex(mesh, cell))
        return refuse_cell(mesh, cell, "degenerate: two of its vertices coincide", "mesh that region again",
                           error);
    classify(mesh, cell, 1e-11 * *edge + noise);

    double thickness = 0;
    const double central = central_determinant(mesh, cell, &thickness);
    if (!(thickness > noise))
        return refuse_cell(mesh, cell,
                           mesh->dim == 2 ? "degenerate or tangled: it has no area at its centre"
                                          : "degenerate or tangled: it has no volume at its centre",
                           "check its node order, or mesh that region again", error);
    if (central < 0)
        mirror(mesh, cell);
    if (mesh->cell_affine[cell]) {
        *measure = hmg_shapes[mesh->cell_shape[cell]].measure * fabs(central);
        return HMG_OK;
    }
    if (is_tangled(mesh, cell, fabs(central), 1e-8 + noise / thickness))
        return refuse_cell(mesh, cell, "tangled: its Jacobian vanishes or changes sign inside it",
                           mesh->cell_order[cell] > 1
                               ? "use smaller cells there, or let Gmsh untangle them with -optimize_ho"
                               : "check its node order, or mesh that region again with convex cells",
                           error);
    *measure = hmg_mesh_cell_measure(mesh, cell, NULL);
    return HMG_OK;
}

typedef struct {
    hmg_mesh *mesh;
    hmg_offset chunk;
    double *shortest, *measure; /* [chunks] */
} cell_checks;

static hmg_status check_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)thread;
    const cell_checks *checks = context;
    double shortest = INFINITY, total = 0;
    for (hmg_offset cell = begin; cell < end; cell++) {
        double edge = 0, measure = 0;
        HMG_TRY(check_cell(checks->mesh, (hmg_index)cell, &edge, &measure, error));
        shortest = HMG_MIN(shortest, edge);
        total += measure;
    }
    checks->shortest[begin / checks->chunk] = shortest;
    checks->measure[begin / checks->chunk] = total;
    return HMG_OK;
}

hmg_status hmg_mesh_check_cells(hmg_mesh *mesh, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    cell_checks checks = {.mesh = mesh, .chunk = mesh->max_order > 1 ? 32 : HMG_CELL_CHUNK};
    const hmg_offset num_chunks = (mesh->num_cells + checks.chunk - 1) / checks.chunk;
    HMG_NEW(&scratch, checks.shortest, num_chunks, error);
    HMG_NEW(&scratch, checks.measure, num_chunks, error);
    HMG_TRY(hmg_parallel_for(mesh->num_cells, checks.chunk, check_range, &checks, error));

    mesh->measure = 0;
    mesh->hmin = INFINITY;
    for (hmg_offset i = 0; i < num_chunks; i++) {
        mesh->measure += checks.measure[i];
        mesh->hmin = HMG_MIN(mesh->hmin, checks.shortest[i]);
    }
    return HMG_OK;
}

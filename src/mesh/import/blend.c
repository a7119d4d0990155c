/* Moves the inner nodes of curved triangles and tetrahedra to where the full order of convergence needs them.
 *
 * That order needs the k-th derivatives of a cell's map to be O(h^k) (P. Ciarlet and P.-A. Raviart, 1972).
 * From geometric order 3 on, Gmsh places the nodes inside a triangle by a rule that leaves every derivative
 * O(h^2), and q then converges at order 3.5 at best. Nodes that follow that rule say nothing that the edges
 * do not, so they are placed again here. Nodes on a curved surface do not follow it, and stay. The domain,
 * and every interface in it, is unchanged. */
#include "blend.h"
#include "mesh/geometry.h"
#include "mesh/lattice.h"

#include <string.h>

/* An edge, a face or the whole of a simplex is a "part": a set of its vertices, as bits. */
typedef struct {
    const hmg_mesh *mesh;
    hmg_index cell;
    int order;
    hmg_lattice lattice;
    double *nodes; /* [lattice.count][3] */
} simplex;

/* The barycentric coordinates of node n, times the order. Returns the part that has the node inside it. */
static unsigned node_weights(const simplex *s, int n, int weights[4])
{
    const uint8_t *ijk = s->lattice.nodes[n];
    memcpy(weights, (int[4]){s->order - ijk[0] - ijk[1] - ijk[2], ijk[0], ijk[1], ijk[2]},
           4 * sizeof *weights);
    return (weights[0] > 0) | (weights[1] > 0) << 1 | (weights[2] > 0) << 2 | (weights[3] > 0) << 3;
}

/* The node `steps` along the edge from vertex a to vertex b. */
static const double *edge_node(const simplex *s, int a, int b, int steps)
{
    int weights[4] = {0};
    weights[a] += s->order - steps;
    weights[b] += steps;
    return s->nodes + 3 * s->lattice.number[weights[1]][weights[2]][weights[3]];
}

static void add_scaled(double sum[3], double factor, const double term[3])
{
    for (int d = 0; d < 3; d++)
        sum[d] += factor * term[d];
}

static void straight_point(const simplex *s, const double lambda[4], double point[3])
{
    point[0] = point[1] = point[2] = 0;
    for (int v = 0; v < (s->mesh->dim == 3 ? 4 : 3); v++)
        add_scaled(point, lambda[v], edge_node(s, v, v, 0));
}

/* Gmsh's rule, with E the edges: sum over vertices a of lambda_a (E_ab(lambda_b) + E_ac(lambda_c) - x_a). */
static void gmsh_point(const simplex *s, const int weights[4], double point[3])
{
    point[0] = point[1] = point[2] = 0;
    for (int a = 0; a < 4; a++)
        for (int b = 0; b < 4; b++)
            if (weights[a] > 0 && weights[b] > 0)
                add_scaled(point, (a == b ? -1.0 : 1.0) * weights[a] / s->order,
                           edge_node(s, a, b, weights[b]));
}

/* Whether the triangle is curved, and has its inner nodes where that rule puts them. */
static bool follows_gmsh_rule(const simplex *s, unsigned triangle)
{
    double bend = 0, miss = 0;
    for (int n = 0; n < s->lattice.count; n++) {
        int w[4];
        const unsigned part = node_weights(s, n, w);
        const double g = s->order;
        double point[3];
        if (part == triangle) {
            gmsh_point(s, w, point);
            miss = fmax(miss, hmg_distance_squared(point, s->nodes + 3 * n));
        } else if ((part & ~triangle) == 0) {
            straight_point(s, (double[4]){w[0] / g, w[1] / g, w[2] / g, w[3] / g}, point);
            bend = fmax(bend, hmg_distance_squared(point, s->nodes + 3 * n));
        }
    }
    const double noise = 64 * s->mesh->resolution;
    return sqrt(bend) > noise && sqrt(miss) <= 1e-5 * sqrt(bend) + noise;
}

/* The map that the boundary of `whole` defines inside it: the straight one, plus for each smaller part what
 * that part adds to its own boundary's map, carried inwards as a polynomial of the same degree. With mu the
 * nearest point of the part, that is its surplus at mu times the product of lambda_v / mu_v over its
 * vertices. */
static void blend(const simplex *s, unsigned whole, const double lambda[4], double point[3])
{
    straight_point(s, lambda, point);
    for (unsigned part = (whole - 1) & whole; part != 0; part = (part - 1) & whole) {
        const int size = __builtin_popcount(part);
        if (size < 2)
            continue;
        double mu[4] = {0}, outside = 0, factor = 1, actual[3], blended[3];
        for (int v = 0; v < 4; v++)
            outside += part >> v & 1 ? 0 : lambda[v];
        for (int v = 0; v < 4; v++)
            if (part >> v & 1) {
                mu[v] = lambda[v] + outside / size;
                factor *= lambda[v] / mu[v];
            }
        hmg_mesh_map(s->mesh, s->cell, 1, mu + 1, actual, NULL);
        blend(s, part, mu, blended);
        add_scaled(actual, -1, blended);
        add_scaled(point, factor, actual);
    }
}

static void blend_inside(const simplex *s, unsigned part)
{
    for (int n = 0; n < s->lattice.count; n++) {
        int w[4];
        const double g = s->order;
        double point[3];
        if (node_weights(s, n, w) != part)
            continue;
        blend(s, part, (double[4]){w[0] / g, w[1] / g, w[2] / g, w[3] / g}, point);
        memcpy(s->nodes + 3 * n, point, sizeof point);
    }
}

void hmg_mesh_blend_cell(hmg_mesh *mesh, hmg_index cell)
{
    static const unsigned triangles[4] = {0x7, 0xb, 0xd, 0xe}, tetrahedron = 0xf;
    if (mesh->cell_order[cell] < 3 || !hmg_shapes[mesh->cell_shape[cell]].is_simplex)
        return;
    simplex s = {.mesh = mesh,
                 .cell = cell,
                 .order = mesh->cell_order[cell],
                 .nodes = mesh->cell_nodes + 3 * mesh->cell_node_start[cell]};
    hmg_lattice_list(mesh->cell_shape[cell], s.order, &s.lattice);
    bool has_moved = false;
    for (int t = 0; t < (mesh->dim == 3 ? 4 : 1); t++)
        if (follows_gmsh_rule(&s, triangles[t])) {
            blend_inside(&s, triangles[t]);
            has_moved = true;
        }
    if (has_moved && mesh->dim == 3)
        blend_inside(&s, tetrahedron);
}

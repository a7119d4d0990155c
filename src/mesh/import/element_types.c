/* Gmsh's element types and the order of their nodes, as in the "Node ordering" section of its manual. */
#include "element_types.h"

enum { HIGHEST_ORDER = 10 };

/* [shape][order - 1] type numbers. The higher orders are here so that they can be refused by name. */
static const uint8_t complete_types[HMG_NUM_SHAPES][HIGHEST_ORDER] = {
    [HMG_POINT] = {15},
    [HMG_SEGMENT] = {1, 8, 26, 27, 28, 62, 63, 64, 65, 66},
    [HMG_TRIANGLE] = {2, 9, 21, 23, 25, 42, 43, 44, 45, 46},
    [HMG_QUADRILATERAL] = {3, 10, 36, 37, 38, 47, 48, 49, 50, 51},
    [HMG_TETRAHEDRON] = {4, 11, 29, 30, 31, 71, 72, 73, 74, 75},
    [HMG_HEXAHEDRON] = {5, 12, 92, 93, 94, 95, 96, 97, 98},
    [HMG_PRISM] = {6, 13, 90, 91, 106, 107, 108, 109, 110},
    [HMG_PYRAMID] = {7, 14, 118, 119, 120, 121, 122, 123, 124},
};

static const uint8_t incomplete_types[HMG_NUM_SHAPES][HIGHEST_ORDER] = {
    [HMG_TRIANGLE] = {0, 0, 20, 22, 24, 52, 53, 54, 55, 56},
    [HMG_QUADRILATERAL] = {0, 16, 39, 40, 41, 57, 58, 59, 60, 61},
    [HMG_TETRAHEDRON] = {0, 0, 137, 32, 33, 79, 80, 81, 82, 83},
    [HMG_HEXAHEDRON] = {0, 17, 99, 100, 101, 102, 103, 104, 105},
    [HMG_PRISM] = {0, 18, 111, 112, 113, 114, 115, 116, 117},
    [HMG_PYRAMID] = {0, 19, 125, 126, 127, 128, 129, 130, 131},
};

bool hmg_gmsh_decode_type(int64_t type, hmg_element *element)
{
    for (int order = 1; order <= HIGHEST_ORDER && type > 0; order++)
        for (int shape = 0; shape < HMG_NUM_SHAPES; shape++) {
            const bool is_incomplete = incomplete_types[shape][order - 1] == type;
            if (is_incomplete || complete_types[shape][order - 1] == type) {
                *element = (hmg_element){
                    .shape = (uint8_t)shape, .order = (uint8_t)order, .is_incomplete = is_incomplete};
                return true;
            }
        }
    return false;
}

int hmg_element_num_nodes(const hmg_element *element)
{
    const hmg_shape_info *shape = &hmg_shapes[element->shape];
    if (element->order == 1 || element->is_incomplete)
        return shape->num_vertices + shape->num_edges * (element->order - 1);
    return hmg_lattice_size(element->shape, element->order);
}

/* A copy of a shape inside the lattice: its (i, j, k) is at origin + i axes[0] + j axes[1] + k axes[2]. */
typedef struct {
    int origin[3], axes[3][3];
} frame;

typedef struct {
    hmg_lattice lattice;
    uint8_t *places;
    int count;
} node_walk;

/* The point that is `step` of `order` steps from one vertex towards another. */
static void point_between(const frame *at, int order, const double *from, const double *to, int step,
                          int point[3])
{
    for (int d = 0; d < 3; d++) {
        point[d] = at->origin[d];
        for (int a = 0; a < 3; a++)
            point[d] += at->axes[a][d] * (int)((order - step) * from[a] + step * to[a]);
    }
}

static void visit(node_walk *walk, const frame *at, int order, const double *from, const double *to, int step)
{
    int point[3];
    point_between(at, order, from, to, step, point);
    walk->places[walk->count++] = walk->lattice.number[point[0]][point[1]][point[2]];
}

static frame face_frame(const frame *at, int order, const hmg_shape_info *shape, const hmg_shape_face *face)
{
    const double *corner = shape->vertices[face->vertices[0]];
    const int axis_end[2] = {1, hmg_shapes[face->shape].num_vertices - 1};
    frame result = {.origin = {0}};
    point_between(at, order, corner, corner, 0, result.origin);
    for (int a = 0; a < 2; a++) {
        point_between(at, order, corner, shape->vertices[face->vertices[axis_end[a]]], 1, result.axes[a]);
        for (int d = 0; d < 3; d++)
            result.axes[a][d] -= result.origin[d];
    }
    return result;
}

static void walk_shape(node_walk *walk, hmg_shape shape, int order, const frame *at);

/* The nodes inside a shape are those of a smaller copy, one step in along each axis. Prisms and pyramids of
 * order 2 have none. */
static void walk_inside(node_walk *walk, hmg_shape shape, int order, frame at)
{
    const int inner_order = order - (hmg_shapes[shape].is_simplex ? hmg_shapes[shape].dim + 1 : 2);
    if (inner_order < 0 || shape == HMG_PRISM || shape == HMG_PYRAMID)
        return;
    for (int a = 0; a < HMG_MIN(hmg_shapes[shape].dim, 3); a++)
        for (int d = 0; d < 3; d++)
            at.origin[d] += at.axes[a][d];
    walk_shape(walk, shape, inner_order, &at);
}

/* The vertices, then the inside of each edge, of each face, and of the whole. */
static void walk_shape(node_walk *walk, hmg_shape shape, int order, const frame *at)
{
    const hmg_shape_info *info = &hmg_shapes[shape];
    for (int v = 0; v < (order > 0 ? info->num_vertices : 1); v++)
        visit(walk, at, order, info->vertices[v], info->vertices[v], 0);
    for (int e = 0; e < info->num_edges; e++)
        for (int step = 1; step < order; step++)
            visit(walk, at, order, info->vertices[info->edges[e][0]], info->vertices[info->edges[e][1]],
                  step);
    for (int l = 0; l < info->num_faces && info->dim == 3; l++)
        walk_inside(walk, info->faces[l].shape, order, face_frame(at, order, info, &info->faces[l]));
    walk_inside(walk, shape, order, *at);
}

void hmg_gmsh_node_places(hmg_shape shape, int order, uint8_t places[HMG_MAX_NODES])
{
    node_walk walk = {.count = 0};
    walk.places = places;
    hmg_lattice_list(shape, order, &walk.lattice);
    walk_shape(&walk, shape, order, &(frame){.axes = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}});
}

/* The value that a serendipity function takes at the centre of a quadrilateral or a hexahedron: a weighted
 * sum over the vertices and edges around the lattice point `centre`, which are within one step of it. */
static void fill_centre(const hmg_lattice *lattice, const uint8_t *places, int num_vertices, int num_given,
                        int centre, double *nodes)
{
    const uint8_t *at = lattice->nodes[centre];
    double corners[3] = {0}, edges[3] = {0};
    int num_edges = 0;
    for (int n = 0; n < num_given; n++) {
        const uint8_t *other = lattice->nodes[places[n]];
        /* The face is the plane of the coordinate that is even at its centre, or the prism's i + j = 2. */
        bool is_around = true;
        for (int d = 0; d < 3; d++)
            is_around &= at[d] == 1 || other[d] == at[d];
        if (num_vertices == 6 && at[0] == 1 && at[1] == 1)
            is_around = other[0] + other[1] == 2;
        for (int d = 0; d < 3 && is_around; d++)
            (n < num_vertices ? corners : edges)[d] += nodes[3 * places[n] + d];
        num_edges += is_around && n >= num_vertices;
    }
    for (int d = 0; d < 3; d++)
        nodes[3 * centre + d] = (num_edges == 4 ? 0.5 : 0.25) * edges[d] - 0.25 * corners[d];
}

void hmg_gmsh_fill_incomplete(const hmg_element *element, const uint8_t *places, double *nodes)
{
    if (!element->is_incomplete)
        return;
    const int num_given = hmg_element_num_nodes(element);
    hmg_lattice lattice;
    hmg_lattice_list(element->shape, element->order, &lattice);
    for (int n = num_given; n < lattice.count; n++)
        fill_centre(&lattice, places, hmg_shapes[element->shape].num_vertices, num_given, places[n], nodes);
}

/* VTK lists a cell's evenly spaced nodes by vertices, then the insides of its edges, of its faces and of the
 * cell. The insides of a simplex are again simplices, in that same order; all others go row by row. */
#include "lagrange.h"

typedef struct {
    int at[3]; /* the reference coordinates times the degree */
} node;

typedef struct {
    int degree, count;
    double *reference; /* [count][3], or NULL */
} node_list;

static void add(node_list *list, node n)
{
    for (int d = 0; list->reference && d < 3; d++)
        list->reference[3 * list->count + d] = (double)n.at[d] / list->degree;
    list->count++;
}

/* start + (to - from) * steps / degree */
static node moved(node start, node from, node to, int steps, int degree)
{
    for (int d = 0; d < 3; d++)
        start.at[d] += (to.at[d] - from.at[d]) / degree * steps;
    return start;
}

static void add_edge(node_list *list, node from, node to, int degree)
{
    for (int i = 1; i < degree; i++)
        add(list, moved(from, from, to, i, degree));
}

/* ---- Triangles and tetrahedra ---- */

static void add_simplex(node_list *list, int num_corners, const node *corners, int degree);

static void add_simplex_inside(node_list *list, int num_corners, const node *corners, int degree)
{
    if (degree < num_corners)
        return;
    node inner[4];
    for (int i = 0; i < num_corners; i++) {
        inner[i] = corners[i];
        for (int j = 0; j < num_corners; j++)
            inner[i] = moved(inner[i], corners[i], corners[j], 1, degree);
    }
    add_simplex(list, num_corners, inner, degree - num_corners);
}

static void add_simplex(node_list *list, int num_corners, const node *corners, int degree)
{
    static const int edges[6][2] = {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};
    static const int faces[4][3] = {{0, 1, 3}, {2, 3, 1}, {0, 3, 2}, {0, 2, 1}};
    for (int i = 0; i < (degree == 0 ? 1 : num_corners); i++)
        add(list, corners[i]);
    for (int e = 0; e < (num_corners == 4 ? 6 : 3); e++)
        add_edge(list, corners[edges[e][0]], corners[edges[e][1]], degree);
    for (int f = 0; num_corners == 4 && f < 4; f++)
        add_simplex_inside(
            list, 3, (node[]){corners[faces[f][0]], corners[faces[f][1]], corners[faces[f][2]]}, degree);
    add_simplex_inside(list, num_corners, corners, degree);
}

/* ---- Quadrilaterals, hexahedra and prisms ---- */

/* A face is a corner, the end of its rows and the end of its columns. */
typedef struct {
    int num_edges, num_faces;
    int edges[12][2], faces[6][3];
    int num_triangles; /* the first faces; if there are any, the layers inside the cell are triangles too */
} layout;

static const layout quadrilateral = {4, 1, {{0, 1}, {1, 2}, {3, 2}, {0, 3}}, {{0, 1, 3}}, 0};
static const layout hexahedron = {
    12,
    6,
    {{0, 1}, {1, 2}, {3, 2}, {0, 3}, {4, 5}, {5, 6}, {7, 6}, {4, 7}, {0, 4}, {1, 5}, {2, 6}, {3, 7}},
    {{0, 3, 4}, {1, 2, 5}, {0, 1, 4}, {3, 2, 7}, {0, 1, 3}, {4, 5, 7}},
    0};
static const layout prism = {9,
                             5,
                             {{0, 1}, {1, 2}, {2, 0}, {3, 4}, {4, 5}, {5, 3}, {0, 3}, {1, 4}, {2, 5}},
                             {{0, 1, 2}, {3, 4, 5}, {0, 1, 3}, {1, 2, 4}, {2, 0, 5}},
                             2};

static void add_rows(node_list *list, node corner, node row_end, node column_end, bool is_triangle)
{
    const int p = list->degree;
    for (int j = 1; j < p; j++)
        for (int i = 1; i < (is_triangle ? p - j : p); i++)
            add(list, moved(moved(corner, corner, row_end, i, p), corner, column_end, j, p));
}

static void add_product_cell(node_list *list, const hmg_shape_info *shape, const layout *cell,
                             const node *corners)
{
    const int p = list->degree;
    for (int i = 0; i < shape->num_vertices; i++)
        add(list, corners[i]);
    for (int e = 0; e < cell->num_edges; e++)
        add_edge(list, corners[cell->edges[e][0]], corners[cell->edges[e][1]], p);
    for (int f = 0; f < cell->num_faces; f++) {
        const int *face = cell->faces[f];
        add_rows(list, corners[face[0]], corners[face[1]], corners[face[2]], f < cell->num_triangles);
    }
    for (int k = 1; shape->dim == 3 && k < p; k++)
        add_rows(list, (node){{0, 0, k}}, (node){{p, 0, k}}, (node){{0, p, k}}, cell->num_triangles > 0);
}

/* ---- Any shape ---- */

uint8_t hmg_lagrange_cell_type(hmg_shape shape)
{
    static const uint8_t types[HMG_NUM_SHAPES] = {
        [HMG_TRIANGLE] = 69,   [HMG_QUADRILATERAL] = 70, [HMG_TETRAHEDRON] = 71,
        [HMG_HEXAHEDRON] = 72, [HMG_PRISM] = 73,         [HMG_PYRAMID] = 72};
    return types[shape];
}

int hmg_lagrange_nodes(hmg_shape shape, int degree, double *reference)
{
    const hmg_shape_info *info = &hmg_shapes[shape == HMG_PYRAMID ? HMG_HEXAHEDRON : shape];
    node corners[HMG_MAX_CELL_VERTICES];
    for (int i = 0; i < HMG_MAX_CELL_VERTICES; i++)
        for (int d = 0; d < 3; d++)
            corners[i].at[d] = degree * (int)info->vertices[i][d];

    node_list list = {.degree = degree, .reference = reference};
    if (info->is_simplex)
        add_simplex(&list, info->dim == 2 ? 3 : 4, corners, degree);
    else if (shape == HMG_PRISM)
        add_product_cell(&list, info, &prism, corners);
    else
        add_product_cell(&list, info, info->dim == 2 ? &quadrilateral : &hexahedron, corners);

    for (int i = 0; reference && shape == HMG_PYRAMID && i < list.count; i++)
        for (int d = 0; d < 2; d++)
            reference[3 * i + d] *= 1 - reference[3 * i + 2];
    return list.count;
}

/* The last two edges of a hexahedron change places. */
int hmg_lagrange_old_node(hmg_shape shape, int degree, int place)
{
    const int on_edge = degree - 1, first = 8 + 10 * on_edge;
    if ((shape != HMG_HEXAHEDRON && shape != HMG_PYRAMID) || place < first || place >= first + 2 * on_edge)
        return place;
    return place < first + on_edge ? place + on_edge : place - on_edge;
}

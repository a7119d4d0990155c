/* The tables of uniform refinement. */
#include "splits.h"
#include "mesh/geometry.h"

/* A child's vertex 0xXYZ is the parent's reference point (X, Y, Z) / 2. */
typedef struct {
    hmg_shape shape;
    uint16_t vertices[HMG_MAX_CELL_VERTICES];
} child_entry;

/* All children are positively oriented. They come in Morton order, or so that 2i and 2i + 1 share a face. */
static const child_entry children_of[HMG_NUM_SHAPES][HMG_MAX_CHILDREN] = {
    [HMG_TRIANGLE] = {{HMG_TRIANGLE, {0x000, 0x100, 0x010}},
                      {HMG_TRIANGLE, {0x110, 0x010, 0x100}},
                      {HMG_TRIANGLE, {0x100, 0x200, 0x110}},
                      {HMG_TRIANGLE, {0x010, 0x110, 0x020}}},
    [HMG_QUADRILATERAL] = {{HMG_QUADRILATERAL, {0x000, 0x100, 0x110, 0x010}},
                           {HMG_QUADRILATERAL, {0x100, 0x200, 0x210, 0x110}},
                           {HMG_QUADRILATERAL, {0x010, 0x110, 0x120, 0x020}},
                           {HMG_QUADRILATERAL, {0x110, 0x210, 0x220, 0x120}}},
    [HMG_TETRAHEDRON] = {{HMG_TETRAHEDRON, {0x000, 0x100, 0x010, 0x001}},
                         {HMG_TETRAHEDRON, {0x100, 0x011, 0x010, 0x001}},
                         {HMG_TETRAHEDRON, {0x100, 0x011, 0x001, 0x101}},
                         {HMG_TETRAHEDRON, {0x001, 0x101, 0x011, 0x002}},
                         {HMG_TETRAHEDRON, {0x100, 0x200, 0x110, 0x101}},
                         {HMG_TETRAHEDRON, {0x100, 0x011, 0x101, 0x110}},
                         {HMG_TETRAHEDRON, {0x100, 0x011, 0x110, 0x010}},
                         {HMG_TETRAHEDRON, {0x010, 0x110, 0x020, 0x011}}},
    [HMG_HEXAHEDRON] = {{HMG_HEXAHEDRON, {0x000, 0x100, 0x110, 0x010, 0x001, 0x101, 0x111, 0x011}},
                        {HMG_HEXAHEDRON, {0x100, 0x200, 0x210, 0x110, 0x101, 0x201, 0x211, 0x111}},
                        {HMG_HEXAHEDRON, {0x010, 0x110, 0x120, 0x020, 0x011, 0x111, 0x121, 0x021}},
                        {HMG_HEXAHEDRON, {0x110, 0x210, 0x220, 0x120, 0x111, 0x211, 0x221, 0x121}},
                        {HMG_HEXAHEDRON, {0x001, 0x101, 0x111, 0x011, 0x002, 0x102, 0x112, 0x012}},
                        {HMG_HEXAHEDRON, {0x101, 0x201, 0x211, 0x111, 0x102, 0x202, 0x212, 0x112}},
                        {HMG_HEXAHEDRON, {0x011, 0x111, 0x121, 0x021, 0x012, 0x112, 0x122, 0x022}},
                        {HMG_HEXAHEDRON, {0x111, 0x211, 0x221, 0x121, 0x112, 0x212, 0x222, 0x122}}},
    [HMG_PRISM] = {{HMG_PRISM, {0x000, 0x100, 0x010, 0x001, 0x101, 0x011}},
                   {HMG_PRISM, {0x001, 0x101, 0x011, 0x002, 0x102, 0x012}},
                   {HMG_PRISM, {0x110, 0x010, 0x100, 0x111, 0x011, 0x101}},
                   {HMG_PRISM, {0x111, 0x011, 0x101, 0x112, 0x012, 0x102}},
                   {HMG_PRISM, {0x100, 0x200, 0x110, 0x101, 0x201, 0x111}},
                   {HMG_PRISM, {0x101, 0x201, 0x111, 0x102, 0x202, 0x112}},
                   {HMG_PRISM, {0x010, 0x110, 0x020, 0x011, 0x111, 0x021}},
                   {HMG_PRISM, {0x011, 0x111, 0x021, 0x012, 0x112, 0x022}}},
    [HMG_PYRAMID] = {{HMG_PYRAMID, {0x000, 0x100, 0x110, 0x010, 0x001}},
                     {HMG_TETRAHEDRON, {0x100, 0x110, 0x001, 0x101}},
                     {HMG_PYRAMID, {0x100, 0x200, 0x210, 0x110, 0x101}},
                     {HMG_TETRAHEDRON, {0x210, 0x110, 0x101, 0x111}},
                     {HMG_PYRAMID, {0x110, 0x210, 0x220, 0x120, 0x111}},
                     {HMG_TETRAHEDRON, {0x120, 0x110, 0x111, 0x011}},
                     {HMG_PYRAMID, {0x010, 0x110, 0x120, 0x020, 0x011}},
                     {HMG_TETRAHEDRON, {0x010, 0x110, 0x011, 0x001}},
                     {HMG_PYRAMID, {0x001, 0x011, 0x111, 0x101, 0x110}},
                     {HMG_PYRAMID, {0x001, 0x101, 0x111, 0x011, 0x002}}},
};

enum { NUM_CELL_SHAPES = HMG_NUM_SHAPES - HMG_TRIANGLE };

int hmg_split_number(hmg_shape shape, int axis)
{
    return axis == 0 ? (int)shape - HMG_TRIANGLE : NUM_CELL_SHAPES + axis - 1;
}

static void add_node(hmg_split *split, const hmg_shape_info *shape, int dim, int entity, int count,
                     const int *vertices)
{
    hmg_split_node *node = &split->nodes[split->num_nodes++];
    *node = (hmg_split_node){.dim = dim, .entity = entity};
    for (int k = 0; k < count; k++)
        for (int d = 0; d < 3; d++)
            node->reference[d] += shape->vertices[vertices[k]][d] / count;
}

static void list_nodes(hmg_shape parent, hmg_split *split)
{
    static const int all[HMG_MAX_CELL_VERTICES] = {0, 1, 2, 3, 4, 5, 6, 7};
    const hmg_shape_info *shape = &hmg_shapes[parent];
    for (int v = 0; v < shape->num_vertices; v++)
        add_node(split, shape, 0, v, 1, &v);
    for (int e = 0; e < shape->num_edges; e++)
        add_node(split, shape, 1, e, 2, shape->edges[e]);
    for (int l = 0; l < shape->num_faces; l++)
        if (shape->faces[l].shape == HMG_QUADRILATERAL)
            add_node(split, shape, 2, l, 4, shape->faces[l].vertices);
    if (parent == HMG_QUADRILATERAL || parent == HMG_HEXAHEDRON)
        add_node(split, shape, shape->dim, 0, parent == HMG_HEXAHEDRON ? 8 : 4, all);
}

/* The node at 0xXYZ, after the reference axes have been turned `axis` times from x to y to z. */
static int find_node(const hmg_split *split, int xyz, int axis)
{
    double reference[3] = {0};
    for (int d = 0; d < 3; d++)
        reference[(d + axis) % 3] = 0.5 * (xyz >> 4 * (2 - d) & 0xf);
    int n = 0;
    while (n + 1 < split->num_nodes && hmg_distance_squared(split->nodes[n].reference, reference) > 0)
        n++;
    return n;
}

static int find_parent_face(const hmg_split *split, const hmg_shape_info *parent,
                            const hmg_split_child *child, int local)
{
    const hmg_shape_face *face = &hmg_shapes[child->shape].faces[local];
    for (int l = 0; l < parent->num_faces; l++) {
        const double *normal = parent->faces[l].normal;
        const double height = hmg_dot3(normal, parent->vertices[parent->faces[l].vertices[0]]);
        bool lies_in = true;
        for (int k = 0; k < hmg_shapes[face->shape].num_vertices; k++)
            lies_in &=
                height - hmg_dot3(normal, split->nodes[child->nodes[face->vertices[k]]].reference) < 0.1;
        if (lies_in)
            return l;
    }
    return HMG_NONE;
}

static void place_child(const hmg_split *split, hmg_shape parent, hmg_split_child *child)
{
    const hmg_shape_info *shape = &hmg_shapes[child->shape];
    for (int d = 0; d < 3; d++)
        child->origin[d] = split->nodes[child->nodes[0]].reference[d];
    for (int v = 1; v < shape->num_vertices; v++) {
        const double *at = shape->vertices[v];
        const int axis = (int)(at[1] + 2 * at[2]);
        for (int d = 0; d < 3 && hmg_dot3(at, at) == 1; d++)
            child->axes[axis][d] = split->nodes[child->nodes[v]].reference[d] - child->origin[d];
    }
    for (int l = 0; l < shape->num_faces; l++)
        child->parent_face[l] = find_parent_face(split, &hmg_shapes[parent], child, l);
}

void hmg_split_create(int number, hmg_split *split)
{
    const hmg_shape parent = number < NUM_CELL_SHAPES ? (hmg_shape)(HMG_TRIANGLE + number) : HMG_TETRAHEDRON;
    const int axis = number < NUM_CELL_SHAPES ? 0 : number - NUM_CELL_SHAPES + 1;
    *split = (hmg_split){0};
    list_nodes(parent, split);
    for (int i = 0; i < HMG_MAX_CHILDREN && children_of[parent][i].shape != HMG_POINT; i++) {
        hmg_split_child *child = &split->children[split->num_children++];
        child->shape = children_of[parent][i].shape;
        for (int v = 0; v < hmg_shapes[child->shape].num_vertices; v++)
            child->nodes[v] = find_node(split, children_of[parent][i].vertices[v], axis);
        place_child(split, parent, child);
    }
}

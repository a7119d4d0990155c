/* Merges vertices that coincide, through a hash table of the small cubes that they lie in. */
#include "fuse.h"
#include "mesh/geometry.h"
#include "mesh/sizes.h"

#include <float.h>
#include <string.h>

enum { CUBE_SIDE = 64 }; /* in tolerances */

typedef struct {
    const double *coordinates;
    hmg_box whole;
    double tolerance;
    hmg_index *slots; /* [mask + 1] an open hash table of the nodes that stay, plus one */
    uint64_t mask;
} node_table;

/* A millionth of the mesh, as files of six or seven digits need, but well below its shortest edge. */
static hmg_status choose_tolerance(const hmg_element_list *list, node_table *table, hmg_error *error)
{
    double shortest = INFINITY, farthest = 0;
    table->whole = hmg_empty_box();
    for (const hmg_element *element = list->elements; element < list->elements + list->num_elements;
         element++) {
        const hmg_shape_info *shape = &hmg_shapes[element->shape];
        const hmg_index *nodes = list->element_nodes + element->first_node;
        for (int v = 0; v < shape->num_vertices; v++)
            hmg_box_include(&table->whole, list->coordinates + 3 * (hmg_offset)nodes[v]);
        for (int e = 0; e < shape->num_edges && shape->dim >= 2; e++)
            shortest =
                fmin(shortest,
                     hmg_distance_squared(list->coordinates + 3 * (hmg_offset)nodes[shape->edges[e][0]],
                                          list->coordinates + 3 * (hmg_offset)nodes[shape->edges[e][1]]));
    }
    double extent = 0;
    for (int d = 0; d < 3; d++) {
        extent = fmax(extent, table->whole.upper[d] - table->whole.lower[d]);
        if (table->whole.upper[d] > table->whole.lower[d])
            farthest = fmax(farthest, fmax(fabs(table->whole.lower[d]), fabs(table->whole.upper[d])));
    }
    table->tolerance = fmin(1e-6 * extent, 1e-3 * sqrt(shortest)) + 8 * DBL_EPSILON * farthest;
    return hmg_mesh_check_extent(extent, error);
}

/* The first slot of the cube around the point, once that is moved by `ways` tolerances along each axis. */
static uint64_t hash_cube(const node_table *table, const double point[3], const int ways[3])
{
    uint64_t hash = 0;
    for (int d = 0; d < 3; d++) {
        const double at =
            ((point[d] - table->whole.lower[d]) / table->tolerance + ways[d]) / CUBE_SIDE + 0.37;
        hash = (hash ^ hash >> 29 ^ (uint64_t)at) * 0x9e3779b97f4a7c15U + 1;
    }
    return hash >> 24;
}

/* A node of the table that coincides with this one, which is entered if there is none. */
static hmg_index find_twin(const node_table *table, hmg_index node)
{
    const double *point = table->coordinates + 3 * (hmg_offset)node;
    for (int corner = 0; corner < 8; corner++) {
        const int ways[3] = {corner & 1 ? 1 : -1, corner & 2 ? 1 : -1, corner & 4 ? 1 : -1};
        for (uint64_t slot = hash_cube(table, point, ways); table->slots[slot & table->mask] != 0; slot++) {
            const hmg_offset other = table->slots[slot & table->mask] - 1;
            if (hmg_distance_squared(point, table->coordinates + 3 * other) <=
                table->tolerance * table->tolerance)
                return (hmg_index)other;
        }
    }
    uint64_t slot = hash_cube(table, point, (const int[3]){0});
    while (table->slots[slot & table->mask] != 0)
        slot++;
    table->slots[slot & table->mask] = node + 1;
    return node;
}

hmg_status hmg_fuse_nodes(hmg_arena *arena, hmg_element_list *list, hmg_offset length, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    node_table table = {.coordinates = list->coordinates, .mask = 15};
    HMG_TRY(choose_tolerance(list, &table, error));
    while (table.mask < 3 * (uint64_t)list->num_nodes)
        table.mask = 2 * table.mask + 1;
    hmg_index *fused, *twin_after; /* a node's twin plus one, or zero */
    HMG_NEW(&scratch, table.slots, (hmg_offset)table.mask + 1, error);
    HMG_NEW(&scratch, twin_after, list->num_nodes, error);
    HMG_NEW(arena, fused, length, error);
    memcpy(fused, list->element_nodes, (size_t)length * sizeof *fused);
    for (hmg_index e = 0; e < list->num_elements; e++) {
        hmg_index *nodes = fused + list->elements[e].first_node;
        for (int v = 0; v < hmg_shapes[list->elements[e].shape].num_vertices; v++) {
            if (twin_after[nodes[v]] == 0)
                twin_after[nodes[v]] = find_twin(&table, nodes[v]) + 1;
            nodes[v] = twin_after[nodes[v]] - 1;
        }
    }
    list->element_nodes = fused;
    return HMG_OK;
}

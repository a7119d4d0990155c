/* What has been read of a Gmsh file so far. */
#ifndef HMG_MESH_GMSH_FILE_H
#define HMG_MESH_GMSH_FILE_H

#include "mesh/import/element_list.h"
#include "scanner.h"

/* An array that grows by doubling. */
#define HMG_GROWING(type)                                                                                    \
    struct {                                                                                                 \
        type *items; /* NOLINT(bugprone-macro-parentheses): a type */                                        \
        hmg_offset count, capacity;                                                                          \
    }

/* Makes room for `more` items after the last, or returns the failure. */
#define HMG_RESERVE(file, array, more)                                                                       \
    do {                                                                                                     \
        if (!(array).items || (array).count + (more) > (array).capacity) {                                   \
            (array).capacity = HMG_MAX((array).count + (more), 2 * (array).capacity);                        \
            HMG_RESIZE((file)->arena, (array).items, (array).capacity, (file)->scanner.error);               \
        }                                                                                                    \
    } while (0)

/* A point, curve, surface or volume of the model is in a physical group, or in a partition. */
typedef struct {
    int dim, entity, group;
} hmg_gmsh_membership;

/* Consecutive elements on one entity. */
typedef struct {
    int dim, entity;
    hmg_index first, count;
} hmg_gmsh_block;

typedef struct {
    hmg_gmsh_scanner scanner;
    hmg_arena *arena;
    int version; /* 20 for 2.0 to 2.2, 40 or 41; 0 before $MeshFormat */

    HMG_GROWING(int64_t) node_tags;
    HMG_GROWING(double) coordinates; /* three for each node */
    hmg_index *node_slots;           /* [node_mask + 1] an open hash table of node numbers plus one, by tag */
    uint64_t node_mask;
    hmg_offset num_indexed;  /* the nodes that are in it */
    hmg_offset num_in_order; /* the first nodes, whose tags are 1, 2, 3, ...; these are not looked up */

    HMG_GROWING(hmg_element) elements;
    HMG_GROWING(hmg_index) element_nodes;
    int dim; /* the highest of any element */

    HMG_GROWING(hmg_group_run) runs;
    HMG_GROWING(hmg_group_run) loose_names; /* given without a dimension */
    HMG_GROWING(hmg_gmsh_membership) memberships;
    HMG_GROWING(hmg_gmsh_membership) pieces; /* entities that lie in one partition, which is their `group` */
    HMG_GROWING(hmg_gmsh_block) blocks;
    HMG_GROWING(hmg_gmsh_scanner) views; /* one for each section of data, which is read last */

    bool has_volumes, is_periodic;
    int64_t num_partitions; /* of the whole mesh; in MSH 2, the highest that the file mentions */
    int own_partition[4];   /* by dimension: the one with all elements so far; 0 if none, -1 if several */
} hmg_gmsh_file;

static inline hmg_element_list hmg_gmsh_list(const hmg_gmsh_file *file)
{
    return (hmg_element_list){.num_nodes = (hmg_index)file->node_tags.count,
                              .num_elements = (hmg_index)file->elements.count,
                              .num_runs = file->runs.count,
                              .coordinates = file->coordinates.items,
                              .elements = file->elements.items,
                              .element_nodes = file->element_nodes.items,
                              .runs = file->runs.items,
                              .may_lose_groups = file->version < 40};
}

static inline void hmg_gmsh_note_partition(hmg_gmsh_file *file, int dim, int partition)
{
    const int before = file->own_partition[dim];
    file->own_partition[dim] = before == 0 || before == partition ? partition : -1;
}

#endif

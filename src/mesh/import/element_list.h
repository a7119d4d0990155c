/* A mesh as a file gives it: nodes, and elements of every dimension in Gmsh's node order. */
#ifndef HMG_MESH_IMPORT_ELEMENT_LIST_H
#define HMG_MESH_IMPORT_ELEMENT_LIST_H

#include "hmg/mesh.h"

typedef struct hmg_element {
    int64_t tag;
    hmg_offset first_node; /* into hmg_element_list.element_nodes */
    uint8_t shape, order;
    bool is_incomplete; /* it has nodes only at its vertices and on its edges */
} hmg_element;

/* Consecutive elements that are in a group. Each group has at least one run, which may be empty. */
typedef struct {
    int dim, tag;
    const char *name; /* or NULL; one run of a group is enough to name it */
    hmg_index first, count;
} hmg_group_run;

typedef struct {
    hmg_index num_nodes, num_elements;
    hmg_offset num_runs;
    const double *coordinates;      /* [num_nodes][3] */
    const hmg_element *elements;    /* [num_elements] */
    const hmg_index *element_nodes; /* each element's nodes in turn */
    hmg_group_run *runs;            /* [num_runs] in any order; they get sorted */
    bool may_lose_groups;           /* the format is MSH 2 */
} hmg_element_list;

/* Makes a mesh of the elements of dimension `dim`, with those one below as members of face groups. Elements
 * with the same vertices are merged. `name` starts each warning. On failure *mesh is still to be freed. */
hmg_status hmg_mesh_from_elements(const hmg_element_list *list, int dim, const char *name, hmg_mesh *mesh,
                                  hmg_log *log, hmg_error *error);

#endif

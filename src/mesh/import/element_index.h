/* Finds a file's elements by their vertices. */
#ifndef HMG_MESH_IMPORT_ELEMENT_INDEX_H
#define HMG_MESH_IMPORT_ELEMENT_INDEX_H

#include "element_list.h"

/* The elements of a list by their sets of vertices. */
typedef struct {
    const hmg_element_list *list;
    hmg_index *slots; /* [mask + 1] an open hash table of element numbers plus one */
    uint64_t mask;
    hmg_index *original; /* [num_elements] the first with the same vertices; HMG_NONE if no cell or face */
} hmg_element_index;

/* Indexes the elements of dimension `dim` - 1. Those of `dim` count as distinct, unless `with_cells`. */
hmg_status hmg_element_index_create(hmg_arena *arena, const hmg_element_list *list, int dim, bool with_cells,
                                    hmg_element_index *index, hmg_error *error);

/* The first indexed element with these vertices, in any order; or HMG_NONE. */
hmg_index hmg_element_index_find(const hmg_element_index *index, hmg_shape shape, const hmg_index *nodes);

#endif

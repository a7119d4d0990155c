/* Keeps in mesh->input what fields need to know of a file's elements. */
#ifndef HMG_MESH_IMPORT_KEEP_INPUT_H
#define HMG_MESH_IMPORT_KEEP_INPUT_H

#include "element_index.h"
#include "mesh/input.h"

/* Creates it. entity: [num_elements] the cell that each original element has become, or HMG_NONE. */
hmg_status hmg_input_keep_elements(hmg_mesh *mesh, const hmg_element_index *index, const hmg_index *entity,
                                   hmg_error *error);

/* Adds what fields at nodes need. The list has the same elements, with `length` nodes among them. */
hmg_status hmg_input_keep_nodes(hmg_mesh *mesh, const hmg_element_list *list, hmg_offset length,
                                hmg_error *error);

#endif

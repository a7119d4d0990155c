/* From the groups of a file's elements to groups of cells and faces. */
#ifndef HMG_MESH_IMPORT_ELEMENT_GROUPS_H
#define HMG_MESH_IMPORT_ELEMENT_GROUPS_H

#include "element_index.h"

/* Makes the mesh's groups. vertex_node: [num_vertices] the node at each vertex. entity: [num_elements] the
 * cell that each original element has become, or HMG_NONE; the faces are added to it. */
hmg_status hmg_mesh_gather_groups(hmg_mesh *mesh, const hmg_element_index *index,
                                  const hmg_index *vertex_node, hmg_index *entity, const char *name,
                                  hmg_log *log, hmg_error *error);

#endif

/* Joins the parts of a mesh that touch but have nodes of their own. */
#ifndef HMG_MESH_IMPORT_FUSE_H
#define HMG_MESH_IMPORT_FUSE_H

#include "element_list.h"

/* Points list->element_nodes [length] at a copy, in which vertices that coincide are one node. */
hmg_status hmg_fuse_nodes(hmg_arena *arena, hmg_element_list *list, hmg_offset length, hmg_error *error);

#endif

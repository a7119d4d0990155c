/* The children of a face between two ranks. */
#ifndef HMG_MESH_GENERATE_SHARED_CHILDREN_H
#define HMG_MESH_GENERATE_SHARED_CHILDREN_H

#include "splits.h"

enum { HMG_MAX_FACE_CHILDREN = 4 };

/* Lists the children of a shared face of `coarse`, whose cell was cut by `split` into the cells of `fine`
 * from `first_child` on, and sets their orientation codes. Returns their number. */
int hmg_share_children(const hmg_mesh *coarse, hmg_shared_face parent, const hmg_split *split,
                       hmg_index first_child, hmg_mesh *fine,
                       hmg_shared_face children[HMG_MAX_FACE_CHILDREN]);

#endif

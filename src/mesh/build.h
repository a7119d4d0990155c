/* The steps that turn a list of cells into a mesh. Files and refinement take them all, and grids a few. */
#ifndef HMG_MESH_BUILD_H
#define HMG_MESH_BUILD_H

#include "geometry.h"

enum { HMG_CELL_CHUNK = 1024 }; /* cells that a thread takes at a time */

/* Allocates the arrays that have an entry or a start for each cell. The caller fills in shapes and orders. */
hmg_status hmg_mesh_begin(hmg_mesh *mesh, int dim, hmg_index num_cells, hmg_error *error);

/* Sets the starts from the shapes and orders, and allocates the lists that they point into. The caller then
 * provides the tags, vertices, nodes, origin and resolution. */
hmg_status hmg_mesh_lay_out(hmg_mesh *mesh, hmg_error *error);

/* For a curved cell from a file: moves inner nodes that would cost accuracy, and keeps its shape. */
void hmg_mesh_blend_cell(hmg_mesh *mesh, hmg_index cell);

/* Checks the cells and derives everything else but the groups. */
hmg_status hmg_mesh_complete(hmg_mesh *mesh, hmg_error *error);

/* Part of that: sets cell_affine, lowers the order of straight cells, mirrors negative cells, and refuses
 * degenerate and tangled ones. Sets hmin and the measure on the way. */
hmg_status hmg_mesh_check_cells(hmg_mesh *mesh, hmg_error *error);

/* Part of that: finds and numbers the faces. */
hmg_status hmg_mesh_connect(hmg_mesh *mesh, hmg_error *error);

/* A side is a face as one cell sees it: 8 * cell + local face. */
typedef uint32_t hmg_side;

#define HMG_NO_SIDE UINT32_MAX

static inline hmg_side hmg_side_of(hmg_index cell, int local)
{
    return 8 * (hmg_side)cell + (hmg_side)local;
}

/* Returns a side's orientation code, and gives its vertices in the face's own order. */
int hmg_mesh_orient_side(const hmg_mesh *mesh, hmg_index cell, int local,
                         hmg_index own[HMG_MAX_FACE_VERTICES]);

/* Fills the arrays of faces and cell_faces, given the side opposite each, in the order of cell_faces. */
hmg_status hmg_mesh_number_faces(hmg_mesh *mesh, const hmg_side *opposite, hmg_error *error);

/* Refuses more cells than the limit, or than memory holds. `what` names the mesh in the message. */
hmg_status hmg_mesh_check_size(const hmg_mesh_size *size, const char *what, hmg_error *error);

/* Refuses lengths whose powers would leave the range of a double. */
hmg_status hmg_mesh_check_extent(double extent, hmg_error *error);

/* Gathers a group's members in any order, with repeats. */
typedef struct {
    uint64_t *bits;        /* one for each cell or face that could be a member */
    hmg_index size;        /* how many are set */
    hmg_index first, last; /* bounds on those, if there are any */
} hmg_member_set;

hmg_status hmg_member_set_create(hmg_arena *arena, const hmg_mesh *mesh, hmg_member_set *set,
                                 hmg_error *error);
void hmg_member_set_add(hmg_member_set *set, hmg_index member);

/* Adds a group with these members to mesh->groups, which has room, and empties the set. Copies the name. */
hmg_status hmg_mesh_add_group(hmg_mesh *mesh, int dim, int tag, const char *name, hmg_member_set *set,
                              hmg_error *error);

/* What the cell order needs to know of a cell: its bounding box, in about a billion steps across the mesh. */
typedef struct {
    int32_t centre[3], half_width[3];
    hmg_index cell;
    uint8_t shape, order; /* these ride along, in what would be padding */
} hmg_sort_item;

void hmg_sort_item_place(hmg_sort_item *item, const hmg_box *box, const hmg_box *whole);
void hmg_sort_for_locality(hmg_sort_item *items, hmg_index count);

/* Warns of boundary faces that lie against or inside another cell, and of curved cells that do not fit. */
hmg_status hmg_mesh_warn_of_overlaps(const hmg_mesh *mesh, const char *name, hmg_log *log, hmg_error *error);

#endif

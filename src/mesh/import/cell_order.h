/* The order of cells in which any run of them is a compact patch. */
#ifndef HMG_MESH_IMPORT_CELL_ORDER_H
#define HMG_MESH_IMPORT_CELL_ORDER_H

#include "mesh/geometry.h"

/* What the cell order needs to know of a cell: its bounding box, in about a billion steps across the mesh. */
typedef struct {
    int32_t centre[3], half_width[3];
    hmg_index cell;
    uint8_t shape, order; /* these ride along, in what would be padding */
} hmg_sort_item;

void hmg_sort_item_place(hmg_sort_item *item, const hmg_box *box, const hmg_box *whole);
void hmg_sort_for_locality(hmg_sort_item *items, hmg_index count);

#endif

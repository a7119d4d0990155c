/* A cell's load map takes a source to its condensed load g, without the cell's equations. It has rows of the
 * padded trace size, each of which is the g of one source. */
#ifndef HMG_ELEMENT_LOAD_MAP_H
#define HMG_ELEMENT_LOAD_MAP_H

#include "local.h"

enum {
    HMG_MAP_OF_REACTION,    /* f = c, whose g is S 1 */
    HMG_MAP_OF_UNIT_SOURCE, /* f = 1 */
    HMG_MAP_OF_MOMENTS      /* from here on, each entry of F in turn */
};

hmg_offset hmg_load_map_length(const hmg_reference *reference);

/* After condensing for any load. map: zeroed. Leaves the moments of f = 1 in local->load. */
void hmg_fill_load_map(hmg_local *local, double *map);

#endif

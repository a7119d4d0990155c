/* The order of the faces between ranks in a sweep. */
#ifndef HMG_MULTIGRID_COLOURS_H
#define HMG_MULTIGRID_COLOURS_H

#include "hmg/skeleton.h"

/* Collective. Colours the shared faces so that no cell, on any rank, has two of one colour. Both ranks of a
 * face give it the same. colour: [shared faces]. */
hmg_status hmg_colour_shared_faces(const hmg_skeleton *skeleton, hmg_index *colour, hmg_index *num_colours,
                                   hmg_error *error);

#endif

/* The owner of a shared macro-face chooses its space, from the responses of both sides. These are the
 * messages before and after that. Both are collective. */
#ifndef HMG_MULTIGRID_OWNER_H
#define HMG_MULTIGRID_OWNER_H

#include "ntd.h"

/* Gives the owners of the enriched faces the NtD maps of their second sides. */
hmg_status hmg_send_maps_to_owners(const coarsening *step, const space_plan *plan, face_blocks maps,
                                   hmg_error *error);

/* Gives the copies their size [macro-faces], J and coordinates, whose starts are in rows of dim + 1. */
hmg_status hmg_take_spaces_from_owners(const coarsening *step, int *size, face_blocks spaces,
                                       face_blocks coordinates, hmg_error *error);

#endif

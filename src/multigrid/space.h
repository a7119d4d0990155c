/* The functions that each macro-face keeps. */
#ifndef HMG_MULTIGRID_SPACE_H
#define HMG_MULTIGRID_SPACE_H

#include "hmg/multigrid.h"
#include "macro.h"

typedef struct {
    hmg_face_space kind;
    bool end_values; /* give a linear macro-edge the basis of its end values; the fine basis must be nodal */
    const uint8_t
        *rough;         /* [macro-faces] where to look for more than the linear functions; NULL for nowhere */
    int most_functions; /* on such a face */
} space_choice;

/* Fills in the step's spaces, and sets `coordinates`, in the arena, to those of the coarse level. */
hmg_status hmg_choose_spaces(coarsening *step, const space_choice *choice, hmg_arena *arena,
                             face_coordinates *coordinates, hmg_error *error);

#endif

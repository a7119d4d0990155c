/* How a macro-element on its own responds to flux through one of its faces: the face's block G of the inverse
 * of its matrix. G is the inverse of N, the least energy in the macro-element for given values there. */
#ifndef HMG_MULTIGRID_RESPONSE_H
#define HMG_MULTIGRID_RESPONSE_H

#include "macro.h"

typedef struct {
    hmg_offset *start; /* [macro-faces + 1] into entries; nothing for a face that is not rough */
    double *entries; /* G of each side: two upper triangles a face, packed by rows; zero where it could not be
                        found */
} face_responses;

/* From the symmetric part of the operator. rough: [macro-faces]. */
hmg_status hmg_face_responses_create(hmg_arena *arena, const coarsening *step, const bool *rough,
                                     face_responses *responses, hmg_error *error);

#endif

/* The integrals of the boundary data over one face of the selected cell.
 *
 * On a Neumann or Robin face the prescribed flux is M (lambda - level) - load, where M is the mass matrix of
 * alpha. The level is a value of Q0, so that a large datum costs the load no digits. */
#ifndef HMG_ELEMENT_FACE_H
#define HMG_ELEMENT_FACE_H

#include "local.h"

/* load: [face size]. */
hmg_status hmg_face_load(hmg_local *local, int face, double *load, double *level, hmg_error *error);

/* Sets local->face_mass to M, on a Robin face. */
hmg_status hmg_form_robin_mass(hmg_local *local, int face, hmg_error *error);

/* trace [face size] = the L2 projection of the given q, on a Dirichlet face. */
hmg_status hmg_project_on_face(hmg_local *local, int face, double *trace, hmg_error *error);

#endif

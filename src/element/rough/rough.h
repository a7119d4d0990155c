/* Data that the load rules do not resolve. */
#ifndef HMG_ELEMENT_ROUGH_H
#define HMG_ELEMENT_ROUGH_H

#include "element/state/discretisation.h"

/* Collective. Fits rules to them, in the arena, and warns of what remains unresolved. */
hmg_status hmg_resolve_data(const hmg_discretisation *d, hmg_arena *arena, hmg_fitted_rules *fits,
                            hmg_error *error);

#endif

/* Which cells may take a fast path. */
#ifndef HMG_ELEMENT_PATHS_H
#define HMG_ELEMENT_PATHS_H

#include "element/state/discretisation.h"

/* For the selected cell. */
bool hmg_may_take_path(const hmg_discretisation *d, hmg_path path, hmg_cell *cell);

/* The quickest scheme for the worker's selected cell on its own. */
const hmg_scheme *hmg_choose_scheme(const hmg_discretisation *d, hmg_worker *worker);

#endif

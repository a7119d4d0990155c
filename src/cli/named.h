/* The stage of a run between its mesh and its problem. */
#ifndef HMG_CLI_NAMED_H
#define HMG_CLI_NAMED_H

#include "run.h"

/* Loads the fields of -field, and then adds the groups of -cell_group and -face_group, which may use them. */
hmg_status hmg_run_add_named(hmg_run *run, hmg_error *error);

#endif

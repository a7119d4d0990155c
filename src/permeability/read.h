/* The way in for a permeability file that is already in memory. */
#ifndef HMG_PERMEABILITY_READ_H
#define HMG_PERMEABILITY_READ_H

#include "permeability/common/reading.h"

hmg_status hmg_permeability_parse(hmg_arena *arena, const hmg_kappa_file *file, hmg_text *text,
                                  hmg_read_limits limits, hmg_log *log, hmg_permeability *field,
                                  hmg_error *error);

#endif

/* Permeability files: plain numbers, or an Eclipse include. */
#ifndef HMG_PROBLEM_PERMEABILITY_H
#define HMG_PROBLEM_PERMEABILITY_H

#include "scanner.h"

typedef struct {
    hmg_offset num_boxes;
    double *along[3]; /* [num_boxes] kx, ky and kz, x fastest; NULL for one that the file lacks */
} hmg_permeability;

/* Reads a file that is already in memory. The values lie in the arena. */
hmg_status hmg_permeability_parse(hmg_arena *arena, const hmg_kappa_file *file, hmg_text *text,
                                  hmg_permeability *field, hmg_error *error);

/* The two forms. Each reader finds `num_boxes` set, and fills `along`. */
bool hmg_is_eclipse(hmg_scanner scanner);
hmg_status hmg_read_eclipse(hmg_arena *arena, const hmg_kappa_file *file, hmg_scanner scanner,
                            hmg_permeability *field, hmg_error *error);
hmg_status hmg_read_plain(hmg_arena *arena, const hmg_kappa_file *file, hmg_scanner scanner,
                          hmg_permeability *field, hmg_error *error);

#endif

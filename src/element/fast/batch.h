/* Small affine cells, several at a time with one in each vector lane. The equations are those of hdg.c and
 * penalty.c, which remain the plain version and take every cell that this file does not. */
#ifndef HMG_ELEMENT_BATCH_H
#define HMG_ELEMENT_BATCH_H

#include "element/cell/local.h"
#include "hmg/simd.h"

typedef struct hmg_batch hmg_batch;

/* Whether the shape and the size of the selected cell allow it. */
bool hmg_suits_batch(hmg_cell *cell);

/* references: [HMG_NUM_SHAPES]. */
hmg_status hmg_batch_create(hmg_arena *arena, const hmg_reference *references, int dim, hmg_batch **batch,
                            hmg_error *error);

/* Takes in the selected cell and local->load, and for recovery its traces [trace_size] and local->level.
 * Lanes are filled in turn from 0, with cells of one shape and one method. */
hmg_status hmg_batch_add(hmg_batch *batch, int lane, hmg_local *local, const double *traces,
                         hmg_error *error);

/* Each returns false on a pivot that is not positive, and the cells must then go one by one. */
bool hmg_batch_condense(hmg_batch *batch);
bool hmg_batch_recover(hmg_batch *batch);

/* After hmg_batch_condense: returns S [trace_size][padded], which lasts until the next call. Sets g
 * [trace_size], and with a reaction also S 1 [trace_size]. */
const double *hmg_batch_get_dtn(const hmg_batch *batch, int lane, double *load, double *leak);

/* After hmg_batch_recover. */
void hmg_batch_get_results(const hmg_batch *batch, int lane, hmg_cell_results to);

#endif

/* Whether the traces are good enough for the figures that come from them. A small residual does not settle
 * that: it is weighted by K, so it misses an error in q where K is small, and it may be larger than the whole
 * flow where a poor conductor lies in the way. */
#ifndef HMG_SIMULATION_ACCURACY_H
#define HMG_SIMULATION_ACCURACY_H

#include "hmg/simulation.h"

/* What the corrections so far have achieved. {0} before the first. */
typedef struct {
    int count, failures;
    hmg_trace_error least;
} hmg_refinement;

/* After each recovery: the factor by which a correction should shrink the residual, or 0 if none is needed or
 * can help. */
double hmg_needed_correction(const hmg_simulation *run, hmg_refinement *refinement);

/* After the last: sets the doubts, and makes the stop HMG_STOP_INACCURATE if they are too large. */
void hmg_judge_accuracy(hmg_simulation *run);

#endif

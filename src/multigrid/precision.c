/* Whether the cycle may keep its matrices in single precision.
 *
 * Rounding them adds a rough error of about 1e-7 to each scaled function that passes through. A function that
 * is constant on good conductors and smooth between them has a tiny energy for its size: the least eigenvalue
 * of the scaled operator is about 1 / (contrast x cells across^2). Once the energy of the error nears that,
 * the cycle puts in as much as it takes out. */
#include "hierarchy.h"

#include <math.h>
#include <string.h>

/* The same error in a good conductor leaves a residual of 1e-7 times the contrast, relative to that of the
 * function. Measured on random fields and inclusions, both precisions take the same iterations, give or take
 * two, unless the contrast and the inverse of that eigenvalue both pass these. */
static const double largest_contrast = 1.5e7, largest_condition = 1e9;

/* Stretching a cell s times acts like a contrast of s^2 between its directions. */
static double find_contrast(const hmg_trace_system *system)
{
    double least = INFINITY, largest = 0;
    for (hmg_index c = 0; c < system->dtn.num_cells; c++) {
        least = HMG_MIN(least, system->stiffness[c][0] / system->stretch[c]);
        largest = HMG_MAX(largest, system->stiffness[c][1] * system->stretch[c]);
    }
    return largest / least;
}

/* One step of inverse iteration with the cycle, from the first function of each face. */
static double estimate_condition(const hmg_multigrid *multigrid)
{
    const level_vectors *finest = &multigrid->levels[0].vectors;
    const face_places *places = multigrid->entrance.places;
    memset(finest->x, 0, sizeof *finest->x * finest->length);
    for (hmg_index f = 0; f < multigrid->entrance.num_faces; f++)
        if (places[f + 1].given > places[f].given)
            finest->x[places[f].scaled] = 1;
    hmg_fast_cycle(multigrid, 0);
    double along = 0, square = 0;
    for (hmg_index f = 0; f < multigrid->entrance.num_faces; f++) {
        const double value = places[f + 1].given > places[f].given ? finest->x[places[f].scaled] : 0;
        along += value;
        square += value * value;
    }
    return along > 0 ? square / along : INFINITY;
}

bool hmg_single_precision_suffices(const hmg_multigrid *multigrid, const hmg_trace_system *system)
{
    if (system->weakest_hold > 0) /* then the constant itself has next to no energy */
        return false;
    return find_contrast(system) < largest_contrast || estimate_condition(multigrid) < largest_condition;
}

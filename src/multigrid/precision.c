/* Whether the cycle may keep its matrices in single precision.
 *
 * Rounding them adds a rough error of about 1e-7 to each scaled function that passes through. A function that
 * is constant on good conductors and smooth between them has a tiny energy for its size: the least eigenvalue
 * of the scaled operator is about 1 / (contrast x cells across^2). Once the energy of the error nears that,
 * the cycle puts in as much as it takes out. The same error in a good conductor leaves a residual of 1e-7
 * times the contrast, relative to that of the function. */
#include "multigrid.h"

#include "multigrid/policy/tuning.h"

#include <math.h>
#include <string.h>

/* Stretching a cell s times acts like a contrast of s^2 between its directions. */
static double find_contrast(const hmg_fine_level *fine)
{
    double least = INFINITY, largest = 0;
    for (hmg_index c = 0; c < fine->dtn->skeleton->num_cells; c++) {
        least = HMG_MIN(least, fine->kappa_range[c][0] / fine->stretch[c]);
        largest = HMG_MAX(largest, fine->kappa_range[c][1] * fine->stretch[c]);
    }
    return hmg_max_of_ranks(largest) / hmg_min_of_ranks(least);
}

/* One step of inverse iteration with the cycle, from the first function of each face. */
static double estimate_condition(const fast_cycle *cycle)
{
    const level_vectors *finest = &cycle->levels[0].vectors;
    const face_places *places = cycle->scaling.places;
    memset(finest->x, 0, sizeof *finest->x * finest->length);
    for (hmg_index f = 0; f < cycle->scaling.num_faces; f++)
        if (places[f + 1].given > places[f].given)
            finest->x[places[f].scaled] = 1;
    const hmg_exchange *shared = &cycle->levels[0].structure->border.all;
    hmg_make_split(shared, finest->x);
    hmg_fast_v_cycle(cycle, cycle->levels);
    hmg_make_split(shared, finest->x);
    double along = 0, square = 0;
    for (hmg_index f = 0; f < cycle->scaling.num_faces; f++) {
        const double value = places[f + 1].given > places[f].given ? finest->x[places[f].scaled] : 0;
        along += value;
        square += value * value;
    }
    along = hmg_sum_of_ranks(along);
    square = hmg_sum_of_ranks(square);
    return along > 0 ? square / along : INFINITY;
}

bool hmg_single_precision_suffices(const hmg_multigrid *multigrid, const hmg_fine_level *fine)
{
    if (fine->has_weak_part) /* then the constant itself has next to no energy */
        return false;
    return find_contrast(fine) < SINGLE_PRECISION_CONTRAST ||
           estimate_condition(&multigrid->fast) < SINGLE_PRECISION_CONDITION;
}

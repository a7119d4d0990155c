/* The figures of each formula, over all ranks. */
#include "resolve.h"

#include <string.h>

void hmg_pool_figures(const hmg_resolution *r, void *first, size_t stride, int count,
                      void (*pool)(hmg_offset count, double *values))
{
    for (hmg_offset f = 0; f < r->num_formulas; f++)
        memcpy(r->figures + f * count, (char *)first + f * stride, count * sizeof(double));
    pool((hmg_offset)r->num_formulas * count, r->figures);
    for (hmg_offset f = 0; f < r->num_formulas; f++)
        memcpy((char *)first + f * stride, r->figures + f * count, count * sizeof(double));
}

void hmg_pool_marks(const hmg_resolution *r)
{
    for (hmg_offset f = 0; f < r->num_formulas; f++) {
        r->figures[2 * f] = r->tallies[f].is_used;
        r->figures[2 * f + 1] = r->tallies[f].is_nonzero;
    }
    hmg_ranks_max(2 * (hmg_offset)r->num_formulas, r->figures);
    for (hmg_offset f = 0; f < r->num_formulas; f++) {
        r->tallies[f].is_used = r->figures[2 * f] > 0;
        r->tallies[f].is_nonzero = r->figures[2 * f + 1] > 0;
    }
}

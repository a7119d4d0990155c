/* Traces in two terms, their residual, and what an error in them does to the flows. */
#include "cell_vector.h"

#include <math.h>

/* Knuth's sum of two numbers with its rounding error. */
void hmg_traces_fold(hmg_offset unknowns, hmg_traces traces)
{
    HMG_SHARED_FOR (i, unknowns, HMG_LEAST_FOR_THREADS) {
        const double sum = traces.base[i] + traces.rest[i], taken = sum - traces.base[i];
        traces.rest[i] = (traces.base[i] - (sum - taken)) + (traces.rest[i] - taken);
        traces.base[i] = sum;
    }
}

void hmg_trace_residual(const hmg_product *product, const hmg_trace_loads *loads, hmg_traces traces,
                        double *work, double *r)
{
    hmg_product_apply_from_levels(product, loads->levels, traces.base, r);
    hmg_product_apply(product, traces.rest, work);
    HMG_SHARED_FOR (i, hmg_unknowns(product->dtn->skeleton), HMG_LEAST_FOR_THREADS)
        r[i] = (loads->rhs[i] - r[i]) - work[i];
}

double hmg_trace_largest(const hmg_skeleton *skeleton, const double *change)
{
    const hmg_index num_faces = skeleton->num_faces;
    double largest = 0;
#pragma omp parallel for schedule(static) reduction(max : largest) if (num_faces > HMG_LEAST_FOR_THREADS)
    for (hmg_index f = 0; f < num_faces; f++) {
        double sum = 0;
        for (hmg_offset i = skeleton->face_start[f]; i < skeleton->face_start[f + 1]; i++)
            sum += fabs(change[i]);
        largest = HMG_MAX(largest, sum);
    }
    return hmg_max_of_ranks(largest);
}

double hmg_trace_leakage(const hmg_trace_system *system, const double *change)
{
    double sum = 0;
    for (hmg_index c = 0; c < system->space->skeleton.num_cells; c++) {
        const double *leak = hmg_leak_of(&system->leaks, c);
        sum += leak ? fabs(dot_on_cell(&system->space->skeleton, c, leak, change)) : 0;
    }
    return hmg_sum_of_ranks(sum);
}

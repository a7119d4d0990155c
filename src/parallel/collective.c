/* Sums and decisions in which all ranks take part. */
#include "hmg/parallel.h"
#include "parallel/transport/transport.h"

#include <math.h>

void hmg_ranks_sum(hmg_offset count, double *values)
{
    hmg_transport_reduce(REDUCE_SUM, count, values);
}

/* With a NaN, the result would depend on the order of the comparisons, and so might differ between ranks. */
void hmg_ranks_max(hmg_offset count, double *values)
{
    for (hmg_offset i = 0; i < count && hmg_rank_count() > 1; i++)
        values[i] = isnan(values[i]) ? INFINITY : values[i];
    hmg_transport_reduce(REDUCE_MAX, count, values);
}

void hmg_ranks_total(hmg_offset count, hmg_offset *values)
{
    hmg_transport_reduce(REDUCE_TOTAL, count, values);
}

double hmg_sum_of_ranks(double value)
{
    hmg_ranks_sum(1, &value);
    return value;
}

double hmg_max_of_ranks(double value)
{
    hmg_ranks_max(1, &value);
    return value;
}

double hmg_min_of_ranks(double value)
{
    return -hmg_max_of_ranks(-value);
}

double hmg_sum_on_machine(double value)
{
    hmg_transport_reduce(REDUCE_SUM_ON_MACHINE, 1, &value);
    return value;
}

hmg_offset hmg_total_of_ranks(hmg_offset value)
{
    hmg_ranks_total(1, &value);
    return value;
}

hmg_offset hmg_total_before(hmg_offset value)
{
    hmg_offset so_far = value;
    hmg_transport_reduce(REDUCE_TOTAL_SO_FAR, 1, &so_far);
    return so_far - value;
}

bool hmg_on_any_rank(bool condition)
{
    return hmg_total_of_ranks(condition) > 0;
}

bool hmg_on_all_ranks(bool condition)
{
    return !hmg_on_any_rank(!condition);
}

int hmg_first_rank_with(bool condition)
{
    const double first = hmg_min_of_ranks(condition ? hmg_rank() : INFINITY);
    return isinf(first) ? HMG_NONE : (int)first;
}

void hmg_global_sum(const double *partial, hmg_offset count, int width, double *totals)
{
    for (int j = 0; j < width; j++)
        totals[j] = 0;
    for (hmg_offset i = 0; i < count; i++)
        for (int j = 0; j < width; j++)
            totals[j] += partial[i * width + j];
    hmg_ranks_sum(width, totals);
}

hmg_status hmg_elect(hmg_offset count, const double *scores, bool *wins, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    double *best = NULL;
    HMG_NEW(&scratch, best, count, error);
    for (hmg_offset i = 0; i < count; i++)
        best[i] = scores[i];
    hmg_ranks_max(count, best);
    for (hmg_offset i = 0; i < count; i++)
        best[i] = scores[i] < best[i] ? -INFINITY : -hmg_rank();
    hmg_ranks_max(count, best);
    for (hmg_offset i = 0; i < count; i++)
        wins[i] = best[i] == -hmg_rank();
    return HMG_OK;
}

void hmg_broadcast(int root, void *data, size_t bytes)
{
    hmg_transport_broadcast(root, data, bytes);
}

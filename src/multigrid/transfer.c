/* Restriction, local correction and prolongation, as the cycle applies them. */
#include "transfer.h"

#include "hmg/simd.h"

enum { WIDE = 4 }; /* vectors of results that are summed at once */

/* Rows of a matrix, each to be weighted by one gathered value. */
typedef struct {
    int count;
    const hmg_index *slots;
    const double *values;
    hmg_index wrap; /* a slot from here on stands for the one that much earlier */
} row_weights;

/* result[j] = sum_i weight_i M[i][j] for `vectors` vectors of j, over the two runs of rows in turn. */
HMG_INLINE void sum_rows(const int vectors, const row_weights *runs, int num_runs, const float *row,
                         int width, double *result)
{
    hmg_vector sums[WIDE];
    for (int v = 0; v < vectors; v++)
        sums[v] = (hmg_vector){0};
    for (const row_weights *run = runs; run < runs + num_runs; run++)
        for (int i = 0; i < run->count; i++, row += width) {
            const hmg_index slot = run->slots[i];
            const double weight = run->values[slot >= run->wrap ? slot - run->wrap : slot];
            for (ptrdiff_t v = 0; v < vectors; v++) {
                if (v % 2 == 0)
                    hmg_prefetch(row + v * HMG_LANES, 1);
                sums[v] += weight * hmg_load_floats(row + v * HMG_LANES);
            }
        }
    for (ptrdiff_t v = 0; v < vectors; v++)
        hmg_store(result + v * HMG_LANES, sums[v]);
}

/* y[targets[j]] gets, or is increased by, sum_i weight_i M[i][j]. */
HMG_INLINE void multiply(const row_weights *runs, int num_runs, const float *matrix, int width,
                         const hmg_index *targets, const bool add, double *y)
{
    for (int j = 0; j < width; j += WIDE * HMG_LANES) {
        double result[WIDE * HMG_LANES];
        const int count = HMG_MIN(width - j, WIDE * HMG_LANES);
        if (count <= HMG_LANES)
            sum_rows(1, runs, num_runs, matrix + j, width, result);
        else if (count <= 2 * HMG_LANES)
            sum_rows(2, runs, num_runs, matrix + j, width, result);
        else if (count <= 3 * HMG_LANES)
            sum_rows(3, runs, num_runs, matrix + j, width, result);
        else
            sum_rows(WIDE, runs, num_runs, matrix + j, width, result);
        for (int i = 0; i < count; i++)
            y[targets[j + i]] = add ? y[targets[j + i]] + result[i] : result[i];
    }
}

static bool is_worth_threads(const level_transfer *transfer)
{
    return transfer->macros[transfer->num_macros].first_up > 4 * HMG_LEAST_FOR_THREADS;
}

void hmg_restrict(const level_transfer *transfer, const level_vectors *fine, const level_vectors *coarse)
{
    /* The two macro-elements of a face write to the two halves of b, so no two threads meet. */
#pragma omp parallel for schedule(static) if (is_worth_threads(transfer))
    for (hmg_index m = 0; m < transfer->num_macros; m++) {
        const macro_transfer *part = &transfer->macros[m];
        const hmg_index *slots = transfer->slots + part->first_slot;
        const row_weights residual = {part->interior, slots, fine->r, INT32_MAX};
        multiply(&residual, 1, transfer->down + part->first_down, part->coarse, slots + part->interior, false,
                 coarse->b);
    }
    const bool has_interiors = transfer->num_macros > 0;
    if (has_interiors)
        hmg_level_update(coarse->length, 1, coarse->b + coarse->length, 1, coarse->b);
    hmg_block_map_apply(&transfer->faces_down, fine->r, has_interiors, coarse->b);
}

void hmg_prolong(const level_transfer *transfer, const level_vectors *coarse, const level_vectors *fine)
{
#pragma omp parallel for schedule(static) if (is_worth_threads(transfer))
    for (hmg_index m = 0; m < transfer->num_macros; m++) {
        const macro_transfer *part = &transfer->macros[m];
        const hmg_index *slots = transfer->slots + part->first_slot;
        const row_weights runs[] = {
            {part->coarse, slots + part->interior, coarse->x, (hmg_index)coarse->length},
            {transfer->local_correction ? part->interior : 0, slots, fine->r, INT32_MAX}};
        multiply(runs, 2, transfer->up + part->first_up, part->interior, slots, true, fine->x);
    }
    hmg_block_map_apply(&transfer->faces_up, coarse->x, true, fine->x);
}

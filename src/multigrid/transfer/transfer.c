/* Restriction, local correction and prolongation, as the cycle applies them. */
#include "transfer.h"

#include "multigrid/kernels/lines.h"

enum { WIDE = 6 }; /* vectors of results that are summed at once */

/* ---- Inside the macro-elements ---- */

/* A coarse slot has the side of its macro-face in its last bit. */
HMG_INLINE void gather(int count, const uint32_t *slots, const bool is_coarse, const double *from, double *to)
{
    for (int i = 0; i < count; i++) {
        const double *entry = from + (slots[i] >> is_coarse);
        hmg_prefetch(entry, 1);
        to[i] = *entry;
    }
}

/* sums += sum_i weights[i] M[i], over `vectors` vectors of columns. */
HMG_INLINE void add_rows(const int vectors, int count, const double *weights, const float *row, int width,
                         hmg_vector *sums)
{
    for (int i = 0; i < count; i++, row += width)
        for (ptrdiff_t v = 0; v < vectors; v++) {
            if (v % 2 == 0)
                hmg_prefetch(row + v * HMG_LANES, 1);
            sums[v] += weights[i] * hmg_load_floats(row + v * HMG_LANES);
        }
}

/* Some entries of P x + T r, from `first` on. known: the macro-element's r, then its x. */
HMG_INLINE void extend(const int vectors, const level_transfer *transfer, const macro_place *part,
                       const double *known, int first, double *result)
{
    const int inner = part->interior;
    hmg_vector sums[WIDE] = {{0}}, local[WIDE] = {{0}};
    add_rows(vectors, part->coarse, known + inner, transfer->inside.up + part->first_extension + first, inner,
             sums);
    if (transfer->inside.inverse)
        add_rows(vectors, inner, known, transfer->inside.inverse + part->first_inverse + first, inner, local);
    for (ptrdiff_t v = 0; v < vectors; v++)
        hmg_store(result + v * HMG_LANES, sums[v] + local[v]);
}

static void prolong_macro(const level_transfer *transfer, const macro_place *part, const double *coarse,
                          const double *residual, double *fine, double *restrict known)
{
    const uint32_t *slots = transfer->layout->slots + part->first_slot;
    const int inner = part->interior;
    hmg_prefetch(slots, 1);
    gather(inner, slots, false, residual, known);
    gather(part->coarse, slots + inner, true, coarse, known + inner);
    for (int first = 0; first < inner; first += WIDE * HMG_LANES) {
        double result[WIDE * HMG_LANES];
        const int count = HMG_MIN(inner - first, WIDE * HMG_LANES);
        if (count <= HMG_LANES)
            extend(1, transfer, part, known, first, result);
        else if (count <= 2 * HMG_LANES)
            extend(2, transfer, part, known, first, result);
        else if (count <= 3 * HMG_LANES)
            extend(3, transfer, part, known, first, result);
        else if (count <= 4 * HMG_LANES)
            extend(4, transfer, part, known, first, result);
        else
            extend(WIDE, transfer, part, known, first, result);
        for (int i = 0; i < count; i++)
            fine[slots[first + i]] = result[i];
    }
}

/* Sets the coarse entries at `targets` to M[j] . known for `rows` rows, where known is padded with zeros to
 * whole vectors. */
HMG_INLINE void test_rows(const int rows, const float *row, ptrdiff_t width, const double *known,
                          const uint32_t *targets, double *const sides[2])
{
    hmg_vector sums[4] = {{0}};
    for (ptrdiff_t i = 0; i < width; i += HMG_LANES) {
        for (int j = 0; j < rows * HMG_LANES; j += FLOATS_IN_CACHE_LINE)
            hmg_prefetch(row + rows * i + j, 1);
        for (int j = 0; j < rows; j++)
            sums[j] += hmg_load(known + i) * hmg_load_floats(row + j * width + i);
    }
    double results[4] = {hmg_sum_lanes(sums[0])};
    if (rows == 4)
        sum_four_vectors(sums, results);
    for (int j = 0; j < rows; j++)
        sides[targets[j] & 1][targets[j] >> 1] = results[j];
}

static void restrict_macro(const level_transfer *transfer, const macro_place *part, const double *fine,
                           double *const sides[2], double *restrict known)
{
    const uint32_t *slots = transfer->layout->slots + part->first_slot;
    const float *rows = transfer->inside.down + part->first_extension;
    const int inner = part->interior, outer = part->coarse;
    hmg_prefetch(slots, 1);
    hmg_store(known + inner, (hmg_vector){0});
    gather(inner, slots, false, fine, known);
    for (ptrdiff_t j = 0; j < outer && outer < 4; j++)
        test_rows(1, rows + j * inner, inner, known, slots + inner + j, sides);
    for (ptrdiff_t j = 0; j < outer && outer >= 4; j += 4) { /* the last four overlap those before */
        const ptrdiff_t first = HMG_MIN(j, outer - 4);
        test_rows(4, rows + first * inner, inner, known, slots + inner + first, sides);
    }
}

/* ---- A truncation ---- */

/* Each run of `to_size` entries gets the first `kept` of a run of `from_size`, and zeros. */
static void copy_runs(int kept, hmg_offset count, const double *from, int from_size, double *to, int to_size)
{
    HMG_SHARED_FOR (i, count, HMG_LEAST_FOR_THREADS) {
        hmg_prefetch(from + i * from_size, 1);
        hmg_prefetch(to + i * to_size, 1);
        for (int j = 0; j < to_size; j += HMG_LANES)
            hmg_store_first(to + i * to_size + j, hmg_load_first(from + i * from_size, j == 0 ? kept : 0),
                            HMG_MIN(to_size - j, HMG_LANES));
    }
}

/* ---- The whole ---- */

void hmg_restrict(const level_transfer *transfer, const double *residual, const level_vectors *coarse)
{
    const transfer_layout *layout = transfer->layout;
    if (layout->is_truncation) {
        copy_runs(layout->kept, coarse->length / layout->kept, residual, layout->stride, coarse->x,
                  layout->kept);
        return;
    }
    /* The first macro-element of a face writes to x and the second to r, so no two threads meet. */
    double *const sides[2] = {coarse->x, coarse->r};
    const bool has_interiors = layout->num_macros > 0;
    for (hmg_offset i = 0; i < transfer->coarse_shared->count && has_interiors; i++)
        coarse->r[transfer->coarse_shared->entries[i]] = 0;
    HMG_SHARED_FOR (run, layout->faces_down.num_runs, 2) {
        _Alignas(64) double scratch[layout->most_rows + HMG_LANES];
        for (hmg_index m = layout->first_macro[run]; m < layout->first_macro[run + 1]; m++)
            restrict_macro(transfer, &layout->macros[m], residual, sides, scratch);
        hmg_block_map_apply(&layout->faces_down, transfer->faces_down, run, residual, has_interiors,
                            coarse->x);
    }
    if (has_interiors)
        hmg_level_update(coarse->length, 1, coarse->r, 1, coarse->x);
}

void hmg_prolong(const level_transfer *transfer, const level_vectors *coarse, const double *residual,
                 double *correction)
{
    const transfer_layout *layout = transfer->layout;
    if (layout->is_truncation) {
        copy_runs(layout->kept, coarse->length / layout->kept, coarse->x, layout->kept, correction,
                  layout->stride);
        return;
    }
    HMG_SHARED_FOR (run, layout->faces_up.num_runs, 2) {
        _Alignas(64) double scratch[layout->most_rows + HMG_LANES];
        for (hmg_index m = layout->first_macro[run]; m < layout->first_macro[run + 1]; m++)
            prolong_macro(transfer, &layout->macros[m], coarse->x, residual, correction, scratch);
        hmg_block_map_apply(&layout->faces_up, transfer->faces_up, run, coarse->x, false, correction);
    }
}

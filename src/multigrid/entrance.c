/* Applies the finest level's scaling, a triangle for each face. */
#include "entrance.h"

enum { RUN = 1024 }; /* faces */

static hmg_index count_runs(const level_entrance *entrance)
{
    return (entrance->num_faces + RUN - 1) / RUN;
}

static hmg_index end_of_run(const level_entrance *entrance, hmg_index run)
{
    return HMG_MIN((run + 1) * RUN, entrance->num_faces);
}

HMG_INLINE void pack_triangle(const int n, const double *square, float *packed)
{
    for (int j = 0; j < n; j++)
        for (int i = 0; i <= j; i++)
            *packed++ = (float)square[i * n + j];
}

static void fill_run(const scaled_level *level, const hmg_index *slot, hmg_index run,
                     level_entrance *entrance)
{
    hmg_offset at = entrance->run_start[run];
    for (hmg_index f = run * RUN; f < end_of_run(entrance, run); f++) {
        const face_functions face = scaled_functions(level, f);
        entrance->places[f] = (face_places){(hmg_index)level->dtn->face_start[f], slot[f]};
#define PACK(n) pack_triangle(n, face.right, entrance->right + at)
        HMG_FOR_SMALL_SIZE(face.size, PACK);
        if (entrance->left != entrance->right)
            pack_triangle(face.size, face.left, entrance->left + at);
        at += face.size * (face.size + 1) / 2;
    }
}

hmg_status hmg_entrance_create(hmg_arena *arena, const scaled_level *level, const hmg_index *slot,
                               level_entrance *entrance, hmg_error *error)
{
    const hmg_dtn *dtn = level->dtn;
    entrance->num_faces = dtn->num_faces;
    const hmg_index runs = count_runs(entrance);
    HMG_NEW(arena, entrance->places, (hmg_offset)dtn->num_faces + 1, error);
    HMG_NEW(arena, entrance->run_start, (hmg_offset)runs + 1, error);
    entrance->places[dtn->num_faces].given = (hmg_index)hmg_dtn_unknowns(dtn);
    for (hmg_index run = 0; run < runs; run++) { /* a triangle has (n^2 + n) / 2 entries */
        const hmg_index end = end_of_run(entrance, run);
        entrance->run_start[run + 1] = (level->block_start[end] + dtn->face_start[end]) / 2;
    }
    HMG_NEW(arena, entrance->right, entrance->run_start[runs] + HMG_LANES, error);
    entrance->left = entrance->right;
    if (!dtn->symmetric)
        HMG_NEW(arena, entrance->left, entrance->run_start[runs] + HMG_LANES, error);
    HMG_SHARED_FOR (run, runs, 4)
        fill_run(level, slot, run, entrance);
    return HMG_OK;
}

/* y = U^T x if `transposed`, and else y = U x. */
HMG_INLINE void multiply_small(const int n, const bool transposed, const float *restrict column,
                               const double *restrict x, double *restrict y)
{
#pragma GCC unroll 6
    for (int j = 0; j < n; column += ++j) {
        y[j] = column[j] * x[j];
#pragma GCC unroll 6
        for (int i = 0; i < j; i++)
            y[transposed ? j : i] += column[i] * x[transposed ? i : j];
    }
}

/* The same by vectors. Each reads past the end of a column, and gives what it finds there no weight. */
static void multiply_large(int n, bool transposed, const float *columns, const double *x, double *y)
{
    static const double ones[8] = {1, 1, 1, 1, 1, 1, 1, 1};
    for (int j = 0; j < n && transposed; columns += ++j) {
        hmg_vector sum = {0};
        for (int i = 0; i <= j; i += HMG_LANES)
            sum += hmg_load_floats(columns + i) * hmg_load_first(x + i, HMG_MIN(j + 1 - i, HMG_LANES));
        y[j] = hmg_sum_lanes(sum);
    }
    for (int i = 0; i < n && !transposed; i += HMG_LANES) {
        hmg_vector sum = {0};
        for (int j = i; j < n; j++)
            sum += hmg_load_floats(columns + j * (j + 1) / 2 + i) *
                   (x[j] * hmg_load_first(ones, HMG_MIN(j + 1 - i, HMG_LANES)));
        hmg_store_first(y + i, sum, HMG_MIN(n - i, HMG_LANES));
    }
}

HMG_INLINE void apply_run(const bool inward, const level_entrance *entrance, hmg_index run, const double *x,
                          double *y)
{
    const float *columns = (inward ? entrance->left : entrance->right) + entrance->run_start[run];
    const face_places *end = entrance->places + end_of_run(entrance, run);
    for (const face_places *at = entrance->places + (ptrdiff_t)run * RUN; at < end; at++) {
        const int size = at[1].given - at->given, length = size * (size + 1) / 2;
        const double *from = x + (inward ? at->given : at->scaled);
        double *to = y + (inward ? at->scaled : at->given);
        hmg_prefetch(from, 1);
        hmg_prefetch(to, 1);
        for (int i = 0; i < length; i += 16)
            hmg_prefetch(columns + i, 1);
#define MULTIPLY(n)                                                                                          \
    ((n) > 6 ? multiply_large(n, inward, columns, from, to) : multiply_small(n, inward, columns, from, to))
        HMG_FOR_SMALL_SIZE(size, MULTIPLY);
        columns += length;
    }
}

void hmg_scale_right_hand_side(const level_entrance *entrance, const double *b, double *scaled)
{
    HMG_SHARED_FOR (run, count_runs(entrance), 4)
        apply_run(true, entrance, run, b, scaled);
}

void hmg_unscale_solution(const level_entrance *entrance, const double *scaled, double *x)
{
    HMG_SHARED_FOR (run, count_runs(entrance), 4)
        apply_run(false, entrance, run, scaled, x);
}

double hmg_entrance_traffic(const level_entrance *entrance)
{
    return sizeof(float) * (double)entrance->run_start[count_runs(entrance)] +
           sizeof(face_places) * (double)entrance->num_faces;
}

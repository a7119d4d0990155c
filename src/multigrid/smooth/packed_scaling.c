/* Applies the finest level's scaling, a triangle for each face. */
#include "packed_scaling.h"

enum { RUN = 1024 }; /* faces */

static hmg_index count_runs(const packed_scaling *scaling)
{
    return (scaling->num_faces + RUN - 1) / RUN;
}

static hmg_index end_of_run(const packed_scaling *scaling, hmg_index run)
{
    return HMG_MIN((run + 1) * RUN, scaling->num_faces);
}

HMG_INLINE void pack_triangle(const int n, const double *square, float *packed)
{
    for (int j = 0; j < n; j++)
        for (int i = 0; i <= j; i++)
            *packed++ = (float)square[i * n + j];
}

static void fill_run(const scaled_level *level, const hmg_index *slot, hmg_index run, packed_scaling *scaling)
{
    hmg_offset at = scaling->run_start[run];
    for (hmg_index f = run * RUN; f < end_of_run(scaling, run); f++) {
        const face_functions face = scaled_functions(level, f);
        scaling->places[f] = (face_places){(hmg_index)level->skeleton->face_start[f], slot[f]};
#define PACK(n) pack_triangle(n, face.right, scaling->right + at)
        HMG_FOR_SMALL_SIZE(face.size, PACK);
        if (!level->dtn->symmetric)
            pack_triangle(face.size, face.left, scaling->left + at);
        at += face.size * (face.size + 1) / 2;
    }
}

hmg_status hmg_pack_scaling(hmg_arena *arena, const scaled_level *level, const hmg_index *slot,
                            packed_scaling *scaling, hmg_error *error)
{
    const hmg_skeleton *skeleton = level->skeleton;
    scaling->num_faces = skeleton->num_faces;
    const hmg_index runs = count_runs(scaling);
    HMG_NEW(arena, scaling->places, (hmg_offset)skeleton->num_faces + 1, error);
    HMG_NEW(arena, scaling->run_start, (hmg_offset)runs + 1, error);
    scaling->places[skeleton->num_faces].given = (hmg_index)hmg_unknowns(skeleton);
    for (hmg_index run = 0; run < runs; run++) { /* a triangle has (n^2 + n) / 2 entries */
        const hmg_index end = end_of_run(scaling, run);
        scaling->run_start[run + 1] = (level->block_start[end] + skeleton->face_start[end]) / 2;
    }
    HMG_NEW(arena, scaling->right, scaling->run_start[runs] + HMG_LANES, error);
    scaling->left = scaling->right;
    if (!level->dtn->symmetric)
        HMG_NEW(arena, scaling->left, scaling->run_start[runs] + HMG_LANES, error);
    HMG_SHARED_FOR (run, runs, 4)
        fill_run(level, slot, run, scaling);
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

HMG_INLINE void apply_run(const bool inward, const packed_scaling *scaling, hmg_index run, const double *x,
                          double *y)
{
    const float *columns = (inward ? scaling->left : scaling->right) + scaling->run_start[run];
    const face_places *end = scaling->places + end_of_run(scaling, run);
    for (const face_places *at = scaling->places + (ptrdiff_t)run * RUN; at < end; at++) {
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

void hmg_scale_right_hand_side(const packed_scaling *scaling, const double *b, double *scaled)
{
    HMG_SHARED_FOR (run, count_runs(scaling), 4)
        apply_run(true, scaling, run, b, scaled);
}

void hmg_unscale_solution(const packed_scaling *scaling, const double *scaled, double *x)
{
    HMG_SHARED_FOR (run, count_runs(scaling), 4)
        apply_run(false, scaling, run, scaled, x);
}

double hmg_scaling_traffic(const packed_scaling *scaling)
{
    return sizeof(float) * (double)scaling->run_start[count_runs(scaling)] +
           sizeof(face_places) * (double)scaling->num_faces;
}

/* The datum of q in each connected part of the system. Solving for q less its datum makes the iteration the
 * same whatever constant is added to the boundary values.
 *
 * A constant d leaves the residual b - d A 1, and A 1 is the sum of the leaks. The least of these is no
 * larger than b, so a tolerance that is met relative to it is met relative to b too. */
#include "cell_vector.h"

#include <math.h>

typedef struct {
    const hmg_trace_system *system;
    const hmg_trace_loads *loads;
    const hmg_skeleton *skeleton;
    const hmg_index *part; /* [num_cells] */
    hmg_index *leaky;      /* [num_leaky] the cells that leak */
    hmg_index num_parts, num_leaky;
    double *datum;     /* [num_parts] */
    double (*sums)[2]; /* [num_parts] A 1 . r and A 1 . A 1 */
} search;

/* to = from, or zero for NULL, on the faces of the cells that leak. Any shared face may be one. */
static void reset_leaky_rows(const search *s, const double *from, double *to)
{
    const hmg_skeleton *skeleton = s->skeleton;
    for (const hmg_index *cell = s->leaky; cell < s->leaky + s->num_leaky; cell++)
        for (hmg_offset k = skeleton->cell_start[*cell]; k < skeleton->cell_start[*cell + 1]; k++)
            for (hmg_offset i = skeleton->face_start[skeleton->cell_faces[k]];
                 i < skeleton->face_start[skeleton->cell_faces[k] + 1]; i++)
                to[i] = from ? from[i] : 0;
    const hmg_exchange *exchange = &s->system->space->exchange;
    for (hmg_offset k = 0; k < exchange->count; k++)
        to[exchange->entries[k]] = from ? from[exchange->entries[k]] : 0;
}

/* Only the rows of the cells that leak depend on the datum. */
static void update_residual(const search *s, double *residual)
{
    reset_leaky_rows(s, s->loads->rhs, residual);
    hmg_make_split(&s->system->space->exchange, residual);
    for (const hmg_index *cell = s->leaky; cell < s->leaky + s->num_leaky; cell++) {
        const double *leak = hmg_leak_of(&s->system->leaks, *cell);
        add_to_cell(s->skeleton, *cell, s->loads->levels[*cell] - s->datum[s->part[*cell]], leak, residual);
    }
    hmg_make_whole(&s->system->space->exchange, residual);
}

/* One step of least squares. all_leaks: A 1. */
static void improve_datum(const search *s, const double *all_leaks, const double *residual)
{
    for (const hmg_index *cell = s->leaky; cell < s->leaky + s->num_leaky; cell++) {
        const double *leak = hmg_leak_of(&s->system->leaks, *cell);
        s->sums[s->part[*cell]][0] += dot_on_cell(s->skeleton, *cell, leak, residual);
        s->sums[s->part[*cell]][1] += dot_on_cell(s->skeleton, *cell, leak, all_leaks);
    }
    hmg_ranks_sum(2 * (hmg_offset)s->num_parts, s->sums[0]);
    for (hmg_index p = 0; p < s->num_parts; p++) {
        const double step = s->sums[p][0] / s->sums[p][1];
        s->datum[p] += isfinite(step) ? step : 0;
        s->sums[p][0] = s->sums[p][1] = 0;
    }
}

hmg_status hmg_trace_find_datum(const hmg_trace_system *system, const hmg_trace_loads *loads, double *guess,
                                double *residual, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_skeleton *skeleton = &system->space->skeleton;
    search s = {.system = system,
                .loads = loads,
                .skeleton = skeleton,
                .part = system->space->cell_part,
                .num_parts = system->space->num_parts};
    HMG_NEW(&scratch, s.leaky, skeleton->num_cells, error);
    HMG_NEW(&scratch, s.sums, s.num_parts, error);
    HMG_NEW(&scratch, s.datum, s.num_parts, error);
    HMG_SHARED_FOR (i, hmg_unknowns(skeleton), HMG_LEAST_FOR_THREADS) {
        guess[i] = 0; /* for now, A 1 */
        residual[i] = loads->rhs[i];
    }
    for (hmg_index c = 0; c < skeleton->num_cells; c++) {
        const double *leak = hmg_leak_of(&system->leaks, c);
        if (!leak)
            continue;
        s.leaky[s.num_leaky++] = c;
        add_to_cell(skeleton, c, 1, leak, guess);
    }
    hmg_make_whole(&system->space->exchange, guess);

    update_residual(&s, residual);
    for (int step = 0; step < 2; step++) { /* the second mends the last digits: still water stays still */
        improve_datum(&s, guess, residual);
        update_residual(&s, residual);
    }

    reset_leaky_rows(&s, NULL, guess);
    HMG_SHARED_FOR (f, skeleton->num_faces, HMG_LEAST_FOR_THREADS)
        if (hmg_face_size(skeleton, f) > 0)
            guess[skeleton->face_start[f]] = s.datum[s.part[skeleton->face_cells[f][0]]];
    return HMG_OK;
}

/* How firmly their leaks hold the connected parts of the system. */
#include "cell_vector.h"

#include <math.h>

/* A part is weak if its hold is below this share of the sum of its diagonal entries for the constant. */
static const double weak_share = 1e-13;

/* A leak is faint below this share of the cell's first diagonal entry. Above it, the round-off in the entries
 * shifts q by far less than it varies in the cell. */
static const double faint_share = 1e-6;

hmg_status hmg_trace_find_faint_leaks(hmg_trace_system *system, hmg_error *error)
{
    const hmg_skeleton *skeleton = &system->space->skeleton;
    hmg_leaks *leaks = &system->leaks;
    hmg_offset length = 0;
    HMG_NEW(&system->arena, leaks->is_faint, skeleton->num_cells, error);
    for (hmg_index c = 0; c < skeleton->num_cells; c++) {
        const double *leak = hmg_leak_of(leaks, c);
        if (!leak || skeleton->cell_size[c] == 0)
            continue;
        double size = 0;
        for (int i = 0; i < skeleton->cell_size[c]; i++)
            size += fabs(leak[i]);
        leaks->is_faint[c] = size < faint_share * system->dtn.entries[system->dtn.matrix_start[c]];
        length = leaks->is_faint[c] ? leaks->start[c] + skeleton->cell_size[c] : length;
    }
    HMG_NEW(&system->arena, leaks->sums, length, error);
    return HMG_OK;
}

hmg_status hmg_trace_weigh_parts(hmg_trace_system *system, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_skeleton *skeleton = &system->space->skeleton;
    const hmg_dtn *dtn = &system->dtn;
    double *diagonal = NULL, *hold = NULL;
    HMG_NEW(&system->arena, system->parts, system->space->num_parts, error);
    HMG_NEW(&scratch, diagonal, system->space->num_parts, error);
    HMG_NEW(&scratch, hold, system->space->num_parts, error);
    for (hmg_index c = 0; c < skeleton->num_cells; c++) {
        const hmg_offset num_faces = skeleton->cell_start[c + 1] - skeleton->cell_start[c];
        const hmg_index *faces = skeleton->cell_faces + skeleton->cell_start[c];
        const double *leak = hmg_leak_of(&system->leaks, c);
        if (num_faces > 0) /* one entry stands for the others */
            diagonal[system->space->cell_part[c]] += (double)num_faces * dtn->entries[dtn->matrix_start[c]];
        for (int k = 0; leak && k < num_faces; k++)
            hold[system->space->cell_part[c]] += leak[hmg_face_row(skeleton, c, faces[k])];
    }
    hmg_ranks_sum(system->space->num_parts, diagonal);
    hmg_ranks_sum(system->space->num_parts, hold);
    for (hmg_index p = 0; p < system->space->num_parts; p++) {
        hmg_trace_part *part = &system->parts[p];
        part->hold = hold[p];
        part->is_weak = part->hold > 0 && part->hold < weak_share * diagonal[p];
        if (part->is_weak && (system->weakest_hold == 0 || part->hold < system->weakest_hold))
            system->weakest_hold = part->hold;
    }
    return HMG_OK;
}

hmg_status hmg_trace_balance_weak_parts(const hmg_trace_system *system, double *x, double *residual,
                                        hmg_error *error)
{
    if (system->weakest_hold == 0)
        return HMG_OK;
    HMG_SCRATCH(scratch);
    const hmg_skeleton *skeleton = &system->space->skeleton;
    double *rise = NULL;
    HMG_NEW(&scratch, rise, system->space->num_parts, error);
    hmg_make_split(&system->space->exchange, residual);
    for (hmg_index f = 0; f < skeleton->num_faces; f++)
        if (hmg_face_size(skeleton, f) > 0)
            rise[system->space->cell_part[skeleton->face_cells[f][0]]] += residual[skeleton->face_start[f]];
    hmg_ranks_sum(system->space->num_parts, rise);
    for (hmg_index p = 0; p < system->space->num_parts; p++)
        rise[p] = system->parts[p].is_weak ? rise[p] / system->parts[p].hold : 0;

    for (hmg_index f = 0; f < skeleton->num_faces; f++)
        if (hmg_face_size(skeleton, f) > 0)
            x[skeleton->face_start[f]] += rise[system->space->cell_part[skeleton->face_cells[f][0]]];
    for (hmg_index c = 0; c < skeleton->num_cells; c++) {
        const double *leak = hmg_leak_of(&system->leaks, c);
        if (leak)
            add_to_cell(skeleton, c, -rise[system->space->cell_part[c]], leak, residual);
    }
    hmg_make_whole(&system->space->exchange, residual);
    return HMG_OK;
}

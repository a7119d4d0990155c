/* The connected parts of the system, and how firmly their leaks hold them. */
#include "cell_vector.h"

/* A part is weak if its hold is below this share of the sum of its diagonal entries for the constant. */
static const double weak_share = 1e-13;

/* Returns the number of parts. queue: [num_cells]. */
static hmg_index number_parts(const hmg_dtn *dtn, hmg_index *part, hmg_index *queue)
{
    hmg_index count = 0;
    for (hmg_index c = 0; c < dtn->num_cells; c++)
        part[c] = HMG_NONE;
    for (hmg_index seed = 0; seed < dtn->num_cells; seed++) {
        if (part[seed] != HMG_NONE)
            continue;
        part[queue[0] = seed] = count;
        for (hmg_index next = 0, end = 1; next < end; next++)
            for (hmg_offset k = dtn->cell_start[queue[next]]; k < dtn->cell_start[queue[next] + 1]; k++) {
                const hmg_index *cells = dtn->face_cells[dtn->cell_faces[k]];
                const hmg_index other = cells[cells[0] == queue[next]];
                if (other != HMG_NONE && part[other] == HMG_NONE)
                    part[queue[end++] = other] = count;
            }
        count++;
    }
    return count;
}

hmg_status hmg_trace_find_parts(hmg_trace_system *system, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_dtn *dtn = &system->dtn;
    hmg_index *queue = NULL;
    double *diagonal = NULL;
    HMG_NEW(&scratch, queue, dtn->num_cells, error);
    HMG_NEW(&system->arena, system->cell_part, dtn->num_cells, error);
    system->num_parts = number_parts(dtn, system->cell_part, queue);
    HMG_NEW(&system->arena, system->parts, system->num_parts, error);
    HMG_NEW(&scratch, diagonal, system->num_parts, error);
    for (hmg_index c = 0; c < dtn->num_cells; c++) {
        const hmg_offset num_faces = dtn->cell_start[c + 1] - dtn->cell_start[c];
        const hmg_index *faces = dtn->cell_faces + dtn->cell_start[c];
        const double *leak = hmg_leak_of(&system->leaks, c);
        if (num_faces > 0) /* one entry stands for the others */
            diagonal[system->cell_part[c]] += (double)num_faces * dtn->entries[dtn->matrix_start[c]];
        for (int k = 0; leak && k < num_faces; k++)
            system->parts[system->cell_part[c]].hold += leak[1 + hmg_dtn_face_offset(dtn, c, faces[k])];
    }
    for (hmg_index p = 0; p < system->num_parts; p++) {
        hmg_trace_part *part = &system->parts[p];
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
    const hmg_dtn *dtn = &system->dtn;
    double *rise = NULL;
    HMG_NEW(&scratch, rise, system->num_parts, error);
    for (hmg_index f = 0; f < dtn->num_faces; f++)
        if (hmg_dtn_face_size(dtn, f) > 0)
            rise[system->cell_part[dtn->face_cells[f][0]]] += residual[dtn->face_start[f]];
    for (hmg_index p = 0; p < system->num_parts; p++)
        rise[p] = system->parts[p].is_weak ? rise[p] / system->parts[p].hold : 0;

    for (hmg_index f = 0; f < dtn->num_faces; f++)
        if (hmg_dtn_face_size(dtn, f) > 0)
            x[dtn->face_start[f]] += rise[system->cell_part[dtn->face_cells[f][0]]];
    for (hmg_index c = 0; c < dtn->num_cells; c++) {
        const double *leak = hmg_leak_of(&system->leaks, c);
        if (leak)
            add_to_cell(dtn, c, -rise[system->cell_part[c]], leak + 1, residual);
    }
    return HMG_OK;
}

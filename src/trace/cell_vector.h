/* Between a vector on one cell's faces, in the order of its matrix, and a vector of all unknowns. */
#ifndef HMG_TRACE_CELL_VECTOR_H
#define HMG_TRACE_CELL_VECTOR_H

#include "hmg/trace.h"

/* all += scale * own */
static inline void add_to_cell(const hmg_skeleton *skeleton, hmg_index cell, double scale, const double *own,
                               double *all)
{
    for (hmg_offset k = skeleton->cell_start[cell]; k < skeleton->cell_start[cell + 1]; k++)
        for (hmg_offset i = skeleton->face_start[skeleton->cell_faces[k]];
             i < skeleton->face_start[skeleton->cell_faces[k] + 1]; i++)
            all[i] += scale * *own++;
}

static inline double dot_on_cell(const hmg_skeleton *skeleton, hmg_index cell, const double *own,
                                 const double *all)
{
    double sum = 0;
    for (hmg_offset k = skeleton->cell_start[cell]; k < skeleton->cell_start[cell + 1]; k++)
        for (hmg_offset i = skeleton->face_start[skeleton->cell_faces[k]];
             i < skeleton->face_start[skeleton->cell_faces[k] + 1]; i++)
            sum += all[i] * *own++;
    return sum;
}

#endif

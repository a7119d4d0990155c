/* Where a pin enters the matrices. */
#ifndef HMG_TRACE_PIN_H
#define HMG_TRACE_PIN_H

#include "hmg/trace.h"

/* The energy that the first cell of a face gives the constant on it. */
static inline double *pinned_entry(const hmg_dtn *dtn, hmg_index face)
{
    const hmg_index cell = dtn->skeleton->face_cells[face][0];
    const int row = dtn->skeleton->face_rows[face][0];
    return dtn->entries + dtn->matrix_start[cell] +
           hmg_dtn_row_origin(dtn->skeleton->cell_size[cell], row, dtn->symmetric) + row;
}

#endif

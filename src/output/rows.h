/* The rows of A, one face at a time, in the numbering of all ranks. A is never formed. */
#ifndef HMG_OUTPUT_ROWS_H
#define HMG_OUTPUT_ROWS_H

#include "hmg/trace.h"

/* Those of a copy are its owner's, and it has none. */
typedef struct {
    int height, width;
    hmg_offset first_row;
    hmg_offset *columns; /* [width] ascending */
    double *values;      /* [height][width] */
} face_rows;

typedef struct {
    const hmg_dtn *dtn;
    hmg_offset nonzeros;   /* of all ranks */
    size_t max_entries;    /* in the rows of any one face */
    hmg_offset *first_row; /* [num_faces] */
    int far_length;
    double *far; /* [shared faces][far_length] the other rank's share: its width, columns and values */
    struct row_room *room; /* [threads] */
} matrix_source;

/* Collective. */
hmg_status hmg_matrix_source_create(hmg_arena *arena, const hmg_dtn *dtn, matrix_source *matrix,
                                    hmg_error *error);

/* They last until the thread's next call. */
face_rows hmg_find_rows(const matrix_source *matrix, hmg_index face, bool with_values, int thread);

#endif

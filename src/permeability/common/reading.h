/* What the readers of all formats share. Each sets the field's grid, values and layout.
 *
 * All follow one rule: text that changes what the numbers mean is honoured or refused, never skipped. */
#ifndef HMG_PERMEABILITY_COMMON_READING_H
#define HMG_PERMEABILITY_COMMON_READING_H

#include "hmg/permeability.h"
#include "scanner.h"

/* What a file may make hmg do. */
typedef struct {
    hmg_status (*load)(hmg_arena *arena, const char *path, hmg_text *text, hmg_error *error); /* to include */
    hmg_offset most_boxes;
} hmg_read_limits;

typedef struct {
    hmg_arena *arena;
    const hmg_kappa_file *file;
    hmg_read_limits limits;
    hmg_scanner top;      /* at the start of the file */
    bool names_logarithm; /* a heading does */
    bool has_nodata;
    double nodata; /* the value that marks an inactive box */
    hmg_permeability *field;
    hmg_log *log;
    hmg_error *error;
} hmg_reading;

/* ---- reading.c ---- */

/* As a double, so that an absurd grid does not overflow. */
static inline double hmg_count_boxes(const int64_t dims[3])
{
    return (double)dims[0] * (double)dims[1] * (double)dims[2];
}

/* Sets num_boxes for the grid as it stands, and fails if there is none. */
hmg_status hmg_require_dims(hmg_reading *r);

/* The same for the grid that the file states at `where`. */
hmg_status hmg_adopt_dims(hmg_reading *r, const int64_t dims[3], const hmg_scanner *scanner,
                          const char *where);

/* Opens the file that `from` names at `where`. A relative name starts from the folder of the first file. */
hmg_status hmg_open_include(hmg_reading *r, hmg_arena *arena, hmg_span name, const hmg_scanner *from,
                            const char *where, hmg_scanner *included);

bool hmg_is_nodata(const hmg_reading *r, double value);

/* For `count` values in layers whose first row lies at the largest y. */
void hmg_flip_rows(const hmg_permeability *field, hmg_offset count, double *values);

#define HMG_SET_LAYOUT(r, ...) snprintf((r)->field->layout.text, sizeof(r)->field->layout.text, __VA_ARGS__)

/* ---- numbers.c ---- */

/* The rest of the file: a value for each box, or `blocks` times as many. NODATA becomes zero. */
hmg_status hmg_read_numbers(hmg_reading *r, hmg_scanner start, int blocks, hmg_value_list *list);

/* ---- titles.c ---- */

/* At the start of the first line that is neither blank, nor a comment, nor mostly words. */
hmg_scanner hmg_skip_titles(hmg_scanner scanner);

/* The line without the mark that makes all of it a comment. */
hmg_span hmg_uncomment(hmg_span line);

typedef struct {
    int64_t dims[3];     /* zero unless the titles state a grid */
    const char *dims_at; /* where they do */
    bool names_axes;     /* as nx = 4, ny = 2, and not just 4x2 */
    const char *not_kx;  /* where ky or kz is the first direction to be named; or NULL */
} hmg_title_notes;

/* Refuses titles that speak of a factor, a logarithm or another order, and takes a NODATA value from them. */
hmg_status hmg_interpret_titles(hmg_reading *r, hmg_span titles, hmg_title_notes *notes);

#endif

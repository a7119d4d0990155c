/* A field's text file: first as a table of numbers, and then by what its rows and columns mean. */
#ifndef HMG_PROBLEM_FIELDS_FILE_H
#define HMG_PROBLEM_FIELDS_FILE_H

#include "hmg/mesh.h"
#include "hmg/parse.h"

enum { HMG_MAX_FIELD_COLUMNS = 256 /* that can have headings */ };

typedef struct {
    const char *path;
    const char *name; /* the field's, which chooses a column where nothing else does */
    hmg_span column;  /* by heading or by number from 1; empty if none is chosen */
} hmg_field_file;

/* An entry that is no number. */
typedef struct {
    long long line; /* 0 if there is none */
    hmg_span text;
} hmg_stray_text;

typedef struct {
    hmg_offset num_rows, num_values;
    double *values;        /* [num_values] row by row; NaN for an empty entry or for text */
    int width;             /* of the first row */
    long long first_line;  /* of the numbers */
    long long ragged_line; /* the first row of another width, or 0 */
    char separator;        /* a space stands for any blanks */
    int num_headings;      /* `width`, or 0 */
    bool has_lone_heading; /* the last line above the numbers is one word */
    hmg_span headings[HMG_MAX_FIELD_COLUMNS];     /* without their units */
    hmg_stray_text strays[HMG_MAX_FIELD_COLUMNS]; /* the first in each column; the last serves the rest too */
} hmg_field_table;

/* What a heading says that its column holds. */
typedef enum { HMG_COLUMN_VALUE, HMG_COLUMN_COUNTER, HMG_COLUMN_TAG, HMG_COLUMN_PLACE } hmg_role;

hmg_role hmg_column_role(hmg_span heading);

/* `text` is from hmg_prepare_lines. With a separator of 0, the rows show which it is. */
hmg_status hmg_field_table_read(hmg_arena *arena, const char *path, hmg_text text, char separator,
                                hmg_field_table *table, hmg_error *error);

/* The values lie in the arena. */
hmg_status hmg_field_file_parse(hmg_arena *arena, const hmg_mesh *mesh, const hmg_field_file *file,
                                hmg_text text, hmg_log *log, hmg_field_values *values, hmg_error *error);

#endif

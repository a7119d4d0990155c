/* Tables with a row for each box. */
#ifndef HMG_PERMEABILITY_TABLE_TABLE_H
#define HMG_PERMEABILITY_TABLE_TABLE_H

#include "permeability/common/names.h"
#include "permeability/common/reading.h"

enum { HMG_MAX_COLUMNS = 256 };

/* ---- rows.c ---- */

typedef struct {
    int count;                       /* goes on past HMG_MAX_COLUMNS */
    int filled;                      /* up to the last that is not empty */
    hmg_span cells[HMG_MAX_COLUMNS]; /* without their quotes */
} hmg_row;

/* What separates the cells of this line, by the look of it: one of ";\t, ". */
char hmg_guess_separator(hmg_span line);

/* With spaces between the cells, a unit stays with the name before it if `is_heading`. */
void hmg_split_row(hmg_span line, char separator, bool is_heading, hmg_row *row);

/* Tries the other separators too, until one gives `width` cells. Empty ones at the end need not count. */
bool hmg_split_to_width(hmg_span line, char separator, int width, hmg_row *row);

/* Takes the next line that holds more than separators and a comment, without the comment. Its `begin` is NULL
 * if there is none. */
hmg_span hmg_take_row(hmg_scanner *lines);

hmg_offset hmg_count_rows(hmg_scanner rows);

/* With a decimal point or a decimal comma. */
bool hmg_parse_cell(hmg_span cell, double *value);

/* ---- table.c ---- */

typedef struct {
    const char *kind; /* for the layout */
    int width;
    hmg_name names[HMG_MAX_COLUMNS]; /* [width] */
    const char *heading;             /* for messages */
    char separator;
    hmg_scanner rows;
    hmg_offset num_rows;
    int64_t dims[3]; /* that the file states; else zero */
    const char *dims_at;
    bool is_gslib;
} hmg_table;

/* The titles up to `end`. They may speak of logarithms if a column's name does. */
hmg_status hmg_interpret_table_titles(hmg_reading *r, const hmg_table *table, const char *end,
                                      hmg_title_notes *notes);

hmg_status hmg_read_table(hmg_reading *r, const hmg_table *table);

/* ---- columns.c ---- */

/* The column for each role that is used, or HMG_NONE. K is in the first three, and a scalar in the first. */
typedef struct {
    int of[HMG_NUM_ROLES];
} hmg_columns;

hmg_status hmg_choose_columns(hmg_reading *r, const hmg_table *table, hmg_columns *columns);

/* ---- places.c ---- */

/* Settles the grid, and gives box [num_rows], each row's, from coordinates [3][num_rows], of which any may be
 * NULL. */
hmg_status hmg_place_rows(hmg_reading *r, const hmg_table *table, double *const coordinates[3],
                          hmg_offset *box);

#endif

/* What all formats of permeability file share: tokens, and runs of values. */
#ifndef HMG_PERMEABILITY_COMMON_SCANNER_H
#define HMG_PERMEABILITY_COMMON_SCANNER_H

#include "hmg/parse.h"

typedef struct {
    const char *path;
    hmg_span text;
    const char *at;
} hmg_scanner;

enum { HMG_BREAK_IN_CELL = '\v' }; /* stands for a line break within quotes, and counts as a space */

/* Moves past spaces, commas, semicolons, quotes and comments. */
void hmg_scanner_skip(hmg_scanner *scanner);

void hmg_scanner_skip_line(hmg_scanner *scanner);

/* The next token, without taking it: '/' alone, or a run of anything but separators. Empty at the end. */
hmg_span hmg_scanner_peek(hmg_scanner *scanner);

/* Takes the next token if it starts on the line where the scanner is. Otherwise it is empty. */
hmg_span hmg_scanner_take_on_line(hmg_scanner *scanner);

/* Takes the rest of the line and its end. The result's `begin` is NULL if the text has ended. */
hmg_span hmg_scanner_take_line(hmg_scanner *scanner);

bool hmg_starts_comment(const char *at);

/* A number, N*number, nan or inf. */
bool hmg_is_value(hmg_span token);

long long hmg_scanner_line(const hmg_scanner *scanner, const char *where); /* counted from 1 */

/* Fails with the file and the line of `where` before the cause. */
hmg_status hmg_scanner_refuse(const hmg_scanner *scanner, const char *where, hmg_error *error,
                              const char *format, ...) HMG_PRINTF(4, 5);

typedef struct {
    double *values; /* [capacity] */
    hmg_offset capacity;
    hmg_offset count; /* goes on past the capacity */
    bool takes_negative;
    bool takes_nan;      /* the word */
    bool takes_defaults; /* N* alone, as that many NaN */
} hmg_value_list;

/* An empty list with room for `most` values, or for all that the rest of the text can hold if fewer. */
hmg_status hmg_value_list_create(hmg_arena *arena, const hmg_scanner *scanner, hmg_offset most,
                                 hmg_value_list *list, hmg_error *error);

/* Fills the list with numbers and N*value repeats, up to the first token that is neither. */
hmg_status hmg_scan_values(hmg_scanner *scanner, char decimal_point, hmg_value_list *list, hmg_error *error);

/* Fails with what is wrong with the next token, where a value was expected. */
hmg_status hmg_refuse_value(hmg_scanner *scanner, hmg_error *error);

#endif

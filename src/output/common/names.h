/* What the writers share: names as plain text. */
#ifndef HMG_OUTPUT_NAMES_H
#define HMG_OUTPUT_NAMES_H

#include "hmg/output.h"

typedef enum { HMG_FOR_TERMINAL, HMG_FOR_JSON, HMG_FOR_XML } hmg_syntax;

/* Prints any bytes as valid UTF-8, escaped for the inside of a quoted string. A byte that is no part of a
 * UTF-8 character is read as Latin-1. Returns the number of characters; with a NULL stream it only counts. */
int hmg_put_name(FILE *stream, const char *name, hmg_syntax syntax);

/* The same for a group: its name, or its number if it has none, or both where an earlier group has that
 * name. */
int hmg_put_group(FILE *stream, const hmg_mesh *mesh, const hmg_group *group, hmg_syntax syntax);

#endif

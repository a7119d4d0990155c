/* What hmg says about itself. */
#ifndef HMG_CLI_MANUAL_H
#define HMG_CLI_MANUAL_H

#include "options.h"

/* The prose around the table of flags. Backticks mark what is typed. */
typedef struct {
    const char *heading;
    const char *const *paragraphs; /* ends with NULL */
    bool is_in_help;               /* as well as in the man page and the reference page */
} hmg_topic;

extern const hmg_topic hmg_topics[]; /* ends with one without a heading */
extern const char hmg_purpose[];
extern const char *const hmg_examples[]; /* ends with NULL */

void hmg_print_usage(FILE *stream);
void hmg_print_help(FILE *stream);
void hmg_print_page(FILE *stream, hmg_page page);
void hmg_print_version(FILE *stream);

#endif

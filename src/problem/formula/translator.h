/* The state that syntax.c, which reads operators, shares with operand.c, which reads what lies between. */
#ifndef HMG_PROBLEM_FORMULA_TRANSLATOR_H
#define HMG_PROBLEM_FORMULA_TRANSLATOR_H

#include "dialects.h"

#include "hmg/problem.h"

/* The formula as a whole, or the inside of one pair of brackets. */
typedef struct {
    const char *opening;
    hmg_call call; /* whose arguments these are; without a name for plain brackets */
    int commas;
    int open_questions;       /* each ? that still lacks its : */
    bool compared;            /* since the last &&, ||, ?, : or comma */
    bool follows_logic;       /* the last of those was && or || */
    int tight_nots;           /* each ! that waits for the end of a value */
    int loose_nots;           /* each `not` that waits for the end of a comparison */
    char *start, *argument;   /* in the translation: the inside of the brackets, and its last argument */
    char *branch, *condition; /* there too: a and c of `a if c else b`; c is NULL outside one */
} hmg_bracket;

typedef struct {
    hmg_span source;
    const char *at;    /* the next token */
    char *out, *limit; /* the end of the translation, and of the room for it */
    bool is_too_long;
    hmg_names *names; /* may be NULL */
    int num_variables;
    hmg_variable_set variables;
    bool wants_value; /* as at the start and after an operator */
    int depth;
    hmg_bracket brackets[HMG_MAX_FORMULA_NESTING + 1]; /* [depth + 1] the outermost first */
    hmg_error *error;
} hmg_translator;

/* Fails with the cause, then the formula around `where`, then a caret under that place. */
hmg_status hmg_refuse_at(const hmg_translator *t, const char *where, const char *format, ...)
    HMG_PRINTF(3, 4);
hmg_status hmg_refuse_character(const hmg_translator *t, const char *wanted);

static inline hmg_span hmg_unread(const hmg_translator *t)
{
    return (hmg_span){t->at, t->source.end};
}

void hmg_skip_spaces(hmg_translator *t);

/* Moves past `token` if that comes next. */
bool hmg_take(hmg_translator *t, const char *token);

void hmg_put(hmg_translator *t, const char *text);

/* After a number, a name or a closing bracket. */
void hmg_end_value(hmg_translator *t);

/* Any signs, and then a number, a name, a negation or an opening bracket. */
hmg_status hmg_read_operand(hmg_translator *t);

#endif

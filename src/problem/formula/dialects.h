/* The names and operators of C, Python, Matlab and Fortran that a formula may use. */
#ifndef HMG_PROBLEM_FORMULA_DIALECTS_H
#define HMG_PROBLEM_FORMULA_DIALECTS_H

#include "formula.h"

/* A name that takes arguments, and what is written for it. */
typedef struct {
    const char *name;
    const hmg_function *function; /* NULL for a choice or for logic */
    const char *order;            /* "0," where the name implies the first argument; else "" */
    const char *separators[3];    /* what follows each argument, if there is no function */
    int num_arguments;            /* 0 for any number */
    bool ends_with_condition;     /* as Fortran's merge does */
} hmg_call;

/* False if nothing of that name can be called. */
bool hmg_find_call(hmg_span name, hmg_call *call);

/* Whether the name means something in every formula. Short names of special functions, such as y0 and k1, are
 * free for other uses: only a bracket makes them functions. */
bool hmg_is_reserved(hmg_span name);

/* The length of a prefix such as np. at the start of the text, or 0. */
int hmg_module_length(hmg_span text);

/* muparser's form of the binary operator that starts the text, with its length there; NULL if none does. */
const char *hmg_find_operator(hmg_span text, int *length);

/* The length of `token` if the text starts with it, in any letter case and not within a word; else 0. */
int hmg_token_length(hmg_span text, const char *token);

static inline bool hmg_is_in_name(char c)
{
    return hmg_is_letter(c) || hmg_is_digit(c) || c == '_';
}

#endif

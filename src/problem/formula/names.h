/* The names that -define and -field add to formulas. */
#ifndef HMG_PROBLEM_FORMULA_NAMES_H
#define HMG_PROBLEM_FORMULA_NAMES_H

#include "formula.h"

#include "hmg/problem.h"

typedef struct hmg_name {
    hmg_named given;
    hmg_formula formula;           /* without a text until it is resolved; a field's is its variable */
    const struct hmg_name *needed; /* while it is being resolved: the last name that it asked for */
    bool is_open;                  /* it is being resolved */
} hmg_name;

typedef struct {
    const hmg_named *given;
    hmg_field_values values; /* these two once it is loaded */
    double range[2];         /* over the whole mesh */
} hmg_named_field;

struct hmg_names {
    int count;
    hmg_name *entries; /* [count] by name */
    int num_fields;
    hmg_named_field fields[HMG_MAX_FIELDS]; /* field f is variable HMG_NUM_VARIABLES + f */
    hmg_variable_set of_cells, at_nodes;    /* the variables of the fields that are loaded */

    hmg_arena *arena; /* the rest serves while the definitions are resolved */
    hmg_name *open;
    int depth;
    bool is_blamed;
};

/* NULL if there is none, or no `names`. Letter case counts, so that r and R may differ. */
hmg_name *hmg_find_name(const hmg_names *names, hmg_span name);

/* Gives the entry its formula, unless it has it. After hmg_names_create, all do. */
hmg_status hmg_resolve_name(hmg_names *names, hmg_name *entry, hmg_error *error);

/* Of `named` [count], copies to `kept` those that no later one of the same kind and name overrides. */
hmg_status hmg_keep_latest(int count, const hmg_named *named, hmg_named *kept, int *num_kept,
                           hmg_error *error);

/* "dam.opts:4: -define 'a=1'". */
hmg_phrase hmg_named_describe(const hmg_named *named);

/* Puts that before the message, and returns the error's status. */
hmg_status hmg_named_blame(const hmg_named *named, hmg_error *error);

/* The name of the first field among the variables, which must hold one. */
static inline const char *hmg_first_field_name(const hmg_names *names, hmg_variable_set variables)
{
    return names->fields[__builtin_ctzll(variables >> HMG_NUM_VARIABLES)].given->name;
}

/* Sets the fields among `wanted` in variables [HMG_MAX_VARIABLES], at a point of a cell. Fails where one has
 * no value. */
hmg_status hmg_sample_fields(const hmg_names *names, const hmg_mesh *mesh, hmg_variable_set wanted,
                             hmg_index cell, const double point[3], double *variables, hmg_error *error);

#endif

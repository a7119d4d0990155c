/* A setting once it is parsed: the groups that it names, and its formulas. */
#ifndef HMG_PROBLEM_RULE_H
#define HMG_PROBLEM_RULE_H

#include "problem/formula/formula.h"

#include "hmg/problem.h"

enum { HMG_MAX_FORMULAS = 9, HMG_ROBIN_ALPHA = 0, HMG_ROBIN_Q0 = 1 };

typedef struct {
    hmg_setting setting;
    hmg_span groups; /* empty if it names none */
    hmg_method method;
    hmg_tensor_kind kappa_kind;
    int dim; /* that its length as a vector or a tensor implies; 0 for a scalar */
    int num_formulas;
    /* K has its components in the order of hmg_tensor_components. Unless a full tensor is written
     * symmetrically, the entries below its diagonal follow, in the order of those above. */
    hmg_formula formulas[HMG_MAX_FORMULAS];
    hmg_variable_set variables; /* of all the formulas */
    bool is_constant;
    bool is_cellwise; /* not constant, but so in each cell: it has only fields with one value a cell */
} hmg_rule;

/* `names` may be NULL. */
hmg_status hmg_rule_parse(hmg_arena *arena, const hmg_setting *setting, hmg_names *names, hmg_rule *rule,
                          hmg_error *error);

/* "dam.opts:4: -kappa 'clay=1e-8'". */
hmg_phrase hmg_rule_describe(const hmg_rule *rule);

/* Puts that before the message, and returns the error's status. */
hmg_status hmg_rule_blame(const hmg_rule *rule, hmg_error *error);

/* The first point at which values [num_formulas][count] are not what the rule may have, with the cause in
 * `error`; or HMG_NONE. */
int hmg_rule_find_fault(const hmg_rule *rule, int count, const double *const *values, hmg_error *error);

#endif

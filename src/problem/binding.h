/* Which rule holds in each cell and on each face. */
#ifndef HMG_PROBLEM_BINDING_H
#define HMG_PROBLEM_BINDING_H

#include "problem/formula/names.h"
#include "rule.h"

enum {
    HMG_NUM_CELL_KINDS = HMG_SET_METHOD + 1, /* the kinds of setting that apply to cells come first */
    HMG_NUM_DEFAULT_RULES = 5,
};

/* Rules are named by their place in `rules`, or HMG_NONE. */
typedef struct hmg_binding {
    int num_rules;
    hmg_rule *rules;                     /* [num_rules] the defaults, then the settings in their order */
    int general[HMG_NUM_SETTING_KINDS];  /* the last rule of each kind that names no groups */
    int *cell_rules[HMG_NUM_CELL_KINDS]; /* [num_cells] each; NULL if no rule of the kind names groups */
    int *face_rules;                     /* [num_faces] */
    const hmg_names *names;              /* may be NULL */
    /* For K, f and c: [num_cells][cell_stride] where the cell's rule is cellwise; NULL if no rule is. */
    double *cell_values[HMG_SET_REACTION + 1];
    int cell_stride[HMG_SET_REACTION + 1];
    hmg_tensor_kind file_kind;
    double *file_kappa; /* [num_cells][components] from the file, for the cells that have no rule for K */
} hmg_binding;

static inline int hmg_cell_rule_number(const hmg_binding *binding, hmg_setting_kind kind, hmg_index cell)
{
    return binding->cell_rules[kind] ? binding->cell_rules[kind][cell] : binding->general[kind];
}

static inline hmg_tensor_kind hmg_cell_kappa_kind(const hmg_binding *binding, hmg_index cell)
{
    const int rule = hmg_cell_rule_number(binding, HMG_SET_KAPPA, cell);
    return rule == HMG_NONE ? binding->file_kind : binding->rules[rule].kappa_kind;
}

/* The variables that may change within a cell. */
static inline hmg_variable_set hmg_varying(const hmg_binding *binding)
{
    return HMG_POSITION_VARIABLES | (binding->names ? binding->names->at_nodes : 0);
}

/* A formula of the data is numbered by its rule and its place there. */
static inline const hmg_formula *hmg_numbered_formula(const hmg_binding *binding, int number)
{
    return &binding->rules[number / HMG_NUM_DATA].formulas[number % HMG_NUM_DATA];
}

/* Called for each group that a rule names. */
typedef hmg_status (*hmg_group_visitor)(hmg_problem *problem, int rule, const hmg_group *group, void *context,
                                        hmg_error *error);

/* The groups have dimension `dim`. An unknown or empty one is refused. */
hmg_status hmg_visit_groups(hmg_problem *problem, int rule, int dim, hmg_group_visitor visit, void *context,
                            hmg_error *error);

/* A group's name in quotes, or its number. */
hmg_phrase hmg_group_label(const hmg_group *group);

/* Sets face_rules, and the problem's conditions and their counts. */
hmg_status hmg_bind_conditions(hmg_problem *problem, hmg_error *error);

/* Sets cell_values and cell_stride. Cells that is_inactive marks, unless it is NULL, need no values. */
hmg_status hmg_bind_cell_values(hmg_problem *problem, const bool *is_inactive, hmg_error *error);

/* Sets file_kind and file_kappa. */
hmg_status hmg_bind_kappa_file(hmg_problem *problem, const hmg_kappa_file *file, hmg_error *error);

#endif

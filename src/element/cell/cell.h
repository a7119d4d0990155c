/* One cell as a thread sees it: its geometry, and the problem's coefficients at its points. */
#ifndef HMG_ELEMENT_CELL_H
#define HMG_ELEMENT_CELL_H

#include "element/reference/reference.h"
#include "fit.h"

/* The two rules of a reference shape; see hmg_reference. */
typedef enum { HMG_GAUSS_RULE, HMG_LOAD_RULE, HMG_NUM_RULES } hmg_rule_kind;

/* A rule, mapped into the cell. */
typedef struct {
    const hmg_rule *rule;
    double *points;    /* [count][3] */
    double *weights;   /* [count] their sum is the cell's measure */
    double *jacobians; /* [count][9] unless the cell is affine; see hmg_jacobian_at */
    double *inverses;  /* [count][9] likewise */
} hmg_mapped_rule;

/* A rule, mapped onto a face. */
typedef struct {
    const hmg_integrator *on; /* the face's rule and basis, if the rule is one of its reference's */
    double *points;           /* [count][3] */
    double *normals;          /* [count][3] outward; the rule's mean of their lengths is the face's measure */
} hmg_mapped_face;

typedef struct {
    bool is_constant;
    hmg_tensor_kind kind;
    double mean[9];  /* over the cell */
    int count;       /* points at which it was sampled */
    double *samples; /* [components][count] unless it is constant */
} hmg_kappa;

/* A scalar K on the Gauss rule, which the assembly of the matrices keeps for the later stages. */
typedef struct {
    double *samples; /* [num_cells][stride] or NULL */
    int stride;
    bool is_filled;
} hmg_kept_kappa;

typedef struct {
    const hmg_mesh *mesh;
    const hmg_reference *references; /* [HMG_NUM_SHAPES] */

    /* Set by its owner. The matrices take c and alpha from one set of fits, and the loads their data from the
     * other, so that new data leave the matrices as they are. */
    const hmg_problem *problem;
    hmg_evaluator *evaluator;
    hmg_fitted_rules coefficient_fits, data_fits;
    hmg_kept_kappa kept_kappa;

    /* Set by hmg_cell_select. */
    hmg_index index;
    const hmg_reference *reference;
    int dim, num_faces;
    const hmg_index *faces;      /* [num_faces] */
    const uint8_t *orientations; /* [num_faces] */
    hmg_geometry geometry;
    hmg_cell_data data;

    /* Set by hmg_cell_locate, at the reference centroid. The measure is exact if the cell is affine. */
    bool is_located;
    double centre[3], jacobian[9], inverse[9], measure;

    /* Set by hmg_cell_map_faces. */
    double area[HMG_MAX_CELL_FACES];
    double normal[HMG_MAX_CELL_FACES][3];       /* the integral of the outward normal */
    hmg_mapped_face mapped[HMG_MAX_CELL_FACES]; /* unless the cell is affine */

    bool is_mapped[HMG_NUM_RULES];
    hmg_mapped_rule rules[HMG_NUM_RULES], other_rule;
    hmg_kappa kappa; /* set by hmg_cell_sample_kappa */
    double *samples; /* [12 * points] scratch */
} hmg_cell;

/* `points` bounds the size of any rule. */
hmg_status hmg_cell_create(hmg_arena *arena, const hmg_mesh *mesh, const hmg_reference *references,
                           int points, hmg_cell *cell, hmg_error *error);

void hmg_cell_select(hmg_cell *cell, hmg_index index);
void hmg_cell_locate(hmg_cell *cell);

/* Each stays mapped while the cell is selected. */
const hmg_mapped_rule *hmg_cell_map(hmg_cell *cell, hmg_rule_kind kind);

/* Any other rule, which stays mapped until the next. */
const hmg_mapped_rule *hmg_cell_map_rule(hmg_cell *cell, const hmg_rule *rule);

const hmg_mapped_face *hmg_cell_map_face(hmg_cell *cell, int face, hmg_rule_kind kind);
const hmg_mapped_face *hmg_cell_map_face_rule(hmg_cell *cell, int face, const hmg_rule *rule);
void hmg_cell_map_faces(hmg_cell *cell, hmg_rule_kind kind);

/* Both set cell->kappa. K counts as constant where all its samples are equal. */
hmg_status hmg_cell_sample_kappa(hmg_cell *cell, hmg_rule_kind kind, hmg_error *error);
hmg_status hmg_cell_sample_kappa_on(hmg_cell *cell, const hmg_mapped_rule *mapped, hmg_error *error);
void hmg_cell_kappa_at(const hmg_cell *cell, int point, double kappa[9]);

/* As in hmg_trace_system. */
typedef struct {
    double kappa_range[2];
    float stretch;
} hmg_hints;

/* For a cell whose K has been sampled. */
hmg_hints hmg_cell_hints(const hmg_cell *cell);

/* All that a cell's matrix may depend on, besides its method and its geometry. A new term needs a bit here,
 * which keeps its cells off the fast paths that do not list it. */
enum {
    HMG_TERM_CONSTANT_DIAGONAL_K = 1 << 0, /* or scalar */
    HMG_TERM_CONSTANT_FULL_K = 1 << 1,
    HMG_TERM_VARYING_SCALAR_K = 1 << 2,
    HMG_TERM_VARYING_DIAGONAL_K = 1 << 3,
    HMG_TERM_VARYING_FULL_K = 1 << 4,
    HMG_TERM_CONSTANT_C = 1 << 5, /* other than zero */
    HMG_TERM_VARYING_C = 1 << 6,
    HMG_TERM_UNIFORM_TAU = 1 << 7, /* a formula that does not depend on the position */
    HMG_TERM_VARYING_TAU = 1 << 8,
};

static inline unsigned hmg_cell_terms(const hmg_cell *cell)
{
    static const unsigned of_kappa[][2] = {
        [HMG_TENSOR_SCALAR] = {HMG_TERM_VARYING_SCALAR_K, HMG_TERM_CONSTANT_DIAGONAL_K},
        [HMG_TENSOR_DIAGONAL] = {HMG_TERM_VARYING_DIAGONAL_K, HMG_TERM_CONSTANT_DIAGONAL_K},
        [HMG_TENSOR_FULL] = {HMG_TERM_VARYING_FULL_K, HMG_TERM_CONSTANT_FULL_K}};
    const hmg_cell_data *data = &cell->data;
    unsigned terms = of_kappa[data->kappa_kind][data->kappa_is_constant];
    if (!data->reaction_is_constant)
        terms |= HMG_TERM_VARYING_C;
    else if (data->reaction != 0)
        terms |= HMG_TERM_CONSTANT_C;
    if (data->tau_formula != HMG_NONE)
        terms |= data->tau_varies ? HMG_TERM_VARYING_TAU : HMG_TERM_UNIFORM_TAU;
    return terms;
}

static inline bool hmg_cell_may_react(const hmg_cell *cell)
{
    return (hmg_cell_terms(cell) & (HMG_TERM_CONSTANT_C | HMG_TERM_VARYING_C)) != 0;
}

static inline hmg_condition hmg_cell_condition(const hmg_cell *cell, int face)
{
    return cell->problem->face_condition[cell->faces[face]];
}

static inline bool hmg_cell_has_constant_data(const hmg_cell *cell)
{
    return cell->data.source_is_constant && cell->data.reaction_is_constant;
}

static inline const hmg_integrator *hmg_cell_load_rule(const hmg_cell *cell)
{
    return &cell->reference->load[cell->geometry];
}

static inline const hmg_integrator *hmg_cell_rule(const hmg_cell *cell, hmg_rule_kind kind)
{
    return kind == HMG_GAUSS_RULE ? &cell->reference->gauss : hmg_cell_load_rule(cell);
}

static inline const double *hmg_jacobian_at(const hmg_cell *cell, const hmg_mapped_rule *mapped, int point)
{
    return cell->geometry == HMG_AFFINE ? cell->jacobian : mapped->jacobians + 9 * point;
}

static inline const double *hmg_inverse_at(const hmg_cell *cell, const hmg_mapped_rule *mapped, int point)
{
    return cell->geometry == HMG_AFFINE ? cell->inverse : mapped->inverses + 9 * point;
}

#endif

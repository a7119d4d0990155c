/* One cell as a thread sees it: its geometry, and the problem's coefficients at its points. */
#ifndef HMG_ELEMENT_CELL_H
#define HMG_ELEMENT_CELL_H

#include "fit.h"
#include "element/reference/reference.h"

/* A rule, mapped into the cell. */
typedef struct {
    const hmg_rule *rule; /* NULL until it is mapped into the present cell */
    double *points;       /* [count][3] */
    double *weights;      /* [count] their sum is the cell's measure */
    double *jacobians;    /* [count][9] unless the cell is affine; see hmg_jacobian_at */
    double *inverses;     /* [count][9] likewise */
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

typedef struct {
    const hmg_problem *problem;
    const hmg_mesh *mesh;
    const hmg_reference *references; /* [HMG_NUM_SHAPES] */
    hmg_evaluator *evaluator;
    hmg_fits cell_fits, face_fits;

    /* [num_cells][kept_stride] or NULL: a scalar K on the Gauss rule, kept from assembly for recovery */
    double *kept_kappa;
    int kept_stride;
    bool reads_kept;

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

    hmg_mapped_rule rules[2];
    hmg_kappa kappa; /* set by hmg_cell_sample_kappa */
    double *samples; /* [12 * points] scratch */
} hmg_cell;

/* `points` bounds the size of any rule. On failure too, the caller frees the evaluator. */
hmg_status hmg_cell_create(hmg_arena *arena, const hmg_problem *problem, const hmg_reference *references,
                           int points, hmg_cell *cell, hmg_error *error);

void hmg_cell_select(hmg_cell *cell, hmg_index index);
void hmg_cell_locate(hmg_cell *cell);

/* The first rule that a cell maps stays mapped; any other stays until the next. */
const hmg_mapped_rule *hmg_cell_map_rule(hmg_cell *cell, const hmg_rule *rule);

/* For a rule whose points are about to change. */
static inline void hmg_cell_forget_rules(hmg_cell *cell)
{
    cell->rules[0].rule = cell->rules[1].rule = NULL;
}

const hmg_mapped_face *hmg_cell_map_face_rule(hmg_cell *cell, int face, const hmg_rule *rule);

/* Maps the face's Gauss rule if `gauss`, else its load rule. */
const hmg_mapped_face *hmg_cell_map_face(hmg_cell *cell, int face, bool gauss);
void hmg_cell_map_faces(hmg_cell *cell, bool gauss);

/* K counts as constant where all its samples are equal. */
hmg_status hmg_cell_sample_kappa(hmg_cell *cell, const hmg_rule *rule, hmg_error *error);
void hmg_cell_kappa_at(const hmg_cell *cell, int point, double kappa[9]);

static inline bool hmg_cell_may_react(const hmg_cell *cell)
{
    return !cell->data.reaction_is_constant || cell->data.reaction != 0;
}

static inline bool hmg_cell_has_constant_data(const hmg_cell *cell)
{
    return cell->data.source_is_constant && cell->data.reaction_is_constant;
}

static inline const hmg_integrator *hmg_cell_load_rule(const hmg_cell *cell)
{
    return &cell->reference->load[cell->geometry];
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

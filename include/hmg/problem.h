/* The user's problem -div(K grad q) + c q = f, bound to a mesh: which formula holds in each cell, which
 * condition on each face, and their values at points.
 *
 * Points are [count][3] and relative to the mesh's origin, as hmg_mesh_map gives them. Formulas and messages
 * see the true coordinates.
 *
 * Loading fields, adding groups, creating a problem and finding its defaults are collective. */
#ifndef HMG_PROBLEM_H
#define HMG_PROBLEM_H

#include "hmg/base.h"
#include "hmg/mesh.h"
#include "hmg/parse.h"
#include "hmg/permeability.h"

typedef enum { HMG_HDG, HMG_SIPG, HMG_NIPG, HMG_IIPG, HMG_RT, HMG_BDM, HMG_NUM_METHODS } hmg_method;

typedef enum {
    HMG_FACE_INTERIOR,  /* no condition */
    HMG_FACE_DIRICHLET, /* q is given; the only condition that an interior face can have */
    HMG_FACE_NEUMANN,   /* the outward flux u.n is given */
    HMG_FACE_ROBIN,     /* u.n = alpha (q - q0) */
    HMG_FACE_NO_FLOW,
    HMG_NUM_CONDITIONS
} hmg_condition;

typedef enum { HMG_TENSOR_SCALAR, HMG_TENSOR_DIAGONAL, HMG_TENSOR_FULL } hmg_tensor_kind;

enum {
    HMG_MAX_DEGREE_2D = 12,
    HMG_MAX_DEGREE_3D = 8,
    HMG_MAX_FORMULA_LENGTH = 16000, /* in bytes */
    HMG_MAX_FORMULA_NESTING = 200,  /* brackets within brackets */
    HMG_MAX_DEFINITION_DEPTH = 100, /* definitions within definitions */
    HMG_MAX_FIELDS = 50,
};

extern const char *const hmg_method_names[];    /* by hmg_method; then other names for them, and NULL */
const char *hmg_method_name(hmg_method method); /* "hdg", "sipg", ... */

/* ---- Names that the user gives ---- */

typedef enum {
    HMG_NAMED_FORMULA,
    HMG_NAMED_FIELD,
    HMG_NAMED_CELL_GROUP,
    HMG_NAMED_FACE_GROUP
} hmg_named_kind;

/* One NAME=VALUE. In a list of them, a later one overrides an earlier one of the same name. */
typedef struct {
    hmg_named_kind kind;
    int rank; /* this and `place` are as in hmg_setting */
    const char *name, *value, *place;
    const char *path;         /* for a field: the file that the value would name */
    const char *path_of_part; /* the same without a final :COLUMN; NULL if there is no colon */
} hmg_named;

/* The first = that is no part of ==, <=, >= or !=; NULL if there is none. */
const char *hmg_find_assignment(const char *text);

/* The definitions and fields that formulas may use. */
typedef struct hmg_names hmg_names;

/* From those among named [count], whose strings must outlive it. Refuses bad formulas, loops and built-in
 * names. */
hmg_status hmg_names_create(hmg_arena *arena, int count, const hmg_named *named, hmg_names **created,
                            hmg_error *error);

/* Before groups are added or a problem is made. The values outlast the removal of cells. */
hmg_status hmg_names_load_fields(hmg_arena *arena, hmg_names *names, const hmg_mesh *mesh, hmg_log *log,
                                 hmg_error *error);

/* Finds what is wrong with a new group whatever the mesh. */
hmg_status hmg_group_check(const hmg_named *group, hmg_names *names, hmg_error *error);

/* Adds the groups among named [count] to the mesh. An empty one is refused. */
hmg_status hmg_add_groups(int count, const hmg_named *named, hmg_names *names, hmg_mesh *mesh,
                          hmg_error *error);

/* ---- The problem as the user wrote it ---- */

typedef enum {
    HMG_SET_KAPPA,
    HMG_SET_SOURCE,
    HMG_SET_REACTION,
    HMG_SET_TAU,
    HMG_SET_METHOD,
    HMG_SET_DIRICHLET,
    HMG_SET_NEUMANN,
    HMG_SET_ROBIN,
    HMG_SET_EXACT,
    HMG_SET_EXACT_FLUX,
    HMG_NUM_SETTING_KINDS
} hmg_setting_kind;

/* One flag with its value, such as {.kind = HMG_SET_KAPPA, .value = "clay=[1e-8, 1e-9]"}. */
typedef struct {
    hmg_setting_kind kind;
    int rank; /* a condition replaces one of lower rank on its faces, and clashes with an equal */
    const char *value;
    const char *place; /* "dam.opts:4", for messages; NULL on the command line */
} hmg_setting;

/* The strings must outlive the problem. */
typedef struct {
    int degree;
    int num_settings;
    const hmg_setting *settings; /* [num_settings] a later one overrides an earlier one */
    hmg_kappa_file kappa_file;   /* K wherever no setting with groups gives it */
    hmg_names *names;            /* may be NULL */
} hmg_problem_spec;

/* Finds what is wrong with a setting whatever the mesh: its syntax, or an unknown name in a formula. */
hmg_status hmg_setting_check(const hmg_setting *setting, hmg_names *names, bool *has_groups,
                             hmg_error *error);

/* Refuses a degree that no method has in this dimension. */
hmg_status hmg_degree_check(int degree, int dim, hmg_error *error);

/* ---- The problem on a mesh ---- */

typedef struct {
    const hmg_mesh *mesh;
    int degree;
    hmg_offset method_count[HMG_NUM_METHODS];       /* cells with each method, on all ranks */
    hmg_offset condition_count[HMG_NUM_CONDITIONS]; /* faces with each condition, likewise */
    uint8_t *face_condition;                        /* [num_faces] an hmg_condition */
    hmg_tensor_kind kappa_kind;                     /* the most general one in any cell */
    bool has_exact, has_exact_flux;
    struct hmg_binding *binding; /* the formulas, and where each holds */
    hmg_arena arena;
} hmg_problem;

/* Refuses unknown groups, clashing conditions, bad constants and a degree that a method does not have.
 * Whether a method exists on a shape is left to the elements. On failure too, the caller frees. */
hmg_status hmg_problem_create(const hmg_problem_spec *spec, const hmg_mesh *mesh, hmg_problem *problem,
                              hmg_error *error);
void hmg_problem_free(hmg_problem *problem);

/* The cells that took the default for a setting which other groups were given: often a group that was
 * forgotten.
 */
typedef struct {
    const char *name, *value; /* the flag, without its dash, and its default */
    int num_groups;
    int *groups; /* [num_groups] places in the mesh's; together they hold all those cells but the next */
    hmg_offset ungrouped; /* cells in no group */
} hmg_defaulted;

/* For HMG_SET_KAPPA or HMG_SET_SOURCE. The list lies in the arena. */
hmg_status hmg_find_defaulted(hmg_arena *arena, const hmg_problem *problem, hmg_setting_kind kind,
                              hmg_defaulted *defaulted, hmg_error *error);

/* Warns of defaults that hardly go with the other settings. */
void hmg_warn_of_defaults(const hmg_problem *problem, hmg_log *log);

/* What is known of a cell without evaluating anything. */
typedef struct {
    hmg_method method;
    hmg_tensor_kind kappa_kind;
    bool kappa_is_constant, source_is_constant, reaction_is_constant;
    double kappa[9];         /* if constant: [3][3] whatever the kind, padded with zeros in 2D */
    double source, reaction; /* if constant */
    int tau_formula;         /* HMG_NONE for the method's default; else equal in cells that share a formula */
    bool tau_varies;         /* that formula holds x, y, z or a field */
} hmg_cell_data;

void hmg_problem_cell(const hmg_problem *problem, hmg_index cell, hmg_cell_data *data);
hmg_method hmg_problem_method(const hmg_problem *problem, hmg_index cell);

/* The same for a face. The value is q, u.n or q0, and zero where there is no flow or no condition. */
typedef struct {
    hmg_condition condition;
    bool value_is_constant;
    double value; /* if constant */
} hmg_face_data;

void hmg_problem_face(const hmg_problem *problem, hmg_index face, hmg_face_data *data);

/* ---- Values at points ---- */

/* It belongs to one thread at a time. Making one costs some microseconds for each formula that varies. */
typedef struct hmg_evaluator hmg_evaluator;

/* *evaluator is NULL on failure. Freeing NULL is allowed. */
hmg_status hmg_evaluator_create(const hmg_problem *problem, hmg_evaluator **evaluator, hmg_error *error);
void hmg_evaluator_free(hmg_evaluator *evaluator);

/* All of these serve constants too, allocate nothing, and fail with the flag and the point on a value that is
 * not finite or not allowed: K must be symmetric positive definite, tau > 0, c >= 0 and alpha >= 0. */

/* The entries that K has at a point: k; or kxx, kyy (, kzz); or those followed by kxy (, kxz, kyz). */
static inline int hmg_tensor_components(hmg_tensor_kind kind, int dim)
{
    if (kind == HMG_TENSOR_SCALAR)
        return 1;
    return kind == HMG_TENSOR_DIAGONAL ? dim : dim * (dim + 1) / 2;
}

/* kappa: [components][count] for the cell's kind, so 6 * count at most. A formula that jumps on a face gives
 * one side's value there: to see the cell's own, move the points a little into it. */
hmg_status hmg_evaluate_kappa(hmg_evaluator *evaluator, hmg_index cell, int count, const double *points,
                              double *kappa, hmg_error *error);

/* One point's K as a [3][3] matrix, from components that lie `stride` apart: pass kappa + i and count. */
void hmg_tensor_unpack(hmg_tensor_kind kind, int dim, const double *components, int stride, double matrix[9]);

/* values: [count]. */
hmg_status hmg_evaluate_source(hmg_evaluator *evaluator, hmg_index cell, int count, const double *points,
                               double *values, hmg_error *error);
hmg_status hmg_evaluate_reaction(hmg_evaluator *evaluator, hmg_index cell, int count, const double *points,
                                 double *values, hmg_error *error);

/* tau at points of one face of a cell that has a formula for it. normal_kappa: [count] n.Kn from the cell's
 * side; `height` is the cell's over the face. */
hmg_status hmg_evaluate_tau(hmg_evaluator *evaluator, hmg_index cell, int count, const double *points,
                            const double *normal_kappa, double height, double *tau, hmg_error *error);

/* The face's value and alpha, as in hmg_face_data. Either may be NULL. */
hmg_status hmg_evaluate_face(hmg_evaluator *evaluator, hmg_index face, int count, const double *points,
                             double *values, double *alpha, hmg_error *error);

/* Only where the problem has them. q: [count]; u: [dim][count]. */
hmg_status hmg_evaluate_exact(hmg_evaluator *evaluator, int count, const double *points, double *q,
                              hmg_error *error);
hmg_status hmg_evaluate_exact_flux(hmg_evaluator *evaluator, int count, const double *points, double *u,
                                   hmg_error *error);

/* ---- Bounds over boxes ---- */

/* The data that are integrated: f and c in a cell; on a face, its value and alpha. */
enum { HMG_VALUE, HMG_FACTOR, HMG_NUM_DATA };

/* The formulas of a cell or a face, by numbers below hmg_problem_num_formulas; HMG_NONE for one that is
 * constant there. */
void hmg_problem_formulas(const hmg_problem *problem, bool on_faces, hmg_index index,
                          int formulas[HMG_NUM_DATA]);
int hmg_problem_num_formulas(const hmg_problem *problem);
bool hmg_problem_data_vary(const hmg_problem *problem, bool on_faces); /* false if all are HMG_NONE */

typedef struct {
    hmg_phrase flag; /* for messages */
    int num_steps;   /* a measure of its cost */
    bool compares;
} hmg_formula_info;

hmg_formula_info hmg_problem_describe_formula(const hmg_problem *problem, int formula);

typedef struct {
    double lower[3], upper[3];
} hmg_box;

typedef struct {
    double low, high; /* they enclose the values, up to round-off */
    /* About the range of the part that is not smooth on the scale of the box: a jump, a kink, a steep or
     * oscillating function, or one near its singularity. Infinite if the box may hold a pole. */
    double roughness;
    unsigned axes; /* bit d is set if that part depends on coordinate d */
} hmg_bounds;

/* `reach` is the change in the argument of sin or exp that counts as smooth: about the number of points each
 * way in the Gauss rule that is to integrate the formula. */
hmg_bounds hmg_evaluate_bounds(hmg_evaluator *evaluator, int formula, hmg_box box, double reach);

/* The same for a box in one cell, or on one of its faces. Fields then have that cell's values, not the whole
 * mesh's. HMG_NONE names no cell. */
hmg_bounds hmg_evaluate_bounds_in(hmg_evaluator *evaluator, int formula, hmg_index cell, hmg_box box,
                                  double reach);

#endif

/* The equations of one cell, in the same form for every method. Once u is eliminated they are
 *
 *     [E_qq  E_ql] [q     ]   [ F   ]      F_i    = (f, phi_i)
 *     [E_lq  E_ll] [lambda] = [-flux]      flux_j = <numerical flux, psi_j>
 *
 * and eliminating q leaves flux = g - S lambda, where S is the cell's DtN matrix. A method supplies E, and
 * the way back from q and lambda to u. */
#ifndef HMG_ELEMENT_LOCAL_H
#define HMG_ELEMENT_LOCAL_H

#include "cell.h"

typedef struct hmg_local hmg_local;

typedef struct {
    /* Chooses the rule with hmg_local_use_rule, and evaluates what else `form` needs, such as tau. */
    hmg_status (*prepare)(hmg_local *local, hmg_error *error);
    /* Sets E without the term in c; only its upper triangle if the method is symmetric. Returns
     * false if a mass matrix is not positive definite. */
    bool (*form)(hmg_local *local);
    /* u [flux_size][ld] from x = (q, lambda) [size][ld], column by column. A single column has ld = 1. */
    void (*flux)(const hmg_local *local, int columns, const double *x, double *u, int ld);
} hmg_scheme;

/* What the equations are formed for. */
typedef enum {
    HMG_FOR_ONE_LOAD, /* S and the g of local->load; with a reaction also S 1, which is the g of f = c */
    HMG_FOR_ANY_LOAD, /* S and the g of each entry of F */
    HMG_FOR_RECOVERY, /* q, u and each face's total flux, from known traces */
} hmg_purpose;

enum { HMG_MAX_TRACE_SIZE = HMG_MAX_CELL_FACES * HMG_MAX_FACE_SIZE + 2 }; /* padded */

/* A cell's integrals of f - c q and of c. */
typedef struct {
    double net, reaction;
} hmg_cell_source;

/* Where the results of one cell's recovery go. */
typedef struct {
    double *q, *u, *face_flux;
    hmg_cell_source *source;
} hmg_cell_results;

/* What each scheme works in, and keeps from `form` for `flux`. Its file defines the symbols. n is the size of
 * the cell's basis, and `ld` that of hmg_local. */

typedef struct {
    double root[9]; /* R */
    int mass_size;  /* of one diagonal block of M; 0 if M has been taken into R */
} hmg_hdg_work;

typedef struct {
    double *mass;               /* [n][padded] the Cholesky factor of M, unless the cell is affine */
    double *kappa_mass;         /* [n][padded] the mass matrix of one entry of K */
    double *projected_gradient; /* [flux_size][padded n] M^-1 V */
    double *flux_map;           /* [flux_size][padded n] Y */
} hmg_penalty_work;

typedef struct {
    double *face_bases;   /* [lines][ld] each face's functions at the ends of its lines */
    double *nodal;        /* [n + trace_size][padded] E for the traces at the ends of the lines */
    double *half_changed; /* [n + trace_size][ld] the same with its columns in the faces' bases */
    double *end_rows;     /* [2][lines][ld] in a box, those rows of it for the two ends of one axis */
} hmg_line_work;

struct hmg_local {
    hmg_cell cell;
    const hmg_scheme *scheme;
    hmg_rule_kind rule; /* on which K is sampled */
    bool is_symmetric;  /* so E holds an upper triangle, and then a Cholesky factor */
    bool is_unstable;   /* tau is too small to make sipg's E_qq positive definite */
    int potential_size, flux_size;
    int start[HMG_MAX_CELL_FACES + 1]; /* each face's first row of E; the last is `size` */
    int size, loads, ld;               /* rows of E; right-hand sides beside it; row length of what follows */

    /* Recovery needs only two functions on each face: the constant, and the direction of the rest of the
     * known trace. They are orthonormal like the whole basis, so the same formulas hold on a smaller E. */
    bool is_reduced;
    double direction[HMG_MAX_CELL_FACES][HMG_MAX_FACE_SIZE];
    double *state; /* [size] q, then the traces in those functions */

    double face_tau[HMG_MAX_CELL_FACES]; /* tau times the face's measure */
    bool has_reaction;
    double *reaction;  /* [potential_size] (c, phi_i) */
    double *load;      /* [potential_size] F, for the source f - c load_level */
    double load_level; /* near f / c, so that a large datum of q costs F no digits */
    double level;      /* in recovery, what was taken off the traces */

    double *matrix; /* [size][ld] E and the right-hand sides */

    /* The discrete gradient of methods.h, and the mass matrix of u. */
    double *traces;   /* [potential_size][ld] mean of phi_i psi_j, in the columns of the traces; else zero */
    double *gradient; /* [flux_size][ld] G; a method may transform it in place */
    double *volume_gradient; /* [flux_size][reference ld] the part (grad q, v) of G */
    double *flux_mass;       /* [flux_size][padded] the Cholesky factor of (K^-1 u, v) */

    hmg_hdg_work hdg;
    hmg_penalty_work penalty;
    hmg_line_work lines;

    double *face_mass;        /* [face size][face size] a weighted mass matrix of one face */
    double *transposed_trace; /* [face size][potential_size] one face's trace table */
    double *work; /* scratch within one function: as large as E, as G, or as a basis of u on a rule */
};

/* ---- local.c ---- */

/* Allocates for the largest of the references, and for the methods that occur. */
hmg_status hmg_local_create(hmg_arena *arena, const hmg_mesh *mesh, const hmg_reference *references,
                            hmg_local *local, hmg_error *error);

/* Sets local->rule, samples K there, and locates the cell. */
hmg_status hmg_local_use_rule(hmg_local *local, hmg_rule_kind rule, hmg_error *error);

static inline const hmg_table *hmg_local_basis(const hmg_local *local)
{
    return &hmg_cell_rule(&local->cell, local->rule)->basis;
}

static inline const hmg_mapped_rule *hmg_local_points(hmg_local *local)
{
    return hmg_cell_map(&local->cell, local->rule);
}

/* Returns a level near f / c, or 0 without a reaction, and sets `rest` to f - c level with all its digits. */
double hmg_split_source(double source, double reaction, double *rest);

/* Set local->load for the selected cell: for a constant f; or, with local->load_level, for the problem's f
 * with `offset` added. */
void hmg_local_integrate_constant(hmg_local *local, double source);
hmg_status hmg_local_integrate_source(hmg_local *local, double offset, hmg_error *error);

/* Adds (c q, w) to E, and sets local->reaction and local->has_reaction. */
hmg_status hmg_local_add_reaction(hmg_local *local, hmg_error *error);

/* Writes the columns of one face into `to` [rows][ld], from `block` [rows][ldb] in the face's whole basis. */
void hmg_local_set_face_columns(const hmg_local *local, int face, int rows, const double *block, int ldb,
                                double *to);

/* mass [size][ldm] = the sum over points of weights * phi_i phi_j; only the upper triangle if `upper`. */
void hmg_local_mass(const hmg_local *local, const hmg_table *basis, const double *weights, bool upper,
                    double *mass, int ldm);

/* ---- condense.c ---- */

/* Forms the selected cell's equations and eliminates q. `traces` [reference trace_size] are for
 * recovery, and otherwise NULL. */
hmg_status hmg_local_condense(hmg_local *local, const hmg_scheme *scheme, hmg_purpose purpose,
                              const double *traces, hmg_error *error);

/* S, within local->matrix; the columns of g follow it. */
static inline double *hmg_local_dtn(const hmg_local *local)
{
    return local->matrix + (hmg_offset)local->potential_size * (local->ld + 1);
}

/* Makes the constant the exact kernel of a DtN matrix without reaction, from both sides.
 * start: [num_faces + 1] each face's first row, plus any offset. */
void hmg_restore_constant(int num_faces, const int *start, double *dtn, int ld);

#endif

/* The equations of one cell, in the same form for every method. Once u is eliminated they are
 *
 *     [E_qq  E_ql] [q     ]   [ F   ]      F_i    = (f, phi_i)
 *     [E_lq  E_ll] [lambda] = [-flux]      flux_j = <numerical flux, psi_j>
 *
 * and eliminating q leaves flux = g - S lambda, where S is the cell's DtN matrix. A method supplies E, and
 * the way back from q and lambda to u. All build on the discrete gradient G, whose rows are the moments
 *
 *     (G (q, lambda), v) = (grad q, v) - <q - lambda, v.n>      for each basis function v of u. */
#ifndef HMG_ELEMENT_LOCAL_H
#define HMG_ELEMENT_LOCAL_H

#include "cell.h"

typedef struct hmg_local hmg_local;

typedef struct {
    /* Sets E without the term in c; only its upper triangle if the method is symmetric. Returns
     * false if a mass matrix is not positive definite. */
    bool (*form)(hmg_local *local);
    /* u [flux_size][ld] from x = (q, lambda) [size][ld], column by column. A single column has ld = 1. */
    void (*flux)(const hmg_local *local, int columns, const double *x, double *u, int ld);
} hmg_scheme;

extern const hmg_scheme hmg_hdg_scheme, hmg_penalty_scheme, hmg_mixed_scheme, hmg_collocated_scheme,
    hmg_box_scheme;

/* What the equations are formed for. */
typedef enum {
    HMG_FOR_MATRIX,   /* S and g; with a reaction also S 1, which is the g of the source f = c */
    HMG_FOR_SHARING,  /* the response to any traces and any load */
    HMG_FOR_RECOVERY, /* q, u and each face's total flux, from known traces */
} hmg_purpose;

struct hmg_local {
    hmg_cell cell;
    const hmg_scheme *scheme;
    const hmg_integrator *volume; /* the rule on which K is sampled */
    bool is_symmetric;            /* so E holds an upper triangle, and then a Cholesky factor */
    bool is_unstable;             /* tau is too small to make sipg's E_qq positive definite */
    int potential_size, flux_size;
    int start[HMG_MAX_CELL_FACES + 1]; /* each face's first row of E; the last is `size` */
    int size, loads, ld;               /* rows of E; right-hand sides beside it; row length of what follows */

    /* Recovery needs only two functions on each face: the constant, and the direction of the rest of the
     * known trace. They are orthonormal like the whole basis, so the same formulas hold on a smaller E. */
    bool is_reduced;
    double direction[HMG_MAX_CELL_FACES][HMG_MAX_FACE_SIZE];
    double *state; /* [size] q, then the traces in those functions */

    double penalty[HMG_MAX_CELL_FACES]; /* tau times the face's measure */
    bool has_reaction;
    double *reaction;  /* [potential_size] (c, phi_i) */
    double *load;      /* [potential_size] F, for the source f - c load_level */
    double load_level; /* near f / c, so that a large datum of q costs F no digits */
    double level;      /* in recovery, what was taken off the traces */

    double *matrix;   /* [size][ld] E and the right-hand sides */
    double *traces;   /* [potential_size][ld] mean of phi_i psi_j, in the columns of the traces; else zero */
    double *gradient; /* [flux_size][ld] G, or what a method makes of it */
    double *volume_gradient; /* [flux_size][reference ld] the part (grad q, v) of G */
    double *flux_map;        /* [flux_size][ld] a method's own */
    double *mass;            /* [flux_size][padded] */
    double mixing[9];        /* a method's own, like the next */
    int mass_size;
    double *work; /* scratch, as large as any of the above, or as a basis of u on a rule */
};

/* ---- local.c ---- */

/* Allocates for the largest of the references. On failure too, the caller frees the cell's evaluator. */
hmg_status hmg_local_create(hmg_arena *arena, const hmg_problem *problem, const hmg_reference *references,
                            hmg_local *local, hmg_error *error);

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

/* Forms the selected cell's equations and eliminates q. The right-hand side is local->load, or for sharing
 * the identity. `traces` [reference trace_size] are for recovery, and otherwise NULL. */
hmg_status hmg_local_condense(hmg_local *local, hmg_purpose purpose, const double *traces, hmg_error *error);

/* S, within local->matrix; the columns of g follow it. */
static inline double *hmg_local_dtn(const hmg_local *local)
{
    return local->matrix + (hmg_offset)local->potential_size * (local->ld + 1);
}

/* Makes the constant the exact kernel of a DtN matrix without reaction, from both sides.
 * start: [num_faces + 1] each face's first row, plus any offset. */
void hmg_restore_constant(int num_faces, const int *start, double *dtn, int ld);

/* ---- gradient.c ---- */

/* For u in the scalar basis, component by component: sets local->traces, and local->gradient to `mixing`
 * times G. If `with_volume`, also sets local->volume_gradient likewise. */
void hmg_form_gradient(hmg_local *local, const double mixing[9], bool with_volume);

/* ---- stabilisation.c ---- */

/* Sets local->penalty from the user's formula or the method's default. */
hmg_status hmg_choose_tau(hmg_local *local, hmg_error *error);

/* Adds <tau (q - lambda), w - mu> to E. It needs local->traces. */
void hmg_add_stabilisation(hmg_local *local);

/* ---- mixed.c ---- */

/* Adds `mixed` to each of references [HMG_NUM_SHAPES] on which rt or bdm occurs. */
hmg_status hmg_mixed_tables_create(hmg_arena *arena, hmg_reference *references, hmg_error *error);

/* ---- box.c ---- */

/* For a located quadrilateral or hexahedron whose K has been sampled. */
bool hmg_cell_is_box(const hmg_cell *cell);

#endif

/* The trace system A x = b. A is never formed: it is the sum of one dense Dirichlet-to-Neumann (DtN) matrix
 * for each cell, over the unknowns of that cell's faces.
 *
 * It comes in three parts, each of which outlasts many of the next: the space of the traces, the matrices on
 * that space, and the loads.
 *
 * Each rank has the matrices of its own cells. Vectors on the unknowns are whole (see hmg/parallel.h), and
 * whatever takes or gives one, a part or a sum is collective. */
#ifndef HMG_TRACE_H
#define HMG_TRACE_H

#include "hmg/skeleton.h"

/* ---- DtN matrices: those of the mesh's cells, or of the macro-elements on a coarser level ---- */

typedef struct {
    const hmg_skeleton *skeleton;
    const hmg_skeleton *stored; /* that of the rows in `entries`: the same, but for hmg_dtn_leading_blocks */
    bool symmetric;
    hmg_index *twin;          /* [num_cells] the first cell with the same matrix; often itself */
    hmg_offset *matrix_start; /* [num_cells] into entries */
    double *entries;          /* see hmg_dtn_row_origin; a vector's length past the end may be read */
    hmg_offset num_entries;
} hmg_dtn;

/* Zero matrices on a skeleton, which must outlast them. twin: [num_cells], copied; NULL if no cells share. */
hmg_status hmg_dtn_create(hmg_arena *arena, const hmg_skeleton *skeleton, bool symmetric,
                          const hmg_index *twin, hmg_dtn *dtn, hmg_error *error);

/* A view of the same entries on a skeleton that keeps only the first unknowns of each face. It can be read by
 * hmg_dtn_row_origin alone, with the sizes and rows of `stored`. */
static inline hmg_dtn hmg_dtn_leading_blocks(const hmg_dtn *dtn, const hmg_skeleton *smaller)
{
    hmg_dtn view = *dtn;
    view.skeleton = smaller;
    return view;
}

#define HMG_DTN_PANEL 4

/* Entry (row, j) of a matrix of n rows is at this plus j; of a symmetric one, only for j >= row.
 *
 * A matrix is padded with zeros to a multiple of four rows and columns. A symmetric one keeps each row from
 * its diagonal on. */
static inline int hmg_dtn_row_origin(int n, int row, bool symmetric)
{
    const int padded = (n + HMG_DTN_PANEL - 1) & -HMG_DTN_PANEL;
    return row * padded - (symmetric ? (row * (row + 1)) >> 1 : 0);
}

/* The doubles that one matrix of n rows takes. */
hmg_offset hmg_dtn_matrix_length(int n, bool symmetric);

/* Sets a cell's matrix, and so that of its twins, from a row-major one. Of a symmetric matrix only the upper
 * triangle is read. Different threads may store different matrices at once. */
void hmg_dtn_store(hmg_dtn *dtn, hmg_index cell, const double *matrix, int ld);

/* The whole matrix, both triangles. */
void hmg_dtn_load(const hmg_dtn *dtn, hmg_index cell, double *matrix, int ld);

/* The rows of A that belong to `face`, over the unknowns of its hmg_face_neighbours, side by side.
 * rows: [face size][ld], with ld at least the neighbours' total size. */
void hmg_dtn_block_row(const hmg_dtn *dtn, hmg_index face, int num_neighbours, const hmg_index *neighbours,
                       double *rows, int ld);

/* r -= those rows times x. r: [face size]. Both have only this rank's share in the rows of a shared face. */
void hmg_dtn_subtract_rows(const hmg_dtn *dtn, hmg_index face, const double *x, double *r);

/* ---- The space of the traces ---- */

/* The change from the orthonormal basis to the nodal one, on the faces with `size` unknowns. */
typedef struct {
    int size;
    double *values;  /* [size][size] orthonormal function j at node i */
    double *inverse; /* [size][size] */
} hmg_nodal_basis;

/* All that follows from the mesh, the degree and the Dirichlet faces. Each face has an orthonormal basis,
 * whose first function is the constant 1. */
typedef struct {
    int dim;
    hmg_skeleton skeleton;
    hmg_exchange exchange; /* for vectors on the unknowns */
    hmg_index num_parts;   /* sets of cells, on all ranks, that are connected through faces with unknowns */
    hmg_index *cell_part;  /* [num_cells] */
    double *coordinates;   /* [unknowns][dim + 1] the functions 1, x, y (and z) on each face, in its basis */
    int num_bases;         /* one for each face size that occurs */
    hmg_nodal_basis bases[2];
    hmg_arena arena;
} hmg_trace_space;

/* The caller then fills in the coordinates, and takes the nodal bases from the space's arena. On failure too,
 * the caller frees. */
hmg_status hmg_trace_space_create(int dim, const hmg_cell_lists *lists, hmg_trace_space *space,
                                  hmg_error *error);
void hmg_trace_space_free(hmg_trace_space *space);

/* Saves their memory once no solver is going to be given matrices on this space again. */
void hmg_trace_space_drop_coordinates(hmg_trace_space *space);

/* ---- The matrices ---- */

/* Equal traces drive no flux out of most cells: S 1 = 0. A cell with a Dirichlet face, a Robin face, a pin or
 * a reaction leaks, and has S 1 = w. The entries of S hold either fact only to their round-off, and in a good
 * conductor that is more than all the flow around it. So w is kept apart, and S only ever meets differences
 * of traces. */
typedef struct {
    hmg_offset *start; /* [num_cells] into values, or HMG_NONE */
    double *values;    /* w, for each cell that leaks */
    /* The sum of such a cell's fluxes is 1 . S x, and suffers alike. Where S is symmetric that is w . x.
     * Otherwise a cell whose leak is faint keeps S^T 1 too. */
    bool *is_faint; /* [num_cells], or NULL */
    double *sums;   /* laid out as the values */
} hmg_leaks;

/* w [the cell's size]; NULL if the cell does not leak. */
static inline double *hmg_leak_of(const hmg_leaks *leaks, hmg_index cell)
{
    return !leaks->start || leaks->start[cell] == HMG_NONE ? NULL : leaks->values + leaks->start[cell];
}

/* S^T 1 [the cell's size]; NULL if it is not kept. */
static inline double *hmg_column_sums_of(const hmg_leaks *leaks, hmg_index cell)
{
    return leaks->is_faint && leaks->is_faint[cell] ? leaks->sums + leaks->start[cell] : NULL;
}

/* A term that fixes the free constant of a connected part without Dirichlet or Robin data. */
typedef struct {
    hmg_index face;
    double weight;
} hmg_pin;

/* How firmly its leaks hold a connected part. */
typedef struct {
    double hold;  /* 1 . A 1: the flow into them if all its traces rise by 1 */
    bool is_weak; /* that is lost in the round-off of its matrices, so no cycle can find the part's level */
} hmg_trace_part;

/* A. Assembly fills it in, and nothing changes it afterwards. */
typedef struct {
    const hmg_trace_space *space;
    hmg_dtn dtn;
    hmg_leaks leaks;
    /* Hints on where the coarse spaces may need enriching. They change the cost, not the solution. */
    double (*kappa_range)[2]; /* [num_cells] the least and the largest eigenvalue of K in the cell */
    float *stretch;           /* [num_cells] longest over shortest principal extent; 1 for a regular cell */
    hmg_index num_pins;
    hmg_pin *pins;         /* [num_pins] those on this rank */
    hmg_trace_part *parts; /* [space->num_parts] */
    double weakest_hold;   /* of the weak parts; 0 if there are none */
    hmg_arena arena;
} hmg_trace_system;

/* All zero, on a space that must outlast it. twin: as for hmg_dtn_create. leaks: [num_cells] whether each
 * does. On failure too, the caller frees. */
hmg_status hmg_trace_create(const hmg_trace_space *space, bool symmetric, const hmg_index *twin,
                            const bool *leaks, hmg_trace_system *system, hmg_error *error);
void hmg_trace_free(hmg_trace_system *system);

/* Makes a singular part regular, by a spring that draws the mean of one face to zero. With compatible data
 * the solution still solves the singular system. The first cell of the face must have room for a leak, a
 * level of zero, and a matrix of its own. */
hmg_status hmg_trace_pin(hmg_trace_system *system, hmg_index face, hmg_error *error);

/* Marks the faint leaks of a system that is not symmetric, and makes room for their column sums. */
hmg_status hmg_trace_find_faint_leaks(hmg_trace_system *system, hmg_error *error);

/* Fills in the parts: the last step of assembly. */
hmg_status hmg_trace_weigh_parts(hmg_trace_system *system, hmg_error *error);

/* ---- The loads ---- */

/* A cell that leaks has a level, the q that its leak draws towards, and its equations are written for the
 * traces less that level: the sum over cells of S (x - level) equals `rhs`. So the loads are of the size of
 * the flows, whatever the datum of q. */
typedef struct {
    double *rhs;    /* [unknowns] */
    double *levels; /* [num_cells] read only where the cell leaks */
    hmg_arena arena;
} hmg_trace_loads;

/* All zero. On failure too, the caller frees. */
hmg_status hmg_trace_loads_create(const hmg_trace_space *space, hmg_trace_loads *loads, hmg_error *error);
void hmg_trace_loads_free(hmg_trace_loads *loads);

/* b [unknowns] = rhs + the sum over cells of level w. */
void hmg_trace_right_hand_side(const hmg_trace_system *system, const hmg_trace_loads *loads, double *b);

/* ---- The nodal basis, which the paper and other solvers use ---- */

/* A copy of A in it, with or without the pins. */
hmg_status hmg_nodal_matrices(hmg_arena *arena, const hmg_trace_system *system, bool with_pins,
                              hmg_dtn *nodal, hmg_error *error);

typedef enum { HMG_TRACES_TO_NODES, HMG_TRACES_FROM_NODES, HMG_LOADS_TO_NODES } hmg_nodal_change;

/* Rewrites vectors [unknowns][count] in place. */
void hmg_nodal_vectors(const hmg_trace_space *space, hmg_nodal_change change, int count, double *vectors);

/* ---- The product with A ---- */

/* Where each cell finds its faces' unknowns and leaves its fluxes. It serves one product at a time, with any
 * matrices on its skeleton. */
typedef struct hmg_product_plan hmg_product_plan;

hmg_status hmg_product_plan_create(hmg_arena *arena, const hmg_skeleton *skeleton, hmg_product_plan **plan,
                                   hmg_error *error);

typedef struct {
    const hmg_product_plan *plan;
    const hmg_dtn *dtn;
    hmg_leaks leaks; /* {0} multiplies by the entries as they stand, in any basis */
} hmg_product;

/* y = A x. */
void hmg_product_apply(const hmg_product *product, const double *x, double *y);

/* y = the sum over cells of S (x - the cell's level). levels: [num_cells]. */
void hmg_product_apply_from_levels(const hmg_product *product, const double *levels, const double *x,
                                   double *y);

/* An estimate of the norm of |A| |x|: the size of the terms whose round-off a product carries. */
double hmg_product_magnitude(const hmg_product *product, const double *x);

/* The least memory traffic of one product, in bytes. */
double hmg_product_traffic(const hmg_product *product);

/* ---- Solutions ---- */

/* The traces are the sum of two terms. One double cannot hold a drop of 1e-10 across a good conductor on top
 * of a pressure of 1e7, and the flow there is made of just such drops. */
typedef struct {
    double *base, *rest; /* [unknowns] each */
} hmg_traces;

/* A first guess at the traces, and its residual, in arrays [unknowns]. The guess is a constant in each
 * connected part, the datum, which is chosen to leave the least residual. */
hmg_status hmg_trace_find_datum(const hmg_trace_system *system, const hmg_trace_loads *loads, double *guess,
                                double *residual, hmg_error *error);

/* Adds to x the constant in each weak part that balances it as a whole, and updates the residual. */
hmg_status hmg_trace_balance_weak_parts(const hmg_trace_system *system, double *x, double *residual,
                                        hmg_error *error);

/* Moves into the base as much of the rest as it can hold. The sum does not change at all. */
void hmg_traces_fold(hmg_offset unknowns, hmg_traces traces);

/* r = b - A (base + rest), to the round-off of the flows and not of the traces. work: [unknowns]. */
void hmg_trace_residual(const hmg_product *product, const hmg_trace_loads *loads, hmg_traces traces,
                        double *work, double *r);

/* About the largest value of a change in the traces: on each face, the sum of its coefficients' sizes. */
double hmg_trace_largest(const hmg_skeleton *skeleton, const double *change);

/* The flows into the leaks that a change in the traces would drive, summed without their signs. */
double hmg_trace_leakage(const hmg_trace_system *system, const double *change);

#endif

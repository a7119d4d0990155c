/* The trace system A x = b. A is never formed: it is the sum of one dense Dirichlet-to-Neumann (DtN) matrix
 * for each cell, over the unknowns of that cell's faces. */
#ifndef HMG_TRACE_H
#define HMG_TRACE_H

#include "hmg/base.h"

/* ---- DtN matrices: those of the mesh's cells, or of the macro-elements on a coarser level ---- */

#define HMG_MAX_UNKNOWNS 1000000000 /* so that their numbers fit a hmg_index, with room for padding */

typedef struct {
    hmg_index num_cells, num_faces;
    bool symmetric;
    int max_face_size, max_cell_size; /* in unknowns */
    int stored_face_size;             /* in a truncation, that of the faces in the matrices; else 0 */
    hmg_offset *face_start;           /* [num_faces + 1] first unknown of each face; a face may have none */
    hmg_index (*face_cells)[2];       /* [num_faces] lower number first; HMG_NONE for a missing one */
    hmg_offset *cell_start;           /* [num_cells + 1] into cell_faces */
    hmg_index *cell_faces;            /* each cell's faces that have unknowns, in the order of its matrix */
    hmg_index *twin;                  /* [num_cells] the first cell with the same matrix; often itself */
    hmg_offset *matrix_start;         /* [num_cells] into entries */
    int *matrix_size;                 /* [num_cells] its rows */
    int (*face_rows)[2];              /* [num_faces] its first row in the matrix of each of its cells */
    double *entries;                  /* see hmg_dtn_row_origin; a vector's length past the end may be read */
    hmg_offset num_entries;
    hmg_offset work; /* the sum of the cells' squared sizes */
    hmg_arena arena;
} hmg_dtn;

/* What hmg_dtn_create copies. Faces of size zero are dropped from the cells' lists, and stay in the
 * numbering. */
typedef struct {
    hmg_index num_cells, num_faces;
    bool symmetric;
    const int *face_size;         /* [num_faces] */
    const hmg_offset *cell_start; /* [num_cells + 1] into cell_faces */
    const hmg_index *cell_faces;
    const hmg_index *twin; /* [num_cells] as in hmg_dtn; NULL if no cells share */
} hmg_dtn_layout;

/* On failure too, the caller frees. */
hmg_status hmg_dtn_create(const hmg_dtn_layout *layout, hmg_dtn *dtn, hmg_error *error);

/* The first `size` unknowns of each face, where all that have any have as many. The view shares the matrices
 * of `dtn`, whose layout its matrix_size and face_rows still describe, so it can be read by
 * hmg_dtn_row_origin alone. */
hmg_status hmg_dtn_truncate(const hmg_dtn *dtn, int size, hmg_dtn *view, hmg_error *error);

void hmg_dtn_free(hmg_dtn *dtn);
bool hmg_dtn_is_valid(const hmg_dtn *dtn);

static inline hmg_offset hmg_dtn_unknowns(const hmg_dtn *dtn)
{
    return dtn->face_start[dtn->num_faces];
}

static inline int hmg_dtn_face_size(const hmg_dtn *dtn, hmg_index face)
{
    return (int)(dtn->face_start[face + 1] - dtn->face_start[face]);
}

static inline int hmg_dtn_cell_size(const hmg_dtn *dtn, hmg_index cell)
{
    return dtn->matrix_size[cell];
}

/* The first row of `face` in the matrix of `cell`. */
static inline int hmg_dtn_face_offset(const hmg_dtn *dtn, hmg_index cell, hmg_index face)
{
    return dtn->face_rows[face][dtn->face_cells[face][0] != cell];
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

/* The faces that share a cell with `face`, itself included, in increasing order; returns their number.
 * neighbours: [2 * max_cell_size]. */
int hmg_dtn_neighbours(const hmg_dtn *dtn, hmg_index face, hmg_index *neighbours);

/* The rows of A that belong to `face`, over the unknowns of those neighbours, side by side.
 * rows: [face size][ld], with ld at least the neighbours' total size. */
void hmg_dtn_block_row(const hmg_dtn *dtn, hmg_index face, int num_neighbours, const hmg_index *neighbours,
                       double *rows, int ld);

/* r -= those rows times x. r: [face size]. */
void hmg_dtn_subtract_rows(const hmg_dtn *dtn, hmg_index face, const double *x, double *r);

/* ---- Subdomains: runs of cells that one thread takes at a time ---- */

/* The cells in each subdomain but the last. It follows from the size of the level alone, never from the
 * number of threads, so that no result does. */
hmg_index hmg_subdomain_size(const hmg_dtn *dtn);

/* ---- Leaks ---- */

/* Equal traces drive no flux out of most cells: S 1 = 0. A cell with a Dirichlet face, a Robin face, a pin or
 * a reaction leaks, and has S 1 = w. The entries of S hold either fact only to their round-off, and in a good
 * conductor that is more than all the flow around it. So w is kept apart, and S only ever meets differences
 * of traces. A leak also has a level, the q that it draws towards, and the cell's equations are written for
 * the traces less that level. */
typedef struct {
    hmg_offset *start; /* [num_cells] into values, or HMG_NONE */
    double *values;    /* for each cell that leaks, its level and then w */
} hmg_leaks;

/* The level, with w behind it; NULL if the cell does not leak. */
static inline double *hmg_leak_of(const hmg_leaks *leaks, hmg_index cell)
{
    return !leaks->start || leaks->start[cell] == HMG_NONE ? NULL : leaks->values + leaks->start[cell];
}

/* ---- The product with A ---- */

typedef struct hmg_product hmg_product;

/* It keeps pointers into `dtn` and `leaks`, and lives in the arena. With NULL for the leaks it multiplies by
 * the entries as they stand, in any basis. */
hmg_status hmg_product_create(hmg_arena *arena, const hmg_dtn *dtn, const hmg_leaks *leaks,
                              hmg_product **product, hmg_error *error);

/* y = A x. */
void hmg_product_apply(const hmg_product *product, const double *x, double *y);

/* y = the sum over cells of S (x - the cell's level). */
void hmg_product_apply_from_levels(const hmg_product *product, const double *x, double *y);

/* An estimate of the norm of |A| |x|: the size of the terms whose round-off a product carries. */
double hmg_product_magnitude(const hmg_product *product, const double *x);

/* The least memory traffic of one product, in bytes. */
double hmg_product_traffic(const hmg_product *product);

/* ---- The system ---- */

/* The change from the orthonormal basis to the nodal one, on the faces with `size` unknowns. */
typedef struct {
    int size;
    double *values;  /* [size][size] orthonormal function j at node i */
    double *inverse; /* [size][size] */
} hmg_nodal_basis;

/* A term that fixes the free constant of a connected part without Dirichlet or Robin data. */
typedef struct {
    hmg_index face;
    double weight;
} hmg_pin;

/* Cells that are connected through faces with unknowns. */
typedef struct {
    double hold;  /* 1 . A 1: the flow into its leaks if all its traces rise by 1 */
    bool is_weak; /* that is lost in the round-off of its matrices, so no cycle can find the part's level */
} hmg_trace_part;

/* The sum over cells of S (x - level) equals `rhs`, which is b if all levels are zero. Assembly fills it in
 * the orthonormal face basis, whose first function is the constant 1. */
typedef struct {
    int dim;
    hmg_dtn dtn;
    hmg_leaks leaks;     /* always in the orthonormal basis */
    double *rhs;         /* [unknowns] */
    double *coordinates; /* [unknowns][dim + 1] the functions 1, x, y (and z) on each face, in its basis */
    /* Hints on where the coarse spaces may need enriching. They change the cost, not the solution. */
    double (*stiffness)[2]; /* [num_cells] the least and the largest eigenvalue of K in the cell */
    float *stretch;         /* [num_cells] longest over shortest principal extent; 1 for a regular cell */
    int num_bases;          /* one for each face size that occurs */
    hmg_nodal_basis bases[2];
    bool is_nodal;
    hmg_index num_pins;
    hmg_pin *pins; /* [num_pins] */
    hmg_index num_parts;
    hmg_index *cell_part;  /* [num_cells] */
    hmg_trace_part *parts; /* [num_parts] */
    double weakest_hold;   /* of the weak parts; 0 if there are none */
    hmg_arena arena;
} hmg_trace_system;

/* Allocates everything but the nodal bases, which the caller takes from the system's arena.
 * leaks: [num_cells] whether each does. On failure too, the caller frees. */
hmg_status hmg_trace_create(int dim, const hmg_dtn_layout *layout, const bool *leaks,
                            hmg_trace_system *system, hmg_error *error);
void hmg_trace_free(hmg_trace_system *system);

/* Frees the coordinates and the hints, which only the multigrid's set-up reads. */
void hmg_trace_drop_hints(hmg_trace_system *system);

/* Makes a singular part regular, by a spring on the mean of one face. With compatible data the solution
 * still solves the singular system. The first cell of the face must have room for a leak, and share its
 * matrix with no other. */
hmg_status hmg_trace_pin(hmg_trace_system *system, hmg_index face, hmg_error *error);

/* The last step of assembly. */
hmg_status hmg_trace_find_parts(hmg_trace_system *system, hmg_error *error);

/* Takes all the springs out again. Pins go in and out in the orthonormal basis only. */
void hmg_trace_unpin(hmg_trace_system *system);

/* Moves the levels into the right-hand side, which becomes b. */
void hmg_trace_clear_levels(hmg_trace_system *system);

/* Clears the levels, and rewrites the matrices, b and the coordinates in the nodal or orthonormal basis; x
 * too unless NULL. */
hmg_status hmg_trace_set_basis(hmg_trace_system *system, bool nodal, double *x, hmg_error *error);

/* ---- Solutions ---- */

/* The traces are the sum of two terms. One double cannot hold a drop of 1e-10 across a good conductor on top
 * of a pressure of 1e7, and the flow there is made of just such drops. */
typedef struct {
    double *base, *rest; /* [unknowns] each */
} hmg_traces;

/* A first guess at the traces, and its residual, in arrays [unknowns] that come zeroed. The guess is a
 * constant in each connected part, the datum, which is chosen to leave the least residual. */
hmg_status hmg_trace_find_datum(const hmg_trace_system *system, double *guess, double *residual,
                                hmg_error *error);

/* Adds to x the constant in each weak part that balances it as a whole, and updates the residual. */
hmg_status hmg_trace_balance_weak_parts(const hmg_trace_system *system, double *x, double *residual,
                                        hmg_error *error);

/* Moves into the base as much of the rest as it can hold. The sum does not change at all. */
void hmg_traces_fold(hmg_offset unknowns, hmg_traces traces);

/* r = b - A (base + rest), to the round-off of the flows and not of the traces. work: [unknowns]. */
void hmg_trace_residual(const hmg_trace_system *system, const hmg_product *product, hmg_traces traces,
                        double *work, double *r);

/* About the largest value of a change in the traces: on each face, the sum of its coefficients' sizes. */
double hmg_trace_largest(const hmg_trace_system *system, const double *change);

/* The flows into the leaks that a change in the traces would drive, summed without their signs. */
double hmg_trace_leakage(const hmg_trace_system *system, const double *change);

#endif

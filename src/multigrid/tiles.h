/* A level's scaled operator, D + L + U, as the smoothers read it.
 *
 * It is cut into square tiles of one size, in single precision, and a face takes one row of tiles or several.
 * With block scaling D is the identity, so the rows of one face are not coupled, and a sweep over rows is a
 * sweep over faces. A row holds its tiles of L and the mirror images of them in U, which are the same numbers
 * where the operator is symmetric: each sweep then reads half of the operator, once. */
#ifndef HMG_MULTIGRID_TILES_H
#define HMG_MULTIGRID_TILES_H

#include "hmg/simd.h"
#include "scaling.h"
#include "schedule.h"

enum { LARGEST_TILE = HMG_LANES == 4 ? 6 : HMG_LANES }; /* a line takes a vector, or one and a half */
enum { TILES_AHEAD = 28 }; /* a sweep looks at so many columns beyond either end */

/* A tile is stored line by line. Where a line is longer than a vector, it has a head and a tail, and all the
 * heads come first. Tails of two entries follow in the order in which split_square.h pairs them. */
HMG_INLINE int place_in_tile(const int size, int line, int column)
{
    if (size <= HMG_LANES)
        return line * size + column;
    if (column < HMG_LANES)
        return line * HMG_LANES + column;
    const int rank = size == 6 && (line == 1 || line == 2) ? 3 - line : line;
    return size * HMG_LANES + rank * (size - HMG_LANES) + column - HMG_LANES;
}

typedef struct {
    int tile_size;
    hmg_index num_rows;
    schedule plan;         /* its tasks are runs of rows */
    hmg_offset *row_start; /* [num_rows + 1] into the next three */
    hmg_index *columns;    /* the first unknown of each tile's column, an earlier row's */
    float *lower;          /* [tiles][tile_size^2] L_ij */
    float *upper;          /* [tiles][tile_size^2] U_ji transposed; `lower` itself if symmetric */
    float *diagonal;       /* [num_rows][tile_size^2] D less the identity; NULL with block scaling */
} tile_matrix;

static inline hmg_offset tile_vector_length(const tile_matrix *matrix)
{
    return (hmg_offset)matrix->num_rows * matrix->tile_size;
}

/* A tile matrix in the making. The caller gives the first four, and frees the scratch. */
typedef struct {
    hmg_arena *arena; /* for the matrix */
    const scaled_level *level;
    tile_matrix *matrix;
    hmg_index *slot;  /* [num_faces] the place of each face's unknowns in the vectors, whose gaps stay zero */
    hmg_index *order; /* the faces that have rows, by those */
    uint16_t *rows;   /* [num_faces] */
    int (*count)[2];  /* [num_faces] the tiles that each of its cells gives each of its rows */
    hmg_arena scratch;
} tile_layout;

/* The first step, which gives the faces their rows and slots. It needs of the level only its `dtn`. */
hmg_side_job hmg_tiles_numbering(tile_layout *layout);

/* The second. The side job is done while the tiles are filled. */
hmg_status hmg_tiles_create(tile_layout *layout, hmg_side_job side, hmg_error *error);

/* The columns and entries of so many tiles, of the size that the matrix has been given. */
hmg_status hmg_tiles_allocate(hmg_arena *arena, hmg_offset tiles, bool symmetric, tile_matrix *matrix,
                              hmg_error *error);

typedef enum {
    SWEEP_FORWARD,  /* x = (D + L)^-1 b, and r = b - A x. Either may be b. */
    SWEEP_BACKWARD, /* r = (D + U)^-1 (b - L x), which is x + (D + U)^-1 (b - A x). r must be b. */
    SWEEP_RESIDUAL, /* r = b - A x. r may be b. */
} sweep_kind;

/* In the first two, a D that is not the identity is swept point by point. */
void hmg_sweep(const tile_matrix *matrix, sweep_kind kind, const double *b, double *x, double *r);

/* Above a truncation to the linear functions of an edge, the coarse level wants only the first two entries in
 * each row of the residual, and its correction has no others. A narrow vector holds just those. */
enum { NARROW = 2 };

bool hmg_can_sweep_narrowly(const tile_matrix *matrix);

/* A sweep in place, in which the residual going forward and the x going backward are narrow. */
void hmg_sweep_narrowly(const tile_matrix *matrix, sweep_kind kind, double *b, double *narrow);

/* One pass of backward sweeps over a matrix with block scaling, in a run of passes for the same b. A sweep
 * sets x = (1 + U)^-1 (b - L x). It hands on only the change in x, so a piece of the rows may be swept again
 * while its tiles are in cache, before the others have had their turn. */
typedef struct {
    double *rest;   /* b before the first pass, and b - U x after each */
    double *x;      /* in the first pass it may be narrow, if that has one sweep and a result apart */
    double *result; /* where the last sweep leaves x: there, in `rest`, or apart */
    int sweeps;     /* over each piece */
    bool is_first, is_narrow;
} backward_pass;

void hmg_sweep_repeatedly(const tile_matrix *matrix, backward_pass pass);

/* hmg_sweep by plain loops on one thread: what the quick kernels are tested against. */
void hmg_sweep_plainly(const tile_matrix *matrix, sweep_kind kind, const double *b, double *x, double *r);

double hmg_tiles_traffic(const tile_matrix *matrix); /* bytes that one sweep reads, the vectors aside */

#endif

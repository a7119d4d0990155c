/* The multigrid as the cycle sees it. */
#ifndef HMG_MULTIGRID_HIERARCHY_H
#define HMG_MULTIGRID_HIERARCHY_H

#include "entrance.h"
#include "hmg/dense.h"
#include "transfer.h"

typedef struct {
    hmg_level_size size;
    level_vectors vectors;
    level_smoother smoother;
    level_transfer transfer; /* to the next level */
    hmg_index *parent; /* [size.cells] each cell's macro-element on the next level; NULL for the step in p */
} hmg_level;

/* A level as set-up makes it. The fast cycle packs what it needs of that, and the plain one reads it as it
 * is. */
typedef struct {
    hmg_dtn dtn; /* empty on the finest level, which reads the system's */
    face_coordinates coordinates;
    scaled_level scaled;
    hmg_index *slot; /* [num_faces] the place of each face in the level's vectors */
    coarsening step; /* to the next level */
    bool corrects_locally;
    double *b, *x, *r; /* [unknowns] each, for the plain cycle */
    double *work;      /* [threads][step.most_rows] likewise */
    hmg_arena arena;
} level_draft;

struct hmg_multigrid {
    bool is_plain;
    level_draft drafts[HMG_MAX_LEVELS]; /* all empty after set-up, unless the cycle is the plain one */
    level_entrance entrance;
    int num_levels;
    int num_shown; /* further levels keep whole faces: a sparse direct solve of the last shown */
    hmg_level levels[HMG_MAX_LEVELS];
    hmg_pivoted_lu coarsest;
    hmg_arena arena;
};

/* x = one cycle on A x = b, in double precision throughout. */
void hmg_plain_cycle(const hmg_multigrid *multigrid, int depth, const double *b, double *x);

/* Whether the fast cycle's round-off is small beside the energy of the smoothest functions. */
bool hmg_single_precision_suffices(const hmg_multigrid *multigrid, const hmg_trace_system *system);

/* The fast cycle, in place on the scaled vector x of a level. */
void hmg_fast_cycle(const hmg_multigrid *multigrid, int depth);

/* slot: [num_faces] the place of each face in the coarsest level's vectors, which have no gaps. The guard
 * goes on the diagonal. */
hmg_status hmg_factor_coarsest(hmg_multigrid *multigrid, const scaled_level *level, const hmg_index *slot,
                               double guard, hmg_error *error);

#endif

/* The choices that the method leaves open: which levels there are, which cells each step groups, what each
 * macro-face keeps, and how much each level is smoothed. They are made once, from the finest level down.
 * All ranks make the same, so whatever takes the policy is collective. */
#ifndef HMG_MULTIGRID_POLICY_H
#define HMG_MULTIGRID_POLICY_H

#include "hmg/agglomerate.h"
#include "hmg/multigrid.h"

/* What is known of the mesh's cells inside each cell of a level. */
typedef struct {
    const double (*kappa_range)[2]; /* [cells] the least and the largest eigenvalue of K */
    const float *stretch;           /* [cells] the mean */
} roughness;

typedef enum {
    STEP_NONE,   /* the level is the coarsest */
    STEP_DEGREE, /* from degree p to 1, on the same cells */
    STEP_MESH,   /* to macro-elements */
    STEP_DIRECT, /* the level is the coarsest that was asked for, but too large to factor as a dense matrix */
    STEP_GATHER, /* to fewer ranks, with the same cells and unknowns */
} step_kind;

/* The choices so far. */
typedef struct {
    const hmg_multigrid_options *options;
    const hmg_fine_level *fine;
    const hmg_skeleton *given; /* the finest level's */
    int dim;
    bool has_few_faces;  /* in a cell */
    double rough_weight; /* from 0 on a smooth mesh to 1 on a rough one */
    double linear_work;  /* of the given mesh after any step in degree */
    int rounds;          /* of pairing by strength, in each step */
    int mesh_level;      /* of the present level; the given mesh is 1 */
    roughness cells;     /* of the present level */
    int num_steps;       /* chosen so far, like the next without those to fewer ranks */
    step_kind last_step;
    bool has_stalled; /* the last step hardly coarsened */
    int team_size;    /* only the first of so many ranks has cells */
    /* From the top down: the groups of one level's cells on each mesh level below it, finest first. */
    hmg_index partitioned_cells;
    int num_partitions, next_partition;
    int later_partitions; /* those with fewer groups than ranks, which wait until one rank has the level */
    hmg_groups partitions[HMG_MAX_LEVELS];
    hmg_arena arena;
} hierarchy_policy;

/* ---- levels.c ---- */

/* On failure too, the caller frees the arena. */
hmg_status hmg_policy_create(const hmg_fine_level *fine, const hmg_multigrid_options *options,
                             hierarchy_policy *policy, hmg_error *error);

/* The step that leaves the level at `depth`. For one to fewer ranks, it sets the size of the teams. */
hmg_status hmg_policy_step(hierarchy_policy *policy, const hmg_skeleton *level, int depth, step_kind *step,
                           hmg_error *error);

static inline int count_working_ranks(const hierarchy_policy *policy)
{
    return (hmg_rank_count() + policy->team_size - 1) / policy->team_size;
}

/* The macro-elements of a step that is not one in degree. strength: [num_faces]. */
hmg_status hmg_policy_groups(hierarchy_policy *policy, const hmg_skeleton *level, step_kind step,
                             const double *strength, hmg_arena *arena, hmg_groups *groups, hmg_error *error);

/* ---- smoothing.c ---- */

typedef struct {
    hmg_smoother_kind kind;
    int steps;        /* after the coarse correction; 0 on a level that is not smoothed */
    bool is_sawtooth; /* there are none before it; else as many */
    bool safeguard;   /* as in the options */
} smoothing_plan;

/* For the level whose step was chosen last. */
smoothing_plan hmg_policy_smoothing(hierarchy_policy *policy, const hmg_skeleton *level, step_kind step);

static inline int steps_before(const smoothing_plan *smoothing)
{
    return smoothing->is_sawtooth ? 0 : smoothing->steps;
}

/* Whether its diagonal is that of the entries, not that of the face blocks. */
static inline bool is_pointwise(hmg_smoother_kind kind)
{
    return kind == HMG_SMOOTHER_JACOBI || kind == HMG_SMOOTHER_CHEBYSHEV || kind == HMG_SMOOTHER_SGS;
}

/* ---- spaces.c ---- */

/* What a macro-face keeps. Each has its own kind, so a rough cell costs only where it is. */
typedef enum {
    KEEP_ALL,
    KEEP_LEADING,        /* the linear functions, which are the first of the face's own basis */
    KEEP_MAIN_DIRECTION, /* the paper's: linear along the face's main direction (two of them in 3D) */
    KEEP_POLYNOMIALS,    /* linear ones, and quadratics where the face has room for them */
    ENRICH_POLYNOMIALS,  /* those and eigenvectors */
    ENRICH_LINEAR,       /* linear ones and eigenvectors */
} space_kind;

static inline bool is_enriched(space_kind kind)
{
    return kind == ENRICH_POLYNOMIALS || kind == ENRICH_LINEAR;
}

typedef struct {
    uint8_t *kind;      /* [macro-faces] a space_kind */
    bool has_enriched;  /* some face on this rank is */
    bool all_leading;   /* all with unknowns, on every rank, are KEEP_LEADING */
    int most_functions; /* on an enriched face */
    bool end_values; /* give a linear macro-edge the basis of its end values; the fine basis must be nodal */
} space_plan;

/* The share of the cells that are rough on their own. A jump between two matters only once they are grouped.
 */
double hmg_rough_share(const roughness *cells, const hmg_skeleton *level);

/* Moves what is known of a level's cells to the leaders of the teams. */
hmg_status hmg_gather_roughness(hierarchy_policy *policy, hmg_index num_cells, hmg_error *error);

/* For the step in degree, which leaves the finest level. */
hmg_status hmg_policy_degree_spaces(const hierarchy_policy *policy, hmg_arena *arena, space_plan *plan,
                                    hmg_error *error);

/* For any other step, given the incidence of its macro-elements. */
hmg_status hmg_policy_macro_spaces(hierarchy_policy *policy, step_kind step, const hmg_agglomeration *mesh,
                                   const hmg_skeleton *coarse, hmg_arena *arena, space_plan *plan,
                                   hmg_error *error);

/* An eigenvector joins a macro-face's space if its eigenvalue passes this: see enrich.c. */
double hmg_enrichment_threshold(int dim, hmg_index macro_face);

#endif

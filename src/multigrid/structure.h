/* The symbolic steps of set-up: all choices, searches and orderings. Each takes a level in an array of them,
 * finest first. setup.c calls them in this order, and only for the first matrices. All are collective. */
#ifndef HMG_MULTIGRID_STRUCTURE_H
#define HMG_MULTIGRID_STRUCTURE_H

#include "level.h"

typedef struct {
    hierarchy_policy policy;
    level_structure *levels;
    hmg_arena *arena; /* for them */
} structure_builder;

/* Gives the finest level its skeleton, its smoothing, the order of its faces, and its step. */
hmg_status hmg_plan_finest_level(structure_builder *build, hmg_error *error);

/* The macro-elements, and the kind of space on each macro-face. The next level gets its incidence.
 * strength: [num_faces]. */
hmg_status hmg_plan_step(structure_builder *build, int depth, const double *strength, hmg_error *error);

/* Completes the next level as the finest was, and lays out the transfer to it. size: [macro-faces] the number
 * of functions on each; NULL for a truncation. */
hmg_status hmg_plan_next_level(structure_builder *build, int depth, const int *size, hmg_error *error);

/* In place of those two, for a step to fewer ranks. */
hmg_status hmg_plan_gather(structure_builder *build, int depth, hmg_error *error);

#endif

/* Real trace systems and their multigrids, for the tests of this module. */
#ifndef HMG_TESTS_MODEL_H
#define HMG_TESTS_MODEL_H

#include "cli/run.h"
#include "support/seeded.h"

/* The cycle stores its matrices in single precision. */
#define SINGLE_PRECISION 2e-5

typedef struct {
    hmg_run run; /* as far as the assembled system */
    hmg_fine_level fine;
    hmg_offset n;
    bool symmetric;
    hmg_product product;
    hmg_multigrid *multigrid; /* the latest that was built */
    uint64_t seed;
    hmg_arena arena;
} model;

/* `flags` is a command line whose values hold no spaces. */
void with_model(const char *flags, void (*check)(model *m));

/* Small systems, symmetric and not, in 2D and 3D, smooth and rough. Each has Dirichlet data on one side. */
void with_each_model(void (*check)(model *m));

/* The default cycle with three mesh levels. */
hmg_multigrid_options usual_options(void);

void build_multigrid(model *m, hmg_multigrid_options options);

/* Each returns a new vector in the model's arena. */
double *random_vector(model *m);
double *times_matrix(model *m, const double *x);
double *times_cycle(model *m, const double *b);

/* |x - y| / |y| in the energy norm. */
double energy_distance(model *m, const double *x, const double *y);

#endif

/* What a batch holds, with one cell in each lane of every vector. batch_equations.c defines the symbols. */
#ifndef HMG_ELEMENT_BATCH_DATA_H
#define HMG_ELEMENT_BATCH_DATA_H

#include "batch.h"
#include "lanes.h"

/* Beyond these a batch outgrows the second-level cache, or collocation is quicker. */
enum { HMG_MAX_BATCH_UNKNOWNS = 100, HMG_MAX_BATCH_COLLOCATED = 27 };

struct hmg_batch {
    const hmg_reference *reference;
    hmg_method method;
    int dim, count;
    bool varies, reacts;                            /* in any lane */
    int start[HMG_MAX_CELL_FACES + 1];              /* each face's first trace */
    int orientation[HMG_MAX_CELL_FACES][HMG_LANES]; /* of the tables that `traces` holds, or HMG_NONE */

    hmg_vector root[9];                       /* R / sqrt|cell| */
    hmg_vector factors[3][3];                 /* T_i is the sum over a of factors[i][a] times table a */
    hmg_vector normal[HMG_MAX_CELL_FACES][3]; /* nu */
    hmg_vector face_tau[HMG_MAX_CELL_FACES];
    hmg_vector reaction; /* c |cell| */
    hmg_vector load[HMG_MAX_BATCH_UNKNOWNS], lambda[HMG_MAX_BATCH_UNKNOWNS];
    hmg_vector q[HMG_MAX_BATCH_UNKNOWNS], u[3][HMG_MAX_BATCH_UNKNOWNS], face_flux[HMG_MAX_CELL_FACES];

    /* n is the size of the cell's basis. */
    hmg_vector *weights;   /* [2][points] the rule's times 1 / k or k; then scratch */
    hmg_lanes traces;      /* [n][trace_size] P */
    hmg_lanes rows;        /* [n][] the mass matrix, each T_i, then P or the liftings of lambda */
    hmg_lanes volume;      /* [n][dim * n] V_i, for the penalty methods */
    hmg_lanes projected;   /* [n][dim * n] their Y_i where k varies */
    hmg_lanes normal_flux; /* [n][n] the sum of nu_if Y_i */
    hmg_lanes matrix;      /* [n + trace_size][] E, the load and the reaction's moments */
    double *dtn;           /* [trace_size][padded] S of one lane */
};

#endif

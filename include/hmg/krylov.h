/* GMRES, CG and the fixed-point iteration, over an operator and a preconditioner. A solve is collective. */
#ifndef HMG_KRYLOV_H
#define HMG_KRYLOV_H

#include "hmg/parallel.h"

/* y = F x, with x and y apart. */
typedef struct {
    void (*apply)(const void *context, const double *x, double *y);
    const void *context;
} hmg_linear_map;

typedef struct {
    hmg_offset size;               /* on this rank */
    hmg_exchange shared;           /* the entries that other ranks have too; all vectors are whole */
    const double *rhs;             /* [size] */
    hmg_linear_map matrix;         /* A */
    hmg_linear_map preconditioner; /* M, close to A^-1 */
    /* The norm of |A| |x|, given the matrix's context. It sets the round-off level, unless NULL. */
    double (*magnitude)(const void *context, const double *x);
} hmg_linear_system;

typedef enum {
    HMG_KRYLOV_GMRES,      /* M on the right; stops on |b - A x| */
    HMG_KRYLOV_LEFT_GMRES, /* M on the left; stops on |M (b - A x)|, as in the paper */
    HMG_KRYLOV_CG,
    HMG_KRYLOV_FIXED_POINT, /* x += M (b - A x) */
} hmg_krylov_method;

/* Work vectors that outlive a solve, for the next of the same size: fresh pages are slow to come by. Nothing
 * that they hold carries over. {0} is empty. */
typedef struct {
    double **vectors; /* [count] */
    int count;
    hmg_arena arena;
} hmg_vector_pool;

void hmg_vector_pool_free(hmg_vector_pool *pool);

typedef struct {
    hmg_krylov_method method;
    double rtol;
    int max_iterations;
    int restart;           /* the most iterations of GMRES on one basis */
    hmg_vector_pool *pool; /* NULL if there is to be no further solve */
    /* Unless NULL, called with the monitored relative residual at the start and after each iteration. */
    void (*monitor)(void *context, int iteration, double residual);
    /* Unless NULL, called at the end with M (b - A x), which estimates the error that is left in x. */
    void (*weigh_error)(void *context, const double *estimate);
    void *context; /* of both */
} hmg_krylov_options;

typedef enum {
    HMG_STOP_TOLERANCE,
    HMG_STOP_ROUND_OFF, /* the residual is as small as the arithmetic allows; counts as converged */
    HMG_STOP_MAX_ITERATIONS,
    HMG_STOP_STALLED,
    HMG_STOP_DIVERGED,
    HMG_STOP_BREAKDOWN,  /* a value that is not finite, or CG on something indefinite */
    HMG_STOP_INACCURATE, /* the caller's verdict on an x that has converged and is still not good enough */
} hmg_stop;

typedef struct {
    int iterations;
    hmg_stop stop;
    double residual; /* |b - A x| / |b|, computed from the final x; 0 where b = 0 */
    double size_of_b;
    double *history; /* [iterations + 1] the monitored relative residual, from the start on */
    hmg_arena arena;
} hmg_krylov_result;

static inline bool hmg_converged(hmg_stop stop)
{
    return stop == HMG_STOP_TOLERANCE || stop == HMG_STOP_ROUND_OFF;
}

/* Starts from x = 0, with a zeroed result. Not converging is no failure: see result->stop. */
hmg_status hmg_krylov_solve(const hmg_linear_system *system, const hmg_krylov_options *options, double *x,
                            hmg_krylov_result *result, hmg_error *error);

/* Carries on the count, the history and the residual of `total` with those of a solve for its correction. */
hmg_status hmg_krylov_append(hmg_krylov_result *total, const hmg_krylov_result *correction, hmg_error *error);
void hmg_krylov_result_free(hmg_krylov_result *result);

/* The memory that a typical solve takes, in bytes. */
double hmg_krylov_bytes(hmg_offset size, const hmg_krylov_options *options);

#endif

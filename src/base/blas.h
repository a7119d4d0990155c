/* What the start of the threads has to settle with BLAS. */
#ifndef HMG_BASE_BLAS_H
#define HMG_BASE_BLAS_H

/* Holds BLAS to one thread of its own, and returns the most of hmg's that it was built to serve. */
int hmg_blas_start(void);

#endif

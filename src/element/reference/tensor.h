/* Symmetric 3 x 3 matrices, row by row. In 2D only the leading 2 x 2 block counts, and results are padded
 * with zeros. */
#ifndef HMG_ELEMENT_TENSOR_H
#define HMG_ELEMENT_TENSOR_H

static inline double hmg_dot3(const double x[3], const double y[3])
{
    return x[0] * y[0] + x[1] * y[1] + x[2] * y[2];
}

/* y = A x, for any 3 x 3 matrix. */
static inline void hmg_apply3(const double a[9], const double x[3], double y[3])
{
    for (int i = 0; i < 3; i++)
        y[i] = hmg_dot3(a + 3 * i, x);
}

/* x . A y */
static inline double hmg_form3(const double a[9], const double x[3], const double y[3])
{
    return x[0] * hmg_dot3(a, y) + x[1] * hmg_dot3(a + 3, y) + x[2] * hmg_dot3(a + 6, y);
}

/* The upper triangle R with R^T R = A, for a positive definite A. */
void hmg_tensor_root(int dim, const double a[9], double root[9]);

void hmg_tensor_invert(int dim, const double a[9], double inverse[9]);

/* B^T A B, for any B. */
void hmg_tensor_transform(const double a[9], const double b[9], double result[9]);

/* The least and the largest eigenvalue of a positive definite A, to a few digits. */
void hmg_tensor_extremes(int dim, const double a[9], double extremes[2]);

#endif

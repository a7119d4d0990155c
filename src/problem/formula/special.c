/* J and Y come from the C library. The others follow the NIST Digital Library of Mathematical Functions,
 * whose equations are cited by number. Series are summed in long double, which absorbs their round-off. */
#include "special.h"

#include <math.h>

static const long double euler = 0.577215664901532860606512090082L;
static const long double negligible = 1e-18L; /* the share of a sum at which its terms end */

double hmg_bessel_j(double order, double x)
{
    return jn((int)order, x);
}

double hmg_bessel_y(double order, double x)
{
    return yn((int)order, x);
}

/* 10.25.2 */
static long double i_by_series(int n, long double x)
{
    long double term = 1;
    for (int k = 1; k <= n; k++)
        term *= x / (2 * k);
    long double sum = term;
    for (int k = 1; term > negligible * sum; k++) {
        term *= x * x / (4.0L * k * (k + n));
        sum += term;
    }
    return sum;
}

/* 10.40.1 */
static long double i_far_out(int n, double x)
{
    long double term = 1, sum = 1;
    for (int k = 1; fabsl(term) > negligible; k++) {
        term *= ((2 * k - 1) * (2 * k - 1) - 4 * n * n) / (8.0L * k * x);
        sum += term;
    }
    const long double root = exp(x / 2); /* exp(x) overflows before I does */
    return root * (sum / sqrt(2 * M_PI * x)) * root;
}

double hmg_bessel_i(double order, double x)
{
    const int n = (int)order;
    const double size = fabs(x), sign = x < 0 && n % 2 == 1 ? -1 : 1;
    if (size > 1000)
        return sign * INFINITY;
    return sign * (double)(size < 25 + n * n ? i_by_series(n, size) : i_far_out(n, size));
}

/* K0 and K1 by 10.31.1. */
static void k_by_series(double x, long double k[2])
{
    long double term = 1, weight = M_LN2 - euler - log(x), sum = 0;
    k[0] = 0;
    for (int j = 1; term > negligible; j++) {
        k[0] += term * weight;
        sum += term / j * (weight + 0.5L / j);
        weight += 1.0L / j;
        term *= (long double)x * x / (4 * j * j);
    }
    k[1] = 1.0L / x - x / 2 * sum;
}

/* With s^2 = x (cosh t - 1), 10.32.9 becomes the integral of a Gaussian times a function that is smooth for
 * x > 1. The trapezoidal rule is exact for that to round-off. */
static void k_by_quadrature(double x, long double k[2])
{
    const double step = 0.21875;
    k[0] = k[1] = 0;
    for (int j = 29; j >= 0; j--) {
        const double square = j * step * j * step;
        const double term = (j > 0 ? 2 : 1) * step * exp(-square) / sqrt(2 * x + square);
        k[0] += term;
        k[1] += term * (1 + square / x);
    }
    const long double root = exp(-x / 2);
    k[0] *= root * root;
    k[1] *= root * root;
}

double hmg_bessel_k(double order, double x)
{
    if (!(x > 0))
        return x == 0 ? INFINITY : NAN;
    long double k[2]; /* the last two orders, each at its parity */
    if (x <= 1)
        k_by_series(x, k);
    else
        k_by_quadrature(x, k);
    for (int n = 1; n < (int)order; n++) /* 10.29.1 */
        k[(n + 1) % 2] += 2.0L * n / x * k[n % 2];
    return (double)k[(int)order % 2];
}

/* 6.6.1, for either sign of x. */
static double ei_by_series(double x)
{
    long double term = x, sum = x;
    for (int k = 2; fabsl(term) > negligible * fabsl(sum); k++) {
        term *= (long double)x / k;
        sum += term / k;
    }
    return (double)(euler + logl(fabs(x)) + sum);
}

double hmg_e1(double x)
{
    if (!(x >= 0))
        return NAN;
    if (x <= 2)
        return -ei_by_series(-x);
    double tail = 0; /* of the continued fraction 6.9.1, taken two steps at a time */
    for (int k = 8 + (int)(100 / x); k > 0; k--)
        tail = k * k / (x + 2 * k + 1 - tail);
    return exp(-x) / (x + 1 - tail);
}

double hmg_ei(double x)
{
    if (!(x > 0))
        return -hmg_e1(-x);
    if (x < 50)
        return ei_by_series(x);
    if (x > 1000)
        return INFINITY;
    long double term = 1, sum = 1; /* 6.12.2 */
    for (int k = 1; term > negligible; k++) {
        term *= (long double)k / x;
        sum += term;
    }
    const long double root = exp(x / 2);
    return (double)(root * (sum / x) * root);
}

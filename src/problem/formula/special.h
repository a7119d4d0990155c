/* Bessel functions of whole order, and exponential integrals. Outside its domain each gives NaN. */
#ifndef HMG_PROBLEM_FORMULA_SPECIAL_H
#define HMG_PROBLEM_FORMULA_SPECIAL_H

enum { HMG_MAX_BESSEL_ORDER = 50 };

/* The order is a whole number from 0 to that limit. */
double hmg_bessel_j(double order, double x);
double hmg_bessel_y(double order, double x);
double hmg_bessel_i(double order, double x);
double hmg_bessel_k(double order, double x);

double hmg_e1(double x); /* the integral of exp(-t)/t from x to infinity: Theis's well function */
double hmg_ei(double x); /* the principal value of that of exp(t)/t from minus infinity to x */

#endif

/* Decimal numbers, quickly enough for files that hold millions. */
#include "hmg/parse.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { MAX_NUMBER_LENGTH = 400, MAX_DIGITS = 19 /* that surely fit 64 bits */ };

/* mantissa * 10^power, where one product or quotient of exact operands gives it correctly rounded
 * (W. Clinger, "How to read floating point numbers accurately", 1990). */
static bool scale_exactly(uint64_t mantissa, int64_t power, double *value)
{
    static const double tens[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                  1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (llabs(power) >= HMG_LENGTH(tens) || FLT_EVAL_METHOD != 0)
        return false;
    const double scale = tens[llabs(power)];
    if (mantissa <= (uint64_t)1 << DBL_MANT_DIG) {
        *value = power < 0 ? (double)mantissa / scale : (double)mantissa * scale;
        return true;
    }
    /* Rounding first to 64 bits does no harm, unless it lands midway between two doubles. */
    const long double wide = power < 0 ? (long double)mantissa / scale : (long double)mantissa * scale;
    *value = (double)wide;
    const long double mirrored = wide + (wide - *value);
    return LDBL_MANT_DIG == 64 && (wide == *value || mirrored != (double)mirrored);
}

static double convert_in_full(const char *begin, const char *end, char point)
{
    char copy[MAX_NUMBER_LENGTH + 1];
    char *to = copy;
    for (const char *at = begin; at < end; at++) {
        if (*at == point)
            *to++ = '.';
        else
            *to++ = hmg_is_letter(*at) ? 'e' : *at;
    }
    *to = '\0';
    return strtod(copy, NULL);
}

/* Adds an exponent such as e-3, or Fortran's D+03, to `power`. Returns its end. */
static const char *scan_exponent(const char *text, int64_t *power)
{
    if (*text != 'e' && *text != 'E' && *text != 'd' && *text != 'D')
        return text;
    const char *at = text + 1 + (text[1] == '+' || text[1] == '-');
    if (!hmg_is_digit(*at))
        return text;
    int exponent = 0;
    for (; hmg_is_digit(*at); at++)
        exponent = HMG_MIN(10 * exponent + (*at - '0'), 100000);
    *power += text[1] == '-' ? -exponent : exponent;
    return at;
}

const char *hmg_scan_number(const char *text, char point, double *value)
{
    const char *const first = text + (*text == '+' || *text == '-'), *at = first;
    uint64_t mantissa = 0;
    int64_t digits = 0, power = 0;
    for (; hmg_is_digit(*at); at++, digits++)
        mantissa = 10 * mantissa + (uint64_t)(*at - '0');
    if (*at == point && (point == '.' || hmg_is_digit(at[1])))
        for (at++; hmg_is_digit(*at); at++, digits++, power--)
            mantissa = 10 * mantissa + (uint64_t)(*at - '0');
    if (digits == 0)
        return text;
    at = scan_exponent(at, &power);
    if (at - text > MAX_NUMBER_LENGTH)
        return text;

    for (const char *lead = first; digits > MAX_DIGITS && (*lead == '0' || *lead == point); lead++)
        digits -= *lead == '0';
    if (digits > MAX_DIGITS || !scale_exactly(mantissa, power, value))
        *value = convert_in_full(first, at, point);
    *value = *text == '-' ? -*value : *value;
    return at;
}

bool hmg_parse_real(hmg_span span, double *value)
{
    return !hmg_is_empty(span) && hmg_scan_number(span.begin, '.', value) == span.end && isfinite(*value);
}

bool hmg_parse_integer(hmg_span span, int64_t *value)
{
    double real = 0;
    if (!hmg_parse_real(span, &real) || real != floor(real))
        return false;
    *value = (int64_t)fmax(fmin(real, 1e18), -1e18);
    return true;
}

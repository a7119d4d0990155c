/* Decimal numbers, quickly enough for files that hold millions. */
#include "hmg/parse.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_NUMBER_LENGTH = 400, MAX_EXACT_DIGITS = 15 };

/* With at most 15 digits and a power of ten up to 22, both are exact as doubles, and so one product or
 * quotient is correctly rounded (W. Clinger, "How to read floating point numbers accurately", 1990). */
static const double exact_powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                      1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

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
    const char *at = text + (*text == '+' || *text == '-');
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

    if (digits > MAX_EXACT_DIGITS || llabs(power) >= HMG_LENGTH(exact_powers)) {
        *value = convert_in_full(text, at, point);
        return at;
    }
    const double size =
        power < 0 ? (double)mantissa / exact_powers[-power] : (double)mantissa * exact_powers[power];
    *value = *text == '-' ? -size : size;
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

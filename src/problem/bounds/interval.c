/* Each operation finds its range, inherits travel and roughness from its operands in proportion to its slope,
 * and makes all of its range rough where it is not smooth itself. */
#include "interval.h"

#include <math.h>

/* Higher powers are as steep as exponentials. */
static const double highest_smooth_power = 12;
/* A divisor that comes closer to zero than this share of its range is taken to reach it. */
static const double pole_share = 1e-6;

/* A product in which zero overrides infinity. */
static double times(double a, double b)
{
    return a == 0 || b == 0 ? 0 : a * b;
}

static double width(hmg_interval a)
{
    return a.high - a.low;
}

static double largest_size(hmg_interval a)
{
    return HMG_MAX(-a.low, a.high);
}

static double least_size(hmg_interval a)
{
    return HMG_MAX(0, HMG_MAX(a.low, -a.high));
}

static hmg_interval between(double a, double b)
{
    if (isnan(a) || isnan(b))
        return (hmg_interval){.low = -INFINITY, .high = INFINITY};
    return (hmg_interval){.low = HMG_MIN(a, b), .high = HMG_MAX(a, b)};
}

static hmg_interval around(const double v[4])
{
    const hmg_interval a = between(v[0], v[1]), b = between(v[2], v[3]);
    return between(HMG_MIN(a.low, b.low), HMG_MAX(a.high, b.high));
}

/* A rough part that is negligible beside another has no say in the axes. */
static hmg_interval inherit(hmg_interval result, hmg_interval a, double slope)
{
    if (result.low == result.high || a.low == a.high)
        return result;
    const double roughness = times(slope, a.roughness);
    if (roughness > 1e6 * result.roughness)
        result.rough_axes = a.rough_axes;
    else if (roughness > 0 && roughness >= 1e-6 * result.roughness)
        result.rough_axes |= a.rough_axes;
    result.roughness = HMG_MIN(result.roughness + roughness, width(result));
    result.travel += times(slope, a.travel);
    result.axes |= a.axes;
    result.has_pole |= a.has_pole;
    return result;
}

static hmg_interval roughen(hmg_interval a, double share)
{
    if (share * width(a) > a.roughness) {
        a.roughness = share * width(a);
        a.rough_axes = a.axes;
    }
    a.travel = HMG_MAX(a.travel, width(a));
    return a;
}

/* For a function of `a` whose nearest singularity is at this distance. */
static hmg_interval roughen_near(hmg_interval result, hmg_interval a, double distance, double reach)
{
    return a.travel > reach * distance ? roughen(result, 1) : result;
}

/* For a function that changes on a scale of 1. A Gauss rule loses it gradually. */
static hmg_interval roughen_beyond(hmg_interval result, double travel, double reach)
{
    return travel > reach ? roughen(result, travel < 3 * reach ? pow(travel / (3 * reach), 2 * reach) : 1)
                          : result;
}

/* A monotone function of `a`, from its values at the ends. */
static hmg_interval follow(hmg_interval a, double first, double last)
{
    const hmg_interval result = between(first, last);
    const double slope = width(result) / width(a);
    return isfinite(slope) && slope > 0 ? inherit(result, a, slope) : roughen(inherit(result, a, 0), 1);
}

static hmg_interval clip(hmg_interval a, double low, double high)
{
    a.low = HMG_MIN(HMG_MAX(a.low, low), high);
    a.high = HMG_MAX(HMG_MIN(a.high, high), low);
    return a;
}

/* |a| as the argument of an even function, which has no kink. */
static hmg_interval fold(hmg_interval a)
{
    const double low = least_size(a);
    a.high = largest_size(a);
    a.low = low;
    return a;
}

/* ---- Arithmetic ---- */

hmg_interval hmg_interval_negate(hmg_interval a)
{
    const double low = -a.high;
    a.high = -a.low;
    a.low = low;
    return a;
}

hmg_interval hmg_interval_add(hmg_interval a, hmg_interval b)
{
    return inherit(inherit(between(a.low + b.low, a.high + b.high), a, 1), b, 1);
}

hmg_interval hmg_interval_multiply(hmg_interval a, hmg_interval b)
{
    const double ends[4] = {times(a.low, b.low), times(a.low, b.high), times(a.high, b.low),
                            times(a.high, b.high)};
    return inherit(inherit(around(ends), a, largest_size(b)), b, largest_size(a));
}

hmg_interval hmg_interval_divide(hmg_interval a, hmg_interval b, double reach)
{
    if (b.low == b.high)
        return inherit(between(a.low / b.low, a.high / b.low), a, 1 / fabs(b.low));
    if (least_size(b) > pole_share * width(b) || (least_size(b) > 0 && isinf(width(b))))
        return hmg_interval_multiply(a,
                                     roughen_near(follow(b, 1 / b.low, 1 / b.high), b, least_size(b), reach));
    hmg_interval inverse = follow(b, b.low >= 0 ? 1 / b.high : -INFINITY, b.high <= 0 ? 1 / b.low : INFINITY);
    inverse.has_pole = true;
    return hmg_interval_multiply(a, inverse);
}

static hmg_interval raise_to_constant(hmg_interval a, double power, double reach)
{
    if (power < 0)
        return hmg_interval_divide(hmg_interval_point(1), raise_to_constant(a, -power, reach), reach);
    if (power == 2) {
        a = fold(a);
        return inherit(between(a.low * a.low, a.high * a.high), a, 2 * a.high);
    }
    hmg_interval result;
    if (power == floor(power)) {
        a = fmod(power, 2) == 0 ? fold(a) : a;
        result = between(pow(a.low, power), pow(a.high, power));
        result = inherit(result, a, power * pow(largest_size(a), power - 1));
    } else {
        a = clip(a, 0, INFINITY);
        result = roughen_near(follow(a, pow(a.low, power), pow(a.high, power)), a, a.low, reach);
    }
    return power > highest_smooth_power ? roughen_beyond(result, power * a.travel / largest_size(a), reach)
                                        : result;
}

hmg_interval hmg_interval_raise(hmg_interval a, hmg_interval b, double reach)
{
    if (a.low == a.high && b.low == b.high)
        return between(pow(a.low, b.low), pow(a.low, b.low));
    if (b.low == b.high)
        return raise_to_constant(a, b.low, reach);
    const hmg_interval base = fold(a);
    hmg_interval logarithm = roughen_near(follow(base, log(base.low), log(base.high)), base, base.low, reach);
    logarithm.has_pole |= base.low == 0;
    const hmg_interval exponent = hmg_interval_multiply(b, logarithm);
    hmg_interval result = follow(exponent, exp(exponent.low), exp(exponent.high));
    if (a.low >= 0)
        return roughen_beyond(result, exponent.travel, reach);
    result.low = -result.high; /* as in (-1)^floor(x) */
    result.axes = a.axes | b.axes;
    return roughen(result, 1);
}

/* ---- Logic ---- */

hmg_interval hmg_interval_truth(bool always, bool never, unsigned axes)
{
    if (always || never)
        return hmg_interval_point(always);
    return roughen((hmg_interval){.high = 1, .axes = axes}, 1);
}

hmg_interval hmg_interval_choose(hmg_interval condition, hmg_interval yes, hmg_interval no)
{
    if (least_size(condition) > 0)
        return yes;
    if (largest_size(condition) == 0)
        return no;
    hmg_interval result = between(HMG_MIN(yes.low, no.low), HMG_MAX(yes.high, no.high));
    result.axes = condition.axes;
    return inherit(inherit(roughen(result, 1), yes, 1), no, 1);
}

/* ---- Functions ---- */

/* Whether `a` holds phase + k period for some whole k. */
static bool meets(hmg_interval a, double phase, double period)
{
    return !(ceil((a.low - phase) / period) > (a.high - phase) / period);
}

static hmg_interval wave(double (*function)(double), double crest, hmg_interval a, double reach)
{
    hmg_interval result = between(function(a.low), function(a.high));
    result.high = meets(a, crest, 2 * M_PI) ? 1 : result.high;
    result.low = meets(a, crest + M_PI, 2 * M_PI) ? -1 : result.low;
    return roughen_beyond(inherit(result, a, 1), a.travel, reach);
}

static hmg_interval tangent(hmg_interval a, double reach)
{
    const hmg_interval cosine = wave(cos, 0, a, reach);
    if (least_size(cosine) <= pole_share * width(cosine))
        return hmg_interval_divide(wave(sin, M_PI / 2, a, reach), cosine, reach);
    return roughen_near(follow(a, tan(a.low), tan(a.high)), a, least_size(cosine), reach);
}

/* A monotone function that is singular at the ends of its domain. */
static hmg_interval within(double (*function)(double), double low, double high, hmg_interval a, double reach)
{
    a = clip(a, low, high);
    hmg_interval result = follow(a, function(a.low), function(a.high));
    const double distance = fmin(a.low - low, high - a.high);
    result.has_pole |= distance == 0 && isinf(width(result));
    return roughen_near(result, a, distance, reach);
}

/* A function with these values at the ends of `a`, which has a pole at zero and is exponential far from it.
 */
static hmg_interval leave_pole(hmg_interval a, double first, double last, double reach)
{
    hmg_interval result = follow(a, first, last);
    result.has_pole |= least_size(a) == 0;
    return roughen_beyond(roughen_near(result, a, least_size(a), reach), a.travel, reach);
}

hmg_interval hmg_interval_unary(const hmg_function *function, hmg_interval a, double reach)
{
    double (*const f)(double) = function->unary;
    if (a.low == a.high) {
        const double value = f(a.low);
        return between(value, value);
    }
    switch (function->form) {
    case HMG_FORM_SINE:
        return wave(f, M_PI / 2, a, reach);
    case HMG_FORM_COSINE:
        return wave(f, 0, a, reach);
    case HMG_FORM_TANGENT:
        return tangent(a, reach);
    case HMG_FORM_EVEN:
        a = fold(a);
        return roughen_beyond(follow(a, f(a.low), f(a.high)), a.travel, reach);
    case HMG_FORM_MONOTONE:
        return roughen_beyond(follow(a, f(a.low), f(a.high)), a.travel, reach);
    case HMG_FORM_FLATTENING:
        return roughen_near(follow(a, f(a.low), f(a.high)), a, hypot(1, least_size(a)), reach);
    case HMG_FORM_ODD_ROOT:
        return roughen_near(follow(a, f(a.low), f(a.high)), a, least_size(a), reach);
    case HMG_FORM_FROM_ZERO:
        return within(f, 0, INFINITY, a, reach);
    case HMG_FORM_FROM_ONE:
        return within(f, 1, INFINITY, a, reach);
    case HMG_FORM_WITHIN_ONE:
        return within(f, -1, 1, a, reach);
    case HMG_FORM_DECAYING:
        a = clip(a, 0, INFINITY);
        return leave_pole(a, f(a.low), f(a.high), reach);
    case HMG_FORM_EI: /* it falls to its pole from either side */
        return least_size(a) > 0 ? leave_pole(a, f(a.low), f(a.high), reach)
                                 : leave_pole(a, -INFINITY, HMG_MAX(f(a.low), f(a.high)), reach);
    case HMG_FORM_ABSOLUTE:
        return a.low < 0 && a.high > 0 ? roughen(fold(a), 1) : fold(a);
    default: /* steps */
        return roughen(inherit(between(f(a.low), f(a.high)), a, 0), 1);
    }
}

static hmg_interval angle(hmg_interval y, hmg_interval x, double reach)
{
    const double distance = hypot(least_size(x), least_size(y));
    if (distance == 0 || (x.low < 0 && y.low <= 0 && y.high >= 0 && y.low < y.high))
        return roughen(inherit(inherit(between(-M_PI, M_PI), x, 0), y, 0), 1);
    const double ends[4] = {atan2(y.low, x.low), atan2(y.low, x.high), atan2(y.high, x.low),
                            atan2(y.high, x.high)};
    const hmg_interval result = inherit(inherit(around(ends), x, 1 / distance), y, 1 / distance);
    return roughen_near(result, result, 1, reach);
}

/* a - b whole(a / b) */
static hmg_interval rest(double (*whole)(double), hmg_interval a, hmg_interval b, double reach)
{
    const hmg_interval ratio = hmg_interval_divide(a, b, reach);
    if (whole(ratio.low) == whole(ratio.high))
        return hmg_interval_add(a, hmg_interval_multiply(b, hmg_interval_point(-whole(ratio.low))));
    const hmg_interval sign = whole == floor ? b : a;
    const hmg_interval result =
        between(sign.low < 0 ? -largest_size(b) : 0, sign.high > 0 ? largest_size(b) : 0);
    return roughen(inherit(inherit(result, a, 0), b, 0), 1);
}

static hmg_interval greater(hmg_interval a, hmg_interval b)
{
    if (a.low >= b.high || b.low >= a.high)
        return a.low >= b.high ? a : b;
    return roughen(inherit(inherit(between(HMG_MAX(a.low, b.low), HMG_MAX(a.high, b.high)), a, 0), b, 0), 1);
}

/* J or Y from `start` to the end of `a`, where neither it nor its first two derivatives exceed 1 in size. */
static hmg_interval ripple(const hmg_function *function, double order, double start, hmg_interval a,
                           double reach)
{
    const double bulge = (a.high - start) * (a.high - start) / 8;
    const hmg_interval ends = between(function->binary(order, start), function->binary(order, a.high));
    const hmg_interval result = between(fmax(ends.low - bulge, -1), fmin(ends.high + bulge, 1));
    return roughen_beyond(inherit(result, a, 1), a.travel, reach);
}

static hmg_interval bessel(const hmg_function *function, double order, hmg_interval a, double reach)
{
    double (*const f)(double, double) = function->binary;
    if (function->form == HMG_FORM_BESSEL_J && largest_size(a) > order + 0.5)
        return ripple(function, order, a.low, a, reach);
    if (function->form == HMG_FORM_BESSEL_J || function->form == HMG_FORM_BESSEL_I) { /* monotone in |x| */
        a = fmod(order, 2) == 0 ? fold(a) : a;
        return roughen_beyond(follow(a, f(order, a.low), f(order, a.high)), a.travel, reach);
    }
    a = clip(a, 0, INFINITY);
    const double turn = order + 2; /* Y rises at least until here */
    if (function->form == HMG_FORM_BESSEL_K || a.high <= turn)
        return leave_pole(a, f(order, a.low), f(order, a.high), reach);
    const hmg_interval far = ripple(function, order, HMG_MAX(a.low, turn), a, reach);
    return a.low >= turn ? far : leave_pole(a, HMG_MIN(f(order, a.low), far.low), far.high, reach);
}

hmg_interval hmg_interval_binary(const hmg_function *function, hmg_interval a, hmg_interval b, double reach)
{
    if (function->binary && a.low == a.high && b.low == b.high) {
        const double value = function->binary(a.low, b.low);
        return between(value, value);
    }
    if (function->binary && hmg_takes_order(function))
        return bessel(function, a.low, b, reach);
    switch (function->form) {
    case HMG_FORM_ANGLE:
        return angle(a, b, reach);
    case HMG_FORM_POWER:
        return hmg_interval_raise(a, b, reach);
    case HMG_FORM_LENGTH: {
        hmg_interval result =
            between(hypot(least_size(a), least_size(b)), hypot(largest_size(a), largest_size(b)));
        result = inherit(inherit(result, a, 1), b, 1);
        return roughen_near(result, result, result.low, reach);
    }
    case HMG_FORM_MODULO:
        return rest(floor, a, b, reach);
    case HMG_FORM_REMAINDER:
        return rest(trunc, a, b, reach);
    case HMG_FORM_LEAST:
        return hmg_interval_negate(greater(hmg_interval_negate(a), hmg_interval_negate(b)));
    default:
        return greater(a, b);
    }
}

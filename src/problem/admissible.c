/* The values that each kind of coefficient may take. */
#include "rule.h"

#include <float.h>
#include <math.h>

/* Row and column of the entries above the diagonal, in the order of the components. */
static const int above[3][2] = {{0, 1}, {0, 2}, {1, 2}};

void hmg_tensor_unpack(hmg_tensor_kind kind, int dim, const double *components, int stride, double matrix[9])
{
    for (int i = 0; i < 9; i++)
        matrix[i] = 0;
    for (int i = 0; i < dim; i++)
        matrix[4 * i] = components[kind == HMG_TENSOR_SCALAR ? 0 : i * stride];
    for (int k = 0; kind == HMG_TENSOR_FULL && k < (dim == 2 ? 1 : 3); k++) {
        const int i = above[k][0], j = above[k][1];
        matrix[3 * i + j] = matrix[3 * j + i] = components[(dim + k) * stride];
    }
}

/* The pivots of K = L D L^T must stand clear of their own round-off. k: the components, diagonal positive. */
static bool is_definite(int dim, const double *k)
{
    const double margin = 4 * DBL_EPSILON;
    const double xx = k[0], yy = k[1], xy = k[dim];
    const double second = yy - xy * (xy / xx);
    if (!(second > margin * yy) || dim == 2)
        return second > margin * yy;
    const double zz = k[2], xz = k[4], yz = k[5] - xz * (xy / xx);
    return zz - xz * (xz / xx) - yz * (yz / second) > margin * zz;
}

static hmg_status check_full_tensor(const hmg_rule *rule, const double *k, hmg_error *error)
{
    const int dim = rule->dim, components = hmg_tensor_components(HMG_TENSOR_FULL, dim);
    for (int n = 0; n < HMG_MIN(rule->num_formulas - components, 3); n++) {
        const int i = above[n][0], j = above[n][1];
        const double upper = k[dim + n], lower = k[components + n];
        HMG_CHECK(
            fabs(upper - lower) <= 1e-12 * sqrt(k[i]) * sqrt(k[j]), error, HMG_BAD_INPUT,
            "K must be symmetric positive definite, but it is not symmetric: k%c%c = %.15g and k%c%c = %.15g",
            "xyz"[i], "xyz"[j], upper, "xyz"[j], "xyz"[i], lower);
    }
    if (is_definite(dim, k))
        return HMG_OK;
    HMG_CHECK(dim == 3, error, HMG_BAD_INPUT, "K is not positive definite: it is [%g, %g; %g, %g]", k[0],
              k[2], k[2], k[1]);
    return HMG_FAIL(error, HMG_BAD_INPUT,
                    "K is not positive definite: it is [%g, %g, %g; %g, %g, %g; %g, %g, %g]", k[0], k[3],
                    k[4], k[3], k[1], k[5], k[4], k[5], k[2]);
}

/* The least value of a formula, and what to say of a lower one. */
typedef struct {
    double least;
    const char *demand;
} lower_bound;

static lower_bound bound_on(const hmg_rule *rule, int formula)
{
    const hmg_setting_kind kind = rule->setting.kind;
    if (kind == HMG_SET_KAPPA && rule->kappa_kind == HMG_TENSOR_SCALAR)
        return (lower_bound){DBL_MIN, "K is not positive definite: it is"};
    if (kind == HMG_SET_KAPPA && formula < rule->dim)
        return (lower_bound){DBL_MIN, "K is not positive definite: an entry on its diagonal is"};
    if (kind == HMG_SET_TAU)
        return (lower_bound){DBL_MIN, "tau must be positive, but it is"};
    if (kind == HMG_SET_REACTION)
        return (lower_bound){0, "c must not be negative, but it is"};
    if (kind == HMG_SET_ROBIN && formula == HMG_ROBIN_ALPHA)
        return (lower_bound){0, "ALPHA must not be negative, but it is"};
    return (lower_bound){-DBL_MAX, ""};
}

int hmg_rule_find_fault(const hmg_rule *rule, int count, const double *const *values, hmg_error *error)
{
    for (int f = 0; f < rule->num_formulas; f++) {
        const lower_bound bound = bound_on(rule, f);
        for (int i = 0; i < count; i++) {
            const double value = values[f][i];
            if (value >= bound.least && value <= DBL_MAX)
                continue;
            if (isfinite(value))
                hmg_error_set(error, HMG_BAD_INPUT, "%s %g", bound.demand, value);
            else
                hmg_error_set(error, HMG_BAD_INPUT, "the value is not finite: it is %s",
                              isnan(value) ? "undefined (nan)" : "infinite");
            return i;
        }
    }
    for (int i = 0; rule->kappa_kind == HMG_TENSOR_FULL && i < count; i++) {
        double k[HMG_MAX_FORMULAS] = {0};
        for (int f = 0; f < rule->num_formulas; f++)
            k[f] = values[f][i];
        if (check_full_tensor(rule, k, error) != HMG_OK)
            return i;
    }
    return HMG_NONE;
}

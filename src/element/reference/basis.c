/* Each basis function is a product of three one-dimensional factors. The factors carry their own gradients,
 * and are written so that they stay polynomials where a shape collapses to a point. */
#include "basis.h"

#include "hmg/dense.h"
#include "quadrature.h"

#include <math.h>

enum { LINE = HMG_MAX_BASIS_DEGREE + 1 };

/* A value and its gradient. */
typedef struct {
    double value, slope[3];
} jet;

static const jet unit = {1, {0, 0, 0}};

static jet combine(double a, jet x, double b, jet y)
{
    jet sum = {a * x.value + b * y.value, {0}};
    for (int i = 0; i < 3; i++)
        sum.slope[i] = a * x.slope[i] + b * y.slope[i];
    return sum;
}

static jet multiply(jet x, jet y)
{
    jet product = combine(y.value, x, x.value, y);
    product.value = x.value * y.value;
    return product;
}

/* line[n] = w^n P_n^(alpha, 0)(2 x / w - 1) sqrt(2 n + alpha + 1), for n up to `degree`. These are
 * orthonormal on [0, 1] with the weight (1 - x)^alpha where w = 1. */
static void jacobi_line(int degree, int alpha, jet x, jet w, jet *line)
{
    const jet t = combine(2, x, -1, w);
    const jet w2 = multiply(w, w);
    line[0] = unit;
    if (degree > 0)
        line[1] = combine((alpha + 2) / 2.0, t, alpha / 2.0, w);
    for (int n = 2; n <= degree; n++) {
        const double c = 2 * n + alpha;
        const double divisor = 2 * n * (n + alpha) * (c - 2);
        const jet factor = combine(c * (c - 2), t, alpha * alpha, w);
        line[n] = combine((c - 1) / divisor, multiply(factor, line[n - 1]),
                          -2 * (n + alpha - 1) * (n - 1) * c / divisor, multiply(w2, line[n - 2]));
    }
    for (int n = 0; n <= degree; n++)
        line[n] = combine(sqrt(2 * n + alpha + 1), line[n], 0, unit);
}

typedef struct {
    double points[LINE], weights[LINE];
} gauss_line;

static void lagrange_line(int degree, const gauss_line *gauss, jet x, jet *line)
{
    for (int i = 0; i <= degree; i++) {
        line[i] = (jet){1 / sqrt(gauss->weights[i]), {0}};
        for (int j = 0; j <= degree; j++) {
            const double gap = gauss->points[i] - gauss->points[j];
            if (j != i)
                line[i] = multiply(line[i], combine(1 / gap, x, -gauss->points[j] / gap, unit));
        }
    }
}

/* Function (i, j, k) is first[i] second[m][j] third[l][k], where m and l depend on the earlier indices. */
typedef struct {
    jet first[LINE], second[LINE][LINE], third[LINE][LINE];
} factors;

static void tensor_factors(hmg_basis basis, const gauss_line *gauss, const jet x[3], factors *f)
{
    jet *lines[3] = {f->first, f->second[0], f->third[0]};
    for (int a = 0; a < 3; a++) {
        if (a >= hmg_shapes[basis.shape].dim)
            lines[a][0] = unit;
        else if (basis.kind == HMG_COLLOCATED)
            lagrange_line(basis.degree, gauss, x[a], lines[a]);
        else
            jacobi_line(basis.degree, 0, x[a], unit, lines[a]);
    }
}

/* Triangles, tetrahedra and prisms. */
static void dubiner_factors(hmg_basis basis, const jet x[3], factors *f)
{
    const int p = basis.degree;
    const jet width = basis.shape == HMG_TETRAHEDRON ? combine(1, unit, -1, x[2]) : unit;
    jacobi_line(p, 0, x[0], combine(1, width, -1, x[1]), f->first);
    for (int m = 0; m <= p; m++)
        jacobi_line(p - m, 2 * m + 1, x[1], width, f->second[m]);
    if (basis.shape == HMG_TETRAHEDRON)
        for (int l = 0; l <= p; l++)
            jacobi_line(p - l, 2 * l + 2, x[2], unit, f->third[l]);
    else
        jacobi_line(basis.shape == HMG_PRISM ? p : 0, 0, x[2], unit, f->third[0]);
}

/* P_i(x / w) P_j(y / w) w^l P_k^(2l + 2, 0)(z), with w = 1 - z and l = max(i, j). At the apex, all with l > 0
 * vanish. */
static void pyramid_factors(int p, const jet x[3], factors *f)
{
    const jet width = combine(1, unit, -1, x[2]);
    const double inverse = width.value > 0 ? 1 / width.value : 0;
    const jet reciprocal = {inverse, {0, 0, inverse * inverse}};
    jacobi_line(p, 0, multiply(x[0], reciprocal), unit, f->first);
    jacobi_line(p, 0, multiply(x[1], reciprocal), unit, f->second[0]);
    jet power = unit;
    for (int l = 0; l <= p; l++) {
        jacobi_line(p - l, 2 * l + 2, x[2], unit, f->third[l]);
        for (int k = 0; k <= p - l; k++)
            f->third[l][k] = multiply(f->third[l][k], power);
        power = multiply(power, width);
    }
}

static void evaluate_factors(hmg_basis basis, const gauss_line *gauss, const double point[3], factors *f)
{
    const jet x[3] = {{point[0], {1, 0, 0}}, {point[1], {0, 1, 0}}, {point[2], {0, 0, 1}}};
    if (basis.shape == HMG_PYRAMID)
        pyramid_factors(basis.degree, x, f);
    else if (basis.shape == HMG_SEGMENT || hmg_shape_is_tensor(basis.shape))
        tensor_factors(basis, gauss, x, f);
    else
        dubiner_factors(basis, x, f);
}

static jet product_of_factors(hmg_shape shape, const factors *f, const int index[3])
{
    const int i = index[0];
    const int j = index[1];
    const bool on_triangle = shape == HMG_TRIANGLE || shape == HMG_TETRAHEDRON || shape == HMG_PRISM;
    int l = 0;
    if (shape == HMG_TETRAHEDRON)
        l = i + j;
    else if (shape == HMG_PYRAMID)
        l = HMG_MAX(i, j);
    return multiply(multiply(f->first[i], f->second[on_triangle ? i : 0][j]), f->third[l][index[2]]);
}

/* The least degree of a space that holds function (i, j, k). */
static int degree_of(hmg_shape shape, int i, int j, int k)
{
    const int larger = HMG_MAX(i, j);
    if (shape == HMG_PYRAMID)
        return larger + k;
    if (shape == HMG_PRISM)
        return HMG_MAX(i + j, k);
    return hmg_shape_is_tensor(shape) ? HMG_MAX(larger, k) : i + j + k;
}

int hmg_basis_size(hmg_shape shape, int degree)
{
    const int n = degree + 1;
    const int sizes[HMG_NUM_SHAPES] = {
        [HMG_POINT] = 1,
        [HMG_SEGMENT] = n,
        [HMG_TRIANGLE] = n * (n + 1) / 2,
        [HMG_QUADRILATERAL] = n * n,
        [HMG_TETRAHEDRON] = n * (n + 1) * (n + 2) / 6,
        [HMG_HEXAHEDRON] = n * n * n,
        [HMG_PRISM] = n * n * (n + 1) / 2,
        [HMG_PYRAMID] = n * (n + 1) * (2 * n + 1) / 6,
    };
    return sizes[shape];
}

void hmg_basis_indices(hmg_basis basis, int (*indices)[3])
{
    const int n = basis.degree + 1;
    const int dim = hmg_shapes[basis.shape].dim;
    const int candidates = n * (dim > 1 ? n : 1) * (dim > 2 ? n : 1);
    const bool by_degree = basis.kind == HMG_HIERARCHICAL;
    for (int degree = 0; degree < (by_degree ? n : 1); degree++)
        for (int at = 0; at < candidates; at++) {
            const int index[3] = {at % n, at / n % n, at / n / n};
            if (by_degree && degree_of(basis.shape, index[0], index[1], index[2]) != degree)
                continue;
            for (int a = 0; a < 3; a++)
                (*indices)[a] = index[a];
            indices++;
        }
}

hmg_status hmg_table_create(hmg_arena *arena, hmg_basis basis, int count, const double *points,
                            bool with_gradients, hmg_table *table, hmg_error *error)
{
    const int dim = hmg_shapes[basis.shape].dim;
    const int size = hmg_basis_size(basis.shape, basis.degree);
    *table = (hmg_table){.count = count, .size = size, .ld = hmg_padded(size)};
    const hmg_offset block = (hmg_offset)count * table->ld;
    HMG_NEW(arena, table->values, block, error);
    if (with_gradients)
        HMG_NEW(arena, table->gradients, dim * block, error);

    int indices[HMG_MAX_BASIS_SIZE][3] = {{0}};
    hmg_basis_indices(basis, indices);
    gauss_line gauss;
    hmg_gauss_jacobi(basis.degree + 1, 0, gauss.points, gauss.weights);
    const double scale = sqrt(hmg_shapes[basis.shape].measure);
    factors f = {0};
    for (hmg_offset at = 0; at < count; at++) {
        evaluate_factors(basis, &gauss, points + 3 * at, &f);
        for (int i = 0; i < size; i++) {
            const jet function = product_of_factors(basis.shape, &f, indices[i]);
            table->values[at * table->ld + i] = scale * function.value;
            for (int a = 0; with_gradients && a < 3 && a < dim; a++)
                table->gradients[a * block + at * table->ld + i] = scale * function.slope[a];
        }
    }
    return HMG_OK;
}

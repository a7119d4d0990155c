/* Lagrange functions on evenly spaced nodes, for every shape. */
#include "lattice.h"

/* The largest j of layer k. */
static int last_row(hmg_shape shape, int order, int k)
{
    if (hmg_shapes[shape].dim < 2)
        return 0;
    return shape == HMG_TETRAHEDRON || shape == HMG_PYRAMID ? order - k : order;
}

/* The largest i of row j in layer k. */
static int last_node(hmg_shape shape, int order, int j, int k)
{
    if (hmg_shapes[shape].dim < 2)
        return shape == HMG_SEGMENT ? order : 0;
    return last_row(shape, order, k) - (hmg_simplex_dims(shape) > 0 ? j : 0);
}

static int last_layer(hmg_shape shape, int order)
{
    return hmg_shapes[shape].dim == 3 ? order : 0;
}

int hmg_lattice_size(hmg_shape shape, int order)
{
    int count = 0;
    for (int k = 0; k <= last_layer(shape, order); k++)
        for (int j = 0; j <= last_row(shape, order, k); j++)
            count += last_node(shape, order, j, k) + 1;
    return count;
}

void hmg_lattice_list(hmg_shape shape, int order, hmg_lattice *lattice)
{
    int n = 0;
    for (int k = 0; k <= last_layer(shape, order); k++)
        for (int j = 0; j <= last_row(shape, order, k); j++)
            for (int i = 0; i <= last_node(shape, order, j, k) && i < HMG_LATTICE_SIDE; i++, n++) {
                lattice->nodes[n][0] = (uint8_t)i;
                lattice->nodes[n][1] = (uint8_t)j;
                lattice->nodes[n][2] = (uint8_t)k;
                lattice->number[i][j][k] = (uint8_t)n;
            }
    lattice->count = n;
}

/* A family of functions of one variable, at one point. */
typedef struct {
    double value[HMG_LATTICE_SIDE], slope[HMG_LATTICE_SIDE];
} family;

/* S_m(t) = product over r < m of (order t - r) / (r + 1): 0 at the first m nodes, and 1 at the next. */
static family simplex_family(int order, double t)
{
    family s = {.value = {1}};
    for (int m = 1; m <= order; m++) {
        const double factor = order * t - (m - 1), over_m = 1.0 / m;
        s.value[m] = s.value[m - 1] * factor * over_m;
        s.slope[m] = (s.slope[m - 1] * factor + s.value[m - 1] * order) * over_m;
    }
    return s;
}

/* L_m(t) = S_m(t) S_(order - m)(1 - t), the Lagrange functions of a segment. */
static family segment_family(int order, double t)
{
    const family up = simplex_family(order, t), down = simplex_family(order, 1 - t);
    family l = {.value = {0}};
    for (int m = 0; m <= order; m++) {
        l.value[m] = up.value[m] * down.value[order - m];
        l.slope[m] = up.slope[m] * down.value[order - m] - up.value[m] * down.slope[order - m];
    }
    return l;
}

/* N_ijk = X_i(x) Y_j(y) Z_k(z) S_w(1 - sum), where the sum and w = order - i - j - ... run over the simplex
 * coordinates. Their factors are S, and those of the other coordinates are L. */
static void polynomial_basis(hmg_shape shape, int order, const double reference[3], double basis[][4])
{
    const int simplex_dims = hmg_simplex_dims(shape);
    family axis[3] = {{.value = {1}}, {.value = {1}}, {.value = {1}}};
    double rest = 1;
    for (int d = 0; d < HMG_MIN(hmg_shapes[shape].dim, 3); d++) {
        axis[d] =
            d < simplex_dims ? simplex_family(order, reference[d]) : segment_family(order, reference[d]);
        rest -= d < simplex_dims ? reference[d] : 0;
    }
    const family far = simplex_family(order, rest);

    int n = 0;
    for (int k = 0; k <= last_layer(shape, order); k++)
        for (int j = 0; j <= last_row(shape, order, k); j++) {
            const int last = last_node(shape, order, j, k);
            const double yz = axis[1].value[j] * axis[2].value[k];
            const double dy = axis[1].slope[j] * axis[2].value[k], dz = axis[1].value[j] * axis[2].slope[k];
            for (int i = 0; i <= last; i++, n++) {
                const int w = simplex_dims > 0 ? last - i : 0;
                const double xw = axis[0].value[i] * far.value[w];
                const double from_w = axis[0].value[i] * yz * far.slope[w];
                basis[n][0] = xw * yz;
                basis[n][1] = axis[0].slope[i] * yz * far.value[w] - from_w;
                basis[n][2] = xw * dy - from_w;
                basis[n][3] = xw * dz - (simplex_dims == 3 ? from_w : 0);
            }
        }
}

/* Adds A_i(a) B_j(b) t h(t) to one function of the pyramid, where h = h0 + h1 t. The factor t cancels the
 * 1 / t in the derivatives of a and b. */
static void add_pyramid_term(const family *fa, const family *fb, int i, int j, const double abt[3], double h0,
                             double h1, double function[4])
{
    const double t = abt[2], h = h0 + h1 * t;
    const double f = fa->value[i] * fb->value[j];
    const double f_a = fa->slope[i] * fb->value[j], f_b = fa->value[i] * fb->slope[j];
    function[0] += f * t * h;
    function[1] += f_a * h;
    function[2] += f_b * h;
    function[3] += (abt[0] * f_a + abt[1] * f_b) * h - f * (h + t * h1);
}

/* The rational space of Bergot, Cohen and Durufle, which Gmsh uses too:
 *     base(a, b) t^2 + corners(a, b) (t^2 - t) + middle(a, b) 4 t (1 - t) + apex (1 - t) (1 - 2 t),
 * where t = 1 - z, (a, b) = (x, y) / t, base is biquadratic, and corners and middle are bilinear.
 * At order 1 it is corners(a, b) t + apex (1 - t). */
static void pyramid_basis(int order, const double reference[3], double basis[][4])
{
    enum { MIDDLE = 9, APEX = 13 };
    const double t = 1 - reference[2];
    const double abt[3] = {t != 0 ? reference[0] / t : 0.5, t != 0 ? reference[1] / t : 0.5, t};
    const family a1 = segment_family(1, abt[0]), b1 = segment_family(1, abt[1]);
    const family a2 = segment_family(2, abt[0]), b2 = segment_family(2, abt[1]);

    for (int n = 0; n <= APEX; n++)
        basis[n][0] = basis[n][1] = basis[n][2] = basis[n][3] = 0;
    if (order == 1) {
        for (int n = 0; n < 4; n++)
            add_pyramid_term(&a1, &b1, n % 2, n / 2, abt, 1, 0, basis[n]);
        basis[4][0] = 1 - t;
        basis[4][3] = 1;
        return;
    }
    for (int j = 0; j < 3; j++)
        for (int i = 0; i < 3; i++)
            add_pyramid_term(&a2, &b2, i, j, abt, 0, 1, basis[i + 3 * j]);
    for (int j = 0; j < 2; j++)
        for (int i = 0; i < 2; i++) {
            add_pyramid_term(&a1, &b1, i, j, abt, -1, 1, basis[2 * i + 6 * j]);
            add_pyramid_term(&a1, &b1, i, j, abt, 4, -4, basis[MIDDLE + i + 2 * j]);
        }
    basis[APEX][0] = (1 - t) * (1 - 2 * t);
    basis[APEX][3] = 3 - 4 * t;
}

void hmg_lattice_basis(hmg_shape shape, int order, const double reference[3], double basis[][4])
{
    if (shape == HMG_PYRAMID)
        pyramid_basis(order, reference, basis);
    else
        polynomial_basis(shape, order, reference, basis);
}

double hmg_collapse(hmg_shape shape, const double cube[3], double reference[3])
{
    const double layer = shape == HMG_TETRAHEDRON || shape == HMG_PYRAMID ? 1 - cube[2] : 1;
    const double row = hmg_simplex_dims(shape) > 0 ? 1 - cube[1] : 1;
    reference[0] = cube[0] * row * layer;
    reference[1] = cube[1] * layer;
    reference[2] = cube[2];
    return row * layer * layer;
}

void hmg_clamp_to_shape(hmg_shape shape, double reference[3])
{
    double sum = 0;
    for (int d = 2; d >= 0; d--) {
        const double most = shape == HMG_PYRAMID && d < 2 ? 1 - reference[2] : 1;
        reference[d] = reference[d] > 0 ? HMG_MIN(reference[d], most) : 0;
        sum += d < hmg_simplex_dims(shape) ? reference[d] : 0;
    }
    for (int d = 0; d < 3; d++)
        reference[d] /= sum > 1 && d < hmg_simplex_dims(shape) ? sum : 1;
}

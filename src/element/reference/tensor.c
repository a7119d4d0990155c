#include "tensor.h"

#include "hmg/mesh.h"

#include <float.h>
#include <math.h>
#include <string.h>

void hmg_tensor_root(int dim, const double a[9], double root[9])
{
    memset(root, 0, 9 * sizeof *root);
    root[0] = sqrt(a[0]);
    root[1] = a[1] / root[0];
    root[4] = sqrt(a[4] - root[1] * root[1]);
    if (dim == 2)
        return;
    root[2] = a[2] / root[0];
    root[5] = (a[5] - root[1] * root[2]) / root[4];
    root[8] = sqrt(a[8] - root[2] * root[2] - root[5] * root[5]);
}

void hmg_tensor_invert(int dim, const double a[9], double inverse[9])
{
    double whole[9];
    memcpy(whole, a, sizeof whole);
    if (dim == 2)
        whole[8] = 1;
    hmg_jacobian_invert(whole, inverse);
    if (dim == 2)
        inverse[8] = 0;
}

void hmg_tensor_transform(const double a[9], const double b[9], double result[9])
{
    const double columns[3][3] = {{b[0], b[3], b[6]}, {b[1], b[4], b[7]}, {b[2], b[5], b[8]}};
    for (int i = 0; i < 3; i++)
        for (int j = i; j < 3; j++)
            result[3 * i + j] = result[3 * j + i] = hmg_form3(a, columns[i], columns[j]);
}

/* The characteristic cubic, solved by cosines. */
static void extremes_of_three(const double a[9], double extremes[2])
{
    const double mean = (a[0] + a[4] + a[8]) / 3;
    const double x = a[0] / mean - 1;
    const double y = a[4] / mean - 1;
    const double z = a[8] / mean - 1;
    const double xy = a[1] / mean;
    const double xz = a[2] / mean;
    const double yz = a[5] / mean;
    const double radius = sqrt((x * x + y * y + z * z + 2 * (xy * xy + xz * xz + yz * yz)) / 6) + DBL_EPSILON;
    const double determinant = x * (y * z - yz * yz) - xy * (xy * z - yz * xz) + xz * (xy * yz - y * xz);
    const double angle = acos(fmax(-1, fmin(1, determinant / (2 * radius * radius * radius)))) / 3;
    extremes[0] = mean * (1 + 2 * radius * cos(angle + 2 * M_PI / 3));
    extremes[1] = mean * (1 + 2 * radius * cos(angle));
}

void hmg_tensor_extremes(int dim, const double a[9], double extremes[2])
{
    if (a[1] == 0 && a[2] == 0 && a[5] == 0) {
        const double last = dim == 3 ? a[8] : a[4];
        extremes[0] = HMG_MIN(HMG_MIN(a[0], a[4]), last);
        extremes[1] = HMG_MAX(HMG_MAX(a[0], a[4]), last);
        return;
    }
    if (dim == 2) {
        const double mean = (a[0] + a[4]) / 2;
        const double half_gap = (a[0] - a[4]) / 2;
        const double radius = sqrt(half_gap * half_gap + a[1] * a[1]);
        extremes[0] = mean - radius;
        extremes[1] = mean + radius;
    } else {
        extremes_of_three(a, extremes);
    }
    extremes[0] = fmax(extremes[0], DBL_EPSILON * extremes[1]);
}

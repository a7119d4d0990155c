/* Collocation, as in collocated.c, on a box whose edges lie along the axes of a diagonal K. There each line
 * of points is a one-dimensional problem of its own, and E is the sum of their small matrices. */
#include "lines.h"

#include "element/methods/methods.h"
#include "element/reference/rows.h"

enum { MAX_LINE = HMG_MAX_BASIS_DEGREE + 2, MAX_ENTRIES = 232 }; /* MAX_LINE squared, and padded */

/* The physical axis along which a reference axis lies. */
static int physical_axis(const hmg_cell *cell, int a)
{
    if (cell->inverse[3 * a] != 0)
        return 0;
    return cell->inverse[3 * a + 1] != 0 ? 1 : 2;
}

bool hmg_suits_box(hmg_cell *cell)
{
    if (cell->reference->basis.kind != HMG_COLLOCATED || cell->geometry != HMG_AFFINE)
        return false;
    hmg_cell_locate(cell);
    int zeros = 0;
    for (int entry = 0; entry < 9; entry++)
        zeros += cell->inverse[entry] == 0;
    return zeros == 6;
}

/* A line's unknowns are its m values of q, and then the traces at its two ends. */
typedef struct {
    int m;
    double volume[HMG_MAX_BASIS_DEGREE][MAX_LINE]; /* V at each point */
    double jump[HMG_MAX_BASIS_DEGREE][MAX_LINE];   /* J */
    double ends[2][MAX_LINE];                      /* q - lambda at each end */
} line_operators;

static void find_operators(const hmg_reference *reference, line_operators *o)
{
    const hmg_line_tables *tables = &reference->lines;
    const int m = o->m = reference->basis.degree + 1;
    for (int k = 0; k < m + 2; k++) {
        for (int side = 0; side < 2; side++)
            o->ends[side][k] = k < m ? tables->end[side][k] : -(k == m + side);
        for (int i = 0; i < m; i++) {
            o->volume[i][k] = k < m ? tables->derivative[i][k] : 0;
            o->jump[i][k] = tables->end[0][i] * o->ends[0][k] - tables->end[1][i] * o->ends[1][k];
        }
    }
}

/* The lines along one axis. */
typedef struct {
    int step;            /* between the points of a line */
    int face[2];         /* at their ends */
    int axis;            /* physical */
    double scale;        /* the derivative of the reference coordinate along that axis */
    const double *kappa; /* K's entry for the axis, at every `kappa_step`-th place */
    int kappa_step;
} direction;

static direction find_direction(const hmg_cell *cell, int m, int a)
{
    const hmg_kappa *kappa = &cell->kappa;
    const int axis = physical_axis(cell, a);
    const int component = kappa->kind == HMG_TENSOR_SCALAR ? 0 : axis;
    return (direction){.step = (a > 0 ? m : 1) * (a > 1 ? m : 1),
                       .face = {cell->reference->lines.face[a][0], cell->reference->lines.face[a][1]},
                       .axis = axis,
                       .scale = cell->inverse[3 * a + axis],
                       .kappa = kappa->is_constant ? kappa->mean + 4 * axis
                                                   : kappa->samples + component * kappa->count,
                       .kappa_step = kappa->is_constant ? 0 : 1};
}

/* terms [m + 2][MAX_ENTRIES]: a line's matrix is their sum, times K at each point and tau at each end. */
static void find_terms(const line_operators *o, hmg_method method, double *terms)
{
    const int n = o->m + 2;
    const double trial_jump = method == HMG_HDG ? 1 : 0;
    const double sign = method == HMG_HDG ? 0 : hmg_penalty_sign(method);
    for (int i = 0; i < n; i++, terms += MAX_ENTRIES)
        for (int k = 0; k < n; k++)
            for (int l = 0; l < n; l++)
                terms[k * n + l] = i >= o->m ? o->ends[i - o->m][k] * o->ends[i - o->m][l]
                                             : (o->volume[i][k] + o->jump[i][k]) *
                                                       (o->volume[i][l] + trial_jump * o->jump[i][l]) +
                                                   sign * o->volume[i][k] * o->jump[i][l];
}

/* Adds one line's matrix to the rows and columns of q. Its block between the traces goes into `end_rows`
 * [2][lines][local ld], already changed to the faces' bases on the right. */
static void add_line(hmg_local *local, const direction *d, int m, int line, const double *matrix,
                     double *end_rows)
{
    const ptrdiff_t ld = local->ld;
    const int n = m + 2;
    const int lines = local->cell.reference->face_size[0];
    const int width = local->start[1] - local->start[0];
    const int first = hmg_first_point_of_line(m, d->step, line);
    double *e = local->matrix;
    for (int k = 0; k < m; k++)
        for (int l = 0; l < m; l++)
            e[(first + k * d->step) * ld + first + l * d->step] += matrix[k * n + l];
    for (int side = 0; side < 2; side++) {
        const int at = local->start[d->face[side]];
        const double *basis = local->lines.face_bases + line * ld + at;
        for (int k = 0; k < n; k++) {
            double *row = k < m ? e + (first + k * d->step) * ld : end_rows + ((k - m) * lines + line) * ld;
            hmg_scale_part(width, matrix[k * n + m + side], basis, row + at);
        }
        for (int j = 0; !local->is_symmetric && j < width; j++)
            for (int l = 0; l < m; l++)
                e[(at + j) * ld + first + l * d->step] = basis[j] * matrix[(m + side) * n + l];
    }
}

static void add_direction(hmg_local *local, const direction *d, int m, const double *terms)
{
    const int ld = local->ld;
    const int lines = local->cell.reference->face_size[0];
    const int width = local->start[1] - local->start[0];
    double *end_rows = local->lines.end_rows;
    double weights[MAX_LINE];
    double matrix[MAX_ENTRIES];
    weights[m] = local->face_tau[d->face[0]];
    weights[m + 1] = local->face_tau[d->face[1]];
    for (int line = 0; line < lines; line++) {
        const double *kappa = d->kappa + hmg_first_point_of_line(m, d->step, line) * d->kappa_step;
        for (int i = 0; i < m; i++)
            weights[i] = local->cell.measure * d->scale * d->scale * kappa[i * d->step * d->kappa_step];
        if (line == 0 || d->kappa_step > 0)
            hmg_gemm_nn(1, (m + 2) * (m + 2), m + 2, 1, weights, MAX_LINE, terms, MAX_ENTRIES, 0, matrix,
                        MAX_ENTRIES);
        add_line(local, d, m, line, matrix, end_rows);
    }
    for (int side = 0; side < 2; side++)
        for (int other = 0; other < 2; other++) {
            const int row = local->start[d->face[side]];
            const int column = local->start[d->face[other]];
            if (row <= column || !local->is_symmetric)
                hmg_gemm_tn(width, width, lines, 1, local->lines.face_bases + row, ld,
                            end_rows + side * lines * ld + column, ld, 0, local->matrix + row * ld + column,
                            ld);
        }
}

static bool form(hmg_local *local)
{
    const hmg_cell *cell = &local->cell;
    double terms[MAX_LINE * MAX_ENTRIES];
    line_operators o;
    find_operators(cell->reference, &o);
    find_terms(&o, cell->data.method, terms);
    hmg_set_face_bases_on_lines(local);
    for (int r = 0; r < local->size; r++) {
        const int first = local->is_symmetric ? r - r % HMG_LANES : 0;
        memset(local->matrix + r * local->ld + first, 0, sizeof(double) * (local->ld - first));
    }
    for (int a = 0; a < cell->dim; a++) {
        const direction d = find_direction(cell, o.m, a);
        add_direction(local, &d, o.m, terms);
    }
    return true;
}

static void flux(const hmg_local *local, int columns, const double *x, double *u, int ld)
{
    (void)columns;
    (void)ld;
    const hmg_cell *cell = &local->cell;
    const int n = local->potential_size;
    const int lines = cell->reference->face_size[0];
    const double with_jump = cell->data.method == HMG_HDG ? 1 : 0;
    const double *at_ends = hmg_traces_at_lines(local, x) + n;
    line_operators o;
    find_operators(cell->reference, &o);
    for (int a = 0; a < cell->dim; a++) {
        const direction d = find_direction(cell, o.m, a);
        for (int line = 0; line < lines; line++) {
            const int first = hmg_first_point_of_line(o.m, d.step, line);
            for (int i = 0, point = first; i < o.m; i++, point += d.step) {
                double derivative = 0;
                for (int k = 0; k < o.m + 2; k++)
                    derivative += (o.volume[i][k] + with_jump * o.jump[i][k]) *
                                  (k < o.m ? x[first + k * d.step] : at_ends[d.face[k - o.m] * lines + line]);
                u[d.axis * n + point] = -d.kappa[point * d.kappa_step] * d.scale * derivative;
            }
        }
    }
}

const hmg_scheme hmg_box_scheme = {hmg_prepare_on_gauss_rule, form, flux};

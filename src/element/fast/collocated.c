/* hdg and the penalty methods on quadrilaterals and hexahedra, with the Gauss points as both nodes and rule.
 *
 * The mass matrix is then block diagonal, whatever K and the map are, and the gradient at a point involves
 * only the dim lines of points through it and the traces at their ends. So E costs O(p^(dim + 2)) in place of
 * O(p^(3 dim)). It is formed with the traces at the ends of the lines, then changed to the faces' bases. */
#include "lines.h"

#include "element/methods/methods.h"
#include "element/reference/rows.h"
#include "element/reference/tensor.h"

/* p + 1 Gauss points must integrate the map's cofactors against grad w exactly, so that a linear q stays
 * exact. */
bool hmg_suits_collocation(hmg_cell *cell)
{
    const hmg_basis basis = cell->reference->basis;
    return basis.kind == HMG_COLLOCATED &&
           (cell->geometry == HMG_AFFINE ||
            (cell->dim - 1) * cell->mesh->cell_order[cell->index] <= basis.degree + 2);
}

/* ---- The gradient at one point ---- */

enum { MAX_STENCIL = 40 }; /* dim (p + 3), padded */

/* Along each axis in turn: the line's p + 1 values of q, then the traces at its two ends. */
typedef struct {
    int length;
    int column[MAX_STENCIL];
    double volume[3][MAX_STENCIL]; /* by component: the share of each in V, the volume part of G */
    double jump[3][MAX_STENCIL];   /* and in J = G - V */
    double weight[9];              /* K over det J: the point's block of M^-1 */
} stencil;

static const double *face_normal(const hmg_cell *cell, int f, int line)
{
    if (cell->geometry == HMG_AFFINE)
        return cell->normal[f];
    return cell->mapped[f].normals + 3 * cell->reference->lines.point_of_line[f][cell->orientations[f]][line];
}

static void find_stencil(const hmg_local *local, const hmg_mapped_rule *mapped, int point, stencil *s)
{
    const hmg_cell *cell = &local->cell;
    const hmg_reference *reference = cell->reference;
    const hmg_line_tables *tables = &reference->lines;
    const int m = reference->basis.degree + 1;
    const int index[3] = {point % m, point / m % m, point / m / m};
    const double determinant = mapped->weights[point] / mapped->rule->weights[point];
    const double *inverse = hmg_inverse_at(cell, mapped, point);
    hmg_cell_kappa_at(cell, point, s->weight);
    const double reciprocal = 1 / determinant;
    for (int entry = 0; entry < 9; entry++)
        s->weight[entry] *= reciprocal;
    s->length = cell->dim * (m + 2);
    for (int a = 0, step = 1; a < 3 && a < cell->dim; a++, step *= m) {
        const int line = hmg_line_through(m, a, index);
        const int first = a * (m + 2);
        const double *normals[2];
        for (int side = 0; side < 2; side++) {
            const int f = tables->face[a][side];
            normals[side] = face_normal(cell, f, line);
            s->column[first + m + side] = reference->size + f * reference->face_size[f] + line;
        }
        for (int k = 0; k < m; k++)
            s->column[first + k] = point + (k - index[a]) * step;
        for (int i = 0; i < 3; i++) {
            const double low = tables->end[0][index[a]] * normals[0][i];
            const double high = tables->end[1][index[a]] * normals[1][i];
            double *volume = s->volume[i] + first;
            double *jump = s->jump[i] + first;
            hmg_scale_row(m, determinant * inverse[3 * a + i], tables->derivative[index[a]], volume);
            hmg_scale_row(m, -low, tables->end[0], jump);
            hmg_add_row(m, -high, tables->end[1], jump);
            volume[m] = volume[m + 1] = 0;
            jump[m] = low;
            jump[m + 1] = high;
        }
    }
}

/* ---- The cell's equations ---- */

/* e += G^T W G for hdg, or G^T W V + sign V^T W J, at one point. */
static void add_point(const stencil *s, hmg_method method, double *e, int ld)
{
    const double trial_jump = method == HMG_HDG ? 1 : 0;
    const double sign = method == HMG_HDG ? 0 : hmg_penalty_sign(method);
    double test[6][MAX_STENCIL];
    double trial[6][MAX_STENCIL];
    double product[MAX_STENCIL][MAX_STENCIL];
    for (int j = 0; j < s->length; j += HMG_LANES)
        for (int i = 0; i < 3; i++) {
            hmg_vector volume = {0};
            hmg_vector jump = {0};
            for (int k = 0; k < 3; k++) {
                volume += s->weight[3 * i + k] * hmg_load(s->volume[k] + j);
                jump += s->weight[3 * i + k] * hmg_load(s->jump[k] + j);
            }
            hmg_store(test[i] + j, hmg_load(s->volume[i] + j) + hmg_load(s->jump[i] + j));
            hmg_store(trial[i] + j, volume + trial_jump * jump);
            hmg_store(test[3 + i] + j, hmg_load(s->volume[i] + j));
            hmg_store(trial[3 + i] + j, sign * jump);
        }
    hmg_gemm_tn(s->length, hmg_padded(s->length), sign == 0 ? 3 : 6, 1, test[0], MAX_STENCIL, trial[0],
                MAX_STENCIL, 0, product[0], MAX_STENCIL);
    for (int k = 0; k < s->length; k++) {
        double *row = e + s->column[k] * ld;
        for (int l = 0; l < s->length; l++)
            row[s->column[l]] += product[k][l];
    }
}

/* e += tau (q - lambda)(w - mu) at the ends of each line. */
static void add_penalties(const hmg_local *local, double *e, int ld)
{
    const hmg_reference *reference = local->cell.reference;
    const int m = reference->basis.degree + 1;
    const int lines = reference->face_size[0];
    for (int a = 0, step = 1; a < local->cell.dim; a++, step *= m)
        for (int side = 0; side < 2; side++) {
            const int f = reference->lines.face[a][side];
            const double *end = reference->lines.end[side];
            for (int line = 0; line < lines; line++) {
                const int first = hmg_first_point_of_line(m, step, line);
                const int trace = reference->size + f * lines + line;
                e[trace * ld + trace] += local->face_tau[f];
                for (int k = 0, point = first; k < m; k++, point += step) {
                    const double share = local->face_tau[f] * end[k];
                    e[point * ld + trace] -= share;
                    e[trace * ld + point] -= share;
                    for (int l = 0; l < m; l++)
                        e[point * ld + first + l * step] += share * end[l];
                }
            }
        }
}

/* From e [whole][ld], with the traces at the ends of the lines, to E. */
static void change_to_face_bases(hmg_local *local, const double *e, int whole, int ld)
{
    const hmg_cell *cell = &local->cell;
    const int n = local->potential_size;
    const int lines = cell->reference->face_size[0];
    const int width = local->start[1] - local->start[0];
    const double *bases = local->lines.face_bases;
    double *half = local->lines.half_changed;
    hmg_set_face_bases_on_lines(local);
    hmg_copy_matrix(n, n, e, ld, local->matrix, local->ld);
    if (!local->is_symmetric)
        hmg_copy_matrix(whole - n, n, e + n * ld, ld, half + n * local->ld, local->ld);
    for (int f = 0; f < cell->num_faces; f++) {
        const int at = local->start[f];
        const double *columns = e + n + f * lines;
        hmg_gemm_nn(n, width, lines, 1, columns, ld, bases + at, local->ld, 0, local->matrix + at, local->ld);
        hmg_gemm_nn(local->is_symmetric ? (f + 1) * lines : whole - n, width, lines, 1, columns + n * ld, ld,
                    bases + at, local->ld, 0, half + n * local->ld + at, local->ld);
    }
    for (int f = 0; f < cell->num_faces; f++) {
        const int at = local->start[f];
        const int first = local->is_symmetric ? at : 0;
        hmg_gemm_tn(width, local->size - first, lines, 1, bases + at, local->ld,
                    half + (n + f * lines) * local->ld + first, local->ld, 0,
                    local->matrix + at * local->ld + first, local->ld);
    }
}

static bool form(hmg_local *local)
{
    hmg_cell *cell = &local->cell;
    const hmg_mapped_rule *mapped = hmg_local_points(local);
    const int whole = cell->reference->size + cell->reference->trace_size;
    const int ld = hmg_padded(whole);
    double *e = local->lines.nodal;
    stencil s = {0};
    memset(e, 0, sizeof(double) * whole * ld);
    for (int point = 0; point < mapped->rule->count; point++) {
        find_stencil(local, mapped, point, &s);
        add_point(&s, cell->data.method, e, ld);
    }
    add_penalties(local, e, ld);
    change_to_face_bases(local, e, whole, ld);
    return true;
}

/* Shared solvers are made by the plain schemes, so there is only ever one column. */
static void flux(const hmg_local *local, int columns, const double *x, double *u, int ld)
{
    (void)columns;
    (void)ld;
    const hmg_cell *cell = &local->cell;
    const hmg_mapped_rule *mapped = &cell->rules[HMG_GAUSS_RULE]; /* by `form` */
    const int n = local->potential_size;
    const double with_jump = cell->data.method == HMG_HDG ? 1 : 0;
    const double *values = hmg_traces_at_lines(local, x);
    stencil s = {0};
    for (int point = 0; point < n; point++) {
        find_stencil(local, mapped, point, &s);
        double gradient[3] = {0};
        for (int k = 0; k < s.length; k++)
            for (int i = 0; i < 3; i++)
                gradient[i] += (s.volume[i][k] + with_jump * s.jump[i][k]) * values[s.column[k]];
        for (int i = 0; i < cell->dim; i++)
            u[i * n + point] = -hmg_dot3(s.weight + 3 * i, gradient);
    }
}

const hmg_scheme hmg_collocated_scheme = {hmg_prepare_on_gauss_rule, form, flux};

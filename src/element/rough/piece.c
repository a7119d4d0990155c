#include "piece.h"

#include "element/reference/tensor.h"

#include <float.h>
#include <math.h>

static const double margin_share = 1e-9;
static const double least_width = 64; /* in units of round-off */

hmg_site hmg_site_of(const hmg_problem *problem, bool on_faces, hmg_index index)
{
    const hmg_mesh *mesh = problem->mesh;
    hmg_site site = {.index = index,
                     .cell = on_faces ? mesh->face_cells[2 * (hmg_offset)index] : index,
                     .face = on_faces ? mesh->face_local[2 * (hmg_offset)index] : HMG_NONE,
                     .shape = on_faces ? mesh->face_shape[index] : mesh->cell_shape[index]};
    hmg_problem_formulas(problem, on_faces, index, site.formulas);
    return site;
}

static double round_off(const hmg_mesh *mesh, int d)
{
    return DBL_EPSILON * (fabs(mesh->origin[d]) + HMG_MAX(-mesh->lower[d], mesh->upper[d]));
}

hmg_box hmg_box_inside(const hmg_mesh *mesh, hmg_box box)
{
    for (int d = 0; d < 3; d++) {
        const double margin = margin_share * (box.upper[d] - box.lower[d]) + 2 * round_off(mesh, d);
        const double middle = (box.lower[d] + box.upper[d]) / 2;
        box.lower[d] = HMG_MIN(box.lower[d] + margin, middle);
        box.upper[d] = HMG_MAX(box.upper[d] - margin, middle);
    }
    return box;
}

hmg_piece_rule hmg_piece_map(hmg_cell *cell, const hmg_site *site, const hmg_piece *piece, int n,
                             const double *line, const double *weights)
{
    double points[HMG_MAX_PIECE_POINTS][3], means[HMG_MAX_PIECE_POINTS];
    hmg_rule rule = {.points = points[0], .weights = means};
    hmg_rule_on_box(site->shape, piece->corner, piece->size, n, line, weights, &rule);
    if (site->face == HMG_NONE) {
        const hmg_mapped_rule *mapped = hmg_cell_map_rule(cell, &rule);
        return (hmg_piece_rule){rule.count, mapped->points, mapped->weights};
    }
    const hmg_mapped_face *mapped = hmg_cell_map_face_rule(cell, site->face, &rule);
    for (int at = 0; at < rule.count; at++)
        cell->samples[at] = means[at] * sqrt(hmg_dot3(mapped->normals + 3 * at, mapped->normals + 3 * at));
    return (hmg_piece_rule){rule.count, mapped->points, cell->samples};
}

hmg_status hmg_site_sample(hmg_cell *cell, const hmg_site *site, int count, const double *points,
                           double *values, hmg_error *error)
{
    double *value = values + HMG_VALUE * count, *factor = values + HMG_FACTOR * count;
    if (site->face != HMG_NONE)
        return hmg_evaluate_face(cell->evaluator, site->index, count, points, value, factor, error);
    HMG_TRY(hmg_evaluate_source(cell->evaluator, site->index, count, points, value, error));
    return hmg_evaluate_reaction(cell->evaluator, site->index, count, points, factor, error);
}

void hmg_piece_sample(hmg_cell *cell, const hmg_site *site, hmg_piece *piece)
{
    const hmg_piece_rule centre = hmg_piece_map(cell, site, piece, 1, &(double){0.5}, &(double){1});
    piece->measure = centre.weights[0];
    double values[HMG_NUM_DATA];
    hmg_error ignored; /* the centre may be a pole; the rules that follow report any real fault */
    if (hmg_site_sample(cell, site, 1, centre.points, values, &ignored) != HMG_OK)
        return;
    for (int k = 0; k < HMG_NUM_DATA; k++)
        piece->sample[k] = values[k];
}

/* The box around a piece, from a lattice of its points; and spans[a][d], how far coordinate d moves along
 * axis a of the cube. The corners enclose a straight piece. A curved one bulges by less than its second
 * differences. */
static hmg_box enclose(hmg_cell *cell, const hmg_site *site, const hmg_piece *piece, double spans[3][3])
{
    static const double lattices[3][4] = {{0, 1}, {0, 0.5, 1}, {0, 1.0 / 3, 2.0 / 3, 1}}, unused[4] = {0};
    const int n = 1 + HMG_MIN(cell->mesh->cell_order[site->cell], 3);
    const hmg_piece_rule lattice = hmg_piece_map(cell, site, piece, n, lattices[n - 2], unused);
    hmg_box box;
    for (int d = 0; d < 3; d++) {
        const double *x = lattice.points + d;
        double low = x[0], high = x[0], bulge = 0;
        for (int at = 1; at < lattice.count; at++) {
            low = HMG_MIN(low, x[3 * at]);
            high = HMG_MAX(high, x[3 * at]);
        }
        for (int a = 0, stride = 1; stride < lattice.count; a++, stride *= n) {
            double step = 0, bend = 0;
            for (int block = 0; block < lattice.count; block += n * stride)
                for (int at = block + stride; at < block + n * stride; at++) {
                    const double change = x[3 * at] - x[3 * (at - stride)];
                    step = HMG_MAX(step, fabs(change));
                    if (at + stride < block + n * stride)
                        bend = HMG_MAX(bend, fabs(x[3 * (at + stride)] - x[3 * at] - change));
                }
            spans[a][d] = (n - 1) * step;
            bulge += bend / 4;
        }
        box.lower[d] = low - bulge;
        box.upper[d] = high + bulge;
    }
    return box;
}

/* The axes of the cube along which the rough coordinates move most. A layer is thus cut only across. */
static uint8_t choose_cuts(const hmg_mesh *mesh, const hmg_piece *piece, double spans[3][3],
                           unsigned coordinates)
{
    double lengths[3] = {0}, longest = 0;
    for (int a = 0; a < 3; a++) {
        for (int d = 0; d < 3 && piece->size[a] > least_width * DBL_EPSILON; d++)
            if (coordinates >> d & 1 && spans[a][d] > least_width * round_off(mesh, d))
                lengths[a] = HMG_MAX(lengths[a], spans[a][d]);
        longest = HMG_MAX(longest, lengths[a]);
    }
    uint8_t cuts = 0;
    for (int a = 0; a < 3; a++)
        cuts |= (lengths[a] > 0.6 * longest) << a;
    return cuts;
}

void hmg_piece_bound(hmg_cell *cell, const hmg_site *site, hmg_piece *piece)
{
    const int degree = cell->reference->basis.degree;
    const double reach = piece->depth == 0 ? hmg_load_reach(degree) : hmg_piece_points(degree) / 2.0;
    double spans[3][3] = {{0}};
    const hmg_box box = hmg_box_inside(cell->mesh, enclose(cell, site, piece, spans));
    for (int k = 0; k < HMG_NUM_DATA; k++) {
        if (site->formulas[k] == HMG_NONE)
            continue;
        const hmg_bounds bounds =
            hmg_evaluate_bounds_in(cell->evaluator, site->formulas[k], site->cell, box, reach);
        piece->roughness[k] = bounds.roughness;
        piece->cuts[k] = bounds.roughness > 0 ? choose_cuts(cell->mesh, piece, spans, bounds.axes) : 0;
    }
}

/* The weights of the fitted rules: each piece's samples, carried to the fixed points one axis at a time. */
#include "resolve.h"

#include "hmg/dense.h"

#include <string.h>

enum { MOST_NODES = 2 * HMG_MAX_DEGREE_2D + 1, MOST_NODES_3D = 2 * HMG_MAX_DEGREE_3D + 1 };

typedef struct {
    int count;
    double points[MOST_NODES], weights[MOST_NODES];
} line_rule;

typedef struct {
    hmg_resolution *r;
    line_rule line, nodes;     /* of a piece's rule, and of the fixed points */
    double scales[MOST_NODES]; /* of the nodes' Lagrange polynomials */
    hmg_buckets pieces;        /* by site */
} fitter;

/* table [line points][nodes]: the Lagrange polynomials on one side of a piece. */
static void tabulate(const fitter *job, double corner, double size, double *table)
{
    const int n = job->nodes.count;
    for (int at = 0; at < job->line.count; at++, table += n) {
        const double x = corner + size * job->line.points[at];
        double before = 1, after = 1;
        for (int i = 0; i < n; i++) {
            table[i] = before * job->scales[i];
            before *= x - job->nodes.points[i];
        }
        for (int i = n - 1; i >= 0; i--) {
            table[i] *= after;
            after *= x - job->nodes.points[i];
        }
    }
}

/* weights += the terms at a piece's points, times the Lagrange polynomials there. Each product takes the
 * slowest axis to the nodes and makes it the fastest, so the order of the axes comes round again. */
static void spread(const fitter *job, int dim, double tables[3][MOST_NODES * MOST_NODES], int count,
                   const double *terms, double *weights)
{
    const int m = job->line.count, n = job->nodes.count;
    double stages[2][MOST_NODES_3D * MOST_NODES_3D * (HMG_MAX_DEGREE_3D + 2)];
    for (int a = dim - 1; a >= 0; a--) {
        const int rest = count / m;
        double *to = a == 0 ? weights : stages[a - 1];
        hmg_gemm_tn(rest, n, m, 1, terms, rest, tables[a], n, a == 0 ? 1 : 0, to, n);
        terms = to;
        count = rest * n;
    }
}

/* means: [HMG_NUM_DATA] over the piece. */
static void add_totals(const hmg_resolution *r, const hmg_piece *piece, hmg_piece_rule rule,
                       const double *values, double *means)
{
    hmg_fit *fit = &r->fits.fits[piece->site];
    for (int k = 0; k < HMG_NUM_DATA; k++, values += rule.count) {
        double integral = 0, magnitude = 0, measure = 0;
        for (int at = 0; at < rule.count; at++) {
            integral += rule.weights[at] * values[at];
            magnitude += rule.weights[at] * fabs(values[at]);
            measure += rule.weights[at];
        }
        if (k == HMG_VALUE) {
            fit->integral += integral;
            fit->magnitude += magnitude;
        } else {
            fit->has_factor |= magnitude > 0;
        }
        r->site_errors[piece->site][k].is_nonzero |= magnitude > 0;
        means[k] = measure > 0 ? integral / measure : 0;
    }
}

static hmg_status add_piece(const fitter *job, hmg_cell *cell, const hmg_piece *piece, hmg_error *error)
{
    const hmg_site *site = &job->r->sites[piece->site];
    const hmg_fit *fit = &job->r->fits.fits[piece->site];
    double weights[HMG_MAX_PIECE_POINTS], values[HMG_NUM_DATA * HMG_MAX_PIECE_POINTS];
    hmg_piece_rule rule =
        hmg_piece_map(cell, site, piece, job->line.count, job->line.points, job->line.weights);
    rule.weights = memcpy(weights, rule.weights, sizeof(double) * rule.count);
    HMG_TRY(hmg_sample_piece(cell, site, piece, rule, values, error));
    double means[HMG_NUM_DATA];
    add_totals(job->r, piece, rule, values, means);

    const bool on_face = site->face != HMG_NONE;
    const bool has_unit_factor = on_face && cell->problem->face_condition[site->index] != HMG_FACE_ROBIN;
    double *value = values + HMG_VALUE * rule.count, *factor = values + HMG_FACTOR * rule.count;
    for (int at = 0; at < rule.count; at++) {
        factor[at] = rule.weights[at] * (has_unit_factor ? 1 : factor[at]);
        value[at] = (value[at] - fit->level) * (on_face ? factor[at] : rule.weights[at]);
    }
    const int dim = hmg_shapes[site->shape].dim;
    double tables[3][MOST_NODES * MOST_NODES];
    for (int a = 0; a < dim; a++)
        tabulate(job, piece->corner[a], piece->size[a], tables[a]);
    spread(job, dim, tables, rule.count, value, fit->value);
    if (fit->factor)
        spread(job, dim, tables, rule.count, factor, fit->factor);
    hmg_probe_piece(job->r, cell, piece, rule.count, means);
    return HMG_OK;
}

/* For a cell whose c varies. */
static void take_off_level(hmg_fit *fit)
{
    const int count = fit->basis->count;
    double reaction = 0, unused = 0;
    for (int at = 0; at < count; at++)
        reaction += fit->factor[at];
    const double level = hmg_split_source(fit->integral, reaction, &unused);
    if (!hmg_level_explains(count, fit->value, fit->factor, level))
        return;
    fit->level = level;
    hmg_add_scaled(count, -level, fit->factor, fit->value);
}

static hmg_status fit_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const fitter *job = context;
    const hmg_resolution *r = job->r;
    hmg_cell *cell = hmg_cell_of_thread(r->d, thread);
    for (hmg_offset site = begin; site < end; site++) {
        hmg_cell_select(cell, r->sites[site].cell);
        if (!r->fits.fits[site].basis) {
            HMG_TRY(hmg_probe_whole(r, cell, &r->pieces[site], error));
            continue;
        }
        for (hmg_offset at = job->pieces.start[site]; at < job->pieces.start[site + 1]; at++)
            HMG_TRY(add_piece(job, cell, &r->pieces[job->pieces.items[at]], error));
        if (!r->on_faces && r->fits.fits[site].factor)
            take_off_level(&r->fits.fits[site]);
    }
    return HMG_OK;
}

static hmg_status create_table(const fitter *job, hmg_shape shape, hmg_table *table, hmg_error *error)
{
    const hmg_discretisation *d = job->r->d;
    const hmg_offset count = (hmg_offset)pow(job->nodes.count, hmg_shapes[shape].dim);
    hmg_rule rule = {0};
    HMG_NEW(job->r->scratch, rule.points, 3 * count, error);
    HMG_NEW(job->r->scratch, rule.weights, count, error);
    hmg_rule_on_box(shape, (double[3]){0}, (double[3]){1, 1, 1}, job->nodes.count, job->nodes.points,
                    job->nodes.weights, &rule);
    return hmg_table_create(job->r->arena, d->references[shape].basis, rule.count, rule.points, false, table,
                            error);
}

static bool needs_factor(const hmg_site *site)
{
    return site->face != HMG_NONE || site->formulas[HMG_FACTOR] != HMG_NONE;
}

/* Without a mass matrix, p + 1 nodes are enough. */
static void choose_rules(fitter *job)
{
    const hmg_resolution *r = job->r;
    bool has_mass = false;
    for (hmg_index site = 0; site < r->num_sites; site++)
        has_mass |= needs_factor(&r->sites[site]);
    job->line.count = hmg_piece_points(r->d->degree);
    job->nodes.count = (has_mass ? 2 : 1) * r->d->degree + 1;
    hmg_gauss_jacobi(job->line.count, 0, job->line.points, job->line.weights);
    hmg_gauss_jacobi(job->nodes.count, 0, job->nodes.points, job->nodes.weights);
    for (int i = 0; i < job->nodes.count; i++) {
        job->scales[i] = 1;
        for (int j = 0; j < job->nodes.count; j++)
            job->scales[i] /= j == i ? 1 : job->nodes.points[i] - job->nodes.points[j];
    }
}

/* For q or Q0, the sample of the face's largest piece, which is far from any pole. */
static double choose_level(const fitter *job, hmg_index site)
{
    if (!job->r->on_faces ||
        job->r->d->problem->face_condition[job->r->sites[site].index] == HMG_FACE_NEUMANN)
        return 0;
    const hmg_piece *largest = &job->r->pieces[site];
    for (hmg_offset at = job->pieces.start[site]; at < job->pieces.start[site + 1]; at++)
        if (job->r->pieces[job->pieces.items[at]].measure > largest->measure)
            largest = &job->r->pieces[job->pieces.items[at]];
    return largest->sample[HMG_VALUE];
}

/* A site has been split if the piece in its place has. */
static hmg_status create_fits(const fitter *job, hmg_error *error)
{
    hmg_resolution *r = job->r;
    hmg_arena *arena = r->arena;
    hmg_table *tables = NULL;
    HMG_NEW(arena, tables, HMG_NUM_SHAPES, error);
    HMG_NEW(arena, r->fits.fits, r->num_sites, error);
    HMG_NEW(arena, r->fits.number, r->count, error);
    for (hmg_index index = 0; index < r->count; index++)
        r->fits.number[index] = HMG_NONE;
    hmg_offset total = 0;
    for (hmg_index i = 0; i < r->num_sites; i++) {
        const hmg_site *site = &r->sites[i];
        r->fits.number[site->index] = i;
        if (r->pieces[i].depth == 0)
            continue;
        if (!tables[site->shape].values)
            HMG_TRY(create_table(job, site->shape, &tables[site->shape], error));
        r->fits.fits[i] = (hmg_fit){.basis = &tables[site->shape], .level = choose_level(job, i)};
        total += (1 + needs_factor(site)) * tables[site->shape].count;
    }
    double *weights = NULL;
    HMG_NEW(arena, weights, total, error);
    for (hmg_index i = 0; i < r->num_sites; i++) {
        hmg_fit *fit = &r->fits.fits[i];
        if (!fit->basis)
            continue;
        fit->value = weights;
        fit->factor = needs_factor(&r->sites[i]) ? weights + fit->basis->count : NULL;
        weights += (1 + needs_factor(&r->sites[i])) * fit->basis->count;
    }
    return HMG_OK;
}

hmg_status hmg_fit_sites(hmg_resolution *r, hmg_error *error)
{
    fitter job = {.r = r};
    hmg_index *keys = NULL;
    HMG_NEW(r->scratch, r->site_errors, r->num_sites, error);
    HMG_NEW(r->scratch, keys, r->num_pieces, error);
    for (hmg_index i = 0; i < r->num_pieces; i++)
        keys[i] = r->pieces[i].site;
    HMG_TRY(hmg_buckets_create(r->scratch, r->num_pieces, keys, r->num_sites, &job.pieces, error));
    choose_rules(&job);
    HMG_TRY(create_fits(&job, error));
    return hmg_parallel_for(r->num_sites, r->num_sites / 1024 + 1, fit_range, &job, error);
}

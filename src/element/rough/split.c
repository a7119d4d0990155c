/* Halves the most uncertain pieces, sweep by sweep. A sweep takes all that are above a threshold, or none, so
 * a symmetric problem stays symmetric. */
#include "resolve.h"

/* The uncertainty that may remain, as a share of a formula's variation. On edges a split costs almost
 * nothing. */
static const double tolerance = 1e-3, edge_tolerance = 1e-7;

/* The work allowed, in samples of a short formula on straight cells: about a fifth of a second. */
static const double budget_samples = 4e6, samples_per_bound = 20, short_formula_steps = 40;
/* But at any degree, enough pieces for a ball. */
static const double least_budget = 16000;

/* A sweep takes the pieces above this share of the largest uncertainty. Each refusal moves on to the next. */
static const double thresholds[] = {0.3, 0.55, 0.8};

enum {
    MOST_SWEEPS = 200,
    FEW_POLES = 512, /* so few pieces with a pole are split whatever their samples say, */
    POLE_DEPTH = 14, /* down to this depth */
};

/* One formula's part in a sweep. */
typedef struct {
    double poles, open_uncertainty, largest_uncertainty; /* of the pieces that can be split */
    double threshold, new_pieces;
    int refusals; /* of its sweeps by the budget, so far */
    bool is_deferred;
} plan;

typedef struct {
    hmg_resolution *r;
    plan *plans; /* [num_formulas] */
    hmg_offset budget, room;
    hmg_index *fresh; /* [room] the pieces that a sweep has made */
} splitter;

static int count_children(unsigned cuts)
{
    return 1 << __builtin_popcount(cuts);
}

static bool is_shallow_pole(const hmg_piece *piece, int k)
{
    return isinf(piece->roughness[k]) && piece->depth < POLE_DEPTH;
}

/* The smooth sites' sums are those of all ranks already, so only the first counts them. */
static void find_means(const hmg_resolution *r)
{
    for (int f = 0; f < r->num_formulas; f++)
        r->tallies[f].all = hmg_rank() == 0 ? r->tallies[f].smooth : (hmg_sample_sums){0};
    for (const hmg_piece *piece = r->pieces; piece < r->pieces + r->num_pieces; piece++)
        for (int k = 0; k < HMG_NUM_DATA; k++) {
            const int f = r->sites[piece->site].formulas[k];
            if (f == HMG_NONE)
                continue;
            hmg_sample_sums *sums = &r->tallies[f].all;
            sums->measure += piece->measure;
            sums->integral += piece->measure * piece->sample[k];
            sums->magnitude += piece->measure * fabs(piece->sample[k]);
        }
    hmg_pool_figures(r, &r->tallies->all.measure, sizeof *r->tallies, 3, hmg_ranks_sum);
    for (hmg_tally *t = r->tallies; t < r->tallies + r->num_formulas; t++) {
        t->mean = t->all.measure > 0 ? t->all.integral / t->all.measure : 0;
        /* The smooth sites' variation about the new mean, to within a factor of two. */
        t->all.variation = hmg_rank() > 0 ? 0
                                          : fmax(t->smooth.variation,
                                                 fabs(t->smooth.integral - t->mean * t->smooth.measure));
        t->uncertainty = 0;
    }
}

static void plan_sweep(const splitter *s)
{
    const hmg_resolution *r = s->r;
    find_means(r);
    for (int f = 0; f < r->num_formulas; f++)
        s->plans[f] = (plan){.refusals = s->plans[f].refusals};
    for (const hmg_piece *piece = r->pieces; piece < r->pieces + r->num_pieces; piece++)
        for (int k = 0; k < HMG_NUM_DATA; k++) {
            const int f = r->sites[piece->site].formulas[k];
            if (f == HMG_NONE)
                continue;
            hmg_tally *tally = &r->tallies[f];
            const double uncertainty = hmg_piece_uncertainty(piece, k, tally);
            tally->all.variation += piece->measure * fabs(piece->sample[k] - tally->mean);
            tally->uncertainty += uncertainty;
            if (piece->cuts[k] == 0)
                continue;
            s->plans[f].open_uncertainty += uncertainty;
            s->plans[f].largest_uncertainty = HMG_MAX(s->plans[f].largest_uncertainty, uncertainty);
            s->plans[f].poles += is_shallow_pole(piece, k);
        }
    hmg_pool_figures(r, &r->tallies->all.variation, sizeof *r->tallies, 1, hmg_ranks_sum);
    hmg_pool_figures(r, &r->tallies->uncertainty, sizeof *r->tallies, 1, hmg_ranks_sum);
    hmg_pool_figures(r, &s->plans->poles, sizeof *s->plans, 2, hmg_ranks_sum);
    hmg_pool_figures(r, &s->plans->largest_uncertainty, sizeof *s->plans, 1, hmg_ranks_max);
    const double share = r->on_faces && r->d->mesh->dim == 2 ? edge_tolerance : tolerance;
    for (int f = 0; f < r->num_formulas; f++) {
        plan *p = &s->plans[f];
        r->tallies[f].is_settled = p->open_uncertainty <= share * r->tallies[f].all.variation;
        p->is_deferred = p->refusals == HMG_LENGTH(thresholds);
        p->threshold = p->is_deferred || r->tallies[f].is_settled
                           ? INFINITY
                           : thresholds[p->refusals] * p->largest_uncertainty;
    }
}

static unsigned wanted_cuts(const splitter *s, const hmg_piece *piece, int k)
{
    const int f = s->r->sites[piece->site].formulas[k];
    if (piece->cuts[k] == 0 || s->plans[f].is_deferred)
        return 0;
    const bool is_wanted = hmg_piece_uncertainty(piece, k, &s->r->tallies[f]) > s->plans[f].threshold ||
                           (is_shallow_pole(piece, k) && s->plans[f].poles <= FEW_POLES);
    return is_wanted ? piece->cuts[k] : 0;
}

/* Refuses the formulas whose sweep is too dear, and returns whether any wanted one. A small sweep may
 * overdraw the budget, so that a well is still found beside a formula that has spent it. */
static bool approve_sweep(const splitter *s)
{
    const hmg_resolution *r = s->r;
    for (const hmg_piece *piece = r->pieces; piece < r->pieces + r->num_pieces; piece++)
        for (int k = 0; k < HMG_NUM_DATA; k++) {
            const unsigned cuts = wanted_cuts(s, piece, k);
            if (cuts != 0)
                s->plans[r->sites[piece->site].formulas[k]].new_pieces += count_children(cuts) - 1;
        }
    hmg_pool_figures(r, &s->plans->new_pieces, sizeof *s->plans, 1, hmg_ranks_sum);
    double spent = hmg_sum_of_ranks(r->num_pieces - r->num_sites);
    bool is_wanted = false;
    for (plan *p = s->plans; p < s->plans + r->num_formulas; p++) {
        if (p->new_pieces == 0)
            continue;
        is_wanted = true;
        p->is_deferred =
            spent + p->new_pieces > ((hmg_offset)p->new_pieces < s->budget / 64 ? 1.25 : 1) * s->budget;
        p->refusals += p->is_deferred;
        spent += p->is_deferred ? 0 : p->new_pieces;
    }
    return is_wanted;
}

static hmg_piece child_of(const hmg_piece *parent, unsigned cuts, unsigned upper_halves)
{
    hmg_piece child = *parent;
    child.depth++;
    for (int a = 0; a < 3; a++) {
        child.size[a] /= cuts >> a & 1 ? 2 : 1;
        child.corner[a] += upper_halves >> a & 1 ? child.size[a] : 0;
    }
    return child;
}

static hmg_status examine_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const splitter *s = context;
    hmg_cell *cell = hmg_cell_of_thread(s->r->d, thread);
    (void)error;
    for (hmg_offset i = begin; i < end; i++) {
        hmg_piece *piece = &s->r->pieces[s->fresh[i]];
        const hmg_site *site = &s->r->sites[piece->site];
        if (i == begin || site->cell != cell->index)
            hmg_cell_select(cell, site->cell);
        hmg_piece_sample(cell, site, piece);
        hmg_piece_bound(cell, site, piece);
    }
    return HMG_OK;
}

/* A piece's first child takes its place. */
static hmg_status sweep(splitter *s, hmg_error *error)
{
    hmg_resolution *r = s->r;
    hmg_offset num_fresh = 0;
    for (hmg_index i = 0, end = r->num_pieces; i < end; i++) {
        const unsigned cuts =
            wanted_cuts(s, &r->pieces[i], HMG_VALUE) | wanted_cuts(s, &r->pieces[i], HMG_FACTOR);
        if (cuts == 0)
            continue;
        if (r->num_pieces + count_children(cuts) > s->room) {
            s->room = 2 * (hmg_offset)r->num_pieces + 1024;
            HMG_RESIZE(r->scratch, r->pieces, s->room, error);
            HMG_RESIZE(r->scratch, s->fresh, s->room, error);
        }
        const hmg_piece parent = r->pieces[i];
        for (unsigned halves = 0; halves <= cuts; halves++) {
            if ((halves & cuts) != halves)
                continue;
            const hmg_index place = halves == 0 ? i : r->num_pieces++;
            r->pieces[place] = child_of(&parent, cuts, halves);
            s->fresh[num_fresh++] = place;
        }
    }
    return hmg_parallel_for(num_fresh, hmg_chunk_size(num_fresh), examine_range, s, error);
}

/* In pieces. It grows with the mesh, beside whose solve it stays small. */
static hmg_offset choose_budget(const hmg_resolution *r)
{
    const hmg_mesh *mesh = r->d->mesh;
    double steps = short_formula_steps;
    for (int f = 0; f < r->num_formulas; f++)
        if (r->tallies[f].is_used)
            steps = fmax(steps, hmg_problem_describe_formula(r->d->problem, f).num_steps);
    const double samples = pow(hmg_piece_points(r->d->degree), mesh->dim - r->on_faces) + samples_per_bound;
    const double pieces = fmax(least_budget, budget_samples / samples * 2 / (1 + mesh->max_order));
    return (hmg_offset)(pieces / sqrt(steps / short_formula_steps)) + mesh->whole.num_cells / 4;
}

hmg_status hmg_split_pieces(hmg_resolution *r, hmg_error *error)
{
    splitter s = {.r = r, .budget = choose_budget(r)};
    HMG_NEW(r->scratch, s.plans, r->num_formulas, error);
    plan_sweep(&s);
    for (int count = 0; count < MOST_SWEEPS && approve_sweep(&s); count++) {
        HMG_TRY(sweep(&s, error));
        plan_sweep(&s);
    }
    return HMG_OK;
}

/* Data that the mesh does not resolve: has them integrated on pieces, estimates the error that remains, and
 * warns where it is large. */
#include "resolve.h"
#include "rough.h"

/* As shares of the size of a formula's data: the error and the uncertainty that earn a warning, */
static const double warning_error = 0.008 /* 1%, less a margin */, warning_uncertainty = 3.5;
/* and an uncertainty that counts as an error in full, since nothing has looked into it. */
static const double unexamined_uncertainty = 2e-3;

/* The share of any uncertainty that may lie between all the samples. */
static const double hidden_share = 0.005;

/* The error of the rule on smooth pieces, as a share of the data there. */
static const double smooth_error = 1e-4;

/* The error that remains in one formula. */
typedef struct {
    double sum, squares;    /* over the sites, of their errors and of their squares */
    const hmg_piece *worst; /* on this rank */
    double worst_uncertainty, own_worst_uncertainty;
    double error_share; /* the part of its uncertainty that may be error */
} error_estimate;

static void gather(const hmg_resolution *r, error_estimate *estimates)
{
    for (hmg_index i = 0; i < r->num_pieces; i++) {
        const hmg_piece *piece = &r->pieces[i];
        for (int k = 0; k < HMG_NUM_DATA; k++) {
            const int f = r->sites[piece->site].formulas[k];
            if (f == HMG_NONE)
                continue;
            error_estimate *v = &estimates[f];
            const double uncertainty = hmg_piece_uncertainty(piece, k, &r->tallies[f]);
            if (uncertainty > v->worst_uncertainty) {
                v->worst = piece;
                v->worst_uncertainty = uncertainty;
            }
            r->tallies[f].is_nonzero |= piece->sample[k] != 0;
            if (i >= r->num_sites) /* the first pieces are one from each site */
                continue;
            const hmg_site_error *site_error = &r->site_errors[i][k];
            v->sum += site_error->error;
            v->squares += site_error->error * site_error->error;
            r->tallies[f].is_nonzero |= site_error->is_nonzero;
        }
    }
    for (int f = 0; f < r->num_formulas; f++)
        estimates[f].own_worst_uncertainty = estimates[f].worst_uncertainty;
    hmg_pool_figures(r, &estimates->sum, sizeof *estimates, 2, hmg_ranks_sum);
    hmg_pool_figures(r, &estimates->worst_uncertainty, sizeof *estimates, 1, hmg_ranks_max);
    hmg_pool_marks(r);
}

static hmg_point_text describe_piece(const hmg_resolution *r, const hmg_piece *piece)
{
    const hmg_site *site = &r->sites[piece->site];
    hmg_cell *cell = hmg_cell_of_thread(r->d, 0);
    hmg_cell_select(cell, site->cell);
    return hmg_mesh_describe_point(r->d->mesh,
                                   hmg_piece_map(cell, site, piece, 1, &(double){0.5}, &(double){1}).points);
}

static void warn_unresolved(const hmg_resolution *r, int formula, const error_estimate *v)
{
    const int finder = hmg_first_rank_with(v->own_worst_uncertainty == v->worst_uncertainty);
    hmg_point_text place = finder == hmg_rank() ? describe_piece(r, v->worst) : (hmg_point_text){""};
    hmg_broadcast(finder, &place, sizeof place);
    hmg_warn(r->d->log,
             "%s: the mesh does not resolve it near %s, so its integral may be off by more than 1%%. "
             "Refine the mesh there, or make the formula smoother",
             hmg_problem_describe_formula(r->d->problem, formula).flag.text, place.text);
}

/* Boundary values often vanish by design, as x*y does on xmin. One that picks a region is meant to hit it. */
static void warn_if_lost(const hmg_resolution *r, int formula)
{
    const hmg_formula_info info = hmg_problem_describe_formula(r->d->problem, formula);
    const hmg_box space = {{-INFINITY, -INFINITY, -INFINITY}, {INFINITY, INFINITY, INFINITY}};
    const hmg_bounds anywhere =
        hmg_evaluate_bounds(hmg_cell_of_thread(r->d, 0)->evaluator, formula, space, 1);
    if ((anywhere.low != 0 || anywhere.high != 0) && (info.compares || !r->on_faces))
        hmg_warn(
            r->d->log,
            "%s: it is zero wherever it was sampled. What it describes lies outside its %s, or is too thin "
            "for the mesh to resolve: check its position, its width and its units",
            info.flag.text, r->on_faces ? "faces" : "cells");
}

static void judge(const hmg_resolution *r, int formula, error_estimate *v)
{
    const hmg_tally *tally = &r->tallies[formula];
    /* Half of the variation is the amount above the mean: for a well, its rate. */
    const bool is_flat = tally->all.variation <= 1e-9 * tally->all.magnitude;
    const double scale = is_flat ? tally->all.magnitude : tally->all.variation / 2;
    /* The second term allows for the noise in the first. */
    const double estimate = fabs(v->sum) + sqrt(v->squares);
    const bool is_unresolved = v->worst_uncertainty > 0 && (estimate > warning_error * scale ||
                                                            tally->uncertainty > warning_uncertainty * scale);
    if (is_unresolved)
        warn_unresolved(r, formula, v);
    else if (tally->is_used && !tally->is_nonzero)
        warn_if_lost(r, formula);
    const double error =
        fmax(3 * estimate, fmax(unexamined_uncertainty * scale, hidden_share * tally->uncertainty));
    v->error_share = tally->uncertainty > error ? error / tally->uncertainty : 1;
}

static void assign_errors(const hmg_resolution *r, const error_estimate *estimates)
{
    for (hmg_index i = 0; i < r->num_sites; i++)
        r->fits.fits[i].error = smooth_error * r->fits.fits[i].magnitude;
    for (const hmg_piece *piece = r->pieces; piece < r->pieces + r->num_pieces; piece++) {
        const int f = r->sites[piece->site].formulas[HMG_VALUE];
        if (f != HMG_NONE)
            r->fits.fits[piece->site].error +=
                estimates[f].error_share * hmg_piece_uncertainty(piece, HMG_VALUE, &r->tallies[f]);
    }
}

static hmg_status resolve(const hmg_discretisation *d, hmg_arena *arena, bool on_faces, hmg_fits *fits,
                          hmg_error *error)
{
    if (!hmg_problem_data_vary(d->problem, on_faces))
        return HMG_OK;
    HMG_SCRATCH(scratch);
    hmg_resolution r = {.d = d,
                        .on_faces = on_faces,
                        .count = on_faces ? d->mesh->num_faces : d->mesh->num_cells,
                        .num_formulas = hmg_problem_num_formulas(d->problem),
                        .arena = arena,
                        .scratch = &scratch};
    error_estimate *estimates = NULL;
    HMG_NEW(&scratch, r.tallies, r.num_formulas, error);
    HMG_NEW(&scratch, r.figures, (hmg_offset)r.num_formulas * HMG_MOST_FIGURES, error);
    HMG_NEW(&scratch, estimates, r.num_formulas, error);
    HMG_TRY(hmg_scan_sites(&r, error));
    if (r.has_sites) {
        HMG_TRY(hmg_split_pieces(&r, error));
        HMG_TRY(hmg_fit_sites(&r, error));
    }
    gather(&r, estimates);
    for (int f = 0; f < r.num_formulas; f++)
        judge(&r, f, &estimates[f]);
    assign_errors(&r, estimates);
    *fits = r.fits;
    return HMG_OK;
}

hmg_status hmg_resolve_data(const hmg_discretisation *d, hmg_arena *arena, hmg_fitted_rules *fits,
                            hmg_error *error)
{
    HMG_TRY(resolve(d, arena, false, &fits->cells, error));
    return resolve(d, arena, true, &fits->faces, error);
}

/* The steps by which the data of all cells, or of all faces, are resolved: scan.c finds the sites where they
 * are rough, split.c cuts those into pieces, fit.c integrates over the pieces, probe.c
 * measures the error of that, and resolve.c judges the rest.
 *
 * A piece's uncertainty is its roughness times its measure: about the most by which a rule can miss its
 * integral. The tallies and the budget are those of all ranks, so that each cuts its pieces as one alone
 * would.
 */
#ifndef HMG_ELEMENT_RESOLVE_H
#define HMG_ELEMENT_RESOLVE_H

#include "element/state/discretisation.h"
#include "piece.h"

#include <math.h>

/* Integrals of a formula, from one sample in each cell, face or piece. */
typedef struct {
    double measure, integral, magnitude;
    double variation; /* of its distance from its mean */
} hmg_sample_sums;

/* One formula, over all the sites that have it. */
typedef struct {
    bool is_used, is_nonzero;
    hmg_sample_sums smooth, all; /* over the sites that are not rough, and over all */
    double mean;
    double uncertainty;
    bool is_settled; /* splitting could take no uncertainty away that matters */
} hmg_tally;

/* What the integration over a site's pieces found for one datum. */
typedef struct {
    double error; /* an estimate of the error, with its sign */
    bool is_nonzero;
} hmg_site_error;

typedef struct {
    const hmg_discretisation *d;
    bool on_faces;
    hmg_index count; /* of the mesh's cells or faces */
    int num_formulas;
    hmg_tally *tallies; /* [num_formulas] */
    hmg_index num_sites, num_pieces;
    bool has_sites;    /* on some rank */
    double *figures;   /* [num_formulas][HMG_MOST_FIGURES] room for hmg_pool_figures */
    hmg_site *sites;   /* [num_sites] the rough ones */
    hmg_piece *pieces; /* [num_pieces] */
    hmg_site_error (*site_errors)[HMG_NUM_DATA]; /* [num_sites] */
    hmg_fits fits;                               /* in `arena` */
    hmg_arena *arena;
    hmg_arena *scratch; /* owns the rest */
} hmg_resolution;

enum { HMG_MOST_FIGURES = 4 };

/* Collective. Each formula has `count` doubles in a row, the first formula's at `first` and the others'
 * `stride` bytes apart. Replaces them by their sums over the ranks, or by what else `pool` makes of them. */
void hmg_pool_figures(const hmg_resolution *r, void *first, size_t stride, int count,
                      void (*pool)(hmg_offset count, double *values));

/* Collective. Sets is_used and is_nonzero in each tally where any rank has. */
void hmg_pool_marks(const hmg_resolution *r);

/* Bounds say nothing near a pole. An integrable one holds little more than the sample beside it suggests. */
static inline double hmg_piece_uncertainty(const hmg_piece *piece, int datum, const hmg_tally *tally)
{
    const double roughness = piece->roughness[datum];
    return piece->measure * (isinf(roughness) ? 2 * fabs(piece->sample[datum] - tally->mean) : roughness);
}

/* Sets the sites, each as one piece, and in the tallies what is known of the smooth ones. */
hmg_status hmg_scan_sites(hmg_resolution *r, hmg_error *error);

/* Splits pieces until little uncertainty remains or the budget is spent, and completes the tallies. */
hmg_status hmg_split_pieces(hmg_resolution *r, hmg_error *error);

/* Sets the fits, all but their `error`, and site_errors. */
hmg_status hmg_fit_sites(hmg_resolution *r, hmg_error *error);

/* ---- probe.c; the site's cell must be selected ---- */

/* values: [HMG_NUM_DATA][rule.count]. It may overwrite the cell's scratch space. */
hmg_status hmg_sample_piece(hmg_cell *cell, const hmg_site *site, const hmg_piece *piece, hmg_piece_rule rule,
                            double *values, hmg_error *error);

/* Adds to the site's errors the error of a rule of `count` points, which gave means [HMG_NUM_DATA] on the
 * piece.
 */
void hmg_probe_piece(const hmg_resolution *r, hmg_cell *cell, const hmg_piece *piece, int count,
                     const double *means);

/* The same for the load rule of a site that is not split, if the budget is the reason. */
hmg_status hmg_probe_whole(const hmg_resolution *r, hmg_cell *cell, const hmg_piece *piece, hmg_error *error);

#endif

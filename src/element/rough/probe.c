/* Samples within pieces: those of their rules, and scattered ones that show the rules' errors. A second fixed
 * rule would not do for that: along a straight jump it can make the same error in every piece. */
#include "resolve.h"

#include "hmg/dense.h"

enum { POINTS_PER_PROBE = 48 };

/* Leaves the values [HMG_NUM_DATA][count] in the cell's samples. */
static hmg_status sample_load_rule(hmg_cell *cell, const hmg_site *site, const hmg_rule *rule,
                                   hmg_error *error)
{
    const double *points = site->face == HMG_NONE ? hmg_cell_map(cell, HMG_LOAD_RULE)->points
                                                  : hmg_cell_map_face_rule(cell, site->face, rule)->points;
    return hmg_site_sample(cell, site, rule->count, points, cell->samples, error);
}

static const hmg_rule *load_rule_of(const hmg_cell *cell, const hmg_site *site)
{
    return &cell->references[site->shape].load[cell->geometry].rule;
}

/* Values that are not finite are passed over in two places. A few points may fall on a pole. And a formula
 * that is defined on the load rule may be undefined in the sliver between a straight face and a curved
 * boundary. */
hmg_status hmg_sample_piece(hmg_cell *cell, const hmg_site *site, const hmg_piece *piece, hmg_piece_rule rule,
                            double *values, hmg_error *error)
{
    if (hmg_site_sample(cell, site, rule.count, rule.points, values, error) == HMG_OK)
        return HMG_OK;
    int faults = 0;
    for (int at = 0; at < rule.count; at++) {
        double pair[HMG_NUM_DATA];
        const bool is_fault = hmg_site_sample(cell, site, 1, rule.points + 3 * at, pair, error) != HMG_OK;
        for (int k = 0; k < HMG_NUM_DATA; k++)
            values[k * rule.count + at] = is_fault ? piece->sample[k] : pair[k];
        faults += is_fault;
    }
    if (isinf(piece->roughness[HMG_VALUE] + piece->roughness[HMG_FACTOR]) && 4 * faults <= rule.count)
        return HMG_OK;
    if (site->formulas[HMG_FACTOR] != HMG_NONE) /* the fault may be its sign */
        return error->status;
    return sample_load_rule(cell, site, load_rule_of(cell, site), error);
}

/* In [0, 1), by the mixing step of the SplitMix64 generator. */
static double scatter(uint64_t key)
{
    key *= 0x9E3779B97F4A7C15U;
    key = (key ^ key >> 30) * 0xBF58476D1CE4E5B9U;
    key = (key ^ key >> 27) * 0x94D049BB133111EBU;
    return (double)(key >> 11) / 0x1p53;
}

void hmg_probe_piece(const hmg_resolution *r, hmg_cell *cell, const hmg_piece *piece, int count,
                     const double *means)
{
    if (piece->roughness[HMG_VALUE] + piece->roughness[HMG_FACTOR] == 0)
        return;
    const hmg_site *site = &r->sites[piece->site];
    const int probes = 1 + count / POINTS_PER_PROBE;
    uint64_t key = (uint64_t)(piece - r->pieces) * 3 * HMG_MAX_PIECE_POINTS;
    double misses[HMG_NUM_DATA] = {0};
    for (int i = 0; i < probes; i++) {
        hmg_piece shifted = *piece;
        for (int a = 0; a < 3; a++)
            shifted.corner[a] += piece->size[a] * (scatter(++key) - 0.5);
        hmg_piece_sample(cell, site, &shifted);
        for (int k = 0; k < HMG_NUM_DATA; k++)
            misses[k] += shifted.measure * (shifted.sample[k] - means[k]) / probes;
    }
    for (int k = 0; k < HMG_NUM_DATA; k++) {
        if (site->formulas[k] == HMG_NONE)
            continue;
        /* What is too small to split counts in full. */
        const double uncertainty = hmg_piece_uncertainty(piece, k, &r->tallies[site->formulas[k]]);
        r->site_errors[piece->site][k].error +=
            piece->cuts[k] == 0 ? uncertainty : HMG_MAX(-uncertainty, HMG_MIN(misses[k], uncertainty));
    }
}

hmg_status hmg_probe_whole(const hmg_resolution *r, hmg_cell *cell, const hmg_piece *piece, hmg_error *error)
{
    const hmg_site *site = &r->sites[piece->site];
    bool is_left_uncertain = false;
    for (int k = 0; k < HMG_NUM_DATA; k++)
        is_left_uncertain |= piece->roughness[k] > 0 && !r->tallies[site->formulas[k]].is_settled;
    if (!is_left_uncertain)
        return HMG_OK;
    const hmg_rule *rule = load_rule_of(cell, site);
    HMG_TRY(sample_load_rule(cell, site, rule, error));
    double means[HMG_NUM_DATA];
    for (int k = 0; k < HMG_NUM_DATA; k++) {
        means[k] = hmg_dot(rule->count, rule->weights, cell->samples + k * rule->count);
        r->site_errors[piece->site][k].is_nonzero = means[k] != 0;
    }
    hmg_probe_piece(r, cell, piece, rule->count, means);
    return HMG_OK;
}

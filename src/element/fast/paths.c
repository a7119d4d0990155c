/* A fast path repeats the equations of methods/ in another form. So it takes a cell only if the cell's method
 * and all its terms are listed for it here. A new method or term goes the plain way until it is added, and
 * tests/element/test_paths.c then holds the one way against the other. */
#include "paths.h"

#include "batch.h"
#include "element/methods/methods.h"
#include "lines.h"

enum {
    HDG = 1 << HMG_HDG,
    PENALTY = 1 << HMG_SIPG | 1 << HMG_NIPG | 1 << HMG_IIPG,
    MIXED = 1 << HMG_RT | 1 << HMG_BDM,

    CONSTANT_K = HMG_TERM_CONSTANT_DIAGONAL_K | HMG_TERM_CONSTANT_FULL_K,
    DIAGONAL_K = HMG_TERM_CONSTANT_DIAGONAL_K | HMG_TERM_VARYING_SCALAR_K | HMG_TERM_VARYING_DIAGONAL_K,
    FULL_K = HMG_TERM_CONSTANT_FULL_K | HMG_TERM_VARYING_FULL_K,
    ANY_C = HMG_TERM_CONSTANT_C | HMG_TERM_VARYING_C,
    ANY_TAU = HMG_TERM_UNIFORM_TAU | HMG_TERM_VARYING_TAU,
};

static bool is_affine(hmg_cell *cell)
{
    return cell->geometry == HMG_AFFINE;
}

static const struct {
    unsigned methods, terms;
    bool (*suits)(hmg_cell *cell); /* its shape and its size */
} paths[HMG_PATH_PLAIN] = {
    /* What is listed here must be in the fingerprint of twins.c. */
    [HMG_PATH_SHARED] = {HDG | PENALTY | MIXED, CONSTANT_K | HMG_TERM_CONSTANT_C | HMG_TERM_UNIFORM_TAU,
                         is_affine},
    [HMG_PATH_BATCH] = {HDG | PENALTY, CONSTANT_K | HMG_TERM_VARYING_SCALAR_K | HMG_TERM_CONSTANT_C | ANY_TAU,
                        hmg_suits_batch},
    [HMG_PATH_BOX] = {HDG | PENALTY, DIAGONAL_K | ANY_C | ANY_TAU, hmg_suits_box},
    [HMG_PATH_COLLOCATED] = {HDG | PENALTY, DIAGONAL_K | FULL_K | ANY_C | ANY_TAU, hmg_suits_collocation},
};

bool hmg_may_take_path(const hmg_discretisation *d, hmg_path path, hmg_cell *cell)
{
    return !d->forbids[path] && (paths[path].methods & 1U << cell->data.method) != 0 &&
           (hmg_cell_terms(cell) & ~paths[path].terms) == 0 && paths[path].suits(cell);
}

const hmg_scheme *hmg_choose_scheme(const hmg_discretisation *d, hmg_worker *worker)
{
    hmg_cell *cell = &worker->local.cell;
    if (hmg_may_take_path(d, HMG_PATH_BOX, cell)) {
        worker->cells_by_path[HMG_PATH_BOX]++;
        return &hmg_box_scheme;
    }
    if (hmg_may_take_path(d, HMG_PATH_COLLOCATED, cell)) {
        worker->cells_by_path[HMG_PATH_COLLOCATED]++;
        return &hmg_collocated_scheme;
    }
    worker->cells_by_path[HMG_PATH_PLAIN]++;
    return hmg_plain_scheme(cell->data.method);
}

/* Cells into the lanes of a batch, and their results out again. batch_equations.c does the work between. */
#include "batch_data.h"

#include "element/methods/methods.h"
#include "element/reference/tensor.h"
#include "hmg/dense.h"

#include <math.h>
#include <string.h>

static bool fits(const hmg_reference *reference)
{
    return reference->size + reference->trace_size <= HMG_MAX_BATCH_UNKNOWNS &&
           (reference->basis.kind != HMG_COLLOCATED || reference->size <= HMG_MAX_BATCH_COLLOCATED);
}

bool hmg_suits_batch(hmg_cell *cell)
{
    return cell->geometry == HMG_AFFINE && fits(cell->reference);
}

static hmg_status create_lanes(hmg_arena *arena, int rows, int columns, hmg_lanes *lanes, hmg_error *error)
{
    lanes->ld = columns | 1; /* an odd length spreads a column over the cache's sets */
    HMG_NEW(arena, lanes->at, rows * lanes->ld, error);
    return HMG_OK;
}

hmg_status hmg_batch_create(hmg_arena *arena, const hmg_reference *references, int dim, hmg_batch **batch,
                            hmg_error *error)
{
    int n = 0;
    int traces = 0;
    int points = 0;
    for (const hmg_reference *cell = references; cell < references + HMG_NUM_SHAPES; cell++)
        if (cell->trace_size > 0 && fits(cell)) {
            n = HMG_MAX(n, cell->size);
            traces = HMG_MAX(traces, cell->trace_size);
            points = HMG_MAX(points, cell->gauss.rule.count);
        }
    HMG_NEW(arena, *batch, 1, error);
    hmg_batch *b = *batch;
    b->dim = dim;
    HMG_NEW(arena, b->weights, 2 * points, error);
    HMG_NEW(arena, b->dtn, traces * hmg_padded(traces), error);
    HMG_TRY(create_lanes(arena, n, traces, &b->traces, error));
    HMG_TRY(create_lanes(arena, n, (dim + 1) * n + traces, &b->rows, error));
    HMG_TRY(create_lanes(arena, n, dim * n, &b->volume, error));
    HMG_TRY(create_lanes(arena, n, dim * n, &b->projected, error));
    HMG_TRY(create_lanes(arena, n, n, &b->normal_flux, error));
    return create_lanes(arena, n + traces, n + traces + 2, &b->matrix, error);
}

/* ---- From cells into lanes ---- */

static void begin(hmg_batch *b, const hmg_cell *cell)
{
    if (!b->reference || b->reference->basis.shape != cell->reference->basis.shape)
        memset(b->orientation, HMG_NONE, sizeof b->orientation);
    b->reference = cell->reference;
    b->method = cell->data.method;
    b->varies = b->reacts = false;
    for (int f = 0; f < cell->num_faces; f++)
        b->start[f + 1] = b->start[f] + cell->reference->face_size[f];
}

static void add_geometry(hmg_batch *b, int lane, const hmg_local *local)
{
    const hmg_cell *cell = &local->cell;
    double root[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    if (cell->kappa.is_constant)
        hmg_tensor_root(cell->dim, cell->kappa.mean, root);
    const double scale = 1 / sqrt(cell->measure);
    for (int entry = 0; entry < 9; entry++)
        b->root[entry][lane] = root[entry] *= scale;
    for (int i = 0; i < 3 && i < cell->dim; i++) {
        for (int a = 0; a < 3; a++)
            b->factors[i][a][lane] = cell->measure * hmg_dot3(root + 3 * i, cell->inverse + 3 * a);
        for (int f = 0; f < cell->num_faces; f++)
            b->normal[f][i][lane] = hmg_dot3(root + 3 * i, cell->normal[f]);
    }
    for (int f = 0; f < cell->num_faces; f++) {
        const double *table = cell->reference->trace[f][cell->orientations[f]];
        const int m = cell->reference->face_size[f];
        b->face_tau[f][lane] = local->face_tau[f];
        if (b->orientation[f][lane] == cell->orientations[f])
            continue;
        b->orientation[f][lane] = cell->orientations[f];
        for (int r = 0, n = cell->reference->size; r < n; r++)
            for (int j = 0; j < m; j++)
                hmg_lanes_row(b->traces, r)[b->start[f] + j][lane] = *table++;
    }
}

hmg_status hmg_batch_add(hmg_batch *batch, int lane, hmg_local *local, const double *traces, hmg_error *error)
{
    hmg_cell *cell = &local->cell;
    const hmg_rule *rule = &cell->reference->gauss.rule;
    if (lane == 0)
        begin(batch, cell);
    batch->count = lane + 1;
    HMG_TRY(hmg_prepare_on_gauss_rule(local, error));
    add_geometry(batch, lane, local);

    batch->reaction[lane] = cell->data.reaction * cell->measure;
    batch->reacts |= cell->data.reaction != 0;
    const double uptake = traces ? (local->level - local->load_level) * batch->reaction[lane] : 0;
    for (int i = 0; i < cell->reference->size; i++)
        batch->load[i][lane] = local->load[i] - uptake * cell->reference->one[i];
    for (int j = 0; traces && j < cell->reference->trace_size; j++)
        batch->lambda[j][lane] = traces[j];
    if (!cell->kappa.is_constant && !batch->varies)
        for (int at = 0; at < rule->count; at++)
            batch->weights[at] = (hmg_vector){0} + 1;
    batch->varies |= !cell->kappa.is_constant;
    for (int at = 0; !cell->kappa.is_constant && at < rule->count; at++)
        batch->weights[at][lane] = cell->kappa.samples[at];
    return HMG_OK;
}

/* ---- From lanes into cells ---- */

const double *hmg_batch_get_dtn(const hmg_batch *batch, int lane, double *load, double *leak)
{
    const int n = batch->reference->trace_size, ld = hmg_padded(n);
    double *dtn = batch->dtn;
    const hmg_lanes s = hmg_lanes_from(batch->matrix, batch->reference->size, batch->reference->size);
    const bool symmetric = hmg_method_is_symmetric(batch->method);
    for (ptrdiff_t i = 0; i < n; i++) {
        const hmg_vector *row = hmg_lanes_row(s, (int)i);
        for (ptrdiff_t j = i; j < n; j++)
            dtn[i * ld + j] = dtn[j * ld + i] = row[j][lane];
        for (ptrdiff_t j = 0; !symmetric && j < i; j++)
            dtn[i * ld + j] = row[j][lane];
        load[i] = row[n][lane];
        if (batch->reacts)
            leak[i] = row[n + 1][lane];
    }
    if (batch->reaction[lane] == 0)
        hmg_restore_constant(batch->reference->info->num_faces, batch->start, dtn, ld);
    return dtn;
}

void hmg_batch_get_results(const hmg_batch *batch, int lane, hmg_cell_results to)
{
    const int n = batch->reference->size;
    double source = 0;
    for (int r = 0; r < n; r++) {
        to.q[r] = batch->q[r][lane];
        source += batch->reference->one[r] * (batch->load[r][lane] - batch->reaction[lane] * to.q[r]);
    }
    *to.source = (hmg_cell_source){source, batch->reaction[lane]};
    for (int i = 0; i < batch->dim; i++)
        for (int r = 0; r < n; r++)
            to.u[i * n + r] = batch->u[i][r][lane];
    for (int f = 0; f < batch->reference->info->num_faces; f++)
        to.face_flux[f] = batch->face_flux[f][lane];
}

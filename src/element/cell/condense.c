/* From a cell to its DtN matrix, by any method: lay out E, let a scheme form it, and eliminate q. */
#include "local.h"

#include "hmg/dense.h"

#include <math.h>
#include <string.h>

/* ---- Layout ---- */

/* Splits a face's trace into its mean and a multiple of a unit direction. */
static void reduce_trace(int n, const double *trace, double *direction, double reduced[2])
{
    double largest = 0;
    for (int j = 1; j < n; j++)
        largest = HMG_MAX(largest, fabs(trace[j]));
    direction[0] = 0;
    double square = 0;
    for (int j = 1; j < n; j++) {
        direction[j] = largest > 0 ? trace[j] / largest : 1;
        square += direction[j] * direction[j];
    }
    const double length = sqrt(square);
    for (int j = 1; j < n; j++)
        direction[j] /= length;
    reduced[0] = trace[0];
    reduced[1] = largest * length;
}

static void lay_out(hmg_local *local, hmg_purpose purpose, const double *traces)
{
    const hmg_reference *reference = local->cell.reference;
    const hmg_method method = local->cell.data.method;
    const hmg_shape shape = reference->basis.shape;
    const int p = reference->basis.degree;
    local->is_symmetric = hmg_method_is_symmetric(method);
    local->is_unstable = false;
    local->potential_size = method == HMG_BDM ? hmg_basis_size(shape, p - 1) : reference->size;
    local->flux_size = hmg_flux_size(reference, method);
    local->is_reduced = purpose == HMG_FOR_RECOVERY && reference->face_size[0] > 2;
    local->size = local->potential_size;
    for (int f = 0; f < local->cell.num_faces; f++) {
        const int n = reference->face_size[f];
        if (local->is_reduced)
            reduce_trace(n, traces, local->direction[f], local->state + local->size);
        else if (traces)
            memcpy(local->state + local->size, traces, n * sizeof *traces);
        traces = traces ? traces + n : NULL;
        local->start[f] = local->size;
        local->size += local->is_reduced ? 2 : n;
    }
    local->start[local->cell.num_faces] = local->size;
    local->loads = purpose == HMG_FOR_ANY_LOAD ? local->potential_size : 1;
    local->loads += purpose == HMG_FOR_ONE_LOAD && hmg_cell_may_react(&local->cell);
    local->ld = hmg_padded(local->size + local->loads);
}

/* ---- Condensation ---- */

static void set_loads(hmg_local *local, hmg_purpose purpose)
{
    double *column = local->matrix + local->size;
    for (int i = 0; i < local->size; i++, column += local->ld) {
        if (purpose == HMG_FOR_ANY_LOAD) {
            for (int j = 0; j < local->loads; j++)
                column[j] = i == j;
            continue;
        }
        const bool is_potential = i < local->potential_size;
        const double reaction = is_potential && local->has_reaction ? local->reaction[i] : 0;
        column[0] = is_potential ? local->load[i] - (purpose == HMG_FOR_RECOVERY
                                                         ? (local->level - local->load_level) * reaction
                                                         : 0)
                                 : 0;
        if (local->loads > 1)
            column[1] = reaction;
    }
}

static hmg_status refuse_cell(const hmg_cell *cell, const char *advice, hmg_error *error)
{
    return HMG_FAIL(error, HMG_BAD_INPUT, "the equations of %s in cell %lld are singular to round-off. %s",
                    hmg_method_name(cell->data.method), (long long)cell->mesh->cell_tag[cell->index], advice);
}

static hmg_status form(hmg_local *local, hmg_purpose purpose, hmg_error *error)
{
    if (!local->scheme->form(local))
        return refuse_cell(&local->cell,
                           "The cell is nearly flat, or K varies inside it by more than about 1e14: "
                           "improve the mesh there, or let it follow the jumps of K",
                           error);
    HMG_TRY(hmg_local_add_reaction(local, error));
    set_loads(local, purpose);
    return HMG_OK;
}

/* Without reaction, a constant trace drives no flux, and the fluxes of any trace sum to zero. Elimination
 * keeps this only to its condition number, and beside a cell 1e8 times less permeable the rest would act as a
 * leak. The constant on the face with the largest diagonal entry takes it up. */
void hmg_restore_constant(int num_faces, const int *start, double *dtn, int ld)
{
    const int n = start[num_faces] - start[0];
    ptrdiff_t others[HMG_MAX_CELL_FACES];
    ptrdiff_t largest = 0;
    for (int f = 1; f < num_faces; f++) {
        const ptrdiff_t at = start[f] - start[0];
        const bool is_larger = dtn[at * (ld + 1)] > dtn[largest * (ld + 1)];
        others[f] = is_larger ? largest : at;
        largest = is_larger ? at : largest;
    }
    for (int i = 0; i < n; i++) {
        double sum = 0;
        for (int f = 1; f < num_faces; f++)
            sum += dtn[i * ld + others[f]];
        dtn[i * ld + largest] = -sum;
    }
    for (int j = 0; j < n; j++) {
        double sum = 0;
        for (int f = 1; f < num_faces; f++)
            sum += dtn[others[f] * ld + j];
        dtn[largest * ld + j] = -sum;
    }
}

static bool eliminate(hmg_local *local)
{
    const int columns = local->size + local->loads;
    if (!local->is_symmetric)
        return hmg_lu_eliminate(local->size, columns, local->potential_size, local->matrix, local->ld);
    if (!hmg_cholesky_eliminate(local->size, columns, local->potential_size, local->matrix, local->ld))
        return false;
    hmg_mirror_upper(local->size - local->potential_size, hmg_local_dtn(local), local->ld);
    return true;
}

hmg_status hmg_local_condense(hmg_local *local, const hmg_scheme *scheme, hmg_purpose purpose,
                              const double *traces, hmg_error *error)
{
    hmg_cell *cell = &local->cell;
    lay_out(local, purpose, traces);
    local->scheme = scheme;
    HMG_TRY(scheme->prepare(local, error));
    HMG_TRY(form(local, purpose, error));
    bool is_regular = eliminate(local);
    if (!is_regular && cell->data.method == HMG_SIPG) {
        local->is_symmetric = false;
        local->is_unstable = true;
        HMG_TRY(form(local, purpose, error));
        is_regular = eliminate(local);
    }
    if (!is_regular)
        return refuse_cell(cell,
                           cell->data.tau_formula == HMG_NONE
                               ? "The cell is nearly flat, or K is too anisotropic there: improve the mesh"
                               : "Scale -tau with kappa and h, or leave it out for the method's default",
                           error);
    if (!local->has_reaction)
        hmg_restore_constant(cell->num_faces, local->start, hmg_local_dtn(local), local->ld);
    return HMG_OK;
}

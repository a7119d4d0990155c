/* The life of a multigrid, and the choice between its two cycles. */
#include "multigrid.h"

#include "multigrid/policy/tuning.h"

#include <string.h>

static void drop_values(hmg_multigrid *multigrid)
{
    for (int depth = 0; depth < HMG_MAX_LEVELS; depth++) {
        hmg_arena_free(&multigrid->matrices[depth].arena);
        multigrid->matrices[depth] = (level_matrices){0};
    }
    hmg_arena_free(&multigrid->value_arena);
    memset(&multigrid->plain, 0, sizeof multigrid->plain);
    memset(&multigrid->fast, 0, sizeof multigrid->fast);
}

static void drop_structure(hmg_multigrid *multigrid)
{
    hmg_arena_free(&multigrid->structure_arena);
    memset(multigrid->levels, 0, sizeof multigrid->levels);
    multigrid->num_levels = 0;
}

static hmg_status set_up_with_least_shift(hmg_multigrid *multigrid, const hmg_fine_level *fine, hmg_log *log,
                                          hmg_error *error)
{
    static const double shifts[] = {DIAGONAL_SHIFTS};
    for (int i = multigrid->options.is_plain && !fine->has_weak_part ? 0 : 1;; i++) {
        drop_values(multigrid);
        if (multigrid->num_levels == 0)
            drop_structure(multigrid);
        const hmg_status status = hmg_set_up_levels(multigrid, fine, shifts[i], log, error);
        if (status == HMG_OK || error->cause != HMG_CAUSE_INDEFINITE || i + 1 == HMG_LENGTH(shifts))
            return status;
    }
}

hmg_status hmg_multigrid_update(hmg_multigrid *multigrid, const hmg_fine_level *fine, hmg_log *log,
                                hmg_error *error)
{
    hmg_multigrid_options *options = &multigrid->options;
    HMG_TRY(set_up_with_least_shift(multigrid, fine, log, error));
    const bool has_choice = !options->is_plain && options->smoother == HMG_SMOOTHER_BLOCK_GS &&
                            options->space == HMG_SPACE_ENRICHED;
    if (!has_choice || hmg_single_precision_suffices(multigrid, fine))
        return HMG_OK;
    options->is_plain = true;
    drop_structure(multigrid);
    return set_up_with_least_shift(multigrid, fine, log, error);
}

hmg_status hmg_multigrid_create(const hmg_fine_level *fine, const hmg_multigrid_options *options,
                                hmg_log *log, hmg_multigrid **multigrid, hmg_error *error)
{
    hmg_arena arena = {0};
    HMG_NEW(&arena, *multigrid, 1, error);
    (*multigrid)->arena = arena;
    (*multigrid)->options = *options;
    return hmg_multigrid_update(*multigrid, fine, log, error);
}

void hmg_multigrid_apply(const hmg_multigrid *multigrid, const double *b, double *x)
{
    if (multigrid->options.is_plain)
        hmg_plain_apply(&multigrid->plain, b, x);
    else
        hmg_fast_apply(&multigrid->fast, b, x);
}

void hmg_multigrid_free(hmg_multigrid *multigrid)
{
    if (!multigrid)
        return;
    drop_values(multigrid);
    drop_structure(multigrid);
    hmg_arena arena = multigrid->arena; /* it holds the multigrid itself */
    hmg_arena_free(&arena);
}

/* Takes hmg's flags, builds the same system and hierarchy, and prints as JSON how long the product, the
 * finest level's smoother and the whole cycle take, with the least bytes that each must move. */
#include "cli/run.h"
#include "multigrid/multigrid.h"
#include "solver/solver.h"

#include <math.h>
#include <stdlib.h>

enum { REPEATS = 7 };

typedef enum { PRODUCT, SMOOTHER, CYCLE } kernel;

static int compare_doubles(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median_seconds(const hmg_simulation *simulation, kernel which)
{
    const hmg_solver *solver = simulation->solver;
    const fast_level *finest = &solver->multigrid->fast.levels[0];
    double seconds[REPEATS];
    for (int i = 0; i < REPEATS; i++) {
        const double start = hmg_now();
        if (which == PRODUCT) {
            hmg_product_apply(&solver->product, simulation->loads.rhs, simulation->traces.rest);
        } else if (which == CYCLE) {
            hmg_multigrid_apply(solver->multigrid, simulation->loads.rhs, simulation->traces.rest);
        } else {
            hmg_smooth_before(&finest->smoother, &finest->vectors);
            hmg_smooth_after(&finest->smoother, &finest->vectors);
        }
        seconds[i] = hmg_now() - start;
    }
    qsort(seconds, REPEATS, sizeof *seconds, compare_doubles);
    return seconds[REPEATS / 2];
}

static double vector_bytes(const fast_level *level)
{
    return (double)level->vectors.length * sizeof *level->vectors.x;
}

/* Each pass over the matrix touches two vectors, which count once, read or written. */
static double smoother_bytes(const fast_level *level)
{
    const level_smoother *smoother = &level->smoother;
    if (smoother->plan.steps == 0)
        return 0;
    const double pass = hmg_tiles_traffic(&smoother->matrix) + 2 * vector_bytes(level);
    return (steps_before(&smoother->plan) + smoother->plan.steps) * pass;
}

static double transfer_bytes(const fast_level *level)
{
    const transfer_layout *transfer = level->transfer.layout;
    double bytes = 2 * (vector_bytes(level) + vector_bytes(level + 1));
    if (transfer->is_truncation)
        return bytes;
    bytes += hmg_block_map_traffic(&transfer->faces_down) + hmg_block_map_traffic(&transfer->faces_up);
    if (transfer->num_macros == 0)
        return bytes;
    const macro_place *end = &transfer->macros[transfer->num_macros];
    bytes += sizeof(float) *
             (double)(2 * end->first_extension + (level->transfer.inside.inverse ? end->first_inverse : 0));
    bytes += sizeof(hmg_index) * 2.0 * (double)end->first_slot;
    return bytes;
}

static double cycle_bytes(const fast_cycle *cycle)
{
    double bytes = 2 * hmg_scaling_traffic(&cycle->scaling) + 4 * vector_bytes(cycle->levels) +
                   pow(cycle->coarsest.size, 2) * sizeof(double);
    for (int k = 0; k + 1 < cycle->num_levels; k++)
        bytes += smoother_bytes(&cycle->levels[k]) + transfer_bytes(&cycle->levels[k]);
    return bytes;
}

/* n^3 / 3 + n^2 m + n m^2 for each distinct cell matrix, with n unknowns of q and m of the traces. */
static double elimination_flops(const hmg_run *run)
{
    const hmg_dtn *dtn = &run->simulation.system.dtn;
    double flops = 0;
    for (hmg_index c = 0; c < dtn->skeleton->num_cells; c++) {
        if (dtn->twin[c] != c)
            continue;
        const int p = run->problem.degree;
        double n = 1, m = dtn->skeleton->cell_size[c];
        for (int d = 1; d <= run->mesh.dim; d++)
            n *= hmg_shapes[run->mesh.cell_shape[c]].is_simplex ? (double)(p + d) / d : p + 1;
        flops += n * n * n / 3 + n * n * m + n * m * m;
    }
    return flops;
}

static hmg_status measure(int count, char **flags, hmg_run *run, hmg_error *error)
{
    const hmg_options *options = &run->options;
    hmg_simulation *simulation = &run->simulation;
    HMG_TRY(hmg_options_parse(count, flags, &run->options, error));
    hmg_threads_start(options->threads);
    HMG_TRY(hmg_run_make_mesh(run, error));
    HMG_TRY(hmg_run_make_problem(run, error));
    HMG_TRY(hmg_simulation_create(&run->problem, &options->solve, NULL, simulation, error));
    HMG_TRY(hmg_simulation_set_up(simulation, HMG_SOLVE_ONCE, error));

    const hmg_solver *solver = simulation->solver;
    const fast_level *finest = &solver->multigrid->fast.levels[0];
    HMG_CHECK(finest->smoother.plan.steps > 0, error, HMG_BAD_INPUT,
              "the problem is too small to be smoothed");
    printf("{\"assembly_flops\": %.6e,\n", elimination_flops(run));
    printf(" \"cycle\": {\"seconds\": %.6e, \"bytes\": %.6e},\n", median_seconds(simulation, CYCLE),
           cycle_bytes(&solver->multigrid->fast));
    printf(" \"smoother\": {\"seconds\": %.6e, \"bytes\": %.6e, \"matrix_bytes\": %.6e},\n",
           median_seconds(simulation, SMOOTHER), smoother_bytes(finest),
           hmg_tiles_traffic(&finest->smoother.matrix));
    printf(" \"product\": {\"seconds\": %.6e, \"bytes\": %.6e, \"matrix_bytes\": %.6e}}\n",
           median_seconds(simulation, PRODUCT), hmg_product_traffic(&solver->product),
           hmg_discretisation_describe(simulation->discretisation).matrix_bytes);
    return HMG_OK;
}

int main(int argc, char **argv)
{
    hmg_run run = {0};
    hmg_error error = {0};
    const hmg_status status = measure(argc - 1, argv + 1, &run, &error);
    if (status != HMG_OK)
        fprintf(stderr, "kernels: %s\n", error.message);
    hmg_run_free(&run);
    return (int)status;
}

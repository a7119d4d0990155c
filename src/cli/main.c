/* hmg: solves -div(K grad q) + c q = f by hybridized high-order methods and multigrid. */
#include "cli/options/manual.h"
#include "failures.h"
#include "named.h"
#include "run.h"
#include "runtime.h"
#include "verdict.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static hmg_status solve(hmg_run *run, hmg_error *error)
{
    const hmg_options *options = &run->options;
    hmg_run_start_threads(run);
    HMG_TRY(hmg_agree(hmg_run_check_launch(run, error), error));
    HMG_TRY(hmg_agree(hmg_run_check_outputs(run, error), error));

    HMG_TRY(hmg_run_make_mesh(run, error));
    HMG_TRY(hmg_run_add_named(run, error));
    HMG_TRY(hmg_run_make_problem(run, error));
    HMG_TRY(hmg_run_locate_probes(run, error));
    hmg_run_lap(run, &run->time.mesh);

    hmg_simulation *simulation = &run->simulation;
    HMG_TRY(hmg_simulation_create(&run->problem, &options->solve, &run->log, simulation, error));
    HMG_TRY(hmg_check_solver(simulation, error));
    HMG_TRY(hmg_run_check_memory(run, error));
    HMG_TRY(hmg_simulation_set_up(simulation, HMG_SOLVE_ONCE, error));
    hmg_warn_if_reshaped(simulation);
    HMG_TRY(hmg_simulation_solve(simulation, HMG_WITHOUT_GUESS, options->postprocess, error));
    hmg_warn_of_doubts(simulation);

    HMG_TRY(hmg_run_read_probes(run, error));
    hmg_warn_of_defaults(&run->problem, &run->log);
    HMG_CHECK(!run->log.lost_warning, error, HMG_SYSTEM_FAILURE, "out of memory for the list of warnings");
    HMG_TRY(hmg_run_write_outputs(run, error));
    return hmg_verdict(simulation, error);
}

static hmg_status print_text(const hmg_options *options, hmg_error *error)
{
    if (hmg_rank() > 0)
        return HMG_OK;
    if (options->help)
        hmg_print_help(stdout);
    else if (options->version)
        hmg_print_version(stdout);
    else
        hmg_print_page(stdout, (hmg_page)options->page);
    HMG_CHECK(fflush(stdout) == 0 && !ferror(stdout), error, HMG_SYSTEM_FAILURE,
              "cannot write to standard output: %s", strerror(errno));
    return HMG_OK;
}

static void report(hmg_error *error)
{
    hmg_advise_on_failure(error);
    fprintf(stderr, "hmg: %s%s\n", error->status == HMG_NOT_CONVERGED ? "" : "error: ", error->message);
}

int main(int argc, char **argv)
{
    if (argc <= 1) {
        if (hmg_find_launch().rank == 0) {
            hmg_print_usage(stderr);
            fputs("\nhmg -help lists the flags.\n", stderr);
        }
        return HMG_BAD_INPUT;
    }
    hmg_configure_runtime();
    hmg_catch_failures();
    hmg_ranks_start();
    const double now = hmg_now();
    hmg_run run = {.started = now, .last_lap = now};
    hmg_error error = {0};
    hmg_status status = hmg_options_parse(argc - 1, argv + 1, &run.options, &error);
    if (hmg_rank() == 0) /* the others have the same to say */
        run.log = (hmg_log){.stream = stderr, .show_progress = !run.options.quiet && isatty(STDERR_FILENO)};
    status = hmg_agree(status, &error);
    if (status == HMG_OK)
        status =
            hmg_options_ask_for_text(&run.options) ? print_text(&run.options, &error) : solve(&run, &error);

    hmg_progress_clear(&run.log);
    status = hmg_ranks_finish(status, &error, report);
    hmg_run_free(&run);
    hmg_allow_exit();
    return (int)status;
}

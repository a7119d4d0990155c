/* Takes hmg's flags, and prints as JSON what it costs to use one set-up again: for another source, and then
 * for new matrices. No solve starts from a guess. */
#include "cli/run.h"
#include "cli/runtime.h"

#include <string.h>

static char *other_source[] = {"-source", "2 + x"};

typedef struct {
    hmg_run run;
    hmg_options other_options;
    hmg_problem other_problem;
} trial;

/* The run's problem with the other source. It comes first, since the run makes a problem in one place. */
static hmg_status make_other_problem(trial *t, int count, char **flags, hmg_error *error)
{
    char **all = NULL;
    HMG_NEW(&t->run.arena, all, count + HMG_LENGTH(other_source), error);
    memcpy(all, flags, sizeof *all * (size_t)count);
    memcpy(all + count, other_source, sizeof other_source);
    HMG_TRY(hmg_options_parse(count + HMG_LENGTH(other_source), all, &t->other_options, error));
    const hmg_problem_spec own = t->run.options.problem;
    t->run.options.problem = t->other_options.problem;
    const hmg_status status = hmg_run_make_problem(&t->run, error);
    t->run.options.problem = own;
    t->other_problem = t->run.problem;
    t->run.problem = (hmg_problem){0};
    return status;
}

/* Solves, and prints the stages since the last call. */
static hmg_status solve(hmg_simulation *simulation, const char *name, const char *after, hmg_error *error)
{
    HMG_TRY(hmg_simulation_solve(simulation, HMG_WITHOUT_GUESS, false, error));
    HMG_CHECK(hmg_converged(simulation->result.krylov.stop), error, HMG_NOT_CONVERGED,
              "the solve with the %s did not converge", name);
    const hmg_stage_times *spent = &simulation->seconds;
    printf("\"%s\": {\"assemble\": %.6e, \"setup\": %.6e, \"solve\": %.6e, \"iterations\": %d}%s\n", name,
           spent->assemble, spent->setup, spent->solve, simulation->result.krylov.iterations, after);
    simulation->seconds = (hmg_stage_times){0};
    return HMG_OK;
}

static hmg_status measure(trial *t, int count, char **flags, hmg_error *error)
{
    hmg_run *run = &t->run;
    hmg_simulation *simulation = &run->simulation;
    HMG_TRY(hmg_options_parse(count, flags, &run->options, error));
    hmg_threads_start(run->options.threads);
    HMG_TRY(hmg_run_make_mesh(run, error));
    HMG_TRY(make_other_problem(t, count, flags, error));
    HMG_TRY(hmg_run_make_problem(run, error));

    putchar('{');
    HMG_TRY(hmg_simulation_create(&run->problem, &run->options.solve, NULL, simulation, error));
    HMG_TRY(hmg_simulation_set_up(simulation, HMG_SOLVE_OFTEN, error));
    HMG_TRY(solve(simulation, "first", ",", error));
    HMG_TRY(hmg_simulation_change(simulation, &t->other_problem, HMG_NEW_DATA, error));
    HMG_TRY(solve(simulation, "loads", ",", error));
    HMG_TRY(hmg_simulation_change(simulation, &run->problem, HMG_NEW_COEFFICIENTS, error));
    return solve(simulation, "matrices", "}", error);
}

int main(int argc, char **argv)
{
    trial t = {0};
    hmg_error error = {0};
    hmg_configure_runtime();
    const hmg_status status = measure(&t, argc - 1, argv + 1, &error);
    if (status != HMG_OK)
        fprintf(stderr, "reuse: %s\n", error.message);
    hmg_simulation_free(&t.run.simulation);
    hmg_problem_free(&t.other_problem);
    hmg_arena_free(&t.other_options.arena);
    hmg_run_free(&t.run);
    return (int)status;
}

/* Builds the tests' systems by the program's own first stages. */
#include "model.h"

static hmg_status assemble(hmg_run *run, int count, char **words, hmg_error *error)
{
    HMG_TRY(hmg_options_parse(count, words, &run->options, error));
    HMG_TRY(hmg_run_make_mesh(run, error));
    HMG_TRY(hmg_problem_create(&run->options.problem, &run->mesh, &run->problem, error));
    hmg_simulation *own = &run->simulation;
    HMG_TRY(hmg_simulation_create(&run->problem, &run->options.solve, NULL, own, error));
    HMG_TRY(hmg_describe_traces(own->discretisation, &own->space, error));
    return hmg_assemble(own->discretisation, &own->space, &own->system, &own->loads, error);
}

void with_model(const char *flags, void (*check)(model *m))
{
    char line[400], *words[40], *rest = NULL;
    int count = 0;
    snprintf(line, sizeof line, "%s", flags);
    print_message("%s\n", flags);
    for (char *word = strtok_r(line, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        words[count++] = word;

    hmg_error error;
    model m = {.seed = 1};
    assert_succeeds(assemble(&m.run, count, words, &error), &error);
    hmg_product_plan *plan = NULL;
    m.fine = hmg_fine_level_of(&m.run.simulation.system);
    m.n = hmg_unknowns(m.fine.dtn->skeleton);
    m.symmetric = m.fine.dtn->symmetric;
    assert_succeeds(hmg_product_plan_create(&m.arena, m.fine.dtn->skeleton, &plan, &error), &error);
    m.product = (hmg_product){.plan = plan, .dtn = m.fine.dtn};
    check(&m);
    hmg_multigrid_free(m.multigrid);
    hmg_run_free(&m.run);
    hmg_arena_free(&m.arena);
}

void with_each_model(void (*check)(model *m))
{
    static const char *const models[] = {
        "-grid 12x12 -p 1 -dirichlet xmin=0",
        "-grid 13x9 -p 4 -dirichlet xmin=0 -kappa 1e-12*(2+sin(9*x*y))",
        "-grid 8x7 -cell tri -p 3 -dirichlet xmin=0 -method nipg",
        "-grid 11x12 -p 0 -dirichlet xmin=0 -method rt",
        "-grid 10x10 -p 2 -dirichlet xmin=0 -kappa sin(40*x)*sin(31*y)>0?300:1",
        "-grid 10x10 -p 9 -dirichlet xmin=0 -kappa [100,1] -method iipg",
        "-grid 6x5x6 -p 1 -dirichlet xmin=0 -size 1e9x1e9x1e8",
        "-grid 5x4x4 -p 2 -dirichlet xmin=0 -method nipg",
        "-grid 3x3x3 -cell tet -p 2 -dirichlet xmin=0 -kappa 1+x",
        "-grid 3x3x3 -cell tet -p 1 -dirichlet xmin=0 -kappa [30,1,1] -method iipg",
    };
    for (int i = 0; i < HMG_LENGTH(models); i++)
        with_model(models[i], check);
}

hmg_multigrid_options usual_options(void)
{
    return (hmg_multigrid_options){.smoother = HMG_SMOOTHER_BLOCK_GS,
                                   .smooth_steps = 1,
                                   .safeguard = true,
                                   .local_correction = true,
                                   .grouping = HMG_GROUP_BY_STRENGTH,
                                   .space = HMG_SPACE_ENRICHED,
                                   .levels = 3};
}

void build_multigrid(model *m, hmg_multigrid_options options)
{
    hmg_error error;
    hmg_multigrid_free(m->multigrid);
    m->multigrid = NULL;
    assert_succeeds(hmg_multigrid_create(&m->fine, &options, NULL, &m->multigrid, &error), &error);
}

double *random_vector(model *m)
{
    return random_reals(&m->arena, &m->seed, m->n);
}

double *times_matrix(model *m, const double *x)
{
    double *y = zeros(&m->arena, m->n);
    hmg_product_apply(&m->product, x, y);
    return y;
}

double *times_cycle(model *m, const double *b)
{
    double *x = random_vector(m); /* what it held must not matter */
    hmg_multigrid_apply(m->multigrid, b, x);
    return x;
}

double energy_distance(model *m, const double *x, const double *y)
{
    double *e = copy_of(&m->arena, m->n, x);
    for (hmg_offset i = 0; i < m->n; i++)
        e[i] -= y[i];
    return sqrt(plain_dot(m->n, e, times_matrix(m, e)) / plain_dot(m->n, y, times_matrix(m, y)));
}

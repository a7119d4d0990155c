/* Solves a system that hmg has exported, with any of PETSc's solvers, and prints a line of JSON for each.
 *
 *     peer SYSTEM.petsc RTOL 'PETSc options' ['PETSc options' ...]
 *
 * Reading the file counts towards neither the time nor the peak memory. Several sets of options are a trial,
 * on one rank: each is given up once it has taken more processor time than the best before it. */
#include <malloc.h>
#include <petscksp.h>
#include <time.h>

enum { MOST_PASSES = 4, MOST_ITERATIONS = 1000 };

typedef struct {
    Mat a;
    Vec b, x, r, correction;
    PetscReal norm_b, rtol;
} linear_system;

typedef struct {
    PetscReal goal;  /* for the norm of the residual */
    double deadline; /* in processor seconds */
} stop_rule;

typedef struct {
    double setup, solve, cpu; /* seconds */
    PetscInt iterations;
    PetscReal residual;
    PetscBool abandoned;
} outcome;

static double cpu_seconds(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

static double wall_seconds(void)
{
    MPI_Barrier(PETSC_COMM_WORLD);
    return MPI_Wtime();
}

static void forget_peak_memory(void)
{
    malloc_trim(0);
    FILE *file = fopen("/proc/self/clear_refs", "w");
    if (file) {
        fputs("5", file);
        fclose(file);
    }
}

/* The largest resident size of each rank, summed. */
static double peak_memory(void)
{
    char line[200];
    double kibibytes = 0;
    FILE *file = fopen("/proc/self/status", "r");
    while (file && fgets(line, sizeof line, file))
        sscanf(line, "VmHWM: %lf", &kibibytes);
    if (file)
        fclose(file);
    MPI_Allreduce(MPI_IN_PLACE, &kibibytes, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
    return 1024 * kibibytes;
}

/* Sets r = b - A x, and gives its norm relative to that of b. */
static PetscErrorCode true_residual(const linear_system *s, PetscReal *residual)
{
    PetscCall(MatResidual(s->a, s->b, s->x, s->r));
    PetscCall(VecNorm(s->r, NORM_2, residual));
    *residual /= s->norm_b;
    return 0;
}

static PetscErrorCode load(const char *path, linear_system *s)
{
    PetscViewer viewer;
    PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, FILE_MODE_READ, &viewer));
    PetscCall(MatCreate(PETSC_COMM_WORLD, &s->a));
    PetscCall(MatSetType(s->a, MATAIJ));
    PetscCall(MatLoad(s->a, viewer));
    PetscCall(MatSetOption(s->a, MAT_SPD, PETSC_TRUE));
    PetscCall(MatCreateVecs(s->a, &s->x, &s->b));
    PetscCall(VecLoad(s->b, viewer));
    PetscCall(VecLoad(s->x, viewer));
    PetscCall(PetscViewerDestroy(&viewer));
    PetscCall(VecDuplicate(s->b, &s->r));
    PetscCall(VecDuplicate(s->b, &s->correction));
    return VecNorm(s->b, NORM_2, &s->norm_b);
}

static PetscErrorCode test_for_stop(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason,
                                    void *context)
{
    (void)ksp;
    const stop_rule *rule = context;
    const PetscBool give_up = iteration >= MOST_ITERATIONS || cpu_seconds() > rule->deadline;
    *reason = norm <= rule->goal ? KSP_CONVERGED_RTOL : give_up ? KSP_DIVERGED_ITS : KSP_CONVERGED_ITERATING;
    return 0;
}

/* CG's own residual can drift from the true one, and a factorisation can fall short of it. Further passes
 * then solve for a correction. The checks between them are not timed. */
static PetscErrorCode solve(const linear_system *s, const char *options, double cpu_limit, outcome *out)
{
    KSP ksp;
    PetscCall(PetscOptionsClear(NULL));
    PetscCall(PetscOptionsInsertString(NULL, options));
    PetscCall(VecSet(s->x, 0));
    PetscCall(VecCopy(s->b, s->r));
    *out = (outcome){.residual = 1};

    const double cpu_start = cpu_seconds();
    double start = wall_seconds();
    stop_rule rule = {.goal = s->rtol * s->norm_b, .deadline = cpu_start + cpu_limit};
    PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
    PetscCall(KSPSetOperators(ksp, s->a, s->a));
    PetscCall(KSPSetFromOptions(ksp));
    PetscCall(KSPSetConvergenceTest(ksp, test_for_stop, &rule, NULL));
    PetscCall(KSPSetUp(ksp));
    out->setup = wall_seconds() - start;

    for (int pass = 0; pass < MOST_PASSES && out->residual > s->rtol && !out->abandoned; pass++) {
        PetscInt iterations;
        start = wall_seconds();
        PetscCall(KSPSolve(ksp, s->r, s->correction));
        PetscCall(VecAXPY(s->x, 1, s->correction));
        out->solve += wall_seconds() - start;
        out->cpu = cpu_seconds() - cpu_start;
        PetscCall(KSPGetIterationNumber(ksp, &iterations));
        PetscCall(true_residual(s, &out->residual));
        out->iterations += iterations;
        out->abandoned = out->residual > s->rtol && out->cpu > cpu_limit;
    }
    return KSPDestroy(&ksp);
}

int main(int argc, char **argv)
{
    if (argc < 4) {
        fputs("usage: peer SYSTEM.petsc RTOL 'PETSc options' ['PETSc options' ...]\n", stderr);
        return 2;
    }
    linear_system s = {.rtol = strtod(argv[2], NULL)};
    PetscReal given_residual; /* of hmg's solution, by this program's measure */
    PetscCall(PetscInitializeNoArguments());
    PetscCall(load(argv[1], &s));
    PetscCall(true_residual(&s, &given_residual));

    double best = INFINITY;
    for (int i = 3; i < argc; i++) {
        outcome out;
        forget_peak_memory();
        PetscCall(solve(&s, argv[i], best, &out));
        if (out.residual <= s.rtol && i + 1 < argc)
            best = PetscMin(best, out.cpu);
        PetscCall(PetscPrintf(
            PETSC_COMM_WORLD,
            "{\"setup\": %.6e, \"solve\": %.6e, \"cpu\": %.6e, \"iterations\": %d, "
            "\"residual\": %.6e, \"abandoned\": %s, \"memory\": %.6e, \"hmg_residual\": %.6e}\n",
            out.setup, out.solve, out.cpu, (int)out.iterations, isfinite(out.residual) ? out.residual : 1e300,
            out.abandoned ? "true" : "false", peak_memory(), given_residual));
    }
    return PetscFinalize();
}

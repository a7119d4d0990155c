/* Small runs of the whole program in which each allocation fails in turn. Every one must end with exit code 3
 * and a message; under AddressSanitizer, also without a leak. */
#include <errno.h>
#include <fcntl.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>

#include <cmocka.h>

int run_program(int argc, char **argv);
#define main run_program
#include "cli/main.c" /* NOLINT(bugprone-suspicious-include): the archive has all but this file */
#undef main

static atomic_long allocations, doomed;

/* The arenas take their memory from here, and this definition goes before the C library's. */
int posix_memalign(void **memptr, size_t alignment, size_t size)
{
    if (++allocations == doomed)
        return ENOMEM;
    *memptr = aligned_alloc(alignment, (size + alignment - 1) / alignment * alignment);
    return *memptr ? 0 : ENOMEM;
}

typedef struct {
    int code;
    char message[300]; /* the start of standard error */
} outcome;

/* Fails the allocation with that number, counted from 1; or none for 0. */
static outcome run_failing(long number, char **arguments)
{
    int count = 0;
    while (arguments[count])
        count++;
    outcome result = {0};
    FILE *const real_stderr = stderr;
    stderr = fmemopen(result.message, sizeof result.message - 1, "w");
    allocations = 0;
    doomed = number;
    result.code = run_program(count, arguments);
    fclose(stderr);
    stderr = real_stderr;
    return result;
}

static void fail_each_in_turn(char **arguments)
{
    outcome result = run_failing(0, arguments);
    if (result.code != 0)
        fail_msg("%s", result.message);
    const long total = allocations;
    assert_true(total > 50);
    for (long number = 1; number <= total; number++) {
        result = run_failing(number, arguments);
        if (result.code != 3 || !strstr(result.message, "hmg: error: ") ||
            !strstr(result.message, "out of memory"))
            fail_msg("allocation %ld of %ld: exit code %d, %s", number, total, result.code, result.message);
    }
}

static const char *const inputs[][2] = {
    {"square.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 1 \"left\"\n2 2 \"clay\"\n"
                   "$EndPhysicalNames\n$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 2 0.5 0\n$EndNodes\n"
                   "$Elements\n3\n1 1 2 1 1 4 1\n2 3 2 3 1 1 2 3 4\n3 2 2 2 2 2 5 3\n$EndElements\n"},
    {"k.inc", "PERMX\n1 1e4 1e4 1 /\nCOPY\nPERMX PERMY /\n/\nMULTIPLY\nPERMY 0.01 /\n/\n"},
    {"deck.inc", "INCLUDE\nk.inc /\nACTNUM\n1 1 1 0 /\n"},
    {"run.opts",
     "-mesh square.msh\n-refine 2\n-kappa_file k.inc\n-kappa_dims 2x2\n-kappa clay=[2 + x, 1; 1, 3]\n"
     "-dirichlet left=sin(y)\n-robin [2, 1/3]\n-probe 0.5,0.5\n"},
};
static const char *const outputs[] = {"q.vtu", "run.json", "A.mtx", "A_b.mtx", "A_x.mtx", "A.petsc"};

static void a_mesh_file_with_every_output(void **state)
{
    (void)state;
    fail_each_in_turn((char *[]){"hmg", "-quiet", "-threads", "1", "-options_file", "run.opts",
                                 "-postprocess", "-output", "q.vtu", "-json", "run.json", "-export", "A.mtx",
                                 NULL});
}

static void the_preset_of_the_paper_on_mixed_methods(void **state)
{
    (void)state;
    fail_each_in_turn((char *[]){"hmg", "-quiet", "-threads", "1", "-options_file", "run.opts", "-p", "1",
                                 "-method", "rt", "-method", "clay=nipg", "-preset", "paper", "-smoother",
                                 "chebyshev", "-seeds", "2", NULL});
}

static void a_floating_grid_in_3d(void **state)
{
    (void)state;
    fail_each_in_turn((char *[]){"hmg", "-quiet", "-threads", "1", "-grid", "2x2x2", "-cell", "tet", "-p",
                                 "1", "-neumann", "1/6", "-solver", "cg", "-exact", "x", "-export", "A.petsc",
                                 NULL});
}

static void islands_that_need_the_plain_cycle_and_a_correction(void **state)
{
    (void)state;
    fail_each_in_turn((char *[]){"hmg", "-quiet", "-threads", "1", "-grid", "8x8", "-p", "1", "-kappa",
                                 "mod(floor(4*x)+floor(4*y), 2) ? 1 : 1e11", "-source", "0", "-dirichlet",
                                 "xmin=1", "-dirichlet", "xmax=0", NULL});
}

static void a_deck_with_inactive_cells_and_new_names(void **state)
{
    (void)state;
    fail_each_in_turn((char *[]){"hmg", "-quiet", "-threads", "1", "-grid", "2x2", "-p", "1", "-kappa_file",
                                 "deck.inc", "-define", "r=hypot(x,y)", "-face_group", "inlet=x==0",
                                 "-dirichlet", "inlet=r", NULL});
}

static void data_that_the_mesh_does_not_resolve(void **state)
{
    (void)state;
    fail_each_in_turn((char *[]){"hmg", "-quiet", "-threads", "1", "-grid", "2x2", "-p", "1", "-source",
                                 "x < 0.3", "-robin", "[y < 0.3, 1]", NULL});
}

static int enter_scratch_folder(void **state)
{
    static char folder[4096];
    const char *parent = getenv("TMPDIR");
    snprintf(folder, sizeof folder, "%s/hmg-test-XXXXXX", parent ? parent : "/tmp");
    if (!mkdtemp(folder) || chdir(folder) != 0)
        return -1;
    for (int i = 0; i < HMG_LENGTH(inputs); i++) {
        FILE *file = fopen(inputs[i][0], "w");
        if (!file)
            return -1;
        fputs(inputs[i][1], file);
        fclose(file);
    }
    *state = folder;
    return 0;
}

/* It fails if a run has left a temporary file behind. */
static int remove_scratch_folder(void **state)
{
    for (int i = 0; i < HMG_LENGTH(inputs); i++)
        unlink(inputs[i][0]);
    for (int i = 0; i < HMG_LENGTH(outputs); i++)
        unlink(outputs[i]);
    return chdir("/") == 0 ? rmdir(*state) : -1;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_mesh_file_with_every_output, enter_scratch_folder,
                                        remove_scratch_folder),
        cmocka_unit_test_setup_teardown(the_preset_of_the_paper_on_mixed_methods, enter_scratch_folder,
                                        remove_scratch_folder),
        cmocka_unit_test_setup_teardown(a_floating_grid_in_3d, enter_scratch_folder, remove_scratch_folder),
        cmocka_unit_test_setup_teardown(a_deck_with_inactive_cells_and_new_names, enter_scratch_folder,
                                        remove_scratch_folder),
        cmocka_unit_test(islands_that_need_the_plain_cycle_and_a_correction),
        cmocka_unit_test_setup_teardown(data_that_the_mesh_does_not_resolve, enter_scratch_folder,
                                        remove_scratch_folder),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Small meshes of every shape, and a whole solve by a dense factorisation. */
#ifndef TESTS_ELEMENT_HARNESS_H
#define TESTS_ELEMENT_HARNESS_H

#include "hmg/element.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

typedef enum {
    BOXES,   /* the unit square or cube */
    SHEARED, /* an affine image of it */
    WARPED   /* the unit square or cube with its inner vertices moved */
} mesh_style;

typedef struct {
    hmg_shape shape;
    int n; /* boxes each way */
    mesh_style style;
    bool shuffled; /* vertices are numbered at random, and boxes turned at random where their cells allow */
} mesh_plan;

typedef struct {
    hmg_mesh mesh;
    hmg_problem problem;
    hmg_discretisation *discretisation;
    hmg_trace_space space;
    hmg_trace_system system;
    hmg_trace_loads loads;
    hmg_solution solution;
    hmg_error error;
} element_run;

extern const hmg_shape cell_shapes[6];

/* settings: a compound literal such as SETTINGS({HMG_SET_KAPPA, "2"}), which is ended by an empty one. */
#define SETTINGS(...) ((const setting[]){__VA_ARGS__, {0, NULL}})
typedef struct {
    hmg_setting_kind kind;
    const char *value;
} setting;

bool method_exists(hmg_method method, hmg_shape shape);

/* Unless it is sheared, it has the groups xmin, xmax, ymin and ymax. */
void make_mesh(mesh_plan plan, hmg_mesh *mesh);

void make_problem(const hmg_mesh *mesh, hmg_method method, int degree, const setting *settings,
                  hmg_problem *problem);

/* Takes run->mesh, and goes as far as the trace system. */
hmg_status assemble(element_run *run, hmg_method method, int degree, const setting *settings);

/* Goes on to the solution, and fails the test on an error. */
void solve(element_run *run, hmg_method method, int degree, const setting *settings);

/* New matrices and loads in place of the old. */
void assemble_again(element_run *run);

/* From the run's system and loads to its solution. */
void solve_assembled(element_run *run);

/* The solution for seeded traces within 1 of the datum, which costs no solve. */
void recover_at_random(element_run *run, double datum);

/* Each fails the test unless the two agree to that share of their largest entries. The first takes the
 * matrices, leaks and pins, and the last q, u and the face fluxes. */
void compare_systems(const element_run *a, const element_run *b, double tolerance);
void compare_loads(const element_run *a, const element_run *b, double tolerance);
void compare_solutions(const element_run *a, const element_run *b, double tolerance);

void finish(element_run *run);

#define assert_done(run, call)                                                                               \
    do {                                                                                                     \
        if ((call) != HMG_OK)                                                                                \
            fail_msg("%s", (run)->error.message);                                                            \
    } while (0)

#define assert_at_most(value, bound)                                                                         \
    do {                                                                                                     \
        if (!((value) <= (bound)))                                                                           \
            fail_msg("%s = %g exceeds %g", #value, (double)(value), (double)(bound));                        \
    } while (0)

#endif

#include "harness.h"

#include "element/state/discretisation.h"
#include "hmg/dense.h"

#include <string.h>

enum { MOST_BOXES = 64, MOST_VERTICES = 256, MOST_SETTINGS = 16 };

const hmg_shape cell_shapes[6] = {HMG_TRIANGLE,   HMG_QUADRILATERAL, HMG_TETRAHEDRON,
                                  HMG_HEXAHEDRON, HMG_PRISM,         HMG_PYRAMID};

bool method_exists(hmg_method method, hmg_shape shape)
{
    if (method == HMG_BDM)
        return hmg_shapes[shape].is_simplex;
    return method != HMG_RT || (shape != HMG_PRISM && shape != HMG_PYRAMID);
}

static int random_below(uint64_t *state, int n)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (int)((*state >> 33U) % (uint64_t)n);
}

static void shuffle(uint64_t *state, int n, int *items)
{
    for (int i = n - 1; i > 0; i--) {
        const int j = random_below(state, i + 1);
        const int kept = items[i];
        items[i] = items[j];
        items[j] = kept;
    }
}

/* The cells of a box. Corner x + 2 y + 4 z is at (x, y, z), and 8 is the centre. */
static const struct {
    int count;
    int corners[6][8];
} splits[HMG_NUM_SHAPES] = {
    [HMG_TRIANGLE] = {2, {{0, 1, 3}, {0, 3, 2}}},
    [HMG_QUADRILATERAL] = {1, {{0, 1, 3, 2}}},
    [HMG_TETRAHEDRON] =
        {6, {{0, 1, 3, 7}, {0, 1, 5, 7}, {0, 2, 3, 7}, {0, 2, 6, 7}, {0, 4, 5, 7}, {0, 4, 6, 7}}},
    [HMG_HEXAHEDRON] = {1, {{0, 1, 3, 2, 4, 5, 7, 6}}},
    [HMG_PRISM] = {2, {{0, 1, 3, 4, 5, 7}, {3, 2, 0, 7, 6, 4}}},
    [HMG_PYRAMID] = {6,
                     {{0, 1, 3, 2, 8},
                      {4, 5, 7, 6, 8},
                      {0, 1, 5, 4, 8},
                      {2, 3, 7, 6, 8},
                      {0, 2, 6, 4, 8},
                      {1, 3, 7, 5, 8}}},
};

static void place_vertex(mesh_plan plan, int dim, const double lattice[3], uint64_t *state, double vertex[3])
{
    double x[3] = {0};
    for (int i = 0; i < 3 && i < dim; i++) {
        const bool moves = plan.style == WARPED && lattice[i] > 0 && lattice[i] < plan.n;
        x[i] = (lattice[i] + (moves ? (random_below(state, 201) - 100) / 700.0 : 0)) / plan.n;
    }
    memcpy(vertex, x, sizeof x);
    if (plan.style != SHEARED)
        return;
    vertex[0] = x[0] + 0.3 * x[1] - 0.1 * x[2];
    vertex[1] = 0.8 * x[1] - 0.2 * x[0];
    vertex[2] = dim == 3 ? 0.7 * x[2] + 0.2 * x[1] : 0;
}

/* A random symmetry of the box that keeps its split conforming. */
static void turn_box(hmg_shape shape, uint64_t *state, int corners[9])
{
    const int dim = hmg_shapes[shape].dim;
    int axes[3] = {0, 1, 2};
    unsigned flips = shape == HMG_PRISM ? 4 * random_below(state, 2) : 0;
    if (shape != HMG_TETRAHEDRON && shape != HMG_PRISM) {
        shuffle(state, dim, axes);
        flips = random_below(state, dim == 3 ? 8 : 4);
    }
    int turned[8];
    for (unsigned c = 0; c < 8; c++)
        turned[c] = corners[((c & 1U) << axes[0] | (c >> 1U & 1U) << axes[1] | (c >> 2U) << axes[2]) ^ flips];
    memcpy(corners, turned, sizeof turned);
}

static void name_sides(hmg_mesh *mesh)
{
    static const char *const names[4] = {"xmin", "xmax", "ymin", "ymax"};
    for (int side = 0; side < 4; side++) {
        hmg_index members[MOST_BOXES], count = 0;
        for (hmg_index face = 0; face < mesh->num_faces; face++) {
            hmg_index vertices[HMG_MAX_FACE_VERTICES];
            bool is_on_side = true;
            for (int v = hmg_mesh_face_vertices(mesh, face, vertices) - 1; v >= 0; v--)
                is_on_side &= mesh->origin[side / 2] + mesh->vertices[3 * vertices[v] + side / 2] == side % 2;
            if (is_on_side)
                members[count++] = face;
        }
        hmg_error error;
        if (hmg_mesh_add_group(mesh, mesh->dim - 1, names[side], count, members, &error) != HMG_OK)
            fail_msg("%s", error.message);
    }
}

void make_mesh(mesh_plan plan, hmg_mesh *mesh)
{
    const hmg_shape_info *info = &hmg_shapes[plan.shape];
    const int n = plan.n;
    const int m = n + 1;
    const int boxes = n * n * (info->dim == 3 ? n : 1);
    const int lattice = m * m * (info->dim == 3 ? m : 2);
    assert_true(boxes <= MOST_BOXES && lattice + boxes <= MOST_VERTICES);
    uint64_t state = 7;
    int number[MOST_VERTICES];
    for (int v = 0; v < MOST_VERTICES; v++)
        number[v] = v;
    if (plan.shuffled)
        shuffle(&state, MOST_VERTICES, number);

    double vertices[MOST_VERTICES][3] = {{0}};
    for (int v = 0; v < lattice; v++) {
        const int at[3] = {v % m, v / m % m, v / m / m};
        place_vertex(plan, info->dim, (double[]){at[0], at[1], at[2]}, &state, vertices[number[v]]);
    }
    hmg_shape shapes[6 * MOST_BOXES];
    hmg_index cell_vertices[30 * MOST_BOXES];
    hmg_mesh_arrays arrays = {info->dim, MOST_VERTICES, 0, vertices[0], shapes, cell_vertices};
    for (int box = 0; box < boxes; box++) {
        const int at[3] = {box % n, box / n % n, box / n / n};
        int corners[9];
        for (int c = 0; c < 8; c++)
            corners[c] = number[at[0] + c % 2 + m * (at[1] + c / 2 % 2 + m * (at[2] + c / 4))];
        corners[8] = number[lattice + box];
        place_vertex(plan, info->dim, (double[]){at[0] + 0.5, at[1] + 0.5, at[2] + 0.5}, &state,
                     vertices[corners[8]]);
        if (plan.shuffled)
            turn_box(plan.shape, &state, corners);
        for (int cell = 0; cell < splits[plan.shape].count; cell++) {
            int order[8] = {0, 1, 2, 3, 4, 5, 6, 7};
            if (plan.shuffled && info->is_simplex)
                shuffle(&state, info->num_vertices, order);
            for (int v = 0; v < info->num_vertices; v++)
                cell_vertices[arrays.num_cells * info->num_vertices + v] =
                    corners[splits[plan.shape].corners[cell][order[v]]];
            shapes[arrays.num_cells++] = plan.shape;
        }
    }
    hmg_error error;
    if (hmg_mesh_from_arrays(&arrays, mesh, &error) != HMG_OK)
        fail_msg("%s", error.message);
    if (plan.style != SHEARED)
        name_sides(mesh);
}

void make_problem(const hmg_mesh *mesh, hmg_method method, int degree, const setting *settings,
                  hmg_problem *problem)
{
    hmg_setting all[MOST_SETTINGS] = {{.kind = HMG_SET_METHOD, .value = hmg_method_name(method)}};
    hmg_problem_spec spec = {.degree = degree, .num_settings = 1, .settings = all};
    for (; settings->value; settings++)
        all[spec.num_settings++] = (hmg_setting){.kind = settings->kind, .value = settings->value};
    hmg_error error;
    if (hmg_problem_create(&spec, mesh, problem, &error) != HMG_OK)
        fail_msg("%s", error.message);
}

hmg_status assemble(element_run *run, hmg_method method, int degree, const setting *settings)
{
    make_problem(&run->mesh, method, degree, settings, &run->problem);
    HMG_TRY(hmg_discretisation_create(&run->mesh, &run->problem, degree, NULL, &run->discretisation,
                                      &run->error));
    HMG_TRY(hmg_describe_traces(run->discretisation, &run->space, &run->error));
    return hmg_assemble(run->discretisation, &run->space, &run->system, &run->loads, &run->error);
}

void assemble_again(element_run *run)
{
    hmg_trace_loads_free(&run->loads);
    hmg_trace_free(&run->system);
    assert_done(run, hmg_assemble(run->discretisation, &run->space, &run->system, &run->loads, &run->error));
}

static void add_cell(const hmg_dtn *dtn, hmg_index cell, double *block, hmg_pivoted_lu *lu)
{
    const int n = dtn->skeleton->max_cell_size;
    hmg_dtn_load(dtn, cell, block, n);
    for (hmg_offset a = dtn->skeleton->cell_start[cell]; a < dtn->skeleton->cell_start[cell + 1]; a++)
        for (hmg_offset b = dtn->skeleton->cell_start[cell]; b < dtn->skeleton->cell_start[cell + 1]; b++) {
            const hmg_index f = dtn->skeleton->cell_faces[a];
            const hmg_index g = dtn->skeleton->cell_faces[b];
            const double *from =
                block + hmg_face_row(dtn->skeleton, cell, f) * n + hmg_face_row(dtn->skeleton, cell, g);
            double *to = lu->entries + dtn->skeleton->face_start[f] * lu->size + dtn->skeleton->face_start[g];
            for (int i = 0; i < hmg_face_size(dtn->skeleton, f); i++)
                for (int j = 0; j < hmg_face_size(dtn->skeleton, g); j++)
                    to[i * lu->size + j] += from[i * n + j];
        }
}

static hmg_status solve_directly(element_run *run)
{
    HMG_SCRATCH(scratch);
    const hmg_dtn *dtn = &run->system.dtn;
    hmg_pivoted_lu lu;
    double *block = NULL;
    double *work = NULL, *residual = NULL;
    hmg_traces traces;
    hmg_product_plan *plan = NULL;
    HMG_TRY(hmg_pivoted_lu_create(&scratch, (int)hmg_unknowns(dtn->skeleton), &lu, &run->error));
    HMG_NEW(&scratch, block, dtn->skeleton->max_cell_size * dtn->skeleton->max_cell_size, &run->error);
    HMG_NEW(&scratch, traces.base, lu.size, &run->error);
    HMG_NEW(&scratch, traces.rest, lu.size, &run->error);
    HMG_NEW(&scratch, work, lu.size, &run->error);
    HMG_NEW(&scratch, residual, lu.size, &run->error);
    HMG_TRY(hmg_product_plan_create(&scratch, dtn->skeleton, &plan, &run->error));
    for (hmg_index cell = 0; cell < dtn->skeleton->num_cells; cell++)
        add_cell(dtn, cell, block, &lu);
    HMG_CHECK(hmg_pivoted_lu_factor(&lu), &run->error, HMG_NOT_CONVERGED, "the trace system is singular");
    hmg_trace_right_hand_side(&run->system, &run->loads, traces.base);
    hmg_pivoted_lu_solve(&lu, traces.base);

    /* One step of refinement finds the digits that a large datum has cost. */
    hmg_trace_residual(&(hmg_product){plan, dtn, run->system.leaks}, &run->loads, traces, work, residual);
    hmg_pivoted_lu_solve(&lu, residual);
    traces.rest = residual;
    return hmg_recover(run->discretisation, traces, false, &run->solution, &run->error);
}

void solve_assembled(element_run *run)
{
    assert_done(run, solve_directly(run));
}

void recover_at_random(element_run *run, double datum)
{
    HMG_SCRATCH(scratch);
    const hmg_skeleton *skeleton = &run->space.skeleton;
    const hmg_traces traces = {hmg_allocate(&scratch, hmg_unknowns(skeleton), sizeof(double), &run->error),
                               hmg_allocate(&scratch, hmg_unknowns(skeleton), sizeof(double), &run->error)};
    uint64_t state = 11;
    for (hmg_index face = 0; face < skeleton->num_faces; face++)
        for (int j = 0; j < hmg_face_size(skeleton, face); j++) {
            traces.base[skeleton->face_start[face] + j] = j == 0 ? datum : 0;
            traces.rest[skeleton->face_start[face] + j] = random_below(&state, 2001) / 1000.0 - 1;
        }
    assert_done(run, hmg_recover(run->discretisation, traces, false, &run->solution, &run->error));
}

void solve(element_run *run, hmg_method method, int degree, const setting *settings)
{
    if (assemble(run, method, degree, settings) != HMG_OK || solve_directly(run) != HMG_OK)
        fail_msg("%s at p = %d: %s", hmg_method_name(method), degree, run->error.message);
}

/* ---- Comparisons ---- */

static void compare(const element_run *run, const char *what, hmg_offset n, const double *a, const double *b,
                    double tolerance)
{
    double largest = 0;
    for (hmg_offset i = 0; i < n; i++)
        largest = fmax(largest, fabs(a[i]));
    for (hmg_offset i = 0; i < n; i++)
        if (!(fabs(a[i] - b[i]) <= tolerance * largest))
            fail_msg("%s on %s at p = %d: entry %lld of %s is %.17g or %.17g, and the largest is %g",
                     hmg_method_name(hmg_problem_method(&run->problem, 0)),
                     hmg_shapes[run->mesh.cell_shape[0]].plural, run->problem.degree, (long long)i, what,
                     a[i], b[i], largest);
}

void compare_systems(const element_run *a, const element_run *b, double tolerance)
{
    HMG_SCRATCH(scratch);
    hmg_error error;
    const hmg_skeleton *skeleton = &a->space.skeleton;
    const int most = skeleton->max_cell_size;
    double *of_a = hmg_allocate(&scratch, most * most, sizeof(double), &error);
    double *of_b = hmg_allocate(&scratch, most * most, sizeof(double), &error);
    for (hmg_index cell = 0; cell < skeleton->num_cells; cell++) {
        const int n = skeleton->cell_size[cell];
        hmg_dtn_load(&a->system.dtn, cell, of_a, n);
        hmg_dtn_load(&b->system.dtn, cell, of_b, n);
        compare(a, "a DtN matrix", n * n, of_a, of_b, tolerance);
        compare(a, "the range of K", 2, a->system.kappa_range[cell], b->system.kappa_range[cell], tolerance);
        const double *leaks[2] = {hmg_leak_of(&a->system.leaks, cell), hmg_leak_of(&b->system.leaks, cell)};
        assert_int_equal(!leaks[0], !leaks[1]);
        if (leaks[0] && leaks[1])
            compare(a, "a leak", n, leaks[0], leaks[1], tolerance);
    }
    assert_int_equal(a->system.num_pins, b->system.num_pins);
    for (hmg_index i = 0; i < a->system.num_pins; i++)
        assert_int_equal(a->system.pins[i].face, b->system.pins[i].face);
}

/* Faces that conduct equally well leave the choice of a level to round-off. So the loads are moved to the
 * same levels first. */
void compare_loads(const element_run *a, const element_run *b, double tolerance)
{
    HMG_SCRATCH(scratch);
    hmg_error error;
    const hmg_offset n = hmg_unknowns(&a->space.skeleton);
    hmg_trace_loads moved = {.rhs = b->loads.rhs};
    moved.levels = hmg_allocate(&scratch, a->mesh.num_cells, sizeof(double), &error);
    double *rhs = hmg_allocate(&scratch, n, sizeof(double), &error);
    for (hmg_index cell = 0; cell < a->mesh.num_cells; cell++)
        moved.levels[cell] = b->loads.levels[cell] - a->loads.levels[cell];
    hmg_trace_right_hand_side(&b->system, &moved, rhs);
    compare(a, "the loads", n, a->loads.rhs, rhs, tolerance);
}

void compare_solutions(const element_run *a, const element_run *b, double tolerance)
{
    HMG_SCRATCH(scratch);
    hmg_error error;
    const hmg_discretisation *d = a->discretisation;
    const hmg_solution *x = &a->solution, *y = &b->solution;
    const hmg_offset cells = a->mesh.num_cells, n = cells * d->q_stride;
    const double *one = d->references[a->mesh.cell_shape[0]].one;
    double *q = hmg_allocate(&scratch, 2 * n, sizeof(double), &error); /* of both, less one datum */
    for (hmg_offset i = 0; i < n; i++) {
        q[i] = x->q[i] + (x->level[i / d->q_stride] - x->level[0]) * one[i % d->q_stride];
        q[n + i] = y->q[i] + (y->level[i / d->q_stride] - x->level[0]) * one[i % d->q_stride];
    }
    compare(a, "q", n, q, q + n, tolerance);
    compare(a, "u", cells * d->u_stride, x->u, y->u, tolerance);
    compare(a, "the face fluxes", a->mesh.cell_face_start[cells], x->face_flux, y->face_flux, tolerance);
    assert_at_most(fabs(x->total_source - y->total_source), tolerance * x->balance.flow);
}

void finish(element_run *run)
{
    hmg_solution_free(&run->solution);
    hmg_trace_loads_free(&run->loads);
    hmg_trace_free(&run->system);
    hmg_trace_space_free(&run->space);
    hmg_discretisation_free(run->discretisation);
    hmg_problem_free(&run->problem);
    hmg_mesh_free(&run->mesh);
    *run = (element_run){0};
}

/* DtN matrices, their product, pins and the change of basis, against matrices kept plainly beside them. */
#include "hmg/dense.h"
#include "hmg/trace.h"
#include "support/seeded.h"

enum { MOST_FACES = 6 };

typedef struct {
    hmg_trace_space space;
    hmg_trace_system system;
    hmg_trace_loads loads;
    hmg_offset n;      /* unknowns */
    double **matrices; /* [cells][size][size] */
    hmg_arena arena;
} model;

/* Each face joins two cells that lie near each other, or lies on the boundary. It has no unknowns, or one of
 * the two sizes. Cells of equal size are often twins. */
static hmg_cell_lists random_lists(hmg_arena *arena, uint64_t *seed, hmg_index cells, const int sizes[2],
                                   hmg_index *twin)
{
    hmg_index(*faces)[MOST_FACES] = zeroed(arena, cells, sizeof *faces);
    hmg_index *listed = zeroed(arena, cells * MOST_FACES, sizeof *listed);
    hmg_offset *start = zeroed(arena, cells + 1, sizeof *start);
    int *face_size = zeroed(arena, cells * MOST_FACES, sizeof(int));
    int *count = zeroed(arena, cells, sizeof(int)), *cell_size = zeroed(arena, cells, sizeof(int));
    hmg_index num_faces = 0;
    for (hmg_index c = 0; c < cells; c++) {
        for (const int wanted = random_int(seed, 1, MOST_FACES); count[c] < wanted; num_faces++) {
            const hmg_index other = c + random_int(seed, 0, 20);
            face_size[num_faces] = num_faces % 7 == 6 ? 0 : sizes[random_int(seed, 0, 1)];
            faces[c][count[c]++] = num_faces;
            if (other > c && other < cells && count[other] < MOST_FACES)
                faces[other][count[other]++] = num_faces;
        }
        start[c + 1] = start[c] + count[c];
        for (int k = 0; k < count[c]; k++) {
            listed[start[c] + k] = faces[c][c % 2 ? k : count[c] - 1 - k];
            cell_size[c] += face_size[faces[c][k]];
        }
        const bool may_share = c > 1 && count[c] == 1 && count[c - 1] == 1;
        twin[c] = may_share && cell_size[c] == cell_size[c - 1] ? twin[c - 1] : c;
    }
    return (hmg_cell_lists){.num_cells = cells,
                            .num_faces = num_faces,
                            .face_size = face_size,
                            .cell_start = start,
                            .cell_faces = listed};
}

static hmg_nodal_basis random_basis(hmg_arena *arena, uint64_t *seed, int n)
{
    const hmg_nodal_basis basis = {n, random_reals(arena, seed, n * n), zeros(arena, n * n)};
    for (int i = 0; i < n; i++)
        basis.values[i * n + i] += n + 1;
    double *factors = copy_of(arena, n * n, basis.values);
    assert_true(hmg_lu_eliminate(n, n, n, factors, n));
    hmg_set_identity(n, basis.inverse, n);
    hmg_solve_unit_lower(n, n, factors, n, basis.inverse, n);
    hmg_solve_upper(n, n, factors, n, basis.inverse, n);
    return basis;
}

static void make_model(uint64_t *seed, hmg_index cells, const int sizes[2], bool symmetric, model *m)
{
    *m = (model){0};
    hmg_error error;
    hmg_index *twin = zeroed(&m->arena, cells, sizeof *twin);
    const hmg_cell_lists lists = random_lists(&m->arena, seed, cells, sizes, twin);
    assert_succeeds(hmg_trace_space_create(2, &lists, &m->space, &error), &error);
    assert_succeeds(hmg_trace_loads_create(&m->space, &m->loads, &error), &error);
    bool *leaks = memset(zeroed(&m->arena, cells, sizeof(bool)), true, cells * sizeof(bool));
    assert_succeeds(hmg_trace_create(&m->space, symmetric, twin, leaks, &m->system, &error), &error);
    hmg_dtn *dtn = &m->system.dtn;
    m->n = hmg_unknowns(dtn->skeleton);
    m->matrices = zeroed(&m->arena, cells, sizeof *m->matrices);
    for (hmg_index c = 0; c < cells; c++) {
        const int n = dtn->skeleton->cell_size[c];
        m->matrices[c] = twin[c] == c ? random_reals(&m->arena, seed, n * n) : m->matrices[twin[c]];
        if (twin[c] == c)
            hmg_dtn_store(dtn, c, m->matrices[c], n);
        if (symmetric) /* only now, as the lower triangle must not have been read */
            hmg_mirror_upper(n, m->matrices[c], n);
    }
    m->space.num_bases = 2;
    for (int i = 0; i < 2; i++)
        m->space.bases[i] = random_basis(&m->arena, seed, sizes[i]);
}

static void free_model(model *m)
{
    hmg_trace_loads_free(&m->loads);
    hmg_trace_free(&m->system);
    hmg_trace_space_free(&m->space);
    hmg_arena_free(&m->arena);
}

/* The entries of x on the listed faces, side by side; returns their number. */
static int list_unknowns(const hmg_dtn *dtn, hmg_offset count, const hmg_index *faces, hmg_offset *unknowns)
{
    int n = 0;
    for (hmg_offset k = 0; k < count; k++)
        for (hmg_offset i = dtn->skeleton->face_start[faces[k]]; i < dtn->skeleton->face_start[faces[k] + 1];
             i++)
            unknowns[n++] = i;
    return n;
}

static double *plain_product(model *m, const double *x, bool absolute)
{
    const hmg_dtn *dtn = &m->system.dtn;
    double *y = zeros(&m->arena, m->n);
    hmg_offset *at = zeroed(&m->arena, dtn->skeleton->max_cell_size, sizeof *at);
    for (hmg_index c = 0; c < dtn->skeleton->num_cells; c++) {
        const hmg_offset first = dtn->skeleton->cell_start[c];
        const int n = list_unknowns(dtn, dtn->skeleton->cell_start[c + 1] - first,
                                    dtn->skeleton->cell_faces + first, at);
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++) {
                const double term = m->matrices[c][i * n + j] * x[at[j]];
                y[at[i]] += absolute ? fabs(term) : term;
            }
    }
    return y;
}

static hmg_product *product_with(model *m, const hmg_dtn *dtn)
{
    hmg_error error;
    hmg_product_plan *plan = NULL;
    hmg_product *product = zeroed(&m->arena, 1, sizeof *product);
    assert_succeeds(hmg_product_plan_create(&m->arena, dtn->skeleton, &plan, &error), &error);
    *product = (hmg_product){.plan = plan, .dtn = dtn};
    return product;
}

static double *quick_product(model *m, const double *x)
{
    double *y = copy_of(&m->arena, m->n, x); /* what y held must not matter */
    hmg_product_apply(product_with(m, &m->system.dtn), x, y);
    return y;
}

static double *nodal_product(model *m, bool with_pins, const double *x)
{
    hmg_error error;
    hmg_dtn nodal;
    double *y = zeros(&m->arena, m->n);
    assert_succeeds(hmg_nodal_matrices(&m->arena, &m->system, with_pins, &nodal, &error), &error);
    hmg_product_apply(product_with(m, &nodal), x, y);
    return y;
}

static void for_many_models(void (*check)(model *m, uint64_t *seed))
{
    uint64_t seed = 1;
    for (int trial = 0; trial < 40; trial++) {
        model m;
        const int sizes[] = {random_int(&seed, 1, 5), random_int(&seed, 6, 17)};
        make_model(&seed, trial < 36 ? 1 + trial : 1500, sizes, trial % 2, &m);
        assert_true(trial < 36 || hmg_subdomain_size(&m.space.skeleton) < 1500);
        check(&m, &seed);
        free_model(&m);
    }
}

static void check_storage(model *m, uint64_t *seed)
{
    const hmg_dtn *dtn = &m->system.dtn;
    for (hmg_index c = 0; c < dtn->skeleton->num_cells; c++) {
        HMG_SCRATCH(arena);
        const int n = dtn->skeleton->cell_size[c], ld = n + c % 3;
        double *loaded = random_reals(&arena, seed, n * ld), *expected = copy_of(&arena, n * ld, loaded);
        hmg_copy_matrix(n, n, m->matrices[c], n, expected, ld);
        hmg_dtn_load(dtn, c, loaded, ld);
        assert_near(n * ld, loaded, expected, 0);
        const double *stored = dtn->entries + dtn->matrix_start[c];
        for (int i = 0; i < n; i++)
            for (int j = dtn->symmetric ? i : 0; j < n; j++)
                assert_true(stored[hmg_dtn_row_origin(n, i, dtn->symmetric) + j] == expected[i * ld + j]);

        int first = 0;
        for (hmg_offset k = dtn->skeleton->cell_start[c]; k < dtn->skeleton->cell_start[c + 1]; k++) {
            assert_int_equal(hmg_face_row(dtn->skeleton, c, dtn->skeleton->cell_faces[k]), first);
            first += hmg_face_size(dtn->skeleton, dtn->skeleton->cell_faces[k]);
        }
        assert_int_equal(first, n);
    }
}

static void matrices_come_back_as_they_were_stored(void **state)
{
    (void)state;
    for_many_models(check_storage);
}

static void check_product(model *m, uint64_t *seed)
{
    const double *x = random_reals(&m->arena, seed, m->n);
    hmg_threads_start(1);
    const double *y = quick_product(m, x);
    assert_near(m->n, y, plain_product(m, x, false), 1e-14);
    hmg_threads_start(3);
    assert_near(m->n, quick_product(m, x), y, 0);
    hmg_threads_start(1);
}

static void the_product_is_the_sum_over_cells_on_any_threads(void **state)
{
    (void)state;
    for_many_models(check_product);
}

/* Those have a kernel for each small size and each common number of faces. */
static void so_it_is_where_all_faces_have_one_size(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int size = 1; size <= 7; size++)
        for (int symmetric = 0; symmetric < 2; symmetric++) {
            model m;
            make_model(&seed, 12000 / size, (int[]){size, size}, symmetric, &m);
            assert_true(hmg_subdomain_size(&m.space.skeleton) < m.space.skeleton.num_cells);
            check_product(&m, &seed);
            free_model(&m);
        }
}

static void check_block_rows(model *m, uint64_t *seed)
{
    const hmg_dtn *dtn = &m->system.dtn;
    const int ld = 2 * dtn->skeleton->max_cell_size;
    const double *x = random_reals(&m->arena, seed, m->n);
    double *y = zeros(&m->arena, m->n),
           *rows = random_reals(&m->arena, seed, dtn->skeleton->max_face_size * ld);
    hmg_index *neighbours = zeroed(&m->arena, ld, sizeof *neighbours);
    hmg_offset *at = zeroed(&m->arena, ld, sizeof *at);
    for (hmg_index f = 0; f < dtn->skeleton->num_faces; f++) {
        if (hmg_face_size(dtn->skeleton, f) == 0)
            continue;
        const int count = hmg_face_neighbours(dtn->skeleton, f, neighbours),
                  n = list_unknowns(dtn, count, neighbours, at);
        for (int k = 1; k < count; k++)
            assert_true(neighbours[k - 1] < neighbours[k]);
        hmg_dtn_block_row(dtn, f, count, neighbours, rows, ld);
        for (int i = 0; i < hmg_face_size(dtn->skeleton, f); i++)
            for (int j = 0; j < n; j++)
                y[dtn->skeleton->face_start[f] + i] += rows[i * ld + j] * x[at[j]];
    }
    assert_near(m->n, y, quick_product(m, x), 1e-14);
}

static void block_rows_give_the_same_product(void **state)
{
    (void)state;
    for_many_models(check_block_rows);
}

static void check_face_rows(model *m, uint64_t *seed)
{
    const hmg_dtn *dtn = &m->system.dtn;
    const double *x = random_reals(&m->arena, seed, m->n);
    double *r = plain_product(m, x, false), *expected = copy_of(&m->arena, m->n, r);
    for (hmg_offset i = 0; i < m->n; i++)
        r[i] *= 2;
    for (hmg_index f = 0; f < dtn->skeleton->num_faces; f++)
        hmg_dtn_subtract_rows(dtn, f, x, r + dtn->skeleton->face_start[f]);
    assert_near(m->n, r, expected, 1e-14);
}

static void so_do_the_rows_of_each_face(void **state)
{
    (void)state;
    for_many_models(check_face_rows);
}

/* Gives each cell the leak that its entries imply, and a random level. Returns b for a zero `rhs`. */
static double *add_leaks(model *m, uint64_t *seed)
{
    const hmg_dtn *dtn = &m->system.dtn;
    double *b = zeros(&m->arena, m->n);
    hmg_offset *at = zeroed(&m->arena, dtn->skeleton->max_cell_size, sizeof *at);
    for (hmg_index c = 0; c < dtn->skeleton->num_cells; c++) {
        const hmg_offset first = dtn->skeleton->cell_start[c],
                         count = dtn->skeleton->cell_start[c + 1] - first;
        const int n = list_unknowns(dtn, count, dtn->skeleton->cell_faces + first, at);
        double *leak = hmg_leak_of(&m->system.leaks, c);
        m->loads.levels[c] = random_int(seed, 90, 110);
        for (int i = 0; i < n; i++) {
            for (hmg_offset k = first; k < first + count; k++)
                leak[i] +=
                    m->matrices[c][i * n + hmg_face_row(dtn->skeleton, c, dtn->skeleton->cell_faces[k])];
            b[at[i]] += m->loads.levels[c] * leak[i];
        }
    }
    return b;
}

static void check_leaks(model *m, uint64_t *seed)
{
    hmg_error error;
    const double *b = add_leaks(m, seed);
    hmg_product *product = product_with(m, &m->system.dtn);
    product->leaks = m->system.leaks;
    const hmg_traces traces = {zeros(&m->arena, m->n), zeros(&m->arena, m->n)};
    double *r = zeros(&m->arena, m->n), *again = zeros(&m->arena, m->n), *work = zeros(&m->arena, m->n);
    const double *x = random_reals(&m->arena, seed, m->n);
    hmg_product_apply(product, x, r);
    assert_near(m->n, r, plain_product(m, x, false), 1e-13);

    assert_succeeds(hmg_trace_weigh_parts(&m->system, &error), &error);
    assert_succeeds(hmg_trace_find_datum(&m->system, &m->loads, traces.base, r, &error), &error);
    assert_at_most(plain_dot(m->n, r, r), plain_dot(m->n, b, b));
    hmg_trace_residual(product, &m->loads, traces, work, again);
    const double *driven = plain_product(m, traces.base, false);
    for (hmg_offset i = 0; i < m->n; i++)
        assert_at_most(fabs(r[i] - again[i]) + fabs(r[i] - (b[i] - driven[i])), 1e-11);

    hmg_trace_right_hand_side(&m->system, &m->loads, r);
    assert_near(m->n, r, b, 1e-14);
}

static void leaks_and_levels_describe_the_same_system(void **state)
{
    (void)state;
    for_many_models(check_leaks);
}

static void folding_loses_no_digit(void **state)
{
    (void)state;
    double base[] = {1e9, 0x1p-70, 0}, rest[] = {1 + 0x1p-40, -3, 5};
    hmg_traces_fold(3, (hmg_traces){base, rest});
    assert_near(3, base, ((double[]){1e9 + 1, -3, 5}), 0);
    assert_near(3, rest, ((double[]){0x1p-40, 0x1p-70, 0}), 0);
}

/* The estimate may lean on a heavy diagonal, which a DtN matrix has. */
static void check_magnitude(model *m, uint64_t *seed)
{
    hmg_dtn *dtn = &m->system.dtn;
    for (hmg_index c = 0; c < dtn->skeleton->num_cells; c++) {
        const int n = dtn->skeleton->cell_size[c];
        for (int i = 0; i < n; i++)
            m->matrices[c][i * n + i] = n;
        hmg_dtn_store(dtn, c, m->matrices[c], n);
    }
    const double *x = random_reals(&m->arena, seed, m->n), *terms = plain_product(m, x, true);
    const double exact = sqrt(plain_dot(m->n, terms, terms));
    assert_at_most(fabs(log(hmg_product_magnitude(product_with(m, dtn), x) / exact)), log(3));
}

static void the_magnitude_is_near_that_of_the_terms(void **state)
{
    (void)state;
    for_many_models(check_magnitude);
}

static void check_pins(model *m, uint64_t *seed)
{
    hmg_error error;
    const hmg_dtn *dtn = &m->system.dtn;
    const double *x = random_reals(&m->arena, seed, m->n), *unpinned = quick_product(m, x);
    const double *nodal_unpinned = nodal_product(m, true, x);
    double *expected = copy_of(&m->arena, m->n, unpinned);
    for (hmg_index f = 0; f < HMG_MIN(dtn->skeleton->num_faces, 30); f++) {
        const hmg_index cell = dtn->skeleton->face_cells[f][0];
        if (hmg_face_size(dtn->skeleton, f) == 0 ||
            dtn->skeleton->cell_start[cell + 1] - dtn->skeleton->cell_start[cell] < 2)
            continue;
        assert_succeeds(hmg_trace_pin(&m->system, f, &error), &error);
        expected[dtn->skeleton->face_start[f]] +=
            m->system.pins[m->system.num_pins - 1].weight * x[dtn->skeleton->face_start[f]];
    }
    assert_near(m->n, quick_product(m, x), expected, 1e-14);
    assert_true(m->system.num_pins == 0 || relative_difference(m->n, expected, unpinned) > 1e-6);
    assert_near(m->n, nodal_product(m, false, x), nodal_unpinned, 0);
    assert_near(m->n, quick_product(m, x), expected, 1e-14);
}

static void a_pin_is_a_spring_on_the_mean_of_its_face(void **state)
{
    (void)state;
    for_many_models(check_pins);
}

static void check_basis_change(model *m, uint64_t *seed)
{
    const hmg_trace_space *space = &m->space;
    const double *x = random_reals(&m->arena, seed, m->n), *b = quick_product(m, x);
    double *moved = copy_of(&m->arena, m->n, x), *load = copy_of(&m->arena, m->n, b),
           *values = zeros(&m->arena, m->n);
    for (hmg_offset i = 0; i < m->n; i++)
        space->coordinates[3 * i + 1] = x[i];
    for (hmg_index f = 0; f < space->skeleton.num_faces; f++) {
        const int n = hmg_face_size(&space->skeleton, f);
        const hmg_offset first = space->skeleton.face_start[f];
        for (int i = 0; i < n; i++)
            values[first + i] =
                plain_dot(n, space->bases[space->bases[0].size != n].values + i * n, x + first);
    }

    hmg_nodal_vectors(space, HMG_TRACES_TO_NODES, 1, moved);
    hmg_nodal_vectors(space, HMG_LOADS_TO_NODES, 1, load);
    hmg_nodal_vectors(space, HMG_TRACES_TO_NODES, 3, space->coordinates);
    assert_near(m->n, moved, values, 1e-14);
    assert_near(m->n, nodal_product(m, true, moved), load, 1e-13);
    for (hmg_offset i = 0; i < m->n; i++)
        values[i] = space->coordinates[3 * i + 1];
    assert_near(m->n, values, moved, 1e-14);

    hmg_nodal_vectors(space, HMG_TRACES_FROM_NODES, 1, moved);
    assert_near(m->n, moved, x, 1e-13);
    assert_near(m->n, quick_product(m, x), b, 0);
}

static void a_solution_stays_one_in_the_nodal_basis_and_back(void **state)
{
    (void)state;
    for_many_models(check_basis_change);
}

static void too_many_unknowns_are_refused(void **state)
{
    (void)state;
    hmg_error error;
    hmg_trace_space space;
    const hmg_cell_lists lists = {.num_cells = 1,
                                  .num_faces = 2,
                                  .face_size = (int[]){HMG_MAX_UNKNOWNS, 1},
                                  .cell_start = (hmg_offset[]){0, 2},
                                  .cell_faces = (hmg_index[]){0, 1}};
    assert_int_equal(hmg_trace_space_create(2, &lists, &space, &error), HMG_BAD_INPUT);
    assert_non_null(strstr(error.message, "1000000001 unknowns"));
    hmg_trace_space_free(&space);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matrices_come_back_as_they_were_stored),
        cmocka_unit_test(the_product_is_the_sum_over_cells_on_any_threads),
        cmocka_unit_test(so_it_is_where_all_faces_have_one_size),
        cmocka_unit_test(block_rows_give_the_same_product),
        cmocka_unit_test(so_do_the_rows_of_each_face),
        cmocka_unit_test(leaks_and_levels_describe_the_same_system),
        cmocka_unit_test(folding_loses_no_digit),
        cmocka_unit_test(the_magnitude_is_near_that_of_the_terms),
        cmocka_unit_test(a_pin_is_a_spring_on_the_mean_of_its_face),
        cmocka_unit_test(a_solution_stays_one_in_the_nodal_basis_and_back),
        cmocka_unit_test(too_many_unknowns_are_refused),
    };
    hmg_threads_start(1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

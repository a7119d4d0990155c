/* Numbers over all ranks may pass 2^31 and 2^32. These small runs have theirs offset to straddle each. */
#include "cli/run.h"
#include "support/ranks.h"
#include "support/seeded.h"

#include <limits.h>
#include <unistd.h>

static const int64_t limits[] = {(int64_t)1 << 31, (int64_t)1 << 32};

/* The linker sends the program's calls here. It stands for ranks before the first that hold so many items. */
static hmg_offset items_before;

/* NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */
hmg_offset __real_hmg_total_before(hmg_offset value);
hmg_offset __wrap_hmg_total_before(hmg_offset value);

hmg_offset __wrap_hmg_total_before(hmg_offset value)
{
    return items_before + __real_hmg_total_before(value);
}
/* NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */

enum { SIDE = 1 << 17, BOXES_A_RANK = 1024 };

/* Solves for a linear q on the boxes of a vast grid that lie around number `middle`. */
static void solve_around(int64_t middle, hmg_shape shape, hmg_run *run)
{
    static char *flags[] = {"-grid", "1x1", "-p", "2", "-source", "0", "-exact", "2*x-3*y"};
    const hmg_grid grid = {.shape = shape, .counts = {SIDE, SIDE, 1}, .size = {SIDE, SIDE, 1}};
    hmg_error error;
    *run = (hmg_run){0};
    int64_t *cuts = zeroed(&run->arena, hmg_rank_count() + 1, sizeof *cuts);
    for (int r = 0; r <= hmg_rank_count(); r++)
        cuts[r] = middle + BOXES_A_RANK * r - BOXES_A_RANK * hmg_rank_count() / 2 + 7;
    assert_succeeds(hmg_options_parse(HMG_LENGTH(flags), flags, &run->options, &error), &error);
    assert_succeeds(hmg_mesh_from_grid_part(&grid, cuts, &run->mesh, &error), &error);
    assert_succeeds(hmg_run_make_problem(run, &error), &error);
    assert_succeeds(hmg_simulation_create(&run->problem, &run->options.solve, NULL, &run->simulation, &error),
                    &error);
    assert_succeeds(hmg_simulation_set_up(&run->simulation, HMG_SOLVE_ONCE, &error), &error);
    assert_succeeds(hmg_simulation_solve(&run->simulation, HMG_WITHOUT_GUESS, false, &error), &error);
}

/* The first rank's file, as a string; NULL on the others. It is removed. */
static char *take_file(hmg_arena *arena, const char *path)
{
    hmg_text text = {0};
    hmg_error error;
    if (hmg_rank() == 0) {
        assert_succeeds(hmg_read_file(arena, path, &text, &error), &error);
        unlink(path);
    }
    return text.data;
}

static void cells_and_faces_keep_their_numbers(void **state)
{
    (void)state;
    for (int i = 0; i < 2 * HMG_LENGTH(limits); i++) {
        hmg_run run;
        const int kinds = 1 + i % 2;
        solve_around(limits[i / 2], kinds == 1 ? HMG_QUADRILATERAL : HMG_TRIANGLE, &run);
        const hmg_solution *solution = &run.simulation.solution;
        assert_true(hmg_converged(run.simulation.result.krylov.stop));
        assert_at_most(run.simulation.result.krylov.iterations, 12);
        assert_at_most(solution->error_q, 1e-7 * solution->norm_q);
        assert_true(run.mesh.whole.num_cells == (int64_t)kinds * BOXES_A_RANK * hmg_rank_count());
        assert_true(hmg_rank_count() == 1 || hmg_total_of_ranks(run.mesh.shared.count) > 0);
        for (hmg_index c = 0; c < run.mesh.num_cells; c++) {
            double centre[3];
            hmg_mesh_cell_measure(&run.mesh, c, centre);
            assert_true((run.mesh.cell_tag[c] - 1) / kinds == (int64_t)centre[0] + SIDE * (int64_t)centre[1]);
        }
        for (hmg_index k = 0; k < run.mesh.shared.count; k++)
            assert_true(llabs(run.mesh.shared.faces[k].key / (8 * kinds) - limits[i / 2]) <=
                        BOXES_A_RANK * hmg_rank_count());
        hmg_run_free(&run);
    }
}

static void check_export(hmg_run *run, const char *folder)
{
    const hmg_simulation *simulation = &run->simulation;
    char path[PATH_MAX];
    hmg_error error;
    snprintf(path, sizeof path, "%s/A.mtx", folder);
    assert_succeeds(
        hmg_export_system(path, &simulation->system, &simulation->loads, simulation->traces, NULL, &error),
        &error);
    char *text = take_file(&run->arena, path);
    for (int i = 0; i < 2; i++) {
        snprintf(path, sizeof path, "%s/A_%c.mtx", folder, "bx"[i]);
        take_file(&run->arena, path);
    }
    if (!text)
        return;
    long long last_row = items_before;
    for (char *line = strchr(strchr(text, '\n') + 1, '\n'); line[1]; line = strchr(line, '\n')) {
        const long long row = strtoll(line, &line, 10), column = strtoll(line, &line, 10);
        assert_true(row == last_row || row == last_row + 1);
        assert_true(column > items_before && column <= row);
        last_row = row;
    }
    assert_true(last_row == items_before + simulation->space.skeleton.whole.unknowns);
}

/* The file's second array of data holds the end of each cell's nodes, after the cells' types. */
static void check_vtu(hmg_run *run, const hmg_record *record, const char *folder)
{
    char path[PATH_MAX];
    hmg_error error;
    snprintf(path, sizeof path, "%s/q.vtu", folder);
    assert_succeeds(hmg_write_vtu(path, record, NULL, &error), &error);
    const char *text = take_file(&run->arena, path);
    for (hmg_offset c = 0; text && c < run->mesh.whole.num_cells; c++) {
        int64_t end = 0;
        memcpy(&end, strstr(text, "\n_") + 2 + 8 + run->mesh.whole.num_cells + 8 + 8 * c, sizeof end);
        assert_true(end == items_before + 9 * (c + 1));
    }
}

static void check_record(hmg_run *run, const hmg_record *record, const char *folder)
{
    char path[PATH_MAX];
    hmg_error error;
    snprintf(path, sizeof path, "%s/run.json", folder);
    run->mesh.whole.num_cells = run->problem.method_count[HMG_HDG] = 5000000001;
    run->problem.condition_count[HMG_FACE_DIRICHLET] = 5000000002;
    run->simulation.hierarchy.levels[0].cells = 5000000003;
    run->simulation.hierarchy.levels[0].unknowns = 5000000004;
    assert_succeeds(hmg_write_json(path, record, &error), &error);
    const char *text = take_file(&run->arena, path);
    assert_non_null(strstr(text, "\"cells\": 5000000001,"));
    assert_non_null(strstr(text, "\"hdg\": 5000000001}"));
    assert_non_null(strstr(text, "\"dirichlet\": 5000000002,"));
    assert_non_null(strstr(text, "\"cells\": 5000000003, \"unknowns\": 5000000004,"));
}

static void so_do_unknowns_nodes_and_macro_elements(void **state)
{
    (void)state;
    char folder[] = "/tmp/hmg-test-XXXXXX";
    assert_non_null(mkdtemp(folder));
    for (int i = 0; i < HMG_LENGTH(limits); i++) {
        hmg_run run;
        hmg_error error;
        hmg_simulation *simulation = &run.simulation;
        solve_around(limits[i], HMG_QUADRILATERAL, &run);
        hmg_hierarchy offset;
        items_before = limits[i] - 10;
        assert_succeeds(hmg_solver_describe(simulation->solver, &offset, &error), &error);
        for (int level = 2; level < offset.num_levels; level++)
            for (hmg_index c = 0; c < run.mesh.num_cells; c++)
                assert_true(hmg_macro_element_of(&offset, level, c) ==
                            items_before + hmg_macro_element_of(&simulation->hierarchy, level, c));
        hmg_arena_free(&offset.arena);

        hmg_record record = {.version = "",
                             .problem = &run.problem,
                             .kappa_file = &run.kappa_file,
                             .solution = &simulation->solution,
                             .hierarchy = &simulation->hierarchy,
                             .krylov = &simulation->result.krylov,
                             .log = &run.log,
                             .defaulted = {{.name = "kappa"}, {.name = "source"}}};
        assert_succeeds(hmg_find_flows(&run.arena, &run.problem, record.solution, &record.flows, &error),
                        &error);
        check_export(&run, folder);
        check_vtu(&run, &record, folder);
        if (hmg_rank() == 0)
            check_record(&run, &record, folder);
        items_before = 0;
        hmg_run_free(&run);
    }
    assert_int_equal(rmdir(folder), 0);
}

static void counts_are_summed_in_full(void **state)
{
    (void)state;
    const hmg_offset each = limits[1] + 1;
    assert_true(hmg_total_of_ranks(each) == each * hmg_rank_count());
    assert_true(hmg_total_before(each) == each * hmg_rank());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cells_and_faces_keep_their_numbers),
        cmocka_unit_test(so_do_unknowns_nodes_and_macro_elements),
        cmocka_unit_test(counts_are_summed_in_full),
    };
    start_ranks();
    return finish_ranks(cmocka_run_group_tests(tests, NULL, NULL));
}

/* Grids, the order of cells, and what is derived from a list of cells. */
#include "mesh/geometry.h"
#include "samples.h"

#include <string.h>

static const hmg_shape grid_shapes[] = {HMG_TRIANGLE, HMG_QUADRILATERAL, HMG_TETRAHEDRON, HMG_HEXAHEDRON};

static hmg_mesh make_grid(hmg_grid grid)
{
    hmg_mesh mesh;
    hmg_error error;
    assert_int_equal(hmg_mesh_from_grid(&grid, &mesh, &error), HMG_OK);
    assert_sound(&mesh);
    return mesh;
}

/* The grid's cells in a random order, with every coordinate x moved to shift + scale * x^power. */
static hmg_mesh rebuild(const hmg_mesh *grid, double power, double scale, double shift, uint64_t seed)
{
    const size_t count = (size_t)grid->num_cells, each = (size_t)hmg_shapes[grid->cell_shape[0]].num_vertices;
    double *vertices = test_calloc(3 * (size_t)grid->num_vertices, sizeof *vertices);
    hmg_shape *shapes = test_calloc(count, sizeof *shapes);
    hmg_index *cells = test_calloc(count * each, sizeof *cells);
    for (int i = 0; i < 3 * grid->num_vertices; i++)
        vertices[i] = shift + scale * pow(grid->vertices[i], power);
    for (size_t c = 0; c < count; c++) {
        const size_t other = (size_t)(random_fraction(&seed) * (double)(c + 1));
        shapes[c] = grid->cell_shape[c];
        memmove(cells + c * each, cells + other * each, each * sizeof *cells);
        memcpy(cells + other * each, grid->cell_vertices + c * each, each * sizeof *cells);
    }
    const hmg_mesh_arrays arrays = {grid->dim, grid->num_vertices, grid->num_cells, vertices, shapes, cells};
    hmg_mesh mesh;
    hmg_error error;
    assert_int_equal(hmg_mesh_from_arrays(&arrays, &mesh, &error), HMG_OK);
    assert_sound(&mesh);
    test_free(vertices);
    test_free(shapes);
    test_free(cells);
    return mesh;
}

static void assert_walls_are_named(const hmg_mesh *mesh)
{
    static const char *const names[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
    hmg_index total = 0;
    for (int wall = 0; wall < (mesh->dim == 3 ? 6 : 4); wall++) {
        const hmg_group *group = hmg_mesh_find_group(mesh, mesh->dim - 1, names[wall]);
        assert_ptr_equal(group, &mesh->groups[wall]);
        total += group->size;
        for (hmg_index i = 0; i < group->size; i++) {
            hmg_index vertices[HMG_MAX_FACE_VERTICES];
            for (int k = hmg_mesh_face_vertices(mesh, group->members[i], vertices) - 1; k >= 0; k--)
                assert_close(hmg_vertex(mesh, vertices[k])[wall / 2], wall % 2 * mesh->upper[wall / 2], 0);
        }
    }
    assert_int_equal(total, mesh->num_boundary_faces);
    assert_ptr_equal(hmg_mesh_find_group(mesh, mesh->dim - 1, "2"), &mesh->groups[1]);
    assert_null(hmg_mesh_find_group(mesh, mesh->dim, "xmin"));
}

static void assert_kinds_are_congruent(const hmg_mesh *mesh)
{
    for (hmg_index c = 0; c < mesh->num_cells; c++) {
        double own[9], model[9];
        hmg_mesh_map(mesh, c, 1, (double[3]){0}, NULL, own);
        hmg_mesh_map(mesh, c % mesh->num_kinds, 1, (double[3]){0}, NULL, model);
        for (int i = 0; i < 9; i++)
            assert_close(own[i], model[i], 1e-14);
    }
}

/* A grid skips the search for faces and the checks, so compare it with the same cells given as a list. */
static void test_grids_agree_with_the_general_way(void **state)
{
    (void)state;
    static const int64_t counts[][3] = {{1, 1, 1}, {5, 1, 2}, {1, 7, 3}, {6, 5, 9}, {70, 33, 2}};
    for (int i = 0; i < HMG_LENGTH(counts) * HMG_LENGTH(grid_shapes); i++) {
        const int64_t *n = counts[i / 4];
        const hmg_grid grid = {grid_shapes[i % 4], {n[0], n[1], n[2]}, {1.1, 2.3, 0.7}};
        hmg_mesh mesh = make_grid(grid), general = rebuild(&mesh, 1, 1, 0, 1);
        assert_walls_are_named(&mesh);
        assert_kinds_are_congruent(&mesh);
        const hmg_mesh_size size = hmg_grid_size(&grid, 0);
        assert_true(size.num_cells == mesh.num_cells && size.num_faces == mesh.num_faces);
        assert_int_equal(mesh.num_faces, general.num_faces);
        assert_int_equal(mesh.num_vertices, general.num_vertices);
        assert_int_equal(mesh.is_regular, general.is_regular);
        assert_int_equal(general.num_parts, 1);
        assert_close(mesh.measure, general.measure, 1e-12);
        assert_close(mesh.hmin, general.hmin, 1e-14);
        assert_close(mesh.diameter, general.diameter, 1e-14);
        assert_memory_equal(mesh.cell_affine, general.cell_affine, (size_t)mesh.num_cells);
        hmg_mesh_free(&mesh);
        hmg_mesh_free(&general);
    }
}

static void test_a_refined_grid_is_a_grid(void **state)
{
    (void)state;
    hmg_mesh mesh = make_grid((hmg_grid){HMG_TETRAHEDRON, {1, 2, 3}, {1, 1, 1}});
    hmg_error error;
    assert_int_equal(hmg_mesh_refine(&mesh, 2, &error), HMG_OK);
    assert_sound(&mesh);
    assert_int_equal(mesh.num_kinds, 6);
    assert_int_equal(mesh.num_cells, 6 * 4 * 8 * 12);
    assert_int_equal(hmg_mesh_refine(&mesh, 1000000, &error), HMG_BAD_INPUT);
    assert_mentions(error.message, "the limit is 300000000");
    hmg_mesh_free(&mesh);
}

static void test_absurd_grids_are_refused(void **state)
{
    (void)state;
    const hmg_grid grids[] = {{HMG_HEXAHEDRON, {INT64_MAX, INT64_MAX, INT64_MAX}, {1, 1, 1}},
                              {HMG_QUADRILATERAL, {0, 4}, {1, 1}},
                              {HMG_QUADRILATERAL, {4, 4}, {1e200, 1e200}},
                              {HMG_QUADRILATERAL, {4, 4}, {1, 1e-20}},
                              {HMG_QUADRILATERAL, {4, 4}, {1, NAN}},
                              {HMG_PRISM, {4, 4, 4}, {1, 1, 1}}};
    for (int i = 0; i < HMG_LENGTH(grids); i++) {
        hmg_mesh mesh;
        hmg_error error;
        assert_int_equal(hmg_mesh_from_grid(&grids[i], &mesh, &error), HMG_BAD_INPUT);
    }
}

/* Bit b of the index along axis d is bit b * dim + d of the cell's number. */
static void assert_morton_order(const hmg_mesh *mesh, int levels, double power)
{
    for (hmg_index c = 0; c < mesh->num_cells; c++)
        for (int d = 0; d < mesh->dim; d++) {
            const double corner = hmg_vertex(mesh, hmg_cell_vertices(mesh, c)[0])[d];
            long index = 0;
            for (int b = 0; b < levels; b++)
                index |= (long)(c >> (b * mesh->dim + d) & 1) << b;
            assert_int_equal(lround(ldexp(pow(corner, 1 / power), levels)), index);
        }
}

static void test_tensor_meshes_come_in_morton_order(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        const int levels = dim == 2 ? 6 : 3, n = 1 << levels;
        hmg_mesh grid =
            make_grid((hmg_grid){dim == 2 ? HMG_QUADRILATERAL : HMG_HEXAHEDRON, {n, n, n}, {1, 1, 1}});
        hmg_mesh graded = rebuild(&grid, 3, 1, 0, 5);
        assert_morton_order(&grid, levels, 1);
        assert_morton_order(&graded, levels, 3);
        assert_true(graded.is_regular);
        hmg_mesh_free(&grid);
        hmg_mesh_free(&graded);
    }
}

static void test_ranges_of_cells_are_compact(void **state)
{
    (void)state;
    hmg_mesh grid = make_grid((hmg_grid){HMG_TRIANGLE, {301, 23}, {301, 23}}),
             mesh = rebuild(&grid, 1, 1, 0, 7);
    const int patch = 200; /* as 10 x 10 boxes, each would share at most 20 cut faces */
    hmg_index cut = 0;
    for (hmg_offset f = 0; f < mesh.num_faces; f++)
        cut += !hmg_mesh_is_boundary(&mesh, (hmg_index)f) &&
               mesh.face_cells[2 * f] / patch != mesh.face_cells[2 * f + 1] / patch;
    assert_in_range(cut, 1, 30 * mesh.num_cells / patch);
    hmg_mesh_free(&grid);
    hmg_mesh_free(&mesh);
}

static void test_units_and_place_change_nothing(void **state)
{
    (void)state;
    static const double moves[][2] = {{1e-12, 0}, {1e12, 0}, {1, 2e6}, {1e-3, -5e3}};
    for (int i = 0; i < HMG_LENGTH(moves) * HMG_LENGTH(grid_shapes); i++) {
        const double scale = moves[i / 4][0], shift = moves[i / 4][1];
        hmg_mesh grid = make_grid((hmg_grid){grid_shapes[i % 4], {7, 5, 3}, {1, 1, 1}});
        hmg_mesh plain = rebuild(&grid, 1.5, 1, 0, 9), moved = rebuild(&grid, 1.5, scale, shift, 9);
        assert_memory_equal(plain.cell_tag, moved.cell_tag, (size_t)plain.num_cells * sizeof *plain.cell_tag);
        assert_memory_equal(plain.cell_affine, moved.cell_affine, (size_t)plain.num_cells);
        assert_close(moved.origin[0], shift, 0);
        assert_close(moved.measure / pow(scale, moved.dim), 1, 1e-8);
        hmg_mesh_free(&grid);
        hmg_mesh_free(&plain);
        hmg_mesh_free(&moved);
    }
}

/* Many sides then share their lowest vertex. */
static void test_a_fan_of_triangles(void **state)
{
    (void)state;
    enum { N = 1000 };
    double vertices[N + 1][3] = {{0}};
    hmg_index cells[N][3];
    hmg_shape shapes[N];
    for (int i = 0; i < N; i++) {
        memcpy(vertices[i], (double[3]){cos(2 * M_PI * i / N), sin(2 * M_PI * i / N)}, sizeof *vertices);
        memcpy(cells[i], (hmg_index[3]){N, i, (i + 1) % N}, sizeof *cells);
        shapes[i] = HMG_TRIANGLE;
    }
    hmg_mesh mesh;
    hmg_error error;
    const hmg_mesh_arrays arrays = {2, N + 1, N, (double *)vertices, shapes, (hmg_index *)cells};
    assert_int_equal(hmg_mesh_from_arrays(&arrays, &mesh, &error), HMG_OK);
    assert_sound(&mesh);
    assert_int_equal(mesh.num_boundary_faces, N);
    hmg_mesh_free(&mesh);
}

static void test_parts_and_irregular_vertices(void **state)
{
    (void)state;
    /* A hexagon of three quadrilaterals, and a fourth that touches it at one vertex only. */
    const double vertices[] = {0,  0,  0, 2, 0,  0, 1, 2,  0, -1, 2, 0, -2, 0, 0,
                               -1, -2, 0, 1, -2, 0, 4, -1, 0, 5,  0, 0, 4,  1, 0};
    const hmg_index cells[] = {0, 1, 2, 3, 0, 3, 4, 5, 0, 5, 6, 1, 1, 7, 8, 9};
    const hmg_shape shapes[] = {HMG_QUADRILATERAL, HMG_QUADRILATERAL, HMG_QUADRILATERAL, HMG_QUADRILATERAL};
    hmg_mesh mesh;
    hmg_error error;
    assert_int_equal(
        hmg_mesh_from_arrays(&(hmg_mesh_arrays){2, 10, 4, vertices, shapes, cells}, &mesh, &error), HMG_OK);
    assert_sound(&mesh);
    assert_int_equal(mesh.num_parts, 2);
    assert_false(mesh.is_regular);
    assert_close(mesh.measure, 15, 1e-14);
    hmg_mesh_free(&mesh);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_grids_agree_with_the_general_way),
        cmocka_unit_test(test_a_refined_grid_is_a_grid),
        cmocka_unit_test(test_absurd_grids_are_refused),
        cmocka_unit_test(test_tensor_meshes_come_in_morton_order),
        cmocka_unit_test(test_ranges_of_cells_are_compact),
        cmocka_unit_test(test_units_and_place_change_nothing),
        cmocka_unit_test(test_a_fan_of_triangles),
        cmocka_unit_test(test_parts_and_irregular_vertices),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

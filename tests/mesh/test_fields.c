/* Values on a mesh: a file's views, and lists by cell or by tag. */
#include "samples.h"

#include <math.h>
#include <string.h>

/* Three squares in a row, which the file lists from the right, after a line. Element 9 repeats element 7. */
#define ROW                                                                                                  \
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n8\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 3 0 0\n"                  \
    "15 0 1 0\n16 1 1 0\n17 2 1 0\n18 3 1 0\n$EndNodes\n$Elements\n5\n5 1 0 1 15\n7 3 1 1 3 4 18 17\n"       \
    "9 3 1 2 3 4 18 17\n5 3 0 2 3 17 16\n6 3 0 1 2 16 15\n$EndElements\n"
#define VIEW(kind, header, rows) "$" kind "Data\n1\n\"k\"\n1\n0\n3\n" header "\n" rows "\n$End" kind "Data\n"

static double value_at(const hmg_mesh *mesh, const hmg_field_values *field, double x)
{
    const double point[3] = {x, 0.4, 0};
    double reference[3], value;
    hmg_mesh_evaluate_field(mesh, field, hmg_mesh_locate(mesh, point, reference), 1, point, &value);
    return value;
}

static void test_values_at_nodes_are_interpolated(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (hmg_shape shape = HMG_TRIANGLE; shape < HMG_NUM_SHAPES; shape++)
        for (int order = 1; order <= (shape >= HMG_PRISM ? 2 : 4); order++) {
            HMG_SCRATCH(arena);
            hmg_mesh mesh;
            hmg_error error;
            hmg_field_values field;
            read_bent_cell(shape, order, order % 2, &mesh);
            assert_int_equal(hmg_mesh_load_field(&arena, &mesh, mesh.fields, 0, &field, &error), HMG_OK);
            assert_int_equal(hmg_mesh_refine(&mesh, 1, &error), HMG_OK);
            assert_int_equal(hmg_mesh_remove_cells(&mesh, (bool[10]){false, true}, &error), HMG_OK);
            for (hmg_index c = 0; c < mesh.num_cells; c++) {
                const hmg_shape_info *info = &hmg_shapes[mesh.cell_shape[c]];
                double reference[9][3], points[9][3], values[9], range[2];
                memcpy(reference[1], info->vertices, sizeof info->vertices);
                random_reference(mesh.cell_shape[c], &seed, reference[0]);
                hmg_mesh_map(&mesh, c, 1 + info->num_vertices, (double *)reference, (double *)points, NULL);
                hmg_mesh_evaluate_field(&mesh, &field, c, 1 + info->num_vertices, (double *)points, values);
                for (int i = 0; i <= info->num_vertices; i++)
                    assert_close(values[i], slope(points[i]), 1e-12);
                hmg_mesh_field_range(&mesh, &field, c, range);
                assert_true(range[0] <= values[0] && values[0] <= range[1]);
            }
            hmg_mesh_free(&mesh);
        }
}

static void test_views_and_lists_follow_the_files_cells(void **state)
{
    (void)state;
    HMG_SCRATCH(arena);
    reading file;
    hmg_error error;
    hmg_field_values view, list, rows;
    read_text(ROW VIEW("Element", "0\n3\n2", "9 1 30 1\n99 1 1 1")
                  VIEW("Element", "0\n3\n2", "5 1 20 1\n6 1 -nan 1"),
              &file);
    hmg_mesh *mesh = &file.mesh;
    assert_int_equal(mesh->num_fields, 1);
    assert_int_equal(hmg_mesh_refine(mesh, 2, &error), HMG_OK);
    assert_int_equal(hmg_mesh_load_field(&arena, mesh, mesh->fields, 1, &view, &error), HMG_OK);
    assert_int_equal(hmg_mesh_load_list(&arena, mesh, 3, NULL, (double[]){30, 20, 10}, &list, &error),
                     HMG_OK);
    assert_int_equal(
        hmg_mesh_load_list(&arena, mesh, 3, (int64_t[]){5, 6, 7}, (double[]){20, 10, 30}, &rows, &error),
        HMG_OK);
    for (int i = 0; i < 3; i++) {
        assert_close(value_at(mesh, &list, i + 0.3), 10 + 10 * i, 0);
        assert_close(value_at(mesh, &rows, i + 0.3), 10 + 10 * i, 0);
        const double value = value_at(mesh, &view, i + 0.3);
        assert_true(i == 0 ? isnan(value) : value == 10 + 10 * i);
    }
    assert_int_equal(hmg_mesh_load_list(&arena, mesh, 2, NULL, (double[]){1, 2}, &list, &error),
                     HMG_BAD_INPUT);
    assert_mentions(error.message, "2 values, and the mesh has 3 cells before");
    assert_int_equal(hmg_mesh_load_list(&arena, mesh, 1, (int64_t[]){8}, (double[]){1}, &list, &error),
                     HMG_BAD_INPUT);
    assert_mentions(error.message, "no element 8");
    assert_int_equal(hmg_mesh_load_list(&arena, mesh, 2, (int64_t[]){7, 9}, (double[]){1, 2}, &list, &error),
                     HMG_BAD_INPUT);
    assert_mentions(error.message, "element 9 is given two values");
    hmg_mesh_free(mesh);
}

static void test_a_list_follows_a_grid_through_refinement(void **state)
{
    (void)state;
    static const hmg_shape shapes[] = {HMG_TRIANGLE, HMG_QUADRILATERAL, HMG_TETRAHEDRON, HMG_HEXAHEDRON};
    double numbers[72];
    for (int i = 0; i < HMG_LENGTH(numbers); i++)
        numbers[i] = i + 1;
    for (int i = 0; i < HMG_LENGTH(shapes); i++) {
        HMG_SCRATCH(arena);
        const hmg_grid grid = {shapes[i], {3, 2, 2}, {1, 5, 0.1}};
        hmg_mesh coarse, fine;
        hmg_error error;
        hmg_field_values by_cell, by_box;
        assert_int_equal(hmg_mesh_from_grid(&grid, &coarse, &error), HMG_OK);
        assert_int_equal(hmg_mesh_from_grid(&grid, &fine, &error), HMG_OK);
        assert_int_equal(hmg_mesh_refine(&fine, 1, &error), HMG_OK);
        assert_int_equal(hmg_mesh_load_list(&arena, &fine, coarse.num_cells, NULL, numbers, &by_cell, &error),
                         HMG_OK);
        assert_int_equal(hmg_mesh_load_list(&arena, &fine, coarse.num_cells / coarse.num_kinds, NULL, numbers,
                                            &by_box, &error),
                         HMG_OK);
        for (hmg_index c = 0; c < fine.num_cells; c++) {
            double centre[3], reference[3], value;
            hmg_mesh_cell_measure(&fine, c, centre);
            const int64_t tag = coarse.cell_tag[hmg_mesh_locate(&coarse, centre, reference)];
            hmg_mesh_evaluate_field(&fine, &by_cell, c, 1, centre, &value);
            assert_int_equal((int64_t)value, tag);
            hmg_mesh_evaluate_field(&fine, &by_box, c, 1, centre, &value);
            assert_int_equal((int64_t)value, 1 + (tag - 1) / coarse.num_kinds);
        }
        hmg_mesh_free(&coarse);
        hmg_mesh_free(&fine);
    }
}

static void test_a_faulty_view_is_refused_only_when_used(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {ROW VIEW("Node", "0\n1\n2", "1 5\n2 five"), "test.msh:33: expected a finite number"},
        {ROW VIEW("Node", "0\n1\n2", "1 5"), "less than its counts say"},
        {ROW VIEW("Node", "0\n1\n1", "1 5\n2 6"), "more than its counts say"},
        {ROW VIEW("Node", "0\n1\n999999999999", "1 5"), "cannot hold"},
        {ROW VIEW("Node", "0\n0\n1", "1"), "0 components"},
        {ROW VIEW("Node", "0\n1\n2", "15 5\n15 6"), "(0, 1) is given two values"},
        {ROW VIEW("Node", "0\n1\n1", "1 5") VIEW("Node", "1\n1\n1", "1 5"), "time steps"},
        {ROW VIEW("Node", "0\n1\n1", "1 5") VIEW("Element", "0\n1\n1", "5 5"), "two different views"},
        {ROW VIEW("ElementNode", "0\n1\n1", "6 4 1 2 3 4"), "$ElementNodeData is not read"},
        {ROW "$NodeData\n$EndNodeData", "test.msh:24: "},
    };
    for (int i = 0; i < HMG_LENGTH(cases); i++) {
        HMG_SCRATCH(arena);
        reading file;
        hmg_error error;
        hmg_field_values field;
        read_text(cases[i][0], &file);
        assert_int_equal(file.mesh.num_fields, 1);
        assert_int_equal(hmg_mesh_load_field(&arena, &file.mesh, file.mesh.fields, 0, &field, &error),
                         HMG_BAD_INPUT);
        assert_mentions(error.message, cases[i][1]);
        hmg_mesh_free(&file.mesh);
    }
}

/* Gmsh wrote these, from views.msh beside them. */
static void test_views_as_gmsh_saves_them(void **state)
{
    (void)state;
    static const char *const names[] = {"nodes-v22-bin", "nodes-v41", "cells-v41-bin"};
    for (int i = 0; i < HMG_LENGTH(names); i++) {
        HMG_SCRATCH(arena);
        hmg_mesh mesh;
        hmg_error error;
        hmg_field_values field;
        char path[80];
        snprintf(path, sizeof path, "tests/fuzz/seeds/mesh/%s.msh", names[i]);
        assert_int_equal(
            hmg_mesh_read(path, (hmg_mesh_changes){.scale = 2, .fuse = true}, &mesh, NULL, &error), HMG_OK);
        assert_int_equal(mesh.num_parts, 1);
        assert_string_equal(mesh.fields->name, i < 2 ? "head" : "k");
        assert_int_equal(hmg_mesh_load_field(&arena, &mesh, mesh.fields, i < 2 ? 0 : 2, &field, &error),
                         HMG_OK);
        assert_close(value_at(&mesh, &field, 1), i < 2 ? 1.1 : 3, 1e-14);
        assert_close(value_at(&mesh, &field, 3), i < 2 ? 2.1 : 6, 1e-14);
        hmg_mesh_free(&mesh);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_views_as_gmsh_saves_them),
        cmocka_unit_test(test_values_at_nodes_are_interpolated),
        cmocka_unit_test(test_views_and_lists_follow_the_files_cells),
        cmocka_unit_test(test_a_list_follows_a_grid_through_refinement),
        cmocka_unit_test(test_a_faulty_view_is_refused_only_when_used),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

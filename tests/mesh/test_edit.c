/* Taking cells out of a mesh, and adding groups to it. */
#include "samples.h"

#include <string.h>

static const hmg_shape grid_shapes[] = {HMG_TRIANGLE, HMG_QUADRILATERAL, HMG_TETRAHEDRON, HMG_HEXAHEDRON};

static hmg_index count_exposed(const hmg_mesh *mesh)
{
    hmg_index count = 0;
    for (hmg_index f = 0; f < mesh->num_faces; f++) {
        assert_true(!mesh->face_exposed[f] || hmg_mesh_is_boundary(mesh, f));
        count += mesh->face_exposed[f];
    }
    return count;
}

static void remove_slab(hmg_mesh *mesh, double from, double to)
{
    bool remove[400] = {0};
    hmg_error error;
    for (hmg_index c = 0; c < mesh->num_cells; c++) {
        double centre[3];
        hmg_mesh_cell_measure(mesh, c, centre);
        remove[c] = centre[0] > from && centre[0] < to;
    }
    assert_int_equal(hmg_mesh_remove_cells(mesh, remove, &error), HMG_OK);
    assert_sound(mesh);
}

static void test_a_grid_loses_whole_boxes(void **state)
{
    (void)state;
    for (int i = 0; i < HMG_LENGTH(grid_shapes); i++) {
        hmg_mesh mesh;
        hmg_error error;
        assert_int_equal(hmg_mesh_from_grid(&(hmg_grid){grid_shapes[i], {5, 3, 2}, {5, 1, 1}}, &mesh, &error),
                         HMG_OK);
        assert_int_equal(hmg_mesh_place_grid(&mesh, (double[3]){10, 20, 30}, &error), HMG_OK);
        const int kinds = mesh.num_kinds, dim = mesh.dim;
        const hmg_index wall = hmg_mesh_find_group(&mesh, dim - 1, "xmin")->size;
        remove_slab(&mesh, 9, 10);
        assert_null(mesh.face_exposed);
        remove_slab(&mesh, 1, 2);
        assert_int_equal(count_exposed(&mesh), 2 * wall);
        remove_slab(&mesh, 4, 5);
        assert_int_equal(mesh.num_kinds, kinds);
        assert_int_equal(mesh.num_parts, 2);
        assert_int_equal(count_exposed(&mesh), 3 * wall);
        assert_int_equal(hmg_mesh_find_group(&mesh, dim - 1, "xmax")->size, 0);

        assert_int_equal(hmg_mesh_refine(&mesh, 1, &error), HMG_OK);
        assert_sound(&mesh);
        assert_close(mesh.measure, 3, 1e-13);
        assert_close(mesh.origin[1], 20, 0);
        assert_int_equal(count_exposed(&mesh), 3 * wall << (dim - 1));
        assert_int_equal(hmg_mesh_find_group(&mesh, dim - 1, "xmin")->size, wall << (dim - 1));
        hmg_mesh_free(&mesh);
    }
}

static void test_curved_cells_keep_their_shapes(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (hmg_shape shape = HMG_TRIANGLE; shape < HMG_NUM_SHAPES; shape++) {
        hmg_mesh mesh;
        hmg_error error;
        read_bent_cell(shape, 2, true, &mesh);
        assert_int_equal(hmg_mesh_remove_cells(&mesh, (bool[]){true}, &error), HMG_BAD_INPUT);
        assert_int_equal(hmg_mesh_refine(&mesh, 2, &error), HMG_OK);
        bool remove[400] = {0};
        double measure = 0;
        for (hmg_index c = 0; c < mesh.num_cells; c++) {
            remove[c] = random_fraction(&seed) < 0.4;
            measure += remove[c] ? 0 : hmg_mesh_cell_measure(&mesh, c, NULL);
        }
        assert_int_equal(hmg_mesh_remove_cells(&mesh, remove, &error), HMG_OK);
        assert_sound(&mesh);
        assert_close(mesh.measure, measure, 1e-13);
        assert_int_equal(hmg_mesh_find_group(&mesh, mesh.dim, "2")->size, mesh.num_cells);
        assert_int_equal(hmg_mesh_find_group(&mesh, mesh.dim - 1, "1")->size + count_exposed(&mesh),
                         mesh.num_boundary_faces);
        hmg_mesh_free(&mesh);
    }
}

static void test_no_point_is_found_where_a_cell_was(void **state)
{
    (void)state;
    HMG_SCRATCH(arena);
    hmg_mesh mesh;
    hmg_error error;
    hmg_locator *locator = NULL;
    double reference[3];
    assert_int_equal(hmg_mesh_from_grid(&(hmg_grid){HMG_TRIANGLE, {3, 1, 1}, {3, 1, 1}}, &mesh, &error),
                     HMG_OK);
    remove_slab(&mesh, 2.5, 3);
    assert_int_equal(hmg_locator_create(&arena, &mesh, &locator, &error), HMG_OK);
    assert_int_not_equal(hmg_locator_find(locator, (double[3]){2.5, 0.5}, reference), HMG_NONE);
    assert_int_equal(hmg_locator_find(locator, (double[3]){2.55, 0.5}, reference), HMG_NONE);
    hmg_mesh_free(&mesh);
}

static void test_added_groups_are_found_and_refined(void **state)
{
    (void)state;
    hmg_mesh mesh;
    hmg_error error;
    char name[16];
    assert_int_equal(hmg_mesh_from_grid(&(hmg_grid){HMG_QUADRILATERAL, {4, 4, 1}, {1, 1, 1}}, &mesh, &error),
                     HMG_OK);
    for (int i = 0; i < 2000; i++) {
        snprintf(name, sizeof name, "g%d", i / 2);
        assert_int_equal(hmg_mesh_add_group(&mesh, 1 + i % 2, name, 3, (hmg_index[]){15, i % 15, 15}, &error),
                         HMG_OK);
    }
    assert_int_equal(hmg_mesh_add_group(&mesh, 1, "xmin", 0, NULL, &error), HMG_BAD_INPUT);
    assert_sound(&mesh);
    assert_int_equal(hmg_mesh_refine(&mesh, 1, &error), HMG_OK);
    assert_sound(&mesh);
    for (int i = 0; i < 2000; i++) {
        snprintf(name, sizeof name, "g%d", i / 2);
        const hmg_group *group = hmg_mesh_find_group(&mesh, 1 + i % 2, name);
        assert_ptr_equal(group, &mesh.groups[4 + i]);
        assert_ptr_equal(group, hmg_mesh_find_group_by_name(&mesh, 1 + i % 2, name, strlen(name)));
        assert_int_equal(group->size, i % 2 ? 8 : 4);
    }
    assert_null(hmg_mesh_find_group(&mesh, 1, "g1000"));
    assert_null(hmg_mesh_find_group(&mesh, 1, ""));
    hmg_mesh_free(&mesh);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_grid_loses_whole_boxes),
        cmocka_unit_test(test_curved_cells_keep_their_shapes),
        cmocka_unit_test(test_no_point_is_found_where_a_cell_was),
        cmocka_unit_test(test_added_groups_are_found_and_refined),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Reference shapes, geometry maps, point location and refinement, for every shape and order. */
#include "mesh/geometry.h"
#include "mesh/import/element_types.h"
#include "samples.h"

#include <string.h>

static int highest_order(hmg_shape shape)
{
    return shape == HMG_PRISM || shape == HMG_PYRAMID ? 2 : HMG_MAX_GEOMETRY_ORDER;
}

/* The tables' normals and scales are those of the faces' vertices, and close the shape. */
static void test_faces_of_reference_shapes(void **state)
{
    (void)state;
    for (hmg_shape s = HMG_TRIANGLE; s < HMG_NUM_SHAPES; s++) {
        const hmg_shape_info *shape = &hmg_shapes[s];
        double flux_of_x = 0;
        for (int l = 0; l < shape->num_faces; l++) {
            const hmg_shape_face *face = &shape->faces[l];
            double p[3][3], a[3], b[3];
            hmg_shape_face_to_cell(s, l, 0, 3, (double[9]){0, 0, 0, 1, 0, 0, 0, 1, 0}, (double *)p);
            for (int d = 0; d < 3; d++) {
                a[d] = p[1][d] - p[0][d];
                b[d] = shape->dim == 3 ? p[2][d] - p[0][d] : d == 2;
            }
            for (int d = 0; d < 3; d++)
                assert_close(a[(d + 1) % 3] * b[(d + 2) % 3] - a[(d + 2) % 3] * b[(d + 1) % 3],
                             face->scale * face->normal[d], 1e-15);
            assert_close(hmg_dot3(face->normal, face->normal), 1, 1e-15);
            flux_of_x += hmg_dot3(face->normal, p[0]) * face->scale * hmg_shapes[face->shape].measure;
        }
        assert_close(flux_of_x, shape->dim * shape->measure, 1e-15);
    }
}

/* Samples from the figures in Gmsh's manual. */
static void test_node_order(void **state)
{
    (void)state;
    static const struct {
        hmg_shape shape;
        int order, node;
        uint8_t ijk[3];
    } cases[] = {{HMG_TRIANGLE, 4, 6, {3, 1, 0}},      {HMG_TRIANGLE, 4, 13, {2, 1, 0}},
                 {HMG_QUADRILATERAL, 2, 7, {0, 1, 0}}, {HMG_TETRAHEDRON, 2, 8, {0, 1, 1}},
                 {HMG_TETRAHEDRON, 2, 9, {1, 0, 1}},   {HMG_HEXAHEDRON, 2, 9, {0, 1, 0}},
                 {HMG_HEXAHEDRON, 2, 22, {0, 1, 1}},   {HMG_HEXAHEDRON, 2, 26, {1, 1, 1}},
                 {HMG_PRISM, 2, 17, {1, 1, 1}},        {HMG_PYRAMID, 2, 11, {1, 1, 1}}};
    for (int i = 0; i < HMG_LENGTH(cases); i++) {
        hmg_lattice lattice;
        uint8_t places[HMG_MAX_NODES];
        hmg_lattice_list(cases[i].shape, cases[i].order, &lattice);
        hmg_gmsh_node_places(cases[i].shape, cases[i].order, places);
        assert_memory_equal(lattice.nodes[places[cases[i].node]], cases[i].ijk, 3);
    }
}

static void assert_jacobian_is_derivative(const hmg_mesh *mesh, hmg_index cell, const double reference[3])
{
    double jacobian[9];
    hmg_mesh_map(mesh, cell, 1, reference, NULL, jacobian);
    for (int j = 0; j < 3; j++) {
        double moved[2][3], points[2][3];
        for (int d = 0; d < 3; d++) {
            moved[0][d] = reference[d] - 1e-6 * (d == j);
            moved[1][d] = reference[d] + 1e-6 * (d == j);
        }
        hmg_mesh_map(mesh, cell, 2, (double *)moved, (double *)points, NULL);
        for (int i = 0; i < 3; i++)
            assert_close(jacobian[3 * i + j], j < mesh->dim ? (points[1][i] - points[0][i]) / 2e-6 : i == j,
                         1e-7);
    }
}

static void check_bent_cell(hmg_shape shape, int order, bool mirrored, uint64_t *seed)
{
    hmg_mesh mesh;
    read_bent_cell(shape, order, mirrored, &mesh);
    assert_int_equal(mesh.max_order, order);
    assert_int_equal(mesh.cell_affine[0], order == 1);
    for (int trial = 0; trial < 5; trial++) {
        double reference[3], point[3], expected[3], found[3];
        random_reference(shape, seed, reference);
        bend(mesh.dim, order, reference, expected);
        if (mirrored) { /* the cell has been turned over, by an exchange of its reference x and y */
            expected[0] = -expected[0];
            memcpy(reference, (double[2]){reference[1], reference[0]}, 2 * sizeof(double));
        }
        hmg_mesh_map(&mesh, 0, 1, reference, point, NULL);
        assert_close(hmg_distance_squared(point, expected), 0, 1e-26);
        assert_jacobian_is_derivative(&mesh, 0, reference);
        assert_int_equal(hmg_mesh_locate(&mesh, point, found), 0);
        assert_close(hmg_distance_squared(found, reference), 0, 1e-24);
    }
    hmg_mesh_free(&mesh);
}

static void test_maps_reproduce_polynomials(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (hmg_shape shape = HMG_TRIANGLE; shape < HMG_NUM_SHAPES; shape++)
        for (int order = 1; order <= highest_order(shape); order++) {
            check_bent_cell(shape, order, false, &seed);
            check_bent_cell(shape, order, true, &seed);
        }
}

static void test_points_on_and_off_the_boundary(void **state)
{
    (void)state;
    for (hmg_shape shape = HMG_TRIANGLE; shape < HMG_NUM_SHAPES; shape++) {
        const hmg_shape_info *info = &hmg_shapes[shape];
        hmg_mesh mesh;
        read_bent_cell(shape, 2, false, &mesh);
        double reference[3], point[3];
        for (int v = 0; v < info->num_vertices; v++) {
            assert_int_equal(hmg_mesh_locate(&mesh, hmg_vertex(&mesh, mesh.cell_vertices[v]), reference), 0);
            assert_close(hmg_distance_squared(reference, info->vertices[v]), 0, 1e-18);
        }
        for (int l = 0; l < info->num_faces; l++)
            for (int outside = 0; outside < 2; outside++) {
                hmg_shape_face_to_cell(shape, l, 0, 1, (double[3]){0.3, 0.4}, reference);
                for (int d = 0; d < 3; d++)
                    reference[d] += outside * 1e-7 * info->faces[l].normal[d];
                bend(mesh.dim, 2, reference, point);
                assert_int_equal(hmg_mesh_locate(&mesh, point, reference), outside ? HMG_NONE : 0);
            }
        hmg_mesh_free(&mesh);
    }
}

static void assert_cells_meet(const hmg_mesh *mesh, uint64_t *seed)
{
    for (hmg_offset f = 0; f < mesh->num_faces; f++) {
        double on_face[3], reference[3], points[2][3];
        random_reference(mesh->face_shape[f], seed, on_face);
        if (hmg_mesh_is_boundary(mesh, (hmg_index)f))
            continue;
        for (int side = 0; side < 2; side++) {
            const hmg_index cell = mesh->face_cells[2 * f + side];
            const int local = mesh->face_local[2 * f + side];
            hmg_shape_face_to_cell(mesh->cell_shape[cell], local,
                                   mesh->cell_face_orientation[mesh->cell_face_start[cell] + local], 1,
                                   on_face, reference);
            hmg_mesh_map(mesh, cell, 1, reference, points[side], NULL);
        }
        assert_close(hmg_distance_squared(points[0], points[1]), 0, 1e-24);
    }
}

/* Refines a mesh of one cell, and frees it. */
static void check_refinement(hmg_mesh *mesh, int times, uint64_t *seed)
{
    double centroid[3], moment[3] = {0};
    const double measure = hmg_mesh_cell_measure(mesh, 0, centroid);
    const hmg_mesh_size size = hmg_mesh_refined_size(mesh, times);
    hmg_error error;
    assert_int_equal(hmg_mesh_refine(mesh, times, &error), HMG_OK);
    assert_sound(mesh);
    assert_cells_meet(mesh, seed);
    assert_true(size.num_cells == mesh->num_cells && size.num_faces == mesh->num_faces);
    assert_true(size.num_boundary_faces == mesh->num_boundary_faces && mesh->num_parts == 1);
    assert_close(mesh->measure, measure, 1e-13 * measure);
    for (hmg_index c = 0; c < mesh->num_cells; c++) {
        double own[3];
        const double share = hmg_mesh_cell_measure(mesh, c, own) / measure;
        for (int d = 0; d < 3; d++)
            moment[d] += share * own[d];
    }
    assert_close(hmg_distance_squared(moment, centroid), 0, 1e-24);

    for (int g = 0; g < mesh->num_groups; g++) {
        const hmg_group *group = &mesh->groups[g];
        assert_int_equal(group->size, group->dim == mesh->dim ? mesh->num_cells : mesh->num_boundary_faces);
        for (hmg_index i = 0; i < group->size && group->dim < mesh->dim; i++)
            assert_true(hmg_mesh_is_boundary(mesh, group->members[i]));
    }
    hmg_mesh_free(mesh);
}

static void test_refinement_keeps_curved_geometry_and_groups(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (hmg_shape shape = HMG_TRIANGLE; shape < HMG_NUM_SHAPES; shape++)
        for (int order = 1; order <= highest_order(shape); order++) {
            hmg_mesh mesh;
            read_bent_cell(shape, order, order % 2 == 0, &mesh);
            assert_int_equal(mesh.num_groups, 2);
            check_refinement(&mesh, order <= 2 ? 2 : 1, &seed);
        }
}

static void test_multilinear_cells(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (int trial = 0; trial < 30; trial++) {
        const hmg_shape shape = HMG_TRIANGLE + trial % (HMG_NUM_SHAPES - HMG_TRIANGLE);
        const hmg_shape_info *info = &hmg_shapes[shape];
        double vertices[HMG_MAX_CELL_VERTICES][3] = {{0}}, reference[3];
        for (int v = 0; v < info->num_vertices; v++)
            for (int d = 0; d < 3; d++)
                vertices[v][d] = d < info->dim ? info->vertices[v][d] + 0.25 * random_fraction(&seed) : 0;
        const hmg_mesh_arrays arrays = {info->dim, info->num_vertices,
                                        1,         (double *)vertices,
                                        &shape,    (hmg_index[]){0, 1, 2, 3, 4, 5, 6, 7}};
        hmg_mesh mesh;
        hmg_error error;
        assert_int_equal(hmg_mesh_from_arrays(&arrays, &mesh, &error), HMG_OK);
        assert_sound(&mesh);
        assert_int_equal(mesh.cell_affine[0], info->is_simplex);
        random_reference(shape, &seed, reference);
        assert_jacobian_is_derivative(&mesh, 0, reference);
        check_refinement(&mesh, 2, &seed);
    }
}

/* Gmsh's rule puts the centre of a cubic triangle at a third of (its edge nodes less its vertices). */
static void test_gmsh_inner_nodes_are_blended(void **state)
{
    (void)state;
    /* The edges are those of the quadratic map y - 0.9 x (1 - x - y), which has y = 7/30 at the centre. */
    static const struct {
        double given, expected;
    } centres[] = {{1.0 / 5, 7.0 / 30}, {0.25, 0.25}};
    for (int i = 0; i < HMG_LENGTH(centres); i++) {
        char text[1024];
        const double a = 1.0 / 3, b = 2.0 / 3;
        snprintf(
            text, sizeof text,
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n10\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 %.17g -0.2 0\n"
            "5 %.17g -0.2 0\n6 %.17g %.17g 0\n7 %.17g %.17g 0\n8 0 %.17g 0\n9 0 %.17g 0\n10 %.17g %.17g 0\n"
            "$EndNodes\n$Elements\n1\n1 21 0 1 2 3 4 5 6 7 8 9 10\n$EndElements\n",
            a, b, b, a, a, b, b, a, a, centres[i].given);
        reading result;
        read_text(text, &result);
        assert_int_equal(result.status, HMG_OK);
        double point[3];
        hmg_mesh_map(&result.mesh, 0, 1, (double[3]){a, a}, point, NULL);
        assert_close(point[1], centres[i].expected, 1e-15);
        assert_close(result.mesh.measure, 0.5 + 0.9 / 6, 1e-15);
        hmg_mesh_free(&result.mesh);
    }
}

/* The least volume over the cube of the longest edge. */
static double worst_quality(const hmg_mesh *mesh)
{
    double worst = INFINITY;
    for (hmg_index c = 0; c < mesh->num_cells; c++) {
        const hmg_index *vertices = hmg_cell_vertices(mesh, c);
        double longest = 0;
        for (int pair = 0; pair < 16; pair++)
            longest = fmax(longest, hmg_distance_squared(hmg_vertex(mesh, vertices[pair / 4]),
                                                         hmg_vertex(mesh, vertices[pair % 4])));
        worst = fmin(worst, hmg_mesh_cell_measure(mesh, c, NULL) / pow(longest, 1.5));
    }
    return worst;
}

static void test_refined_tetrahedra_keep_their_quality(void **state)
{
    (void)state;
    const double vertices[] = {0, 0, 0, 1, 0, 0, 1, 1, 0, 1, 1, 1};
    static const hmg_index orders[3][4] = {{0, 1, 2, 3}, {0, 2, 3, 1}, {0, 3, 1, 2}};
    for (int i = 0; i < 3; i++) {
        const hmg_mesh_arrays arrays = {3, 4, 1, vertices, &(hmg_shape){HMG_TETRAHEDRON}, orders[i]};
        hmg_mesh mesh;
        hmg_error error;
        assert_int_equal(hmg_mesh_from_arrays(&arrays, &mesh, &error), HMG_OK);
        const double quality = worst_quality(&mesh);
        assert_int_equal(hmg_mesh_refine(&mesh, 3, &error), HMG_OK);
        assert_close(worst_quality(&mesh), quality, 1e-12);
        hmg_mesh_free(&mesh);
    }
}

static void test_locator_agrees_with_a_plain_search(void **state)
{
    (void)state;
    uint64_t seed = 5;
    for (hmg_shape shape = HMG_TRIANGLE; shape < HMG_NUM_SHAPES; shape++) {
        HMG_SCRATCH(arena);
        hmg_mesh mesh;
        hmg_error error;
        hmg_locator *locator = NULL;
        read_bent_cell(shape, 2, false, &mesh);
        assert_int_equal(hmg_mesh_refine(&mesh, 2, &error), HMG_OK);
        assert_int_equal(hmg_locator_create(&arena, &mesh, &locator, &error), HMG_OK);
        for (hmg_index c = 0; c < mesh.num_cells; c++) {
            double reference[3], point[3];
            random_reference(mesh.cell_shape[c], &seed, reference);
            hmg_mesh_map(&mesh, c, 1, reference, point, NULL);
            assert_int_equal(hmg_locator_find(locator, point, reference), c);
            const double *vertex = hmg_vertex(&mesh, hmg_cell_vertices(&mesh, c)[1]);
            assert_int_equal(hmg_locator_find(locator, vertex, reference),
                             hmg_mesh_locate(&mesh, vertex, reference));
        }
        hmg_mesh_free(&mesh);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_locator_agrees_with_a_plain_search),
        cmocka_unit_test(test_faces_of_reference_shapes),
        cmocka_unit_test(test_node_order),
        cmocka_unit_test(test_maps_reproduce_polynomials),
        cmocka_unit_test(test_points_on_and_off_the_boundary),
        cmocka_unit_test(test_refinement_keeps_curved_geometry_and_groups),
        cmocka_unit_test(test_multilinear_cells),
        cmocka_unit_test(test_gmsh_inner_nodes_are_blended),
        cmocka_unit_test(test_refined_tetrahedra_keep_their_quality),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Groups and the macro-mesh that they make, on grids and on graphs with holes, islands and wild weights. */
#include "hmg/agglomerate.h"
#include "hmg/mesh.h"
#include "support/seeded.h"

/* Each cell has `sides` faces. Most join it to a near cell, some of them twice to the same one. */
static hmg_skeleton random_graph(hmg_arena *arena, uint64_t *seed, hmg_index cells, int sides)
{
    hmg_offset *start = zeroed(arena, cells + 1, sizeof *start);
    hmg_index *faces = zeroed(arena, cells * sides, sizeof *faces), num_faces = 0;
    hmg_index(*face_cells)[2] = zeroed(arena, cells * sides, sizeof *face_cells);
    int *count = zeroed(arena, cells, sizeof *count);
    for (hmg_index c = 0; c < cells; c++) {
        start[c + 1] = (c + 1) * sides;
        for (; count[c] < sides; num_faces++) {
            const hmg_index f = num_faces, other = c + random_int(seed, 0, 6);
            const bool joins = other > c && other < cells && count[other] < sides;
            face_cells[f][0] = c;
            face_cells[f][1] = joins ? other : HMG_NONE;
            faces[c * sides + count[c]++] = f;
            if (joins)
                faces[other * sides + count[other]++] = f;
        }
    }
    return (hmg_skeleton){.num_cells = cells,
                          .num_faces = num_faces,
                          .cell_start = start,
                          .cell_faces = faces,
                          .face_cells = face_cells};
}

static hmg_pairing pairing_by(const double *weight, int rounds, bool stop_at_chains)
{
    return (hmg_pairing){weight, 0.9, 0.75, rounds, stop_at_chains};
}

static hmg_skeleton grid_graph(hmg_mesh *mesh, hmg_shape shape, int nx, int ny, int nz)
{
    hmg_error error;
    assert_succeeds(hmg_mesh_from_grid(&(hmg_grid){shape, {nx, ny, nz}, {nx, ny, nz}}, mesh, &error), &error);
    return (hmg_skeleton){.num_cells = mesh->num_cells,
                          .num_faces = mesh->num_faces,
                          .cell_start = mesh->cell_face_start,
                          .cell_faces = mesh->cell_faces,
                          .face_cells = (hmg_index(*)[2])mesh->face_cells};
}

static hmg_index flood(const hmg_skeleton *graph, const hmg_index *group, hmg_index cell, bool *seen)
{
    hmg_index reached = 1;
    seen[cell] = true;
    for (hmg_offset k = graph->cell_start[cell]; k < graph->cell_start[cell + 1]; k++) {
        const hmg_index other = hmg_cell_across(graph, cell, graph->cell_faces[k]);
        if (other != HMG_NONE && !seen[other] && group[other] == group[cell])
            reached += flood(graph, group, other, seen);
    }
    return reached;
}

/* Each group is connected, and they are numbered by their first cells. Returns their sizes. */
static hmg_index *check_groups(hmg_arena *arena, const hmg_skeleton *graph, const hmg_groups *groups)
{
    bool *seen = zeroed(arena, graph->num_cells, sizeof *seen);
    hmg_index *size = zeroed(arena, graph->num_cells, sizeof *size), found = 0;
    for (hmg_index c = 0; c < graph->num_cells; c++)
        if (!seen[c]) {
            assert_int_equal(groups->group[c], found);
            size[found++] = flood(graph, groups->group, c, seen);
        }
    assert_int_equal(found, groups->num_groups);
    return size;
}

static int times_listed(const hmg_buckets *buckets, hmg_index key, hmg_index item)
{
    int count = 0;
    for (hmg_offset k = buckets->start[key]; k < buckets->start[key + 1]; k++)
        count += buckets->items[k] == item;
    return count;
}

static void check_macro_mesh(const hmg_skeleton *graph, const hmg_index *group,
                             const hmg_agglomeration *coarse, const hmg_skeleton *macros)
{
    const hmg_buckets faces = {(hmg_offset *)macros->cell_start, (hmg_index *)macros->cell_faces};
    for (hmg_index c = 0; c < graph->num_cells; c++)
        assert_int_equal(times_listed(&coarse->cells, group[c], c), 1);
    assert_int_equal(coarse->cells.start[macros->num_cells], graph->num_cells);
    assert_int_equal(coarse->interior.start[macros->num_cells] + coarse->members.start[macros->num_faces],
                     graph->num_faces);
    for (hmg_index f = 0; f < graph->num_faces; f++) {
        const hmg_index *cells = graph->face_cells[f], face = coarse->macro_face[f];
        const hmg_index a = group[cells[0]], b = cells[1] == HMG_NONE ? a : group[cells[1]];
        assert_int_equal(face == HMG_NONE, a == b);
        assert_int_equal(
            a == b ? times_listed(&coarse->interior, a, f) : times_listed(&coarse->members, face, f), 1);
        assert_true(a == b || (macros->face_cells[face][0] == HMG_MIN(a, b) &&
                               macros->face_cells[face][1] == HMG_MAX(a, b)));
    }
    assert_int_equal(faces.start[macros->num_cells], 2 * macros->num_faces);
    for (hmg_index f = 0; f < macros->num_faces; f++) {
        for (int side = 0; side < 2; side++)
            assert_int_equal(times_listed(&faces, macros->face_cells[f][side], f), 1);
        for (hmg_index g = 0; g < f; g++)
            assert_true(memcmp(macros->face_cells[f], macros->face_cells[g], sizeof(hmg_index[2])) != 0);
    }
}

static void matching_leaves_no_cell_alone_and_makes_a_sound_mesh(void **state)
{
    (void)state;
    uint64_t seed = 1;
    hmg_error error;
    for (int trial = 0; trial < 300; trial++) {
        HMG_SCRATCH(arena);
        const hmg_skeleton graph = random_graph(&arena, &seed, 1 + trial, random_int(&seed, 1, 6));
        double *weight = zeros(&arena, graph.num_faces);
        for (hmg_index f = 0; f < graph.num_faces; f++)
            weight[f] = pow(1e4, trial % 3 * random_real(&seed));
        const hmg_pairing pairing = pairing_by(trial % 3 ? weight : NULL, random_int(&seed, 1, 3), trial % 2);
        hmg_groups groups;
        assert_succeeds(hmg_match(&arena, &graph, &pairing, &groups, &error), &error);
        const hmg_index *size = check_groups(&arena, &graph, &groups);
        for (hmg_index f = 0; f < graph.num_faces; f++)
            for (int side = 0; side < 2 && graph.face_cells[f][1] != HMG_NONE; side++)
                assert_true(size[groups.group[graph.face_cells[f][side]]] >= 2);

        hmg_agglomeration coarse;
        hmg_skeleton macros;
        assert_succeeds(hmg_agglomerate(&arena, &graph, &groups, &coarse, &macros, &error), &error);
        check_macro_mesh(&graph, groups.group, &coarse, &macros);
    }
}

/* The groups are boxes of so many cells each way, aligned with the origin. */
static void check_blocks(const hmg_mesh *mesh, const hmg_skeleton *graph, const double *weight, int rounds,
                         const int block[3])
{
    const hmg_pairing pairing = pairing_by(weight, rounds, true);
    HMG_SCRATCH(arena);
    hmg_error error;
    hmg_groups groups;
    assert_succeeds(hmg_match(&arena, graph, &pairing, &groups, &error), &error);
    for (hmg_index f = 0; f < graph->num_faces; f++) {
        const hmg_index *cells = graph->face_cells[f];
        if (cells[1] == HMG_NONE)
            continue;
        double a[3], b[3];
        hmg_mesh_cell_measure(mesh, cells[0], a);
        hmg_mesh_cell_measure(mesh, cells[1], b);
        bool same_block = true;
        for (int d = 0; d < 3; d++)
            same_block &=
                (int)(mesh->origin[d] + a[d]) / block[d] == (int)(mesh->origin[d] + b[d]) / block[d];
        assert_int_equal(groups.group[cells[0]] == groups.group[cells[1]], same_block);
    }
}

static void a_grid_falls_into_its_blocks_though_weights_vary_a_little(void **state)
{
    (void)state;
    const int counts[][3] = {{2, 2, 1}, {16, 16, 1}, {12, 34, 1}, {60, 6, 1}, {8, 8, 8}, {6, 10, 4}};
    uint64_t seed = 2;
    for (int i = 0; i < HMG_LENGTH(counts); i++) {
        hmg_mesh mesh;
        const int *n = counts[i];
        hmg_skeleton graph =
            grid_graph(&mesh, n[2] > 1 ? HMG_HEXAHEDRON : HMG_QUADRILATERAL, n[0], n[1], n[2]);
        check_blocks(&mesh, &graph, NULL, mesh.dim, (int[]){2, 2, 2});
        double *weight = zeros(&mesh.arena, graph.num_faces);
        for (hmg_index f = 0; f < graph.num_faces; f++)
            weight[f] = 1e-20 * (1 + 0.02 * random_real(&seed));
        check_blocks(&mesh, &graph, weight, mesh.dim, (int[]){2, 2, 2});
        hmg_mesh_free(&mesh);
    }
}

static void groups_follow_the_strong_direction(void **state)
{
    (void)state;
    for (int strong = 0; strong < 2; strong++) {
        hmg_mesh mesh;
        hmg_skeleton graph = grid_graph(&mesh, HMG_QUADRILATERAL, 16, 16, 1);
        double *weight = zeros(&mesh.arena, graph.num_faces);
        for (hmg_index f = 0; f < graph.num_faces; f++) {
            hmg_index ends[HMG_MAX_FACE_VERTICES];
            hmg_mesh_face_vertices(&mesh, f, ends);
            weight[f] = fabs(mesh.vertices[3 * ends[0] + strong] - mesh.vertices[3 * ends[1] + strong]) < 0.5
                            ? 1e4
                            : 1;
        }
        check_blocks(&mesh, &graph, weight, 2, (int[]){strong == 0 ? 4 : 1, strong == 1 ? 4 : 1, 1});
        hmg_mesh_free(&mesh);
    }
}

static void splits_are_even_connected_and_nested(void **state)
{
    (void)state;
    hmg_error error;
    hmg_mesh mesh;
    const hmg_skeleton graph = grid_graph(&mesh, HMG_TRIANGLE, 24, 21, 1);
    hmg_groups seeds, parts;
    assert_succeeds(hmg_split_groups(&mesh.arena, &graph, NULL, 7, &seeds, &error), &error);
    assert_succeeds(hmg_split_groups(&mesh.arena, &graph, &seeds, 4, &parts, &error), &error);
    assert_int_equal(seeds.num_groups, 7);
    assert_int_equal(parts.num_groups, 28);
    check_groups(&mesh.arena, &graph, &seeds);
    const hmg_index *size = check_groups(&mesh.arena, &graph, &parts);
    hmg_index parent[28] = {0};
    for (hmg_index c = 0; c < graph.num_cells; c++)
        parent[parts.group[c]] = seeds.group[c];
    for (hmg_index c = 0; c < graph.num_cells; c++) {
        assert_int_equal(parent[parts.group[c]], seeds.group[c]);
        assert_in_range(size[parts.group[c]], 27, 45);
    }
    hmg_mesh_free(&mesh);
}

static void any_graph_can_be_split_in_any_number(void **state)
{
    (void)state;
    uint64_t seed = 3;
    hmg_error error;
    for (int trial = 0; trial < 150; trial++) {
        HMG_SCRATCH(arena);
        const hmg_skeleton graph = random_graph(&arena, &seed, 1 + trial, random_int(&seed, 1, 6));
        const hmg_index wanted = trial % 5 == 0 ? INT32_MAX : random_int(&seed, 1, 12);
        hmg_groups groups;
        hmg_agglomeration coarse;
        hmg_skeleton macros;
        assert_succeeds(hmg_split_groups(&arena, &graph, NULL, wanted, &groups, &error), &error);
        assert_in_range(groups.num_groups, 1, graph.num_cells);
        assert_succeeds(hmg_agglomerate(&arena, &graph, &groups, &coarse, &macros, &error), &error);
        check_macro_mesh(&graph, groups.group, &coarse, &macros);
    }
}

static void chains_stop_at_four_cells(void **state)
{
    (void)state;
    hmg_mesh mesh;
    const hmg_skeleton graph = grid_graph(&mesh, HMG_HEXAHEDRON, 1, 1, 32);
    check_blocks(&mesh, &graph, NULL, 3, (int[]){1, 1, 4});
    hmg_mesh_free(&mesh);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matching_leaves_no_cell_alone_and_makes_a_sound_mesh),
        cmocka_unit_test(a_grid_falls_into_its_blocks_though_weights_vary_a_little),
        cmocka_unit_test(groups_follow_the_strong_direction),
        cmocka_unit_test(chains_stop_at_four_cells),
        cmocka_unit_test(splits_are_even_connected_and_nested),
        cmocka_unit_test(any_graph_can_be_split_in_any_number),
    };
    hmg_threads_start(1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

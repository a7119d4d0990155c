#include "samples.h"
#include "mesh/import/element_types.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

double random_fraction(uint64_t *state)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return ldexp((double)(*state >> 11), -53);
}

void random_reference(hmg_shape shape, uint64_t *state, double reference[3])
{
    double cube[3] = {0};
    for (int d = 0; d < 3; d++)
        cube[d] = d < hmg_shapes[shape].dim ? 0.02 + 0.96 * random_fraction(state) : 0;
    hmg_collapse(shape, cube, reference);
}

void bend(int dim, int order, const double reference[3], double point[3])
{
    for (int d = 0; d < 3; d++) {
        const double mix = 0.2 * reference[d] + 0.5 * reference[(d + 1) % 3] + 0.3 * reference[(d + 2) % 3];
        point[d] = d < dim ? (1 + d) * (reference[d] + 0.2 * pow(mix, order)) : 0;
    }
}

double slope(const double point[3])
{
    return 5 + point[0] - 2 * point[1] + 3 * point[2];
}

static int gmsh_type(hmg_shape shape, int order)
{
    hmg_element element = {0};
    int type = 1;
    while (!hmg_gmsh_decode_type(type, &element) || element.shape != shape || element.order != order ||
           element.is_incomplete)
        type++;
    return type;
}

static void write_bent_cell(FILE *file, hmg_shape shape, int order, bool mirrored)
{
    const hmg_shape_info *info = &hmg_shapes[shape];
    hmg_lattice lattice;
    uint8_t places[HMG_MAX_NODES];
    double points[HMG_MAX_NODES][3];
    hmg_lattice_list(shape, order, &lattice);
    hmg_gmsh_node_places(shape, order, places);

    fprintf(file, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n", lattice.count);
    for (int n = 0; n < lattice.count; n++) {
        const uint8_t *ijk = lattice.nodes[places[n]];
        double *point = points[n];
        bend(info->dim, order,
             (double[3]){(double)ijk[0] / order, (double)ijk[1] / order, (double)ijk[2] / order}, point);
        point[0] = mirrored ? -point[0] : point[0];
        fprintf(file, "%d %.17g %.17g %.17g\n", n + 1, point[0], point[1], point[2]);
    }
    fprintf(file, "$EndNodes\n$Elements\n%d\n1 %d 1 2", 1 + info->num_faces, gmsh_type(shape, order));
    for (int n = 0; n < lattice.count; n++)
        fprintf(file, " %d", n + 1);
    for (int l = 0; l < info->num_faces; l++) {
        fprintf(file, "\n%d %d 1 1", 2 + l, gmsh_type(info->faces[l].shape, 1));
        for (int k = 0; k < hmg_shapes[info->faces[l].shape].num_vertices; k++)
            fprintf(file, " %d", 1 + info->faces[l].vertices[k]);
    }
    fprintf(file, "\n$EndElements\n$NodeData\n1\n\"slope\"\n0\n3\n0\n1\n%d\n", lattice.count);
    for (int n = 0; n < lattice.count; n++)
        fprintf(file, "%d %.17g\n", n + 1, slope(points[n]));
    fprintf(file, "$EndNodeData\n");
}

void read_bent_cell(hmg_shape shape, int order, bool mirrored, hmg_mesh *mesh)
{
    char text[32768] = "";
    FILE *file = fmemopen(text, sizeof text, "w");
    assert_non_null(file);
    write_bent_cell(file, shape, order, mirrored);
    fclose(file);
    reading result;
    read_text(text, &result);
    assert_string_equal(result.error.message, "");
    assert_string_equal(result.warnings, "");
    *mesh = result.mesh;
}

void read_bytes(const char *bytes, size_t size, reading *result)
{
    *result = (reading){0};
    char *copy = test_calloc(size + 1, 1);
    memcpy(copy, bytes, size);
    hmg_log log = {.stream = fmemopen(result->warnings, sizeof result->warnings, "w")};
    assert_non_null(log.stream);
    result->status =
        hmg_mesh_parse("test.msh", (hmg_text){copy, (hmg_offset)size}, &result->mesh, &log, &result->error);
    fclose(log.stream);
    hmg_arena_free(&log.arena);
    test_free(copy);
    if (result->status == HMG_OK)
        assert_sound(&result->mesh);
    else
        assert_null(result->mesh.arena.newest);
}

void read_text(const char *text, reading *result)
{
    read_bytes(text, strlen(text), result);
}

void assert_sound(const hmg_mesh *mesh)
{
    const char *defect = hmg_mesh_find_defect(mesh);
    if (defect)
        fail_msg("%s", defect);
}

void assert_mentions(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("\"%s\" does not mention \"%s\"", text, part);
}

void check_close(double value, double expected, double tolerance, const char *file, int line)
{
    if (!(fabs(value - expected) <= tolerance))
        fail_msg("%s:%d: %.17g is not within %g of %.17g", file, line, value, tolerance, expected);
}

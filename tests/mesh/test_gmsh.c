/* The Gmsh reader on small files written here: odd but valid ones, refusals and warnings. */
#include "mesh/gmsh/scanner.h"
#include "samples.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define V22 "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
#define V41 "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
#define NODES(count, lines) "$Nodes\n" #count "\n" lines "$EndNodes\n"
#define ELEMENTS(count, lines) "$Elements\n" #count "\n" lines "$EndElements\n"
#define NAMES(count, lines) "$PhysicalNames\n" #count "\n" lines "$EndPhysicalNames\n"

/* The unit square, as two triangles in group 7. */
#define CORNERS "1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n"
#define HALVES "11 2 1 7 1 2 3\n12 2 1 7 1 3 4\n"
#define SQUARE NODES(4, CORNERS) ELEMENTS(2, HALVES)

#define ENTITY_41 "$Entities\n0 0 1 0\n5 0 0 0 1 1 0 1 -7 0\n$EndEntities\n"
#define NODES_41 "$Nodes\n1 4 1 4\n2 5 0 4\n1 2 3 4\n0 0 0 1 0 0 1 1 0 0 1 0\n$EndNodes\n"
#define ELEMENTS_41 "$Elements\n1 2 11 12\n2 5 2 2\n11 1 2 3\n12 1 3 4\n$EndElements\n"

static void assert_is_the_square(reading *result)
{
    assert_string_equal(result->error.message, "");
    assert_string_equal(result->warnings, "");
    assert_int_equal(result->mesh.num_cells, 2);
    assert_close(result->mesh.measure, 1, 1e-15);
    const hmg_group *group = hmg_mesh_find_group(&result->mesh, 2, "7");
    assert_true(group && group->size == 2);
    hmg_mesh_free(&result->mesh);
}

static void test_one_mesh_written_in_many_ways(void **state)
{
    (void)state;
    static const char *const files[] = {
        V22 SQUARE,
        V41 ENTITY_41 NODES_41 ELEMENTS_41,
        V41 NODES_41 ELEMENTS_41 ENTITY_41,
        "$MeshFormat\n2 0 8\n$EndMeshFormat\n" SQUARE,
        "$MeshFormat\n4.100000 0 4\n$EndMeshFormat\n" ENTITY_41 NODES_41 ELEMENTS_41,
        "\xef\xbb\xbf" V22 SQUARE "\x1a",
        "a title\n\n$Comments\n$Nodes, in prose\n$EndComments\n" V22 "$Unknown\n1\n$EndUnknown\n" SQUARE,
        "$MeshFormat\r2.2 0 8\r$EndMeshFormat\r$Nodes\r4\r" CORNERS "$EndNodes \r\n\t $Elements\r\n2 " HALVES
        "$EndElements",
        V22 NODES(4, "1 -0 +0 0.\n2 1.0D+00 0 0\n3 .1e1 100E-2 0\n4 0 1.00000000000000000000001 0\n")
            ELEMENTS(2, HALVES),
        V22 NODES(4, "1 0 0 5\n2 1 0 5\n3 1 1 5.000000000000001\n4 0 1 5\n") ELEMENTS(2, HALVES),
        V22 NODES(5, "9 1e20 0 7\n" CORNERS) ELEMENTS(2, HALVES),
        V22 NODES(2, "1 0 0 0\n2 1 0 0\n") NODES(3, "2 1 0 0\n3 1 1 0\n4 0 1 0\n")
            ELEMENTS(1, "11 2 1 7 1 2 3\n") ELEMENTS(1, "12 2 1 7 1 3 4\n"),
        V22 NODES(4, "0 0 0 0\n16 1 0 0\n32 1 1 0\n90000000000 0 1 0\n")
            ELEMENTS(2, "1 2 1 7 0 16 32\n2 2 1 7 90000000000 32 0\n"),
        V22 NODES(4, CORNERS) ELEMENTS(4, "1 2 1 8 3 2 1\n" HALVES "2 15 0 1\n"),
        V22 "$ParametricNodes\n4\n1 0 0 0 0 1\n2 1 0 0 1 1 0.5\n3 1 1 0 2 1 0.5 nan\n4 0 1 0 3 "
            "1\n$EndParametricNodes\n" ELEMENTS(2, HALVES),
        "$MeshFormat\n4 0 8\n$EndMeshFormat\n$Entities\n1 0 1 0\n1 0 0 0 0 0 0 0\n5 -1e999 0 0 1e999 1 0 1 7 "
        "0\n$EndEntities\n"
        "$Nodes\n1 4\n5 2 0 4\n" CORNERS
        "$EndNodes\n$Elements\n1 2\n5 2 2 2\n11 1 2 3\n12 1 3 4\n$EndElements\n",
    };
    for (int i = 0; i < HMG_LENGTH(files); i++) {
        reading result;
        read_text(files[i], &result);
        assert_is_the_square(&result);
    }
}

static void test_utf16(void **state)
{
    (void)state;
    static const char text[] = V22 SQUARE;
    for (int big = 0; big < 2; big++) {
        char wide[2 * sizeof text] = {0};
        wide[big] = '\xff';
        wide[1 - big] = '\xfe';
        for (size_t i = 0; text[i]; i++)
            wide[2 + 2 * i + big] = text[i];
        reading result;
        read_bytes(wide, sizeof wide, &result);
        assert_is_the_square(&result);
    }
}

/* Copies `layout`, in which i, s and d stand for a binary int, size_t and double, and ' encloses text. */
static size_t pack(const char *layout, const double *values, bool big_endian, int size_width, char *bytes)
{
    size_t size = 0;
    bool is_text = false;
    for (const char *c = layout; *c; c++) {
        if (*c == '\'' || is_text) {
            is_text ^= *c == '\'';
            bytes[size] = *c;
            size += *c != '\'';
            continue;
        }
        uint64_t bits = (uint64_t)*values;
        if (*c == 'd')
            memcpy(&bits, values, sizeof bits);
        const int width = *c == 'i' ? 4 : *c == 's' ? size_width : 8;
        for (int b = 0; b < width; b++)
            bytes[size++] = (char)(bits >> 8 * (big_endian ? width - 1 - b : b));
        values++;
    }
    return size;
}

/* The square in binary: in MSH 2.2 for version 0, and otherwise in 4.1 with size_t of 4 * version bytes. */
static size_t pack_square(int version, bool big_endian, char *bytes)
{
    static const char old_layout[] =
        "'$MeshFormat\n2.2 1 8\n'i'\n$EndMeshFormat\n$Nodes\n4\n'idddidddidddiddd"
        "'\n$EndNodes\n$Elements\n2\n'iiiiiiiiiiiii'\n$EndElements'";
    static const double old_values[] = {1, 10, 0, 0, 0, 2,  1, 0,  0, 3, 1,  1, 0,  4, 0,
                                        1, 0,  2, 2, 1, 11, 7, 10, 2, 3, 12, 7, 10, 3, 4};
    static const double values[] = {1, 0, 0, 1,  0,  5, 0, 0, 0, 1,  1, 0, 1, 7,  0, 1, 4, 1, 4,
                                    2, 5, 0, 4,  1,  2, 3, 4, 0, 0,  0, 1, 0, 0,  1, 1, 0, 0, 1,
                                    0, 1, 2, 11, 12, 2, 5, 2, 2, 11, 1, 2, 3, 12, 1, 3, 4};
    char layout[256];
    snprintf(layout, sizeof layout,
             "'$MeshFormat\n4.1 1 "
             "%d\n'i'\n$EndMeshFormat\n$Entities\n'ssssiddddddsis'\n$EndEntities\n$Nodes\n'ssssiiisssss"
             "dddddddddddd'\n$EndNodes\n$Elements\n'ssssiiisssssssss'\n$EndElements'",
             4 * version);
    return pack(version == 0 ? old_layout : layout, version == 0 ? old_values : values, big_endian,
                4 * version, bytes);
}

static void test_both_byte_orders_and_widths(void **state)
{
    (void)state;
    for (int i = 0; i < 6; i++) {
        char bytes[1024];
        reading result;
        read_bytes(bytes, pack_square(i / 2, i % 2, bytes), &result);
        assert_is_the_square(&result);
    }
}

static void assert_every_cut_is_refused(const char *bytes, size_t size)
{
    for (size_t kept = 0; kept < size; kept++) {
        reading result;
        read_bytes(bytes, kept, &result);
        assert_int_equal(result.status, HMG_BAD_INPUT);
        if (kept >= strlen("$MeshFormat"))
            assert_mentions(result.error.message, "truncated");
    }
}

static void test_truncation_at_every_byte(void **state)
{
    (void)state;
    static const char *const texts[] = {V22 NAMES(1, "2 7 \"a\"\n") SQUARE,
                                        V41 ENTITY_41 NODES_41 ELEMENTS_41};
    for (int i = 0; i < HMG_LENGTH(texts); i++)
        assert_every_cut_is_refused(texts[i], strlen(texts[i]) - 1);
    char bytes[1024];
    for (int version = 0; version < 3; version++)
        assert_every_cut_is_refused(bytes, pack_square(version, false, bytes));
}

static void test_names(void **state)
{
    (void)state;
    static const char *const files[] = {
        V22 NAMES(1, "2 7 \"clay core\"\n") SQUARE, V22 SQUARE NAMES(1, "2 7 \"clay core\" // a remark\r\n"),
        V22 NAMES(1, "7 \"clay core\"\n") SQUARE, V22 NAMES(1, "-1 7 \"clay core\"\n") SQUARE,
        V22 NAMES(2, "1 7 \"clay core\"\n2 7 clay core \n") SQUARE};
    for (int i = 0; i < HMG_LENGTH(files); i++) {
        reading result;
        read_text(files[i], &result);
        assert_non_null(hmg_mesh_find_group(&result.mesh, 2, "clay core"));
        assert_ptr_equal(hmg_mesh_find_group(&result.mesh, 2, "clay core"),
                         hmg_mesh_find_group(&result.mesh, 2, "7"));
        assert_is_the_square(&result);
    }
}

static void test_interior_faces_and_names_that_are_numbers(void **state)
{
    (void)state;
    reading result;
    read_text(V22 NAMES(2, "1 5 \"6\"\n1 9 \"none\"\n") NODES(4, CORNERS)
                  ELEMENTS(5, "1 1 1 5 3 1\n2 1 1 6 1 3\n3 1 1 6 1 2\n" HALVES),
              &result);
    const hmg_group *group = hmg_mesh_find_group(&result.mesh, 1, "6");
    assert_true(group && group->tag == 5 && group->size == 1 &&
                !hmg_mesh_is_boundary(&result.mesh, group->members[0]));
    assert_int_equal(result.mesh.groups[1].size, 2);
    assert_int_equal(result.mesh.groups[2].size, 0);
    assert_is_the_square(&result);
}

static void test_reals_are_correctly_rounded(void **state)
{
    (void)state;
    uint64_t seed = 4;
    for (int trial = 0; trial < 100000; trial++) {
        char text[64];
        const double value = (random_fraction(&seed) - 0.5) * pow(10, trial % 41 - 20);
        /* Every other one lies next to the midpoint of two doubles. */
        const long double near = trial % 2 ? value : ((long double)value + nextafter(value, INFINITY)) / 2;
        const int length = snprintf(text, sizeof text, "%.*Lg", 13 + trial % 9, near);
        hmg_error error;
        hmg_gmsh_scanner scanner = {
            .name = "", .begin = text, .at = text, .end = text + length, .error = &error};
        assert_close(hmg_scan_real(&scanner), strtod(text, NULL), 0);
    }
}

typedef struct {
    const char *file, *message;
} expectation;

#define TRIANGLE6(middle)                                                                                    \
    NODES(6, "1 0 0 0\n2 1 0 0\n3 0 1 0\n4 " middle " 0\n5 .5 .5 0\n6 0 .5 0\n")                             \
    ELEMENTS(1, "5 9 0 1 2 3 4 5 6\n")
#define QUADRILATERAL(third)                                                                                 \
    NODES(4, "1 0 0 0\n2 1 0 0\n3 " third " 0\n4 0 1 0\n") ELEMENTS(1, "5 3 0 1 2 3 4\n")
#define CUBE NODES(8, CORNERS "5 0 0 1\n6 1 0 1\n7 1 1 1\n8 0 1 1\n")

static const expectation refusals[] = {
    {V41 "$Nodes\n1 1 1 1\n2147483647 5 1 1\n1\n0 0 0\n$EndNodes\n",
     "a block of $Nodes has dimension 2147483647"},
    {" \n", "test.msh: the file is empty"},
    {"(0 \"Created by a mesher\")\n(2 2)\n", "a Fluent mesh"},
    {"4 2 4\n0 0 1\n", "a FreeFem mesh"},
    {"// a plate\nPoint(1) = {0, 0, 0};\n", "geometry script"},
    {"\x1f\x8b\x08\n$junk", "gzip"},
    {"hello", "does not start with $MeshFormat"},
    {SQUARE, "does not start with $MeshFormat"},
    {"$NOD\n1\n1 0 0 0\n$ENDNOD\n", "MSH 1,"},
    {"$MeshFormat\n3 0 8\n$EndMeshFormat\n", "MSH 3,"},
    {"$MeshFormat\n2.2 1 4\n$EndMeshFormat\n", "numbers of 4 bytes"},
    {"$MeshFormat\n2.2 1 8\n$EndMeshFormat\n" SQUARE, "byte order"},
    {"$MeshFormat\n2,2 0 8\n$EndMeshFormat\n",
     "test.msh:2: expected a finite number in $MeshFormat, but found '2,2'"},
    {V22 NODES(4, CORNERS) ELEMENTS(1, "1 1 1 3 1 2\n"), "add a Physical Surface"},
    {V22 NODES(4, CORNERS) ELEMENTS(0, ""), "no cells"},
    {V22 "$Nodes\n$EndNodes\n" ELEMENTS(2, HALVES), "no nodes"},
    {V22 NODES(4, CORNERS) ELEMENTS(1, "11 2 1 7 1 2 9\n"),
     "test.msh:13: element 11 uses node 9, which is missing"},
    {V22 NODES(5, CORNERS "2 1 0.5 0\n") ELEMENTS(2, HALVES), "node 2 is defined twice"},
    {V22 NODES(3, CORNERS) ELEMENTS(2, HALVES), "test.msh:9: expected $EndNodes"},
    {V22 NODES(5, CORNERS) ELEMENTS(2, HALVES), "holds less than its counts say"},
    {V22 NODES(2000000000, CORNERS) ELEMENTS(2, HALVES),
     "2000000000 nodes, which the rest of the file cannot hold"},
    {V22 NODES(99999999999999999999999, CORNERS), "expected a count"},
    {V22 NODES(4, CORNERS) ELEMENTS(1, "1 2 2000000000 1 2 3\n"), "cannot hold"},
    {V41 "$Nodes\n1 3 1 4\n2 5 0 4\n1 2 3 4\n0 0 0 1 0 0 1 1 0 0 1 0\n$EndNodes\n",
     "do not add up to the 3 nodes"},
    {V22 NODES(1, "1 nan 0 0\n"), "found 'nan'"},
    {V22 NODES(1, "1 1e999 0 0\n"), "found '1e999'"},
    {V22 NODES(1, "1 0,5 0 0\n"), "decimal point"},
    {V22 NAMES(1, "2 7 \"clay\n") SQUARE, "closing quote"},
    {V22 NODES(4, CORNERS) ELEMENTS(1, "1 34 0 1 2 3 4\n"), "element type 34"},
    {V22 NODES(4, CORNERS) ELEMENTS(1, "1 20 0 1 2 3 1 1 1 1 1 1\n"),
     "incomplete triangle of geometric order 3"},
    {V22 NODES(3, "1 0 0 0\n2 1 0 0\n3 1 1 0.001\n") ELEMENTS(1, "1 2 0 1 2 3\n"), "a surface in 3D"},
    {V22 NODES(3, "1 0 0 0\n2 1e200 0 0\n3 1 1e200 0\n") ELEMENTS(1, "1 2 0 1 2 3\n"), "another unit"},
    {V22 NODES(4, CORNERS) ELEMENTS(1, "5 3 0 1 2 3 3\n"),
     "element 5, a quadrilateral at (0, 0), is degenerate"},
    {V22 NODES(7, CORNERS "5 0 0 1\n6 1 0 1\n7 1 1 1\n") ELEMENTS(1, "5 5 0 1 2 3 4 5 6 7 6\n"),
     "two of its vertices coincide"},
    {V22 NODES(3, "1 0 0 0\n2 .1 .3 0\n3 .3 .9 0\n") ELEMENTS(1, "5 2 0 1 2 3\n"),
     "element 5, a triangle at (0, 0), is degenerate"},
    {V22 CUBE ELEMENTS(1, "5 4 0 1 2 3 4\n"), "no volume"},
    {V22 NODES(4, CORNERS) ELEMENTS(1, "5 3 0 1 2 4 3\n"), "tangled"},
    {V22 QUADRILATERAL("0.49 0.49"), "element 5, a quadrilateral at (0, 0), is tangled"},
    {V22 TRIANGLE6("0.5 0.26"), "-optimize_ho"},
    {V22 CUBE ELEMENTS(1, "5 5 0 1 2 3 4 7 8 5 6\n"), "tangled"},
    /* Positive at every corner, and at the middle of every edge and face. */
    {V22 NODES(8, "1 -1 -1 0\n2 1 -1 0\n3 1 1 0\n4 -1 1 0\n5 2 3 1\n6 -2 3 1\n7 -2 -3 1\n8 2 -3 1\n")
         ELEMENTS(1, "5 5 0 1 2 3 4 5 6 7 8\n"),
     "is tangled"},
    {V22 NODES(5, CORNERS "5 2 0 0\n") ELEMENTS(3, HALVES "13 2 0 1 5 3\n"), "share one face"},
    {V22 NODES(4, CORNERS) ELEMENTS(2, "1 2 0 1 2 3\n2 2 0 1 2 4\n"), "overlap, on the same side"},
    {V22 NODES(4, CORNERS) ELEMENTS(1, "1 2 4 7 1 1 2 1 2 3\n"), "only part 2 of a split mesh"},
};

static void test_refusals(void **state)
{
    (void)state;
    for (int i = 0; i < HMG_LENGTH(refusals); i++) {
        reading result;
        read_text(refusals[i].file, &result);
        assert_mentions(result.error.message, refusals[i].message);
        assert_mentions(result.error.message, "test.msh");
        assert_int_equal(result.status, HMG_BAD_INPUT);
        assert_string_equal(result.warnings, "");
    }
}

static const expectation warnings[] = {
    {V22 SQUARE "$Periodic\n1\n1 2 4\n0\n$EndPeriodic\n", "$Periodic is not honoured"},
    {V22 NODES(6, CORNERS "5 0 0 0\n6 1 1 0\n") ELEMENTS(2, "1 2 0 1 2 3\n2 2 0 5 6 4\n"),
     "2 boundary faces coincide"},
    {V22 NODES(5, CORNERS "5 .5 .5 0\n") ELEMENTS(3, "1 2 0 1 2 3\n2 2 0 1 5 4\n3 2 0 5 3 4\n"),
     "3 boundary faces coincide"},
    {V22 NODES(7, CORNERS "5 .6 .1 0\n6 .8 .1 0\n7 .8 .3 0\n") ELEMENTS(3, HALVES "13 2 0 5 6 7\n"),
     "first on element 13"},
    {V22 NODES(9, CORNERS "5 0 0 1\n6 1 0 1\n7 1 1 1\n8 0 1 1\n9 .5 .5 2\n")
         ELEMENTS(3, "1 5 0 1 2 3 4 5 6 7 8\n2 4 0 5 6 7 9\n3 4 0 5 7 8 9\n"),
     "3 boundary faces coincide"},
    {V22 NODES(7, CORNERS "5 .5 0 0\n6 1 .5 0\n7 .55 .45 0\n")
         ELEMENTS(2, "1 9 0 1 2 3 5 6 7\n2 2 0 1 3 4\n"),
     "curved differently"},
    {V22 NODES(4, CORNERS) ELEMENTS(3, "1 1 1 3 2 4\n" HALVES), "group 3 has elements that are no faces"},
    {V22 NAMES(2, "2 7 \"a\"\n2 8 \"a\"\n") NODES(4, CORNERS) ELEMENTS(2, "1 2 1 7 1 2 3\n2 2 1 8 1 3 4\n"),
     "both called 'a'"},
    {V41 "$Entities\n0 0 0 1\n1 0 0 0 1 1 1 0 0\n$EndEntities\n" NODES_41 ELEMENTS_41,
     "the model has volumes"},
    {V22 QUADRILATERAL("0.5 0.5"), ""}, /* a straight angle is no tangle */
    {V22 TRIANGLE6("0.5 0.24"), ""},
};

static void test_warnings(void **state)
{
    (void)state;
    for (int i = 0; i < HMG_LENGTH(warnings); i++) {
        reading result;
        read_text(warnings[i].file, &result);
        assert_string_equal(result.error.message, "");
        assert_mentions(result.warnings, warnings[i].message);
        assert_int_equal(result.warnings[0] == '\0', warnings[i].message[0] == '\0');
        hmg_mesh_free(&result.mesh);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_one_mesh_written_in_many_ways),
        cmocka_unit_test(test_utf16),
        cmocka_unit_test(test_both_byte_orders_and_widths),
        cmocka_unit_test(test_truncation_at_every_byte),
        cmocka_unit_test(test_names),
        cmocka_unit_test(test_interior_faces_and_names_that_are_numbers),
        cmocka_unit_test(test_reals_are_correctly_rounded),
        cmocka_unit_test(test_refusals),
        cmocka_unit_test(test_warnings),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

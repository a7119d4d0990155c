/* Long runs of a Gmsh file, which threads share, read as they do on one thread. */
#include "mesh/gmsh/scanner.h"
#include "samples.h"

#include <stdlib.h>
#include <string.h>

static const char *random_gap(uint64_t *seed)
{
    static const char *const gaps[] = {" ", " ", " ", "\n", "\r\n", " \t ", "\n\n  "};
    return gaps[(int)(random_fraction(seed) * HMG_LENGTH(gaps))];
}

static void read_digit(hmg_gmsh_scanner *scanner, const void *context, int64_t index)
{
    char *const *digits = context;
    (*digits)[index] = (char)hmg_scan_size(scanner);
}

static void a_run_of_any_length_ends_at_its_last_word(void **state)
{
    (void)state;
    enum { WORDS = 270000 };
    char *text = test_calloc(2 * WORDS + 1, 1), *digits = test_malloc(WORDS);
    for (ptrdiff_t i = 0; i < WORDS; i++) {
        text[2 * i] = ' ';
        text[2 * i + 1] = (char)('0' + i % 7);
    }
    const int counts[] = {1024, 1025, 2048, 262144, 262145, WORDS};
    hmg_threads_start(3);
    for (int k = 0; k < HMG_LENGTH(counts); k++) {
        hmg_error error;
        hmg_gmsh_scanner scanner = {.begin = text, .at = text, .end = text + strlen(text), .error = &error};
        memset(digits, 9, WORDS);
        assert_int_equal(hmg_scan_records(&scanner, counts[k], 1, read_digit, &digits), HMG_OK);
        assert_int_equal(scanner.at - text, 2 * counts[k]);
        assert_int_equal(scanner.last - text, 2 * counts[k] - 1);
        int wrong = 0;
        for (int i = 0; i < WORDS; i++)
            wrong += digits[i] != (i < counts[k] ? i % 7 : 9);
        assert_int_equal(wrong, 0);
    }
    test_free(text);
    test_free(digits);
}

enum { SQUARES = 1600, NODES = 2 * SQUARES + 2 };

/* A strip of triangles in MSH 4.1, with parametric nodes and uneven white space. The caller frees it. */
static char *write_strip(uint64_t *seed, size_t *size)
{
    char *text = NULL;
    FILE *file = open_memstream(&text, size);
    assert_non_null(file);
    fprintf(file, "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 %d 1 %d\n2 1 1 %d\n", NODES, NODES, NODES);
    for (int n = 0; n < NODES; n++)
        fprintf(file, "%d%s", n + 1, random_gap(seed));
    for (int n = 0; n < NODES; n++)
        fprintf(file, "%d %d.0%s0 0.5 1e-3%s", n / 2, n % 2, random_gap(seed), random_gap(seed));
    fprintf(file, "\n$EndNodes\n$Elements\n1 %d 1 %d\n2 1 2 %d\n", 2 * SQUARES, 2 * SQUARES, 2 * SQUARES);
    for (int e = 1; e <= 2 * SQUARES; e++)
        fprintf(file, "%d %d%s%d %d%s", e, e, random_gap(seed), e + 1, e + 2, random_gap(seed));
    fputs("\n$EndElements\n", file);
    fclose(file);
    return text;
}

/* Returns whether it was read. */
static bool compare_readings(const char *text, size_t size)
{
    reading results[2];
    for (int i = 0; i < 2; i++) {
        hmg_threads_start(1 + 2 * i);
        read_bytes(text, size, &results[i]);
    }
    const hmg_mesh *one = &results[0].mesh, *many = &results[1].mesh;
    assert_string_equal(results[1].error.message, results[0].error.message);
    if (results[0].status != HMG_OK)
        return false;
    assert_int_equal(many->num_cells, 2 * SQUARES);
    assert_close(many->measure, SQUARES, 1e-9);
    assert_memory_equal(many->vertices, one->vertices, sizeof(double) * 3 * NODES);
    assert_memory_equal(many->cell_tag, one->cell_tag, sizeof *one->cell_tag * 2 * SQUARES);
    hmg_mesh_free(&results[0].mesh);
    hmg_mesh_free(&results[1].mesh);
    return true;
}

static void a_file_and_its_first_fault_are_the_same_on_any_threads(void **state)
{
    (void)state;
    uint64_t seed = 1;
    size_t size = 0;
    char *text = write_strip(&seed, &size), *damaged = test_malloc(size);
    assert_true(compare_readings(text, size));
    int refused = 0;
    for (int trial = 0; trial < 30; trial++) {
        memcpy(damaged, text, size);
        for (int fault = 0; fault < 3; fault++)
            damaged[(size_t)(random_fraction(&seed) * (double)size)] = trial % 2 ? 'x' : '$';
        refused += !compare_readings(damaged, size);
        assert_false(compare_readings(text, (size_t)(random_fraction(&seed) * (double)(size - 2))));
    }
    assert_in_range(refused, 25, 30); /* a parameter is passed over, whatever it holds */
    test_free(damaged);
    free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_run_of_any_length_ends_at_its_last_word),
        cmocka_unit_test(a_file_and_its_first_fault_are_the_same_on_any_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

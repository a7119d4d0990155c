/* The transformation of a cell's matrix against plain loops, for faces of any mixture of sizes. */
#include "hmg/dense.h"
#include "multigrid/kernels/transform.h"
#include "support/seeded.h"

enum { MOST_FACES = 9 };

typedef struct {
    int num_faces, n;
    int size[MOST_FACES];
    double *matrix; /* [n][n] */
    hmg_skeleton skeleton;
    hmg_dtn dtn;
    hmg_arena arena;
} lone_cell;

static void make_cell(uint64_t *seed, int largest, bool symmetric, lone_cell *cell)
{
    hmg_error error;
    hmg_index faces[MOST_FACES];
    *cell = (lone_cell){.num_faces = random_int(seed, 1, MOST_FACES)};
    for (int k = 0; k < cell->num_faces; k++) {
        cell->n += cell->size[k] = random_int(seed, 1, largest);
        faces[k] = k;
    }
    const hmg_cell_lists lists = {.num_cells = 1,
                                  .num_faces = cell->num_faces,

                                  .face_size = cell->size,
                                  .cell_start = (hmg_offset[]){0, cell->num_faces},
                                  .cell_faces = faces};
    assert_succeeds(hmg_skeleton_create(&cell->arena, &lists, &cell->skeleton, &error), &error);
    assert_succeeds(hmg_dtn_create(&cell->arena, &cell->skeleton, symmetric, NULL, &cell->dtn, &error),
                    &error);
    cell->matrix = random_reals(&cell->arena, seed, cell->n * cell->n);
    if (symmetric)
        hmg_mirror_upper(cell->n, cell->matrix, cell->n);
    hmg_dtn_store(&cell->dtn, 0, cell->matrix, cell->n);
}

static double *random_triangle(hmg_arena *arena, uint64_t *seed, int n)
{
    double *triangle = random_reals(arena, seed, n * n);
    for (int i = 0; i < n; i++)
        memset(triangle + i * n, 0, (size_t)i * sizeof *triangle);
    return triangle;
}

/* The functions of all faces on one side, as a matrix [n][ld]. */
static double *all_functions(lone_cell *cell, const face_functions *functions, bool left, int ld)
{
    double *all = zeros(&cell->arena, cell->n * ld), *row = all;
    for (const face_functions *f = functions; f < functions + cell->num_faces; f++)
        for (int i = 0; i < f->size; i++, row += ld)
            for (int j = 0; j < f->width; j++)
                for (int l = 0; l < f->size; l++)
                    row[f->position + j] += (left && !f->space ? f->left : f->right)[i * f->size + l] *
                                            (f->space ? f->space[l * f->width + j] : l == j);
    return all;
}

/* Each block on its own against its place in the whole, where no two faces share a place. */
static void compare_blocks(lone_cell *cell, const cell_transform *work, const double *whole, int ld)
{
    double *block = zeros(&cell->arena, ld * ld);
    const face_functions *at = work->functions;
    for (int i = 0; i < cell->num_faces; i++)
        for (int j = 0; j < i; j++)
            for (int pass = 0, row = i, column = j; pass < 2; pass++, row = j, column = i) {
                hmg_transform_block(work, row, column, block, ld);
                for (int r = 0; r < at[row].width; r++)
                    for (int c = 0; c < at[column].width; c++)
                        assert_at_most(fabs(block[r * ld + c] -
                                            whole[(at[row].position + r) * ld + at[column].position + c]),
                                       1e-11);
            }
}

/* With spaces, about half of the faces share one place and have a space there. */
static void check_cell(uint64_t *seed, int largest, bool symmetric, bool has_spaces)
{
    hmg_error error;
    lone_cell cell;
    cell_transform *work = NULL;
    make_cell(seed, largest, symmetric, &cell);
    const int shared = random_int(seed, 1, largest + 2), ld = cell.n + shared + BLOCK_BORDER;
    assert_succeeds(hmg_transforms_create(&cell.arena, &cell.dtn, shared, &work, &error), &error);
    int rows = shared;
    for (int i = 0, first = random_int(seed, 0, MOST_FACES); i < cell.num_faces; i++) {
        const int k = (first + i) % cell.num_faces, n = cell.size[k];
        const double *right = random_triangle(&cell.arena, seed, n);
        const double *left = symmetric ? right : random_triangle(&cell.arena, seed, n);
        if (has_spaces && random_int(seed, 0, 1)) {
            work->functions[k] =
                (face_functions){left, right, random_reals(&cell.arena, seed, n * shared), n, shared, 0};
        } else {
            work->functions[k] = (face_functions){left, right, NULL, n, n, rows};
            rows += n;
        }
    }
    hmg_transform_open(work, &cell.dtn, 0, 0);

    const double *left = all_functions(&cell, work->functions, true, ld);
    const double *right = all_functions(&cell, work->functions, false, ld);
    double *half = zeros(&cell.arena, cell.n * ld), *expected = zeros(&cell.arena, ld * ld);
    hmg_gemm_nn(cell.n, rows, cell.n, 1, cell.matrix, cell.n, right, ld, 0, half, ld);
    hmg_gemm_tn(rows, rows, cell.n, 1, left, ld, half, ld, 0, expected, ld);
    const double *before = random_reals(&cell.arena, seed, ld * ld);
    double *result = copy_of(&cell.arena, ld * ld, before);
    hmg_transform_add(work, result, ld);
    for (int i = 0; i < ld; i++)
        for (int j = symmetric ? i : 0; j < ld; j++)
            assert_at_most(fabs(result[i * ld + j] - before[i * ld + j] - expected[i * ld + j]), 1e-11);
    if (!has_spaces)
        compare_blocks(&cell, work, expected, ld);
    hmg_arena_free(&cell.arena);
}

static void blocks_match_the_product_of_whole_matrices(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int trial = 0; trial < 1200; trial++)
        check_cell(&seed, 1 + trial / 4 % 11, trial % 2, trial / 2 % 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(blocks_match_the_product_of_whole_matrices)};
    hmg_threads_start(1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

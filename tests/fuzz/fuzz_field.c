/* The input as a field's file on a small grid, with and without a chosen column. */
#include "problem/fields/file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void read_field(const uint8_t *data, size_t size, const hmg_mesh *mesh, const char *column)
{
    HMG_SCRATCH(arena);
    hmg_error error = {0};
    hmg_text text = {hmg_allocate(&arena, (hmg_offset)size + 1, 1, &error), (hmg_offset)size};
    if (!text.data)
        abort();
    memcpy(text.data, data, size);

    const hmg_field_file file = {"input.txt", "k", hmg_span_of(column)};
    hmg_field_values field = {0};
    hmg_status status = hmg_prepare_lines(&arena, file.path, &text, &error);
    if (status == HMG_OK)
        status = hmg_field_file_parse(&arena, mesh, &file, text, NULL, &field, &error);
    if (status != HMG_OK && (status != HMG_BAD_INPUT || !strstr(error.message, file.path)))
        abort();
    for (hmg_index cell = 0; status == HMG_OK && cell < mesh->num_cells; cell++) {
        double range[2];
        hmg_mesh_field_range(mesh, &field, cell, range);
        if (isinf(range[0]))
            abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const columns[] = {"", "2", "porosity"};
    const hmg_grid grid = {.shape = HMG_TRIANGLE, .counts = {2, 2, 1}, .size = {1, 1, 1}};
    hmg_mesh mesh = {0};
    hmg_error error = {0};
    if (hmg_mesh_from_grid(&grid, &mesh, &error) != HMG_OK)
        abort();
    for (int i = 0; i < HMG_LENGTH(columns); i++)
        read_field(data, size, &mesh, columns[i]);
    hmg_mesh_free(&mesh);
    return 0;
}

/* The input as a permeability file, on several grids. Form feeds divide it into files: the first is read, and
 * the others are what it may include, as 1, 2 and so on. No real file is ever opened. */
#include "permeability/read.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static hmg_span input;

static hmg_status load_part(hmg_arena *arena, const char *path, hmg_text *text, hmg_error *error)
{
    hmg_span part = input;
    for (int number = hmg_is_digit(*path) ? *path - '0' : 10;; number--) {
        const char *end = memchr(part.begin, '\f', (size_t)(part.end - part.begin));
        if (number == 0) {
            part.end = end ? end : part.end;
            break;
        }
        HMG_CHECK(end, error, HMG_BAD_INPUT, "there is no such part");
        part.begin = end + 1;
    }
    *text = (hmg_text){hmg_span_copy(arena, part, error), part.end - part.begin};
    return text->data ? HMG_OK : HMG_SYSTEM_FAILURE;
}

static void lay_over_a_mesh(hmg_arena *arena, const hmg_kappa_file *file, const hmg_permeability *field)
{
    const hmg_grid grid = {field->num_dims == 2 ? HMG_TRIANGLE : HMG_HEXAHEDRON, {2, 1, 2}, {1, 1, 1}};
    hmg_error error = {0};
    static hmg_mesh meshes[2];
    hmg_mesh *mesh = &meshes[field->num_dims - 2];
    hmg_overlay overlay;
    if (mesh->num_cells == 0 && hmg_mesh_from_grid(&grid, mesh, &error) != HMG_OK)
        abort();
    if (hmg_overlay_create(arena, file, field, mesh, NULL, &overlay, &error) == HMG_OK) {
        if (hmg_overlay_describe(&overlay).inactive_boxes > field->num_boxes)
            abort();
        double kappa[3];
        for (hmg_index cell = 0; cell < mesh->num_cells; cell++)
            if (hmg_overlay_sample(&overlay, mesh, cell, kappa, &error) == HMG_OK && !(kappa[0] >= 0))
                abort();
    }
}

static void read_on_grid(const hmg_kappa_file *file)
{
    HMG_SCRATCH(arena);
    hmg_error error = {0};
    hmg_text text = {0};
    if (load_part(&arena, "0", &text, &error) != HMG_OK)
        abort();
    hmg_permeability field;
    const hmg_status status =
        hmg_permeability_parse(&arena, file, &text, (hmg_read_limits){load_part, 1000}, NULL, &field, &error);
    if (status != HMG_OK && (status != HMG_BAD_INPUT || !error.message[0]))
        abort();
    if (status != HMG_OK)
        return;
    volatile double sum = 0; /* every value must be there to read */
    for (int d = 0; d < 3; d++)
        for (hmg_offset box = 0; field.along[d] && box < field.num_boxes; box++)
            sum = sum + field.along[d][box];
    lay_over_a_mesh(&arena, file, &field);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const hmg_kappa_file files[] = {
        {.path = "0", .num_dims = 2, .dims = {2, 2, 1}},
        {.path = "0", .num_dims = 3, .dims = {3, 2, 2}, .dims_are_given = true},
        {.path = "0", .num_dims = 2, .dims = {2, 2, 1}, .columns = "2,kx", .scale = 2},
        {.path = "0", .dims = {1, 1, 1}},
    };
    input = (hmg_span){(const char *)data, (const char *)data + size};
    for (int i = 0; i < HMG_LENGTH(files); i++)
        read_on_grid(&files[i]);
    return 0;
}

/* The input as a permeability file, on a 2D grid and on two in 3D. */
#include "problem/permeability.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void read_on_grid(const uint8_t *data, size_t size, const hmg_kappa_file *file)
{
    HMG_SCRATCH(arena);
    hmg_error error = {0};
    hmg_text text = {hmg_allocate(&arena, (hmg_offset)size + 1, 1, &error), (hmg_offset)size};
    if (!text.data)
        abort();
    memcpy(text.data, data, size);

    hmg_permeability field;
    const hmg_status status = hmg_permeability_parse(&arena, file, &text, &field, &error);
    if (status != HMG_OK && (status != HMG_BAD_INPUT || !strstr(error.message, file->path)))
        abort();
    volatile double sum = 0; /* every value must be there to read */
    for (int d = 0; status == HMG_OK && d < 3; d++)
        for (hmg_offset box = 0; field.along[d] && box < field.num_boxes; box++)
            sum = sum + field.along[d][box];
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const hmg_kappa_file files[] = {{.path = "input.dat", .num_dims = 2, .dims = {2, 2, 1}},
                                           {.path = "input.dat", .num_dims = 3, .dims = {3, 2, 2}},
                                           {.path = "input.dat", .num_dims = 3, .dims = {20, 1, 30}}};
    for (int i = 0; i < HMG_LENGTH(files); i++)
        read_on_grid(data, size, &files[i]);
    return 0;
}

/* Any bytes must give a refusal with a message, or a mesh that keeps its invariants through refinement and
 * removal. Its views must each load or be refused. */
#include "hmg/mesh.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void use_fields(const hmg_mesh *mesh)
{
    for (int f = 0; f < mesh->num_fields; f++) {
        HMG_SCRATCH(scratch);
        hmg_error error = {0};
        hmg_field_values field;
        const hmg_field *view = &mesh->fields[f];
        const hmg_status status =
            hmg_mesh_load_field(&scratch, mesh, view, view->num_components - 1, &field, &error);
        require(status == HMG_OK || (status == HMG_BAD_INPUT && error.message[0] != '\0'));
        for (hmg_index c = 0; status == HMG_OK && c < HMG_MIN(mesh->num_cells, 4); c++) {
            double centroid[3], value, range[2];
            hmg_mesh_cell_measure(mesh, c, centroid);
            hmg_mesh_evaluate_field(mesh, &field, c, 1, centroid, &value);
            hmg_mesh_field_range(mesh, &field, c, range);
            require(isnan(range[0]) ? isnan(value) : range[0] <= range[1]);
        }
    }
}

static void use_locator(const hmg_mesh *mesh)
{
    HMG_SCRATCH(scratch);
    hmg_error error;
    hmg_locator *locator;
    double reference[3];
    require(hmg_locator_create(&scratch, mesh, &locator, &error) == HMG_OK);
    const hmg_index inside = hmg_mesh_locate(mesh, mesh->upper, reference);
    const hmg_index near = hmg_locator_find(locator, mesh->upper, reference);
    require(inside == HMG_NONE || near == inside);
}

static void exercise(hmg_mesh *mesh)
{
    require(hmg_mesh_find_defect(mesh) == NULL);
    use_locator(mesh);
    use_fields(mesh);

    hmg_error error;
    const hmg_mesh_size size = hmg_mesh_refined_size(mesh, 1);
    if (mesh->num_cells > 8 || mesh->max_order > 2 || hmg_mesh_refine(mesh, 1, &error) != HMG_OK)
        return;
    require(hmg_mesh_find_defect(mesh) == NULL);
    require(size.num_cells == mesh->num_cells && size.num_faces == mesh->num_faces);
    if (hmg_mesh_remove_cells(mesh, (bool[80]){true, false, true}, &error) == HMG_OK)
        require(hmg_mesh_find_defect(mesh) == NULL);
    use_fields(mesh);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const hmg_text text = {.data = calloc(size + 1, 1), .size = (hmg_offset)size};
    if (!text.data)
        return 0;
    memcpy(text.data, data, size);

    hmg_mesh mesh;
    hmg_error error = {0};
    hmg_log log = {.stream = stderr};
    const hmg_mesh_changes changes = {.scale = size % 3 == 0 ? 1e-3 : 0, .fuse = size % 2};
    const hmg_status status = hmg_mesh_parse_changed("fuzz.msh", text, changes, &mesh, &log, &error);
    if (status == HMG_OK)
        exercise(&mesh);
    else
        require(status == HMG_BAD_INPUT && strstr(error.message, "fuzz.msh") && !mesh.arena.newest);
    hmg_mesh_free(&mesh);
    hmg_arena_free(&log.arena);
    free(text.data);
    return 0;
}

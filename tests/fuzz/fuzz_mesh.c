/* Any bytes must give a refusal with a message, or a mesh that keeps its invariants through refinement. */
#include "hmg/mesh.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void exercise(hmg_mesh *mesh)
{
    require(hmg_mesh_find_defect(mesh) == NULL);
    double centroid[3], reference[3];
    hmg_mesh_cell_measure(mesh, 0, centroid);
    hmg_mesh_locate(mesh, centroid, reference);

    hmg_error error;
    const hmg_mesh_size size = hmg_mesh_refined_size(mesh, 1);
    if (mesh->num_cells > 8 || mesh->max_order > 2 || hmg_mesh_refine(mesh, 1, &error) != HMG_OK)
        return;
    require(hmg_mesh_find_defect(mesh) == NULL);
    require(size.num_cells == mesh->num_cells && size.num_faces == mesh->num_faces);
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
    const hmg_status status = hmg_mesh_parse("fuzz.msh", text, &mesh, &log, &error);
    if (status == HMG_OK)
        exercise(&mesh);
    else
        require(status == HMG_BAD_INPUT && strstr(error.message, "fuzz.msh") && !mesh.arena.newest);
    hmg_mesh_free(&mesh);
    hmg_arena_free(&log.arena);
    free(text.data);
    return 0;
}

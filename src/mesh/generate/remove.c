/* Takes cells out of a mesh. */
#include "extract.h"
#include "mesh/build.h"

/* A face stays shared unless the cell across goes. */
static hmg_status copy_rest(const hmg_mesh *old, const bool *remove, hmg_mesh *rest, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_sharing *shared = &old->shared;
    bool *near = NULL, *far = NULL;
    hmg_shared_face *kept = NULL;
    HMG_NEW(&scratch, near, shared->count, error);
    HMG_NEW(&scratch, far, shared->count, error);
    HMG_NEW(&scratch, kept, shared->count, error);
    for (hmg_index i = 0; i < shared->count; i++)
        near[i] = remove[old->face_cells[2 * (hmg_offset)shared->faces[i].face]];
    hmg_swap(shared, sizeof *near, near, far);
    hmg_extraction choice = {.leaves = remove, .are_inactive = true, .shared = kept};
    for (hmg_index i = 0; i < shared->count; i++)
        if (!far[i])
            kept[choice.num_shared++] = shared->faces[i];
    HMG_TRY(hmg_mesh_extract(old, &choice, rest, error));
    return old->is_spread ? hmg_mesh_join(rest, error) : HMG_OK;
}

hmg_status hmg_mesh_remove_cells(hmg_mesh *mesh, const bool *remove, hmg_error *error)
{
    hmg_offset num_kept = 0;
    for (hmg_index c = 0; c < mesh->num_cells; c++)
        num_kept += !remove[c];
    if (mesh->is_spread)
        num_kept = hmg_total_of_ranks(num_kept);
    HMG_CHECK(num_kept > 0, error, HMG_BAD_INPUT, "no cell of the mesh is left");
    if (num_kept == mesh->whole.num_cells)
        return HMG_OK;
    hmg_mesh rest = {0};
    return hmg_mesh_replace(mesh, &rest, copy_rest(mesh, remove, &rest, error));
}

/* The cells that stay keep their order and their orientation codes. */
#include "extract.h"
#include "mesh/build.h"
#include "mesh/groups.h"

#include <string.h>

typedef struct {
    const hmg_mesh *old;
    const hmg_extraction *choice;
    hmg_mesh *mesh;
    hmg_index *new_cell; /* [old cells] HMG_NONE if it goes */
    hmg_index *old_cell; /* [cells] */
    hmg_index *new_face; /* [old faces] HMG_NONE if it goes */
} extraction;

static hmg_status copy_cells(const extraction *job, hmg_error *error)
{
    const hmg_mesh *old = job->old;
    hmg_mesh *mesh = job->mesh;
    bool keeps_kinds = old->num_kinds > 0 && mesh->num_cells >= old->num_kinds;
    for (hmg_index c = 0; c < mesh->num_cells; c++) {
        const hmg_index from = job->old_cell[c];
        mesh->cell_shape[c] = old->cell_shape[from];
        mesh->cell_order[c] = old->cell_order[from];
        mesh->cell_tag[c] = old->cell_tag[from];
        if (old->cell_input)
            mesh->cell_input[c] = old->cell_input[from];
        keeps_kinds = keeps_kinds && (from - c) % old->num_kinds == 0;
    }
    mesh->num_kinds = keeps_kinds ? old->num_kinds : 0;
    mesh->grid = old->grid;
    HMG_TRY(hmg_mesh_lay_out(mesh, error));
    for (hmg_index c = 0; c < mesh->num_cells; c++) {
        const hmg_index from = job->old_cell[c];
        memcpy(mesh->cell_vertices + mesh->cell_vertex_start[c], hmg_cell_vertices(old, from),
               (size_t)hmg_shapes[mesh->cell_shape[c]].num_vertices * sizeof(hmg_index));
        if (mesh->cell_order[c] > 1)
            memcpy(mesh->cell_nodes + 3 * mesh->cell_node_start[c],
                   old->cell_nodes + 3 * old->cell_node_start[from],
                   (size_t)(mesh->cell_node_start[c + 1] - mesh->cell_node_start[c]) * 3 * sizeof(double));
    }
    return HMG_OK;
}

static hmg_status copy_vertices(const extraction *job, hmg_error *error)
{
    hmg_mesh *mesh = job->mesh;
    const hmg_offset length = mesh->cell_vertex_start[mesh->num_cells];
    HMG_SCRATCH(scratch);
    hmg_offset *number; /* first whether each old vertex is used, and then how many before it are */
    HMG_NEW(&scratch, number, (hmg_offset)job->old->num_vertices + 1, error);
    for (hmg_offset i = 0; i < length; i++)
        number[mesh->cell_vertices[i]] = 1;
    mesh->num_vertices = (hmg_index)hmg_counts_to_starts(number, job->old->num_vertices);
    HMG_NEW(&mesh->arena, mesh->vertices, 3 * (hmg_offset)mesh->num_vertices, error);
    for (hmg_index v = 0; v < job->old->num_vertices; v++)
        if (number[v + 1] > number[v])
            memcpy(mesh->vertices + 3 * number[v], hmg_vertex(job->old, v), 3 * sizeof(double));
    for (hmg_offset i = 0; i < length; i++)
        mesh->cell_vertices[i] = (hmg_index)number[mesh->cell_vertices[i]];
    return HMG_OK;
}

static hmg_status match_faces(hmg_arena *arena, const extraction *job, hmg_error *error)
{
    const hmg_mesh *old = job->old;
    hmg_mesh *mesh = job->mesh;
    for (hmg_index f = 0; f < old->num_faces; f++)
        job->new_face[f] = HMG_NONE;
    for (hmg_index c = 0; c < mesh->num_cells; c++)
        for (hmg_offset i = mesh->cell_face_start[c], from = old->cell_face_start[job->old_cell[c]];
             i < mesh->cell_face_start[c + 1]; i++, from++) {
            job->new_face[old->cell_faces[from]] = mesh->cell_faces[i];
            mesh->cell_face_orientation[i] = old->cell_face_orientation[from];
        }
    hmg_shared_face *shared = NULL;
    hmg_index count = 0;
    HMG_NEW(arena, shared, job->choice->num_shared, error);
    for (hmg_index i = 0; i < job->choice->num_shared; i++) {
        shared[count] = job->choice->shared[i];
        shared[count].face = job->new_face[shared[count].face];
        count += shared[count].face != HMG_NONE;
    }
    return hmg_mesh_share_faces(mesh, count, shared, error);
}

static hmg_status find_exposure(const extraction *job, hmg_error *error)
{
    const hmg_mesh *old = job->old;
    hmg_mesh *mesh = job->mesh;
    HMG_NEW(&mesh->arena, mesh->face_exposed, mesh->num_faces, error);
    for (hmg_index from = 0; from < old->num_faces; from++)
        if (job->new_face[from] != HMG_NONE)
            mesh->face_exposed[job->new_face[from]] = hmg_mesh_is_boundary(old, from)
                                                          ? old->face_exposed && old->face_exposed[from]
                                                          : hmg_mesh_is_boundary(mesh, job->new_face[from]);
    return HMG_OK;
}

static hmg_status copy_groups(hmg_arena *arena, const extraction *job, hmg_error *error)
{
    hmg_member_set set;
    HMG_TRY(hmg_member_set_create(arena, job->mesh, &set, error));
    for (int g = 0; g < job->old->num_groups; g++) {
        const hmg_group *group = &job->old->groups[g];
        const hmg_index *number = group->dim == job->old->dim ? job->new_cell : job->new_face;
        for (hmg_index i = 0; i < group->size; i++)
            if (number[group->members[i]] != HMG_NONE)
                hmg_member_set_add(&set, number[group->members[i]]);
        hmg_group model = *group;
        if (group->total > 0 && job->choice->are_inactive)
            model.why_empty = "they went with the inactive cells, which are taken out of the mesh";
        HMG_TRY(hmg_mesh_append_group(job->mesh, &model, &set, error));
    }
    return hmg_mesh_index_groups(job->mesh, error);
}

hmg_status hmg_mesh_extract(const hmg_mesh *old, const hmg_extraction *choice, hmg_mesh *mesh,
                            hmg_error *error)
{
    HMG_SCRATCH(scratch);
    extraction job = {.old = old, .choice = choice, .mesh = mesh};
    hmg_index num_kept = 0;
    HMG_NEW(&scratch, job.new_cell, old->num_cells, error);
    HMG_NEW(&scratch, job.old_cell, old->num_cells, error);
    HMG_NEW(&scratch, job.new_face, old->num_faces, error);
    for (hmg_index c = 0; c < old->num_cells; c++) {
        job.new_cell[c] = choice->leaves[c] ? HMG_NONE : num_kept;
        if (!choice->leaves[c])
            job.old_cell[num_kept++] = c;
    }
    HMG_TRY(hmg_mesh_begin_from(old, num_kept, mesh, error));
    HMG_TRY(copy_cells(&job, error));
    HMG_TRY(copy_vertices(&job, error));
    HMG_TRY(hmg_mesh_complete(mesh, error));
    HMG_TRY(match_faces(&scratch, &job, error));
    if (choice->are_inactive || old->face_exposed)
        HMG_TRY(find_exposure(&job, error));
    if (old->is_spread || !choice->are_inactive) /* a part cannot tell */
        mesh->is_regular = old->is_regular;
    return copy_groups(&scratch, &job, error);
}

/* Which faces have unknowns, and the traces that are given on the others. */
#include "element/cell/face.h"
#include "stages.h"

enum { FACES_PER_CHUNK = 4096 };

hmg_status hmg_number_faces(hmg_discretisation *d, hmg_error *error)
{
    const hmg_mesh *mesh = d->mesh;
    HMG_NEW(&d->arena, d->face_start, mesh->num_faces, error);
    for (hmg_index face = 0; face < mesh->num_faces; face++) {
        hmg_offset *count = hmg_is_dirichlet(d, face) ? &d->num_dirichlet_values : &d->num_unknowns;
        d->face_start[face] = *count;
        *count += d->references[mesh->face_shape[face]].size;
    }
    hmg_offset copies = 0;
    for (hmg_index i = 0; i < mesh->shared.num_copies; i++) {
        const hmg_index face = mesh->shared.faces[i].face;
        copies += hmg_is_dirichlet(d, face) ? 0 : d->references[mesh->face_shape[face]].size;
    }
    d->whole_unknowns = hmg_total_of_ranks(d->num_unknowns - copies);
    return HMG_OK;
}

static hmg_status project(hmg_local *local, hmg_index face, double *trace, hmg_error *error)
{
    hmg_cell *cell = &local->cell;
    hmg_face_data data;
    hmg_problem_face(cell->problem, face, &data);
    if (data.value_is_constant) {
        trace[0] = data.value;
        return HMG_OK;
    }
    hmg_cell_select(cell, cell->mesh->face_cells[2 * (hmg_offset)face]);
    return hmg_project_on_face(local, cell->mesh->face_local[2 * (hmg_offset)face], trace, error);
}

static hmg_status project_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const hmg_discretisation *d = context;
    for (hmg_index face = (hmg_index)begin; face < end; face++)
        if (hmg_is_dirichlet(d, face))
            HMG_TRY(
                project(&d->workers[thread]->local, face, d->data.dirichlet + d->face_start[face], error));
    return HMG_OK;
}

hmg_status hmg_project_dirichlet_values(hmg_discretisation *d, hmg_error *error)
{
    HMG_NEW(&d->data.arena, d->data.dirichlet, d->num_dirichlet_values, error);
    return hmg_parallel_for(d->mesh->num_faces, FACES_PER_CHUNK, project_range, d, error);
}

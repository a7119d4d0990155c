/* Copies in the nodal basis. Orthonormal coefficients are T times the nodal ones, so A becomes T^T A T, b
 * becomes T^T b, and x becomes T^-1 x. */
#include "hmg/dense.h"
#include "pin.h"

#include <string.h>

static const hmg_nodal_basis *basis_on(const hmg_trace_space *space, hmg_index face)
{
    return &space->bases[space->bases[0].size != hmg_face_size(&space->skeleton, face)];
}

typedef struct {
    const hmg_trace_space *space;
    hmg_dtn *dtn;
    int ld;
    double *scratch; /* [threads][2][ld][ld] */
} matrix_job;

static hmg_status change_cells(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    const matrix_job *job = context;
    const hmg_skeleton *skeleton = &job->space->skeleton;
    const int ld = job->ld;
    double *a = job->scratch + (hmg_offset)2 * ld * ld * thread, *half = a + (ptrdiff_t)ld * ld;
    for (hmg_index c = (hmg_index)begin; c < end; c++) {
        if (job->dtn->twin[c] != c)
            continue;
        const int n = skeleton->cell_size[c];
        const hmg_index *faces = hmg_faces_of(skeleton, c);
        hmg_dtn_load(job->dtn, c, a, ld);
        for (int k = 0; k < hmg_count_faces(skeleton, c); k++) {
            const hmg_nodal_basis *t = basis_on(job->space, faces[k]);
            const ptrdiff_t at = hmg_face_row(skeleton, c, faces[k]);
            hmg_gemm_nn(n, t->size, t->size, 1, a + at, ld, t->inverse, t->size, 0, half + at, ld);
        }
        for (int k = 0; k < hmg_count_faces(skeleton, c); k++) {
            const hmg_nodal_basis *t = basis_on(job->space, faces[k]);
            const ptrdiff_t at = (ptrdiff_t)hmg_face_row(skeleton, c, faces[k]) * ld;
            hmg_gemm_tn(t->size, n, t->size, 1, t->inverse, t->size, half + at, ld, 0, a + at, ld);
        }
        hmg_dtn_store(job->dtn, c, a, ld);
    }
    return HMG_OK;
}

hmg_status hmg_nodal_matrices(hmg_arena *arena, const hmg_trace_system *system, bool with_pins,
                              hmg_dtn *nodal, hmg_error *error)
{
    const hmg_skeleton *skeleton = &system->space->skeleton;
    HMG_TRY(hmg_dtn_create(arena, skeleton, system->dtn.symmetric, system->dtn.twin, nodal, error));
    memcpy(nodal->entries, system->dtn.entries, sizeof *nodal->entries * (size_t)nodal->num_entries);
    for (hmg_index i = 0; i < system->num_pins && !with_pins; i++)
        *pinned_entry(nodal, system->pins[i].face) -= system->pins[i].weight;

    HMG_SCRATCH(scratch);
    matrix_job job = {.space = system->space, .dtn = nodal, .ld = hmg_padded(skeleton->max_cell_size)};
    HMG_NEW(&scratch, job.scratch, (hmg_offset)2 * job.ld * job.ld * hmg_thread_count(), error);
    return hmg_parallel_for(skeleton->num_cells, 256, change_cells, &job, error);
}

static void change_face(const hmg_nodal_basis *basis, hmg_nodal_change change, int count, double *vectors)
{
    const int n = basis->size;
    const double *matrix = change == HMG_TRACES_TO_NODES ? basis->values : basis->inverse;
    double old[n * count];
    memcpy(old, vectors, sizeof old);
    if (change == HMG_LOADS_TO_NODES)
        hmg_gemm_tn(n, count, n, 1, matrix, n, old, count, 0, vectors, count);
    else
        hmg_gemm_nn(n, count, n, 1, matrix, n, old, count, 0, vectors, count);
}

void hmg_nodal_vectors(const hmg_trace_space *space, hmg_nodal_change change, int count, double *vectors)
{
    const hmg_skeleton *skeleton = &space->skeleton;
    HMG_SHARED_FOR (f, skeleton->num_faces, 1024)
        if (hmg_face_size(skeleton, f) > 0)
            change_face(basis_on(space, f), change, count, vectors + skeleton->face_start[f] * count);
}

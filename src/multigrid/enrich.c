/* Enrichment of the macro-face spaces from small eigenproblems.
 *
 * A two-level cycle is good if each v on a macro-face lies near the space J, in the norm of the smoother's
 * diagonal (here the identity), relative to its energy: min over j in J of |v - j|^2 <= v^T N v / theta.
 * Condensing J out of N leaves a matrix whose eigenvectors below theta are what J lacks for that. */
#include "enrich.h"

#include "hmg/dense.h"

#include <stdlib.h>
#include <string.h>
double hmg_theta = 0.1;
#define theta hmg_theta

/* N has the constant in its kernel, and is stored in single precision. */
static const double kernel_shift = 1e-6;

typedef struct {
    const coarsening *step;
    const face_energies *energies;
    macro_workspace *workspaces;
    hmg_offset stack_length;
    double *stacks; /* [threads][stack_length] */
} energy_job;

/* A symmetric matrix, by its upper triangle, on a run of a macro-element's faces. */
typedef struct {
    const hmg_index *faces;
    int num_faces, size, ld;
    const double *entries; /* NULL if it could not be formed */
} face_run;

static bool is_wanted(const energy_job *job, const hmg_index *faces, int num_faces)
{
    for (int k = 0; k < num_faces; k++)
        if (job->energies->start[faces[k] + 1] > job->energies->start[faces[k]])
            return true;
    return false;
}

/* Where the energy is not definite, the identity stands in, which asks for no enrichment. */
static void store_energy(const energy_job *job, hmg_index macro, face_run run)
{
    const hmg_index face = run.faces[0];
    float *to = job->energies->entries + job->energies->start[face];
    if (job->step->mesh.face_macros[face][0] != macro)
        to += (hmg_offset)run.size * (run.size + 1) / 2;
    for (ptrdiff_t i = 0; i < run.size; i++)
        for (ptrdiff_t j = i; j < run.size; j++)
            *to++ = (float)(run.entries ? run.entries[i * run.ld + j] : i == j);
}

static void copy_upper(int n, const double *from, int from_ld, double *to, int to_ld)
{
    for (ptrdiff_t i = 0; i < n; i += 8)
        hmg_copy_matrix(HMG_MIN(8, n - (int)i), n - (int)i, from + i * from_ld + i, from_ld,
                        to + i * to_ld + i, to_ld);
}

/* Eliminates the first `count` unknowns of the matrix at `stack`, and returns the rest as a matrix on `part`.
 */
static face_run condense(face_run part, int count, bool formed, double *stack, int ld)
{
    const int n = count + part.size;
    part.ld = ld;
    part.entries = formed && hmg_cholesky_eliminate(n, n, count, stack, ld)
                       ? stack + (ptrdiff_t)count * ld + count
                       : NULL;
    return part;
}

/* The Schur complement onto each face of the run. Halving the run each time makes all of them together cost
 * about as much as two alone. */
static void condense_onto_each(const energy_job *job, hmg_index macro, face_run run, double *stack)
{
    if (run.num_faces == 1) {
        store_energy(job, macro, run);
        return;
    }
    face_run first = {.faces = run.faces, .num_faces = run.num_faces / 2};
    for (int k = 0; k < first.num_faces; k++)
        first.size += job->step->full_size[run.faces[k]];
    const face_run second = {.faces = run.faces + first.num_faces,
                             .num_faces = run.num_faces - first.num_faces,
                             .size = run.size - first.size};
    const int ld = hmg_padded(run.size);
    double *deeper = stack + (ptrdiff_t)run.size * ld;

    if (is_wanted(job, second.faces, second.num_faces)) {
        if (run.entries)
            copy_upper(run.size, run.entries, run.ld, stack, ld);
        condense_onto_each(job, macro, condense(second, first.size, run.entries, stack, ld), deeper);
    }
    if (is_wanted(job, first.faces, first.num_faces)) {
        if (run.entries) { /* the second half goes in front */
            const double *coupling = run.entries + first.size;
            copy_upper(second.size, coupling + (ptrdiff_t)first.size * run.ld, run.ld, stack, ld);
            hmg_transpose(first.size, second.size, coupling, run.ld, stack + second.size, ld);
            copy_upper(first.size, run.entries, run.ld, stack + (ptrdiff_t)second.size * ld + second.size,
                       ld);
        }
        condense_onto_each(job, macro, condense(first, second.size, run.entries, stack, ld), deeper);
    }
}

static hmg_status find_energies(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    const energy_job *job = context;
    const coarsening *step = job->step;
    const hmg_buckets *faces = &step->mesh.faces;
    double *stack = job->stacks + thread * job->stack_length;
    for (hmg_index m = (hmg_index)begin; m < end; m++) {
        face_run all = {.faces = faces->items + faces->start[m],
                        .num_faces = (int)(faces->start[m + 1] - faces->start[m])};
        if (!is_wanted(job, all.faces, all.num_faces))
            continue;
        const int n = hmg_macro_rows(step, step->full_size, m), ld = hmg_padded(n);
        hmg_sum_macro(step, m, false, &job->workspaces[thread], stack, ld);
        for (ptrdiff_t i = 0; i < n && !step->fine->dtn->symmetric; i++)
            for (ptrdiff_t j = i + 1; j < n; j++)
                stack[i * ld + j] = (stack[i * ld + j] + stack[j * ld + i]) / 2;
        all.size = n - step->interior_size[m];
        condense_onto_each(job, m, condense(all, step->interior_size[m], true, stack, ld),
                           stack + (ptrdiff_t)n * ld);
    }
    return HMG_OK;
}

hmg_status hmg_face_energies_create(hmg_arena *arena, const coarsening *step, const bool *rough,
                                    face_energies *energies, hmg_error *error)
{
    const hmg_agglomeration *mesh = &step->mesh;
    HMG_NEW(arena, energies->start, (hmg_offset)mesh->num_faces + 1, error);
    for (hmg_index f = 0; f < mesh->num_faces; f++)
        energies->start[f] = rough[f] ? (hmg_offset)step->full_size[f] * (step->full_size[f] + 1) : 0;
    HMG_NEW(arena, energies->entries, hmg_counts_to_starts(energies->start, mesh->num_faces), error);

    HMG_SCRATCH(scratch);
    energy_job job = {.step = step, .energies = energies};
    hmg_offset depth = 1;
    for (int faces = step->most_faces; faces > 1; faces = (faces + 1) / 2)
        depth++;
    job.stack_length = hmg_per_thread(depth * step->most_rows * hmg_padded(step->most_rows));
    HMG_NEW(&scratch, job.stacks, job.stack_length * hmg_thread_count(), error);
    HMG_TRY(hmg_macro_workspaces_create(&scratch, step, false, &job.workspaces, error));
    return hmg_parallel_for(mesh->num_macros, hmg_chunk_size(mesh->num_macros), find_energies, &job, error);
}

hmg_offset hmg_enrich_scratch(int m)
{
    return (hmg_offset)(3 * m + 2) * hmg_padded(2 * m);
}

static void sum_sides(const float *packed, int m, double *n, ptrdiff_t ld)
{
    const float *other = packed + (ptrdiff_t)m * (m + 1) / 2;
    for (ptrdiff_t i = 0; i < m; i++)
        for (ptrdiff_t j = i; j < m; j++)
            n[i * ld + j] = n[j * ld + i] = (double)*packed++ + *other++;
}

int hmg_enrich(const coarsening *step, const face_energies *energies, hmg_index macro_face, int count,
               int limit, double *basis, int ld, double *scratch)
{
    /* [J^T N J  J^T N    ]
     * [         N + J J^T]  with J eliminated; the J J^T moves J's own eigenvalues from 0 to 1. */
    const int m = step->full_size[macro_face], k = count, wide = hmg_padded(k + m);
    double *bordered = scratch, *n = bordered + (ptrdiff_t)k * wide + k;
    double *trial = bordered + (ptrdiff_t)(k + m) * wide, *values = trial + (ptrdiff_t)m * wide;
    sum_sides(energies->entries + energies->start[macro_face], m, n, wide);
    hmg_gemm_nn(k, m, m, 1, basis, ld, n, wide, 0, bordered + k, wide);
    hmg_gemm_nt(k, k, m, 1, bordered + k, wide, basis, ld, 0, bordered, wide);
    for (ptrdiff_t i = 0; i < k; i++)
        bordered[i * wide + i] += kernel_shift;
    hmg_gemm_tn_upper(m, k, 1, basis, ld, basis, ld, 1, n, wide);
    if (!hmg_cholesky_eliminate(k + m, k + m, k, bordered, wide))
        return count;

    /* A factorisation is much cheaper than the eigenvectors, and tells whether there are any to find. */
    copy_upper(m, n, wide, trial, wide);
    for (ptrdiff_t i = 0; i < m; i++)
        trial[i * wide + i] -= theta;
    if (hmg_cholesky_eliminate(m, m, m, trial, wide))
        return count;

    hmg_mirror_upper(m, n, wide);
    if (!hmg_symmetric_eigen(m, n, wide, values, values + wide))
        return count;
    for (ptrdiff_t i = 0; count < limit && values[i] < theta; i++, count++) {
        memcpy(basis + (ptrdiff_t)count * ld, n + i * wide, (size_t)m * sizeof *basis);
        hmg_orthonormalise_row(m, count, basis, ld);
    }
    return count;
}

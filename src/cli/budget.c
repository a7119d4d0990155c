/* Whether a run is within the limits and fits in memory, before it starts. */
#include "run.h"

#include <malloc.h>
#include <math.h>
#include <string.h>
#include <strings.h>

/* Address space that a thread takes and hardly touches, so that only a ulimit counts it: its stack, and its
 * buffer in BLAS. */
static const double reserved_by_thread = (8 << 20) + HMG_BLAS_BUFFER;

void hmg_run_start_threads(hmg_run *run)
{
    const int fair_share = hmg_default_threads(hmg_ranks_on_cores(), hmg_ranks_on_machine());
    const char *limit = hmg_threads_start(run->options.threads > 0 ? run->options.threads : fair_share);
    if (limit && run->options.threads > 0)
        hmg_warn(&run->log, "%s allows %d of the %d threads", limit, hmg_thread_count(),
                 run->options.threads);

    const double affordable = hmg_address_space_available(&limit) / 2 / reserved_by_thread;
    if (isinf(affordable))
        return;
#ifdef M_ARENA_MAX
    mallopt(M_ARENA_MAX, 1); /* or each thread would reserve a heap of its own */
#endif
    const int count = (int)HMG_MAX(HMG_MIN(affordable, hmg_thread_count()), 1);
    if (count < hmg_thread_count()) {
        hmg_warn(&run->log, "%s leaves room for %d of the %d threads", limit, count, hmg_thread_count());
        hmg_threads_start(count);
    }
    hmg_blas_claim_buffers(); /* before the run's own arrays can take their room */
}

static hmg_phrase describe_bytes(double bytes)
{
    static const char *const units[] = {"MiB", "GiB", "TiB"};
    int unit = 0;
    for (bytes /= 1 << 20; bytes >= 1000 && unit < HMG_LENGTH(units) - 1; unit++)
        bytes /= 1024;
    hmg_phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%.3g %s", bytes, units[unit]);
    return phrase;
}

static hmg_status refuse_need(double needed, const char *qualifier, double unknowns, const char *limit,
                              double available, hmg_error *error)
{
    const hmg_phrase need = describe_bytes(needed), room = describe_bytes(available);
    return HMG_FAIL(
        error, HMG_SYSTEM_FAILURE,
        "not enough memory: this run of %.0f unknowns needs about %s%s, but %s leaves %s; use a coarser "
        "mesh or a lower degree, or allow more memory",
        unknowns, need.text, qualifier, limit, room.text);
}

/* A ulimit holds for each rank, and the other limits for all on a machine together. Their sum also keeps each
 * from taking its memory until the others have seen what is free. */
static hmg_status check_own_fit(double needed, const char *qualifier, double unknowns, hmg_error *error)
{
    const char *ulimit = NULL, *limit = NULL;
    const double own_room = hmg_address_space_available(&ulimit),
                 shared_room = hmg_shared_memory_available(&limit);
    const double together = hmg_sum_on_machine(needed);
    char words[80];
    if (needed + hmg_blas_unclaimed_bytes() > own_room) {
        snprintf(words, sizeof words, "%s%s", qualifier, hmg_rank_count() > 1 ? " on one rank" : "");
        return refuse_need(needed + hmg_blas_unclaimed_bytes(), words, unknowns, ulimit, own_room, error);
    }
    if (together <= shared_room)
        return HMG_OK;
    snprintf(words, sizeof words, " for the %d rank%s on one machine", hmg_ranks_on_machine(),
             hmg_ranks_on_machine() > 1 ? "s" : "");
    char both[100];
    snprintf(both, sizeof both, "%s%s", qualifier, hmg_rank_count() > 1 ? words : "");
    return refuse_need(together, both, unknowns, limit, shared_room, error);
}

static hmg_status check_fit(double needed, const char *qualifier, double unknowns, hmg_error *error)
{
    return hmg_agree(check_own_fit(needed, qualifier, unknowns, error), error);
}

/* All but the mesh and the cells' matrices. */
static double working_bytes(const hmg_options *options, const hmg_mesh_size *mesh,
                            const hmg_discretisation_size *size, double unknowns, bool symmetric)
{
    return size->system_bytes + hmg_solver_bytes(&options->solve, mesh->dim, mesh->num_cells, size->cell_size,
                                                 unknowns, symmetric, size->solution_bytes);
}

hmg_status hmg_run_check_size(const hmg_run *run, const hmg_mesh_size *whole, hmg_error *error)
{
    const hmg_options *options = &run->options;
    const hmg_mesh_size own = hmg_mesh_size_on_rank(whole), *size = &own;
    const char *each = hmg_rank_count() > 1 ? " on each rank" : "";
    HMG_TRY(hmg_degree_check(options->problem.degree, size->dim, error));
    HMG_CHECK(
        size->num_cells <= HMG_MAX_CELLS, error, HMG_BAD_INPUT,
        "the mesh would have %.3g cells%s, which is past the limit of %d; use a coarser one, or more ranks",
        size->num_cells, each, HMG_MAX_CELLS);
    const hmg_discretisation_size estimate =
        hmg_discretisation_estimate(size, options->problem.degree, true, options->postprocess);
    HMG_CHECK(estimate.unknowns <= HMG_MAX_UNKNOWNS, error, HMG_BAD_INPUT,
              "the run would have %.3g unknowns%s, which is past the limit of %d; use a coarser mesh or a "
              "lower degree, or more ranks",
              estimate.unknowns, each, HMG_MAX_UNKNOWNS);

    /* Until more is known, take the system for symmetric, and a grid's cells to share their matrices. */
    const double matrices = options->mesh_path ? estimate.matrix_bytes : 0;
    const double mesh = options->mesh_path && options->refinements == 0 ? 0 : size->bytes;
    return check_fit(mesh + matrices + working_bytes(options, size, &estimate, estimate.unknowns, true),
                     " or more", estimate.unknowns * hmg_rank_count(), error);
}

static int face_unknowns(const hmg_run *run, const int *by_shape, hmg_index face)
{
    return run->problem.face_condition[face] == HMG_FACE_DIRICHLET ? 0 : by_shape[run->mesh.face_shape[face]];
}

/* A cell couples all unknowns on its faces. Those on faces that it shares with one earlier cell have been
 * coupled by that cell already. */
static hmg_offset count_nonzeros(const hmg_run *run)
{
    const hmg_mesh *mesh = &run->mesh;
    int by_shape[HMG_NUM_SHAPES];
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++) {
        hmg_mesh_size one_face = {.dim = mesh->dim};
        one_face.faces[shape] = 1;
        by_shape[shape] =
            (int)hmg_discretisation_estimate(&one_face, run->options.problem.degree, true, false).unknowns;
    }
    hmg_offset count = 0;
    for (hmg_index cell = 0; cell < mesh->num_cells; cell++) {
        const hmg_offset first = mesh->cell_face_start[cell], end = mesh->cell_face_start[cell + 1];
        for (hmg_offset i = first; i < end; i++)
            for (hmg_offset j = first; j < end; j++) {
                const hmg_offset row = mesh->cell_faces[i], column = mesh->cell_faces[j];
                const hmg_index earlier = mesh->face_cells[2 * row];
                const bool is_owners = row == column && hmg_is_copy(&mesh->shared, (hmg_index)row);
                if (!is_owners && (earlier == cell || earlier != mesh->face_cells[2 * column]))
                    count += (hmg_offset)face_unknowns(run, by_shape, (hmg_index)row) *
                             face_unknowns(run, by_shape, (hmg_index)column);
            }
    }
    return hmg_total_of_ranks(count);
}

static hmg_status check_export(const hmg_run *run, hmg_error *error)
{
    const char *path = run->options.outputs.system, *suffix = path ? strrchr(path, '.') : NULL;
    if (!suffix || strcasecmp(suffix, ".petsc") != 0)
        return HMG_OK;
    const hmg_offset nonzeros = count_nonzeros(run);
    HMG_CHECK(nonzeros <= INT32_MAX, error, HMG_BAD_INPUT,
              "-export %s: A would have %lld nonzeros, and PETSc's format holds %d. Export to .mtx instead.",
              path, (long long)nonzeros, INT32_MAX);
    return HMG_OK;
}

hmg_status hmg_run_check_memory(const hmg_run *run, hmg_error *error)
{
    HMG_TRY(check_export(run, error));
    const hmg_options *options = &run->options;
    const hmg_mesh_size size = hmg_mesh_refined_size(&run->mesh, 0);
    const hmg_discretisation_info known = hmg_discretisation_describe(run->simulation.discretisation);
    const hmg_discretisation_size estimate =
        hmg_discretisation_estimate(&size, options->problem.degree, known.symmetric, options->postprocess);
    const double unknowns = (double)known.own_unknowns;
    const int copies = options->solve.preset == HMG_PRESET_PAPER ? 2 : 1; /* one in the nodal basis */
    return check_fit(copies * known.matrix_bytes +
                         working_bytes(options, &size, &estimate, unknowns, known.symmetric),
                     "", (double)known.unknowns, error);
}

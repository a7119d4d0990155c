/* The multigrid of Wildey, Muralikrishnan and Bui-Thanh, step by step. Start reading here.
 *
 * A level's operator A is the sum of its cells' DtN matrices. Its cells are grouped into macro-elements, so
 * each face is interior to one (I), or lies on a macro-face between two (B). The columns of J are the
 * functions that the next level keeps on B. Then
 *
 *     local correction   T = A_II^-1                     on I
 *     prolongation       P = -T A_IB J                   on I, and J on B
 *     restriction        Q = -J^T A_BI T                 on I, and J^T on B
 *     coarse DtN map     S = J^T (A_BB - A_BI T A_IB) J  in each macro-element
 *
 * setup.c finds the groups and J. The fast cycle is tested against this one, which also serves where single
 * precision does not.
 *
 * A first reading can skip the lines on ranks. Where a face lies between two, each has its own share of b and
 * r there, and the whole of x (smooth/border.h). */
#include "plain.h"

#include "multigrid/policy/tuning.h"

#include <string.h>

static const hmg_skeleton *skeleton_of(const plain_level *level)
{
    return &level->structure->skeleton;
}

static double *on_face(const plain_level *level, double *vector, hmg_index face)
{
    return vector + skeleton_of(level)->face_start[face];
}

/* y += M x, where the m x n matrix M has entry (i, j) at matrix[i * down + j * across]. */
static void add_product(int m, int n, const double *matrix, ptrdiff_t down, ptrdiff_t across, const double *x,
                        double *restrict y)
{
    for (int i = 0; i < m; i++) {
        double sum = 0;
        for (int j = 0; j < n; j++)
            sum += matrix[i * down + j * across] * x[j];
        y[i] += sum;
    }
}

/* r = b - A x on one face, with NULL for an x of zero. */
static void find_face_residual(const plain_level *level, hmg_index face, const double *b, const double *x)
{
    const int n = hmg_face_size(skeleton_of(level), face);
    double *r =
        memcpy(on_face(level, level->r, face), b + skeleton_of(level)->face_start[face], sizeof *b * n);
    if (x && n > 0)
        hmg_dtn_subtract_rows(level->dtn, face, x, r);
}

static void find_residual(const plain_level *level, const double *b, const double *x)
{
    HMG_SHARED_FOR (face, skeleton_of(level)->num_faces, HMG_LEAST_FOR_THREADS)
        find_face_residual(level, face, b, x);
}

/* ---- Smoothing ---- */

/* x += damping D^-1 r on one face, which spoils r. D is the face's diagonal block of A, and its inverse is
 * kept as the two factors that scale and unscale. */
static void relax_face(const plain_level *level, hmg_index face, double damping, double *x)
{
    double *r = on_face(level, level->r, face);
    hmg_scale_residual(level->factors, face, r);
    hmg_unscale_correction(level->factors, face, r);
    for (int i = 0; i < hmg_face_size(skeleton_of(level), face); i++)
        on_face(level, x, face)[i] += damping * r[i];
}

/* The paper's smoother: all faces at once. */
static void jacobi_step(const plain_level *level, const double *b, double *x)
{
    const double damping = level->structure->smoothing.kind == HMG_SMOOTHER_JACOBI ? JACOBI_DAMPING : 1;
    find_residual(level, b, x);
    hmg_make_whole(&level->structure->border.all, level->r);
    HMG_SHARED_FOR (face, skeleton_of(level)->num_faces, HMG_LEAST_FOR_THREADS)
        relax_face(level, face, damping, x);
}

/* The faces between ranks, a colour at a time. */
static void relax_border(const plain_level *level, bool backward, const double *b, double *x)
{
    const level_border *border = &level->structure->border;
    const sweep_schedule *schedule = &level->structure->schedule;
    for (int k = 0; k < border->num_colours; k++) {
        const int colour = backward ? border->num_colours - 1 - k : k;
        const hmg_index *start = schedule->colour_start + colour;
        for (hmg_index i = start[0]; i < start[1]; i++)
            find_face_residual(level, schedule->faces[i], b, x);
        hmg_make_whole(&border->colours[colour], level->r + border->first_slot);
        for (hmg_index i = start[0]; i < start[1]; i++)
            relax_face(level, schedule->faces[i], 1, x);
    }
}

/* The default smoother: one face after the other. The tasks of a phase share no cell, so threads may take
 * them at once. A backward step is the adjoint of a forward one. */
static void gauss_seidel_step(const plain_level *level, bool backward, const double *b, double *x)
{
    const sweep_schedule *schedule = &level->structure->schedule;
    if (backward)
        relax_border(level, backward, b, x);
    for (int k = 0; k < schedule->tasks.num_phases; k++) {
        const hmg_index *phase =
            schedule->tasks.phase_start + (backward ? schedule->tasks.num_phases - 1 - k : k);
        HMG_SHARED_FOR (t, phase[1] - phase[0], 1) {
            const hmg_index *task = schedule->tasks.task_start + phase[0] + t;
            for (hmg_index i = task[0]; i < task[1]; i++) {
                const hmg_index face = schedule->faces[backward ? task[0] + task[1] - 1 - i : i];
                find_face_residual(level, face, b, x);
                relax_face(level, face, 1, x);
            }
        }
    }
    if (!backward)
        relax_border(level, backward, b, x);
}

static void smooth(const plain_level *level, int steps, bool backward, const double *b, double *x)
{
    for (int step = 0; step < steps; step++)
        if (level->structure->smoothing.kind == HMG_SMOOTHER_BLOCK_GS)
            gauss_seidel_step(level, backward, b, x);
        else
            jacobi_step(level, b, x);
}

/* ---- Between two levels ---- */

/* One macro-element's interior faces, and its operators on them. */
typedef struct {
    const hmg_index *begin, *end;
    double *t, *p, *q; /* the rows of the first two are `width` apart, and those of Q `inner` */
    ptrdiff_t inner, width;
} macro_interior;

static macro_interior interior_of(const plain_level *level, hmg_index macro)
{
    const hmg_buckets *faces = &level->step.mesh->interior;
    const ptrdiff_t inner = level->step.rows->interior_size[macro];
    const ptrdiff_t width = inner + level->step.coarse->cell_size[macro];
    double *t = level->operators + level->operator_start[macro];
    return (macro_interior){faces->items + faces->start[macro],
                            faces->items + faces->start[macro + 1],
                            t,
                            t + inner,
                            t + inner * width,
                            inner,
                            width};
}

/* x += T r inside a macro-element. */
static void correct_locally(const plain_level *level, hmg_index macro, double *x)
{
    const macro_interior in = interior_of(level, macro);
    const int *offset = level->step.rows->offset;
    for (const hmg_index *f = in.begin; f < in.end; f++)
        for (const hmg_index *g = in.begin; g < in.end; g++)
            add_product(hmg_face_size(skeleton_of(level), *f), hmg_face_size(skeleton_of(level), *g),
                        in.t + offset[*f] * in.width + offset[*g], in.width, 1, on_face(level, level->r, *g),
                        on_face(level, x, *f));
}

/* The coarse b on a macro-face: J^T r from the faces on it, and Q r from inside its macro-elements. */
static void restrict_to(const plain_level *level, hmg_index macro_face)
{
    const coarsening *step = &level->step;
    const hmg_buckets *members = &step->mesh->members;
    const int k = hmg_face_size(step->coarse, macro_face);
    double *b = memset(on_face(level + 1, level[1].b, macro_face), 0, sizeof *b * k);
    for (hmg_offset i = members->start[macro_face]; i < members->start[macro_face + 1]; i++) {
        const hmg_index f = members->items[i];
        add_product(k, hmg_face_size(skeleton_of(level), f), space_on_face(step, f), 1, k,
                    on_face(level, level->r, f), b);
    }
    for (int side = 0; side < hmg_count_sides(step->coarse, macro_face); side++) {
        const macro_interior in = interior_of(level, step->coarse->face_cells[macro_face][side]);
        for (const hmg_index *f = in.begin; f < in.end; f++)
            add_product(k, hmg_face_size(skeleton_of(level), *f),
                        in.q + step->coarse->face_rows[macro_face][side] * in.inner + step->rows->offset[*f],
                        in.inner, 1, on_face(level, level->r, *f), b);
    }
}

/* x += J (coarse x) on a macro-face. */
static void prolong_on(const plain_level *level, hmg_index macro_face, double *x)
{
    const hmg_buckets *members = &level->step.mesh->members;
    const int k = hmg_face_size(level->step.coarse, macro_face);
    for (hmg_offset i = members->start[macro_face]; i < members->start[macro_face + 1]; i++) {
        const hmg_index f = members->items[i];
        add_product(hmg_face_size(skeleton_of(level), f), k, space_on_face(&level->step, f), k, 1,
                    on_face(level + 1, level[1].x, macro_face), on_face(level, x, f));
    }
}

/* x += P (coarse x) inside a macro-element. */
static void prolong_inside(const plain_level *level, hmg_index macro, double *x)
{
    const hmg_skeleton *coarse = level->step.coarse;
    const macro_interior in = interior_of(level, macro);
    for (const hmg_index *f = in.begin; f < in.end; f++)
        for (int k = 0; k < hmg_count_faces(coarse, macro); k++) {
            const hmg_index macro_face = hmg_faces_of(coarse, macro)[k];
            add_product(hmg_face_size(skeleton_of(level), *f), hmg_face_size(coarse, macro_face),
                        in.p + level->step.rows->offset[*f] * in.width +
                            hmg_face_row(coarse, macro, macro_face),
                        in.width, 1, on_face(level + 1, level[1].x, macro_face), on_face(level, x, *f));
        }
}

/* ---- The V-cycle: Algorithm 1 of the paper ---- */

/* Its matrix was factored in the scaled basis. */
static void solve_coarsest(const plain_cycle *cycle, const plain_level *level, const double *b, double *x)
{
    const hmg_skeleton *skeleton = skeleton_of(level);
    memcpy(x, b, sizeof *x * hmg_unknowns(skeleton));
    for (hmg_index face = 0; face < skeleton->num_faces; face++)
        hmg_scale_residual(level->factors, face, on_face(level, x, face));
    hmg_pivoted_lu_solve(&cycle->coarsest, x);
    for (hmg_index face = 0; face < skeleton->num_faces; face++)
        hmg_unscale_correction(level->factors, face, on_face(level, x, face));
}

static void v_cycle(const plain_cycle *cycle, const plain_level *level, const double *b, double *x)
{
    const level_structure *structure = level->structure;
    const hmg_skeleton *coarse = level->step.coarse;
    if (structure->step == STEP_NONE) {
        solve_coarsest(cycle, level, b, x);
        return;
    }
    if (structure->step == STEP_GATHER) { /* the next level is this one, on fewer ranks */
        hmg_gather_vector(&structure->gather, b, hmg_unknowns(skeleton_of(level + 1)), level[1].b);
        v_cycle(cycle, level + 1, level[1].b, level[1].x);
        hmg_spread_vector(&structure->gather, level[1].x, hmg_unknowns(skeleton_of(level)), x);
        return;
    }

    /* 1. Smooth, from zero. */
    const int steps = steps_before(&structure->smoothing);
    memset(x, 0, sizeof *x * hmg_unknowns(&structure->skeleton));
    smooth(level, steps, false, b, x);
    find_residual(level, b, steps > 0 ? x : NULL);

    /* 2. Solve exactly inside each macro-element; the step in degree has no insides. Q annihilates what this
     * does to the residual, and a new one would only add round-off, which the coarse level magnifies. */
    if (structure->corrects_locally && structure->step != STEP_DEGREE) {
        HMG_SHARED_FOR (macro, coarse->num_cells, 256)
            correct_locally(level, macro, x);
    }

    /* 3. Correct from the coarse level. */
    HMG_SHARED_FOR (macro_face, coarse->num_faces, 256)
        restrict_to(level, macro_face);
    v_cycle(cycle, level + 1, level[1].b, level[1].x);
    HMG_SHARED_FOR (macro_face, coarse->num_faces, 256)
        prolong_on(level, macro_face, x);
    HMG_SHARED_FOR (macro, coarse->num_cells, 256)
        prolong_inside(level, macro, x);

    /* 4. Smooth again. */
    smooth(level, structure->smoothing.steps, true, b, x);
}

void hmg_plain_apply(const plain_cycle *cycle, const double *b, double *x)
{
    const plain_level *finest = cycle->levels;
    memcpy(finest->b, b, sizeof *b * hmg_unknowns(skeleton_of(finest)));
    hmg_make_split(&finest->structure->border.all, finest->b);
    v_cycle(cycle, finest, finest->b, x);
}

/* ---- Set-up: the operators of a macro-element ---- */

typedef struct {
    const plain_level *level;
    hmg_dtn *coarse;
    const double *identity; /* [largest face][largest face] */
    hmg_offset macro_room, cell_room, room;
    double *scratch; /* [threads][room] */
} condensation;

/* A face's unknowns in terms of its macro-element's: they are some of those if it is interior, and else J
 * times those of its macro-face. */
typedef struct {
    const double *matrix; /* [size][ld] */
    int size, ld, width;
    ptrdiff_t in_cell, in_macro; /* the first row in the matrix of each */
} face_map;

static face_map map_of(const condensation *job, hmg_index macro, hmg_index cell, hmg_index face)
{
    const coarsening *step = &job->level->step;
    const hmg_skeleton *fine = skeleton_of(job->level);
    const hmg_index macro_face = step->mesh->macro_face[face];
    const int n = hmg_face_size(fine, face), in_cell = hmg_face_row(fine, cell, face);
    if (macro_face == HMG_NONE)
        return (face_map){job->identity, n, fine->max_face_size, n, in_cell, step->rows->offset[face]};
    const int k = hmg_face_size(step->coarse, macro_face);
    return (face_map){space_on_face(step, face),
                      n,
                      k,
                      k,
                      in_cell,
                      step->rows->interior_size[macro] + hmg_face_row(step->coarse, macro, macro_face)};
}

/* Adds a cell's DtN matrix to that of its macro-element, block by block. work: [2 cell_room]. */
static void add_cell(const condensation *job, hmg_index macro, hmg_index cell, double *a, int ld,
                     double *work)
{
    const hmg_skeleton *fine = skeleton_of(job->level);
    const int n = fine->cell_size[cell];
    double *dtn = work, *half = work + job->cell_room;
    hmg_dtn_load(job->level->dtn, cell, dtn, n);
    for (int j = 0; j < hmg_count_faces(fine, cell); j++) {
        const face_map right = map_of(job, macro, cell, hmg_faces_of(fine, cell)[j]);
        hmg_gemm_nn(n, right.width, right.size, 1, dtn + right.in_cell, n, right.matrix, right.ld, 0, half,
                    right.width);
        for (int i = 0; i < hmg_count_faces(fine, cell); i++) {
            const face_map left = map_of(job, macro, cell, hmg_faces_of(fine, cell)[i]);
            hmg_gemm_tn(left.width, right.width, left.size, 1, left.matrix, left.ld,
                        half + left.in_cell * right.width, right.width, 1,
                        a + left.in_macro * ld + right.in_macro, ld);
        }
    }
}

/* Gauss-Jordan elimination of the interior turns
 *
 *     [A_II      A_IB J    ]   into   [-T  -P]
 *     [J^T A_BI  J^T A_BB J]          [-Q   S] */
static hmg_status condense_macro(const condensation *job, hmg_index macro, double *a, hmg_error *error)
{
    const coarsening *step = &job->level->step;
    const macro_interior in = interior_of(job->level, macro);
    const int inner = (int)in.inner, n = (int)in.width, ld = hmg_padded(n);
    double *work = a + job->macro_room;
    memset(a, 0, sizeof *a * n * ld);
    for (hmg_offset i = step->mesh->cells.start[macro]; i < step->mesh->cells.start[macro + 1]; i++)
        add_cell(job, macro, step->mesh->cells.items[i], a, ld, work);
    /* The shift is zero unless round-off calls for one: see tuning.h. The columns of J have unit size in D.
     */
    for (ptrdiff_t i = 0; i < n && inner > 0; i++)
        a[i * ld + i] += step->shift * (i < inner ? a[i * ld + i] : 1);

    if (!hmg_gauss_jordan(n, inner, job->coarse->symmetric, a, ld, work))
        return hmg_refuse_indefinite(error);
    if (job->coarse->symmetric)
        hmg_mirror_upper(n, a, ld);
    for (ptrdiff_t i = 0; i < n; i++)
        for (ptrdiff_t j = 0; j < (i < inner ? n : inner); j++)
            (i < inner ? in.t + i * n : in.q + (i - inner) * inner)[j] = -a[i * ld + j];
    hmg_dtn_store(job->coarse, macro, a + in.inner * ld + inner, ld);
    return HMG_OK;
}

static hmg_status condense_range(void *context, hmg_offset begin, hmg_offset end, int thread,
                                 hmg_error *error)
{
    const condensation *job = context;
    for (hmg_index macro = (hmg_index)begin; macro < end; macro++)
        HMG_TRY(condense_macro(job, macro, job->scratch + thread * job->room, error));
    return HMG_OK;
}

hmg_status hmg_plain_condense(hmg_arena *arena, plain_cycle *cycle, const coarsening *step, hmg_dtn *coarse,
                              hmg_error *error)
{
    plain_level *level = &cycle->levels[cycle->num_levels - 1];
    const hmg_index num_macros = step->coarse->num_cells;
    int most_rows = 0;
    level->step = *step;
    HMG_NEW(arena, level->operator_start, (hmg_offset)num_macros + 1, error);
    for (hmg_index m = 0; m < num_macros; m++) {
        const int inner = step->rows->interior_size[m], outer = step->coarse->cell_size[m];
        level->operator_start[m + 1] = level->operator_start[m] + (hmg_offset)inner * (inner + 2 * outer);
        most_rows = HMG_MAX(most_rows, inner + outer);
    }
    HMG_NEW(arena, level->operators, level->operator_start[num_macros], error);

    HMG_SCRATCH(scratch);
    const int face_size = skeleton_of(level)->max_face_size, cell_size = skeleton_of(level)->max_cell_size;
    double *identity = NULL;
    HMG_NEW(&scratch, identity, (hmg_offset)face_size * face_size, error);
    hmg_set_identity(face_size, identity, face_size);
    condensation job = {.level = level,
                        .coarse = coarse,
                        .identity = identity,
                        .macro_room = (hmg_offset)most_rows * hmg_padded(most_rows),
                        .cell_room = (hmg_offset)cell_size * HMG_MAX(cell_size, step->coarse->max_face_size)};
    job.room =
        hmg_per_thread(job.macro_room + HMG_MAX(2 * job.cell_room, hmg_gauss_jordan_scratch(most_rows)));
    HMG_NEW(&scratch, job.scratch, job.room * hmg_thread_count(), error);
    return hmg_agree(hmg_parallel_for(num_macros, hmg_chunk_size(num_macros), condense_range, &job, error),
                     error);
}

hmg_status hmg_plain_add_level(hmg_arena *arena, plain_cycle *cycle, const level_structure *structure,
                               const level_matrices *matrices, double shift, hmg_error *error)
{
    const smoothing_plan *smoothing = &structure->smoothing;
    const bool is_jacobi =
        smoothing->kind == HMG_SMOOTHER_BLOCK_JACOBI || smoothing->kind == HMG_SMOOTHER_JACOBI;
    HMG_CHECK(smoothing->kind == HMG_SMOOTHER_BLOCK_GS || (is_jacobi && !smoothing->safeguard), error,
              HMG_BAD_INPUT, "the plain cycle lacks this smoother");

    plain_level *level = &cycle->levels[cycle->num_levels++];
    *level = (plain_level){.structure = structure, .dtn = &matrices->dtn, .factors = &matrices->scaled};
    double **vectors[] = {&level->r, &level->b, &level->x};
    for (int i = 0; i < (cycle->num_levels == 1 ? 2 : HMG_LENGTH(vectors)); i++)
        HMG_NEW(arena, *vectors[i], hmg_unknowns(&structure->skeleton), error);
    if (structure->step != STEP_NONE)
        return HMG_OK;
    return hmg_factor_coarsest(arena, level->factors, structure->tiles.slot, shift, &cycle->coarsest, error);
}

/* The functions that each macro-face keeps.
 *
 * No face is ever parameterised. Each level carries the coefficients of 1, x, y and z on its faces, and
 * stacking those of a macro-face's members gives the linear functions on it, in 2D and 3D alike. */
#include "space.h"

#include "enrich.h"
#include "hmg/dense.h"
#include "roughness.h"
#include "truncation.h"

#include <math.h>
#include <string.h>

/* A coordinate that varies by less than this, relative to the one that varies most, is left out: the face is
 * flat. */
static const double flatness = 0.15;

/* Below this, relative to the coordinates themselves, their variation is round-off. */
static const double resolution = 1e-13;

typedef struct {
    coarsening *step;
    const space_choice *choice;
    hmg_offset *coarse_start; /* [macro-faces + 1] into the next, with room for a full space each */
    double *coarse;           /* [][dim + 1] */
    hmg_offset scratch_length;
    double *scratch; /* [threads][scratch_length] */
} space_job;

/* One macro-face, with functions on it as rows. Those are padded with zeros, and handled as whole vectors. */
typedef struct {
    int dim, m, ld;
    hmg_quad *coordinates; /* [m] scaled */
    double *basis;         /* [][ld] */
} face_rows;

static bool is_rough(const space_choice *choice, hmg_index face)
{
    return choice->rough && choice->rough[face] != FACE_SMOOTH;
}

static int capacity(const coarsening *step, const space_choice *choice, hmg_index face)
{
    const int dim = step->fine->dim, m = step->full_size[face];
    if (choice->kind == HMG_SPACE_WHOLE)
        return m;
    if (choice->kind == HMG_SPACE_MAIN_DIRECTION)
        return HMG_MIN(m, dim);
    if (is_rough(choice, face))
        return HMG_MIN(m, choice->most_functions);
    return HMG_MIN(m, step->mesh.is_same_mesh ? dim + 1 : 2 * dim);
}

/* to = R^-1 from, for the first n functions of a face. */
static inline void scale_coordinates(const scaled_level *level, hmg_index face, int n, hmg_quad *to)
{
    const face_functions scaling = scaled_functions(level, face);
    const double *from = coordinates_on(level, face);
    const ptrdiff_t width = level->dim + 1;
    for (ptrdiff_t i = n - 1; i >= 0; i--) {
        const double *row = scaling.right + i * scaling.size, *x = from + i * width;
        hmg_quad sum = {x[0], x[1], x[2], width > 3 ? x[3] : 0};
        for (ptrdiff_t j = i + 1; j < n; j++)
            sum -= row[j] * to[j];
        to[i] = sum * (1 / row[i]);
    }
}

static void stack_coordinates(const coarsening *step, hmg_index macro_face, hmg_quad *stack)
{
    const hmg_buckets *members = &step->mesh.members;
    for (hmg_offset i = members->start[macro_face]; i < members->start[macro_face + 1]; i++) {
        const hmg_index f = members->items[i];
        scale_coordinates(step->fine, f, hmg_dtn_face_size(step->fine->dtn, f), stack + step->offset[f]);
    }
}

static inline double dot(int ld, const double *x, const double *y)
{
    hmg_vector sum = hmg_load(x) * hmg_load(y);
    for (int j = HMG_LANES; j < ld; j += HMG_LANES)
        sum += hmg_load(x + j) * hmg_load(y + j);
    return hmg_sum_lanes(sum);
}

/* y -= (q . y) q for a unit q. */
static inline void remove_component(int ld, const double *q, double *y)
{
    const double share = dot(ld, q, y);
    for (int j = 0; j < ld; j += HMG_LANES)
        hmg_store(y + j, hmg_load(y + j) - share * hmg_load(q + j));
}

/* Makes row k a unit vector orthogonal to those before it, and returns the square of its length before the
 * last step. */
static inline double orthonormalise(const face_rows *rows, ptrdiff_t k)
{
    double *row = rows->basis + k * rows->ld;
    for (ptrdiff_t i = 0; i < k; i++)
        remove_component(rows->ld, rows->basis + i * rows->ld, row);
    const double square = dot(rows->ld, row, row), scale = 1 / sqrt(square);
    for (int j = 0; j < rows->ld; j += HMG_LANES)
        hmg_store(row + j, scale * hmg_load(row + j));
    return square;
}

/* Turns the centred coordinates onto the face's principal axes. scratch: [dim][ld]. */
static void turn_to_principal_axes(const face_rows *rows, double *scratch)
{
    double axes[3 * 3], moments[3], work[3];
    double *centred = rows->basis + rows->ld;
    hmg_gemm_nt(rows->dim, rows->dim, rows->m, 1, centred, rows->ld, centred, rows->ld, 0, axes, 3);
    if (!hmg_symmetric_eigen(rows->dim, axes, 3, moments, work))
        return;
    hmg_copy_matrix(rows->dim, rows->m, centred, rows->ld, scratch, rows->ld);
    hmg_gemm_nn(rows->dim, rows->m, rows->dim, 1, axes, 3, scratch, rows->ld, 0, centred, rows->ld);
}

static inline void swap_rows(int ld, double *x, double *y)
{
    for (int j = 0; j < ld; j += HMG_LANES) {
        const hmg_vector kept = hmg_load(x + j);
        hmg_store(x + j, hmg_load(y + j));
        hmg_store(y + j, kept);
    }
}

/* The constant, then the coordinates by Gram-Schmidt, the widest first. Returns their number. */
static int linear_functions(const face_rows *rows, int limit, bool principal, double *scratch)
{
    const int ld = rows->ld, dim = rows->dim;
    double *basis = rows->basis;
    double squares[4] = {0}, least = 0;
    for (int a = 0; a < 4; a++)
        for (int j = ld - hmg_padded(1); j < ld; j += HMG_LANES)
            hmg_store(basis + a * ld + j, (hmg_vector){0});
    for (int i = 0; i < rows->m; i++)
        for (int a = 0; a < 4; a++)
            basis[a * ld + i] = rows->coordinates[i][a];
    orthonormalise(rows, 0);
    for (int a = 1; a <= dim; a++) {
        least = HMG_MAX(least, resolution * resolution * dot(ld, basis + a * ld, basis + a * ld));
        remove_component(ld, basis, basis + a * ld);
    }
    if (principal)
        turn_to_principal_axes(rows, scratch);

    int count = 1;
    for (; count < HMG_MIN(limit, dim + 1); count++) {
        int widest = count;
        for (int a = count; a <= dim; a++) {
            squares[a] = dot(ld, basis + a * ld, basis + a * ld);
            widest = squares[a] > squares[widest] ? a : widest;
        }
        if (!(squares[widest] > least))
            break;
        least = HMG_MAX(least, flatness * flatness * squares[widest]);
        swap_rows(ld, basis + count * ld, basis + widest * ld);
        orthonormalise(rows, count);
        for (int a = count + 1; a <= dim; a++)
            remove_component(ld, basis + count * ld, basis + a * ld);
    }
    return count;
}

/* Adds the product of two of the linear functions, as far as the members can hold it: on each, its tangent at
 * the member's centre. Returns the new count. */
static int add_product(const coarsening *step, hmg_index macro_face, const face_rows *rows, int a, int b,
                       int count)
{
    const hmg_buckets *members = &step->mesh.members;
    const double *one = rows->basis, *s = rows->basis + a * rows->ld, *t = rows->basis + b * rows->ld;
    double *product = rows->basis + count * rows->ld;
    if (members->start[macro_face + 1] - members->start[macro_face] == 1)
        return count;
    for (int j = rows->ld - hmg_padded(1); j < rows->ld; j += HMG_LANES)
        hmg_store(product + j, (hmg_vector){0});
    for (hmg_offset k = members->start[macro_face]; k < members->start[macro_face + 1]; k++) {
        const int first = step->offset[members->items[k]],
                  end = first + hmg_dtn_face_size(step->fine->dtn, members->items[k]);
        double weight = 0, s_mean = 0, t_mean = 0;
        for (int i = first; i < end; i++) {
            weight += one[i] * one[i];
            s_mean += one[i] * s[i];
            t_mean += one[i] * t[i];
        }
        s_mean /= weight;
        t_mean /= weight;
        for (int i = first; i < end; i++)
            product[i] = s_mean * t[i] + t_mean * s[i] - s_mean * t_mean * one[i];
    }
    const double before = dot(rows->ld, product, product);
    return orthonormalise(rows, count) > 1e-4 * before ? count + 1 : count;
}

/* From the basis (1, s) of a macro-edge to the two hat functions of its ends. In a nodal basis, the ratio of
 * the two rows is s at each node. coarse: [2][dim + 1]. */
static void use_end_values(const face_rows *rows, double *coarse)
{
    double *one = rows->basis, *s = rows->basis + rows->ld;
    double low = INFINITY, high = -INFINITY;
    for (int i = 0; i < rows->m; i++) {
        low = fmin(low, s[i] / one[i]);
        high = fmax(high, s[i] / one[i]);
    }
    for (int i = 0; i < rows->m; i++) {
        s[i] = (s[i] - low * one[i]) / (high - low);
        one[i] -= s[i];
    }
    for (int a = 0; a <= rows->dim; a++) {
        const double mean = coarse[a], slope = coarse[rows->dim + 1 + a];
        coarse[a] = mean + low * slope;
        coarse[rows->dim + 1 + a] = mean + high * slope;
    }
}

/* The space of the first `count` unknowns. */
static void keep_leading(const space_job *job, hmg_index face, int count, const hmg_quad *stack)
{
    coarsening *step = job->step;
    const int width = step->fine->dim + 1;
    double *space = step->spaces + step->space_start[face];
    double *coarse = job->coarse + job->coarse_start[face] * width;
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < count; j++)
            *space++ = i == j;
        for (int a = 0; a < width; a++)
            *coarse++ = stack[i][a];
    }
    step->size[face] = count;
}

static void choose_space(const space_job *job, hmg_index face, double *scratch)
{
    coarsening *step = job->step;
    const space_choice *choice = job->choice;
    const int dim = step->fine->dim, m = step->full_size[face], limit = capacity(step, choice, face);
    face_rows rows = {.dim = dim, .m = m, .ld = hmg_padded(m), .coordinates = (hmg_quad *)scratch};
    if (choice->kind != HMG_SPACE_WHOLE && step->mesh.is_same_mesh && !is_rough(choice, face) &&
        hmg_linear_functions_lead(step->fine, face)) {
        scale_coordinates(step->fine, face, dim, rows.coordinates);
        keep_leading(job, face, dim, rows.coordinates);
        return;
    }
    stack_coordinates(step, face, rows.coordinates);
    if (choice->kind == HMG_SPACE_WHOLE || (choice->kind == HMG_SPACE_ENRICHED && m <= dim)) {
        keep_leading(job, face, m, rows.coordinates);
        return;
    }
    rows.basis = scratch + 4 * rows.ld;
    scratch = rows.basis + (ptrdiff_t)HMG_MAX(limit, 4) * rows.ld;

    int count = linear_functions(&rows, limit, choice->kind == HMG_SPACE_MAIN_DIRECTION, scratch);
    /* Quadratics pay on flat macro-faces. In 2D they pay on bent ones too, unless all that they could add is
     * the jump at the corner between two edges. */
    const bool is_very_rough = is_rough(choice, face) && choice->rough[face] == FACE_VERY_ROUGH;
    if (!is_very_rough && !step->mesh.is_same_mesh && (count == dim || (dim == 2 && count > dim && m > 4)))
        for (int a = 1; a < dim; a++)
            for (int b = a; b < dim && count < limit; b++)
                count = add_product(step, face, &rows, a, b, count);
    if (is_rough(choice, face) && count < limit)
        count = hmg_enrich(step, face, count, limit, rows.basis, scratch);

    double *coarse = job->coarse + job->coarse_start[face] * (dim + 1);
    hmg_gemm_nn(count, dim + 1, m, 1, rows.basis, rows.ld, (const double *)rows.coordinates, 4, 0, coarse,
                dim + 1);
    if (choice->end_values && count == 2)
        use_end_values(&rows, coarse);
    hmg_transpose(count, m, rows.basis, rows.ld, step->spaces + step->space_start[face], count);
    step->size[face] = count;
}

static void fetch_members(const coarsening *step, hmg_index macro_face)
{
    const hmg_buckets *members = &step->mesh.members;
    for (hmg_offset i = members->start[macro_face]; i < members->start[macro_face + 1]; i++) {
        const double *coordinates = coordinates_on(step->fine, members->items[i]);
        const double *scaling = scaled_functions(step->fine, members->items[i]).right;
        for (int line = 0; line < 2; line++) {
            hmg_fetch(coordinates + 8 * line);
            hmg_fetch(scaling + 8 * line);
        }
    }
}

static hmg_status choose_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    const space_job *job = context;
    for (hmg_index f = (hmg_index)begin; f < end; f++) {
        fetch_members(job->step, HMG_MIN(f + CELLS_AHEAD, (hmg_index)end - 1));
        if (job->step->full_size[f] > 0)
            choose_space(job, f, job->scratch + thread * job->scratch_length);
    }
    return HMG_OK;
}

/* Most rough faces use little of their room, and the arrays last through the peak of the set-up's memory.
 * Face f uses size[f] x height[f] rows of `width` doubles from start[f] on; NULL stands for heights of 1. */
static hmg_status close_gaps(hmg_arena *arena, hmg_index num_faces, const int *size, const int *height,
                             int width, hmg_offset **start, double **values, hmg_error *error)
{
    hmg_offset used = 0, *new_start = NULL;
    double *packed = NULL;
    for (hmg_index f = 0; f < num_faces; f++)
        used += (hmg_offset)size[f] * (height ? height[f] : 1);
    if (3 * used >= 2 * (*start)[num_faces])
        return HMG_OK;
    HMG_NEW(arena, new_start, (hmg_offset)num_faces + 1, error);
    HMG_NEW(arena, packed, used * width, error);
    for (hmg_index f = 0; f < num_faces; f++)
        new_start[f + 1] = new_start[f] + (hmg_offset)size[f] * (height ? height[f] : 1);
#pragma omp parallel for schedule(static) if (num_faces > HMG_LEAST_FOR_THREADS)
    for (hmg_index f = 0; f < num_faces; f++)
        memcpy(packed + new_start[f] * width, *values + (*start)[f] * width,
               (size_t)((new_start[f + 1] - new_start[f]) * width) * sizeof *packed);
    hmg_release(arena, *start);
    hmg_release(arena, *values);
    *start = new_start;
    *values = packed;
    return HMG_OK;
}

hmg_status hmg_choose_spaces(coarsening *step, const space_choice *choice, hmg_arena *arena,
                             face_coordinates *coordinates, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_index num_faces = step->mesh.num_faces;
    const int dim = step->fine->dim;
    space_job job = {.step = step, .choice = choice};
    HMG_NEW(&step->arena, step->size, num_faces, error);
    HMG_NEW(&step->arena, step->space_start, (hmg_offset)num_faces + 1, error);
    HMG_NEW(arena, job.coarse_start, (hmg_offset)num_faces + 1, error);
    int most_rows = 4;
    for (hmg_index f = 0; f < num_faces; f++) {
        const int room = capacity(step, choice, f), m = step->full_size[f];
        most_rows = choice->kind == HMG_SPACE_WHOLE ? most_rows : HMG_MAX(most_rows, room);
        const hmg_offset length = is_rough(choice, f) ? hmg_response_length(m) : (hmg_offset)room * m;
        step->space_start[f + 1] = step->space_start[f] + length;
        job.coarse_start[f + 1] = job.coarse_start[f] + room;
    }
    HMG_NEW(&step->arena, step->spaces, step->space_start[num_faces], error);
    HMG_NEW(arena, job.coarse, job.coarse_start[num_faces] * (dim + 1), error);

    if (choice->rough)
        HMG_TRY(hmg_find_responses(step, choice->rough, error));
    job.scratch_length = hmg_per_thread((hmg_offset)(4 + most_rows + dim) * hmg_padded(step->largest_face) +
                                        (choice->rough ? hmg_enrich_scratch(step->largest_face) : 0));
    HMG_NEW(&scratch, job.scratch, job.scratch_length * hmg_thread_count(), error);
    HMG_TRY(hmg_parallel_for(num_faces, hmg_chunk_size(num_faces), choose_range, &job, error));
    HMG_TRY(close_gaps(&step->arena, num_faces, step->size, step->full_size, 1, &step->space_start,
                       &step->spaces, error));
    HMG_TRY(close_gaps(arena, num_faces, step->size, NULL, dim + 1, &job.coarse_start, &job.coarse, error));
    *coordinates = (face_coordinates){job.coarse, job.coarse_start};
    return HMG_OK;
}

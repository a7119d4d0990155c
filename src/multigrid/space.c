/* The functions that each macro-face keeps.
 *
 * No face is ever parameterised. Each level carries the coefficients of 1, x, y and z on its faces, and
 * stacking those of a macro-face's members gives the linear functions on it, in 2D and 3D alike. */
#include "space.h"

#include "enrich.h"
#include "hmg/dense.h"

#include <math.h>
#include <string.h>

/* A coordinate that varies by less than this, relative to the one that varies most, is left out: the face is
 * flat. */
static const double flatness = 0.15;

/* Below this, relative to the coordinates themselves, their variation is round-off. */
static const double resolution = 1e-13;

/* The most functions on a face, by dimension. It bounds the cost of every level by its number of faces. */
static const int most_functions[] = {[2] = 16, [3] = 32};

typedef struct {
    coarsening *step;
    const space_choice *choice;
    face_responses responses;
    hmg_offset
        *coarse_start; /* [macro-faces + 1] into the coarse coordinates, with room for a full space each */
    double *coarse;    /* [][dim + 1] */
    hmg_offset scratch_length;
    double *scratch; /* [threads][scratch_length] */
} space_job;

/* One macro-face, with functions on it as rows. */
typedef struct {
    int dim, m, ld;
    double *coordinates; /* [dim + 1][ld] */
    double *basis;       /* [][ld] */
} face_rows;

static int capacity(const coarsening *step, const space_choice *choice, hmg_index face)
{
    const int dim = step->fine->dim, m = step->full_size[face];
    if (choice->kind == HMG_SPACE_WHOLE)
        return m;
    if (choice->kind == HMG_SPACE_MAIN_DIRECTION)
        return HMG_MIN(m, dim);
    if (choice->rough && choice->rough[face])
        return HMG_MIN(m, most_functions[dim]);
    return HMG_MIN(m, step->mesh.is_same_mesh ? dim + 1 : 2 * dim);
}

static void stack_coordinates(const coarsening *step, hmg_index macro_face, const face_rows *rows)
{
    const hmg_dtn *dtn = step->fine->dtn;
    const hmg_buckets *members = &step->mesh.members;
    const int width = rows->dim + 1;
    for (hmg_offset i = members->start[macro_face]; i < members->start[macro_face + 1]; i++) {
        const hmg_index f = members->items[i];
        hmg_transpose(hmg_dtn_face_size(dtn, f), width, step->fine->coordinates + dtn->face_start[f] * width,
                      width, rows->coordinates + step->offset[f], rows->ld);
    }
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

/* y -= (q . y) q for a unit q, and returns the square of what is left. */
static double remove_component(int m, const double *q, double *y)
{
    hmg_add_scaled(m, -hmg_dot(m, q, y), q, y);
    return hmg_dot(m, y, y);
}

static void swap_rows(int m, double *x, double *y)
{
    for (int j = 0; j < m && x != y; j++) {
        const double kept = x[j];
        x[j] = y[j];
        y[j] = kept;
    }
}

/* Whether the coordinates have no share in any but the first `dim` functions. So it is on a flat face with a
 * hierarchical basis, which the scaling keeps: the step from degree p to 1 is then a truncation. */
static bool is_truncation(const coarsening *step, hmg_index macro_face)
{
    const int dim = step->fine->dim, width = dim + 1;
    if (!step->mesh.is_same_mesh || step->full_size[macro_face] < dim)
        return false;
    const double *x = step->fine->coordinates + step->fine->dtn->face_start[macro_face] * width;
    double slopes = 0, rest = 0;
    for (int i = width; i < dim * width; i++)
        slopes += x[i] * x[i];
    for (int i = dim * width; i < step->full_size[macro_face] * width; i++)
        rest += x[i] * x[i];
    return x[dim * width - width] == 0 && rest <= 1e-16 * slopes;
}

static void truncate_space(const space_job *job, hmg_index face)
{
    coarsening *step = job->step;
    const int dim = step->fine->dim, width = dim + 1;
    for (int i = 0; i < dim; i++)
        step->spaces[step->space_start[face] + i * dim + i] = 1;
    hmg_copy_matrix(1, dim * width, step->fine->coordinates + step->fine->dtn->face_start[face] * width, 0,
                    job->coarse + job->coarse_start[face] * width, 0);
    step->size[face] = dim;
}

/* The constant, then the coordinates by Gram-Schmidt, the one that varies most first. Returns their number.
 */
static int linear_functions(const face_rows *rows, int limit, bool principal, double *scratch)
{
    const int m = rows->m, ld = rows->ld, dim = rows->dim;
    double *basis = rows->basis;
    double squares[4] = {0}, least = 0;
    hmg_copy_matrix(dim + 1, m, rows->coordinates, ld, basis, ld);
    hmg_orthonormalise_row(m, 0, basis, ld);
    for (int a = 1; a <= dim; a++) {
        least = HMG_MAX(least, resolution * resolution * hmg_dot(m, basis + a * ld, basis + a * ld));
        squares[a] = remove_component(m, basis, basis + a * ld);
    }
    if (principal) {
        turn_to_principal_axes(rows, scratch);
        for (int a = 1; a <= dim; a++)
            squares[a] = hmg_dot(m, basis + a * ld, basis + a * ld);
    }

    int count = 1;
    for (; count < HMG_MIN(limit, dim + 1); count++) {
        int widest = count;
        for (int a = count + 1; a <= dim; a++)
            widest = squares[a] > squares[widest] ? a : widest;
        if (!(squares[widest] > least))
            break;
        least = HMG_MAX(least, flatness * flatness * squares[widest]);
        swap_rows(m, basis + count * ld, basis + widest * ld);
        hmg_orthonormalise_row(m, count, basis, ld);
        for (int a = count + 1; a <= dim; a++)
            squares[a] = remove_component(m, basis + count * ld, basis + a * ld);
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
    const double before = hmg_dot(rows->m, product, product);
    double left = before;
    for (int i = 0; i < count; i++)
        left = remove_component(rows->m, rows->basis + i * rows->ld, product);
    if (!(left > 1e-4 * before))
        return count;
    hmg_orthonormalise_row(rows->m, count, rows->basis, rows->ld);
    return count + 1;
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

static void choose_space(const space_job *job, hmg_index face, double *scratch)
{
    coarsening *step = job->step;
    const space_choice *choice = job->choice;
    const int dim = step->fine->dim, m = step->full_size[face], limit = capacity(step, choice, face);
    const bool is_rough = choice->rough && choice->rough[face];
    if (choice->kind != HMG_SPACE_WHOLE && !is_rough && is_truncation(step, face)) {
        truncate_space(job, face);
        return;
    }
    face_rows rows = {.dim = dim, .m = m, .ld = hmg_padded(m), .coordinates = scratch};
    rows.basis = rows.coordinates + (dim + 1) * rows.ld;
    scratch = rows.basis + (ptrdiff_t)HMG_MAX(limit, dim + 1) * rows.ld;
    stack_coordinates(step, face, &rows);

    int count = m;
    if (choice->kind == HMG_SPACE_WHOLE)
        hmg_set_identity(m, rows.basis, rows.ld);
    else
        count = linear_functions(&rows, limit, choice->kind == HMG_SPACE_MAIN_DIRECTION, scratch);
    /* Quadratics pay on every macro-edge, but in 3D only on flat macro-faces. */
    if (is_rough && count < limit)
        count = hmg_enrich(step, &job->responses, face, count, limit, rows.basis, rows.ld, scratch);
    else if (!step->mesh.is_same_mesh && (count == dim || (dim == 2 && count > dim)))
        for (int a = 1; a < dim; a++)
            for (int b = a; b < dim && count < limit; b++)
                count = add_product(step, face, &rows, a, b, count);

    double *coarse = job->coarse + job->coarse_start[face] * (dim + 1);
    hmg_gemm_nt(count, dim + 1, m, 1, rows.basis, rows.ld, rows.coordinates, rows.ld, 0, coarse, dim + 1);
    if (choice->end_values && count == 2)
        use_end_values(&rows, coarse);
    hmg_transpose(count, m, rows.basis, rows.ld, step->spaces + step->space_start[face], count);
    step->size[face] = count;
}

static hmg_status choose_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    const space_job *job = context;
    for (hmg_index f = (hmg_index)begin; f < end; f++)
        if (job->step->full_size[f] > 0)
            choose_space(job, f, job->scratch + thread * job->scratch_length);
    return HMG_OK;
}

/* Closes the gaps between the faces' coordinates. */
static void pack_coordinates(const space_job *job)
{
    const coarsening *step = job->step;
    const int width = step->fine->dim + 1;
    double *to = job->coarse;
    for (hmg_index f = 0; f < step->mesh.num_faces; f++) {
        const double *from = job->coarse + job->coarse_start[f] * width;
        for (int i = 0; i < step->size[f] * width; i++)
            *to++ = from[i];
    }
}

hmg_status hmg_choose_spaces(coarsening *step, const space_choice *choice, hmg_arena *arena,
                             double **coordinates, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_index num_faces = step->mesh.num_faces;
    const int dim = step->fine->dim;
    space_job job = {.step = step, .choice = choice};
    HMG_NEW(&step->arena, step->size, num_faces, error);
    HMG_NEW(&step->arena, step->space_start, (hmg_offset)num_faces + 1, error);
    HMG_NEW(&scratch, job.coarse_start, (hmg_offset)num_faces + 1, error);
    int most_rows = dim + 1;
    for (hmg_index f = 0; f < num_faces; f++) {
        const int room = capacity(step, choice, f);
        most_rows = HMG_MAX(most_rows, room);
        step->space_start[f + 1] = step->space_start[f] + (hmg_offset)room * step->full_size[f];
        job.coarse_start[f + 1] = job.coarse_start[f] + room;
    }
    HMG_NEW(&step->arena, step->spaces, step->space_start[num_faces], error);
    HMG_NEW(arena, job.coarse, job.coarse_start[num_faces] * (dim + 1), error);
    *coordinates = job.coarse;

    if (choice->rough)
        HMG_TRY(hmg_face_responses_create(&scratch, step, choice->rough, &job.responses, error));
    job.scratch_length =
        hmg_per_thread((hmg_offset)(2 * dim + 1 + most_rows) * hmg_padded(step->largest_face) +
                       (choice->rough ? hmg_enrich_scratch(step->largest_face) : 0));
    HMG_NEW(&scratch, job.scratch, job.scratch_length * hmg_thread_count(), error);
    HMG_TRY(hmg_parallel_for(num_faces, hmg_chunk_size(num_faces), choose_range, &job, error));
    pack_coordinates(&job);
    return HMG_OK;
}

/* The functions that each macro-face keeps.
 *
 * No face is ever parameterised. Each level carries the coefficients of 1, x, y and z on its faces, and
 * stacking those of a macro-face's members gives the linear functions on it, in 2D and 3D alike. */
#include "space.h"

#include "enrich.h"
#include "hmg/dense.h"
#include "multigrid/policy/tuning.h"
#include "owner.h"

#include <math.h>
#include <string.h>

/* Below this, relative to the coordinates themselves, their variation is round-off. */
static const double resolution = 1e-13;

typedef struct {
    const coarsening *step;
    const space_plan *plan;
    bool has_sizes; /* in the coarse skeleton */
    int *size;
    /* Each face has room for its largest space. That of an enriched face holds its NtD maps first, which are
     * read once, before the space is written. */
    face_blocks room;
    face_blocks coordinates; /* with their starts in rows of dim + 1 */
    hmg_offset scratch_length;
    double *scratch; /* [threads][scratch_length] */
} space_job;

/* One macro-face, with functions on it as rows. Those are padded with zeros, and handled as whole vectors. */
typedef struct {
    int dim, m, ld;
    hmg_quad *coordinates; /* [m] scaled */
    double *basis;         /* [][ld] */
} face_rows;

/* The most functions that a macro-face may get. */
static int capacity(const space_job *job, hmg_index face)
{
    const coarsening *step = job->step;
    const space_kind kind = job->plan->kind[face];
    const int dim = step->fine->dim, m = step->rows->full_size[face];
    if (job->has_sizes)
        return hmg_face_size(step->coarse, face);
    if (kind == KEEP_ALL)
        return m;
    if (kind == KEEP_LEADING || kind == KEEP_MAIN_DIRECTION)
        return HMG_MIN(m, dim);
    if (is_enriched(kind))
        return HMG_MIN(m, job->plan->most_functions);
    return HMG_MIN(m, step->mesh->is_same_mesh ? dim + 1 : 2 * dim);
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
    const hmg_buckets *members = &step->mesh->members;
    for (hmg_offset i = members->start[macro_face]; i < members->start[macro_face + 1]; i++) {
        const hmg_index f = members->items[i];
        scale_coordinates(step->fine, f, hmg_face_size(step->fine->skeleton, f),
                          stack + step->rows->offset[f]);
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
        least = HMG_MAX(least, FLATNESS * FLATNESS * squares[widest]);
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
    const hmg_buckets *members = &step->mesh->members;
    const double *one = rows->basis, *s = rows->basis + a * rows->ld, *t = rows->basis + b * rows->ld;
    double *product = rows->basis + count * rows->ld;
    if (members->start[macro_face + 1] - members->start[macro_face] == 1)
        return count;
    for (int j = rows->ld - hmg_padded(1); j < rows->ld; j += HMG_LANES)
        hmg_store(product + j, (hmg_vector){0});
    for (hmg_offset k = members->start[macro_face]; k < members->start[macro_face + 1]; k++) {
        const int first = step->rows->offset[members->items[k]],
                  end = first + hmg_face_size(step->fine->skeleton, members->items[k]);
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
    return orthonormalise(rows, count) > LEAST_NEW_SHARE * before ? count + 1 : count;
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

/* Quadratics pay on flat macro-faces. In 2D they pay on bent ones too, unless all that they could add is the
 * jump at the corner between two edges. */
static int add_quadratics(const coarsening *step, hmg_index face, const face_rows *rows, int count, int limit)
{
    const int dim = rows->dim;
    if (step->mesh->is_same_mesh || !(count == dim || (dim == 2 && count > dim && rows->m > 4)))
        return count;
    for (int a = 1; a < dim; a++)
        for (int b = a; b < dim && count < limit; b++)
            count = add_product(step, face, rows, a, b, count);
    return count;
}

/* A space of a given size takes the best eigenvectors that there are, down to the round-off in their values.
 */
static int add_eigenvectors(const space_job *job, hmg_index face, const face_rows *rows, int count, int limit,
                            double *scratch)
{
    const eigenproblem problem = {
        .m = rows->m,
        .sides = hmg_count_sides(job->step->coarse, face) + hmg_is_shared(&job->step->coarse->shared, face),
        .maps = job->room.values + job->room.start[face],
        .threshold = job->has_sizes ? 1e-2 : hmg_enrichment_threshold(rows->dim, face),
        .most_functions = limit};
    return count < limit ? hmg_enrich(&problem, count, rows->basis, scratch) : count;
}

/* The last resort to reach a given size: the single unknown that the space so far holds least of. */
static void add_unit_vector(const face_rows *rows, int count)
{
    int best = 0;
    double least = INFINITY;
    for (int i = 0; i < rows->m; i++) {
        double held = 0;
        for (int k = 0; k < count; k++)
            held += rows->basis[k * rows->ld + i] * rows->basis[k * rows->ld + i];
        best = held < least ? i : best;
        least = HMG_MIN(least, held);
    }
    double *row = memset(rows->basis + count * rows->ld, 0, sizeof *row * rows->ld);
    row[best] = 1;
    orthonormalise(rows, count);
}

/* The space of the first `count` unknowns. */
static void keep_leading(int count, int width, const hmg_quad *stack, double *space, double *coarse)
{
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < count; j++)
            *space++ = i == j;
        for (int a = 0; a < width; a++)
            *coarse++ = stack[i][a];
    }
}

/* Returns the number of functions. */
static int find_space(const space_job *job, hmg_index face, double *scratch)
{
    const coarsening *step = job->step;
    const space_kind kind = job->plan->kind[face];
    const int dim = step->fine->dim, m = step->rows->full_size[face], limit = capacity(job, face);
    double *space = job->room.values + job->room.start[face];
    double *coarse = job->coordinates.values + job->coordinates.start[face] * (dim + 1);
    face_rows rows = {.dim = dim, .m = m, .ld = hmg_padded(m), .coordinates = (hmg_quad *)scratch};
    if (kind == KEEP_LEADING)
        scale_coordinates(step->fine, face, dim, rows.coordinates);
    else
        stack_coordinates(step, face, rows.coordinates);
    if (kind == KEEP_LEADING || kind == KEEP_ALL || (kind != KEEP_MAIN_DIRECTION && m <= dim)) {
        keep_leading(limit, dim + 1, rows.coordinates, space, coarse);
        return limit;
    }
    rows.basis = scratch + 4 * rows.ld;
    scratch = rows.basis + (ptrdiff_t)HMG_MAX(limit, 4) * rows.ld;

    int count = linear_functions(&rows, limit, kind == KEEP_MAIN_DIRECTION, scratch);
    if (kind == KEEP_POLYNOMIALS || kind == ENRICH_POLYNOMIALS)
        count = add_quadratics(step, face, &rows, count, limit);
    if (is_enriched(kind))
        count = add_eigenvectors(job, face, &rows, count, limit, scratch);
    for (; job->has_sizes && count < limit; count++)
        add_unit_vector(&rows, count);

    hmg_gemm_nn(count, dim + 1, m, 1, rows.basis, rows.ld, (const double *)rows.coordinates, 4, 0, coarse,
                dim + 1);
    if (kind == KEEP_MAIN_DIRECTION && job->plan->end_values && count == 2)
        use_end_values(&rows, coarse);
    hmg_transpose(count, m, rows.basis, rows.ld, space, count);
    return count;
}

static hmg_status find_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    const space_job *job = context;
    for (hmg_index f = (hmg_index)begin; f < end; f++)
        if (job->step->rows->full_size[f] > 0 && !hmg_is_copy(&job->step->coarse->shared, f))
            job->size[f] = find_space(job, f, job->scratch + thread * job->scratch_length);
    return HMG_OK;
}

/* Most enriched faces use little of their room, and the blocks last through the peak of the set-up's memory.
 * Face f uses size[f] x height[f] rows of `width` doubles; NULL stands for heights of 1. */
static hmg_status close_gaps(hmg_arena *arena, hmg_index num_faces, const int *size, const int *height,
                             int width, face_blocks *blocks, hmg_error *error)
{
    hmg_offset used = 0;
    face_blocks packed;
    for (hmg_index f = 0; f < num_faces; f++)
        used += (hmg_offset)size[f] * (height ? height[f] : 1);
    if (3 * used >= 2 * blocks->start[num_faces])
        return HMG_OK;
    HMG_NEW(arena, packed.start, (hmg_offset)num_faces + 1, error);
    HMG_NEW(arena, packed.values, used * width, error);
    for (hmg_index f = 0; f < num_faces; f++)
        packed.start[f + 1] = packed.start[f] + (hmg_offset)size[f] * (height ? height[f] : 1);
    HMG_SHARED_FOR (f, num_faces, HMG_LEAST_FOR_THREADS)
        memcpy(packed.values + packed.start[f] * width, blocks->values + blocks->start[f] * width,
               (size_t)((packed.start[f + 1] - packed.start[f]) * width) * sizeof *packed.values);
    hmg_release(arena, blocks->start);
    hmg_release(arena, blocks->values);
    *blocks = packed;
    return HMG_OK;
}

static hmg_status make_room(space_job *job, const space_results *results, hmg_error *error)
{
    const coarsening *step = job->step;
    const hmg_index num_faces = step->coarse->num_faces;
    const int dim = step->fine->dim, largest = step->rows->largest_face;
    int most_rows = 4;
    HMG_NEW(results->space_arena, job->room.start, (hmg_offset)num_faces + 1, error);
    HMG_NEW(results->coarse_arena, job->coordinates.start, (hmg_offset)num_faces + 1, error);
    for (hmg_index f = 0; f < num_faces; f++) {
        const space_kind kind = job->plan->kind[f];
        const int most = capacity(job, f), m = step->rows->full_size[f];
        most_rows = kind == KEEP_ALL ? most_rows : HMG_MAX(most_rows, most);
        job->room.start[f + 1] =
            job->room.start[f] + (is_enriched(kind) ? hmg_ntd_length(m) : (hmg_offset)most * m);
        job->coordinates.start[f + 1] = job->coordinates.start[f] + most;
    }
    HMG_NEW(results->space_arena, job->room.values, job->room.start[num_faces], error);
    HMG_NEW(results->coarse_arena, job->coordinates.values, job->coordinates.start[num_faces] * (dim + 1),
            error);
    job->scratch_length = hmg_per_thread((hmg_offset)(4 + most_rows + dim) * hmg_padded(largest) +
                                         (job->plan->has_enriched ? hmg_enrich_scratch(largest) : 0));
    return HMG_OK;
}

hmg_status hmg_find_spaces(const coarsening *step, const space_plan *plan, const space_results *results,
                           hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_index num_faces = step->coarse->num_faces;
    space_job job = {.step = step, .plan = plan, .has_sizes = !results->size, .size = results->size};
    if (job.has_sizes)
        HMG_NEW(&scratch, job.size, num_faces, error);
    HMG_TRY(make_room(&job, results, error));
    if (plan->has_enriched)
        HMG_TRY(hmg_find_ntd_maps(step, plan, job.room, error));
    HMG_TRY(hmg_send_maps_to_owners(step, plan, job.room, error));
    HMG_NEW(&scratch, job.scratch, job.scratch_length * hmg_thread_count(), error);
    HMG_TRY(hmg_parallel_for(num_faces, hmg_chunk_size(num_faces), find_range, &job, error));
    HMG_TRY(hmg_take_spaces_from_owners(step, job.size, job.room, job.coordinates, error));

    HMG_TRY(
        close_gaps(results->space_arena, num_faces, job.size, step->rows->full_size, 1, &job.room, error));
    HMG_TRY(close_gaps(results->coarse_arena, num_faces, job.size, NULL, step->fine->dim + 1,
                       &job.coordinates, error));
    *results->spaces = job.room;
    *results->coordinates = (face_coordinates){job.coordinates.values, job.coordinates.start};
    return HMG_OK;
}

void hmg_unscale_spaces(const coarsening *step)
{
    const hmg_buckets *members = &step->mesh->members;
    HMG_SHARED_FOR (member, members->start[step->coarse->num_faces], HMG_LEAST_FOR_THREADS) {
        const hmg_index f = members->items[member];
        const face_functions scaling = scaled_functions(step->fine, f);
        const ptrdiff_t n = scaling.size, k = hmg_face_size(step->coarse, step->mesh->macro_face[f]);
        double *space = space_on_face(step, f);
        for (ptrdiff_t i = 0; i < n; i++) /* R is an upper triangle, so a row needs only those below it */
            for (ptrdiff_t j = 0; j < k; j++) {
                double sum = 0;
                for (ptrdiff_t l = i; l < n; l++)
                    sum += scaling.right[i * n + l] * space[l * k + j];
                space[i * k + j] = sum;
            }
    }
}

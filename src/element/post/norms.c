/* Integrals of the solution and of its errors. Post-processing goes with them, as it needs q and u at the
 * same points. */
#include "post.h"

#include "hmg/dense.h"

#include <math.h>

enum { INTEGRAL, NORM, ERROR_Q, ERROR_U, ERROR_POST, NUM_SUMS }; /* the norms as squares */

/* A rule with one more point each way than the load's, which is exact for the square of the leading error. */
typedef struct {
    hmg_rule rule;
    hmg_sampler *sampler; /* NULL where no cell needs it */
    hmg_table post;       /* with gradients */
} fine_rule;

typedef struct {
    const hmg_discretisation *d;
    const hmg_solution *solution;
    bool needs_points; /* even on affine cells */
    fine_rule rules[HMG_NUM_SHAPES][HMG_NUM_GEOMETRIES];
    hmg_offset points, work_length; /* the most of any rule; doubles for each thread */
    double *work;                   /* [threads][work_length] */
    double (*sums)[NUM_SUMS];       /* [chunks] */
} norm_job;

/* The sum over points of weight * (exact - computed)^2, with `computed` in steps of `stride`. */
static double squared_distance(const hmg_mapped_rule *mapped, const double *exact, const double *computed,
                               int stride)
{
    double sum = 0;
    for (int at = 0; at < mapped->rule->count; at++) {
        const double difference = exact[at] - computed[at * stride];
        sum += mapped->weights[at] * difference * difference;
    }
    return sum;
}

static hmg_status integrate_on_points(const norm_job *job, hmg_cell *cell, double *work, double *sums,
                                      hmg_error *error)
{
    const fine_rule *fine = &job->rules[cell->reference->basis.shape][cell->geometry];
    const hmg_mapped_rule *mapped = hmg_cell_map_rule(cell, &fine->rule);
    const int count = fine->rule.count;
    double *post = job->solution->post;
    double *q = work;
    double *u = work + job->points;
    hmg_sampler_evaluate(fine->sampler, cell->index, q, post || cell->problem->has_exact_flux ? u : NULL,
                         NULL);
    for (int at = 0; at < count; at++) {
        sums[INTEGRAL] += mapped->weights[at] * q[at];
        sums[NORM] += mapped->weights[at] * q[at] * q[at];
    }
    if (post)
        HMG_TRY(hmg_postprocess(cell, mapped, &fine->post, q, u, work + 4 * job->points,
                                post + (hmg_offset)cell->index * job->d->post_stride, error));
    double *exact = cell->samples;
    if (cell->problem->has_exact) {
        HMG_TRY(hmg_evaluate_exact(cell->evaluator, count, mapped->points, exact, error));
        sums[ERROR_Q] += squared_distance(mapped, exact, q, 1);
        if (post) {
            hmg_sampler_evaluate(fine->sampler, cell->index, NULL, NULL, q);
            sums[ERROR_POST] += squared_distance(mapped, exact, q, 1);
        }
    }
    if (cell->problem->has_exact_flux) {
        HMG_TRY(hmg_evaluate_exact_flux(cell->evaluator, count, mapped->points, exact, error));
        for (int i = 0; i < cell->dim; i++)
            sums[ERROR_U] += squared_distance(mapped, exact + i * count, u + i, 3);
    }
    return HMG_OK;
}

/* On an affine cell the basis is orthogonal. */
static void integrate_coefficients(const norm_job *job, hmg_cell *cell, hmg_index index, double *sums)
{
    const hmg_discretisation *d = job->d;
    const hmg_reference *reference = &d->references[d->mesh->cell_shape[index]];
    const double *q = job->solution->q + (hmg_offset)index * d->q_stride;
    hmg_cell_select(cell, index);
    hmg_cell_locate(cell);
    const double measure = cell->measure;
    const double level = job->solution->level[index];
    double square = 0;
    for (int i = 0; i < reference->size; i++)
        square += (q[i] + level * reference->one[i]) * (q[i] + level * reference->one[i]);
    sums[INTEGRAL] += measure * (level + hmg_dot(reference->size, q, reference->one));
    sums[NORM] += measure * square;
}

static hmg_status integrate_range(void *context, hmg_offset begin, hmg_offset end, int thread,
                                  hmg_error *error)
{
    const norm_job *job = context;
    const hmg_discretisation *d = job->d;
    hmg_cell *cell = hmg_cell_of_thread(d, thread);
    double sums[NUM_SUMS] = {0};
    hmg_progress_by(d->log, "integrating", end - begin, d->mesh->num_cells);
    for (hmg_index index = (hmg_index)begin; index < end; index++) {
        if (d->mesh->cell_affine[index] && !job->needs_points) {
            integrate_coefficients(job, cell, index, sums);
            continue;
        }
        hmg_cell_select(cell, index);
        HMG_TRY(integrate_on_points(job, cell, job->work + thread * job->work_length, sums, error));
    }
    hmg_copy_matrix(1, NUM_SUMS, sums, NUM_SUMS, job->sums[begin / d->chunk], NUM_SUMS);
    return HMG_OK;
}

static hmg_status create_rule(hmg_arena *arena, norm_job *job, hmg_shape shape, hmg_geometry geometry,
                              hmg_error *error)
{
    const hmg_discretisation *d = job->d;
    fine_rule *fine = &job->rules[shape][geometry];
    const int n = hmg_load_points(d->mesh, d->degree, geometry) + (job->needs_points ? 1 : 0);
    HMG_TRY(hmg_rule_create(arena, shape, n, &fine->rule, error));
    const int count = fine->rule.count;
    job->points = HMG_MAX(job->points, hmg_padded(count));
    if (job->solution->post)
        HMG_TRY(hmg_table_create(arena, (hmg_basis){shape, d->degree + 1, HMG_HIERARCHICAL}, count,
                                 fine->rule.points, true, &fine->post, error));
    return hmg_sampler_create(arena, job->solution, shape, count, fine->rule.points, &fine->sampler, error);
}

hmg_status hmg_measure_norms(const hmg_discretisation *d, hmg_solution *solution, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_problem *problem = d->problem;
    norm_job job = {.d = d,
                    .solution = solution,
                    .needs_points = problem->has_exact || problem->has_exact_flux || solution->post};
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++)
        for (int geometry = 0; geometry < HMG_NUM_GEOMETRIES; geometry++)
            if (d->references[shape].usage.geometry[geometry] && (job.needs_points || geometry != HMG_AFFINE))
                HMG_TRY(create_rule(&scratch, &job, shape, geometry, error));
    job.work_length =
        4 * job.points +
        (solution->post ? hmg_postprocess_work(d->mesh->dim, (int)job.points, d->post_stride) : 0);
    HMG_NEW(&scratch, job.work, hmg_thread_count() * job.work_length, error);
    HMG_NEW(&scratch, job.sums, hmg_num_chunks(d), error);
    HMG_TRY(hmg_parallel_for(d->mesh->num_cells, d->chunk, integrate_range, &job, error));

    double sums[NUM_SUMS];
    hmg_global_sum(job.sums[0], hmg_num_chunks(d), NUM_SUMS, sums);
    solution->integral_q = sums[INTEGRAL];
    solution->norm_q = sqrt(sums[NORM]);
    solution->error_q = problem->has_exact ? sqrt(sums[ERROR_Q]) : NAN;
    solution->error_u = problem->has_exact_flux ? sqrt(sums[ERROR_U]) : NAN;
    solution->error_post = problem->has_exact && solution->post ? sqrt(sums[ERROR_POST]) : NAN;
    return HMG_OK;
}

/* Parts of the mesh where only fluxes are given. There q is free up to a constant, and exists only if the
 * source equals the outflow. */
#include "discretisation.h"

#include "hmg/dense.h"
#include "tensor.h"

#include <math.h>

/* Data count as balanced to this share of their size, which leaves room for constants typed to six digits, */
static const double balance_tolerance = 1e-5;
/* plus this many times the estimate of the error of quadrature. */
static const double quadrature_margin = 3;

/* Sums over a part. */
typedef struct {
    double source, outflow, measure;
    double magnitude;        /* of the cells' and faces' terms, without their signs */
    double quadrature_error; /* likewise, of the differences between two rules */
    double largest_kappa;
    hmg_index first_cell;
} part_sums;

typedef struct {
    const hmg_discretisation *d;
    hmg_rule finer[HMG_NUM_SHAPES]; /* the second rule, on the shapes of cells and of faces */
    part_sums *cells;               /* [num_cells] each cell's terms */
    bool *holds;                    /* [num_cells] the cell has reaction or a Robin face, and so fixes q */
} survey;

static bool any_positive(int count, const double *values)
{
    for (int at = 0; at < count; at++)
        if (values[at] > 0)
            return true;
    return false;
}

static hmg_status integrate_source(hmg_cell *cell, const hmg_rule *rule, double *integral, hmg_error *error)
{
    const hmg_mapped_rule *mapped = hmg_cell_map_rule(cell, rule);
    HMG_TRY(
        hmg_evaluate_source(cell->evaluator, cell->index, rule->count, mapped->points, cell->samples, error));
    *integral = hmg_dot(rule->count, mapped->weights, cell->samples);
    return HMG_OK;
}

/* Also leaves alpha in the cell's samples. */
static hmg_status integrate_outflow(hmg_cell *cell, int f, const hmg_rule *rule, double *integral,
                                    hmg_error *error)
{
    const hmg_mapped_face *mapped = hmg_cell_map_face_rule(cell, f, rule);
    double *values = cell->samples + rule->count;
    HMG_TRY(hmg_evaluate_face(cell->evaluator, cell->faces[f], rule->count, mapped->points, values,
                              cell->samples, error));
    *integral = 0;
    for (int at = 0; at < rule->count; at++)
        *integral += rule->weights[at] * values[at] *
                     sqrt(hmg_dot3(mapped->normals + 3 * at, mapped->normals + 3 * at));
    return HMG_OK;
}

static hmg_status survey_faces(const survey *s, hmg_cell *cell, hmg_error *error)
{
    part_sums *terms = &s->cells[cell->index];
    for (int f = 0; f < cell->num_faces; f++) {
        const hmg_condition condition = cell->problem->face_condition[cell->faces[f]];
        if (condition != HMG_FACE_NEUMANN && condition != HMG_FACE_ROBIN)
            continue;
        const hmg_shape shape = cell->reference->info->faces[f].shape;
        const hmg_rule *rule = &cell->references[shape].load[cell->geometry].rule;
        double outflow = 0;
        double finer = 0;
        HMG_TRY(integrate_outflow(cell, f, rule, &outflow, error));
        if (condition == HMG_FACE_ROBIN) {
            s->holds[cell->index] |= any_positive(rule->count, cell->samples);
            continue;
        }
        HMG_TRY(integrate_outflow(cell, f, &s->finer[shape], &finer, error));
        terms->outflow += outflow;
        terms->magnitude += fabs(outflow);
        terms->quadrature_error += fabs(finer - outflow);
    }
    return HMG_OK;
}

static hmg_status survey_cell(const survey *s, hmg_cell *cell, hmg_error *error)
{
    part_sums *terms = &s->cells[cell->index];
    const hmg_rule *rule = &hmg_cell_load_rule(cell)->rule;
    const hmg_mapped_rule *mapped = hmg_cell_map_rule(cell, rule);
    HMG_TRY(hmg_evaluate_reaction(cell->evaluator, cell->index, rule->count, mapped->points, cell->samples,
                                  error));
    s->holds[cell->index] = any_positive(rule->count, cell->samples);
    if (s->holds[cell->index])
        return HMG_OK;
    for (int at = 0; at < rule->count; at++)
        terms->measure += mapped->weights[at];
    HMG_TRY(integrate_source(cell, rule, &terms->source, error));
    double finer = terms->source;
    if (!cell->data.source_is_constant)
        HMG_TRY(integrate_source(cell, &s->finer[cell->reference->basis.shape], &finer, error));
    terms->magnitude = fabs(terms->source);
    terms->quadrature_error = fabs(finer - terms->source);
    hmg_cell_locate(cell);
    HMG_TRY(hmg_evaluate_kappa(cell->evaluator, cell->index, 1, cell->centre, cell->samples, error));
    terms->largest_kappa = cell->samples[0];
    return survey_faces(s, cell, error);
}

static hmg_status survey_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const survey *s = context;
    hmg_cell *cell = &s->d->locals[thread]->cell;
    for (hmg_index index = (hmg_index)begin; index < end; index++) {
        if (!s->d->parts[cell->mesh->cell_part[index]].is_floating)
            continue;
        hmg_cell_select(cell, index);
        HMG_TRY(survey_cell(s, cell, error));
    }
    return HMG_OK;
}

/* The pin goes where K is largest, since a spring behind a poor conductor would hardly hold the rest. */
static void sum_parts(const survey *s, part_sums *sums)
{
    const hmg_mesh *mesh = s->d->mesh;
    for (hmg_index cell = 0; cell < mesh->num_cells; cell++) {
        hmg_part *part = &s->d->parts[mesh->cell_part[cell]];
        part_sums *sum = &sums[mesh->cell_part[cell]];
        const part_sums *terms = &s->cells[cell];
        part->is_floating &= !s->holds[cell];
        if (sum->measure == 0)
            sum->first_cell = cell;
        sum->source += terms->source;
        sum->outflow += terms->outflow;
        sum->measure += terms->measure;
        sum->magnitude += terms->magnitude;
        sum->quadrature_error += terms->quadrature_error;
        if (terms->largest_kappa > sum->largest_kappa) {
            sum->largest_kappa = terms->largest_kappa;
            part->pin = mesh->cell_faces[mesh->cell_face_start[cell]];
        }
    }
}

static hmg_status check_balance(const hmg_mesh *mesh, const part_sums *sum, hmg_error *error)
{
    const double mismatch = sum->source - sum->outflow;
    if (fabs(mismatch) <= balance_tolerance * sum->magnitude + quadrature_margin * sum->quadrature_error)
        return HMG_OK;
    char place[96] = "the domain";
    if (mesh->num_parts > 1)
        snprintf(place, sizeof place, "the separate part of the mesh with cell %lld",
                 (long long)mesh->cell_tag[sum->first_cell]);
    return HMG_FAIL(
        error, HMG_BAD_INPUT,
        "the data of a pure Neumann problem are incompatible: in %s the source integrates to %.6g and "
        "the outward flux to %.6g, a mismatch of %.6g. Make them equal (-source is 1 by default), or "
        "add a -dirichlet or -robin condition or a -reaction there",
        place, sum->source, sum->outflow, mismatch);
}

/* Marks the parts that have no Dirichlet face, and returns whether there are any. */
static bool mark_candidates(const hmg_discretisation *d)
{
    const hmg_mesh *mesh = d->mesh;
    hmg_index left = mesh->num_parts;
    for (hmg_index part = 0; part < mesh->num_parts; part++)
        d->parts[part].is_floating = true;
    for (hmg_index face = 0; face < mesh->num_faces && left > 0; face++)
        if (hmg_is_dirichlet(d, face)) {
            hmg_part *part = &d->parts[mesh->cell_part[mesh->face_cells[2 * (hmg_offset)face]]];
            left -= part->is_floating;
            part->is_floating = false;
        }
    return left > 0;
}

hmg_status hmg_find_floating_parts(hmg_discretisation *d, hmg_error *error)
{
    const hmg_mesh *mesh = d->mesh;
    HMG_NEW(&d->arena, d->parts, mesh->num_parts, error);
    if (!mark_candidates(d))
        return HMG_OK;

    HMG_SCRATCH(scratch);
    survey s = {.d = d};
    part_sums *sums = NULL;
    HMG_NEW(&scratch, s.cells, mesh->num_cells, error);
    HMG_NEW(&scratch, s.holds, mesh->num_cells, error);
    HMG_NEW(&scratch, sums, mesh->num_parts, error);
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++)
        if (d->references[shape].info)
            HMG_TRY(hmg_rule_create(&scratch, shape, hmg_load_points(mesh, d->degree, HMG_CURVED) + 1,
                                    &s.finer[shape], error));
    HMG_TRY(hmg_parallel_for(mesh->num_cells, d->chunk, survey_range, &s, error));
    sum_parts(&s, sums);
    for (hmg_index part = 0; part < mesh->num_parts; part++) {
        if (!d->parts[part].is_floating)
            continue;
        HMG_TRY(check_balance(mesh, &sums[part], error));
        d->parts[part].source_offset = (sums[part].outflow - sums[part].source) / sums[part].measure;
        d->info.num_floating_parts++;
    }
    return HMG_OK;
}

/* ---- The mean ---- */

typedef struct {
    const hmg_discretisation *d;
    const hmg_solution *solution;
    double (*integrals)[2]; /* [num_cells] of q and of 1 */
} mean_job;

static hmg_status integrate_range(void *context, hmg_offset begin, hmg_offset end, int thread,
                                  hmg_error *error)
{
    const mean_job *job = context;
    hmg_local *local = job->d->locals[thread];
    hmg_cell *cell = &local->cell;
    (void)error;
    for (hmg_index index = (hmg_index)begin; index < end; index++) {
        hmg_cell_select(cell, index);
        hmg_local_integrate_constant(local, 1);
        const int n = cell->reference->size;
        const double measure = job->integrals[index][1] = hmg_dot(n, local->load, cell->reference->one);
        job->integrals[index][0] =
            job->solution->level[index] * measure +
            hmg_dot(n, local->load, job->solution->q + (hmg_offset)index * job->d->q_stride);
    }
    return HMG_OK;
}

hmg_status hmg_remove_means(const hmg_discretisation *d, hmg_solution *solution, hmg_error *error)
{
    const hmg_mesh *mesh = d->mesh;
    HMG_SCRATCH(scratch);
    mean_job job = {.d = d, .solution = solution};
    double(*totals)[2] = NULL;
    HMG_NEW(&scratch, job.integrals, mesh->num_cells, error);
    HMG_NEW(&scratch, totals, mesh->num_parts, error);
    HMG_TRY(hmg_parallel_for(mesh->num_cells, d->chunk, integrate_range, &job, error));
    for (hmg_index cell = 0; cell < mesh->num_cells; cell++)
        for (int i = 0; i < 2; i++)
            totals[mesh->cell_part[cell]][i] += job.integrals[cell][i];
    for (hmg_offset cell = 0; cell < mesh->num_cells; cell++) {
        const hmg_index part = mesh->cell_part[cell];
        solution->level[cell] -= d->parts[part].is_floating ? totals[part][0] / totals[part][1] : 0;
    }
    return HMG_OK;
}

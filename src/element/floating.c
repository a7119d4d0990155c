/* Parts of the mesh where only fluxes are given. There q is free up to a constant, and exists only if the
 * source equals the outflow. */
#include "stages.h"

#include "element/reference/tensor.h"
#include "hmg/dense.h"

#include <math.h>
#include <string.h>

/* Data count as balanced to this share of their size, which leaves room for constants typed to six digits, */
static const double balance_tolerance = 1e-5;
/* plus this many times the estimate of the error of quadrature. */
static const double quadrature_margin = 3;
/* A mismatch that is forgiven earns a warning above this share of the flow. */
static const double warning_share = 0.01;

/* Sums over a part. */
typedef struct {
    double source, outflow, measure;
    double magnitude;        /* the integrals of their absolute values */
    double quadrature_error; /* how much of a mismatch quadrature can explain */
    double largest_kappa;
    int64_t first_tag;     /* of its first cell */
    hmg_index pinned_cell; /* HMG_NONE if another rank has it */
    bool is_held;          /* a reaction or a Robin face fixes q */
} part_sums;

typedef struct {
    const hmg_discretisation *d;
    hmg_rule finer[HMG_NUM_SHAPES]; /* the second rule, on the shapes of cells and of faces */
    part_sums *cells;               /* [num_cells] each cell's terms */
} survey;

static bool any_positive(int count, const double *values)
{
    for (int at = 0; at < count; at++)
        if (values[at] > 0)
            return true;
    return false;
}

/* Of f over a cell, or of the value over a face. */
typedef struct {
    double value, magnitude;
    bool has_factor; /* c or alpha is positive somewhere */
} integrals;

/* `face` is local, or HMG_NONE for the cell. */
static hmg_status integrate(hmg_cell *cell, int face, const hmg_rule *rule, bool is_load_rule,
                            integrals *sums, hmg_error *error)
{
    const int count = rule->count;
    double *values = cell->samples, *weights = cell->samples + count;
    *sums = (integrals){0};
    if (face == HMG_NONE) {
        const hmg_mapped_rule *mapped =
            is_load_rule ? hmg_cell_map(cell, HMG_LOAD_RULE) : hmg_cell_map_rule(cell, rule);
        HMG_TRY(hmg_evaluate_source(cell->evaluator, cell->index, count, mapped->points, values, error));
        weights = mapped->weights;
    } else {
        const hmg_mapped_face *mapped = hmg_cell_map_face_rule(cell, face, rule);
        double *alpha = weights + count;
        HMG_TRY(hmg_evaluate_face(cell->evaluator, cell->faces[face], count, mapped->points, values, alpha,
                                  error));
        sums->has_factor = any_positive(count, alpha);
        for (int at = 0; at < count; at++)
            weights[at] =
                rule->weights[at] * sqrt(hmg_dot3(mapped->normals + 3 * at, mapped->normals + 3 * at));
    }
    sums->value = hmg_dot(count, weights, values);
    for (int at = 0; at < count; at++)
        sums->magnitude += weights[at] * fabs(values[at]);
    return HMG_OK;
}

/* The integrals as assembly will find them. Adds what they may be off by to the cell's terms. */
static hmg_status survey_datum(const survey *s, hmg_cell *cell, int face, integrals *sums, hmg_error *error)
{
    part_sums *terms = &s->cells[cell->index];
    const bool is_cell = face == HMG_NONE;
    const hmg_fits *fits = is_cell ? &cell->data_fits.cells : &cell->data_fits.faces;
    const hmg_index index = is_cell ? cell->index : cell->faces[face];
    const bool is_constant = is_cell && cell->data.source_is_constant;
    const hmg_fit *fit = hmg_find_fit(fits, index);
    terms->quadrature_error += hmg_fit_error(fits, index);
    if (fit && !is_constant) {
        *sums = (integrals){fit->integral, fit->magnitude, fit->has_factor};
        return HMG_OK;
    }
    const hmg_shape shape = is_cell ? cell->reference->basis.shape : cell->reference->info->faces[face].shape;
    HMG_TRY(integrate(cell, face, &cell->references[shape].load[cell->geometry].rule, true, sums, error));
    integrals finer = *sums;
    if (!is_constant)
        HMG_TRY(integrate(cell, face, &s->finer[shape], false, &finer, error));
    terms->quadrature_error += quadrature_margin * fabs(finer.value - sums->value);
    return HMG_OK;
}

static hmg_status survey_faces(const survey *s, hmg_cell *cell, hmg_error *error)
{
    part_sums *terms = &s->cells[cell->index];
    for (int f = 0; f < cell->num_faces; f++) {
        const hmg_condition condition = hmg_cell_condition(cell, f);
        if (condition != HMG_FACE_NEUMANN && condition != HMG_FACE_ROBIN)
            continue;
        const double error_so_far = terms->quadrature_error;
        integrals outflow;
        HMG_TRY(survey_datum(s, cell, f, &outflow, error));
        if (condition == HMG_FACE_ROBIN) { /* it fixes q, or else nothing flows through it */
            terms->is_held |= outflow.has_factor;
            terms->quadrature_error = error_so_far;
            continue;
        }
        terms->outflow += outflow.value;
        terms->magnitude += outflow.magnitude;
    }
    return HMG_OK;
}

static hmg_status survey_cell(const survey *s, hmg_cell *cell, hmg_error *error)
{
    part_sums *terms = &s->cells[cell->index];
    const hmg_mapped_rule *mapped = hmg_cell_map(cell, HMG_LOAD_RULE);
    const hmg_rule *rule = mapped->rule;
    const hmg_fit *fit = hmg_find_fit(&cell->data_fits.cells, cell->index);
    HMG_TRY(hmg_evaluate_reaction(cell->evaluator, cell->index, rule->count, mapped->points, cell->samples,
                                  error));
    terms->is_held = fit ? fit->has_factor : any_positive(rule->count, cell->samples);
    if (terms->is_held)
        return HMG_OK;
    for (int at = 0; at < rule->count; at++)
        terms->measure += mapped->weights[at];
    integrals source;
    HMG_TRY(survey_datum(s, cell, HMG_NONE, &source, error));
    terms->source = source.value;
    terms->magnitude = source.magnitude;
    hmg_cell_locate(cell);
    HMG_TRY(hmg_evaluate_kappa(cell->evaluator, cell->index, 1, cell->centre, cell->samples, error));
    terms->largest_kappa = cell->samples[0];
    return survey_faces(s, cell, error);
}

static hmg_status survey_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const survey *s = context;
    hmg_cell *cell = hmg_cell_of_thread(s->d, thread);
    for (hmg_index index = (hmg_index)begin; index < end; index++) {
        if (!s->d->coefficients.parts[cell->mesh->cell_part[index]].is_floating)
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
        part_sums *sum = &sums[mesh->cell_part[cell]];
        const part_sums *terms = &s->cells[cell];
        sum->is_held |= terms->is_held;
        if (sum->measure == 0)
            sum->first_tag = mesh->cell_tag[cell];
        sum->source += terms->source;
        sum->outflow += terms->outflow;
        sum->measure += terms->measure;
        sum->magnitude += terms->magnitude;
        sum->quadrature_error += terms->quadrature_error;
        if (terms->largest_kappa > sum->largest_kappa) {
            sum->largest_kappa = terms->largest_kappa;
            sum->pinned_cell = cell;
        }
    }
}

/* From this rank's sums to those of all. */
static hmg_status join_ranks(hmg_index num_parts, part_sums *sums, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    double(*terms)[6] = NULL, (*scores)[2] = NULL;
    bool(*wins)[2] = NULL;
    hmg_offset *tags = NULL;
    HMG_NEW(&scratch, terms, num_parts, error);
    HMG_NEW(&scratch, scores, num_parts, error);
    HMG_NEW(&scratch, wins, num_parts, error);
    HMG_NEW(&scratch, tags, num_parts, error);
    for (hmg_index p = 0; p < num_parts; p++) {
        const part_sums *s = &sums[p];
        memcpy(terms[p],
               (double[]){s->source, s->outflow, s->measure, s->magnitude, s->quadrature_error, s->is_held},
               sizeof *terms);
        scores[p][0] = s->largest_kappa;
        scores[p][1] = s->measure > 0;
    }
    hmg_ranks_sum(6 * (hmg_offset)num_parts, terms[0]);
    HMG_TRY(hmg_elect(2 * (hmg_offset)num_parts, scores[0], wins[0], error));
    for (hmg_index p = 0; p < num_parts; p++)
        tags[p] = wins[p][1] ? sums[p].first_tag : 0;
    hmg_ranks_total(num_parts, tags);
    for (hmg_index p = 0; p < num_parts; p++)
        sums[p] = (part_sums){.source = terms[p][0],
                              .outflow = terms[p][1],
                              .measure = terms[p][2],
                              .magnitude = terms[p][3],
                              .quadrature_error = terms[p][4],
                              .is_held = terms[p][5] > 0,
                              .first_tag = tags[p],
                              .pinned_cell = wins[p][0] && scores[p][0] > 0 ? sums[p].pinned_cell : HMG_NONE};
    return HMG_OK;
}

static hmg_status check_balance(const hmg_discretisation *d, const part_sums *sum, hmg_error *error)
{
    const double mismatch = sum->source - sum->outflow;
    const bool is_forgiven = fabs(mismatch) <= balance_tolerance * sum->magnitude + sum->quadrature_error;
    if (is_forgiven && fabs(mismatch) <= warning_share * sum->magnitude / 2) /* what enters also leaves */
        return HMG_OK;
    char place[96] = "the domain";
    if (d->mesh->num_parts > 1)
        snprintf(place, sizeof place, "the separate part of the mesh with cell %lld",
                 (long long)sum->first_tag);
    HMG_CHECK(is_forgiven, error, HMG_BAD_INPUT,
              "the data of a pure Neumann problem are incompatible: in %s the source integrates to %.6g and "
              "the outward flux to %.6g, a mismatch of %.6g. Make them equal (-source is 1 by default), or "
              "add a -dirichlet or -robin condition or a -reaction there",
              place, sum->source, sum->outflow, mismatch);
    hmg_warn(
        d->log,
        "the data of a pure Neumann problem may be incompatible: in %s the source integrates to %.6g and "
        "the outward flux to %.6g. The mesh resolves them too poorly to tell, so %.6g is added to f "
        "everywhere there. Check that they balance, and refine the mesh",
        place, sum->source, sum->outflow, -mismatch / sum->measure);
    return HMG_OK;
}

/* Marks the parts that have no Dirichlet face, and tells whether there are any. */
static hmg_status mark_candidates(const hmg_discretisation *d, bool *any, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_mesh *mesh = d->mesh;
    hmg_offset *is_held = NULL;
    HMG_NEW(&scratch, is_held, mesh->num_parts, error);
    for (hmg_index face = 0, left = mesh->num_parts; face < mesh->num_faces && left > 0; face++)
        if (hmg_is_dirichlet(d, face))
            left -= is_held[mesh->cell_part[mesh->face_cells[2 * (hmg_offset)face]]]++ == 0;
    hmg_ranks_total(mesh->num_parts, is_held);
    *any = false;
    for (hmg_index part = 0; part < mesh->num_parts; part++)
        *any |= d->coefficients.parts[part].is_floating = is_held[part] == 0;
    return HMG_OK;
}

/* sums: [num_parts], zeroed; it is filled in for the parts that are marked as floating. */
static hmg_status survey_parts(const hmg_discretisation *d, part_sums *sums, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_mesh *mesh = d->mesh;
    survey s = {.d = d};
    HMG_NEW(&scratch, s.cells, mesh->num_cells, error);
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++)
        if (d->references[shape].info)
            HMG_TRY(hmg_rule_create(&scratch, shape, hmg_load_points(mesh, d->degree, HMG_CURVED) + 1,
                                    &s.finer[shape], error));
    HMG_TRY(hmg_parallel_for(mesh->num_cells, d->chunk, survey_range, &s, error));
    sum_parts(&s, sums);
    return join_ranks(mesh->num_parts, sums, error);
}

static hmg_status find_offsets(hmg_discretisation *d, const part_sums *sums, hmg_error *error)
{
    HMG_NEW(&d->data.arena, d->data.source_offset, d->mesh->num_parts, error);
    for (hmg_index part = 0; part < d->mesh->num_parts; part++) {
        if (!d->coefficients.parts[part].is_floating)
            continue;
        HMG_CHECK(
            !sums[part].is_held, error, HMG_BAD_INPUT,
            "the new problem has a positive c or alpha where the old had none: change the coefficients, "
            "and not only the data");
        HMG_TRY(check_balance(d, &sums[part], error));
        d->data.source_offset[part] = (sums[part].outflow - sums[part].source) / sums[part].measure;
    }
    return HMG_OK;
}

hmg_status hmg_find_floating_parts(hmg_discretisation *d, hmg_error *error)
{
    const hmg_mesh *mesh = d->mesh;
    hmg_coefficient_state *coefficients = &d->coefficients;
    HMG_NEW(&coefficients->arena, coefficients->parts, mesh->num_parts, error);
    bool has_candidates = false;
    HMG_TRY(mark_candidates(d, &has_candidates, error));
    if (!has_candidates)
        return HMG_OK;

    HMG_SCRATCH(scratch);
    part_sums *sums = NULL;
    HMG_NEW(&scratch, sums, mesh->num_parts, error);
    HMG_TRY(survey_parts(d, sums, error));
    for (hmg_index i = 0; i < mesh->num_parts; i++) {
        hmg_part *part = &coefficients->parts[i];
        part->is_floating &= !sums[i].is_held;
        const hmg_index cell = sums[i].pinned_cell;
        part->pin = cell == HMG_NONE ? HMG_NONE : mesh->cell_faces[mesh->cell_face_start[cell]];
        coefficients->num_floating_parts += part->is_floating;
    }
    return find_offsets(d, sums, error);
}

hmg_status hmg_balance_floating_parts(hmg_discretisation *d, hmg_error *error)
{
    if (d->coefficients.num_floating_parts == 0)
        return HMG_OK;
    HMG_SCRATCH(scratch);
    part_sums *sums = NULL;
    HMG_NEW(&scratch, sums, d->mesh->num_parts, error);
    HMG_TRY(survey_parts(d, sums, error));
    return find_offsets(d, sums, error);
}

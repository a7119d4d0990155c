#include "cell.h"

#include "element/reference/tensor.h"

#include <math.h>
#include <string.h>

static hmg_status create_mapped_rule(hmg_arena *arena, int points, hmg_mapped_rule *mapped, hmg_error *error)
{
    HMG_NEW(arena, mapped->points, 3 * points, error);
    HMG_NEW(arena, mapped->weights, points, error);
    HMG_NEW(arena, mapped->jacobians, 9 * points, error);
    HMG_NEW(arena, mapped->inverses, 9 * points, error);
    return HMG_OK;
}

hmg_status hmg_cell_create(hmg_arena *arena, const hmg_mesh *mesh, const hmg_reference *references,
                           int points, hmg_cell *cell, hmg_error *error)
{
    *cell = (hmg_cell){.mesh = mesh, .references = references, .dim = mesh->dim};
    for (int kind = 0; kind < HMG_NUM_RULES; kind++)
        HMG_TRY(create_mapped_rule(arena, points, &cell->rules[kind], error));
    HMG_TRY(create_mapped_rule(arena, points, &cell->other_rule, error));
    for (int f = 0; f < HMG_MAX_CELL_FACES; f++) {
        HMG_NEW(arena, cell->mapped[f].points, 3 * points, error);
        HMG_NEW(arena, cell->mapped[f].normals, 3 * points, error);
    }
    HMG_NEW(arena, cell->kappa.samples, 6 * points, error);
    HMG_NEW(arena, cell->samples, 12 * points, error);
    return HMG_OK;
}

void hmg_cell_select(hmg_cell *cell, hmg_index index)
{
    const hmg_mesh *mesh = cell->mesh;
    cell->index = index;
    cell->reference = &cell->references[mesh->cell_shape[index]];
    cell->num_faces = cell->reference->info->num_faces;
    cell->faces = mesh->cell_faces + mesh->cell_face_start[index];
    cell->orientations = mesh->cell_face_orientation + mesh->cell_face_start[index];
    cell->geometry = hmg_cell_geometry(mesh, index);
    cell->is_located = cell->is_mapped[HMG_GAUSS_RULE] = cell->is_mapped[HMG_LOAD_RULE] = false;
    hmg_problem_cell(cell->problem, index, &cell->data);
}

void hmg_cell_locate(hmg_cell *cell)
{
    if (cell->is_located)
        return;
    const hmg_shape_info *shape = cell->reference->info;
    hmg_mesh_map(cell->mesh, cell->index, 1, shape->centroid, cell->centre, cell->jacobian);
    cell->measure = shape->measure * hmg_jacobian_invert(cell->jacobian, cell->inverse);
    cell->is_located = true;
}

static void map_affine(hmg_cell *cell, const hmg_rule *rule, hmg_mapped_rule *mapped)
{
    hmg_cell_locate(cell);
    double corner[3];
    double jacobian[9];
    memcpy(jacobian, cell->jacobian, sizeof jacobian);
    hmg_apply3(jacobian, cell->reference->info->centroid, corner);
    for (int i = 0; i < 3; i++)
        corner[i] = cell->centre[i] - corner[i];
    const double *restrict from = rule->points;
    double *restrict to = mapped->points;
    for (int at = 0; at < rule->count; at++)
        for (int i = 0; i < 3; i++)
            to[3 * at + i] = corner[i] + hmg_dot3(jacobian + 3 * i, from + 3 * at);
    const double measure = cell->measure;
    for (int at = 0; at < rule->count; at++)
        mapped->weights[at] = measure * rule->weights[at];
}

static const hmg_mapped_rule *map_rule(hmg_cell *cell, const hmg_rule *rule, hmg_mapped_rule *mapped)
{
    mapped->rule = rule;
    if (cell->geometry == HMG_AFFINE) {
        map_affine(cell, rule, mapped);
        return mapped;
    }
    hmg_mesh_map(cell->mesh, cell->index, rule->count, rule->points, mapped->points, mapped->jacobians);
    for (int at = 0; at < rule->count; at++)
        mapped->weights[at] = rule->weights[at] * cell->reference->info->measure *
                              hmg_jacobian_invert(mapped->jacobians + 9 * at, mapped->inverses + 9 * at);
    return mapped;
}

const hmg_mapped_rule *hmg_cell_map(hmg_cell *cell, hmg_rule_kind kind)
{
    if (!cell->is_mapped[kind])
        map_rule(cell, &hmg_cell_rule(cell, kind)->rule, &cell->rules[kind]);
    cell->is_mapped[kind] = true;
    return &cell->rules[kind];
}

const hmg_mapped_rule *hmg_cell_map_rule(hmg_cell *cell, const hmg_rule *rule)
{
    return map_rule(cell, rule, &cell->other_rule);
}

/* det J J^-T n, times the face's measure in the reference cell. */
static void map_normal(const hmg_shape_face *face, double determinant, const double inverse[9],
                       double normal[3])
{
    const double scale = determinant * face->scale * hmg_shapes[face->shape].measure;
    for (int i = 0; i < 3; i++)
        normal[i] = scale * (inverse[i] * face->normal[0] + inverse[3 + i] * face->normal[1] +
                             inverse[6 + i] * face->normal[2]);
}

const hmg_mapped_face *hmg_cell_map_face_rule(hmg_cell *cell, int face, const hmg_rule *rule)
{
    const hmg_shape_face *side = &cell->reference->info->faces[face];
    const hmg_mapped_face *mapped = &cell->mapped[face];
    double *in_cell = cell->samples;
    double *jacobians = cell->samples + 3 * rule->count;
    hmg_shape_face_to_cell(cell->reference->basis.shape, face, cell->orientations[face], rule->count,
                           rule->points, in_cell);
    hmg_mesh_map(cell->mesh, cell->index, rule->count, in_cell, mapped->points, jacobians);
    for (int at = 0; at < rule->count; at++) {
        double inverse[9];
        const double determinant = hmg_jacobian_invert(jacobians + 9 * at, inverse);
        map_normal(side, determinant, inverse, mapped->normals + 3 * at);
    }
    return mapped;
}

const hmg_mapped_face *hmg_cell_map_face(hmg_cell *cell, int face, hmg_rule_kind kind)
{
    const hmg_reference *reference = &cell->references[cell->reference->info->faces[face].shape];
    cell->mapped[face].on = kind == HMG_GAUSS_RULE ? &reference->gauss : &reference->load[cell->geometry];
    return hmg_cell_map_face_rule(cell, face, &cell->mapped[face].on->rule);
}

void hmg_cell_map_faces(hmg_cell *cell, hmg_rule_kind kind)
{
    const hmg_shape_info *shape = cell->reference->info;
    hmg_cell_locate(cell);
    for (int f = 0; f < cell->num_faces; f++) {
        double *normal = cell->normal[f];
        if (cell->geometry == HMG_AFFINE) {
            map_normal(&shape->faces[f], cell->measure / shape->measure, cell->inverse, normal);
            cell->area[f] = sqrt(hmg_dot3(normal, normal));
            continue;
        }
        const hmg_mapped_face *mapped = hmg_cell_map_face(cell, f, kind);
        cell->area[f] = normal[0] = normal[1] = normal[2] = 0;
        for (int at = 0; at < mapped->on->rule.count; at++) {
            const double weight = mapped->on->rule.weights[at];
            const double *here = mapped->normals + 3 * at;
            cell->area[f] += weight * sqrt(hmg_dot3(here, here));
            for (int i = 0; i < 3; i++)
                normal[i] += weight * here[i];
        }
    }
}

/* Completes cell->kappa from the samples, if K has any. */
static void summarise_kappa(hmg_cell *cell, const hmg_rule *rule)
{
    hmg_kappa *kappa = &cell->kappa;
    kappa->kind = cell->data.kappa_kind;
    kappa->is_constant = true;
    kappa->count = rule->count;
    if (cell->data.kappa_is_constant) {
        memcpy(kappa->mean, cell->data.kappa, sizeof kappa->mean);
        return;
    }
    double means[6];
    for (int c = 0; c < hmg_tensor_components(kappa->kind, cell->dim); c++) {
        const double *samples = kappa->samples + c * rule->count;
        double deviation = 0;
        bool varies = false;
        for (int at = 0; at < rule->count; at++) {
            deviation += rule->weights[at] * (samples[at] - samples[0]);
            varies |= samples[at] != samples[0];
        }
        kappa->is_constant &= !varies;
        means[c] = samples[0] + deviation;
    }
    hmg_tensor_unpack(kappa->kind, cell->dim, means, 1, kappa->mean);
}

hmg_status hmg_cell_sample_kappa_on(hmg_cell *cell, const hmg_mapped_rule *mapped, hmg_error *error)
{
    if (!cell->data.kappa_is_constant)
        HMG_TRY(hmg_evaluate_kappa(cell->evaluator, cell->index, mapped->rule->count, mapped->points,
                                   cell->kappa.samples, error));
    summarise_kappa(cell, mapped->rule);
    return HMG_OK;
}

hmg_status hmg_cell_sample_kappa(hmg_cell *cell, hmg_rule_kind kind, hmg_error *error)
{
    const hmg_rule *rule = &hmg_cell_rule(cell, kind)->rule;
    if (cell->data.kappa_is_constant) {
        summarise_kappa(cell, rule);
        return HMG_OK;
    }
    const hmg_kept_kappa *all = &cell->kept_kappa;
    if (!all->samples || cell->data.kappa_kind != HMG_TENSOR_SCALAR || kind != HMG_GAUSS_RULE)
        return hmg_cell_sample_kappa_on(cell, hmg_cell_map(cell, kind), error);
    double *kept = all->samples + (hmg_offset)cell->index * all->stride;
    if (all->is_filled) {
        memcpy(cell->kappa.samples, kept, sizeof(double) * rule->count);
        summarise_kappa(cell, rule);
        return HMG_OK;
    }
    HMG_TRY(hmg_cell_sample_kappa_on(cell, hmg_cell_map(cell, kind), error));
    memcpy(kept, cell->kappa.samples, sizeof(double) * rule->count);
    return HMG_OK;
}

void hmg_cell_kappa_at(const hmg_cell *cell, int point, double kappa[9])
{
    if (cell->kappa.is_constant)
        memcpy(kappa, cell->kappa.mean, sizeof cell->kappa.mean);
    else
        hmg_tensor_unpack(cell->kappa.kind, cell->dim, cell->kappa.samples + point, cell->kappa.count, kappa);
}

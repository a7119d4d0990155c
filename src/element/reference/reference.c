/* The tables that all methods use. */
#include "reference.h"

#include "hmg/dense.h"

#include <math.h>

hmg_status hmg_add_means(const hmg_rule *rule, double scale, int m, const double *left, int ldl, int n,
                         const double *right, int ldr, double *means, int ldm, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    double *weighted = NULL;
    HMG_NEW(&scratch, weighted, (hmg_offset)rule->count * n, error);
    for (hmg_offset at = 0; at < rule->count; at++)
        for (int j = 0; j < n; j++)
            weighted[at * n + j] = rule->weights[at] * right[at * ldr + j];
    hmg_gemm_tn(m, n, rule->count, scale, left, ldl, weighted, n, 1, means, ldm);
    return HMG_OK;
}

hmg_status hmg_face_points_create(hmg_arena *arena, hmg_shape shape, int face, int orientation,
                                  const hmg_rule *rule, double **points, hmg_error *error)
{
    HMG_NEW(arena, *points, 3 * rule->count, error);
    hmg_shape_face_to_cell(shape, face, orientation, rule->count, rule->points, *points);
    return HMG_OK;
}

static hmg_status create_integrator(hmg_arena *arena, hmg_basis basis, int n, bool with_gradients,
                                    hmg_integrator *integrator, hmg_error *error)
{
    HMG_TRY(hmg_rule_create(arena, basis.shape, n, &integrator->rule, error));
    return hmg_table_create(arena, basis, integrator->rule.count, integrator->rule.points, with_gradients,
                            &integrator->basis, error);
}

/* The fields that cells and faces have in common. */
static hmg_status create_basis(hmg_arena *arena, const hmg_mesh *mesh, hmg_shape shape, int degree,
                               hmg_reference *reference, hmg_error *error)
{
    const bool is_cell = hmg_shapes[shape].dim == mesh->dim;
    const hmg_basis basis = {shape, degree,
                             is_cell && hmg_shape_is_tensor(shape) ? HMG_COLLOCATED : HMG_HIERARCHICAL};
    reference->info = &hmg_shapes[shape];
    reference->basis = basis;
    reference->size = hmg_basis_size(shape, degree);
    reference->ld = hmg_padded(reference->size);
    HMG_TRY(create_integrator(arena, basis, degree + 1, is_cell, &reference->gauss, error));
    for (int geometry = 0; geometry < HMG_NUM_GEOMETRIES; geometry++)
        if (!is_cell || geometry == HMG_AFFINE || reference->usage.geometry[geometry])
            HMG_TRY(create_integrator(arena, basis, hmg_load_points(mesh, degree, geometry),
                                      is_cell && geometry != HMG_AFFINE, &reference->load[geometry], error));
    HMG_NEW(arena, reference->one, reference->ld, error);
    reference->one[0] = 1;
    for (int i = 0; basis.kind == HMG_COLLOCATED && i < reference->size; i++)
        reference->one[i] = sqrt(reference->gauss.rule.weights[i]);
    return HMG_OK;
}

static hmg_status create_derivatives(hmg_arena *arena, hmg_reference *cell, hmg_error *error)
{
    const int n = cell->size;
    const int ld = cell->ld;
    const hmg_table *basis = &cell->gauss.basis;
    HMG_NEW(arena, cell->derivative, cell->info->dim * n * ld, error);
    HMG_NEW(arena, cell->weak_derivative, cell->info->dim * n * ld, error);
    for (int a = 0; a < cell->info->dim; a++) {
        double *derivative = cell->derivative + a * n * ld;
        HMG_TRY(hmg_add_means(&cell->gauss.rule, 1, n, basis->values, ld, n,
                              basis->gradients + a * basis->count * ld, ld, derivative, ld, error));
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                cell->weak_derivative[(a * n + i) * ld + j] = -derivative[j * ld + i];
    }
    return HMG_OK;
}

static hmg_status create_trace(hmg_arena *arena, hmg_reference *cell, const hmg_reference *face, int f,
                               int orientation, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_rule *rule = &face->gauss.rule;
    double *points = NULL;
    hmg_table on_face;
    HMG_TRY(hmg_face_points_create(&scratch, cell->basis.shape, f, orientation, rule, &points, error));
    HMG_TRY(hmg_table_create(&scratch, cell->basis, rule->count, points, false, &on_face, error));
    HMG_NEW(arena, cell->trace[f][orientation], cell->size * face->size, error);
    return hmg_add_means(rule, 1, cell->size, on_face.values, on_face.ld, face->size,
                         face->gauss.basis.values, face->ld, cell->trace[f][orientation], face->size, error);
}

static double height_factor(const hmg_shape_info *shape, int f)
{
    const hmg_shape_face *face = &shape->faces[f];
    double height = 0;
    for (int v = 0; v < shape->num_vertices; v++) {
        double distance = 0;
        for (int a = 0; a < 3; a++)
            distance += face->normal[a] * (shape->vertices[face->vertices[0]][a] - shape->vertices[v][a]);
        height = fmax(height, distance);
    }
    return height * face->scale * hmg_shapes[face->shape].measure / shape->measure;
}

static hmg_status create_face_tables(hmg_arena *arena, hmg_reference *cell, const hmg_reference *face, int f,
                                     hmg_error *error)
{
    cell->face_size[f] = face->size;
    cell->trace_size += face->size;
    cell->height_factor[f] = height_factor(cell->info, f);
    for (int orientation = 0; orientation < HMG_MAX_ORIENTATIONS; orientation++)
        if (orientation == 0 || cell->usage.orientation[f][orientation])
            HMG_TRY(create_trace(arena, cell, face, f, orientation, error));
    HMG_NEW(arena, cell->face_mass[f], cell->size * cell->ld, error);
    hmg_gemm_nt(cell->size, cell->size, face->size, 1, cell->trace[f][0], face->size, cell->trace[f][0],
                face->size, 0, cell->face_mass[f], cell->ld);
    return HMG_OK;
}

/* The constants of the trace inequality, from the top eigenvalue of B B^T, with B = trace[f]^T trace[g]. */
static hmg_status find_trace_constants(hmg_reference *cell, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    double *block = NULL;
    double *square = NULL;
    double values[HMG_MAX_FACE_SIZE];
    double work[HMG_MAX_FACE_SIZE];
    HMG_NEW(&scratch, block, HMG_MAX_FACE_SIZE * HMG_MAX_FACE_SIZE, error);
    HMG_NEW(&scratch, square, HMG_MAX_FACE_SIZE * HMG_MAX_FACE_SIZE, error);
    for (int f = 0; f < cell->info->num_faces; f++)
        for (int g = 0; g <= f; g++) {
            const int m = cell->face_size[f];
            const int n = cell->face_size[g];
            hmg_gemm_tn(m, n, cell->size, 1, cell->trace[f][0], m, cell->trace[g][0], n, 0, block, n);
            hmg_gemm_nt(m, m, n, 1, block, n, block, n, 0, square, m);
            hmg_symmetric_eigen(m, square, m, values, work);
            cell->trace_constant[f][g] = cell->trace_constant[g][f] = sqrt(values[m - 1]);
        }
    return HMG_OK;
}

static hmg_status create_cell(hmg_arena *arena, const hmg_mesh *mesh, hmg_shape shape, int degree,
                              hmg_reference *references, hmg_error *error)
{
    hmg_reference *cell = &references[shape];
    HMG_TRY(create_basis(arena, mesh, shape, degree, cell, error));
    HMG_TRY(create_derivatives(arena, cell, error));
    for (int f = 0; f < cell->info->num_faces; f++) {
        const hmg_shape face_shape = cell->info->faces[f].shape;
        if (!references[face_shape].info)
            HMG_TRY(create_basis(arena, mesh, face_shape, degree, &references[face_shape], error));
        HMG_TRY(create_face_tables(arena, cell, &references[face_shape], f, error));
    }
    const bool *uses = cell->usage.method;
    return uses[HMG_SIPG] || uses[HMG_NIPG] || uses[HMG_IIPG] ? find_trace_constants(cell, error) : HMG_OK;
}

static hmg_status check_method(hmg_method method, hmg_shape shape, int64_t tag, hmg_error *error)
{
    if (hmg_shapes[shape].is_simplex || !hmg_method_is_mixed(method) ||
        (method == HMG_RT && hmg_shape_is_tensor(shape)))
        return HMG_OK;
    return HMG_FAIL(error, HMG_BAD_INPUT,
                    "the method %s does not exist on %s, and cell %lld is a %s. It needs %s. Use hdg or a "
                    "penalty method there: -method GROUP=NAME sets the method of one group",
                    hmg_method_name(method), hmg_shapes[shape].plural, (long long)tag, hmg_shapes[shape].name,
                    method == HMG_RT ? "triangles, quadrilaterals, tetrahedra or hexahedra"
                                     : "triangles or tetrahedra");
}

static hmg_status find_usage(const hmg_problem *problem, hmg_reference *references, hmg_error *error)
{
    const hmg_mesh *mesh = problem->mesh;
    for (hmg_index cell = 0; cell < mesh->num_cells; cell++) {
        const hmg_shape shape = mesh->cell_shape[cell];
        const hmg_method method = hmg_problem_method(problem, cell);
        hmg_shape_usage *usage = &references[shape].usage;
        if (!usage->method[method])
            HMG_TRY(check_method(method, shape, mesh->cell_tag[cell], error));
        usage->method[method] = true;
        usage->geometry[hmg_cell_geometry(mesh, cell)] = true;
        for (int f = 0; f < hmg_shapes[shape].num_faces; f++)
            usage->orientation[f][mesh->cell_face_orientation[mesh->cell_face_start[cell] + f]] = true;
    }
    return HMG_OK;
}

hmg_status hmg_references_create(hmg_arena *arena, const hmg_problem *problem, int degree,
                                 hmg_reference *references, hmg_error *error)
{
    HMG_TRY(find_usage(problem, references, error));
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++)
        if (problem->mesh->shape_count[shape] > 0)
            HMG_TRY(create_cell(arena, problem->mesh, shape, degree, references, error));
    return HMG_OK;
}

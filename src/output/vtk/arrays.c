/* q and u jump between cells, so every cell has nodes of its own. */
#include "arrays.h"
#include "lagrange.h"

#include <math.h>
#include <string.h>

/* ---- What the arrays are computed from ---- */

void hmg_vtk_source_free(source *s)
{
    for (int thread = 0; s->evaluators && thread < hmg_thread_count(); thread++)
        hmg_evaluator_free(s->evaluators[thread]);
    hmg_arena_free(&s->arena);
}

/* High enough for the geometry and every field: the u of rt and the post-processed q reach p + 1. */
static int cell_degree(const hmg_record *record)
{
    const hmg_problem *problem = record->problem;
    const int degree = problem->degree + (record->solution->post || problem->method_count[HMG_RT] > 0);
    return HMG_MAX(degree, problem->mesh->max_order);
}

static hmg_status place_nodes(source *s, hmg_error *error)
{
    const int degree = s->degree = cell_degree(s->record);
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++) {
        if (s->mesh->shape_count[shape] == 0)
            continue;
        shape_nodes *nodes = &s->nodes[shape];
        nodes->count = hmg_lagrange_nodes(shape, degree, NULL);
        s->max_nodes = HMG_MAX(s->max_nodes, nodes->count);
        HMG_NEW(&s->arena, nodes->reference, 3 * nodes->count, error);
        hmg_lagrange_nodes(shape, degree, nodes->reference);
        HMG_TRY(hmg_sampler_create(&s->arena, s->record->solution, shape, nodes->count, nodes->reference,
                                   &nodes->sampler, error));
    }
    HMG_NEW(&s->arena, s->node_start, s->mesh->num_cells + 1, error);
    for (hmg_index cell = 0; cell < s->mesh->num_cells; cell++)
        s->node_start[cell + 1] = s->node_start[cell] + s->nodes[s->mesh->cell_shape[cell]].count;
    return HMG_OK;
}

/* A cell in several groups shows the smallest, which says the most about it. */
static hmg_status choose_groups(source *s, hmg_error *error)
{
    s->cell_group = hmg_allocate(&s->arena, s->mesh->num_cells, sizeof(const hmg_group *), error);
    if (!s->cell_group)
        return HMG_SYSTEM_FAILURE;
    for (int g = 0; g < s->mesh->num_groups; g++) {
        const hmg_group *group = &s->mesh->groups[g];
        for (hmg_index i = 0; group->dim == s->mesh->dim && i < group->size; i++) {
            const hmg_group **chosen = &s->cell_group[group->members[i]];
            if (!*chosen || group->total < (*chosen)->total)
                *chosen = group;
        }
    }
    return HMG_OK;
}

hmg_status hmg_vtk_source_create(const hmg_record *record, bool is_joint, source *s, hmg_error *error)
{
    *s = (source){.record = record, .mesh = record->problem->mesh};
    HMG_TRY(place_nodes(s, error));
    const hmg_offset nodes = s->node_start[s->mesh->num_cells];
    s->first_node = is_joint ? hmg_total_before(nodes) : 0;
    s->file_nodes = is_joint ? hmg_total_of_ranks(nodes) : nodes;
    s->file_cells = is_joint ? s->mesh->whole.num_cells : s->mesh->num_cells;
    HMG_TRY(choose_groups(s, error));
    s->evaluators = hmg_allocate(&s->arena, hmg_thread_count(), sizeof(hmg_evaluator *), error);
    if (!s->evaluators)
        return HMG_SYSTEM_FAILURE;
    for (int thread = 0; thread < hmg_thread_count(); thread++)
        HMG_TRY(hmg_evaluator_create(record->problem, &s->evaluators[thread], error));
    return HMG_OK;
}

/* ---- The arrays, cell by cell ---- */

static const value_type float64 = {"Float64", 8}, int64 = {"Int64", 8}, int32 = {"Int32", 4},
                        uint8 = {"UInt8", 1};

static void fill_q(const entry *e, void *values)
{
    hmg_sampler_evaluate(e->nodes->sampler, e->cell, values, NULL, NULL);
}

static void fill_u(const entry *e, void *values)
{
    hmg_sampler_evaluate(e->nodes->sampler, e->cell, NULL, values, NULL);
    for (hmg_offset i = 0; i < e->nodes->count; i++)
        hmg_mesh_turn_vector(e->source->mesh, (double *)values + 3 * i);
}

static void fill_post(const entry *e, void *values)
{
    hmg_sampler_evaluate(e->nodes->sampler, e->cell, NULL, NULL, values);
}

/* At the cell's centre, as k; or along each of the mesh's axes; or in ParaView's order xx, yy, zz, xy, yz,
 * xz. The solve never asked for K at that very point, so a formula may be singular there: that shows as NaN.
 */
static void fill_kappa(const entry *e, void *values)
{
    static const int order[6] = {0, 4, 8, 1, 5, 2};
    const hmg_mesh *mesh = e->source->mesh;
    hmg_cell_data data;
    hmg_problem_cell(e->source->record->problem, e->cell, &data);
    bool is_known = data.kappa_is_constant;
    if (!is_known) {
        double centre[3], components[6];
        hmg_error ignored;
        hmg_mesh_map(mesh, e->cell, 1, hmg_shapes[mesh->cell_shape[e->cell]].centroid, centre, NULL);
        is_known = hmg_evaluate_kappa(e->source->evaluators[e->thread], e->cell, 1, centre, components,
                                      &ignored) == HMG_OK;
        if (is_known)
            hmg_tensor_unpack(data.kappa_kind, mesh->dim, components, 1, data.kappa);
    }
    double turned[9] = {0};
    for (int i = 0; i < 9 && is_known; i++)
        turned[3 * mesh->axes[i / 3] + mesh->axes[i % 3]] = data.kappa[i];
    const double *kappa = e->array->components == 6 ? turned : data.kappa;
    for (int i = 0; i < e->array->components; i++)
        ((double *)values)[i] = is_known ? kappa[order[i]] : NAN;
}

static void fill_group(const entry *e, void *values)
{
    const hmg_group *group = e->source->cell_group[e->cell];
    *(int32_t *)values = group ? group->tag : 0;
}

static void fill_method(const entry *e, void *values)
{
    *(int32_t *)values = hmg_problem_method(e->source->record->problem, e->cell);
}

static void fill_macro_element(const entry *e, void *values)
{
    const hmg_offset element = hmg_macro_element_of(e->source->record->hierarchy, e->array->level, e->cell);
    if (e->array->type->size == sizeof(int64_t))
        *(int64_t *)values = element;
    else
        *(int32_t *)values = (int32_t)element;
}

static void fill_points(const entry *e, void *values)
{
    double *points = values;
    hmg_mesh_map(e->source->mesh, e->cell, e->nodes->count, e->nodes->reference, points, NULL);
    for (int i = 0; i < 3 * e->nodes->count; i++)
        points[i] += e->source->mesh->origin[i % 3];
    for (hmg_offset i = 0; i < e->nodes->count; i++)
        hmg_mesh_turn_vector(e->source->mesh, points + 3 * i);
}

static void fill_connectivity(const entry *e, void *values)
{
    const hmg_shape shape = e->source->mesh->cell_shape[e->cell];
    for (int i = 0; i < e->nodes->count; i++)
        ((int64_t *)values)[i] = e->source->first_node + e->source->node_start[e->cell] +
                                 hmg_lagrange_old_node(shape, e->source->degree, i);
}

static void fill_offset(const entry *e, void *values)
{
    *(int64_t *)values = e->source->first_node + e->source->node_start[e->cell + 1];
}

static void fill_type(const entry *e, void *values)
{
    *(uint8_t *)values = hmg_lagrange_cell_type(e->source->mesh->cell_shape[e->cell]);
}

int hmg_list_vtk_arrays(const source *s, array arrays[MAX_ARRAYS])
{
    const hmg_tensor_kind kind = s->record->problem->kappa_kind;
    const int kappa_components = kind == HMG_TENSOR_FULL ? 6 : hmg_tensor_components(kind, s->mesh->dim);
    const hmg_hierarchy *hierarchy = s->record->hierarchy;
    int n = 0;
    arrays[n++] = (array){"PointData", "q", &float64, 1, true, fill_q, 0, s};
    arrays[n++] = (array){"PointData", "u", &float64, 3, true, fill_u, 0, s};
    if (s->record->solution->post)
        arrays[n++] = (array){"PointData", "q_post", &float64, 1, true, fill_post, 0, s};
    arrays[n++] = (array){"CellData", "K", &float64, kappa_components, false, fill_kappa, 0, s};
    arrays[n++] = (array){"CellData", "group", &int32, 1, false, fill_group, 0, s};
    arrays[n++] = (array){"CellData", "method", &int32, 1, false, fill_method, 0, s};
    for (int level = 1; level < hierarchy->num_levels; level++) {
        if (!hierarchy->parent[level - 1])
            continue;
        const value_type *type = hierarchy->levels[level].cells > INT32_MAX ? &int64 : &int32;
        arrays[n] = (array){"CellData", "", type, 1, false, fill_macro_element, level, s};
        snprintf(arrays[n++].name, sizeof arrays->name, "level_%d", level);
    }
    arrays[n++] = (array){"Points", "points", &float64, 3, true, fill_points, 0, s};
    arrays[n++] = (array){"Cells", "connectivity", &int64, 1, true, fill_connectivity, 0, s};
    arrays[n++] = (array){"Cells", "offsets", &int64, 1, false, fill_offset, 0, s};
    arrays[n++] = (array){"Cells", "types", &uint8, 1, false, fill_type, 0, s};
    return n;
}

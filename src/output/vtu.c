/* The solution for ParaView: an XML header, then each array as raw bytes. q and u jump between cells, so
 * every cell has nodes of its own. */
#include "file.h"
#include "lagrange.h"
#include "names.h"

#include <math.h>
#include <string.h>

/* ---- What the arrays are computed from ---- */

typedef struct {
    int count;
    double *reference; /* [count][3] */
    hmg_sampler *sampler;
} shape_nodes;

typedef struct {
    const hmg_record *record;
    const hmg_mesh *mesh;
    shape_nodes nodes[HMG_NUM_SHAPES];
    int degree, max_nodes;
    hmg_offset *node_start;       /* [num_cells + 1] */
    const hmg_group **cell_group; /* [num_cells] NULL for a cell in no group */
    hmg_evaluator **evaluators;   /* [threads] */
    hmg_arena arena;
} source;

static void source_free(source *s)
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
            if (!*chosen || group->size < (*chosen)->size)
                *chosen = group;
        }
    }
    return HMG_OK;
}

static hmg_status source_create(const hmg_record *record, source *s, hmg_error *error)
{
    *s = (source){.record = record, .mesh = record->problem->mesh};
    HMG_TRY(place_nodes(s, error));
    HMG_TRY(choose_groups(s, error));
    s->evaluators = hmg_allocate(&s->arena, hmg_thread_count(), sizeof(hmg_evaluator *), error);
    if (!s->evaluators)
        return HMG_SYSTEM_FAILURE;
    for (int thread = 0; thread < hmg_thread_count(); thread++)
        HMG_TRY(hmg_evaluator_create(record->problem, &s->evaluators[thread], error));
    return HMG_OK;
}

/* ---- The arrays, cell by cell ---- */

typedef struct {
    const char *name;
    int size;
} value_type;

static const value_type float64 = {"Float64", 8}, int64 = {"Int64", 8}, int32 = {"Int32", 4},
                        uint8 = {"UInt8", 1};

typedef struct array array;

/* One cell of one array, and the thread that is to compute it. */
typedef struct {
    const array *array;
    const source *source;
    const shape_nodes *nodes;
    hmg_index cell;
    int thread;
} entry;

struct array {
    const char *section; /* the XML element around it */
    char name[24];
    const value_type *type;
    int components;
    bool at_nodes; /* else it has one value a cell */
    void (*fill)(const entry *e, void *values);
    int level; /* of the macro-elements */
    const source *source;
};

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
    hmg_index *const *parent = e->source->record->hierarchy->parent;
    hmg_index element = e->cell;
    for (int k = 0; k < e->array->level; k++)
        element = parent[k] ? parent[k][element] : element;
    *(int32_t *)values = element;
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
        ((int64_t *)values)[i] =
            e->source->node_start[e->cell] + hmg_lagrange_old_node(shape, e->source->degree, i);
}

static void fill_offset(const entry *e, void *values)
{
    *(int64_t *)values = e->source->node_start[e->cell + 1];
}

static void fill_type(const entry *e, void *values)
{
    *(uint8_t *)values = hmg_lagrange_cell_type(e->source->mesh->cell_shape[e->cell]);
}

enum { MAX_ARRAYS = 10 + HMG_MAX_LEVELS };

/* In the order of the header. Returns their number. */
static int list_arrays(const source *s, array arrays[MAX_ARRAYS])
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
        arrays[n] = (array){"CellData", "", &int32, 1, false, fill_macro_element, level, s};
        snprintf(arrays[n++].name, sizeof arrays->name, "level_%d", level);
    }
    arrays[n++] = (array){"Points", "points", &float64, 3, true, fill_points, 0, s};
    arrays[n++] = (array){"Cells", "connectivity", &int64, 1, true, fill_connectivity, 0, s};
    arrays[n++] = (array){"Cells", "offsets", &int64, 1, false, fill_offset, 0, s};
    arrays[n++] = (array){"Cells", "types", &uint8, 1, false, fill_type, 0, s};
    return n;
}

/* ---- The file ---- */

static uint64_t array_bytes(const array *a, hmg_offset cells, hmg_offset nodes)
{
    return (uint64_t)(a->at_nodes ? nodes : cells) * a->components * a->type->size;
}

static uint64_t whole_array_bytes(const array *a)
{
    const hmg_index cells = a->source->mesh->num_cells;
    return array_bytes(a, cells, a->source->node_start[cells]);
}

static size_t encode_cell(const void *context, hmg_index cell, int thread, void *bytes)
{
    const array *a = context;
    const entry e = {a, a->source, &a->source->nodes[a->source->mesh->cell_shape[cell]], cell, thread};
    a->fill(&e, bytes);
    return array_bytes(a, 1, e.nodes->count);
}

/* What the numbers in `group` and `method` stand for: one small array each, such as "group clay" = 3. */
static void put_legend(FILE *stream, const source *s)
{
    static const char start[] =
        "      <DataArray type=\"Int32\" NumberOfTuples=\"1\" format=\"ascii\" Name=\"";
    fputs("    <FieldData>\n", stream);
    for (int g = 0; g < s->mesh->num_groups; g++) {
        const hmg_group *group = &s->mesh->groups[g];
        if (group->dim != s->mesh->dim || group->size == 0)
            continue;
        fprintf(stream, "%sgroup ", start);
        hmg_put_group(stream, s->mesh, group, HMG_FOR_XML);
        fprintf(stream, "\">%d</DataArray>\n", group->tag);
    }
    for (int method = 0; method < HMG_NUM_METHODS; method++)
        if (s->record->problem->method_count[method] > 0)
            fprintf(stream, "%smethod %s\">%d</DataArray>\n", start, hmg_method_name(method), method);
    fputs("    </FieldData>\n", stream);
}

/* Two things are for meshio's sake. It knows no version after 1.0. And it renumbers the offsets one by one,
 * each time taking the first array that has a given one; so the data come in the reverse order, or it could
 * take an array that it has just renumbered. */
static void put_header(FILE *stream, const source *s, int count, const array *arrays)
{
    fprintf(stream,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"%s\" header_type=\"UInt64\">\n"
            "  <UnstructuredGrid>\n",
            __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "BigEndian" : "LittleEndian");
    put_legend(stream, s);
    fprintf(stream, "    <Piece NumberOfPoints=\"%lld\" NumberOfCells=\"%d\">\n",
            (long long)s->node_start[s->mesh->num_cells], s->mesh->num_cells);
    uint64_t offset = 0;
    for (int i = 0; i < count; i++)
        offset += sizeof offset + whole_array_bytes(&arrays[i]);
    for (int i = 0; i < count; i++) {
        const array *a = &arrays[i];
        offset -= sizeof offset + whole_array_bytes(a);
        if (i == 0 || strcmp(a->section, a[-1].section) != 0)
            fprintf(stream, "      <%s%s>\n", a->section, i == 0 ? " Scalars=\"q\" Vectors=\"u\"" : "");
        fprintf(stream, "        <DataArray type=\"%s\" Name=\"%s\"", a->type->name, a->name);
        if (a->components > 1)
            fprintf(stream, " NumberOfComponents=\"%d\"", a->components);
        fprintf(stream, " format=\"appended\" offset=\"%llu\"/>\n", (unsigned long long)offset);
        if (i == count - 1 || strcmp(a->section, a[1].section) != 0)
            fprintf(stream, "      </%s>\n", a->section);
    }
    fputs("    </Piece>\n  </UnstructuredGrid>\n  <AppendedData encoding=\"raw\">\n_", stream);
}

hmg_status hmg_write_vtu(const char *path, const hmg_record *record, hmg_log *log, hmg_error *error)
{
    __attribute__((cleanup(source_free))) source s = {0};
    HMG_TRY(source_create(record, &s, error));
    array arrays[MAX_ARRAYS];
    const int count = list_arrays(&s, arrays);

    HMG_FILE(file);
    HMG_TRY(hmg_file_open(path, &file, error));
    put_header(file.stream, &s, count, arrays);
    for (int i = count - 1; i >= 0; i--) {
        const uint64_t bytes = whole_array_bytes(&arrays[i]);
        char stage[48];
        snprintf(stage, sizeof stage, "writing %.23s", arrays[i].name);
        const hmg_items cells = {s.mesh->num_cells, array_bytes(&arrays[i], 1, s.max_nodes), encode_cell,
                                 &arrays[i], stage};
        fwrite(&bytes, sizeof bytes, 1, file.stream);
        HMG_TRY(hmg_file_write_items(&file, &cells, log, error));
    }
    fputs("\n  </AppendedData>\n</VTKFile>\n", file.stream);
    return hmg_file_commit(&file, error);
}

/* From the elements of a file, or a caller's arrays, to a mesh. */
#include "blend.h"
#include "cell_order.h"
#include "element_groups.h"
#include "element_types.h"
#include "keep_input.h"
#include "mesh/build.h"
#include "mesh/sizes.h"

#include <float.h>

typedef struct {
    bool merges_cells; /* looks for cells that are written twice */
    bool blends_cells; /* calls hmg_mesh_blend_cell */
} approach;

typedef struct {
    const hmg_element_list *list;
    hmg_mesh *mesh;
    approach way;
    hmg_sort_item *items; /* [num_cells] the element of each cell */
    hmg_box whole;        /* around the cells, in the file's coordinates */
    uint8_t places[HMG_NUM_SHAPES][HMG_LATTICE_SIDE][HMG_MAX_NODES]; /* from hmg_gmsh_node_places */
} conversion;

static hmg_status check_type(const hmg_element *element, hmg_error *error)
{
    const char *shape = hmg_shapes[element->shape].name;
    const int highest =
        element->shape == HMG_PRISM || element->shape == HMG_PYRAMID ? 2 : HMG_MAX_GEOMETRY_ORDER;
    HMG_CHECK(
        element->order <= highest, error, HMG_BAD_INPUT,
        "element %lld is a %s of geometric order %d, and the highest supported for that shape is %d; mesh "
        "again with -order %d or less",
        (long long)element->tag, shape, element->order, highest, highest);
    HMG_CHECK(
        element->order <= 2 || !element->is_incomplete, error, HMG_BAD_INPUT,
        "element %lld is an incomplete %s of geometric order %d, and incomplete cells are supported only at "
        "order 2; mesh again with Mesh.SecondOrderIncomplete = 0",
        (long long)element->tag, shape, element->order);
    return HMG_OK;
}

static hmg_box element_box(const hmg_element_list *list, const hmg_element *element, int num_nodes)
{
    hmg_box box = hmg_empty_box();
    for (int n = 0; n < num_nodes; n++)
        hmg_box_include(&box,
                        list->coordinates + 3 * (hmg_offset)list->element_nodes[element->first_node + n]);
    return box;
}

/* Lists the distinct elements of the mesh's dimension. */
static hmg_status choose_cells(hmg_arena *arena, conversion *job, const hmg_index *original, int dim,
                               hmg_index *num_cells, hmg_error *error)
{
    const hmg_element_list *list = job->list;
    bool *is_used;
    HMG_NEW(arena, is_used, list->num_nodes, error);
    HMG_NEW(arena, job->items, list->num_elements, error);
    for (hmg_index e = 0; e < list->num_elements; e++) {
        const hmg_element *element = &list->elements[e];
        if (original[e] != e || hmg_shapes[element->shape].dim != dim)
            continue;
        HMG_TRY(check_type(element, error));
        job->items[(*num_cells)++] =
            (hmg_sort_item){.cell = e, .shape = element->shape, .order = element->order};
        for (int n = 0, count = hmg_element_num_nodes(element); n < count; n++)
            is_used[list->element_nodes[element->first_node + n]] = true;
        uint8_t *places = job->places[element->shape][element->order];
        if (element->order > 1 && places[1] == 0)
            hmg_gmsh_node_places(element->shape, element->order, places);
    }
    job->whole = hmg_empty_box();
    for (hmg_offset n = 0; n < list->num_nodes; n++)
        if (is_used[n])
            hmg_box_include(&job->whole, list->coordinates + 3 * n);
    HMG_CHECK(*num_cells > 0, error, HMG_BAD_INPUT, "the mesh has no cells");
    HMG_CHECK(*num_cells <= HMG_MAX_CELLS, error, HMG_BAD_INPUT,
              "the mesh has %d cells, and the limit is %d; use a coarser one", *num_cells, HMG_MAX_CELLS);
    return HMG_OK;
}

/* From the file's axes to ours. */
static hmg_box turn_box(const hmg_mesh *mesh, hmg_box box)
{
    hmg_box turned;
    for (int d = 0; d < 3; d++) {
        turned.lower[d] = box.lower[mesh->axes[d]];
        turned.upper[d] = box.upper[mesh->axes[d]];
    }
    return turned;
}

static double round_off(const hmg_box *box, int d)
{
    return DBL_EPSILON * fmax(fabs(box->lower[d]), fabs(box->upper[d]));
}

/* Finds the plane of a 2D mesh. */
static hmg_status choose_axes(const hmg_box *whole, double extent, hmg_mesh *mesh, hmg_error *error)
{
    for (int normal = 2; normal >= 0; normal--) {
        const double thickness = whole->upper[normal] - whole->lower[normal];
        bool is_flat = thickness <= 1e-7 * extent + 16 * round_off(whole, normal);
        for (int d = 0; d < normal; d++) /* a long, thin strip in another plane */
            is_flat &= thickness <= whole->upper[d] - whole->lower[d];
        if (is_flat) {
            mesh->axes[0] = normal == 0 ? 1 : 0;
            mesh->axes[1] = normal == 2 ? 1 : 2;
            mesh->axes[2] = normal;
            return HMG_OK;
        }
    }
    return HMG_FAIL(error, HMG_BAD_INPUT,
                    "the mesh is a surface in 3D, not parallel to the xy plane, nor to xz or yz: its z runs "
                    "from %g to %g. For a 3D problem, mesh the volume (gmsh -3) and put it in a Physical "
                    "Volume; for a 2D one, draw it in one of those planes",
                    whole->lower[2], whole->upper[2]);
}

/* The origin moves only along the axes where the mesh is farther from zero than its own size. There the
 * subtraction is exact. */
static hmg_status choose_origin(hmg_box whole, hmg_mesh *mesh, hmg_error *error)
{
    double extent = 0;
    for (int d = 0; d < 3; d++)
        extent = HMG_MAX(extent, whole.upper[d] - whole.lower[d]);
    HMG_TRY(hmg_mesh_check_extent(extent, error));
    if (mesh->dim == 2)
        HMG_TRY(choose_axes(&whole, extent, mesh, error));
    whole = turn_box(mesh, whole);
    for (int d = 0; d < 3; d++) {
        const bool is_far = whole.lower[d] > extent || whole.upper[d] < -extent;
        mesh->origin[d] = is_far || d >= mesh->dim ? whole.lower[d] : 0;
        if (d < mesh->dim)
            mesh->resolution = HMG_MAX(mesh->resolution, round_off(&whole, d));
    }
    return HMG_OK;
}

static void sort_cells(conversion *job)
{
    const hmg_mesh *mesh = job->mesh;
    hmg_box whole = turn_box(mesh, job->whole);
    if (mesh->dim == 2)
        whole.upper[2] = whole.lower[2];
#pragma omp parallel for if (mesh->num_cells > 4 * HMG_CELL_CHUNK)
    for (hmg_index c = 0; c < mesh->num_cells; c++) {
        const hmg_element *element = &job->list->elements[job->items[c].cell];
        const hmg_box box =
            turn_box(mesh, element_box(job->list, element, hmg_shapes[element->shape].num_vertices));
        hmg_sort_item_place(&job->items[c], &box, &whole);
    }
    hmg_sort_for_locality(job->items, mesh->num_cells);
}

static void copy_node(const conversion *job, hmg_offset node, double *point)
{
    for (int d = 0; d < 3; d++)
        point[d] = d < job->mesh->dim
                       ? job->list->coordinates[3 * node + job->mesh->axes[d]] - job->mesh->origin[d]
                       : 0;
}

static void copy_curved_nodes(const conversion *job, hmg_index cell, const hmg_element *element)
{
    double *nodes = job->mesh->cell_nodes + 3 * job->mesh->cell_node_start[cell];
    const uint8_t *places = job->places[element->shape][element->order];
    const int num_given = hmg_element_num_nodes(element);
    for (int n = 0; n < num_given; n++)
        copy_node(job, job->list->element_nodes[element->first_node + n], nodes + 3 * (hmg_offset)places[n]);
    hmg_gmsh_fill_incomplete(element, places, nodes);
}

/* The file's order is far from ours, so each element is a cache miss unless it is asked for early. */
static const hmg_element *element_of(const conversion *job, hmg_index cell)
{
    enum { AHEAD = 8 };
    const hmg_element *elements = job->list->elements;
    if (cell + 2 * AHEAD < job->mesh->num_cells) {
        __builtin_prefetch(&elements[job->items[cell + 2 * AHEAD].cell]);
        __builtin_prefetch(job->list->element_nodes + elements[job->items[cell + AHEAD].cell].first_node);
    }
    return &elements[job->items[cell].cell];
}

/* Copies the cells in their new order. Their vertices are still the file's nodes. */
static hmg_status copy_cells(const conversion *job, hmg_index *entity, hmg_error *error)
{
    hmg_mesh *mesh = job->mesh;
    for (hmg_index c = 0; c < mesh->num_cells; c++) {
        mesh->cell_shape[c] = job->items[c].shape;
        mesh->cell_order[c] = job->items[c].order;
    }
    HMG_TRY(hmg_mesh_lay_out(mesh, error));
#pragma omp parallel for if (mesh->num_cells > 4 * HMG_CELL_CHUNK)
    for (hmg_index c = 0; c < mesh->num_cells; c++) {
        const hmg_element *element = element_of(job, c);
        const hmg_index *nodes = job->list->element_nodes + element->first_node;
        for (hmg_offset i = mesh->cell_vertex_start[c], end = mesh->cell_vertex_start[c + 1]; i < end; i++)
            mesh->cell_vertices[i] = *nodes++;
        mesh->cell_tag[c] = element->tag;
        entity[job->items[c].cell] = c;
        if (element->order > 1)
            copy_curved_nodes(job, c, element);
        if (element->order > 2 && job->way.blends_cells)
            hmg_mesh_blend_cell(mesh, c);
    }
    return HMG_OK;
}

/* Numbers the vertices by first touch, and gives the node at each. */
static hmg_status number_vertices(hmg_arena *arena, const conversion *job, hmg_index *vertex_node,
                                  hmg_error *error)
{
    hmg_mesh *mesh = job->mesh;
    hmg_index *vertex_after, count = 0; /* a node's vertex plus one, or zero */
    HMG_NEW(arena, vertex_after, job->list->num_nodes, error);
    for (hmg_offset i = 0; i < mesh->cell_vertex_start[mesh->num_cells]; i++) {
        const hmg_index node = mesh->cell_vertices[i];
        if (vertex_after[node] == 0) {
            vertex_node[count] = node;
            vertex_after[node] = ++count;
        }
        mesh->cell_vertices[i] = vertex_after[node] - 1;
    }
    mesh->num_vertices = count;
    HMG_NEW(&mesh->arena, mesh->vertices, 3 * (hmg_offset)count, error);
    for (hmg_offset v = 0; v < count; v++)
        copy_node(job, vertex_node[v], mesh->vertices + 3 * v);
    return HMG_OK;
}

static hmg_status convert_elements(const hmg_element_list *list, int dim, approach way, const char *name,
                                   hmg_mesh *mesh, hmg_log *log, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    conversion job = {.list = list, .mesh = mesh, .way = way};
    hmg_element_index index;
    hmg_index num_cells = 0, *entity, *vertex_node;
    HMG_TRY(hmg_element_index_create(&scratch, list, dim, way.merges_cells, &index, error));
    HMG_TRY(choose_cells(&scratch, &job, index.original, dim, &num_cells, error));
    HMG_TRY(hmg_mesh_begin(mesh, dim, num_cells, error));
    HMG_TRY(choose_origin(job.whole, mesh, error));
    sort_cells(&job);

    HMG_NEW(&scratch, entity, list->num_elements, error);
    HMG_NEW(&scratch, vertex_node, list->num_nodes, error);
    for (hmg_index e = 0; e < list->num_elements; e++)
        entity[e] = HMG_NONE;
    HMG_TRY(copy_cells(&job, entity, error));
    hmg_release(&scratch, job.items);
    HMG_TRY(number_vertices(&scratch, &job, vertex_node, error));
    HMG_TRY(hmg_mesh_complete(mesh, error));
    HMG_TRY(hmg_input_keep_elements(mesh, &index, entity, error));
    return hmg_mesh_gather_groups(mesh, &index, vertex_node, entity, name, log, error);
}

/* Cells that are written twice are rare, slow to look for, and always overlap: so look only after a refusal.
 * And a cell that is sound as the file gives it is not refused for having been blended. */
hmg_status hmg_mesh_from_elements(const hmg_element_list *list, int dim, const char *name, hmg_mesh *mesh,
                                  hmg_log *log, hmg_error *error)
{
    static const approach ways[] = {
        {.blends_cells = true}, {.blends_cells = true, .merges_cells = true}, {.merges_cells = true}};
    hmg_error failure;
    hmg_status status = HMG_BAD_INPUT;
    for (int i = 0; i < HMG_LENGTH(ways) && status == HMG_BAD_INPUT; i++) {
        if (!ways[i].blends_cells && mesh->max_order < 3)
            break;
        hmg_mesh_free(mesh);
        status = convert_elements(list, dim, ways[i], name, mesh, log, &failure);
    }
    return status == HMG_OK ? HMG_OK : HMG_FAIL(error, status, "%s", failure.message);
}

static hmg_status convert_arrays(const hmg_mesh_arrays *arrays, hmg_mesh *mesh, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_element *elements;
    HMG_NEW(&scratch, elements, arrays->num_cells, error);
    hmg_offset next = 0;
    for (hmg_index c = 0; c < arrays->num_cells; c++) {
        const hmg_shape_info *shape = &hmg_shapes[arrays->cell_shape[c]];
        HMG_CHECK(shape->dim == arrays->dim && shape->dim >= 2, error, HMG_BAD_INPUT,
                  "element %d is a %s, which is no cell of a %dD mesh", c + 1, shape->name, arrays->dim);
        elements[c] = (hmg_element){
            .tag = c + 1, .first_node = next, .shape = (uint8_t)arrays->cell_shape[c], .order = 1};
        for (int v = 0; v < shape->num_vertices; v++, next++)
            HMG_CHECK(arrays->cell_vertices[next] >= 0 && arrays->cell_vertices[next] < arrays->num_vertices,
                      error, HMG_BAD_INPUT, "element %d uses vertex %d, which does not exist", c + 1,
                      arrays->cell_vertices[next]);
    }
    const hmg_element_list list = {.num_nodes = arrays->num_vertices,
                                   .num_elements = arrays->num_cells,
                                   .coordinates = arrays->vertices,
                                   .elements = elements,
                                   .element_nodes = arrays->cell_vertices};
    return hmg_mesh_from_elements(&list, arrays->dim, "", mesh, NULL, error);
}

hmg_status hmg_mesh_from_arrays(const hmg_mesh_arrays *arrays, hmg_mesh *mesh, hmg_error *error)
{
    *mesh = (hmg_mesh){0};
    const hmg_status status = convert_arrays(arrays, mesh, error);
    if (status != HMG_OK)
        hmg_mesh_free(mesh);
    return status;
}

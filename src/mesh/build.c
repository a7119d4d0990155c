/* From a list of cells to a whole mesh. */
#include "build.h"
#include "groups.h"
#include "input.h"
#include "lattice.h"
#include "topology.h"

#include <string.h>

hmg_status hmg_mesh_begin(hmg_mesh *mesh, int dim, hmg_index num_cells, hmg_error *error)
{
    *mesh = (hmg_mesh){.dim = dim, .num_cells = num_cells, .axes = {0, 1, 2}};
    HMG_NEW(&mesh->arena, mesh->cell_shape, num_cells, error);
    HMG_NEW(&mesh->arena, mesh->cell_order, num_cells, error);
    HMG_NEW(&mesh->arena, mesh->cell_affine, num_cells, error);
    HMG_NEW(&mesh->arena, mesh->cell_tag, num_cells, error);
    HMG_NEW(&mesh->arena, mesh->cell_part, num_cells, error);
    HMG_NEW(&mesh->arena, mesh->cell_vertex_start, num_cells + 1, error);
    HMG_NEW(&mesh->arena, mesh->cell_face_start, num_cells + 1, error);
    return HMG_OK;
}

static hmg_status lay_out_nodes(hmg_mesh *mesh, hmg_error *error)
{
    HMG_NEW(&mesh->arena, mesh->cell_node_start, mesh->num_cells + 1, error);
    for (hmg_index c = 0; c < mesh->num_cells; c++)
        if (mesh->cell_order[c] > 1)
            mesh->cell_node_start[c] = hmg_lattice_size(mesh->cell_shape[c], mesh->cell_order[c]);
    const hmg_offset num_nodes = hmg_counts_to_starts(mesh->cell_node_start, mesh->num_cells);
    HMG_NEW(&mesh->arena, mesh->cell_nodes, 3 * num_nodes, error);
    return HMG_OK;
}

hmg_status hmg_mesh_lay_out(hmg_mesh *mesh, hmg_error *error)
{
    hmg_offset num_vertices = 0, num_faces = 0;
    int max_order = 1;
    for (hmg_index c = 0; c < mesh->num_cells; c++) {
        const hmg_shape_info *shape = &hmg_shapes[mesh->cell_shape[c]];
        mesh->cell_vertex_start[c + 1] = num_vertices += shape->num_vertices;
        mesh->cell_face_start[c + 1] = num_faces += shape->num_faces;
        mesh->shape_count[mesh->cell_shape[c]]++;
        max_order = HMG_MAX(max_order, mesh->cell_order[c]);
    }
    mesh->max_order = max_order;
    mesh->whole.num_cells = mesh->num_cells;
    for (int s = 0; s < HMG_NUM_SHAPES; s++)
        mesh->whole.shape_count[s] = mesh->shape_count[s];
    HMG_NEW(&mesh->arena, mesh->cell_vertices, num_vertices, error);
    HMG_NEW(&mesh->arena, mesh->cell_faces, num_faces, error);
    HMG_NEW(&mesh->arena, mesh->cell_face_orientation, num_faces, error);
    return max_order > 1 ? lay_out_nodes(mesh, error) : HMG_OK;
}

/* Closes the gaps that cells leave in cell_nodes when they turn out to be straight. */
static void drop_straight_nodes(hmg_mesh *mesh)
{
    hmg_offset kept = 0;
    mesh->max_order = 1;
    for (hmg_index c = 0; c < mesh->num_cells; c++) {
        const hmg_offset start = mesh->cell_node_start[c];
        const hmg_offset count = mesh->cell_order[c] > 1 ? mesh->cell_node_start[c + 1] - start : 0;
        memmove(mesh->cell_nodes + 3 * kept, mesh->cell_nodes + 3 * start,
                (size_t)count * 3 * sizeof(double));
        mesh->cell_node_start[c] = kept;
        mesh->max_order = HMG_MAX(mesh->max_order, mesh->cell_order[c]);
        kept += count;
    }
    mesh->cell_node_start[mesh->num_cells] = kept;
    if (kept > 0)
        return;
    hmg_release(&mesh->arena, mesh->cell_nodes);
    hmg_release(&mesh->arena, mesh->cell_node_start);
    mesh->cell_nodes = NULL;
    mesh->cell_node_start = NULL;
}

static void find_bounds(hmg_mesh *mesh)
{
    hmg_box box = hmg_empty_box();
    for (hmg_index v = 0; v < mesh->num_vertices; v++)
        hmg_box_include(&box, hmg_vertex(mesh, v));
    for (hmg_offset n = 0; mesh->cell_nodes && n < mesh->cell_node_start[mesh->num_cells]; n++)
        hmg_box_include(&box, mesh->cell_nodes + 3 * n);
    memcpy(mesh->lower, box.lower, sizeof box.lower);
    memcpy(mesh->upper, box.upper, sizeof box.upper);
    mesh->diameter = sqrt(hmg_distance_squared(box.lower, box.upper));
}

static void find_parts(hmg_mesh *mesh)
{
    for (hmg_index c = 0; c < mesh->num_cells; c++)
        mesh->cell_part[c] = c;
    for (hmg_offset f = 0; f < mesh->num_faces; f++)
        if (mesh->face_cells[2 * f + 1] != HMG_NONE)
            hmg_unite(mesh->cell_part, mesh->face_cells[2 * f], mesh->face_cells[2 * f + 1]);
    mesh->num_parts = hmg_number_sets(mesh->num_cells, mesh->cell_part);
}

static hmg_status find_regularity(hmg_mesh *mesh, hmg_error *error)
{
    const int regular_count = 1 << mesh->dim;
    mesh->is_regular =
        mesh->shape_count[mesh->dim == 2 ? HMG_QUADRILATERAL : HMG_HEXAHEDRON] == mesh->num_cells;
    if (!mesh->is_regular)
        return HMG_OK;

    HMG_SCRATCH(scratch);
    hmg_index *cells_at;
    HMG_NEW(&scratch, cells_at, mesh->num_vertices, error);
    for (hmg_offset i = 0; i < mesh->cell_vertex_start[mesh->num_cells]; i++)
        cells_at[mesh->cell_vertices[i]]++;
    for (hmg_index f = 0; f < mesh->num_faces; f++) {
        hmg_index vertices[HMG_MAX_FACE_VERTICES];
        const int count = hmg_mesh_is_boundary(mesh, f) ? hmg_mesh_face_vertices(mesh, f, vertices) : 0;
        for (int k = 0; k < count; k++)
            cells_at[vertices[k]] = regular_count; /* any number will do on the boundary */
    }
    for (hmg_index v = 0; v < mesh->num_vertices; v++)
        mesh->is_regular &= cells_at[v] == regular_count;
    return HMG_OK;
}

hmg_status hmg_mesh_complete(hmg_mesh *mesh, hmg_error *error)
{
    HMG_TRY(hmg_mesh_check_cells(mesh, error));
    if (mesh->cell_nodes)
        drop_straight_nodes(mesh);
    HMG_TRY(hmg_mesh_connect(mesh, error));
    find_bounds(mesh);
    find_parts(mesh);
    return find_regularity(mesh, error);
}

hmg_status hmg_mesh_share_faces(hmg_mesh *mesh, hmg_index count, const hmg_shared_face *list,
                                hmg_error *error)
{
    mesh->num_boundary_faces -= count;
    return hmg_sharing_create(&mesh->arena, mesh->num_faces, count, list, &mesh->shared, error);
}

hmg_status hmg_mesh_join(hmg_mesh *mesh, hmg_error *error)
{
    mesh->is_spread = true;
    mesh->whole.num_cells = hmg_total_of_ranks(mesh->num_cells);
    hmg_ranks_total(HMG_NUM_SHAPES, mesh->whole.shape_count);
    mesh->max_order = (int)hmg_max_of_ranks(mesh->max_order);
    for (int d = 0; d < 3; d++) {
        mesh->lower[d] = hmg_min_of_ranks(mesh->lower[d]);
        mesh->upper[d] = hmg_max_of_ranks(mesh->upper[d]);
    }
    mesh->diameter = sqrt(hmg_distance_squared(mesh->lower, mesh->upper));
    mesh->hmin = hmg_min_of_ranks(mesh->hmin);
    mesh->measure = hmg_sum_of_ranks(mesh->measure);
    HMG_TRY(hmg_join_parts(&mesh->shared, mesh->face_cells, mesh->num_cells, mesh->cell_part,
                           &mesh->num_parts, error));
    HMG_TRY(hmg_mesh_count_members(mesh, 0, error));
    return hmg_mesh_index_groups(mesh, error);
}

hmg_status hmg_mesh_begin_from(const hmg_mesh *old, hmg_index num_cells, hmg_mesh *mesh, hmg_error *error)
{
    HMG_TRY(hmg_mesh_begin(mesh, old->dim, num_cells, error));
    memcpy(mesh->axes, old->axes, sizeof mesh->axes);
    memcpy(mesh->origin, old->origin, sizeof mesh->origin);
    mesh->resolution = old->resolution;
    if (old->cell_input)
        HMG_NEW(&mesh->arena, mesh->cell_input, num_cells, error);
    return HMG_OK;
}

hmg_status hmg_mesh_replace(hmg_mesh *old, hmg_mesh *mesh, hmg_status status)
{
    if (status != HMG_OK) {
        hmg_mesh_free(mesh);
        return status;
    }
    struct hmg_mesh_input *unwanted = mesh->input;
    mesh->input = old->input;
    mesh->num_fields = old->num_fields;
    mesh->fields = old->fields;
    old->input = unwanted;
    hmg_mesh_free(old);
    *old = *mesh;
    return HMG_OK;
}

void hmg_mesh_free(hmg_mesh *mesh)
{
    if (mesh->input) {
        hmg_arena arena = mesh->input->arena; /* which holds the input itself */
        hmg_arena_free(&arena);
    }
    hmg_arena_free(&mesh->arena);
    *mesh = (hmg_mesh){0};
}

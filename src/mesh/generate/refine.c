/* Uniform refinement of every shape, with groups and curved geometry. */
#include "mesh/build.h"
#include "mesh/groups.h"
#include "mesh/sizes.h"
#include "shared_children.h"

#include <string.h>

/* The new vertex in the middle of an edge. */
typedef struct {
    hmg_index low, high; /* the edge's ends; both zero in an empty slot */
    hmg_index vertex_after;
} edge_slot;

/* A "vertex_after" is a new vertex's number plus one, or zero until a cell touches it. */
typedef struct {
    const hmg_mesh *coarse;
    hmg_mesh *fine;
    hmg_split splits[HMG_NUM_SPLITS];
    uint8_t *split_of;       /* [coarse cells] */
    hmg_offset *first_child; /* [coarse cells + 1] */
    hmg_index *at_vertex;    /* [coarse vertices] vertex_after */
    hmg_index *at_face;      /* [coarse faces] vertex_after, for the face's centre */
    edge_slot *at_edge;      /* [edge_mask + 1] an open hash table, in 3D */
    uint64_t edge_mask;
} refinement;

/* The diagonal of the inner octahedron joins the middles of opposite edges. Ties go to the first, whatever
 * the round-off. */
static int shortest_diagonal(const hmg_mesh *mesh, hmg_index cell)
{
    hmg_vertex_map map;
    hmg_vertex_map_create(mesh, cell, &map);
    int best = 0;
    double shortest = INFINITY;
    for (int axis = 0; axis < 3; axis++) {
        double diagonal[3];
        for (int d = 0; d < 3; d++)
            diagonal[d] = map.c[1][d] + map.c[2][d] + map.c[3][d] - 2 * map.c[1 + axis][d];
        if (hmg_dot3(diagonal, diagonal) < 0.9999 * shortest) {
            best = axis;
            shortest = hmg_dot3(diagonal, diagonal);
        }
    }
    return best;
}

static hmg_status choose_splits(hmg_arena *arena, refinement *job, hmg_error *error)
{
    const hmg_mesh *coarse = job->coarse;
    HMG_NEW(arena, job->split_of, coarse->num_cells, error);
    HMG_NEW(arena, job->first_child, coarse->num_cells + 1, error);
    for (int s = 0; s < HMG_NUM_SPLITS; s++)
        hmg_split_create(s, &job->splits[s]);
#pragma omp parallel for if (coarse->num_cells > 4 * HMG_CELL_CHUNK)
    for (hmg_index c = 0; c < coarse->num_cells; c++) {
        const hmg_shape shape = coarse->cell_shape[c];
        job->split_of[c] =
            (uint8_t)hmg_split_number(shape, shape == HMG_TETRAHEDRON ? shortest_diagonal(coarse, c) : 0);
        job->first_child[c] = job->splits[job->split_of[c]].num_children;
    }
    hmg_counts_to_starts(job->first_child, coarse->num_cells);
    return HMG_OK;
}

static hmg_status begin_children(const refinement *job, hmg_error *error)
{
    const hmg_mesh *coarse = job->coarse;
    hmg_mesh *fine = job->fine;
    HMG_TRY(hmg_mesh_begin_from(coarse, (hmg_index)job->first_child[coarse->num_cells], fine, error));
#pragma omp parallel for if (coarse->num_cells > HMG_CELL_CHUNK)
    for (hmg_index c = 0; c < coarse->num_cells; c++)
        for (hmg_offset child = job->first_child[c]; child < job->first_child[c + 1]; child++) {
            fine->cell_shape[child] =
                (uint8_t)job->splits[job->split_of[c]].children[child - job->first_child[c]].shape;
            fine->cell_order[child] = coarse->cell_order[c];
            fine->cell_tag[child] = coarse->cell_tag[c];
            if (coarse->cell_input)
                fine->cell_input[child] = coarse->cell_input[c];
        }
    return hmg_mesh_lay_out(fine, error);
}

static hmg_index *find_edge(const refinement *job, hmg_index a, hmg_index b)
{
    const hmg_index low = HMG_MIN(a, b), high = HMG_MAX(a, b);
    const uint64_t key = (uint64_t)low << 32 | (uint64_t)high;
    for (uint64_t slot = key * 0x9e3779b97f4a7c15U >> 28;; slot++) {
        edge_slot *edge = &job->at_edge[slot & job->edge_mask];
        if (edge->high == 0)
            *edge = (edge_slot){low, high, 0};
        if (edge->low == low && edge->high == high)
            return &edge->vertex_after;
    }
}

/* Where the cells that share this node of a split keep its vertex_after; NULL if none shares it. */
static hmg_index *find_shared(const refinement *job, hmg_index cell, const hmg_split_node *node)
{
    const hmg_mesh *coarse = job->coarse;
    const hmg_index *vertices = hmg_cell_vertices(coarse, cell);
    if (node->dim == 0)
        return &job->at_vertex[vertices[node->entity]];
    if (node->dim == coarse->dim - 1)
        return &job->at_face[coarse->cell_faces[coarse->cell_face_start[cell] + node->entity]];
    if (node->dim == coarse->dim)
        return NULL;
    const int *ends = hmg_shapes[coarse->cell_shape[cell]].edges[node->entity];
    return find_edge(job, vertices[ends[0]], vertices[ends[1]]);
}

/* Gives the cell's children their vertices, numbering and placing those that are new. */
static void split_cell(const refinement *job, hmg_index cell)
{
    const hmg_split *split = &job->splits[job->split_of[cell]];
    hmg_mesh *fine = job->fine;
    hmg_vertex_map map;
    hmg_vertex_map_create(job->coarse, cell, &map);
    hmg_index vertices[HMG_MAX_SPLIT_NODES] = {0};
    for (int n = 0; n < split->num_nodes; n++) {
        const hmg_split_node *node = &split->nodes[n];
        hmg_index *shared = find_shared(job, cell, node);
        if (shared && *shared != 0) {
            vertices[n] = *shared - 1;
            continue;
        }
        vertices[n] = fine->num_vertices++;
        if (shared)
            *shared = fine->num_vertices;
        double *point = fine->vertices + 3 * (hmg_offset)vertices[n];
        if (node->dim == 0)
            memcpy(point, hmg_vertex(job->coarse, hmg_cell_vertices(job->coarse, cell)[node->entity]),
                   3 * sizeof *point);
        else if (job->coarse->cell_order[cell] > 1)
            hmg_mesh_map(job->coarse, cell, 1, node->reference, point, NULL);
        else
            hmg_vertex_map_point(&map, node->reference, point);
    }
    hmg_index *next = fine->cell_vertices + fine->cell_vertex_start[job->first_child[cell]];
    for (int i = 0; i < split->num_children; i++)
        for (int v = 0; v < hmg_shapes[split->children[i].shape].num_vertices; v++)
            *next++ = vertices[split->children[i].nodes[v]];
}

static hmg_status create_vertices(const refinement *setting, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    refinement job = *setting;
    const hmg_mesh *coarse = job.coarse;
    hmg_offset most_edges = 0, num_slots = 16;
    for (int s = 0; s < HMG_NUM_SHAPES && coarse->dim == 3; s++)
        most_edges += (hmg_offset)coarse->shape_count[s] * hmg_shapes[s].num_edges;
    while (num_slots <= most_edges + most_edges / 8)
        num_slots *= 2;
    job.edge_mask = (uint64_t)num_slots - 1;
    HMG_NEW(&scratch, job.at_edge, num_slots, error);
    HMG_NEW(&scratch, job.at_vertex, coarse->num_vertices, error);
    HMG_NEW(&scratch, job.at_face, coarse->num_faces, error);

    const hmg_offset most_vertices =
        most_edges + coarse->num_vertices + coarse->num_faces + coarse->num_cells;
    HMG_NEW(&job.fine->arena, job.fine->vertices, 3 * most_vertices, error);
    for (hmg_index c = 0; c < coarse->num_cells; c++)
        split_cell(&job, c);
    HMG_RESIZE(&job.fine->arena, job.fine->vertices, 3 * (hmg_offset)job.fine->num_vertices, error);
    return HMG_OK;
}

/* A child's nodes lie on its parent's map. Its vertices are copied, so that neighbours agree exactly. */
static void curve_child(const refinement *job, hmg_index parent, const hmg_split_child *place,
                        hmg_index child)
{
    const hmg_mesh *fine = job->fine;
    const int order = fine->cell_order[child];
    hmg_lattice lattice;
    hmg_lattice_list(place->shape, order, &lattice);
    double reference[HMG_MAX_NODES][3], *nodes = fine->cell_nodes + 3 * fine->cell_node_start[child];
    for (int n = 0; n < lattice.count; n++)
        for (int d = 0; d < 3; d++) {
            const uint8_t *ijk = lattice.nodes[n];
            reference[n][d] = place->origin[d] + (ijk[0] * place->axes[0][d] + ijk[1] * place->axes[1][d] +
                                                  ijk[2] * place->axes[2][d]) /
                                                     order;
        }
    hmg_mesh_map(job->coarse, parent, lattice.count, (double *)reference, nodes, NULL);

    const hmg_shape_info *shape = &hmg_shapes[place->shape];
    for (int v = 0; v < shape->num_vertices; v++) {
        const double *at = shape->vertices[v];
        const hmg_offset n = lattice.number[(int)(order * at[0])][(int)(order * at[1])][(int)(order * at[2])];
        memcpy(nodes + 3 * n, hmg_vertex(fine, hmg_cell_vertices(fine, child)[v]), 3 * sizeof *nodes);
    }
}

static void curve_children(const refinement *job)
{
#pragma omp parallel for schedule(dynamic, 16) if (job->coarse->num_cells > 64)
    for (hmg_index c = 0; c < job->coarse->num_cells; c++) {
        const hmg_split *split = &job->splits[job->split_of[c]];
        for (int i = 0; i < split->num_children && job->coarse->cell_order[c] > 1; i++)
            curve_child(job, c, &split->children[i], (hmg_index)job->first_child[c] + i);
    }
}

static void add_child_faces(const refinement *job, hmg_offset face, hmg_member_set *set)
{
    const hmg_index cell = job->coarse->face_cells[2 * face];
    const hmg_split *split = &job->splits[job->split_of[cell]];
    for (int i = 0; i < split->num_children; i++) {
        const hmg_index *faces =
            job->fine->cell_faces + job->fine->cell_face_start[job->first_child[cell] + i];
        for (int l = 0; l < hmg_shapes[split->children[i].shape].num_faces; l++)
            if (split->children[i].parent_face[l] == job->coarse->face_local[2 * face])
                hmg_member_set_add(set, faces[l]);
    }
}

static hmg_status inherit_groups(hmg_arena *arena, const refinement *job, hmg_error *error)
{
    hmg_member_set set;
    HMG_TRY(hmg_member_set_create(arena, job->fine, &set, error));
    for (int g = 0; g < job->coarse->num_groups; g++) {
        const hmg_group *group = &job->coarse->groups[g];
        for (hmg_index i = 0; i < group->size; i++) {
            const hmg_index member = group->members[i];
            if (group->dim < job->coarse->dim)
                add_child_faces(job, member, &set);
            else
                for (hmg_offset child = job->first_child[member]; child < job->first_child[member + 1];
                     child++)
                    hmg_member_set_add(&set, (hmg_index)child);
        }
        HMG_TRY(hmg_mesh_append_group(job->fine, group, &set, error));
    }
    return hmg_mesh_index_groups(job->fine, error);
}

static hmg_status inherit_exposure(hmg_arena *arena, const refinement *job, hmg_error *error)
{
    hmg_member_set set;
    HMG_TRY(hmg_member_set_create(arena, job->fine, &set, error));
    HMG_NEW(&job->fine->arena, job->fine->face_exposed, job->fine->num_faces, error);
    for (hmg_index f = 0; f < job->coarse->num_faces; f++)
        if (job->coarse->face_exposed[f])
            add_child_faces(job, f, &set);
    for (hmg_index f = 0; f < job->fine->num_faces; f++)
        job->fine->face_exposed[f] = set.bits[f / 64] >> f % 64 & 1;
    return HMG_OK;
}

static hmg_status inherit_sharing(hmg_arena *arena, const refinement *job, hmg_error *error)
{
    const hmg_sharing *shared = &job->coarse->shared;
    hmg_shared_face *list = NULL;
    hmg_index count = 0;
    HMG_NEW(arena, list, (hmg_offset)HMG_MAX_FACE_CHILDREN * shared->count, error);
    for (hmg_index i = 0; i < shared->count; i++) {
        const hmg_index cell = job->coarse->face_cells[2 * (hmg_offset)shared->faces[i].face];
        count += hmg_share_children(job->coarse, shared->faces[i], &job->splits[job->split_of[cell]],
                                    (hmg_index)job->first_child[cell], job->fine, list + count);
    }
    job->fine->is_regular = job->coarse->is_regular;
    HMG_TRY(hmg_mesh_share_faces(job->fine, count, list, error));
    return hmg_mesh_join(job->fine, error);
}

static hmg_status refine_once(const hmg_mesh *coarse, hmg_mesh *fine, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    refinement job = {.coarse = coarse, .fine = fine};
    HMG_TRY(choose_splits(&scratch, &job, error));
    HMG_TRY(begin_children(&job, error));
    HMG_TRY(create_vertices(&job, error));
    if (coarse->max_order > 1)
        curve_children(&job);
    const hmg_status status = hmg_mesh_complete(fine, error);
    if (status == HMG_BAD_INPUT)
        hmg_error_prefix(error, "after refinement, ");
    HMG_TRY(status);
    if (coarse->face_exposed)
        HMG_TRY(inherit_exposure(&scratch, &job, error));
    HMG_TRY(inherit_groups(&scratch, &job, error));
    return coarse->is_spread ? inherit_sharing(&scratch, &job, error) : HMG_OK;
}

hmg_status hmg_mesh_refine(hmg_mesh *mesh, int times, hmg_error *error)
{
    if (times <= 0)
        return HMG_OK;
    const hmg_mesh_size size = hmg_mesh_refined_size(mesh, times);
    HMG_TRY(hmg_mesh_check_size(&size, "the refined mesh", error));
    const bool is_plain_grid =
        mesh->num_kinds > 0 && !mesh->face_exposed && mesh->num_groups == 2 * mesh->dim;
    if (is_plain_grid) {
        hmg_grid grid = mesh->grid;
        for (int d = 0; d < 3; d++)
            grid.counts[d] <<= times;
        hmg_mesh fine;
        HMG_TRY(hmg_mesh_from_grid(&grid, &fine, error));
        return hmg_mesh_replace(mesh, &fine, hmg_mesh_place_grid(&fine, mesh->origin, error));
    }
    for (int step = 0; step < times; step++) {
        hmg_mesh fine = {0};
        HMG_TRY(hmg_mesh_replace(mesh, &fine, refine_once(mesh, &fine, error)));
    }
    return HMG_OK;
}

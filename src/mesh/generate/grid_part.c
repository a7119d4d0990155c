/* Each rank makes its own run of a grid's boxes, in time and memory that do not depend on the others'. */
#include "grid_part.h"
#include "box.h"
#include "mesh/build.h"

/* A cut moves to the edge of a block, of up to this share of a rank's boxes. The coarser levels then keep the
 * grid's blocks, and the ranks have plain borders. */
static const double block_share = 1.0 / 16;

/* ---- Morton's order ---- */

/* The nearest place to `box` at which a block of at most `most` boxes starts or ends. */
static int64_t edge_of_block(const hmg_grid *grid, int64_t box, double most)
{
    box_block block = hmg_whole_block(grid);
    int64_t first = 0;
    while (block.side > 1 && (double)hmg_block_boxes(grid, block) > most) {
        int child = 0;
        for (; first + hmg_block_boxes(grid, hmg_block_child(block, child)) <= box; child++)
            first += hmg_block_boxes(grid, hmg_block_child(block, child));
        block = hmg_block_child(block, child);
    }
    return 2 * (box - first) <= hmg_block_boxes(grid, block) ? first : first + hmg_block_boxes(grid, block);
}

static int64_t place_in_order(const hmg_grid *grid, const int64_t at[3])
{
    int64_t place = 0;
    for (box_block block = hmg_whole_block(grid); block.side > 1;) {
        int child = 0;
        for (int d = 0; d < 3; d++)
            child |= (at[d] >= block.first[d] + block.side / 2) << d;
        for (int earlier = 0; earlier < child; earlier++)
            place += hmg_block_boxes(grid, hmg_block_child(block, earlier));
        block = hmg_block_child(block, child);
    }
    return place;
}

/* ---- The rank's boxes and their corners ---- */

/* A corner of the grid, with what this rank has there. Numbers are one too high, so that zero is none. */
typedef struct {
    int64_t number;
    hmg_index vertex, box; /* the box whose lowest corner it is */
} corner_slot;

typedef struct {
    hmg_mesh *mesh;
    const int64_t *cuts;
    box_sides sides;
    hmg_index num_boxes;
    int64_t (*boxes)[3];  /* [num_boxes] the place of each */
    corner_slot *corners; /* [mask + 1] an open hash table */
    uint64_t mask;
} grid_part;

static void list_boxes(const grid_part *part, box_block block, int64_t first)
{
    const hmg_grid *grid = &part->mesh->grid;
    const int64_t *own = part->cuts + hmg_rank(), count = hmg_block_boxes(grid, block);
    if (count == 0 || first >= own[1] || first + count <= own[0])
        return;
    for (int d = 0; d < 3 && count == 1; d++)
        part->boxes[first - own[0]][d] = block.first[d];
    for (int child = 0; child < 1 << part->mesh->dim && count > 1; child++) {
        list_boxes(part, hmg_block_child(block, child), first);
        first += hmg_block_boxes(grid, hmg_block_child(block, child));
    }
}

/* The corner's slot, or the empty one that it would take. */
static corner_slot *find_corner(const grid_part *part, const int64_t at[3], bool enters)
{
    const int64_t *counts = part->mesh->grid.counts;
    const int64_t number = 1 + at[0] + (counts[0] + 1) * (at[1] + (counts[1] + 1) * at[2]);
    /* Eight corners in a row stay together, and so in cache. */
    for (uint64_t slot = ((uint64_t)(number / 8) * 0x9e3779b97f4a7c15U >> 28U) + number % 8;; slot++) {
        corner_slot *corner = &part->corners[slot & part->mask];
        if (corner->number == 0 && enters)
            corner->number = number;
        if (corner->number == 0 || corner->number == number)
            return corner;
    }
}

static void fill_box(const grid_part *part, hmg_index box)
{
    hmg_mesh *mesh = part->mesh;
    const hmg_grid *grid = &mesh->grid;
    const int64_t *at = part->boxes[box];
    hmg_index vertices[8] = {0};
    for (int k = 0; k < 1 << mesh->dim; k++) {
        const int64_t place[3] = {at[0] + (k & 1), at[1] + (k >> 1 & 1), at[2] + (k >> 2)};
        corner_slot *corner = find_corner(part, place, true);
        for (int d = 0; d < 3 && corner->vertex == 0; d++)
            mesh->vertices[3 * (hmg_offset)mesh->num_vertices + d] =
                grid->size[d] * ((double)place[d] / (double)grid->counts[d]);
        corner->vertex = corner->vertex == 0 ? ++mesh->num_vertices : corner->vertex;
        corner->box = k == 0 ? box + 1 : corner->box;
        vertices[k] = corner->vertex - 1;
    }
    for (int kind = 0; kind < mesh->num_kinds; kind++) {
        const hmg_index cell = box * mesh->num_kinds + kind;
        mesh->cell_tag[cell] =
            1 + kind + mesh->num_kinds * (at[0] + grid->counts[0] * (at[1] + grid->counts[1] * at[2]));
        for (int v = 0; v < hmg_shapes[grid->shape].num_vertices; v++)
            mesh->cell_vertices[mesh->cell_vertex_start[cell] + v] =
                vertices[hmg_box_patterns[grid->shape].corners[kind][v]];
    }
}

/* At most so many corners belong to the blocks that make up the run. */
static hmg_offset count_corners(const grid_part *part, box_block block, int64_t first)
{
    const hmg_grid *grid = &part->mesh->grid;
    const int64_t *own = part->cuts + hmg_rank(), count = hmg_block_boxes(grid, block);
    if (count == 0 || first >= own[1] || first + count <= own[0])
        return 0;
    const bool is_inside = first >= own[0] && first + count <= own[1];
    hmg_offset corners = is_inside;
    for (int d = 0; d < HMG_MIN(part->mesh->dim, 3) && is_inside; d++)
        corners *= 1 + HMG_MIN(block.side, grid->counts[d] - block.first[d]);
    for (int child = 0; child < 1 << part->mesh->dim && !is_inside; child++) {
        corners += count_corners(part, hmg_block_child(block, child), first);
        first += hmg_block_boxes(grid, hmg_block_child(block, child));
    }
    return corners;
}

static hmg_status fill_boxes(hmg_arena *arena, grid_part *part, hmg_error *error)
{
    hmg_mesh *mesh = part->mesh;
    const hmg_offset most_corners = count_corners(part, hmg_whole_block(&mesh->grid), 0);
    for (part->mask = 15; part->mask < 1.5 * (double)most_corners;)
        part->mask = 2 * part->mask + 1;
    HMG_NEW(arena, part->corners, (hmg_offset)part->mask + 1, error);
    HMG_NEW(arena, part->boxes, part->num_boxes, error);
    HMG_NEW(&mesh->arena, mesh->vertices, 3 * most_corners, error);
    list_boxes(part, hmg_whole_block(&mesh->grid), 0);
    for (hmg_index box = 0; box < part->num_boxes; box++)
        fill_box(part, box);
    return HMG_OK;
}

/* ---- Their faces ---- */

/* Sets the place of the box behind a side, and returns false if the grid has none. */
static bool look_behind(const grid_part *part, hmg_index box, int wall, int64_t at[3])
{
    for (int d = 0; d < 3; d++)
        at[d] = part->boxes[box][d] + (wall != HMG_NONE && wall / 2 == d ? wall % 2 * 2 - 1 : 0);
    return wall == HMG_NONE || (at[wall / 2] >= 0 && at[wall / 2] < part->mesh->grid.counts[wall / 2]);
}

static hmg_side find_opposite(const grid_part *part, hmg_index cell, int local)
{
    const int kinds = part->mesh->num_kinds;
    const box_neighbour *next = &part->sides.neighbours[cell % kinds][local];
    int64_t at[3];
    const hmg_index box =
        look_behind(part, cell / kinds, next->wall, at) ? find_corner(part, at, false)->box : 0;
    return box == 0 ? HMG_NO_SIDE : hmg_side_of((box - 1) * kinds, 0) + next->side;
}

static int rank_of_box(const int64_t *cuts, int64_t box)
{
    int low = -1, high = hmg_rank_count() + 1; /* the last cut that is not past the box, and the next */
    while (high - low > 1)
        *(cuts[(low + high) / 2] <= box ? &low : &high) = (low + high) / 2;
    return low < hmg_rank_count() ? low : HMG_NONE;
}

/* A face's key is its first side, as the whole grid would number them. */
static hmg_status share_faces(hmg_arena *arena, const grid_part *part, hmg_error *error)
{
    hmg_mesh *mesh = part->mesh;
    const int kinds = mesh->num_kinds;
    hmg_shared_face *list = NULL;
    hmg_index count = 0;
    HMG_NEW(arena, list, mesh->num_boundary_faces, error);
    for (hmg_offset f = 0; f < mesh->num_faces; f++) {
        const hmg_index cell = mesh->face_cells[2 * f];
        const box_neighbour *next = &part->sides.neighbours[cell % kinds][mesh->face_local[2 * f]];
        int64_t at[3];
        if (mesh->face_cells[2 * f + 1] != HMG_NONE || !look_behind(part, cell / kinds, next->wall, at))
            continue;
        const int64_t box = place_in_order(&mesh->grid, at), far = 8 * kinds * box + next->side;
        const int64_t near = 8 * (kinds * part->cuts[hmg_rank()] + cell) + mesh->face_local[2 * f];
        list[count] = (hmg_shared_face){rank_of_box(part->cuts, box), (hmg_index)f, HMG_MIN(near, far)};
        count += list[count].rank != HMG_NONE;
    }
    return hmg_mesh_share_faces(mesh, count, list, error);
}

static hmg_status build_part(const hmg_grid *grid, const int64_t *cuts, hmg_mesh *mesh, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const int64_t *own = cuts + hmg_rank();
    grid_part part = {.mesh = mesh,
                      .cuts = cuts,
                      .sides = hmg_box_sides(grid->shape),
                      .num_boxes = (hmg_index)(own[1] - own[0])};
    HMG_TRY(hmg_grid_begin(grid, part.num_boxes, &part.sides, mesh, error));
    HMG_TRY(fill_boxes(&scratch, &part, error));

    const int num_faces = hmg_shapes[grid->shape].num_faces;
    hmg_side *opposite = NULL;
    HMG_NEW(&scratch, opposite, mesh->cell_face_start[mesh->num_cells], error);
    HMG_SHARED_FOR (cell, mesh->num_cells, HMG_LEAST_FOR_THREADS)
        for (int l = 0; l < num_faces; l++)
            opposite[mesh->cell_face_start[cell] + l] = find_opposite(&part, cell, l);
    HMG_TRY(hmg_mesh_number_faces(mesh, opposite, error));
    HMG_TRY(share_faces(&scratch, &part, error));
    HMG_TRY(hmg_grid_name_walls(&part.sides, mesh, error));

    /* The grid's own measure has no round-off, so one rank brings all of it. */
    const int64_t *counts = mesh->grid.counts;
    mesh->measure *= hmg_rank() == 0 ? (double)(cuts[hmg_rank_count()] - cuts[0]) /
                                           (double)(counts[0] * counts[1] * counts[2])
                                     : 0;
    mesh->num_parts = part.num_boxes > 0;
    return hmg_mesh_join(mesh, error);
}

hmg_status hmg_mesh_from_grid_part(const hmg_grid *grid, const int64_t *cuts, hmg_mesh *mesh,
                                   hmg_error *error)
{
    *mesh = (hmg_mesh){0};
    const hmg_status status = build_part(grid, cuts, mesh, error);
    if (status != HMG_OK)
        hmg_mesh_free(mesh);
    return status;
}

hmg_status hmg_build_even_part(const hmg_grid *grid, hmg_mesh *mesh, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_grid layered = hmg_layered_grid(grid);
    const int ranks = hmg_rank_count();
    const int64_t boxes = hmg_block_boxes(&layered, hmg_whole_block(&layered));
    int64_t *cuts = NULL;
    HMG_NEW(&scratch, cuts, ranks + 1, error);
    for (int r = 1; r < ranks; r++)
        cuts[r] = edge_of_block(&layered, boxes / ranks * r + boxes % ranks * r / ranks,
                                block_share * (double)boxes / ranks);
    cuts[ranks] = boxes;
    return build_part(grid, cuts, mesh, error);
}

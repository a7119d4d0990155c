/* Finds the faces, in linear time.
 *
 * A face's own vertex order starts at its lowest vertex and goes on to the lower neighbour, so both its sides
 * have the same key. Sides are listed by that lowest vertex, and matched within each short list. */
#include "topology.h"
#include "geometry.h"

#include <string.h>

/* A side's vertices after the lowest, in the face's own order and padded with zeros. */
typedef struct {
    uint32_t second, third;
    uint32_t fourth : 31;
    uint32_t is_reversed : 1; /* that order makes the face's normal point into the cell */
    hmg_side side;
} face_key;

/* A "place" is a side's position in cell_faces. */
typedef struct {
    hmg_mesh *mesh;
    face_key *keys;         /* [sides] by place */
    hmg_offset *list_start; /* [num_vertices + 1] into lists */
    uint32_t *lists;        /* [sides] places, by lowest vertex */
    hmg_side *opposite;     /* [sides] by place */
    uint32_t *tables;       /* [threads][table_size] open hash tables of places plus one */
    hmg_offset table_size;
} face_search;

/* Returns the orientation code of a face with n vertices, and gives them in the face's own order. */
static inline int orient(int n, const int *local, const hmg_index *vertices,
                         hmg_index own[HMG_MAX_FACE_VERTICES])
{
    hmg_index ring[2 * HMG_MAX_FACE_VERTICES + 1] = {0}; /* twice round, so that no index wraps */
    int first = 0;
    own[0] = INT32_MAX;
    for (int k = 0; k < n; k++) {
        ring[k] = ring[n + k] = vertices[local[k]];
        first = ring[k] < own[0] ? k : first;
        own[0] = HMG_MIN(own[0], ring[k]);
    }
    const hmg_index next = ring[first + 1], previous = ring[first + n - 1];
    own[1] = HMG_MIN(next, previous);
    own[2] = n == 4 ? ring[first + 2] : n == 3 ? HMG_MAX(next, previous) : 0;
    own[3] = n == 4 ? HMG_MAX(next, previous) : 0;
    return first + n * (previous < next);
}

int hmg_orient_side(hmg_shape shape, int local, const hmg_index *vertices,
                    hmg_index own[HMG_MAX_FACE_VERTICES])
{
    const hmg_shape_face *face = &hmg_shapes[shape].faces[local];
    if (face->shape == HMG_SEGMENT)
        return orient(2, face->vertices, vertices, own);
    if (face->shape == HMG_TRIANGLE)
        return orient(3, face->vertices, vertices, own);
    return orient(4, face->vertices, vertices, own);
}

/* By the side's code, since that of a shared face does not follow from this rank's numbers of the vertices.
 */
int hmg_mesh_face_vertices(const hmg_mesh *mesh, hmg_index face, hmg_index vertices[HMG_MAX_FACE_VERTICES])
{
    const hmg_index cell = mesh->face_cells[2 * (hmg_offset)face];
    const int local = mesh->face_local[2 * (hmg_offset)face],
              count = hmg_shapes[mesh->face_shape[face]].num_vertices;
    const int code = mesh->cell_face_orientation[mesh->cell_face_start[cell] + local];
    for (int k = 0; k < HMG_MAX_FACE_VERTICES; k++)
        vertices[k] =
            k < count
                ? hmg_cell_vertices(mesh, cell)[hmg_shape_face_vertex(mesh->cell_shape[cell], local, code, k)]
                : 0;
    return count;
}

/* Sets the cell's orientation codes and keys, and for now each side's lowest vertex in cell_faces. */
static void make_keys(const face_search *search, hmg_index cell)
{
    hmg_mesh *mesh = search->mesh;
    const hmg_shape_info *shape = &hmg_shapes[mesh->cell_shape[cell]];
    const hmg_offset start = mesh->cell_face_start[cell];
    for (int l = 0; l < shape->num_faces; l++) {
        hmg_index own[HMG_MAX_FACE_VERTICES];
        const int code = hmg_orient_side(mesh->cell_shape[cell], l, hmg_cell_vertices(mesh, cell), own);
        const int first_reversed = shape->dim == 2 ? 1 : hmg_shapes[shape->faces[l].shape].num_vertices;
        search->keys[start + l] =
            (face_key){own[1], own[2], own[3], code >= first_reversed, hmg_side_of(cell, l)};
        mesh->cell_faces[start + l] = own[0];
        mesh->cell_face_orientation[start + l] = (uint8_t)code;
    }
}

static hmg_offset table_size_for(hmg_offset count)
{
    hmg_offset size = 32;
    while (size < 4 * count)
        size *= 2;
    return size;
}

static hmg_status list_sides(hmg_arena *arena, face_search *search, hmg_error *error)
{
    const hmg_mesh *mesh = search->mesh;
    const hmg_offset num_sides = mesh->cell_face_start[mesh->num_cells];
    HMG_NEW(arena, search->list_start, (hmg_offset)mesh->num_vertices + 2, error);
    HMG_NEW(arena, search->lists, num_sides, error);

    hmg_offset *next = search->list_start + 1; /* filling moves each start up to the one after it */
    hmg_offset longest = 0;
    for (hmg_offset i = 0; i < num_sides; i++)
        next[mesh->cell_faces[i]]++;
    for (hmg_index v = 0; v < mesh->num_vertices; v++)
        longest = HMG_MAX(longest, next[v]);
    hmg_counts_to_starts(next, mesh->num_vertices);
    for (hmg_offset i = 0; i < num_sides; i++)
        search->lists[next[mesh->cell_faces[i]]++] = (uint32_t)i;
    search->table_size = table_size_for(longest);
    return HMG_OK;
}

/* Joins the side at `place` to the first side with its key, which is at `first`. */
static hmg_status join_sides(const face_search *search, hmg_index vertex, uint32_t first, uint32_t place,
                             hmg_error *error)
{
    const hmg_mesh *mesh = search->mesh;
    const face_key *a = &search->keys[first], *b = &search->keys[place];
    HMG_CHECK(
        search->opposite[first] == HMG_NO_SIDE, error, HMG_BAD_INPUT,
        "elements %lld, %lld and %lld share one face at %s, but a face can have only two cells; remove the "
        "surfaces or volumes that overlap, or cut them with BooleanFragments",
        (long long)mesh->cell_tag[a->side / 8], (long long)mesh->cell_tag[search->opposite[first] / 8],
        (long long)mesh->cell_tag[b->side / 8], hmg_mesh_describe_point(mesh, hmg_vertex(mesh, vertex)).text);
    search->opposite[first] = b->side;
    search->opposite[place] = a->side;
    return HMG_OK;
}

/* `*folded` becomes the place of a side, if any, whose opposite lies on the same side of their face. */
static hmg_status match_list(const face_search *search, hmg_index vertex, uint32_t *table, hmg_offset *folded,
                             hmg_error *error)
{
    const hmg_offset begin = search->list_start[vertex], end = search->list_start[vertex + 1];
    const uint64_t mask = (uint64_t)table_size_for(end - begin) - 1;
    memset(table, 0, (mask + 1) * sizeof *table);
    for (hmg_offset i = begin; i < end; i++) {
        const uint32_t place = search->lists[i];
        const face_key *own = &search->keys[place], *other = NULL;
        uint64_t slot =
            ((uint64_t)own->second * 0x9e3779b97f4a7c15U + (uint64_t)own->third * 0xbf58476d1ce4e5b9U) >> 32 &
            mask;
        for (; table[slot] != 0; slot = (slot + 1) & mask) {
            other = &search->keys[table[slot] - 1];
            if (other->second == own->second && other->third == own->third && other->fourth == own->fourth)
                break;
        }
        if (table[slot] == 0 || !other) {
            table[slot] = place + 1;
            search->opposite[place] = HMG_NO_SIDE;
            continue;
        }
        HMG_TRY(join_sides(search, vertex, table[slot] - 1, place, error));
        if (other->is_reversed == own->is_reversed)
            *folded = place;
    }
    return HMG_OK;
}

static hmg_status match_sides(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const face_search *search = context;
    const hmg_mesh *mesh = search->mesh;
    hmg_offset folded = HMG_NONE;
    for (hmg_offset v = begin; v < end; v++)
        HMG_TRY(
            match_list(search, (hmg_index)v, search->tables + thread * search->table_size, &folded, error));
    HMG_CHECK(folded == HMG_NONE, error, HMG_BAD_INPUT,
              "the mesh is tangled: elements %lld and %lld overlap, on the same side of the face that they "
              "share at %s; remove the surfaces or volumes that overlap, or mesh that region again",
              (long long)mesh->cell_tag[search->opposite[folded] / 8],
              (long long)mesh->cell_tag[search->keys[folded].side / 8],
              hmg_mesh_describe_point(mesh, hmg_vertex(mesh, mesh->cell_faces[folded])).text);
    return HMG_OK;
}

/* Counts the faces that a chunk of cells touches first; HMG_NO_SIDE comes after every side. */
static hmg_offset count_new_faces(const hmg_mesh *mesh, const hmg_side *opposite, hmg_index begin,
                                  hmg_index end)
{
    hmg_offset count = 0;
    for (hmg_index c = begin; c < end; c++)
        for (hmg_offset i = mesh->cell_face_start[c]; i < mesh->cell_face_start[c + 1]; i++)
            count += opposite[i] / 8 > (hmg_side)c;
    return count;
}

static void number_new_faces(const hmg_mesh *whole, const hmg_side *opposite, hmg_index begin, hmg_index end,
                             hmg_offset face)
{
    const hmg_mesh mesh = *whole; /* or each byte stored would make the compiler load the pointers again */
    for (hmg_index c = begin; c < end; c++) {
        const hmg_shape_info *shape = &hmg_shapes[mesh.cell_shape[c]];
        const hmg_offset start = mesh.cell_face_start[c];
        for (int l = 0; l < shape->num_faces; l++) {
            const hmg_side other = opposite[start + l];
            if (other / 8 <= (hmg_side)c)
                continue;
            mesh.face_shape[face] = (uint8_t)shape->faces[l].shape;
            mesh.face_cells[2 * face] = c;
            mesh.face_local[2 * face] = (uint8_t)l;
            mesh.cell_faces[start + l] = (hmg_index)face;
            mesh.face_cells[2 * face + 1] = other == HMG_NO_SIDE ? HMG_NONE : (hmg_index)(other / 8);
            if (other != HMG_NO_SIDE) {
                mesh.face_local[2 * face + 1] = (uint8_t)(other % 8);
                mesh.cell_faces[mesh.cell_face_start[other / 8] + other % 8] = (hmg_index)face;
            }
            face++;
        }
    }
}

hmg_status hmg_mesh_number_faces(hmg_mesh *mesh, const hmg_side *opposite, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_index n = mesh->num_cells, num_chunks = (n + HMG_CELL_CHUNK - 1) / HMG_CELL_CHUNK;
    hmg_offset *first_face;
    HMG_NEW(&scratch, first_face, num_chunks + 1, error);
#pragma omp parallel for if (num_chunks > 4)
    for (hmg_index i = 0; i < num_chunks; i++)
        first_face[i] =
            count_new_faces(mesh, opposite, i * HMG_CELL_CHUNK, HMG_MIN((i + 1) * HMG_CELL_CHUNK, n));

    const hmg_offset num_faces = hmg_counts_to_starts(first_face, num_chunks);
    mesh->num_faces = (hmg_index)num_faces;
    mesh->num_boundary_faces = (hmg_index)(2 * num_faces - mesh->cell_face_start[n]);
    HMG_NEW(&mesh->arena, mesh->face_shape, num_faces, error);
    HMG_NEW(&mesh->arena, mesh->face_cells, 2 * num_faces, error);
    HMG_NEW(&mesh->arena, mesh->face_local, 2 * num_faces, error);
#pragma omp parallel for if (num_chunks > 4)
    for (hmg_index i = 0; i < num_chunks; i++)
        number_new_faces(mesh, opposite, i * HMG_CELL_CHUNK, HMG_MIN((i + 1) * HMG_CELL_CHUNK, n),
                         first_face[i]);
    return HMG_OK;
}

hmg_status hmg_mesh_connect(hmg_mesh *mesh, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    face_search search = {.mesh = mesh};
    HMG_NEW(&scratch, search.keys, mesh->cell_face_start[mesh->num_cells], error);
#pragma omp parallel for if (mesh->num_cells > 4 * HMG_CELL_CHUNK)
    for (hmg_index c = 0; c < mesh->num_cells; c++)
        make_keys(&search, c);

    HMG_TRY(list_sides(&scratch, &search, error));
    HMG_NEW(&scratch, search.tables, hmg_thread_count() * search.table_size, error);
    HMG_NEW(&scratch, search.opposite, mesh->cell_face_start[mesh->num_cells], error);
    HMG_TRY(hmg_parallel_for(mesh->num_vertices, HMG_CELL_CHUNK, match_sides, &search, error));
    hmg_release(&scratch, search.keys);
    return hmg_mesh_number_faces(mesh, search.opposite, error);
}

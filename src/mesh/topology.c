/* Finds the faces, in linear time.
 *
 * A "side" is a face as one cell sees it. A face's own vertex order starts at its lowest vertex and goes on
 * to the lower neighbour, so both its sides spell it alike. Sides are listed by that lowest vertex, and
 * matched within each short list. */
#include "build.h"

#include <stdlib.h>

/* 8 * cell + local face. */
typedef uint32_t side_id;

static const side_id no_side = UINT32_MAX;

typedef struct {
    hmg_mesh *mesh;
    hmg_offset *list_start; /* [num_vertices + 1] into lists */
    side_id *lists;         /* [sides] by lowest vertex */
    side_id *opposite;      /* [sides] in the order of cell_faces; no_side on the boundary */
    struct spelling *room;  /* [threads][longest] */
    hmg_offset longest;     /* the length of the longest list */
} face_search;

/* A side's vertices after the lowest, in the face's own order and padded with zeros. */
typedef struct spelling {
    uint64_t second_third;
    uint64_t fourth_side; /* the side is in the low half, and breaks ties */
} spelling;

static hmg_offset place_of(const hmg_mesh *mesh, side_id side)
{
    return mesh->cell_face_start[side / 8] + side % 8;
}

/* Sets the cell's orientation codes, and for now each side's lowest vertex in cell_faces. */
static void orient_sides(hmg_mesh *mesh, hmg_index cell)
{
    const hmg_shape_info *shape = &hmg_shapes[mesh->cell_shape[cell]];
    const hmg_index *vertices = hmg_cell_vertices(mesh, cell);
    for (int l = 0; l < shape->num_faces; l++) {
        const int *local = shape->faces[l].vertices, n = hmg_shapes[shape->faces[l].shape].num_vertices;
        int first = 0;
        hmg_index lowest = vertices[local[0]];
        for (int k = 1; k < n; k++) {
            first = vertices[local[k]] < lowest ? k : first;
            lowest = HMG_MIN(lowest, vertices[local[k]]);
        }
        const hmg_index next = vertices[local[first + 1 < n ? first + 1 : 0]];
        const hmg_index previous = vertices[local[first > 0 ? first - 1 : n - 1]];
        mesh->cell_face_orientation[mesh->cell_face_start[cell] + l] =
            (uint8_t)(first + (previous < next ? n : 0));
        mesh->cell_faces[mesh->cell_face_start[cell] + l] = lowest;
    }
}

static hmg_status list_sides(hmg_arena *arena, face_search *search, hmg_error *error)
{
    const hmg_mesh *mesh = search->mesh;
    const hmg_offset num_sides = mesh->cell_face_start[mesh->num_cells];
    HMG_NEW(arena, search->list_start, (hmg_offset)mesh->num_vertices + 2, error);
    HMG_NEW(arena, search->lists, num_sides, error);

    hmg_offset *next = search->list_start + 1; /* filling moves each start up to the one after it */
    for (hmg_offset i = 0; i < num_sides; i++)
        next[mesh->cell_faces[i]]++;
    for (hmg_index v = 0; v < mesh->num_vertices; v++)
        search->longest = HMG_MAX(search->longest, next[v]);
    hmg_counts_to_starts(next, mesh->num_vertices);
    for (hmg_index c = 0; c < mesh->num_cells; c++) {
        side_id side = 8 * (side_id)c;
        for (hmg_offset i = mesh->cell_face_start[c], end = mesh->cell_face_start[c + 1]; i < end; i++)
            search->lists[next[mesh->cell_faces[i]]++] = side++;
    }
    return HMG_OK;
}

static int side_vertices(const hmg_mesh *mesh, side_id side, hmg_index vertices[HMG_MAX_FACE_VERTICES])
{
    const hmg_index cell = (hmg_index)(side / 8);
    const hmg_shape_face *face = &hmg_shapes[mesh->cell_shape[cell]].faces[side % 8];
    const hmg_index *of_cell = hmg_cell_vertices(mesh, cell);
    const int n = hmg_shapes[face->shape].num_vertices,
              code = mesh->cell_face_orientation[place_of(mesh, side)];
    for (int k = 0; k < n; k++) {
        const int place = code < n ? code + k : code - k; /* as in hmg_shape_face_vertex */
        vertices[k] = of_cell[face->vertices[place < n ? place : place - n]];
    }
    return n;
}

int hmg_mesh_face_vertices(const hmg_mesh *mesh, hmg_index face, hmg_index vertices[HMG_MAX_FACE_VERTICES])
{
    const hmg_offset first = 2 * (hmg_offset)face;
    return side_vertices(mesh, 8 * (side_id)mesh->face_cells[first] + mesh->face_local[first], vertices);
}

static spelling spell(const hmg_mesh *mesh, side_id side)
{
    hmg_index v[HMG_MAX_FACE_VERTICES] = {0};
    side_vertices(mesh, side, v);
    return (spelling){(uint64_t)v[1] << 32 | (uint64_t)v[2], (uint64_t)v[3] << 32 | side};
}

static bool is_same_face(const spelling *a, const spelling *b)
{
    return a->second_third == b->second_third && a->fourth_side >> 32 == b->fourth_side >> 32;
}

static int compare_spellings(const void *left, const void *right)
{
    const spelling *a = left, *b = right;
    if (a->second_third != b->second_third)
        return a->second_third < b->second_third ? -1 : 1;
    return (a->fourth_side > b->fourth_side) - (a->fourth_side < b->fourth_side);
}

static void sort_spellings(spelling *list, hmg_offset count)
{
    if (count > 100) {
        qsort(list, (size_t)count, sizeof *list, compare_spellings);
        return;
    }
    for (hmg_offset i = 1; i < count; i++) {
        const spelling moved = list[i];
        hmg_offset j = i;
        for (; j > 0 && compare_spellings(&moved, &list[j - 1]) < 0; j--)
            list[j] = list[j - 1];
        list[j] = moved;
    }
}

/* Whether the face's own order runs against the side's, so that its normal points into the cell. */
static bool is_reversed(const hmg_mesh *mesh, side_id side)
{
    const hmg_shape face_shape = hmg_shapes[mesh->cell_shape[side / 8]].faces[side % 8].shape;
    const int code = mesh->cell_face_orientation[place_of(mesh, side)];
    return face_shape == HMG_SEGMENT ? code == 1 : code >= hmg_shapes[face_shape].num_vertices;
}

/* `same` is a run of `count` sides with one spelling, at `vertex`. */
static hmg_status join_sides(const face_search *search, hmg_index vertex, const spelling *same,
                             hmg_offset count, hmg_error *error)
{
    const hmg_mesh *mesh = search->mesh;
    const side_id a = (side_id)same[0].fourth_side, b = count > 1 ? (side_id)same[1].fourth_side : no_side;
    search->opposite[place_of(mesh, a)] = b;
    if (count == 1)
        return HMG_OK;
    search->opposite[place_of(mesh, b)] = a;
    HMG_CHECK(
        count == 2, error, HMG_BAD_INPUT,
        "elements %lld, %lld and %lld share one face at %s, but a face can have only two cells; remove the "
        "surfaces or volumes that overlap, or cut them with BooleanFragments",
        (long long)mesh->cell_tag[a / 8], (long long)mesh->cell_tag[b / 8],
        (long long)mesh->cell_tag[(side_id)same[2].fourth_side / 8],
        hmg_mesh_describe_point(mesh, hmg_vertex(mesh, vertex)).text);
    HMG_CHECK(
        is_reversed(mesh, a) != is_reversed(mesh, b), error, HMG_BAD_INPUT,
        "the mesh is tangled: elements %lld and %lld overlap, on the same side of the face that they share "
        "at %s; remove the surfaces or volumes that overlap, or mesh that region again",
        (long long)mesh->cell_tag[a / 8], (long long)mesh->cell_tag[b / 8],
        hmg_mesh_describe_point(mesh, hmg_vertex(mesh, vertex)).text);
    return HMG_OK;
}

static hmg_status match_sides(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const face_search *search = context;
    spelling *list = search->room + thread * search->longest;
    for (hmg_offset v = begin; v < end; v++) {
        const hmg_offset count = search->list_start[v + 1] - search->list_start[v];
        for (hmg_offset i = 0; i < count; i++)
            list[i] = spell(search->mesh, search->lists[search->list_start[v] + i]);
        sort_spellings(list, count);
        for (hmg_offset first = 0, last = 0; first < count; first = last) {
            while (last < count && is_same_face(&list[first], &list[last]))
                last++;
            HMG_TRY(join_sides(search, (hmg_index)v, list + first, last - first, error));
        }
    }
    return HMG_OK;
}

/* Counts the faces that a chunk of cells touches first; no_side comes after every side. */
static hmg_offset count_new_faces(const face_search *search, hmg_index begin, hmg_index end)
{
    const hmg_offset *start = search->mesh->cell_face_start;
    hmg_offset count = 0;
    for (hmg_index c = begin; c < end; c++)
        for (hmg_offset i = start[c]; i < start[c + 1]; i++)
            count += search->opposite[i] / 8 > (side_id)c;
    return count;
}

static void number_new_faces(const face_search *search, hmg_index begin, hmg_index end, hmg_offset face)
{
    hmg_mesh *mesh = search->mesh;
    for (hmg_index c = begin; c < end; c++) {
        const hmg_shape_info *shape = &hmg_shapes[mesh->cell_shape[c]];
        const hmg_offset start = mesh->cell_face_start[c];
        for (int l = 0; l < shape->num_faces; l++) {
            const side_id other = search->opposite[start + l];
            if (other / 8 <= (side_id)c)
                continue;
            mesh->face_shape[face] = (uint8_t)shape->faces[l].shape;
            mesh->face_cells[2 * face] = c;
            mesh->face_local[2 * face] = (uint8_t)l;
            mesh->cell_faces[start + l] = (hmg_index)face;
            mesh->face_cells[2 * face + 1] = other == no_side ? HMG_NONE : (hmg_index)(other / 8);
            if (other != no_side) {
                mesh->face_local[2 * face + 1] = (uint8_t)(other % 8);
                mesh->cell_faces[place_of(mesh, other)] = (hmg_index)face;
            }
            face++;
        }
    }
}

static hmg_status number_faces(hmg_arena *arena, const face_search *search, hmg_error *error)
{
    hmg_mesh *mesh = search->mesh;
    const hmg_index n = mesh->num_cells, num_chunks = (n + HMG_CELL_CHUNK - 1) / HMG_CELL_CHUNK;
    hmg_offset *first_face;
    HMG_NEW(arena, first_face, num_chunks + 1, error);
#pragma omp parallel for if (num_chunks > 4)
    for (hmg_index i = 0; i < num_chunks; i++)
        first_face[i] = count_new_faces(search, i * HMG_CELL_CHUNK, HMG_MIN((i + 1) * HMG_CELL_CHUNK, n));

    const hmg_offset num_faces = hmg_counts_to_starts(first_face, num_chunks);
    mesh->num_faces = (hmg_index)num_faces;
    mesh->num_boundary_faces = (hmg_index)(2 * num_faces - mesh->cell_face_start[n]);
    HMG_NEW(&mesh->arena, mesh->face_shape, num_faces, error);
    HMG_NEW(&mesh->arena, mesh->face_cells, 2 * num_faces, error);
    HMG_NEW(&mesh->arena, mesh->face_local, 2 * num_faces, error);
#pragma omp parallel for if (num_chunks > 4)
    for (hmg_index i = 0; i < num_chunks; i++)
        number_new_faces(search, i * HMG_CELL_CHUNK, HMG_MIN((i + 1) * HMG_CELL_CHUNK, n), first_face[i]);
    return HMG_OK;
}

hmg_status hmg_mesh_connect(hmg_mesh *mesh, hmg_error *error)
{
#pragma omp parallel for if (mesh->num_cells > 4 * HMG_CELL_CHUNK)
    for (hmg_index c = 0; c < mesh->num_cells; c++)
        orient_sides(mesh, c);

    HMG_SCRATCH(scratch);
    face_search search = {.mesh = mesh};
    HMG_TRY(list_sides(&scratch, &search, error));
    search.longest += 8; /* keeps the threads off each other's cache lines */
    HMG_NEW(&scratch, search.room, hmg_thread_count() * search.longest, error);
    HMG_NEW(&scratch, search.opposite, mesh->cell_face_start[mesh->num_cells], error);
    HMG_TRY(hmg_parallel_for(mesh->num_vertices, HMG_CELL_CHUNK, match_sides, &search, error));
    return number_faces(&scratch, &search, error);
}

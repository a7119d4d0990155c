/* Finds the cells of many points, of which some may lie just outside the mesh.
 *
 * Flat faces of size h that turn by an angle a from one to the next fall short of the curve that they stand
 * for by about h a / 8. A point may lie a little further out than that, but hardly outside a straight wall.
 */
#include "box_tree.h"
#include "locate.h"
#include "mesh/lattice.h"

#include <string.h>

static const double sharpest_bend = 1.3;                  /* in radians; any more is a corner */
static const double gap_per_bend = 0.2, least_gap = 1e-3; /* in sizes of the face */

struct hmg_locator {
    hmg_box_tree all, boundary;
};

hmg_status hmg_locator_create(hmg_arena *arena, const hmg_mesh *mesh, hmg_locator **locator, hmg_error *error)
{
    HMG_NEW(arena, *locator, 1, error);
    HMG_TRY(hmg_box_tree_create(arena, mesh, false, 0, &(*locator)->all, error));
    return hmg_box_tree_create(arena, mesh, true, least_gap + gap_per_bend * sharpest_bend,
                               &(*locator)->boundary, error);
}

/* ---- A face on the boundary ---- */

typedef struct {
    double reference[3], point[3]; /* in the face's cell */
    double tangents[2][3];         /* along the face's own coordinates; in 2D the second is z */
} face_place;

static face_place place_on(const hmg_mesh *mesh, hmg_offset face, const double at[3])
{
    const hmg_index cell = mesh->face_cells[2 * face];
    const int local = mesh->face_local[2 * face];
    const double steps[3][3] = {{at[0], at[1]}, {at[0] + 1, at[1]}, {at[0], at[1] + 1}};
    double reference[3][3], jacobian[3][3];
    hmg_shape_face_to_cell(mesh->cell_shape[cell], local, 0, 3, (const double *)steps, (double *)reference);
    face_place place = {.tangents = {{0}, {0, 0, 1}}};
    memcpy(place.reference, reference[0], sizeof place.reference);
    hmg_mesh_map(mesh, cell, 1, place.reference, place.point, (double *)jacobian);
    for (int k = 0; k < (mesh->dim == 3 ? 2 : 1); k++)
        for (int d = 0; d < 3; d++)
            place.tangents[k][d] =
                hmg_dot3(jacobian[d], reference[1 + k]) - hmg_dot3(jacobian[d], reference[0]);
    return place;
}

/* The Gauss-Newton method for the nearest point, kept on the face. */
static face_place project(const hmg_mesh *mesh, hmg_index face, const double point[3])
{
    const hmg_shape shape = mesh->face_shape[face];
    double at[3];
    memcpy(at, hmg_shapes[shape].centroid, sizeof at);
    face_place place = place_on(mesh, face, at);
    for (int step = 0; step < 20; step++) {
        const double *s = place.tangents[0], *t = place.tangents[1], before[3] = {at[0], at[1], at[2]};
        const double miss[3] = {point[0] - place.point[0], point[1] - place.point[1],
                                point[2] - place.point[2]};
        const double ss = hmg_dot3(s, s), st = hmg_dot3(s, t), tt = hmg_dot3(t, t);
        at[0] += (tt * hmg_dot3(s, miss) - st * hmg_dot3(t, miss)) / (ss * tt - st * st);
        at[1] += (ss * hmg_dot3(t, miss) - st * hmg_dot3(s, miss)) / (ss * tt - st * st);
        hmg_clamp_to_shape(shape, at);
        place = place_on(mesh, face, at);
        if (hmg_distance_squared(before, at) < 1e-22)
            break;
    }
    return place;
}

/* Outward at the face's centre, and of unit length. */
static void find_normal(const hmg_mesh *mesh, hmg_index face, double normal[3])
{
    const face_place place = place_on(mesh, face, hmg_shapes[mesh->face_shape[face]].centroid);
    const double *s = place.tangents[0], *t = place.tangents[1];
    const double cross[3] = {s[1] * t[2] - s[2] * t[1], s[2] * t[0] - s[0] * t[2], s[0] * t[1] - s[1] * t[0]};
    for (int d = 0; d < 3; d++)
        normal[d] = cross[d] / sqrt(hmg_dot3(cross, cross));
}

/* ---- How far outside a point may be ---- */

typedef struct {
    const hmg_mesh *mesh;
    hmg_index vertex;
    double normal[3], bend; /* the largest angle so far from that normal to those around the vertex */
} bend_search;

static bool note_bends(void *context, hmg_index cell)
{
    bend_search *search = context;
    const hmg_mesh *mesh = search->mesh;
    for (hmg_offset i = mesh->cell_face_start[cell]; i < mesh->cell_face_start[cell + 1]; i++) {
        const hmg_index face = mesh->cell_faces[i];
        hmg_index vertices[HMG_MAX_FACE_VERTICES];
        const int count = hmg_mesh_is_boundary(mesh, face) ? hmg_mesh_face_vertices(mesh, face, vertices) : 0;
        for (int k = 0; k < count; k++) {
            if (vertices[k] != search->vertex)
                continue;
            double normal[3];
            find_normal(mesh, face, normal);
            const double bend = acos(fmin(hmg_dot3(normal, search->normal), 1));
            if (bend <= sharpest_bend)
                search->bend = fmax(search->bend, bend);
        }
    }
    return false;
}

static bool is_within_gap(const hmg_box_tree *tree, hmg_index face, double distance)
{
    const hmg_mesh *mesh = tree->mesh;
    hmg_index vertices[HMG_MAX_FACE_VERTICES];
    const int count = hmg_mesh_face_vertices(mesh, face, vertices);
    double size = 0;
    for (int k = 0; k < count; k++)
        for (int j = 0; j < k; j++)
            size = fmax(size, sqrt(hmg_distance_squared(hmg_vertex(mesh, vertices[j]),
                                                        hmg_vertex(mesh, vertices[k]))));
    const double bend_needed = (distance / size - least_gap) / gap_per_bend;
    if (mesh->face_exposed && mesh->face_exposed[face]) /* it stands for no curve */
        return bend_needed <= 0;
    bend_search search = {.mesh = mesh};
    find_normal(mesh, face, search.normal);
    for (int k = 0; k < count && search.bend < bend_needed && bend_needed <= sharpest_bend; k++) {
        search.vertex = vertices[k];
        hmg_box_tree_search(tree, hmg_vertex(mesh, vertices[k]), note_bends, &search);
    }
    return search.bend >= bend_needed;
}

/* ---- A point's cell ---- */

typedef struct {
    const hmg_locator *locator;
    double point[3], reference[3];
    hmg_index nearest; /* the cell of the nearest face that is near enough */
    double distance;
} point_search;

static bool holds_point(void *context, hmg_index cell)
{
    point_search *search = context;
    return hmg_cell_holds(search->locator->all.mesh, cell, search->point, search->reference);
}

static bool note_nearest(void *context, hmg_index cell)
{
    point_search *search = context;
    const hmg_mesh *mesh = search->locator->all.mesh;
    for (hmg_offset i = mesh->cell_face_start[cell]; i < mesh->cell_face_start[cell + 1]; i++) {
        const hmg_index face = mesh->cell_faces[i];
        if (!hmg_mesh_is_boundary(mesh, face))
            continue;
        const face_place place = project(mesh, face, search->point);
        const double distance = sqrt(hmg_distance_squared(place.point, search->point));
        if (distance < search->distance && is_within_gap(&search->locator->boundary, face, distance)) {
            search->nearest = cell;
            search->distance = distance;
            memcpy(search->reference, place.reference, sizeof place.reference);
        }
    }
    return false;
}

hmg_index hmg_locator_find(const hmg_locator *locator, const double point[3], double reference[3])
{
    point_search search = {.locator = locator,
                           .point = {point[0], point[1], locator->all.mesh->dim == 3 ? point[2] : 0},
                           .distance = INFINITY};
    search.nearest = hmg_box_tree_search(&locator->all, search.point, holds_point, &search);
    if (search.nearest == HMG_NONE)
        hmg_box_tree_search(&locator->boundary, search.point, note_nearest, &search);
    memcpy(reference, search.reference, sizeof search.reference);
    return search.nearest;
}

/* Finds the flaws that leave a mesh valid cell by cell, and its solution silently wrong.
 *
 * Just outside a true boundary face there is no cell. There is one at a hanging node, between parts that were
 * never fused, and where one part reaches into another. */
#include "overlap.h"
#include "mesh/search/box_tree.h"
#include "mesh/search/locate.h"

typedef struct {
    const hmg_mesh *mesh;
    const double *point;
    hmg_index own;
} cover_search;

static bool covers(void *context, hmg_index cell)
{
    const cover_search *search = context;
    double reference[3];
    return cell != search->own && hmg_cell_holds(search->mesh, cell, search->point, reference);
}

/* A point of the face with no symmetry, as the cell on `side` maps it, `outward` reference units off the
 * face. */
static void face_point(const hmg_mesh *mesh, hmg_offset face, int side, double outward, double point[3])
{
    const hmg_index cell = mesh->face_cells[2 * face + side];
    const int local = mesh->face_local[2 * face + side];
    const hmg_shape shape = mesh->cell_shape[cell];
    double reference[3];
    hmg_shape_face_to_cell(shape, local, mesh->cell_face_orientation[mesh->cell_face_start[cell] + local], 1,
                           (const double[3]){0.43, 0.31}, reference);
    for (int d = 0; d < 3; d++)
        reference[d] += outward * hmg_shapes[shape].faces[local].normal[d];
    hmg_mesh_map(mesh, cell, 1, reference, point, NULL);
}

static bool is_false_boundary(const hmg_mesh *mesh, const hmg_box_tree *tree, hmg_index face)
{
    double point[3];
    face_point(mesh, face, 0, 1e-3, point);
    return hmg_box_tree_search(tree, point, covers,
                               &(cover_search){mesh, point, mesh->face_cells[2 * (hmg_offset)face]}) !=
           HMG_NONE;
}

/* Whether the two cells of a face bend it differently, as when one of them is of a lower order. */
static bool is_split(const hmg_mesh *mesh, hmg_offset face)
{
    if (mesh->cell_order[mesh->face_cells[2 * face]] == 1 &&
        mesh->cell_order[mesh->face_cells[2 * face + 1]] == 1)
        return false;
    hmg_index vertices[HMG_MAX_FACE_VERTICES];
    hmg_mesh_face_vertices(mesh, (hmg_index)face, vertices);
    double points[2][3];
    face_point(mesh, face, 0, 0, points[0]);
    face_point(mesh, face, 1, 0, points[1]);
    const double size = sqrt(hmg_distance_squared(points[0], hmg_vertex(mesh, vertices[0])));
    return sqrt(hmg_distance_squared(points[0], points[1])) > 1e-6 * size + 1e3 * mesh->resolution;
}

static hmg_point_text describe_face(const hmg_mesh *mesh, hmg_index face)
{
    double point[3];
    face_point(mesh, face, 0, 0, point);
    return hmg_mesh_describe_point(mesh, point);
}

hmg_status hmg_mesh_warn_of_overlaps(const hmg_mesh *mesh, const char *name, bool is_fused, hmg_log *log,
                                     hmg_error *error)
{
    HMG_SCRATCH(scratch);
    /* A connected mesh meets itself only where its boundary does. A separate part may lie deep in another. */
    hmg_box_tree tree;
    HMG_TRY(hmg_box_tree_create(&scratch, mesh, mesh->num_parts == 1, 0, &tree, error));

    hmg_index num_false = 0, num_split = 0, first_false = INT32_MAX, first_split = INT32_MAX;
#pragma omp parallel for schedule(dynamic, HMG_CELL_CHUNK) if (mesh->num_cells > HMG_CELL_CHUNK)             \
    reduction(+ : num_false, num_split) reduction(min : first_false, first_split)
    for (hmg_index f = 0; f < mesh->num_faces; f++) {
        if (hmg_mesh_is_boundary(mesh, f)) {
            if (is_false_boundary(mesh, &tree, f)) {
                num_false++;
                first_false = HMG_MIN(first_false, f);
            }
        } else if (mesh->max_order > 1 && is_split(mesh, f)) {
            num_split++;
            first_split = HMG_MIN(first_split, f);
        }
    }
    HMG_CHECK(num_false == 0 || !is_fused, error, HMG_BAD_INPUT,
              "-fuse cannot join %d boundary faces to the cells that they touch or overlap, the first on "
              "element %lld at %s: the nodes or the faces of the two sides do not match. Use Coherence or "
              "BooleanFragments in Gmsh, and mesh again",
              num_false, (long long)mesh->cell_tag[mesh->face_cells[2 * (hmg_offset)first_false]],
              describe_face(mesh, first_false).text);
    if (num_false > 0)
        hmg_warn(log,
                 "%s: %d boundary faces coincide with or overlap other cells, the first on element %lld at "
                 "%s. They get the boundary condition, and nothing flows from cell to cell there. Unless "
                 "that is a crack, the mesh has hanging nodes or parts that were never fused: give -fuse if "
                 "their nodes match, or else use Coherence or BooleanFragments in Gmsh",
                 name, num_false, (long long)mesh->cell_tag[mesh->face_cells[2 * (hmg_offset)first_false]],
                 describe_face(mesh, first_false).text);
    if (num_split > 0)
        hmg_warn(
            log,
            "%s: %d faces are curved differently by their two cells, the first on element %lld at %s, which "
            "leaves gaps or overlaps; give all cells one geometric order, with shared nodes",
            name, num_split, (long long)mesh->cell_tag[mesh->face_cells[2 * (hmg_offset)first_split]],
            describe_face(mesh, first_split).text);
    return HMG_OK;
}

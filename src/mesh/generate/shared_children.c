/* The two ranks of a face know nothing of each other's vertices. But they agree on the face's own
 * coordinates, and those number the vertices of its children alike on both. So refinement sends no message.
 */
#include "shared_children.h"
#include "mesh/geometry.h"
#include "mesh/topology.h"

/* The points (i, j) / 2 of the face, in its cell's reference coordinates, at i + 3 j. */
typedef struct {
    double points[9][3];
} face_lattice;

static hmg_index number_on(const face_lattice *lattice, const double reference[3])
{
    hmg_index n = 0;
    while (n < 8 && hmg_distance_squared(lattice->points[n], reference) > 1e-6)
        n++;
    return n;
}

static face_lattice lattice_of(const hmg_mesh *mesh, hmg_offset face)
{
    static const double halves[9][3] = {{0, 0},   {0.5, 0}, {1, 0},   {0, 0.5}, {0.5, 0.5},
                                        {1, 0.5}, {0, 1},   {0.5, 1}, {1, 1}};
    const hmg_index cell = mesh->face_cells[2 * face];
    const int local = mesh->face_local[2 * face];
    face_lattice lattice;
    hmg_shape_face_to_cell(mesh->cell_shape[cell], local,
                           mesh->cell_face_orientation[mesh->cell_face_start[cell] + local], 9,
                           (const double *)halves, (double *)lattice.points);
    return lattice;
}

int hmg_share_children(const hmg_mesh *coarse, hmg_shared_face parent, const hmg_split *split,
                       hmg_index first_child, hmg_mesh *fine, hmg_shared_face children[HMG_MAX_FACE_CHILDREN])
{
    const face_lattice lattice = lattice_of(coarse, parent.face);
    int count = 0, sums[HMG_MAX_FACE_CHILDREN]; /* of each one's vertices, which tell them apart */
    for (int i = 0; i < split->num_children; i++) {
        const hmg_split_child *child = &split->children[i];
        for (int l = 0; l < hmg_shapes[child->shape].num_faces; l++) {
            if (child->parent_face[l] != coarse->face_local[2 * (hmg_offset)parent.face])
                continue;
            hmg_index vertices[HMG_MAX_CELL_VERTICES], own[HMG_MAX_FACE_VERTICES];
            for (int v = 0; v < hmg_shapes[child->shape].num_vertices; v++)
                vertices[v] = number_on(&lattice, split->nodes[child->nodes[v]].reference);
            const hmg_offset side = fine->cell_face_start[first_child + i] + l;
            fine->cell_face_orientation[side] = (uint8_t)hmg_orient_side(child->shape, l, vertices, own);
            sums[count] = own[0] + own[1] + own[2] + own[3];
            children[count++] =
                (hmg_shared_face){parent.rank, fine->cell_faces[side], HMG_MAX_FACE_CHILDREN * parent.key};
        }
    }
    for (int i = 0; i < count; i++)
        for (int j = 0; j < count; j++)
            children[i].key += sums[j] < sums[i];
    return count;
}

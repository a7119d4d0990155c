/* A tree of bounding boxes over the cells in their own order. */
#include "box_tree.h"
#include "locate.h"

static bool touches_boundary(const hmg_mesh *mesh, hmg_index cell)
{
    bool touches = false;
    for (hmg_offset i = mesh->cell_face_start[cell]; i < mesh->cell_face_start[cell + 1]; i++)
        touches |= hmg_mesh_is_boundary(mesh, mesh->cell_faces[i]);
    return touches;
}

static hmg_box box_at(const hmg_box_tree *tree, int level, hmg_index i)
{
    if (level > 0)
        return tree->boxes[level][i];
    hmg_box box = hmg_cell_box(tree->mesh, tree->cells[i]);
    const double margin = tree->margin * sqrt(hmg_distance_squared(box.lower, box.upper));
    for (int d = 0; d < 3; d++) {
        box.lower[d] -= margin;
        box.upper[d] += margin;
    }
    return box;
}

/* Just past the last child of box `i`. */
static hmg_index children_end(const hmg_box_tree *tree, int level, hmg_index i)
{
    return HMG_MIN(HMG_TREE_FAN * (i + 1), tree->count[level - 1]);
}

hmg_status hmg_box_tree_create(hmg_arena *arena, const hmg_mesh *mesh, bool only_boundary, double margin,
                               hmg_box_tree *tree, hmg_error *error)
{
    *tree = (hmg_box_tree){.mesh = mesh, .margin = margin};
    HMG_NEW(arena, tree->cells, only_boundary ? mesh->num_boundary_faces : mesh->num_cells, error);
    for (hmg_index c = 0; c < mesh->num_cells; c++)
        if (!only_boundary || touches_boundary(mesh, c))
            tree->cells[tree->count[0]++] = c;
    do {
        const int level = ++tree->top;
        tree->count[level] = (tree->count[level - 1] + HMG_TREE_FAN - 1) / HMG_TREE_FAN;
        HMG_NEW(arena, tree->boxes[level], tree->count[level], error);
#pragma omp parallel for if (tree->count[level] > HMG_CELL_CHUNK)
        for (hmg_index i = 0; i < tree->count[level]; i++) {
            hmg_box whole = hmg_empty_box();
            for (hmg_index child = HMG_TREE_FAN * i; child < children_end(tree, level, i); child++) {
                const hmg_box box = box_at(tree, level - 1, child);
                hmg_box_include(&whole, box.lower);
                hmg_box_include(&whole, box.upper);
            }
            tree->boxes[level][i] = whole;
        }
    } while (tree->count[tree->top] > 1);
    return HMG_OK;
}

static hmg_index search_under(const hmg_box_tree *tree, int level, hmg_index i, const double point[3],
                              hmg_cell_test passes, void *context)
{
    if (level == 0)
        return passes(context, tree->cells[i]) ? tree->cells[i] : HMG_NONE;
    hmg_index found = HMG_NONE;
    for (hmg_index child = HMG_TREE_FAN * i; child < children_end(tree, level, i) && found == HMG_NONE;
         child++) {
        const hmg_box box = box_at(tree, level - 1, child);
        if (hmg_box_holds(&box, point))
            found = search_under(tree, level - 1, child, point, passes, context);
    }
    return found;
}

hmg_index hmg_box_tree_search(const hmg_box_tree *tree, const double point[3], hmg_cell_test passes,
                              void *context)
{
    return search_under(tree, tree->top, 0, point, passes, context);
}

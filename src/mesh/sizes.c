/* How large a mesh will be, and the limits on that. */
#include "sizes.h"
#include "lattice.h"

#include <math.h>

/* Totals the counts. `boundary` is by face shape, and `curved` is the share of cells of this `order`. */
static void add_up(hmg_mesh_size *size, const double boundary[HMG_NUM_SHAPES], int order, double curved)
{
    for (int s = 0; s < HMG_NUM_SHAPES; s++) {
        if (size->cells[s] == 0)
            continue;
        const hmg_shape_info *shape = &hmg_shapes[s];
        for (int l = 0; l < shape->num_faces; l++)
            size->faces[shape->faces[l].shape] += size->cells[s] / 2;
        const double own_vertices = s == HMG_TETRAHEDRON ? 0.2 : shape->is_simplex ? 0.5 : 1;
        const double nodes = order > 1 ? curved * hmg_lattice_size(s, order) : 0;
        /* The arrays of hmg_mesh: bytes for each cell, for its vertices and faces, and for each point. */
        size->bytes += size->cells[s] *
                       (31 + 4 * shape->num_vertices + 5 * shape->num_faces + 24 * (own_vertices + nodes));
        size->num_cells += size->cells[s];
    }
    for (int s = 0; s < HMG_NUM_SHAPES; s++) {
        size->faces[s] += boundary[s] / 2;
        size->num_faces += size->faces[s];
        size->num_boundary_faces += boundary[s];
    }
    size->bytes += 11 * size->num_faces;
}

/* Far past every limit, and still far from overflow. */
static int capped(int refinements)
{
    return HMG_MIN(refinements, 200);
}

hmg_mesh_size hmg_grid_size(const hmg_grid *grid, int refinements)
{
    const hmg_shape_info *shape = &hmg_shapes[grid->shape];
    const double x = ldexp((double)grid->counts[0], capped(refinements));
    const double y = ldexp((double)grid->counts[1], capped(refinements));
    const double z = shape->dim == 3 ? ldexp((double)grid->counts[2], capped(refinements)) : 1;

    hmg_mesh_size size = {.dim = shape->dim};
    double boundary[HMG_NUM_SHAPES] = {0};
    size.cells[grid->shape] = x * y * z * round(1 / shape->measure);
    boundary[shape->faces[0].shape] =
        2 * (shape->dim == 3 ? x * y + y * z + z * x : x + y) / hmg_shapes[shape->faces[0].shape].measure;
    add_up(&size, boundary, 1, 0);
    return size;
}

hmg_mesh_size hmg_mesh_refined_size(const hmg_mesh *mesh, int refinements)
{
    hmg_mesh_size size = {.dim = mesh->dim};
    double boundary[HMG_NUM_SHAPES] = {0}, curved = 0;
    for (int s = 0; s < HMG_NUM_SHAPES; s++)
        size.cells[s] = mesh->shape_count[s];
    for (hmg_index f = 0; f < mesh->num_faces; f++)
        if (hmg_mesh_is_boundary(mesh, f))
            boundary[mesh->face_shape[f]]++;
    for (hmg_index c = 0; mesh->max_order > 1 && c < mesh->num_cells; c++)
        curved += mesh->cell_order[c] > 1;

    for (int step = 0; step < capped(refinements); step++) {
        const double pyramids = size.cells[HMG_PYRAMID];
        for (int s = 0; s < HMG_NUM_SHAPES; s++) {
            size.cells[s] *= 1 << mesh->dim;
            boundary[s] *= mesh->dim == 3 ? 4 : 2;
        }
        size.cells[HMG_PYRAMID] = 6 * pyramids;
        size.cells[HMG_TETRAHEDRON] += 4 * pyramids;
    }
    add_up(&size, boundary, mesh->max_order, curved / HMG_MAX(mesh->num_cells, 1));
    return size;
}

hmg_mesh_size hmg_mesh_size_on_rank(const hmg_mesh_size *whole)
{
    const int ranks = hmg_rank_count();
    hmg_mesh_size size = {.dim = whole->dim,
                          .num_cells = whole->num_cells / ranks,
                          .num_faces = whole->num_faces / ranks,
                          .num_boundary_faces = whole->num_boundary_faces / ranks,
                          .bytes = whole->bytes / ranks};
    for (int s = 0; s < HMG_NUM_SHAPES; s++) {
        size.cells[s] = whole->cells[s] / ranks;
        size.faces[s] = whole->faces[s] / ranks;
    }
    return size;
}

hmg_status hmg_mesh_check_size(const hmg_mesh_size *size, const char *what, hmg_error *error)
{
    HMG_CHECK(size->num_cells <= HMG_MAX_CELLS, error, HMG_BAD_INPUT,
              "%s would have %.4g cells, and the limit is %d; use a coarser one", what, size->num_cells,
              HMG_MAX_CELLS);
    const double needed = 1.5 * size->bytes; /* with the scratch space for building it */
    if (needed < 1 << 20)
        return HMG_OK;
    const char *limit = NULL;
    const double available = hmg_memory_available(&limit);
    HMG_CHECK(
        needed <= available, error, HMG_SYSTEM_FAILURE,
        "out of memory: %s of %.0f cells alone needs about %.3g GiB, and %.3g GiB are available (%s); use a "
        "coarser one",
        what, size->num_cells, needed / (1 << 30), available / (1 << 30), limit);
    return HMG_OK;
}

hmg_status hmg_mesh_check_extent(double extent, hmg_error *error)
{
    HMG_CHECK(extent >= 1e-30 && extent <= 1e30, error, HMG_BAD_INPUT,
              "the mesh is %g across, and the limits are 1e-30 and 1e30; use another unit of length", extent);
    return HMG_OK;
}

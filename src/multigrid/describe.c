/* The sizes and costs of a hierarchy. */
#include "hierarchy.h"

#include <string.h>

hmg_status hmg_multigrid_describe(const hmg_multigrid *multigrid, hmg_hierarchy *hierarchy, hmg_error *error)
{
    *hierarchy = (hmg_hierarchy){.num_levels = multigrid->num_shown, .operator_complexity = 1};
    for (int k = 0; k < hierarchy->num_levels; k++) {
        const hmg_level *level = &multigrid->levels[k];
        hierarchy->levels[k] = level->size;
        if (k > 0)
            hierarchy->operator_complexity +=
                (double)level->size.nonzeros / (double)hierarchy->levels[0].nonzeros;
        if (level->parent && k + 1 < hierarchy->num_levels) {
            HMG_NEW(&hierarchy->arena, hierarchy->parent[k], level->size.cells, error);
            memcpy(hierarchy->parent[k], level->parent, (size_t)level->size.cells * sizeof *level->parent);
        }
    }
    return HMG_OK;
}

double hmg_multigrid_bytes(int dim, double cells, double cell_size, double unknowns, bool symmetric)
{
    /* The finest level's tiles, scaling and vectors; then all below it, by measured bytes a cell. */
    const double face_size = cell_size / (2 * dim - 0.5), sides = symmetric ? 1 : 2;
    const double tiles = sides * sizeof(float) * cells * cell_size * (cell_size - face_size) / 2;
    const double faces = unknowns * (sides * sizeof(float) * (face_size + 1) / 2 + 3 * sizeof(double));
    return tiles + faces + cells * sides * (dim == 2 ? 550 : 2200);
}

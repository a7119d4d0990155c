/* The sizes and costs of a hierarchy. */
#include "multigrid.h"

#include <string.h>

static hmg_level_size size_of(const level_structure *level)
{
    const hmg_skeleton *skeleton = &level->skeleton;
    const hmg_index num_faces = skeleton->num_faces;
    hmg_offset shared = 0; /* the two cells of a face share its diagonal block */
#pragma omp parallel for schedule(static) reduction(+ : shared) if (num_faces > HMG_LEAST_FOR_THREADS)
    for (hmg_index f = 0; f < num_faces; f++)
        if (hmg_count_sides(skeleton, f) == 2)
            shared += (hmg_offset)hmg_face_size(skeleton, f) * hmg_face_size(skeleton, f);
    return (hmg_level_size){.cells = skeleton->num_cells,
                            .unknowns = hmg_unknowns(skeleton),
                            .nonzeros = skeleton->work - shared,
                            .smooth_steps = level->smoothing.steps,
                            .presmooth_steps = steps_before(&level->smoothing)};
}

/* The levels below a STEP_DIRECT keep whole faces. They are a sparse direct solve, and are not shown. */
hmg_status hmg_multigrid_describe(const hmg_multigrid *multigrid, hmg_hierarchy *hierarchy, hmg_error *error)
{
    *hierarchy = (hmg_hierarchy){.operator_complexity = 1};
    for (int k = 0;; k++) {
        const level_structure *level = &multigrid->levels[k];
        const hmg_level_size size = hierarchy->levels[hierarchy->num_levels++] = size_of(level);
        if (k > 0)
            hierarchy->operator_complexity += (double)size.nonzeros / (double)hierarchy->levels[0].nonzeros;
        if (level->step == STEP_NONE || level->step == STEP_DIRECT)
            return HMG_OK;
        if (level->step == STEP_MESH) {
            HMG_NEW(&hierarchy->arena, hierarchy->parent[k], size.cells, error);
            memcpy(hierarchy->parent[k], level->groups.group, (size_t)size.cells * sizeof(hmg_index));
        }
    }
}

double hmg_multigrid_bytes(int dim, double cells, double cell_size, double unknowns, bool symmetric)
{
    /* The finest level's tiles, scaling and vectors; then all below it, by measured bytes a cell. */
    const double face_size = cell_size / (2 * dim - 0.5), sides = symmetric ? 1 : 2;
    const double tiles = sides * sizeof(float) * cells * cell_size * (cell_size - face_size) / 2;
    const double faces = unknowns * (sides * sizeof(float) * (face_size + 1) / 2 + 3 * sizeof(double));
    return tiles + faces + cells * sides * (dim == 2 ? 550 : 2200);
}

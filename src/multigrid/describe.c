/* The sizes and costs of a hierarchy. */
#include "multigrid.h"

static hmg_level_size size_of(const level_structure *level)
{
    const hmg_skeleton *skeleton = &level->skeleton;
    const hmg_index num_faces = skeleton->num_faces;
    hmg_offset shared = 0; /* the two cells of a face share its diagonal block */
#pragma omp parallel for schedule(static) reduction(+ : shared) if (num_faces > HMG_LEAST_FOR_THREADS)
    for (hmg_index f = 0; f < num_faces; f++)
        if (hmg_count_sides(skeleton, f) == 2 || hmg_is_copy(&skeleton->shared, f))
            shared += (hmg_offset)hmg_face_size(skeleton, f) * hmg_face_size(skeleton, f);
    const level_border *border = &level->border;
    double traffic[3] = {border->num_colours, 0, 0};
    for (hmg_index k = 0; k < border->num_colours; k++) {
        traffic[1] += border->colours[k].num_peers;
        traffic[2] += sizeof(double) * (double)border->colours[k].count;
    }
    hmg_ranks_max(HMG_LENGTH(traffic), traffic);
    return (hmg_level_size){.cells = skeleton->whole.cells,
                            .unknowns = skeleton->whole.unknowns,
                            .nonzeros = skeleton->whole.work - hmg_total_of_ranks(shared),
                            .smooth_steps = level->smoothing.steps,
                            .presmooth_steps = steps_before(&level->smoothing),
                            .ranks = level->num_ranks,
                            .exchanges = (hmg_offset)traffic[0],
                            .messages = (hmg_offset)traffic[1],
                            .bytes = (hmg_offset)traffic[2]};
}

/* Carries the numbers of the cells of level `depth` up to the cells of an earlier level that they hold. */
static hmg_status trace_numbers(hmg_arena *arena, const level_structure *levels, int depth, int earlier,
                                hmg_offset **result, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_offset *numbers = NULL;
    const hmg_offset first = hmg_total_before(levels[depth].skeleton.num_cells);
    HMG_NEW(&scratch, numbers, levels[depth].skeleton.num_cells, error);
    for (hmg_index c = 0; c < levels[depth].skeleton.num_cells; c++)
        numbers[c] = first + c;
    for (const level_structure *level = levels + depth; level-- > levels + earlier;) {
        hmg_collection below = level->gather.cells;
        below.items = numbers;
        HMG_NEW(level == levels + earlier ? arena : &scratch, numbers, level->skeleton.num_cells, error);
        if (level->step == STEP_GATHER)
            hmg_hand_out(level->gather.team_size, &below, sizeof *numbers, numbers,
                         level->skeleton.num_cells);
        for (hmg_index c = 0; level->step == STEP_MESH && c < level->skeleton.num_cells; c++)
            numbers[c] = ((const hmg_offset *)below.items)[level->groups.group[c]];
    }
    *result = numbers;
    return HMG_OK;
}

/* Links the last level of the hierarchy to the next, which is at depth + 1. From the first step to fewer
 * ranks on, if that is not HMG_NONE, each of the rank's cells there stands for the macro-element that holds
 * it. */
static hmg_status link_levels(const level_structure *levels, int depth, int first_gather,
                              hmg_hierarchy *hierarchy, hmg_error *error)
{
    const int k = hierarchy->num_levels - 1;
    const hmg_index count = levels[first_gather == HMG_NONE ? depth : first_gather].skeleton.num_cells;
    HMG_NEW(&hierarchy->arena, hierarchy->parent[k], count, error);
    for (hmg_index c = 0; c < count; c++)
        hierarchy->parent[k][c] = first_gather == HMG_NONE ? levels[depth].groups.group[c] : c;
    if (first_gather != HMG_NONE)
        return trace_numbers(&hierarchy->arena, levels, depth + 1, first_gather, &hierarchy->number[k + 1],
                             error);
    hierarchy->first[k + 1] = hmg_total_before(levels[depth + 1].skeleton.num_cells);
    return HMG_OK;
}

/* The levels below a STEP_DIRECT keep whole faces. They are a sparse direct solve, and are not shown. A level
 * that moves is shown where it arrives. */
hmg_status hmg_multigrid_describe(const hmg_multigrid *multigrid, hmg_hierarchy *hierarchy, hmg_error *error)
{
    *hierarchy = (hmg_hierarchy){.operator_complexity = 1};
    for (int depth = 0, first_gather = HMG_NONE;; depth++) {
        const level_structure *level = &multigrid->levels[depth];
        if (level->step == STEP_GATHER) {
            first_gather = first_gather == HMG_NONE ? depth : first_gather;
            continue;
        }
        const hmg_level_size size = hierarchy->levels[hierarchy->num_levels++] = size_of(level);
        if (hierarchy->num_levels > 1)
            hierarchy->operator_complexity += (double)size.nonzeros / (double)hierarchy->levels[0].nonzeros;
        if (level->step == STEP_NONE || level->step == STEP_DIRECT)
            return HMG_OK;
        if (level->step == STEP_MESH)
            HMG_TRY(link_levels(multigrid->levels, depth, first_gather, hierarchy, error));
    }
}

hmg_offset hmg_macro_element_of(const hmg_hierarchy *hierarchy, int level, hmg_index cell)
{
    for (int k = 0; k < level; k++)
        cell = hierarchy->parent[k] ? hierarchy->parent[k][cell] : cell;
    return hierarchy->number[level] ? hierarchy->number[level][cell] : hierarchy->first[level] + cell;
}

double hmg_multigrid_bytes(int dim, double cells, double cell_size, double unknowns, bool symmetric)
{
    /* The finest level's tiles, scaling and vectors; then all below it, by measured bytes a cell. */
    const double face_size = cell_size / (2 * dim - 0.5), sides = symmetric ? 1 : 2;
    const double tiles = sides * sizeof(float) * cells * cell_size * (cell_size - face_size) / 2;
    const double faces = unknowns * (sides * sizeof(float) * (face_size + 1) / 2 + 3 * sizeof(double));
    return tiles + faces + cells * sides * (dim == 2 ? 550 : 2200);
}

/* The three parts of the trace system: its space, its matrices with their leaks and pins, and its loads. */
#include "cell_vector.h"
#include "pin.h"

hmg_status hmg_trace_space_create(int dim, const hmg_cell_lists *lists, hmg_trace_space *space,
                                  hmg_error *error)
{
    *space = (hmg_trace_space){.dim = dim};
    HMG_TRY(hmg_skeleton_create(&space->arena, lists, &space->skeleton, error));
    HMG_TRY(hmg_skeleton_exchange(&space->arena, &space->skeleton, NULL, &space->exchange, error));
    HMG_NEW(&space->arena, space->coordinates, hmg_unknowns(&space->skeleton) * (dim + 1), error);
    HMG_NEW(&space->arena, space->cell_part, lists->num_cells, error);
    return hmg_skeleton_find_parts(&space->skeleton, space->cell_part, &space->num_parts, error);
}

void hmg_trace_space_free(hmg_trace_space *space)
{
    hmg_arena_free(&space->arena);
    *space = (hmg_trace_space){0};
}

void hmg_trace_space_drop_coordinates(hmg_trace_space *space)
{
    hmg_release(&space->arena, space->coordinates);
    space->coordinates = NULL;
}

hmg_status hmg_trace_create(const hmg_trace_space *space, bool symmetric, const hmg_index *twin,
                            const bool *leaks, hmg_trace_system *system, hmg_error *error)
{
    const hmg_skeleton *skeleton = &space->skeleton;
    *system = (hmg_trace_system){.space = space};
    HMG_TRY(hmg_dtn_create(&system->arena, skeleton, symmetric, twin, &system->dtn, error));
    HMG_NEW(&system->arena, system->kappa_range, skeleton->num_cells, error);
    HMG_NEW(&system->arena, system->stretch, skeleton->num_cells, error);
    HMG_NEW(&system->arena, system->leaks.start, skeleton->num_cells, error);
    hmg_offset length = 0;
    for (hmg_index c = 0; c < skeleton->num_cells; c++) {
        system->leaks.start[c] = leaks[c] ? length : HMG_NONE;
        length += leaks[c] ? skeleton->cell_size[c] : 0;
    }
    HMG_NEW(&system->arena, system->leaks.values, length, error);
    return HMG_OK;
}

void hmg_trace_free(hmg_trace_system *system)
{
    hmg_arena_free(&system->arena);
    *system = (hmg_trace_system){0};
}

hmg_status hmg_trace_pin(hmg_trace_system *system, hmg_index face, hmg_error *error)
{
    const hmg_skeleton *skeleton = &system->space->skeleton;
    if ((system->num_pins & (system->num_pins - 1)) == 0) /* room doubles at each power of two */
        HMG_RESIZE(&system->arena, system->pins, 2 * (hmg_offset)system->num_pins + 1, error);
    const double weight = *pinned_entry(&system->dtn, face);
    system->pins[system->num_pins++] = (hmg_pin){.face = face, .weight = weight};
    *pinned_entry(&system->dtn, face) += weight;
    hmg_leak_of(&system->leaks, skeleton->face_cells[face][0])[skeleton->face_rows[face][0]] += weight;
    return HMG_OK;
}

hmg_status hmg_trace_loads_create(const hmg_trace_space *space, hmg_trace_loads *loads, hmg_error *error)
{
    *loads = (hmg_trace_loads){0};
    HMG_NEW(&loads->arena, loads->rhs, hmg_unknowns(&space->skeleton), error);
    HMG_NEW(&loads->arena, loads->levels, space->skeleton.num_cells, error);
    return HMG_OK;
}

void hmg_trace_loads_free(hmg_trace_loads *loads)
{
    hmg_arena_free(&loads->arena);
    *loads = (hmg_trace_loads){0};
}

void hmg_trace_right_hand_side(const hmg_trace_system *system, const hmg_trace_loads *loads, double *b)
{
    const hmg_skeleton *skeleton = &system->space->skeleton;
    HMG_SHARED_FOR (i, hmg_unknowns(skeleton), HMG_LEAST_FOR_THREADS)
        b[i] = loads->rhs[i];
    hmg_make_split(&system->space->exchange, b);
    for (hmg_index c = 0; c < skeleton->num_cells; c++) {
        const double *leak = hmg_leak_of(&system->leaks, c);
        if (leak && loads->levels[c] != 0)
            add_to_cell(skeleton, c, loads->levels[c], leak, b);
    }
    hmg_make_whole(&system->space->exchange, b);
}

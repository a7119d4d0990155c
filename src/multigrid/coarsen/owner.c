#include "owner.h"

typedef struct {
    const coarsening *step;
    const space_plan *plan;
    face_blocks maps;
    bool on_copies;
} map_choice;

/* The first side of a copy, or the second of an owned face. */
static hmg_stretch travelling_map(const void *context, hmg_index face)
{
    const map_choice *choice = context;
    if (!is_enriched(choice->plan->kind[face]) ||
        hmg_is_copy(&choice->step->coarse->shared, face) != choice->on_copies)
        return (hmg_stretch){0};
    const int half = (int)(hmg_ntd_length(choice->step->rows->full_size[face]) / 2);
    return (hmg_stretch){.first = choice->maps.start[face] + (choice->on_copies ? 0 : half), .size = half};
}

hmg_status hmg_send_maps_to_owners(const coarsening *step, const space_plan *plan, face_blocks maps,
                                   hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_sharing *shared = &step->coarse->shared;
    hmg_exchange from, to;
    HMG_TRY(hmg_exchange_on_faces(&scratch, shared, travelling_map, &(map_choice){step, plan, maps, true},
                                  &from, error));
    HMG_TRY(hmg_exchange_on_faces(&scratch, shared, travelling_map, &(map_choice){step, plan, maps, false},
                                  &to, error));
    hmg_add_across(&from, maps.values, &to, maps.values);
    return HMG_OK;
}

/* Face f has size[f] x height[f] rows of `width` doubles; NULL stands for heights of 1. */
typedef struct {
    face_blocks blocks;
    const int *size, *height;
    int width;
} block_shapes;

static hmg_stretch block_of(const void *context, hmg_index face)
{
    const block_shapes *shapes = context;
    return (hmg_stretch){.first = shapes->blocks.start[face] * shapes->width,
                         .size = shapes->size[face] * (shapes->height ? shapes->height[face] : 1) *
                                 shapes->width};
}

hmg_status hmg_take_spaces_from_owners(const coarsening *step, int *size, face_blocks spaces,
                                       face_blocks coordinates, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_sharing *shared = &step->coarse->shared;
    int *near = NULL, *far = NULL;
    HMG_NEW(&scratch, near, shared->count, error);
    HMG_NEW(&scratch, far, shared->count, error);
    for (hmg_index i = 0; i < shared->count; i++)
        near[i] = size[shared->faces[i].face];
    hmg_swap(shared, sizeof *near, near, far);
    for (hmg_index i = 0; i < shared->num_copies; i++)
        size[shared->faces[i].face] = far[i];

    const block_shapes arrays[] = {{spaces, size, step->rows->full_size, 1},
                                   {coordinates, size, NULL, step->fine->dim + 1}};
    for (int i = 0; i < HMG_LENGTH(arrays); i++) {
        hmg_exchange exchange;
        HMG_TRY(hmg_exchange_on_faces(&scratch, shared, block_of, &arrays[i], &exchange, error));
        hmg_copy_from_owners(&exchange, arrays[i].blocks.values);
    }
    return HMG_OK;
}

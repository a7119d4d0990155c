#include "border.h"

typedef struct {
    const level_border *border;
    const hmg_sharing *shared;
    hmg_index *listed; /* [shared faces] the place of each in border->faces */
    hmg_index colour;
} colour_choice;

static hmg_stretch if_of_colour(const void *context, hmg_index face)
{
    const colour_choice *choice = context;
    const level_border *border = choice->border;
    const hmg_index i = choice->listed[hmg_shared_place(choice->shared, face)];
    if (i < border->colour_start[choice->colour] || i >= border->colour_start[choice->colour + 1])
        return (hmg_stretch){0};
    return (hmg_stretch){.first = border->faces[i].slot - border->first_slot, .size = border->faces[i].size};
}

hmg_status hmg_border_create(hmg_arena *arena, const hmg_skeleton *skeleton, const sweep_schedule *schedule,
                             const hmg_index *slot, hmg_offset length, level_border *border, hmg_error *error)
{
    const hmg_sharing *shared = &skeleton->shared;
    *border = (level_border){.first_slot = (hmg_index)length};
    HMG_TRY(hmg_skeleton_exchange(arena, skeleton, slot, &border->all, error));
    if (!schedule || shared->count == 0)
        return HMG_OK;

    HMG_SCRATCH(scratch);
    colour_choice choice = {.border = border, .shared = shared};
    border->num_colours = schedule->num_colours;
    HMG_NEW(&scratch, choice.listed, shared->count, error);
    HMG_NEW(arena, border->colour_start, border->num_colours + 1, error);
    HMG_NEW(arena, border->faces, shared->count, error);
    HMG_NEW(arena, border->colours, border->num_colours, error);
    for (hmg_index k = 0; k <= border->num_colours; k++)
        border->colour_start[k] = schedule->colour_start[k] - schedule->colour_start[0];
    for (hmg_index i = 0; i < shared->count; i++) {
        const hmg_index face = schedule->faces[schedule->colour_start[0] + i];
        border->faces[i] =
            (border_face){slot[face], hmg_face_size(skeleton, face), hmg_is_copy(shared, face)};
        border->first_slot = HMG_MIN(border->first_slot, slot[face]);
        choice.listed[hmg_shared_place(shared, face)] = i;
    }
    for (; choice.colour < border->num_colours; choice.colour++)
        HMG_TRY(hmg_exchange_on_faces(arena, shared, if_of_colour, &choice, &border->colours[choice.colour],
                                      error));
    HMG_NEW(arena, border->sums, length - border->first_slot, error);
    return HMG_OK;
}

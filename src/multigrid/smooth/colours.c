/* In each round every cell names one of its uncoloured faces, the first in an order that all ranks share. A
 * face that both its cells name takes the least colour that neither has used (Jones and Plassmann, SIAM J.
 * Sci. Comput. 14, 1993). */
#include "colours.h"

/* What a cell says of one face. */
typedef struct {
    uint64_t used;    /* a bit for each of the first 64 colours */
    hmg_index beyond; /* its highest colour, plus one */
    hmg_index is_named;
} cell_word;

/* Keys grow along an interface, where they would make each face wait for the one before. This mixes them, and
 * keeps them apart. */
static uint64_t priority(const hmg_shared_face *face)
{
    const uint64_t mixed = (uint64_t)face->key * 0x9E3779B97F4A7C15U;
    return (mixed ^ mixed >> 32U) * 0xD6E8FEB86659FD93U;
}

static cell_word speak_of(const hmg_skeleton *skeleton, const hmg_index *colour, hmg_index place)
{
    const hmg_sharing *shared = &skeleton->shared;
    const hmg_index cell = skeleton->face_cells[shared->faces[place].face][0];
    cell_word word = {.is_named = true};
    for (int k = 0; k < hmg_count_faces(skeleton, cell); k++) {
        const hmg_index other = hmg_shared_place(shared, hmg_faces_of(skeleton, cell)[k]);
        if (other == HMG_NONE)
            continue;
        if (colour[other] == HMG_NONE)
            word.is_named &= priority(&shared->faces[other]) >= priority(&shared->faces[place]);
        else if (colour[other] < 64)
            word.used |= (uint64_t)1 << colour[other];
        word.beyond = HMG_MAX(word.beyond, colour[other] + 1);
    }
    return word;
}

hmg_status hmg_colour_shared_faces(const hmg_skeleton *skeleton, hmg_index *colour, hmg_index *num_colours,
                                   hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_index count = skeleton->shared.count;
    cell_word *near = NULL, *far = NULL;
    HMG_NEW(&scratch, near, count, error);
    HMG_NEW(&scratch, far, count, error);
    for (hmg_index i = 0; i < count; i++)
        colour[i] = HMG_NONE;
    *num_colours = 0;
    for (hmg_index left = count; hmg_on_any_rank(left > 0);) {
        for (hmg_index i = 0; i < count; i++)
            near[i] = colour[i] == HMG_NONE ? speak_of(skeleton, colour, i) : (cell_word){0};
        hmg_swap(&skeleton->shared, sizeof *near, near, far);
        for (hmg_index i = 0; i < count; i++) {
            if (!near[i].is_named || !far[i].is_named)
                continue;
            const uint64_t unused = ~(near[i].used | far[i].used);
            colour[i] = unused ? __builtin_ctzll(unused) : HMG_MAX(near[i].beyond, far[i].beyond);
            *num_colours = HMG_MAX(*num_colours, colour[i] + 1);
            left--;
        }
    }
    return HMG_OK;
}

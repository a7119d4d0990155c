/* What belongs together in a skeleton: neighbours, connected parts, subdomains and exchanges. */
#include "hmg/skeleton.h"

int hmg_face_neighbours(const hmg_skeleton *skeleton, hmg_index face, hmg_index *neighbours)
{
    int count = 0;
    for (int side = 0; side < hmg_count_sides(skeleton, face); side++) {
        const hmg_index cell = skeleton->face_cells[face][side];
        for (int k = 0; k < hmg_count_faces(skeleton, cell); k++) {
            const hmg_index other = hmg_faces_of(skeleton, cell)[k];
            int at = count;
            while (at > 0 && neighbours[at - 1] > other)
                at--;
            if (at > 0 && neighbours[at - 1] == other)
                continue;
            for (int i = count++; i > at; i--)
                neighbours[i] = neighbours[i - 1];
            neighbours[at] = other;
        }
    }
    return count;
}

hmg_status hmg_skeleton_find_parts(const hmg_skeleton *skeleton, hmg_index *part, hmg_index *num_parts,
                                   hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_index *queue = NULL, count = 0;
    HMG_NEW(&scratch, queue, skeleton->num_cells, error);
    for (hmg_index c = 0; c < skeleton->num_cells; c++)
        part[c] = HMG_NONE;
    for (hmg_index seed = 0; seed < skeleton->num_cells; seed++) {
        if (part[seed] != HMG_NONE)
            continue;
        part[queue[0] = seed] = count;
        for (hmg_index next = 0, end = 1; next < end; next++) {
            const hmg_index cell = queue[next];
            for (hmg_offset k = skeleton->cell_start[cell]; k < skeleton->cell_start[cell + 1]; k++) {
                const hmg_index other = hmg_cell_across(skeleton, cell, skeleton->cell_faces[k]);
                if (other != HMG_NONE && part[other] == HMG_NONE)
                    part[queue[end++] = other] = count;
            }
        }
        count++;
    }
    *num_parts = count;
    return hmg_join_parts(&skeleton->shared, (const hmg_index *)skeleton->face_cells, skeleton->num_cells,
                          part, num_parts, error);
}

/* A subdomain must be worth waking a thread for. Beyond that, their number and their size grow alike, which
 * keeps both the load balanced and the interfaces a small share. */
hmg_index hmg_subdomain_size(const hmg_skeleton *skeleton)
{
    const double least_work = 3e4;
    hmg_index count = 1;
    while (4.0 * count * count * least_work <= (double)skeleton->work && count < skeleton->num_cells / 32)
        count *= 2;
    return HMG_MAX((skeleton->num_cells + count - 1) / count, 1);
}

typedef struct {
    const hmg_skeleton *skeleton;
    const hmg_index *slot;
} vector_layout;

static hmg_stretch unknowns_on(const void *context, hmg_index face)
{
    const vector_layout *layout = context;
    return (hmg_stretch){.first = layout->slot ? layout->slot[face] : layout->skeleton->face_start[face],
                         .size = hmg_face_size(layout->skeleton, face)};
}

hmg_status hmg_skeleton_exchange(hmg_arena *arena, const hmg_skeleton *skeleton, const hmg_index *slot,
                                 hmg_exchange *exchange, hmg_error *error)
{
    return hmg_exchange_on_faces(arena, &skeleton->shared, unknowns_on, &(vector_layout){skeleton, slot},
                                 exchange, error);
}

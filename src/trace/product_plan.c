/* Lays out the product: the sides of the cells, and the ghosts between subdomains. */
#include "product_plan.h"

/* Numbers the ghosts within the subdomain, and returns their count. */
static hmg_index list_sides(const hmg_product_plan *plan, hmg_index subdomain, bool *is_even)
{
    const hmg_skeleton *skeleton = plan->skeleton;
    const hmg_index first = subdomain * plan->subdomain_size, end = end_of_subdomain(plan, subdomain);
    hmg_index ghosts = 0;
    for (hmg_index c = first; c < end; c++)
        for (hmg_offset k = skeleton->cell_start[c]; k < skeleton->cell_start[c + 1]; k++) {
            const hmg_index f = skeleton->cell_faces[k], owner = skeleton->face_cells[f][0];
            const int size = hmg_face_size(skeleton, f);
            const hmg_index ghost = owner < first ? ghosts : owner == c ? FIRST_SHARE : SECOND_SHARE;
            plan->sides[k] = (cell_side){(hmg_index)skeleton->face_start[f], ghost, size};
            ghosts += owner < first ? size : 0;
            *is_even &= size == skeleton->max_face_size;
        }
    return ghosts;
}

static void place_ghosts(const hmg_product_plan *plan, hmg_index subdomain, hmg_index first_ghost)
{
    const hmg_offset *cell_start = plan->skeleton->cell_start;
    const cell_side *end = plan->sides + cell_start[end_of_subdomain(plan, subdomain)];
    for (cell_side *side = plan->sides + cell_start[(ptrdiff_t)subdomain * plan->subdomain_size]; side < end;
         side++) {
        if (side->ghost < 0)
            continue;
        side->ghost += first_ghost;
        for (int i = 0; i < side->size; i++)
            plan->ghost_owner[side->ghost + i] = side->start + i;
    }
}

static hmg_status find_ghosts(hmg_arena *arena, hmg_product_plan *plan, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_skeleton *skeleton = plan->skeleton;
    const hmg_index count = plan->num_subdomains;
    hmg_offset *first_ghost = NULL;
    HMG_NEW(&scratch, first_ghost, count + 1, error);
    HMG_NEW(arena, plan->sides, skeleton->cell_start[skeleton->num_cells], error);
    bool is_even = true;
#pragma omp parallel for schedule(dynamic) reduction(&& : is_even) if (count > 1)
    for (hmg_index s = 0; s < count; s++)
        first_ghost[s] = list_sides(plan, s, &is_even);
    plan->common_size = is_even ? skeleton->max_face_size : 0;

    plan->num_ghosts = (hmg_index)hmg_counts_to_starts(first_ghost, count);
    HMG_NEW(arena, plan->ghosts, plan->num_ghosts, error);
    HMG_NEW(arena, plan->ghost_owner, plan->num_ghosts, error);
    HMG_SHARED_FOR (s, count, 1)
        place_ghosts(plan, s, (hmg_index)first_ghost[s]);
    return HMG_OK;
}

hmg_status hmg_product_plan_create(hmg_arena *arena, const hmg_skeleton *skeleton, hmg_product_plan **plan,
                                   hmg_error *error)
{
    hmg_product_plan *made = NULL;
    HMG_NEW(arena, made, 1, error);
    made->skeleton = skeleton;
    made->subdomain_size = hmg_subdomain_size(skeleton);
    made->num_subdomains = (skeleton->num_cells + made->subdomain_size - 1) / made->subdomain_size;
    HMG_NEW(arena, made->zeros, skeleton->max_face_size, error);
    HMG_NEW(arena, made->partial_sums, made->num_subdomains, error);
    HMG_TRY(hmg_skeleton_exchange(arena, skeleton, NULL, &made->exchange, error));
    *plan = made;
    return find_ghosts(arena, made, error);
}

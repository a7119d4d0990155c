/* Named and numbered sets of cells or faces. */
#include "groups.h"

#include <stdlib.h>
#include <string.h>

hmg_status hmg_member_set_create(hmg_arena *arena, const hmg_mesh *mesh, hmg_member_set *set,
                                 hmg_error *error)
{
    *set = (hmg_member_set){0};
    HMG_NEW(arena, set->bits, HMG_MAX(mesh->num_cells, mesh->num_faces) / 64 + 1, error);
    return HMG_OK;
}

void hmg_member_set_add(hmg_member_set *set, hmg_index member)
{
    const uint64_t bit = (uint64_t)1 << member % 64;
    if (set->bits[member / 64] & bit)
        return;
    set->bits[member / 64] |= bit;
    set->first = set->size > 0 ? HMG_MIN(set->first, member) : member;
    set->last = set->size > 0 ? HMG_MAX(set->last, member) : member;
    set->size++;
}

hmg_status hmg_mesh_add_group(hmg_mesh *mesh, int dim, int tag, const char *name, hmg_member_set *set,
                              hmg_error *error)
{
    hmg_group *group = &mesh->groups[mesh->num_groups++];
    *group = (hmg_group){.dim = dim, .tag = tag};
    if (name) {
        const size_t size = strlen(name) + 1;
        HMG_NEW(&mesh->arena, group->name, (hmg_offset)size, error);
        memcpy(group->name, name, size);
    }
    HMG_NEW(&mesh->arena, group->members, set->size, error);
    for (hmg_index word = set->first / 64; word <= set->last / 64; word++)
        for (; set->bits[word] != 0; set->bits[word] &= set->bits[word] - 1)
            group->members[group->size++] = 64 * word + __builtin_ctzll(set->bits[word]);
    *set = (hmg_member_set){.bits = set->bits};
    return HMG_OK;
}

const hmg_group *hmg_mesh_find_group(const hmg_mesh *mesh, int dim, const char *name)
{
    const bool is_number = name[0] != '\0' && name[strspn(name, "0123456789")] == '\0';
    const long long number = is_number ? strtoll(name, NULL, 10) : 0;
    const hmg_group *by_number = NULL;
    for (int g = 0; g < mesh->num_groups; g++) {
        const hmg_group *group = &mesh->groups[g];
        if (group->dim == dim && group->name && strcmp(group->name, name) == 0)
            return group;
        if (group->dim == dim && group->tag == number)
            by_number = group;
    }
    return by_number;
}

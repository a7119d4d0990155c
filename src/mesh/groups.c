/* Named and numbered sets of cells or faces. */
#include "groups.h"

#include <stdlib.h>
#include <string.h>

/* ---- Finding a group ---- */

static uint64_t hash_bytes(int dim, const void *bytes, size_t length)
{
    uint64_t hash = (uint64_t)dim + 1;
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ hash >> 29 ^ ((const unsigned char *)bytes)[i]) * 0x9e3779b97f4a7c15U;
    return hash >> 32;
}

static int *slot_at(const hmg_mesh *mesh, uint64_t hash)
{
    return &mesh->group_index.slots[hash & (uint64_t)(mesh->group_index.size - 1)];
}

static const hmg_group *find_name(const hmg_mesh *mesh, int dim, const char *name, size_t length,
                                  bool prefers_members)
{
    const hmg_group *found = NULL;
    for (uint64_t at = hash_bytes(dim, name, length); mesh->group_index.slots && *slot_at(mesh, at); at++) {
        const hmg_group *group = &mesh->groups[*slot_at(mesh, at) - 1];
        if (group->dim != dim || !group->name || strlen(group->name) != length ||
            memcmp(group->name, name, length) != 0)
            continue;
        if (prefers_members && group->total > 0)
            return group;
        if (!found || group < found)
            found = group;
    }
    return found;
}

const hmg_group *hmg_mesh_find_group_by_name(const hmg_mesh *mesh, int dim, const char *name, size_t length)
{
    return find_name(mesh, dim, name, length, true);
}

const hmg_group *hmg_mesh_find_group_by_tag(const hmg_mesh *mesh, int dim, int64_t tag)
{
    for (uint64_t at = hash_bytes(dim, &tag, sizeof tag); mesh->group_index.slots && *slot_at(mesh, at);
         at++) {
        const hmg_group *group = &mesh->groups[*slot_at(mesh, at) - 1];
        if (group->dim == dim && group->tag == tag)
            return group;
    }
    return NULL;
}

const hmg_group *hmg_mesh_find_group(const hmg_mesh *mesh, int dim, const char *name)
{
    const hmg_group *named = find_name(mesh, dim, name, strlen(name), false);
    if (named || name[strspn(name, "0123456789")] != '\0')
        return named;
    return hmg_mesh_find_group_by_tag(mesh, dim, strtoll(name, NULL, 10));
}

static void enter(hmg_mesh *mesh, uint64_t at, int place)
{
    while (*slot_at(mesh, at) != 0)
        at++;
    *slot_at(mesh, at) = place + 1;
}

static void index_group(hmg_mesh *mesh, int place)
{
    const hmg_group *group = &mesh->groups[place];
    const int64_t tag = group->tag;
    const size_t length = group->name ? strlen(group->name) : 0;
    if (group->name && (group->total > 0 || !find_name(mesh, group->dim, group->name, length, false)))
        enter(mesh, hash_bytes(group->dim, group->name, length), place);
    enter(mesh, hash_bytes(group->dim, &tag, sizeof tag), place);
}

hmg_status hmg_mesh_index_groups(hmg_mesh *mesh, hmg_error *error)
{
    hmg_offset size = 16;
    while (size < 8 * (hmg_offset)mesh->num_groups)
        size *= 2;
    int *slots;
    HMG_NEW(&mesh->arena, slots, size, error);
    hmg_release(&mesh->arena, mesh->group_index.slots);
    mesh->group_index.slots = slots;
    mesh->group_index.size = size;
    for (int g = 0; g < mesh->num_groups; g++) {
        index_group(mesh, g);
        mesh->group_index.last_tag = HMG_MAX(mesh->group_index.last_tag, mesh->groups[g].tag);
    }
    return HMG_OK;
}

/* ---- Making a group ---- */

hmg_status hmg_member_set_create(hmg_arena *arena, const hmg_mesh *mesh, hmg_member_set *set,
                                 hmg_error *error)
{
    *set = (hmg_member_set){.num_words = HMG_MAX(mesh->num_cells, mesh->num_faces) / 64 + 1};
    HMG_NEW(arena, set->bits, set->num_words, error);
    HMG_NEW(arena, set->few, set->num_words, error);
    return HMG_OK;
}

void hmg_member_set_add(hmg_member_set *set, hmg_index member)
{
    const uint64_t bit = (uint64_t)1 << member % 64;
    if (set->bits[member / 64] & bit)
        return;
    set->bits[member / 64] |= bit;
    if (set->size < set->num_words)
        set->few[set->size] = member;
    set->size++;
}

static int compare_members(const void *left, const void *right)
{
    const hmg_index a = *(const hmg_index *)left, b = *(const hmg_index *)right;
    return (a > b) - (a < b);
}

static void take_members(hmg_group *group, hmg_index size, const hmg_index *members)
{
    for (hmg_index i = 0; i < size; i++)
        group->members[i] = members[i];
    qsort(group->members, (size_t)size, sizeof *members, compare_members);
    for (hmg_index i = 0; i < size; i++)
        if (group->size == 0 || group->members[i] != group->members[group->size - 1])
            group->members[group->size++] = group->members[i];
}

/* NULL stays NULL. */
static hmg_status copy_text(hmg_arena *arena, const char *text, char **copy, hmg_error *error)
{
    *copy = NULL;
    if (text) {
        HMG_NEW(arena, *copy, (hmg_offset)strlen(text) + 1, error);
        memcpy(*copy, text, strlen(text) + 1);
    }
    return HMG_OK;
}

/* Appends an empty group with room for its members. */
static hmg_status begin_group(hmg_mesh *mesh, int dim, int tag, const char *name, hmg_index room,
                              hmg_error *error)
{
    if (mesh->num_groups == mesh->group_index.capacity) {
        const int capacity = (int)HMG_MIN(2 * (hmg_offset)mesh->num_groups + 8, INT32_MAX);
        HMG_RESIZE(&mesh->arena, mesh->groups, capacity, error);
        mesh->group_index.capacity = capacity;
    }
    hmg_group group = {.dim = dim, .tag = tag};
    HMG_TRY(copy_text(&mesh->arena, name, &group.name, error));
    HMG_NEW(&mesh->arena, group.members, room, error);
    mesh->groups[mesh->num_groups++] = group;
    return HMG_OK;
}

hmg_status hmg_mesh_append_group(hmg_mesh *mesh, const hmg_group *model, hmg_member_set *set,
                                 hmg_error *error)
{
    HMG_TRY(begin_group(mesh, model->dim, model->tag, model->name, set->size, error));
    hmg_group *group = &mesh->groups[mesh->num_groups - 1];
    char *why_empty = NULL;
    HMG_TRY(copy_text(&mesh->arena, set->size == 0 ? model->why_empty : NULL, &why_empty, error));
    group->why_empty = why_empty;
    group->total = set->size;
    if (set->size <= set->num_words) {
        take_members(group, set->size, set->few);
        for (hmg_index i = 0; i < set->size; i++)
            set->bits[set->few[i] / 64] = 0;
    } else {
        for (hmg_index word = 0; word < set->num_words; word++)
            for (; set->bits[word] != 0; set->bits[word] &= set->bits[word] - 1)
                group->members[group->size++] = 64 * word + __builtin_ctzll(set->bits[word]);
    }
    set->size = 0;
    return HMG_OK;
}

hmg_status hmg_mesh_count_members(hmg_mesh *mesh, int first, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const int count = mesh->num_groups - first;
    hmg_offset *totals = NULL;
    HMG_NEW(&scratch, totals, count, error);
    for (int g = 0; g < count; g++) {
        const hmg_group *group = &mesh->groups[first + g];
        totals[g] = group->size;
        for (hmg_index i = 0; group->dim < mesh->dim && mesh->shared.num_copies > 0 && i < group->size; i++)
            totals[g] -= hmg_is_copy(&mesh->shared, group->members[i]);
    }
    if (mesh->is_spread)
        hmg_ranks_total(count, totals);
    for (int g = 0; g < count; g++)
        mesh->groups[first + g].total = totals[g];
    return HMG_OK;
}

hmg_status hmg_mesh_add_group(hmg_mesh *mesh, int dim, const char *name, hmg_index size,
                              const hmg_index *members, hmg_error *error)
{
    HMG_CHECK(!find_name(mesh, dim, name, strlen(name), false), error, HMG_BAD_INPUT,
              "the mesh already has a group of %s called '%.80s'; choose another name",
              dim == mesh->dim ? "cells" : "faces", name);
    if (mesh->group_index.size < 4 * ((hmg_offset)mesh->num_groups + 1))
        HMG_TRY(hmg_mesh_index_groups(mesh, error));
    int *tag = &mesh->group_index.last_tag;
    do
        *tag = *tag % INT32_MAX + 1;
    while (hmg_mesh_find_group_by_tag(mesh, dim, *tag));
    HMG_TRY(begin_group(mesh, dim, *tag, name, size, error));
    take_members(&mesh->groups[mesh->num_groups - 1], size, members);
    HMG_TRY(hmg_mesh_count_members(mesh, mesh->num_groups - 1, error));
    index_group(mesh, mesh->num_groups - 1);
    return HMG_OK;
}

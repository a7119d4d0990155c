/* Making the groups of a mesh. */
#ifndef HMG_MESH_GROUPS_H
#define HMG_MESH_GROUPS_H

#include "hmg/mesh.h"

/* Gathers a group's members in any order, with repeats. */
typedef struct {
    uint64_t *bits; /* [num_words] one for each cell or face that could be a member */
    hmg_index *few; /* [num_words] the members again, while they are quicker to sort than to find */
    hmg_index num_words, size;
} hmg_member_set;

hmg_status hmg_member_set_create(hmg_arena *arena, const hmg_mesh *mesh, hmg_member_set *set,
                                 hmg_error *error);
void hmg_member_set_add(hmg_member_set *set, hmg_index member);

/* Adds a group with these members to mesh->groups, and empties the set. All else is copied from the model. */
hmg_status hmg_mesh_append_group(hmg_mesh *mesh, const hmg_group *model, hmg_member_set *set,
                                 hmg_error *error);

/* Collective on a spread mesh. Sets the totals of the groups from `first` on. */
hmg_status hmg_mesh_count_members(hmg_mesh *mesh, int first, hmg_error *error);

/* Makes the groups findable, once the last has been appended. */
hmg_status hmg_mesh_index_groups(hmg_mesh *mesh, hmg_error *error);

#endif

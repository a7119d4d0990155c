/* Turns groups of elements into groups of cells and faces. */
#include "element_groups.h"
#include "geometry.h"
#include "groups.h"

#include <stdlib.h>
#include <string.h>

/* Sets `entity` for each element that is a face of the mesh. */
static hmg_status find_listed_faces(const hmg_mesh *mesh, const hmg_element_index *index,
                                    const hmg_index *vertex_node, hmg_index *entity, hmg_error *error)
{
    const hmg_element_list *list = index->list;
    HMG_SCRATCH(scratch);
    bool *is_listed; /* [num_nodes] on such an element; this spares most faces the search */
    HMG_NEW(&scratch, is_listed, list->num_nodes, error);
    for (hmg_index e = 0; e < list->num_elements; e++) {
        const hmg_shape_info *shape = &hmg_shapes[list->elements[e].shape];
        for (int v = 0; v < shape->num_vertices && shape->dim == mesh->dim - 1; v++)
            is_listed[list->element_nodes[list->elements[e].first_node + v]] = true;
    }
#pragma omp parallel for if (mesh->num_cells > 4 * HMG_CELL_CHUNK)
    for (hmg_index f = 0; f < mesh->num_faces; f++) {
        hmg_index nodes[HMG_MAX_FACE_VERTICES];
        const int count = hmg_mesh_face_vertices(mesh, f, nodes);
        bool could_be = true;
        for (int k = 0; k < count; k++) {
            nodes[k] = vertex_node[nodes[k]];
            could_be &= is_listed[nodes[k]];
        }
        const hmg_index found =
            could_be ? hmg_element_index_find(index, mesh->face_shape[f], nodes) : HMG_NONE;
        if (found != HMG_NONE)
            entity[found] = f;
    }
    return HMG_OK;
}

/* By dimension, then tag, with the named runs of a group first. */
static int compare_runs(const void *left, const void *right)
{
    const hmg_group_run *a = left, *b = right;
    if (a->dim != b->dim)
        return a->dim < b->dim ? -1 : 1;
    if (a->tag != b->tag)
        return a->tag < b->tag ? -1 : 1;
    if (!a->name || !b->name)
        return !a->name - !b->name;
    return strcmp(a->name, b->name);
}

/* Adds the run's cells or faces to the set. Returns how many of its elements are neither. */
static hmg_index add_run(const hmg_element_index *index, const hmg_index *entity, const hmg_group_run *run,
                         hmg_member_set *set)
{
    hmg_index strays = 0;
    for (hmg_index e = run->first; e < run->first + run->count; e++) {
        const hmg_index original = index->original[e];
        if (original != HMG_NONE && entity[original] != HMG_NONE)
            hmg_member_set_add(set, entity[original]);
        else
            strays += original != HMG_NONE;
    }
    return strays;
}

static void warn_of_strays(const hmg_mesh *mesh, const hmg_group_run *run, hmg_offset count, const char *name,
                           hmg_log *log)
{
    char group[200];
    if (run->name)
        snprintf(group, sizeof group, "'%.150s'", run->name);
    else
        snprintf(group, sizeof group, "%d", run->tag);
    hmg_warn(log,
             "%s: group %s has elements that are no faces of any cell (%lld in all), which are ignored; "
             "embed that %s, or cut the geometry along it with BooleanFragments",
             name, group, (long long)count,
             mesh->dim == 2 ? "curve in the surface" : "surface in the volume");
}

static int compare_names(const void *left, const void *right)
{
    const hmg_group *a = *(hmg_group *const *)left, *b = *(hmg_group *const *)right;
    const int by_name = strcmp(a->name, b->name);
    return by_name != 0 ? by_name : (a > b) - (a < b);
}

/* A name must pick one group, so later groups of the same name and dimension keep only their numbers. */
static hmg_status drop_repeated_names(hmg_mesh *mesh, const char *name, hmg_log *log, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_group **named = hmg_allocate(&scratch, mesh->num_groups, sizeof(hmg_group *), error);
    if (!named)
        return HMG_SYSTEM_FAILURE;
    size_t count = 0;
    for (int g = 0; g < mesh->num_groups; g++)
        if (mesh->groups[g].name && mesh->groups[g].size > 0)
            named[count++] = &mesh->groups[g];
    qsort((void *)named, count, sizeof(hmg_group *), compare_names);
    for (size_t first = 0, i = 1; i < count; i++) {
        if (named[i]->dim != named[first]->dim || strcmp(named[i]->name, named[first]->name) != 0) {
            first = i;
            continue;
        }
        hmg_warn(log,
                 "%s: groups %d and %d are both called '%s'; the name selects the first, so select the "
                 "second by its number",
                 name, named[first]->tag, named[i]->tag, named[i]->name);
        named[i]->name = NULL;
    }
    return HMG_OK;
}

hmg_status hmg_mesh_gather_groups(hmg_mesh *mesh, const hmg_element_index *index,
                                  const hmg_index *vertex_node, hmg_index *entity, const char *name,
                                  hmg_log *log, hmg_error *error)
{
    const hmg_element_list *list = index->list;
    if (list->num_runs == 0)
        return HMG_OK;
    HMG_TRY(find_listed_faces(mesh, index, vertex_node, entity, error));
    qsort(list->runs, (size_t)list->num_runs, sizeof *list->runs, compare_runs);

    HMG_SCRATCH(scratch);
    hmg_member_set set;
    HMG_TRY(hmg_member_set_create(&scratch, mesh, &set, error));

    for (const hmg_group_run *run = list->runs, *end = run + list->num_runs; run < end;) {
        const hmg_group_run *first = run;
        hmg_offset strays = 0;
        for (; run < end && run->dim == first->dim && run->tag == first->tag; run++)
            strays += add_run(index, entity, run, &set);
        if (strays > 0)
            warn_of_strays(mesh, first, strays, name, log);
        if (first->dim <= mesh->dim)
            HMG_TRY(hmg_mesh_append_group(mesh, first->dim, first->tag, first->name, &set, error));
    }
    HMG_TRY(drop_repeated_names(mesh, name, log, error));
    return hmg_mesh_index_groups(mesh, error);
}

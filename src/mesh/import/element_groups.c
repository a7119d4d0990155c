/* Turns groups of elements into groups of cells and faces. */
#include "element_groups.h"
#include "mesh/geometry.h"
#include "mesh/groups.h"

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

typedef struct {
    hmg_mesh *mesh;
    const hmg_element_index *index;
    const hmg_index *entity;
    hmg_member_set set;
    hmg_locator *locator;           /* made for the first stray: an element that is no cell and no face */
    hmg_offset strays, num_outside; /* of the group in hand, and those of them that lie outside the mesh */
    hmg_arena *arena;
} gathering;

static hmg_status count_stray(gathering *job, const hmg_element *element, hmg_error *error)
{
    const hmg_mesh *mesh = job->mesh;
    const hmg_element_list *list = job->index->list;
    if (!job->locator)
        HMG_TRY(hmg_locator_create(job->arena, mesh, &job->locator, error));
    const int count = hmg_shapes[element->shape].num_vertices;
    double centre[3] = {0}, reference[3];
    for (int v = 0; v < count; v++) {
        const double *node = list->coordinates + 3 * (hmg_offset)list->element_nodes[element->first_node + v];
        for (int d = 0; d < 3; d++)
            centre[d] += (node[mesh->axes[d]] - mesh->origin[d]) / count;
    }
    job->strays++;
    job->num_outside += hmg_locator_find(job->locator, centre, reference) == HMG_NONE;
    return HMG_OK;
}

static hmg_status add_run(gathering *job, const hmg_group_run *run, hmg_error *error)
{
    for (hmg_index e = run->first; e < run->first + run->count; e++) {
        const hmg_index original = job->index->original[e];
        if (original != HMG_NONE && job->entity[original] != HMG_NONE)
            hmg_member_set_add(&job->set, job->entity[original]);
        else if (original != HMG_NONE)
            HMG_TRY(count_stray(job, &job->index->list->elements[e], error));
    }
    return HMG_OK;
}

static const char *explain_strays(const gathering *job)
{
    static const char *const causes[2][2] = {
        {"its curve is not embedded in the surface; embed it, or cut the geometry along it with "
         "BooleanFragments",
         "its surface is not embedded in the volume; embed it, or cut the geometry along it with "
         "BooleanFragments"},
        {"its curve runs outside the mesh, as beside a surface that is in no group and so was not saved; put "
         "every surface in a Physical Surface",
         "its surface lies outside the mesh, as on a volume that is in no group and so was not saved; put "
         "every volume in a Physical Volume"}};
    return causes[2 * job->num_outside > job->strays][job->mesh->dim == 3];
}

static const char *explain_no_elements(const hmg_element_list *list)
{
    bool has_members = false;
    for (hmg_offset r = 0; r < list->num_runs; r++)
        has_members |= list->runs[r].count > 0;
    return list->may_lose_groups && !has_members
               ? "Gmsh empties every group when it saves MSH 2 with -save_all, so save without that"
               : "the file names the group, but puts no element in it";
}

static void warn_of_strays(const gathering *job, const hmg_group_run *run, const char *name, hmg_log *log)
{
    char group[200];
    if (run->name)
        snprintf(group, sizeof group, "'%.150s'", run->name);
    else
        snprintf(group, sizeof group, "%d", run->tag);
    hmg_warn(log,
             "%s: group %s has elements that are no faces of any cell (%lld in all), which are ignored: %s",
             name, group, (long long)job->strays, explain_strays(job));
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
    gathering job = {.mesh = mesh, .index = index, .entity = entity, .arena = &scratch};
    HMG_TRY(hmg_member_set_create(&scratch, mesh, &job.set, error));
    const char *no_elements = explain_no_elements(list);

    for (const hmg_group_run *run = list->runs, *end = run + list->num_runs; run < end;) {
        const hmg_group_run *first = run;
        job.strays = job.num_outside = 0;
        for (; run < end && run->dim == first->dim && run->tag == first->tag; run++)
            HMG_TRY(add_run(&job, run, error));
        if (job.strays > 0)
            warn_of_strays(&job, first, name, log);
        const hmg_group model = {.dim = first->dim,
                                 .tag = first->tag,
                                 .name = (char *)first->name,
                                 .why_empty = job.strays > 0 ? explain_strays(&job) : no_elements};
        if (first->dim <= mesh->dim)
            HMG_TRY(hmg_mesh_append_group(mesh, &model, &job.set, error));
    }
    HMG_TRY(drop_repeated_names(mesh, name, log, error));
    return hmg_mesh_index_groups(mesh, error);
}

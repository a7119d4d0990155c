/* From the names and numbers in a flag to the mesh's groups. */
#include "binding.h"

#include <string.h>

static const char *noun_for(const hmg_mesh *mesh, int dim)
{
    if (dim >= mesh->dim - 1)
        return dim == mesh->dim ? "cells" : "faces";
    return dim == 0 ? "points" : "curves";
}

hmg_phrase hmg_group_label(const hmg_group *group)
{
    hmg_phrase label;
    if (group->name)
        snprintf(label.text, sizeof label.text, "'%.80s'", group->name);
    else
        snprintf(label.text, sizeof label.text, "%d", group->tag);
    return label;
}

static bool has_name(const hmg_group *group, hmg_span name)
{
    const size_t length = (size_t)(name.end - name.begin);
    return group->name && strlen(group->name) == length && memcmp(group->name, name.begin, length) == 0;
}

static const hmg_group *find_by_name(const hmg_mesh *mesh, int dim, hmg_span name)
{
    return hmg_mesh_find_group_by_name(mesh, dim, name.begin, (size_t)(name.end - name.begin));
}

/* "the groups of faces are 'left' (1), 'right' (2) and 7", of those that have members. */
static hmg_phrase list_groups(const hmg_mesh *mesh, int dim)
{
    hmg_phrase list = {""};
    int left_out = 0;
    for (int g = 0; g < mesh->num_groups; g++) {
        const hmg_group *group = &mesh->groups[g];
        if (group->dim != dim || group->total == 0)
            continue;
        const size_t used = strlen(list.text), room = sizeof list.text - used;
        if (room < 250)
            left_out++;
        else if (group->name)
            snprintf(list.text + used, room, "%s'%.80s' (%d)", used ? ", " : "", group->name, group->tag);
        else
            snprintf(list.text + used, room, "%s%d", used ? ", " : "", group->tag);
    }
    hmg_phrase sentence;
    if (!list.text[0])
        snprintf(sentence.text, sizeof sentence.text, "the mesh has no groups of %s", noun_for(mesh, dim));
    else if (left_out > 0)
        snprintf(sentence.text, sizeof sentence.text, "the groups of %s are %.700s and %d more",
                 noun_for(mesh, dim), list.text, left_out);
    else
        snprintf(sentence.text, sizeof sentence.text, "the groups of %s are %.700s", noun_for(mesh, dim),
                 list.text);
    return sentence;
}

static hmg_status refuse_unknown(const hmg_mesh *mesh, int dim, hmg_span name, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const char **names = NULL;
    HMG_NEW(&scratch, names, mesh->num_groups + 1, error);
    const hmg_phrase known = list_groups(mesh, dim);
    for (int g = 0, count = 0; g < mesh->num_groups; g++) {
        const hmg_group *group = &mesh->groups[g];
        HMG_CHECK(!has_name(group, name), error, HMG_BAD_INPUT,
                  "'%.*s' is a group of %s, and this flag needs a group of %s; %s", HMG_SHOW(name),
                  noun_for(mesh, group->dim), noun_for(mesh, dim), known.text);
        if (group->dim == dim && group->name)
            names[count++] = group->name;
    }
    const hmg_phrase nearest = hmg_suggest_words(name, names, "", false);
    const bool is_coordinate = name.end - name.begin == 1 && strchr("xyz", *name.begin);
    return HMG_FAIL(error, HMG_BAD_INPUT, "unknown group '%.*s'%s; %s", HMG_SHOW(name),
                    is_coordinate ? " (to compare in a formula, write ==)" : nearest.text, known.text);
}

/* A name goes before a number. Empty groups may share it with the one that has members. */
static hmg_status visit_one_name(hmg_problem *problem, int rule, int dim, hmg_span name,
                                 hmg_group_visitor visit, void *context, hmg_error *error)
{
    const hmg_mesh *mesh = problem->mesh;
    const hmg_group *group = find_by_name(mesh, dim, name);
    int64_t number = 0;
    if (!group && hmg_parse_integer(name, &number))
        group = hmg_mesh_find_group_by_tag(mesh, dim, number);
    if (!group)
        return refuse_unknown(mesh, dim, name, error);
    if (group->total > 0)
        return visit(problem, rule, group, context, error);
    const hmg_phrase known = list_groups(mesh, dim);
    return HMG_FAIL(error, HMG_BAD_INPUT, "group '%.*s' is empty: it has no %s (%s); %s", HMG_SHOW(name),
                    noun_for(mesh, dim), group->why_empty ? group->why_empty : "none meets its condition",
                    known.text);
}

/* The next name of a list. A name may itself hold commas, so the longest run of pieces that is one wins. */
static hmg_span next_name(const hmg_mesh *mesh, int dim, hmg_span *rest)
{
    enum { MAX_PIECES = 8 };
    const char *begin = rest->begin;
    hmg_span name = hmg_unquote(hmg_span_split(rest, ","));
    hmg_span ahead = *rest;
    for (int pieces = 1; ahead.begin && pieces < MAX_PIECES; pieces++) {
        const hmg_span longer = hmg_unquote((hmg_span){begin, hmg_span_split(&ahead, ",").end});
        if (find_by_name(mesh, dim, longer)) {
            name = longer;
            *rest = ahead;
        }
    }
    return name;
}

hmg_status hmg_visit_groups(hmg_problem *problem, int rule, int dim, hmg_group_visitor visit, void *context,
                            hmg_error *error)
{
    const hmg_rule *parsed = &problem->binding->rules[rule];
    for (hmg_span rest = parsed->groups; rest.begin;)
        if (visit_one_name(problem, rule, dim, next_name(problem->mesh, dim, &rest), visit, context, error) !=
            HMG_OK)
            return hmg_rule_blame(parsed, error);
    return HMG_OK;
}

/* The values of -field: from a view in the mesh file, or from a file of their own. */
#include "file.h"
#include "problem/formula/names.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

static const hmg_field *find_view(const hmg_mesh *mesh, hmg_span name)
{
    for (const hmg_field *view = mesh->fields; view < mesh->fields + mesh->num_fields; view++)
        if (hmg_starts_with(name, view->name) && name.begin + strlen(view->name) == name.end)
            return view;
    return NULL;
}

/* `part` is empty, or the number of a component. */
static hmg_status load_view(hmg_arena *arena, const hmg_mesh *mesh, const hmg_field *view, hmg_span part,
                            hmg_field_values *values, hmg_error *error)
{
    int64_t component = 1;
    const bool is_chosen =
        hmg_is_empty(part) ? view->num_components == 1 : hmg_parse_integer(part, &component);
    HMG_CHECK(view->fault || (is_chosen && component >= 1 && component <= view->num_components), error,
              HMG_BAD_INPUT,
              "the view has %d component%s, and a field is one of them: name it as in '%.80s:1'",
              view->num_components, view->num_components == 1 ? "" : "s", view->name);
    return hmg_mesh_load_field(arena, mesh, view, view->fault ? 0 : (int)component - 1, values, error);
}

static hmg_status refuse_source(const hmg_mesh *mesh, const hmg_named *given, hmg_error *error)
{
    HMG_CHECK(mesh->num_fields > 0, error, HMG_BAD_INPUT,
              "there is no file %s, and the mesh has no $ElementData or $NodeData view", given->path);
    HMG_SCRATCH(scratch);
    const char **views = NULL;
    HMG_NEW(&scratch, views, mesh->num_fields + 1, error);
    for (int i = 0; i < mesh->num_fields; i++)
        views[i] = mesh->fields[i].name;
    const hmg_phrase nearest = hmg_suggest_words(hmg_span_of(given->value), views, "", false),
                     all = hmg_list_words(views, "", "and");
    return HMG_FAIL(error, HMG_BAD_INPUT, "there is no file %s, and no such view in the mesh%s, which has %s",
                    given->path, nearest.text, all.text);
}

static hmg_status load_file(hmg_arena *arena, const hmg_mesh *mesh, const hmg_field_file *file, hmg_log *log,
                            hmg_field_values *values, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_text text;
    HMG_TRY(hmg_read_file(&scratch, file->path, &text, error));
    HMG_TRY(hmg_prepare_lines(&scratch, file->path, &text, error));
    return hmg_field_file_parse(arena, mesh, file, text, log, values, error);
}

/* A view goes before a file, and a whole name before one that ends in :PART. */
static hmg_status load(hmg_arena *arena, const hmg_mesh *mesh, const hmg_named *given, hmg_log *log,
                       hmg_field_values *values, hmg_error *error)
{
    const hmg_span whole = hmg_span_of(given->value), none = {whole.end, whole.end};
    const char *colon = strrchr(given->value, ':');
    const hmg_span part = colon ? hmg_unquote((hmg_span){colon + 1, whole.end}) : none;
    const hmg_field *view = find_view(mesh, whole);
    if (view)
        return load_view(arena, mesh, view, none, values, error);
    view = colon ? find_view(mesh, (hmg_span){whole.begin, colon}) : NULL;
    if (view)
        return load_view(arena, mesh, view, part, values, error);
    if (access(given->path, F_OK) == 0)
        return load_file(arena, mesh, &(hmg_field_file){given->path, given->name, none}, log, values, error);
    if (given->path_of_part && access(given->path_of_part, F_OK) == 0)
        return load_file(arena, mesh, &(hmg_field_file){given->path_of_part, given->name, part}, log, values,
                         error);
    return refuse_source(mesh, given, error);
}

hmg_status hmg_names_load_fields(hmg_arena *arena, hmg_names *names, const hmg_mesh *mesh, hmg_log *log,
                                 hmg_error *error)
{
    for (int f = 0; f < names->num_fields; f++) {
        hmg_named_field *field = &names->fields[f];
        if (load(arena, mesh, field->given, log, &field->values, error) != HMG_OK)
            return hmg_named_blame(field->given, error);
        *(field->values.at_nodes ? &names->at_nodes : &names->of_cells) |=
            hmg_only_variable(HMG_NUM_VARIABLES + f);
        field->range[0] = INFINITY;
        field->range[1] = -INFINITY;
        for (hmg_index cell = 0; cell < mesh->num_cells; cell++) {
            double range[2];
            hmg_mesh_field_range(mesh, &field->values, cell, range);
            field->range[0] = fmin(field->range[0], range[0]);
            field->range[1] = fmax(field->range[1], range[1]);
        }
        field->range[0] = hmg_min_of_ranks(field->range[0]);
        field->range[1] = hmg_max_of_ranks(field->range[1]);
        if (field->range[0] > field->range[1]) {
            hmg_error_set(error, HMG_BAD_INPUT, "it has no value in any cell");
            return hmg_named_blame(field->given, error);
        }
    }
    return HMG_OK;
}

hmg_status hmg_sample_fields(const hmg_names *names, const hmg_mesh *mesh, hmg_variable_set wanted,
                             hmg_index cell, const double point[3], double *variables, hmg_error *error)
{
    for (wanted >>= HMG_NUM_VARIABLES; wanted != 0; wanted &= wanted - 1) {
        const int f = __builtin_ctzll(wanted);
        double *value = &variables[HMG_NUM_VARIABLES + f];
        hmg_mesh_evaluate_field(mesh, &names->fields[f].values, cell, 1, point, value);
        HMG_CHECK(!isnan(*value), error, HMG_BAD_INPUT, "the field '%.80s' has no value in element %lld",
                  names->fields[f].given->name, (long long)mesh->cell_tag[cell]);
    }
    return HMG_OK;
}

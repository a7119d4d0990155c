/* The value of one flag, from its text to its field. */
#include "options.h"

#include <math.h>
#include <string.h>

/* Makes room for one more item in an array whose capacity is the next power of two. */
#define GROW(arena, array, count, error)                                                                     \
    do {                                                                                                     \
        if (((count) & ((count)-1)) == 0)                                                                    \
            HMG_RESIZE(arena, array, HMG_MAX(2 * (hmg_offset)(count), 1), error);                            \
    } while (0)

static hmg_status read_on_off(hmg_span text, bool *field, hmg_error *error)
{
    static const char *const words[] = {"off", "on", "false", "true", "no", "yes", "0", "1", NULL};
    const int choice = hmg_find_word(text, words);
    HMG_CHECK(choice != HMG_NONE, error, HMG_BAD_INPUT, "choose on or off");
    *field = choice % 2 == 1;
    return HMG_OK;
}

static hmg_status read_integer(const hmg_flag *flag, hmg_span text, int *field, hmg_error *error)
{
    int64_t value = 0;
    HMG_CHECK(hmg_parse_integer(text, &value) && value >= flag->least && value <= flag->most, error,
              HMG_BAD_INPUT, "give a whole number from %.0f to %.0f", flag->least, flag->most);
    *field = (int)value;
    return HMG_OK;
}

static const char *comma_hint(hmg_span text)
{
    return memchr(text.begin, ',', (size_t)(text.end - text.begin))
               ? ", with a point and not a comma for decimals"
               : "";
}

static hmg_status read_real(const hmg_flag *flag, hmg_span text, double *field, hmg_error *error)
{
    HMG_CHECK(hmg_parse_real(text, field) && *field > flag->least && *field < flag->most, error,
              HMG_BAD_INPUT, "give a number above %g and below %g%s", flag->least, flag->most,
              comma_hint(text));
    return HMG_OK;
}

/* False unless the text is two or three finite numbers. */
static bool read_tuple(hmg_span text, const char *separators, const hmg_origin *origin, hmg_tuple *tuple)
{
    *tuple = (hmg_tuple){.values = {1, 1, 1}, .text = text.begin, .place = origin->place};
    while (text.begin)
        if (tuple->count == 3 ||
            !hmg_parse_real(hmg_span_split(&text, separators), &tuple->values[tuple->count++]))
            return false;
    return tuple->count >= 2;
}

static hmg_status read_counts(hmg_span text, const hmg_origin *origin, hmg_tuple *tuple, hmg_error *error)
{
    bool valid = read_tuple(text, "xX", origin, tuple);
    for (int d = 0; d < 3; d++) {
        valid &= tuple->values[d] >= 1 && tuple->values[d] == floor(tuple->values[d]);
        HMG_CHECK(!valid || tuple->values[d] <= HMG_MAX_CELLS, error, HMG_BAD_INPUT,
                  "that is past the limit of %d cells", HMG_MAX_CELLS);
    }
    HMG_CHECK(valid, error, HMG_BAD_INPUT,
              "give two or three positive whole numbers, as in 64x32 or 60x220x85");
    return HMG_OK;
}

static hmg_status read_lengths(hmg_span text, const hmg_origin *origin, hmg_tuple *tuple, hmg_error *error)
{
    const bool valid = read_tuple(text, "xX", origin, tuple);
    HMG_CHECK(valid && tuple->values[0] > 0 && tuple->values[1] > 0 && tuple->values[2] > 0, error,
              HMG_BAD_INPUT, "give two or three positive lengths, as in 2x0.5 or 1200x2200x170%s",
              comma_hint(text));
    return HMG_OK;
}

static hmg_status read_layers(hmg_span text, hmg_kappa_file *file, hmg_error *error)
{
    int64_t first = 0, last = 0;
    bool valid = hmg_parse_integer(hmg_span_split(&text, ":"), &first);
    last = first;
    valid &= !text.begin || hmg_parse_integer(hmg_trim(text), &last);
    HMG_CHECK(valid && first >= 1 && last >= first, error, HMG_BAD_INPUT,
              "give one layer or a rising range, counted from 1, as in 75 or 61:68");
    file->first_layer = first - 1;
    file->layers = last - first + 1;
    return HMG_OK;
}

static hmg_status read_point(hmg_span text, const hmg_origin *origin, hmg_tuple *point, hmg_error *error)
{
    const bool in_brackets =
        text.end - text.begin >= 2 && strchr("([", *text.begin) && strchr(")]", text.end[-1]);
    HMG_CHECK(read_tuple((hmg_span){text.begin + in_brackets, text.end - in_brackets}, ",", origin, point),
              error, HMG_BAD_INPUT, "give a point as X,Y or X,Y,Z, as in 0.5,0.25");
    point->text = text.begin;
    return HMG_OK;
}

static hmg_status add_probe(hmg_options *options, hmg_span text, const hmg_origin *origin, hmg_error *error)
{
    GROW(&options->arena, options->probes, options->num_probes, error);
    return read_point(text, origin, &options->probes[options->num_probes++], error);
}

static hmg_status add_setting(hmg_options *options, hmg_setting setting, hmg_error *error)
{
    GROW(&options->arena, options->settings, options->problem.num_settings, error);
    options->settings[options->problem.num_settings++] = setting;
    options->problem.settings = options->settings;
    return HMG_OK;
}

/* The length of the folder in an options file's path, slash included. A stream lies in no folder. */
static int folder_length(const char *path)
{
    static const char *const streams[] = {"/dev/stdin", "/dev/fd/", "/proc/self/fd/"};
    const char *slash = path ? strrchr(path, '/') : NULL;
    for (int i = 0; slash && i < HMG_LENGTH(streams); i++)
        if (strncmp(path, streams[i], strlen(streams[i])) == 0)
            return 0;
    return slash ? (int)(slash + 1 - path) : 0;
}

hmg_status hmg_add_input(hmg_options *options, const char *name, const hmg_origin *origin, const char **path,
                         hmg_error *error)
{
    const int folder = *name == '/' ? 0 : folder_length(origin->path);
    const size_t size = (size_t)folder + strlen(name) + 1;
    char *joined = NULL;
    HMG_NEW(&options->arena, joined, (hmg_offset)size, error);
    snprintf(joined, size, "%.*s%s", folder, folder > 0 ? origin->path : "", name);
    GROW(&options->arena, options->inputs, options->num_inputs, error);
    *path = options->inputs[options->num_inputs++] = joined;
    return HMG_OK;
}

/* Whether a field's source is a view or a file shows only once the mesh is read, so each file that it may
 * name counts as an input. */
static hmg_status add_field_inputs(hmg_options *options, const hmg_origin *origin, hmg_named *field,
                                   hmg_error *error)
{
    HMG_TRY(hmg_add_input(options, field->value, origin, &field->path, error));
    const char *colon = strrchr(field->value, ':');
    if (!colon)
        return HMG_OK;
    const char *file = hmg_span_copy(&options->arena, hmg_unquote((hmg_span){field->value, colon}), error);
    return file ? hmg_add_input(options, file, origin, &field->path_of_part, error) : HMG_SYSTEM_FAILURE;
}

static hmg_status add_named(hmg_options *options, const hmg_flag *flag, const char *text,
                            const hmg_origin *origin, hmg_error *error)
{
    static const char *const examples[] = {"k0=1e-5", "k=permeability", "lens=x<0.5", "left=x==0"};
    const char *equals = hmg_find_assignment(text), *end = text + strlen(text);
    const hmg_span name = hmg_unquote((hmg_span){text, equals ? equals : text});
    const hmg_span value = hmg_unquote((hmg_span){equals ? equals + 1 : end, end});
    HMG_CHECK(!hmg_is_empty(name) && !hmg_is_empty(value), error, HMG_BAD_INPUT, "give %s, as in -%s '%s'",
              flag->value, flag->name, examples[flag->named]);
    GROW(&options->arena, options->named, options->num_named, error);
    hmg_named *named = &options->named[options->num_named++];
    *named = (hmg_named){.kind = flag->named,
                         .rank = origin->rank,
                         .name = hmg_span_copy(&options->arena, name, error),
                         .value = hmg_span_copy(&options->arena, value, error),
                         .place = origin->place};
    if (!named->name || !named->value)
        return HMG_SYSTEM_FAILURE;
    return flag->named == HMG_NAMED_FIELD ? add_field_inputs(options, origin, named, error) : HMG_OK;
}

static hmg_status store(hmg_options *options, const hmg_flag *flag, const char *value,
                        const hmg_origin *origin, hmg_error *error)
{
    void *field = (char *)options + flag->field;
    const hmg_span text = hmg_trim(hmg_span_of(value));
    switch (flag->kind) {
    case HMG_VALUE_NONE:
    case HMG_VALUE_ON_OFF:
        return read_on_off(text, field, error);
    case HMG_VALUE_INTEGER:
        return read_integer(flag, text, field, error);
    case HMG_VALUE_REAL:
        return read_real(flag, text, field, error);
    case HMG_VALUE_KEYWORD:
        return hmg_choose_word(text, flag->keywords, "keyword", field, error);
    case HMG_VALUE_INPUT:
        return hmg_add_input(options, value, origin, field, error);
    case HMG_VALUE_TEXT:
    case HMG_VALUE_OUTPUT:
        *(const char **)field = value;
        return HMG_OK;
    case HMG_VALUE_COUNTS:
        return read_counts(text, origin, field, error);
    case HMG_VALUE_LENGTHS:
        return read_lengths(text, origin, field, error);
    case HMG_VALUE_POINT:
        return read_point(text, origin, field, error);
    case HMG_VALUE_LAYERS:
        return read_layers(text, &options->problem.kappa_file, error);
    case HMG_VALUE_PROBE:
        return add_probe(options, text, origin, error);
    case HMG_VALUE_NAMED:
        return add_named(options, flag, value, origin, error);
    default: /* settings name their own flag in a message, and options files are the parser's own business */
        return HMG_OK;
    }
}

hmg_status hmg_apply_flag(hmg_options *options, const hmg_flag *flag, const char *value,
                          const hmg_origin *origin, hmg_error *error)
{
    if (flag->kind == HMG_VALUE_SETTING)
        return add_setting(options, (hmg_setting){flag->setting, origin->rank, value, origin->place}, error);
    options->given[flag - hmg_flags] = origin->rank;
    const hmg_status status = store(options, flag, value, origin, error);
    if (status == HMG_BAD_INPUT) {
        hmg_error_prefix(error, "-%s '%.100s': ", flag->name, value);
        return hmg_blame_place(origin->place, error);
    }
    return status;
}

hmg_status hmg_check_formulas(hmg_options *options, hmg_error *error)
{
    hmg_problem_spec *problem = &options->problem;
    HMG_TRY(hmg_names_create(&options->arena, options->num_named, options->named, &problem->names, error));
    for (int i = 0; i < options->num_named; i++)
        if (options->named[i].kind >= HMG_NAMED_CELL_GROUP)
            HMG_TRY(hmg_group_check(&options->named[i], problem->names, error));
    for (int i = 0; i < problem->num_settings; i++) {
        const hmg_setting *setting = &problem->settings[i];
        bool has_groups = false;
        HMG_TRY(hmg_setting_check(setting, problem->names, &has_groups, error));
        for (int row = 0; !has_groups && row < hmg_num_flags; row++)
            if (hmg_flags[row].kind == HMG_VALUE_SETTING && hmg_flags[row].setting == setting->kind)
                options->given[row] = setting->rank;
    }
    return HMG_OK;
}

hmg_status hmg_blame_place(const char *place, hmg_error *error)
{
    if (place)
        hmg_error_prefix(error, "%s: ", place);
    return error->status;
}

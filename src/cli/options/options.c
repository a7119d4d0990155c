/* From the command line and options files to flags with their values. */
#include "options.h"

#include <string.h>

typedef struct {
    hmg_options *options;
    int rank;       /* of the source being read */
    int files_left; /* that may still be opened */
    hmg_error *error;
} parser;

static hmg_status read_options_file(parser *p, const char *name, const hmg_origin *origin);

/* ---- Flags ---- */

/* The length of the dashes that start a flag. Word processors turn them into longer ones. */
static int dash_length(hmg_span word)
{
    static const char *const dashes[] = {"--", "-", "\u2013", "\u2014", "\u2212"};
    for (int i = 0; i < HMG_LENGTH(dashes); i++) {
        const size_t length = strlen(dashes[i]);
        if ((size_t)(word.end - word.begin) >= length && memcmp(word.begin, dashes[i], length) == 0)
            return (int)length;
    }
    return 0;
}

/* The flag that a word such as --rtol stands for, or NULL. */
static const hmg_flag *flag_named(hmg_span word)
{
    const int dashes = dash_length(word);
    return dashes > 0 ? hmg_find_flag((hmg_span){word.begin + dashes, word.end}) : NULL;
}

/* Whether the word is a flag, unless the value of `flag` could hold it: in -tau, -h is a negated variable. */
static bool is_next_flag(const hmg_flag *flag, hmg_span word)
{
    static const char *const variables[] = {"-p", "-kappa", "-h", NULL};
    const bool is_tau = flag->kind == HMG_VALUE_SETTING && flag->setting == HMG_SET_TAU;
    return flag_named(word) && !(is_tau && hmg_find_word(word, variables) != HMG_NONE);
}

static hmg_status refuse_flag(hmg_span word, hmg_error *error)
{
    const char *names[2 * HMG_MAX_FLAGS + 1] = {0};
    for (int i = 0, count = 0; i < hmg_num_flags; i++) {
        names[count++] = hmg_flags[i].name;
        if (hmg_flags[i].alias)
            names[count++] = hmg_flags[i].alias;
    }
    const hmg_phrase nearest =
        hmg_suggest_words((hmg_span){word.begin + dash_length(word), word.end}, names, "-", false);
    return HMG_FAIL(error, HMG_BAD_INPUT, "unknown flag %.*s%s; hmg -help lists the flags", HMG_SHOW(word),
                    nearest.text);
}

/* `value` is NULL or empty where none was given. A flag in its place was not meant as the value either. */
static hmg_status take_flag(parser *p, const hmg_flag *flag, const char *value, const hmg_origin *origin)
{
    if (flag->kind == HMG_VALUE_NONE)
        return hmg_apply_flag(p->options, flag, value ? value : "on", origin, p->error);
    if (!value || !*value || is_next_flag(flag, hmg_span_of(value))) {
        hmg_error_set(p->error, HMG_BAD_INPUT, "-%s needs a value: -%s %s", flag->name, flag->name,
                      flag->value);
        return hmg_blame_place(origin->place, p->error);
    }
    if (flag->kind == HMG_VALUE_OPTIONS_FILE)
        return read_options_file(p, value, origin);
    return hmg_apply_flag(p->options, flag, value, origin, p->error);
}

/* ---- Options files ---- */

static hmg_span first_word(hmg_span text)
{
    hmg_span word = {text.begin, text.begin};
    while (word.end < text.end && hmg_space_length((hmg_span){word.end, text.end}) == 0 && *word.end != '=' &&
           *word.end != '#')
        word.end++;
    return word;
}

/* A value runs to the end of the line, spaces and all. Quotes hide what would end it. */
static const char *find_end_of_value(const hmg_flag *flag, hmg_span text)
{
    const bool has_path =
        hmg_takes_path(flag) || (flag->kind == HMG_VALUE_NAMED && flag->named == HMG_NAMED_FIELD);
    bool starts_word = true;
    while (!hmg_is_empty(text)) {
        const bool starts_comment = *text.begin == '#' && (starts_word || !has_path);
        if (starts_comment || (starts_word && is_next_flag(flag, first_word(text))))
            break;
        int length = 0;
        const char *quote = starts_word ? hmg_closing_quote(text, &length) : NULL;
        const char *closing = quote ? memmem(text.begin + length, (size_t)(text.end - text.begin - length),
                                             quote, (size_t)length)
                                    : NULL;
        const int space = hmg_space_length(text);
        starts_word = space > 0;
        text.begin = closing ? closing + length : text.begin + HMG_MAX(space, 1);
    }
    return text.begin;
}

static hmg_status refuse_line(hmg_span word, hmg_span line, hmg_error *error)
{
    if (dash_length(word) > 0)
        return refuse_flag(word, error);
    const hmg_flag *meant = hmg_find_flag(word);
    HMG_CHECK(!meant, error, HMG_BAD_INPUT, "a flag starts with a dash: write -%s", meant->name);
    return HMG_FAIL(
        error, HMG_BAD_INPUT,
        "expected a flag but found '%.*s'; an options file has one flag a line, and comments start with #",
        HMG_SHOW(line));
}

/* `line` is trimmed. */
static hmg_status read_line(parser *p, hmg_span line, hmg_origin *origin)
{
    while (!hmg_is_empty(line) && *line.begin != '#') {
        const hmg_span word = first_word(line);
        const hmg_flag *flag = flag_named(word);
        if (!flag) {
            refuse_line(word, line, p->error);
            return hmg_blame_place(origin->place, p->error);
        }
        hmg_span rest = hmg_trim((hmg_span){word.end, line.end});
        rest.begin += !hmg_is_empty(rest) && *rest.begin == '=';
        line.begin = rest.end = find_end_of_value(flag, rest);
        line = hmg_trim(line);

        const char *value = hmg_span_copy(&p->options->arena, hmg_unquote(rest), p->error);
        if (!value)
            return HMG_SYSTEM_FAILURE;
        origin->rank = p->rank;
        HMG_TRY(take_flag(p, flag, *value ? value : NULL, origin));
    }
    return HMG_OK;
}

static hmg_status read_lines(parser *p, const char *path, hmg_arena *owner, hmg_text *text)
{
    HMG_TRY(hmg_prepare_lines(owner, path, text, p->error));
    hmg_span rest = {text->data, text->data + text->size};
    p->rank++;
    for (long long number = 1; rest.begin; number++) {
        hmg_span line = hmg_span_split(&rest, "\n");
        if (!hmg_is_empty(line) && line.end[-1] == '\\') /* as in a command that was pasted from a script */
            line = hmg_trim((hmg_span){line.begin, line.end - 1});
        if (hmg_is_empty(line) || *line.begin == '#')
            continue;
        const size_t size = strlen(path) + 24;
        char *place = NULL;
        HMG_NEW(&p->options->arena, place, (hmg_offset)size, p->error);
        snprintf(place, size, "%s:%lld", path, number);
        HMG_TRY(read_line(p, line, &(hmg_origin){.path = path, .place = place}));
    }
    p->rank++;
    return HMG_OK;
}

static hmg_status read_options_file(parser *p, const char *name, const hmg_origin *origin)
{
    HMG_SCRATCH(scratch);
    const char *path = NULL;
    hmg_text text;
    HMG_TRY(hmg_add_input(p->options, name, origin, &path, p->error));
    if (p->files_left-- == 0) {
        hmg_error_set(p->error, HMG_BAD_INPUT,
                      "-options_file %.100s is past the limit of %d options files: does a file name itself?",
                      name, HMG_MAX_OPTIONS_FILES);
        return hmg_blame_place(origin->place, p->error);
    }
    if (hmg_read_file(&scratch, path, &text, p->error) != HMG_OK)
        return hmg_blame_place(origin->place, p->error);
    return read_lines(p, path, &scratch, &text);
}

/* ---- The command line ---- */

/* Sets `value` to NULL if the flag has none. Returns the number of arguments that the two take. */
static int split_argument(int count, char *const *arguments, const hmg_flag **flag, const char **value)
{
    const char *equals = strchr(arguments[0], '=');
    *flag = flag_named(equals ? (hmg_span){arguments[0], equals} : hmg_span_of(arguments[0]));
    *value = equals ? equals + 1 : NULL;
    if (!*flag || equals || (*flag)->kind == HMG_VALUE_NONE || count == 1)
        return 1;
    *value = arguments[1];
    return 2;
}

static hmg_status refuse_argument(const char *argument, hmg_error *error)
{
    const hmg_span word = first_word(hmg_span_of(argument));
    if (dash_length(word) > 0 && word.end - word.begin > dash_length(word) && !flag_named(word))
        return refuse_flag(word, error);
    const char *ending = strrchr(argument, '.');
    const char *hint = "each flag is one word and takes one value, so put quotes around a value with spaces";
    if (ending && strcmp(ending, ".msh") == 0)
        hint = "put -mesh before it";
    else if (ending && strcmp(ending, ".opts") == 0)
        hint = "put -options_file before it";
    return HMG_FAIL(error, HMG_BAD_INPUT, "unexpected argument '%.100s': %s", argument, hint);
}

typedef enum { PASS_REQUESTS, PASS_FILES, PASS_FLAGS, NUM_PASSES } pass;

/* -help works whatever else is on the line, and the line overrides its options files wherever they stand. */
static pass pass_of(const hmg_flag *flag)
{
    if (flag->kind == HMG_VALUE_OPTIONS_FILE)
        return PASS_FILES;
    const bool is_request =
        flag->field == offsetof(hmg_options, help) || flag->field == offsetof(hmg_options, version);
    return is_request ? PASS_REQUESTS : PASS_FLAGS;
}

static hmg_status read_arguments(parser *p, int count, char *const *arguments, pass current)
{
    for (int i = 0, taken = 0; i < count; i += taken) {
        const hmg_flag *flag = NULL;
        const char *value = NULL;
        taken = split_argument(count - i, arguments + i, &flag, &value);
        if (!flag && current == PASS_FLAGS)
            return refuse_argument(arguments[i], p->error);
        if (flag && pass_of(flag) == current)
            HMG_TRY(take_flag(p, flag, value, &(hmg_origin){.rank = p->rank}));
    }
    return HMG_OK;
}

static parser start(hmg_options *options, int files_allowed, hmg_error *error)
{
    *options = (hmg_options){
        .cell = HMG_NONE,
        .problem = {.degree = 2},
        .solve = {.rtol = 1e-9, .max_iterations = 200, .smoother = HMG_NONE, .local_correction = true},
        .page = HMG_NONE,
    };
    return (parser){.options = options, .rank = 1, .files_left = files_allowed, .error = error};
}

hmg_status hmg_options_parse(int count, char *const *arguments, hmg_options *options, hmg_error *error)
{
    parser p = start(options, HMG_MAX_OPTIONS_FILES, error);
    for (pass current = 0; current < NUM_PASSES; current++) {
        HMG_TRY(read_arguments(&p, count, arguments, current));
        if (hmg_options_ask_for_text(options))
            return HMG_OK;
    }
    HMG_TRY(hmg_check_formulas(options, error));
    return hmg_options_settle(options, error);
}

hmg_status hmg_options_parse_text(const char *path, hmg_text *text, hmg_arena *owner, hmg_options *options,
                                  hmg_error *error)
{
    parser p = start(options, 0, error);
    HMG_TRY(read_lines(&p, path, owner, text));
    HMG_TRY(hmg_check_formulas(options, error));
    return hmg_options_settle(options, error);
}

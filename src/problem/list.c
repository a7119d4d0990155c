#include "list.h"

#include "problem/formula/dialects.h"

#include <string.h>

static bool is_list(hmg_span text)
{
    return !hmg_is_empty(text) && (*text.begin == '[' || *text.begin == '{');
}

static bool is_closed(hmg_span list)
{
    return list.end[-1] == (*list.begin == '[' ? ']' : '}');
}

/* The list within array(...) or diag(...), if that is all of the text. */
static hmg_span unwrap(hmg_span text, bool *is_diagonal)
{
    hmg_span rest = {text.begin + hmg_module_length(text), text.end};
    const int diagonal = hmg_token_length(rest, "diag("),
              length = diagonal + hmg_token_length(rest, "array(");
    if (length == 0 || text.end[-1] != ')')
        return text;
    *is_diagonal = diagonal > 0;
    rest = hmg_trim((hmg_span){rest.begin + length, rest.end - 1});
    return is_list(rest) ? rest : text;
}

/* The next comma or semicolon outside brackets, or the end. */
static const char *find_end_of_entry(hmg_span rest)
{
    int depth = 0;
    const char *at = rest.begin;
    for (; at < rest.end && (depth > 0 || (*at != ',' && *at != ';')); at++)
        depth += (strchr("([{", *at) != NULL) - (strchr(")]}", *at) != NULL);
    return at;
}

typedef struct {
    hmg_arena *arena;
    hmg_scope scope;
    hmg_formula_list *list;
    int count;
    hmg_error *error;
} reader;

static hmg_status read_entry(reader *r, hmg_span entry)
{
    HMG_CHECK(r->count < HMG_MAX_FORMULAS, r->error, HMG_BAD_INPUT, "the list has more than %d entries",
              HMG_MAX_FORMULAS);
    const hmg_status status =
        hmg_formula_parse(r->arena, entry, r->scope, &r->list->entries[r->count++], r->error);
    if (status == HMG_BAD_INPUT && memchr(entry.begin, ' ', (size_t)(entry.end - entry.begin)))
        hmg_error_prefix(r->error,
                         "in entry %d of the list (commas part the entries, as in [a, b; b, c]): ", r->count);
    return status;
}

static hmg_status read_rows(reader *r, hmg_span text, bool may_nest)
{
    HMG_CHECK(is_closed(text), r->error, HMG_BAD_INPUT,
              "the list must end with ']', as in [a, b; b, c], and any factor goes into its entries; on a "
              "command line, put quotes around a value with spaces or ';'");
    hmg_formula_list *list = r->list;
    const char *const closing = text.end - 1;
    const bool is_nested = may_nest && is_list(hmg_trim((hmg_span){text.begin + 1, closing}));
    for (const char *at = text.begin; at < closing;) {
        const char *end = find_end_of_entry((hmg_span){at + 1, closing});
        const hmg_span entry = hmg_trim((hmg_span){at + 1, end});
        at = end;
        if (is_nested) {
            HMG_CHECK(is_list(entry), r->error, HMG_BAD_INPUT,
                      "put every row in brackets or none, as in [a, b; b, c]");
            HMG_TRY(read_rows(r, entry, false));
            continue;
        }
        HMG_TRY(read_entry(r, entry));
        if (*at == ',')
            continue;
        if (list->rows++ == 0)
            list->columns = r->count;
        HMG_CHECK(r->count == list->rows * list->columns, r->error, HMG_BAD_INPUT,
                  "the rows differ in length");
    }
    return HMG_OK;
}

hmg_status hmg_list_parse(hmg_arena *arena, hmg_span text, hmg_scope scope, hmg_formula_list *list,
                          hmg_error *error)
{
    bool is_diagonal = false;
    *list = (hmg_formula_list){0};
    text = unwrap(text, &is_diagonal);
    if (!is_list(text))
        return hmg_formula_parse(arena, text, scope, &list->entries[0], error);
    HMG_TRY(read_rows(&(reader){arena, scope, list, 0, error}, text, true));
    HMG_CHECK(!is_diagonal || list->rows == 1, error, HMG_BAD_INPUT, "a diagonal is one row, as in [a, b]");
    return HMG_OK;
}

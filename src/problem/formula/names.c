/* Each definition is translated once, when it is first needed, so their order does not matter. */
#include "names.h"

#include "dialects.h"
#include "syntax.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *const flag_names[] = {"define", "field", "cell_group", "face_group"};

hmg_phrase hmg_named_describe(const hmg_named *named)
{
    enum { SHOWN = 70 };
    hmg_phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%.500s%s-%s '%.80s=%.*s%s'", named->place ? named->place : "",
             named->place ? ": " : "", flag_names[named->kind], named->name, SHOWN, named->value,
             strlen(named->value) > SHOWN ? "..." : "");
    return phrase;
}

hmg_status hmg_named_blame(const hmg_named *named, hmg_error *error)
{
    const hmg_phrase flag = hmg_named_describe(named);
    if (error->status == HMG_BAD_INPUT)
        hmg_error_prefix(error, "%s: ", flag.text);
    return error->status;
}

/* ---- Overriding ---- */

/* Definitions and fields share their names. */
static int compare_names(const hmg_named *a, const hmg_named *b)
{
    const int kinds = (int)HMG_MAX(a->kind, HMG_NAMED_FIELD) - (int)HMG_MAX(b->kind, HMG_NAMED_FIELD);
    return kinds != 0 ? kinds : strcmp(a->name, b->name);
}

static int by_name_and_place(const void *first, const void *second)
{
    const hmg_named *a = *(const hmg_named *const *)first, *b = *(const hmg_named *const *)second;
    const int order = compare_names(a, b);
    return order != 0 ? order : (a > b) - (a < b);
}

hmg_status hmg_keep_latest(int count, const hmg_named *named, hmg_named *kept, int *num_kept,
                           hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const void **sorted = NULL;
    bool *is_overridden = NULL;
    HMG_NEW(&scratch, sorted, count, error);
    HMG_NEW(&scratch, is_overridden, count, error);
    for (int i = 0; i < count; i++)
        sorted[i] = &named[i];
    qsort(sorted, (size_t)count, sizeof *sorted, by_name_and_place);
    for (int i = 0; i + 1 < count; i++) {
        const hmg_named *earlier = sorted[i], *later = sorted[i + 1];
        is_overridden[earlier - named] = compare_names(earlier, later) == 0;
        if (is_overridden[earlier - named] && earlier->kind != later->kind && earlier->rank == later->rank) {
            hmg_error_set(error, HMG_BAD_INPUT, "-define and -field both give this name: change one");
            return hmg_named_blame(later, error);
        }
    }
    *num_kept = 0;
    for (int i = 0; i < count; i++)
        if (!is_overridden[i])
            kept[(*num_kept)++] = named[i];
    return HMG_OK;
}

/* ---- Definitions ---- */

static int compare_with_entry(const void *key, const void *entry)
{
    const hmg_span *name = key;
    const char *other = ((const hmg_name *)entry)->given.name;
    const size_t length = (size_t)(name->end - name->begin);
    const int order = strncmp(name->begin, other, length);
    return order != 0 ? order : -(other[length] != '\0');
}

hmg_name *hmg_find_name(const hmg_names *names, hmg_span name)
{
    return names ? bsearch(&name, names->entries, (size_t)names->count, sizeof(hmg_name), compare_with_entry)
                 : NULL;
}

static hmg_status refuse_loop(const hmg_name *entry, hmg_error *error)
{
    char loop[600] = "";
    const hmg_name *link = entry;
    do {
        snprintf(loop + strlen(loop), sizeof loop - strlen(loop), "%.80s -> ", link->given.name);
        link = link->needed;
    } while (link != entry);
    return HMG_FAIL(error, HMG_BAD_INPUT, "the definitions form a loop: %s%.80s", loop, entry->given.name);
}

static hmg_status parse_definition(hmg_names *names, hmg_name *entry, hmg_error *error)
{
    HMG_TRY(hmg_formula_parse(names->arena, hmg_span_of(entry->given.value),
                              (hmg_scope){HMG_NUM_VARIABLES, names}, &entry->formula, error));
    HMG_CHECK(isfinite(entry->formula.value), error, HMG_BAD_INPUT, "the value is not finite");
    return HMG_OK;
}

hmg_status hmg_resolve_name(hmg_names *names, hmg_name *entry, hmg_error *error)
{
    if (entry->formula.text)
        return HMG_OK;
    hmg_name *asker = names->open;
    if (asker)
        asker->needed = entry;
    if (entry->is_open)
        return refuse_loop(entry, error);
    HMG_CHECK(names->depth < HMG_MAX_DEFINITION_DEPTH, error, HMG_BAD_INPUT,
              "definitions lie within each other deeper than the limit of %d", HMG_MAX_DEFINITION_DEPTH);
    entry->is_open = true;
    names->open = entry;
    names->depth++;
    const hmg_status status = parse_definition(names, entry, error);
    names->depth--;
    names->open = asker;
    entry->is_open = false;
    if (status == HMG_OK || names->is_blamed) /* only the innermost definition is at fault */
        return status;
    names->is_blamed = true;
    return hmg_named_blame(&entry->given, error);
}

/* ---- The table ---- */

static hmg_status check_name(const char *name, hmg_error *error)
{
    bool is_valid = !hmg_is_digit(*name);
    for (const char *at = name; *at; at++)
        is_valid &= hmg_is_in_name(*at);
    HMG_CHECK(
        is_valid, error, HMG_BAD_INPUT,
        "a name is made of the letters a to z, digits and _, starts with no digit, and takes no arguments");
    HMG_CHECK(!hmg_is_reserved(hmg_span_of(name)), error, HMG_BAD_INPUT,
              "'%s' is a built-in name of formulas: choose another", name);
    return HMG_OK;
}

static hmg_status add_field(hmg_names *names, hmg_name *entry, hmg_error *error)
{
    HMG_CHECK(names->num_fields < HMG_MAX_FIELDS, error, HMG_BAD_INPUT, "that is past the limit of %d fields",
              HMG_MAX_FIELDS);
    const int variable = HMG_NUM_VARIABLES + names->num_fields;
    names->fields[names->num_fields++].given = &entry->given;
    entry->formula.variables = hmg_only_variable(variable);
    const hmg_symbol symbol = hmg_variable_symbol(variable);
    entry->formula.text = hmg_span_copy(names->arena, hmg_span_of(symbol.text), error);
    return entry->formula.text ? HMG_OK : HMG_SYSTEM_FAILURE;
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const hmg_name *)a)->given.name, ((const hmg_name *)b)->given.name);
}

hmg_status hmg_names_create(hmg_arena *arena, int count, const hmg_named *named, hmg_names **created,
                            hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_named *kept = NULL;
    HMG_NEW(&scratch, kept, count, error);
    HMG_TRY(hmg_keep_latest(count, named, kept, &count, error));
    hmg_names *names = NULL;
    HMG_NEW(arena, names, 1, error);
    HMG_NEW(arena, names->entries, count, error);
    names->arena = arena;
    for (int i = 0; i < count; i++)
        if (kept[i].kind <= HMG_NAMED_FIELD)
            names->entries[names->count++].given = kept[i];
    qsort(names->entries, (size_t)names->count, sizeof(hmg_name), by_name);

    for (hmg_name *entry = names->entries; entry < names->entries + names->count; entry++)
        if (check_name(entry->given.name, error) != HMG_OK ||
            (entry->given.kind == HMG_NAMED_FIELD && add_field(names, entry, error) != HMG_OK))
            return hmg_named_blame(&entry->given, error);
    for (int i = 0; i < names->count; i++)
        HMG_TRY(hmg_resolve_name(names, &names->entries[i], error));
    *created = names;
    return HMG_OK;
}

/* Which columns of a table hold K: those that the user names, or else those that the heading does. */
#include "table.h"

#include <string.h>

/* "its columns are 1 'poro', 2 'perm'". */
static hmg_phrase list_columns(const hmg_table *t)
{
    hmg_phrase list = {"its columns are"};
    bool any_name = false;
    for (int c = 0; c < t->width && strlen(list.text) < sizeof list.text - 200; c++) {
        const size_t used = strlen(list.text);
        snprintf(list.text + used, sizeof list.text - used, "%s %d '%.*s'", c > 0 ? "," : "", c + 1,
                 HMG_SHOW(t->names[c].text));
        any_name |= !hmg_is_empty(t->names[c].text);
    }
    if (!any_name)
        snprintf(list.text, sizeof list.text, "it has no heading, and %d column%s", t->width,
                 t->width == 1 ? "" : "s");
    return list;
}

static hmg_status refuse_heading(const hmg_reading *r, const hmg_table *t, const char *cause)
{
    const hmg_phrase list = list_columns(t);
    return hmg_scanner_refuse(&r->top, t->heading, r->error,
                              "%s; %s. Name those that hold K with -kappa_columns", cause, list.text);
}

/* By the whole name, or else by the name without its unit. Returns how many columns have it. */
static int find_named(const hmg_table *t, hmg_span wanted, int *column)
{
    const hmg_unit asked = hmg_read_unit(wanted);
    int found = 0;
    for (int pass = 0; pass < 2 && found == 0; pass++) {
        for (int c = 0; c < t->width; c++) {
            hmg_span name = t->names[c].text;
            for (const char *at = name.begin; pass == 1 && at < name.end; at++)
                name.end = strchr("([{/", *at) || (*at == ' ' && hmg_is_unit((hmg_span){at, name.end}))
                               ? at
                               : name.end;
            const hmg_unit own = hmg_read_unit(name);
            if (own.text[0] && strcmp(own.text, asked.text) == 0) {
                *column = c;
                found++;
            }
        }
    }
    return found;
}

static hmg_status choose_as_asked(const hmg_reading *r, const hmg_table *t, hmg_columns *columns)
{
    hmg_span rest = hmg_span_of(r->file->columns);
    for (int d = 0; rest.begin; d++) {
        HMG_CHECK(d < 3, r->error, HMG_BAD_INPUT,
                  "-kappa_columns '%.100s': name one column of %s for a scalar, or one for each direction",
                  r->file->columns, r->file->path);
        const hmg_span wanted = hmg_unquote(hmg_span_split(&rest, ","));
        int64_t number = 0;
        if (hmg_parse_integer(wanted, &number) && number >= 1 && number <= t->width) {
            columns->of[d] = (int)number - 1;
            continue;
        }
        const int found = find_named(t, wanted, &columns->of[d]);
        const hmg_phrase list = list_columns(t);
        HMG_CHECK(found == 1, r->error, HMG_BAD_INPUT, "-kappa_columns: %s has %s column '%.*s'; %s",
                  r->file->path, found == 0 ? "no" : "more than one", HMG_SHOW(wanted), list.text);
    }
    return HMG_OK;
}

static hmg_status choose_by_name(const hmg_reading *r, const hmg_table *t, const int count[HMG_NUM_ROLES],
                                 hmg_columns *columns)
{
    int *of = columns->of, named = 0, last = 0;
    for (int role = 0; role <= HMG_K_ANY; role++) {
        named += count[role];
        last = count[role] > 0 ? of[role] : last;
    }
    if (count[HMG_K_OFF_DIAGONAL] > 0)
        return refuse_heading(r, t, "the table has entries off the diagonal of K, which a file cannot give");
    if (named == 0 && (count[HMG_K_PERHAPS] == 1 || (t->width == 1 && count[HMG_POROSITY] == 0))) {
        of[HMG_KX] = t->width == 1 ? 0 : of[HMG_K_PERHAPS];
        return HMG_OK;
    }
    if (named == 0)
        return refuse_heading(r, t, "the heading does not say which columns hold K");
    if (named == 1 && count[HMG_K_PERHAPS] == 0) {
        of[HMG_KY] = of[HMG_KZ] = HMG_NONE;
        of[HMG_KX] = last;
        return HMG_OK;
    }
    const int horizontal = count[HMG_K_HORIZONTAL] + count[HMG_K_ANY];
    if (named == 1 || count[HMG_KX] + horizontal > 1 || count[HMG_KY] + horizontal > 1 || count[HMG_KZ] > 1)
        return refuse_heading(r, t, "more than one column could be K in one direction");
    if (horizontal > 0)
        of[HMG_KX] = of[HMG_KY] = of[count[HMG_K_ANY] > 0 ? HMG_K_ANY : HMG_K_HORIZONTAL];
    return HMG_OK;
}

static hmg_status check_units(const hmg_reading *r, const hmg_table *t, const hmg_columns *columns)
{
    const hmg_name *other = NULL; /* with a unit */
    for (int d = 0; d < 3; d++) {
        if (columns->of[d] == HMG_NONE)
            continue;
        const hmg_name *name = &t->names[columns->of[d]];
        if (name->logarithm == HMG_LOG_UNSTATED)
            return hmg_scanner_refuse(
                &r->top, t->heading, r->error,
                "column '%.*s' holds logarithms to a base that it does not state: name it "
                "log10(K) or ln(K)",
                HMG_SHOW(name->text));
        if (hmg_has_factor(name->unit) && r->file->scale == 0)
            return hmg_scanner_refuse(
                &r->top, t->heading, r->error,
                "the unit of column '%.*s' has a factor: give it with -kappa_scale, which "
                "may be 1",
                HMG_SHOW(name->text));
        if (other && name->unit.text[0] && strcmp(name->unit.text, other->unit.text) != 0)
            return hmg_scanner_refuse(&r->top, t->heading, r->error,
                                      "columns '%.*s' and '%.*s' have different units, and hmg converts none",
                                      HMG_SHOW(other->text), HMG_SHOW(name->text));
        other = name->unit.text[0] ? name : other;
    }
    return HMG_OK;
}

/* Beside i and j, a column k counts the layers, unless nothing else could be K. */
static int find_layer_column(const hmg_table *t, bool k_is_named)
{
    int i = HMG_NONE, j = HMG_NONE, k = HMG_NONE, others = 0;
    for (int c = 0; c < t->width; c++) {
        const hmg_span text = t->names[c].text;
        i = hmg_is_word(text, "i") ? c : i;
        j = hmg_is_word(text, "j") ? c : j;
        if (k == HMG_NONE && hmg_is_word(text, "k"))
            k = c;
        else
            others += t->names[c].role <= HMG_K_PERHAPS || t->names[c].role == HMG_UNKNOWN;
    }
    return i != HMG_NONE && j != HMG_NONE && (others > 0 || k_is_named) ? k : HMG_NONE;
}

hmg_status hmg_choose_columns(hmg_reading *r, const hmg_table *t, hmg_columns *columns)
{
    int count[HMG_NUM_ROLES] = {0};
    for (int role = 0; role < HMG_NUM_ROLES; role++)
        columns->of[role] = HMG_NONE;
    const int layer = find_layer_column(t, r->file->columns != NULL);
    for (int c = 0; c < t->width; c++) {
        const hmg_role role = c == layer ? HMG_Z : t->names[c].role;
        if (count[role]++ == 0 && (role > HMG_KZ || !r->file->columns))
            columns->of[role] = c;
    }
    HMG_TRY(r->file->columns ? choose_as_asked(r, t, columns) : choose_by_name(r, t, count, columns));
    for (int role = HMG_KZ + 1; role < HMG_NUM_ROLES; role++) {
        int *column = &columns->of[role];
        const bool holds_k =
            *column == columns->of[0] || *column == columns->of[1] || *column == columns->of[2];
        if (holds_k || role < HMG_X || role > HMG_NET_TO_GROSS)
            *column = HMG_NONE;
    }
    return check_units(r, t, columns);
}

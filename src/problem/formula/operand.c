/* The operands of a formula: numbers, names, and the starts of calls, brackets and negations. */
#include "names.h"
#include "translator.h"

#include <math.h>
#include <string.h>

static hmg_status open_bracket(hmg_translator *t, hmg_call call)
{
    if (t->depth == HMG_MAX_FORMULA_NESTING)
        return hmg_refuse_at(t, t->at - 1, "brackets are nested deeper than the limit of %d",
                             HMG_MAX_FORMULA_NESTING);
    hmg_put(t, call.function ? call.function->name : "");
    hmg_put(t, "(");
    char *start = t->out;
    if (call.name)
        hmg_put(t, call.function ? call.order : "(");
    t->brackets[++t->depth] = (hmg_bracket){
        .opening = t->at - 1, .call = call, .start = start, .argument = t->out, .branch = t->out};
    return HMG_OK;
}

static hmg_status put_value(hmg_translator *t, const char *text)
{
    hmg_put(t, text);
    hmg_end_value(t);
    return HMG_OK;
}

static hmg_status read_number(hmg_translator *t)
{
    double value = 0;
    const char *end = hmg_scan_number(t->at, '.', &value);
    if (end == t->at || end > t->source.end)
        return hmg_refuse_character(t, "a number, a name or '('");
    if (!isfinite(value))
        return hmg_refuse_at(t, t->at, "the number is too large to be finite");
    int length = 0;
    if (end[-1] == '.' && hmg_find_operator((hmg_span){end - 1, t->source.end}, &length) && length > 2)
        end--; /* as in 1.lt.x */
    for (; t->at < end; t->at++)
        hmg_put(t, (char[]){hmg_is_letter(*t->at) ? 'e' : *t->at, '\0'});
    hmg_end_value(t);
    return HMG_OK;
}

static hmg_status refuse_function(const hmg_translator *t, hmg_span name)
{
    if (hmg_find_name(t->names, name))
        return hmg_refuse_at(t, name.end, "'%.*s' takes no arguments: an operator such as * is missing",
                             HMG_SHOW(name));
    const char *known[HMG_NUM_FUNCTIONS + 1] = {0};
    for (int f = 0; f < HMG_NUM_FUNCTIONS; f++)
        known[f] = hmg_functions[f].name;
    const hmg_phrase nearest = hmg_suggest_words(name, known, "", false),
                     all = hmg_list_words(known, "", "and");
    return hmg_refuse_at(t, name.begin, "unknown function '%.*s'%s: there are %s; a choice is c ? a : b",
                         HMG_SHOW(name), nearest.text, all.text);
}

static hmg_status refuse_name(const hmg_translator *t, hmg_span name)
{
    hmg_call call;
    if (hmg_is_word(name, "nan") || hmg_is_word(name, "inf") || hmg_is_word(name, "infinity"))
        return hmg_refuse_at(t, name.begin, "'%.*s' is not a finite number", HMG_SHOW(name));
    if (hmg_is_word(name, "if"))
        return hmg_refuse_at(t, name.begin, "write a choice as c ? a : b, as in x < 0.5 ? 1 : 100");
    if (hmg_is_reserved(name) && hmg_find_call(name, &call))
        return hmg_refuse_at(t, t->at, "%s needs its argument in brackets", call.name);

    HMG_SCRATCH(scratch);
    const char **known = NULL;
    const int num_names = t->names ? t->names->count : 0;
    HMG_NEW(&scratch, known, t->num_variables + num_names + 2, t->error);
    for (int v = 0; v < t->num_variables; v++)
        known[v] = hmg_variable_names[v];
    known[t->num_variables] = "pi";
    for (int i = 0; i < num_names; i++)
        known[t->num_variables + 1 + i] = t->names->entries[i].given.name;
    const hmg_phrase nearest = hmg_suggest_words(name, known, "", false),
                     all = hmg_list_words(known, "", "and");
    return hmg_refuse_at(t, name.begin, "unknown name '%.*s'%s: there are %s; -define and -field add others",
                         HMG_SHOW(name), nearest.text, all.text);
}

static int find_variable(const hmg_translator *t, hmg_span name)
{
    for (int v = 0; v < t->num_variables; v++)
        if (hmg_is_word(name, hmg_variable_names[v]))
            return v;
    return HMG_NONE;
}

static hmg_status expand(hmg_translator *t, hmg_span name, hmg_name *entry)
{
    const int variable = find_variable(t, name);
    if (variable != HMG_NONE && t->names->depth == 0 && hmg_starts_with(name, hmg_variable_names[variable]))
        return hmg_refuse_at(t, name.begin,
                             "'%.*s' has a meaning of its own in -tau: give yours another name",
                             HMG_SHOW(name));
    HMG_TRY(hmg_resolve_name(t->names, entry, t->error));
    const hmg_formula *meaning = &entry->formula;
    for (int v = t->num_variables; v < HMG_NUM_VARIABLES; v++)
        if (meaning->variables >> v & 1)
            return hmg_refuse_at(t, name.begin, "the definition of '%.*s' uses %s, which only -tau knows",
                                 HMG_SHOW(name), hmg_variable_names[v]);
    t->variables |= meaning->variables;
    if (meaning->variables == 0) {
        char number[32];
        snprintf(number, sizeof number, signbit(meaning->value) ? "(%.17g)" : "%.17g", meaning->value);
        return put_value(t, number);
    }
    hmg_put(t, "(");
    hmg_put(t, meaning->text);
    return put_value(t, ")");
}

static hmg_span take_name(hmg_translator *t)
{
    hmg_span name = {t->at, t->at};
    while (name.end < t->source.end && hmg_is_in_name(*name.end))
        name.end++;
    t->at = name.end;
    hmg_skip_spaces(t);
    return name;
}

/* `not` takes in a whole comparison, as in Python and Fortran. */
static hmg_status open_negation(hmg_translator *t, const char *where)
{
    hmg_bracket *inner = &t->brackets[t->depth];
    if (t->out > inner->branch && !strchr("&|(", t->out[-1]) && t->out != inner->condition)
        return hmg_refuse_at(t, where, "put brackets around this 'not' and what it negates");
    hmg_put(t, "(0==(");
    inner->loose_nots++;
    return HMG_OK;
}

static hmg_status read_name(hmg_translator *t)
{
    const int prefix = hmg_module_length(hmg_unread(t));
    t->at += prefix;
    const hmg_span name = take_name(t);
    hmg_call call;
    if (hmg_take(t, "("))
        return hmg_find_call(name, &call) ? open_bracket(t, call) : refuse_function(t, name);
    if (hmg_is_word(name, "not"))
        return open_negation(t, name.begin);
    if (hmg_is_word(name, "pi") || hmg_is_word(name, "_pi"))
        return put_value(t, "pi");
    if (prefix > 0 && hmg_is_word(name, "e"))
        return put_value(t, "exp(1)");
    hmg_name *entry = hmg_find_name(t->names, name);
    if (entry)
        return expand(t, name, entry);
    if (hmg_is_word(name, "m_pi"))
        return put_value(t, "pi");
    const int variable = find_variable(t, name);
    if (variable == HMG_NONE)
        return refuse_name(t, name);
    t->variables |= hmg_only_variable(variable);
    return put_value(t, hmg_variable_names[variable]);
}

hmg_status hmg_read_operand(hmg_translator *t)
{
    bool negative = false;
    for (;; hmg_skip_spaces(t)) {
        if (hmg_take(t, "-") || hmg_take(t, "\u2212"))
            negative = !negative;
        else if (!hmg_take(t, "+"))
            break;
    }
    const char *where = t->at;
    if (where == t->source.end)
        return hmg_refuse_at(t, where, "a value is missing");
    hmg_put(t, negative ? "-" : "");
    if (hmg_take(t, "("))
        return open_bracket(t, (hmg_call){0});
    if (hmg_take(t, "\u03C0"))
        return put_value(t, "pi");
    if (hmg_take(t, ".not."))
        return open_negation(t, where);
    if (hmg_take(t, "!") || hmg_take(t, "~")) {
        hmg_put(t, "(0==");
        t->brackets[t->depth].tight_nots++;
        return HMG_OK;
    }
    if (*where == '[' || *where == '{')
        return hmg_refuse_at(t, where,
                             "group with round brackets; a list must be a flag's whole value, as in "
                             "-kappa '[2*a, b; b, c]'");
    return hmg_is_letter(*where) || *where == '_' ? read_name(t) : read_number(t);
}

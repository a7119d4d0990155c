/* The syntax of a formula. muparser would take 1,5 for 5, x=3 for an assignment and 0<x<1 for (0<x)<1, and it
 * knows neither ** nor a space before a function's bracket. So the formula is checked here, token by token,
 * and written again in a form that it cannot mistake. */
#include "syntax.h"

#include "hmg/problem.h"
#include "program.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

enum { MUPARSER_MAX_LENGTH = 20000 };

/* The formula as a whole, or the inside of one pair of brackets. */
typedef struct {
    const char *opening;
    const hmg_function *function; /* whose arguments these are; NULL for plain brackets */
    int commas;
    int open_questions; /* each ? that still lacks its : */
    bool compared;      /* since the last &&, ||, ?, : or comma */
    bool follows_logic; /* the last of those was && or || */
} bracket;

typedef struct {
    hmg_span source;
    const char *at; /* the next token */
    char *out;      /* the end of the translation */
    int num_variables;
    unsigned variables;
    bool wants_value; /* as at the start and after an operator */
    int depth;
    bracket brackets[HMG_MAX_FORMULA_NESTING + 1]; /* [depth + 1] the outermost first */
    hmg_error *error;
} translator;

static bool continues_character(char byte)
{
    return ((unsigned char)byte & 0xC0) == 0x80;
}

/* Fails with the cause, then the formula around `where`, then a caret under that place. */
HMG_PRINTF(3, 4) static hmg_status refuse(const translator *t, const char *where, const char *format, ...)
{
    char cause[1000];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);

    enum { BEFORE = 60, AFTER = 30 };
    const char *first = where - HMG_MIN(where - t->source.begin, BEFORE);
    const char *last = where + HMG_MIN(t->source.end - where, AFTER);
    char shown[BEFORE + AFTER + 1] = "";
    int column = 0;
    for (const char *at = first; at < last; at++) {
        shown[at - first] = (unsigned char)*at < ' ' ? ' ' : *at;
        column += at < where && !continues_character(*at);
    }
    return HMG_FAIL(t->error, HMG_BAD_INPUT, "%s, at position %d of the formula\n    %s\n    %*s^", cause,
                    (int)(where - t->source.begin) + 1, shown, column, "");
}

static void skip_spaces(translator *t)
{
    for (int length = 1; length > 0; t->at += length)
        length = hmg_space_length((hmg_span){t->at, t->source.end});
}

/* Moves past `token` if that comes next. */
static bool take(translator *t, const char *token)
{
    const bool found = hmg_starts_with((hmg_span){t->at, t->source.end}, token);
    if (found)
        t->at += strlen(token);
    return found;
}

static bool take_minus(translator *t)
{
    return take(t, "-") || take(t, "\u2212");
}

static void put(translator *t, const char *token)
{
    t->out = stpcpy(t->out, token);
}

static hmg_status refuse_character(const translator *t, const char *wanted)
{
    hmg_span character = {t->at, t->at + 1};
    while (character.end < t->source.end && continues_character(*character.end))
        character.end++;
    return refuse(t, t->at, "expected %s but found '%.*s'", wanted, HMG_SHOW(character));
}

static hmg_status open_bracket(translator *t, const hmg_function *function)
{
    if (t->depth == HMG_MAX_FORMULA_NESTING)
        return refuse(t, t->at - 1, "brackets are nested deeper than the limit of %d",
                      HMG_MAX_FORMULA_NESTING);
    t->brackets[++t->depth] = (bracket){.opening = t->at - 1, .function = function};
    put(t, "(");
    return HMG_OK;
}

static hmg_status read_number(translator *t)
{
    double value = 0;
    const char *end = hmg_scan_number(t->at, '.', &value);
    if (end == t->at || end > t->source.end)
        return refuse_character(t, "a number, a name or '('");
    if (!isfinite(value))
        return refuse(t, t->at, "the number is too large to be finite");
    for (; t->at < end; t->at++)
        *t->out++ = hmg_is_letter(*t->at) ? 'e' : *t->at;
    t->wants_value = false;
    return HMG_OK;
}

static hmg_status refuse_name(const translator *t, hmg_span name)
{
    const char *functions[HMG_NUM_FUNCTIONS + 1] = {0}, *values[HMG_NUM_VARIABLES + 2] = {0};
    for (int f = 0; f < HMG_NUM_FUNCTIONS; f++)
        functions[f] = hmg_functions[f].name;
    for (int v = 0; v < t->num_variables; v++)
        values[v] = hmg_variable_names[v];
    values[t->num_variables] = "pi";

    if (hmg_is_word(name, "nan") || hmg_is_word(name, "inf") || hmg_is_word(name, "infinity"))
        return refuse(t, name.begin, "'%.*s' is not a finite number", HMG_SHOW(name));
    const bool is_call = t->at < t->source.end && *t->at == '(';
    const hmg_phrase nearest = hmg_suggest_words(name, is_call ? functions : values, "", false);
    const hmg_phrase all = hmg_list_words(is_call ? functions : values, "", "and");
    return refuse(t, name.begin, "unknown %s '%.*s'%s: there are %s", is_call ? "function" : "name",
                  HMG_SHOW(name), nearest.text, all.text);
}

static hmg_status read_name(translator *t)
{
    hmg_span name = {t->at, t->at};
    while (name.end < t->source.end &&
           (hmg_is_letter(*name.end) || hmg_is_digit(*name.end) || *name.end == '_'))
        name.end++;
    t->at = name.end;
    skip_spaces(t);

    for (int f = 0; f < HMG_NUM_FUNCTIONS; f++) {
        if (!hmg_is_word(name, hmg_functions[f].name))
            continue;
        if (!take(t, "("))
            return refuse(t, t->at, "%s needs its argument in brackets", hmg_functions[f].name);
        put(t, hmg_functions[f].name);
        return open_bracket(t, &hmg_functions[f]);
    }
    t->wants_value = false;
    for (int v = 0; v < t->num_variables; v++) {
        if (hmg_is_word(name, hmg_variable_names[v])) {
            t->variables |= 1U << v;
            put(t, hmg_variable_names[v]);
            return HMG_OK;
        }
    }
    if (!hmg_is_word(name, "pi") && !hmg_is_word(name, "_pi"))
        return refuse_name(t, name);
    put(t, "pi");
    return HMG_OK;
}

/* Any signs, and then a number, a name or an opening bracket. */
static hmg_status read_value(translator *t)
{
    bool negative = false;
    for (;; skip_spaces(t)) {
        if (take_minus(t))
            negative = !negative;
        else if (!take(t, "+"))
            break;
    }
    if (t->at == t->source.end)
        return refuse(t, t->at, "a value is missing");
    put(t, negative ? "-" : "");
    if (take(t, "("))
        return open_bracket(t, NULL);
    if (take(t, "\u03C0")) {
        put(t, "pi");
        t->wants_value = false;
        return HMG_OK;
    }
    return hmg_is_letter(*t->at) || *t->at == '_' ? read_name(t) : read_number(t);
}

/* muparser cuts a constant to an integer before && or ||, so their operands must all be comparisons. */
static void end_operand(translator *t, bool precedes_logic)
{
    bracket *inner = &t->brackets[t->depth];
    if ((inner->follows_logic || precedes_logic) && !inner->compared)
        put(t, "!=0");
    inner->compared = false;
    inner->follows_logic = precedes_logic;
}

static hmg_status end_argument(translator *t, const char *where)
{
    if (t->brackets[t->depth].open_questions > 0)
        return refuse(t, where, "the ':' of 'a ? b : c' is missing");
    end_operand(t, false);
    return HMG_OK;
}

static hmg_status read_comma(translator *t, const char *where)
{
    bracket *inner = &t->brackets[t->depth];
    if (!inner->function)
        return refuse(t, where,
                      "a comma can only separate a function's arguments: write decimals with a point, as in "
                      "1.5, and lists in square brackets");
    inner->commas++;
    HMG_TRY(end_argument(t, where));
    put(t, ",");
    return HMG_OK;
}

static hmg_status close_bracket(translator *t, const char *where)
{
    if (t->depth == 0)
        return refuse(t, where, "this ')' closes no bracket");
    HMG_TRY(end_argument(t, where));
    const bracket *inner = &t->brackets[t->depth--];
    const hmg_function *function = inner->function;
    if (function && !function->variadic && inner->commas != (function->binary != NULL))
        return refuse(t, inner->opening, "%s takes %s, not %d", function->name,
                      function->binary ? "2 arguments" : "1 argument", inner->commas + 1);
    put(t, ")");
    t->wants_value = false;
    return HMG_OK;
}

/* Copies the first of the tokens that comes next, if any does. */
static bool copy_any(translator *t, const char *const *tokens)
{
    for (; *tokens; tokens++) {
        if (take(t, *tokens)) {
            put(t, *tokens);
            return true;
        }
    }
    return false;
}

static hmg_status refuse_operator(const translator *t)
{
    const char next = *t->at;
    if (next == '=')
        return refuse(t, t->at, "a formula cannot assign: write == to compare");
    if (next == '&' || next == '|')
        return refuse(t, t->at, "write && for 'and', and || for 'or'");
    if (hmg_is_letter(next) || hmg_is_digit(next) || next == '(')
        return refuse(t, t->at, "an operator such as * is missing");
    return refuse_character(t, "an operator");
}

static hmg_status read_operator(translator *t)
{
    static const char *const arithmetic[] = {"+", "*", "/", "^", NULL};
    static const char *const comparisons[] = {"<=", ">=", "==", "!=", "<", ">", NULL};
    bracket *inner = &t->brackets[t->depth];
    const char *where = t->at;
    t->wants_value = true;
    if (take(t, ")"))
        return close_bracket(t, where);
    if (take(t, ","))
        return read_comma(t, where);

    if (take(t, "**")) {
        put(t, "^");
    } else if (take_minus(t)) {
        put(t, "-");
    } else if (copy_any(t, comparisons)) {
        if (inner->compared)
            return refuse(t, where, "comparisons cannot be chained: write a < b && b < c");
        inner->compared = true;
    } else if (take(t, "&&") || take(t, "||")) {
        end_operand(t, true);
        put(t, *where == '&' ? "&&" : "||");
    } else if (take(t, "?") || take(t, ":")) {
        end_operand(t, false);
        put(t, *where == '?' ? "?" : ":");
        inner->open_questions += *where == '?' ? 1 : -1;
        if (inner->open_questions < 0)
            return refuse(t, where, "this ':' follows no '?'");
    } else if (!copy_any(t, arithmetic)) {
        return refuse_operator(t);
    }
    return HMG_OK;
}

hmg_status hmg_formula_parse(hmg_arena *arena, hmg_span source, int num_variables, hmg_formula *formula,
                             hmg_error *error)
{
    source = hmg_trim(source);
    const hmg_offset length = source.end - source.begin;
    HMG_CHECK(length > 0, error, HMG_BAD_INPUT, "a formula is empty");
    HMG_CHECK(length <= HMG_MAX_FORMULA_LENGTH, error, HMG_BAD_INPUT,
              "the formula is too long: it has %lld characters, and the limit is %d", (long long)length,
              HMG_MAX_FORMULA_LENGTH);
    char *text = NULL;
    HMG_NEW(arena, text, 2 * length + 3, error); /* at worst, x&&x becomes x!=0&&x!=0 */

    translator t = {.source = source,
                    .at = source.begin,
                    .out = text,
                    .num_variables = num_variables,
                    .wants_value = true,
                    .error = error};
    while (t.at < source.end || t.wants_value) {
        HMG_TRY(t.wants_value ? read_value(&t) : read_operator(&t));
        skip_spaces(&t);
    }
    if (t.depth > 0)
        return refuse(&t, t.brackets[t.depth].opening, "this '(' is never closed");
    HMG_TRY(end_argument(&t, source.end));
    HMG_CHECK(t.out - text < MUPARSER_MAX_LENGTH, error, HMG_BAD_INPUT,
              "the formula is too long: it has more && and || than muparser can take");
    *formula = (hmg_formula){.text = text, .variables = t.variables};
    return t.variables == 0 ? hmg_formula_evaluate_constant(formula, error)
                            : hmg_formula_list_steps(arena, formula, error);
}

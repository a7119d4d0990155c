/* The syntax of a formula. muparser would take 1,5 for 5, x=3 for an assignment and 0<x<1 for (0<x)<1, and it
 * knows neither ** nor a space before a function's bracket. So the formula is checked here, token by token,
 * and written again in a form that it cannot mistake. */
#include "syntax.h"

#include "program.h"
#include "special.h"
#include "translator.h"

#include <string.h>

enum { MUPARSER_MAX_LENGTH = 20000 };

static void reverse(char *begin, char *end)
{
    for (; end - begin > 1; begin++, end--) {
        const char first = *begin;
        *begin = end[-1];
        end[-1] = first;
    }
}

/* Moves the translation from `middle` on to `begin`, for a condition that was written after its branches. */
static void bring_forward(const hmg_translator *t, char *begin, char *middle)
{
    if (t->is_too_long)
        return;
    reverse(begin, middle);
    reverse(middle, t->out);
    reverse(begin, t->out);
}

/* muparser cuts a constant to an integer before && or ||, so their operands must all be comparisons. */
static void end_operand(hmg_translator *t, bool precedes_logic)
{
    hmg_bracket *inner = &t->brackets[t->depth];
    for (; inner->loose_nots > 0; inner->loose_nots--)
        hmg_put(t, "))");
    if ((inner->follows_logic || precedes_logic) && !inner->compared)
        hmg_put(t, "!=0");
    inner->compared = false;
    inner->follows_logic = precedes_logic;
}

/* ---- Choices ---- */

static hmg_status end_branch(hmg_translator *t, const char *where)
{
    if (t->brackets[t->depth].condition)
        return hmg_refuse_at(t, where, "the 'else' of 'a if c else b' is missing; c ? a : b says the same");
    end_operand(t, false);
    return HMG_OK;
}

static hmg_status read_question_or_colon(hmg_translator *t, const char *where)
{
    hmg_bracket *inner = &t->brackets[t->depth];
    HMG_TRY(end_branch(t, where));
    hmg_put(t, *where == '?' ? "?" : ":");
    inner->branch = t->out;
    inner->open_questions += *where == '?' ? 1 : -1;
    return inner->open_questions < 0 ? hmg_refuse_at(t, where, "this ':' follows no '?'") : HMG_OK;
}

static hmg_status read_if(hmg_translator *t, const char *where)
{
    HMG_TRY(end_branch(t, where));
    t->brackets[t->depth].condition = t->out;
    return HMG_OK;
}

static hmg_status read_else(hmg_translator *t, const char *where)
{
    hmg_bracket *inner = &t->brackets[t->depth];
    if (!inner->condition)
        return hmg_refuse_at(t, where, "this 'else' follows no 'if': write a choice as c ? a : b");
    end_operand(t, false);
    hmg_put(t, "?");
    bring_forward(t, inner->branch, inner->condition);
    hmg_put(t, ":");
    inner->branch = t->out;
    inner->condition = NULL;
    return HMG_OK;
}

/* ---- Arguments and brackets ---- */

static hmg_status end_argument(hmg_translator *t, const char *where)
{
    if (t->brackets[t->depth].open_questions > 0)
        return hmg_refuse_at(t, where, "the ':' of 'a ? b : c' is missing");
    return end_branch(t, where);
}

static bool is_order(hmg_span text)
{
    int64_t order = 0;
    return hmg_parse_integer(text, &order) && order >= 0 && order <= HMG_MAX_BESSEL_ORDER;
}

static hmg_status read_comma(hmg_translator *t, const char *where)
{
    hmg_bracket *inner = &t->brackets[t->depth];
    const hmg_call *call = &inner->call;
    if (!call->name)
        return hmg_refuse_at(t, where,
                             "a comma can only separate a function's arguments: write decimals with a point, "
                             "as in 1.5, and lists in square brackets");
    HMG_TRY(end_argument(t, where));
    if (call->function && hmg_takes_order(call->function) && call->num_arguments == 2 && inner->commas == 0 &&
        !is_order((hmg_span){inner->argument, t->out}))
        return hmg_refuse_at(t, inner->opening + 1, "%s takes the order first: a whole number from 0 to %d",
                             call->name, HMG_MAX_BESSEL_ORDER);
    hmg_put(t,
            call->function || inner->commas >= call->num_arguments ? "," : call->separators[inner->commas]);
    inner->commas++;
    inner->argument = inner->branch = t->out;
    return HMG_OK;
}

/* Python negates all of `not (a) * b`, and Matlab only a. */
static hmg_status check_after_not(hmg_translator *t)
{
    int length = 0;
    hmg_skip_spaces(t);
    const char *next = hmg_find_operator(hmg_unread(t), &length);
    if (next && !strchr("&|", *next))
        return hmg_refuse_at(t, t->at,
                             "it is not clear how far 'not' reaches: write !(...) around all it negates");
    return HMG_OK;
}

static hmg_status close_bracket(hmg_translator *t, const char *where)
{
    if (t->depth == 0)
        return hmg_refuse_at(t, where, "this ')' closes no bracket");
    HMG_TRY(end_argument(t, where));
    const hmg_bracket *inner = &t->brackets[t->depth--];
    const hmg_call *call = &inner->call;
    if (call->num_arguments != 0 && inner->commas + 1 != call->num_arguments)
        return hmg_refuse_at(t, inner->opening, "%s takes %d argument%s, not %d%s", call->name,
                             call->num_arguments, call->num_arguments > 1 ? "s" : "", inner->commas + 1,
                             call->num_arguments == 3 ? "; a choice can also be written c ? a : b" : "");
    hmg_put(t, call->name && !call->function ? call->separators[inner->commas] : ")");
    if (call->ends_with_condition) {
        bring_forward(t, inner->start, inner->argument - 1);
        hmg_put(t, ")");
    }
    hmg_end_value(t);
    return call->name && strcmp(call->name, "not") == 0 ? check_after_not(t) : HMG_OK;
}

/* ---- Operators ---- */

static hmg_status refuse_operator(const hmg_translator *t)
{
    const char next = *t->at;
    if (next == '=')
        return hmg_refuse_at(t, t->at, "a formula cannot assign: write == to compare");
    if (next == '%')
        return hmg_refuse_at(t, t->at, "write mod(a, b) for a remainder");
    if (hmg_token_length(hmg_unread(t), "then") > 0)
        return hmg_refuse_at(t, t->at, "write a choice as c ? a : b");
    if (hmg_is_letter(next) || hmg_is_digit(next) || next == '(')
        return hmg_refuse_at(t, t->at, "an operator such as * is missing");
    return hmg_refuse_character(t, "an operator");
}

static hmg_status read_operator(hmg_translator *t)
{
    hmg_bracket *inner = &t->brackets[t->depth];
    const char *where = t->at;
    t->wants_value = true;
    if (hmg_take(t, ")"))
        return close_bracket(t, where);
    if (hmg_take(t, ","))
        return read_comma(t, where);
    if (hmg_take(t, "?") || hmg_take(t, ":"))
        return read_question_or_colon(t, where);
    if (hmg_take(t, "if"))
        return read_if(t, where);
    if (hmg_take(t, "else"))
        return read_else(t, where);
    if (hmg_take(t, "//"))
        return hmg_refuse_at(t, where, "write floor(a / b) for a whole quotient");

    int length = 0;
    const char *ours = hmg_find_operator(hmg_unread(t), &length);
    if (!ours)
        return refuse_operator(t);
    t->at += length;
    if (strchr("<>=!", *ours)) {
        if (inner->compared)
            return hmg_refuse_at(t, where, "comparisons cannot be chained: write a < b && b < c");
        inner->compared = true;
    } else if (strchr("&|", *ours)) {
        end_operand(t, true);
    }
    hmg_put(t, ours);
    return HMG_OK;
}

static hmg_status translate(hmg_translator *t)
{
    while (!t->is_too_long && (t->at < t->source.end || t->wants_value)) {
        HMG_TRY(t->wants_value ? hmg_read_operand(t) : read_operator(t));
        hmg_skip_spaces(t);
    }
    if (!t->is_too_long && t->depth > 0)
        return hmg_refuse_at(t, t->brackets[t->depth].opening, "this '(' is never closed");
    if (!t->is_too_long)
        HMG_TRY(end_argument(t, t->source.end));
    HMG_CHECK(!t->is_too_long, t->error, HMG_BAD_INPUT,
              "the formula is too long: with its definitions and its logic written out, it passes the limit "
              "of %d characters",
              MUPARSER_MAX_LENGTH);
    return HMG_OK;
}

hmg_status hmg_formula_parse(hmg_arena *arena, hmg_span source, hmg_scope scope, hmg_formula *formula,
                             hmg_error *error)
{
    source = hmg_trim(source);
    const hmg_offset length = source.end - source.begin;
    HMG_CHECK(length > 0, error, HMG_BAD_INPUT, "a formula is empty");
    HMG_CHECK(length <= HMG_MAX_FORMULA_LENGTH, error, HMG_BAD_INPUT,
              "the formula is too long: it has %lld characters, and the limit is %d", (long long)length,
              HMG_MAX_FORMULA_LENGTH);
    char room[MUPARSER_MAX_LENGTH];
    hmg_translator t = {.source = source,
                        .at = source.begin,
                        .out = room,
                        .limit = room + sizeof room,
                        .names = scope.names,
                        .num_variables = scope.num_variables,
                        .wants_value = true,
                        .brackets = {{.branch = room}},
                        .error = error};
    HMG_TRY(translate(&t));
    *formula =
        (hmg_formula){.text = hmg_span_copy(arena, (hmg_span){room, t.out}, error), .variables = t.variables};
    if (!formula->text)
        return HMG_SYSTEM_FAILURE;
    return t.variables == 0 ? hmg_formula_evaluate_constant(formula, error)
                            : hmg_formula_list_steps(arena, formula, error);
}

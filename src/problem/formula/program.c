/* Reads a formula's text with muparser's precedence: -x^2 is -(x^2), and ^ and ?: group from the right. */
#include "program.h"

#include <math.h>
#include <string.h>

enum { CHOICE, DISJUNCTION, CONJUNCTION, COMPARISON, SUM, PRODUCT, POWER };

/* A token comes before any that it starts with. */
static const struct {
    const char *token;
    int precedence;
    hmg_operation operation;
} operators[] = {
    {"?", CHOICE, HMG_CHOOSE},
    {"||", DISJUNCTION, HMG_OR},
    {"&&", CONJUNCTION, HMG_AND},
    {"<=", COMPARISON, HMG_LESS_OR_EQUAL},
    {">=", COMPARISON, HMG_GREATER_OR_EQUAL},
    {"==", COMPARISON, HMG_EQUAL},
    {"!=", COMPARISON, HMG_UNEQUAL},
    {"<", COMPARISON, HMG_LESS},
    {">", COMPARISON, HMG_GREATER},
    {"+", SUM, HMG_ADD},
    {"-", SUM, HMG_SUBTRACT},
    {"*", PRODUCT, HMG_MULTIPLY},
    {"/", PRODUCT, HMG_DIVIDE},
    {"^", POWER, HMG_RAISE},
};

typedef struct {
    const char *at;
    hmg_step *next;
} reader;

static void read_expression(reader *r, int least_precedence);

static void read_call(reader *r, int function)
{
    const hmg_step call = {.operation = HMG_CALL, .which = function};
    const bool is_variadic = hmg_functions[function].variadic != NULL;
    for (int count = 1; *r->at++ != ')'; count++) { /* past the bracket or a comma */
        read_expression(r, CHOICE);
        if (is_variadic && count > 1)
            *r->next++ = call;
    }
    if (!is_variadic)
        *r->next++ = call;
}

static void read_name(reader *r)
{
    hmg_span name = {r->at, r->at};
    while (hmg_is_letter(*name.end) || hmg_is_digit(*name.end))
        name.end++;
    r->at = name.end;
    for (int f = 0; f < HMG_NUM_FUNCTIONS; f++) {
        if (hmg_is_word(name, hmg_functions[f].name)) {
            read_call(r, f);
            return;
        }
    }
    hmg_step step = {.operation = HMG_PUSH_NUMBER, .number = M_PI};
    for (int v = 0; v < HMG_NUM_VARIABLES; v++)
        if (hmg_is_word(name, hmg_variable_names[v]))
            step = (hmg_step){.operation = HMG_PUSH_VARIABLE, .which = v};
    int64_t field = 0;
    if (*name.begin == 'f' && hmg_parse_integer((hmg_span){name.begin + 1, name.end}, &field))
        step = (hmg_step){.operation = HMG_PUSH_VARIABLE, .which = HMG_NUM_VARIABLES + (int)field};
    *r->next++ = step;
}

static void read_operand(reader *r)
{
    if (*r->at == '-') {
        r->at++;
        read_expression(r, POWER);
        *r->next++ = (hmg_step){.operation = HMG_NEGATE};
    } else if (*r->at == '(') {
        r->at++;
        read_expression(r, CHOICE);
        r->at++;
    } else if (hmg_is_letter(*r->at)) {
        read_name(r);
    } else {
        r->next->operation = HMG_PUSH_NUMBER;
        r->at = hmg_scan_number(r->at, '.', &r->next->number);
        r->next++;
    }
}

static int find_operator(const char *text)
{
    for (int i = 0; i < HMG_LENGTH(operators); i++)
        if (strncmp(text, operators[i].token, strlen(operators[i].token)) == 0)
            return i;
    return HMG_NONE;
}

static void read_expression(reader *r, int least_precedence)
{
    read_operand(r);
    for (int i = find_operator(r->at); i != HMG_NONE && operators[i].precedence >= least_precedence;
         i = find_operator(r->at)) {
        const int precedence = operators[i].precedence;
        r->at += strlen(operators[i].token);
        if (precedence == CHOICE) {
            read_expression(r, CHOICE);
            r->at++; /* the colon */
        }
        read_expression(r, precedence == CHOICE || precedence == POWER ? precedence : precedence + 1);
        *r->next++ = (hmg_step){.operation = operators[i].operation};
    }
}

hmg_status hmg_formula_list_steps(hmg_arena *arena, hmg_formula *formula, hmg_error *error)
{
    hmg_step *steps = NULL;
    HMG_NEW(arena, steps, (hmg_offset)strlen(formula->text), error); /* each takes a character at least */
    reader r = {formula->text, steps};
    read_expression(&r, CHOICE);
    formula->steps = steps;
    formula->num_steps = (int)(r.next - steps);
    return HMG_OK;
}

#include "dialects.h"

#include <string.h>
#include <strings.h>

/* clang-format off */
/* Another name, ours, and the order that the other implies. */
static const char *const aliases[][3] = {
    {"arcsin", "asin"}, {"arccos", "acos"}, {"arctan", "atan"}, {"arctan2", "atan2"},
    {"arcsinh", "asinh"}, {"arccosh", "acosh"}, {"arctanh", "atanh"},
    {"power", "pow"}, {"absolute", "abs"}, {"ceiling", "ceil"}, {"modulo", "mod"}, {"rem", "fmod"},
    {"minimum", "min"}, {"maximum", "max"}, {"fmin", "min"}, {"fmax", "max"},
    {"e1", "exp1"}, {"expint", "exp1"}, {"ei", "expi"},
    {"jn", "besselj"}, {"jv", "besselj"}, {"bessel_jn", "besselj"}, {"cyl_bessel_j", "besselj"},
    {"yn", "bessely"}, {"yv", "bessely"}, {"bessel_yn", "bessely"}, {"cyl_neumann", "bessely"},
    {"iv", "besseli"}, {"cyl_bessel_i", "besseli"},
    {"kn", "besselk"}, {"kv", "besselk"}, {"cyl_bessel_k", "besselk"},
    {"j0", "besselj", "0,"}, {"j1", "besselj", "1,"}, {"y0", "bessely", "0,"}, {"y1", "bessely", "1,"},
    {"i0", "besseli", "0,"}, {"i1", "besseli", "1,"}, {"k0", "besselk", "0,"}, {"k1", "besselk", "1,"},
    {"bessel_j0", "besselj", "0,"}, {"bessel_j1", "besselj", "1,"},
    {"bessel_y0", "bessely", "0,"}, {"bessel_y1", "bessely", "1,"},
};

/* Each opens with two brackets. */
static const hmg_call constructs[] = {
    {"if", .num_arguments = 3, .separators = {")?(", "):(", "))"}},
    {"ifelse", .num_arguments = 3, .separators = {")?(", "):(", "))"}},
    {"where", .num_arguments = 3, .separators = {")?(", "):(", "))"}},
    {"merge", .num_arguments = 3, .separators = {"):(", ")(", ")?"}, .ends_with_condition = true},
    {"and", .num_arguments = 2, .separators = {")!=0&&(", ")!=0)"}},
    {"logical_and", .num_arguments = 2, .separators = {")!=0&&(", ")!=0)"}},
    {"or", .num_arguments = 2, .separators = {")!=0||(", ")!=0)"}},
    {"logical_or", .num_arguments = 2, .separators = {")!=0||(", ")!=0)"}},
    {"not", .num_arguments = 1, .separators = {")==0)"}},
    {"logical_not", .num_arguments = 1, .separators = {")==0)"}},
};

/* Theirs and ours. A token comes before any that it starts with. */
static const char *const operators[][2] = {
    {"+", "+"}, {"-", "-"}, {"\u2212", "-"}, {"**", "^"}, {"^", "^"}, {".^", "^"},
    {"!=", "!="}, {"~=", "!="}, {"/=", "!="}, {"<>", "!="}, {".ne.", "!="}, {"\u2260", "!="},
    {"*", "*"}, {".*", "*"}, {"/", "/"}, {"./", "/"},
    {"<=", "<="}, {".le.", "<="}, {"\u2264", "<="}, {">=", ">="}, {".ge.", ">="}, {"\u2265", ">="},
    {"<", "<"}, {".lt.", "<"}, {">", ">"}, {".gt.", ">"}, {"==", "=="}, {".eq.", "=="},
    {"&&", "&&"}, {"&", "&&"}, {"and", "&&"}, {".and.", "&&"},
    {"||", "||"}, {"|", "||"}, {"or", "||"}, {".or.", "||"},
};
/* clang-format on */

bool hmg_find_call(hmg_span name, hmg_call *call)
{
    *call = (hmg_call){.order = ""};
    for (int i = 0; i < HMG_LENGTH(constructs); i++) {
        if (hmg_is_word(name, constructs[i].name)) {
            *call = constructs[i];
            return true;
        }
    }
    for (int i = 0; i < HMG_LENGTH(aliases) && !call->name; i++) {
        if (hmg_is_word(name, aliases[i][0])) {
            *call = (hmg_call){.name = aliases[i][0], .order = aliases[i][2] ? aliases[i][2] : ""};
            name = hmg_span_of(aliases[i][1]);
        }
    }
    for (const hmg_function *f = hmg_functions; f < hmg_functions + HMG_NUM_FUNCTIONS; f++) {
        if (hmg_is_word(name, f->name)) {
            call->name = call->name ? call->name : f->name;
            call->function = f;
            call->num_arguments = f->variadic ? 0 : 1 + (f->binary && !*call->order);
            return true;
        }
    }
    return false;
}

bool hmg_is_reserved(hmg_span name)
{
    static const char *const words[] = {"x",   "y",   "z",  "pi", "_pi", "else",
                                        "nan", "inf", "ln", "if", "or",  NULL};
    hmg_call call;
    return hmg_find_word(name, words) != HMG_NONE ||
           (name.end - name.begin > 2 && hmg_find_call(name, &call));
}

int hmg_token_length(hmg_span text, const char *token)
{
    const int length = (int)strlen(token);
    if (text.end - text.begin < length || strncasecmp(text.begin, token, (size_t)length) != 0)
        return 0;
    const char *next = text.begin + length;
    return hmg_is_letter(next[-1]) && next < text.end && hmg_is_in_name(*next) ? 0 : length;
}

int hmg_module_length(hmg_span text)
{
    static const char *const modules[] = {"np.",      "numpy.", "math.", "scipy.special.",
                                          "special.", "sp.",    "std::"};
    int length = 0;
    for (int i = 0; i < HMG_LENGTH(modules) && length == 0; i++)
        length = hmg_token_length(text, modules[i]);
    return length;
}

const char *hmg_find_operator(hmg_span text, int *length)
{
    for (int i = 0; i < HMG_LENGTH(operators); i++) {
        *length = hmg_token_length(text, operators[i][0]);
        if (*length > 0)
            return operators[i][1];
    }
    return NULL;
}

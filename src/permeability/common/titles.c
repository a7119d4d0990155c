/* The text above the first value: where it ends, and whether it changes what the values mean. */
#include "names.h"
#include "reading.h"

#include <string.h>

/* A title may hold some numbers. A row of values with a slip in it must not pass for one. */
static bool is_title_or_blank(hmg_scanner scanner)
{
    int64_t words = 0, numbers = 0;
    bool starts_with_word = false;
    for (hmg_span token; token = hmg_scanner_take_on_line(&scanner), !hmg_is_empty(token);) {
        while (*token.end == '/') { /* N/A and m/s are one word each */
            scanner.at = ++token.end;
            hmg_scanner ahead = scanner;
            const hmg_span more = hmg_scanner_take_on_line(&ahead);
            scanner.at = token.end = more.begin == token.end && *more.begin != '/' ? more.end : token.end;
        }
        const bool is_word = !hmg_is_value(token);
        starts_with_word |= words + numbers == 0 && is_word;
        words += is_word;
        numbers += !is_word;
    }
    return numbers <= (starts_with_word ? 2 * words : words);
}

hmg_scanner hmg_skip_titles(hmg_scanner scanner)
{
    while (*scanner.at && is_title_or_blank(scanner))
        hmg_scanner_take_line(&scanner);
    return scanner;
}

hmg_span hmg_uncomment(hmg_span line)
{
    const char *at = line.begin + strspn(line.begin, " \t");
    if (at >= line.end ||
        !(hmg_starts_comment(at) || *at == '%' || *at == '!' || (*at == '/' && at[1] == '/')))
        return line;
    for (const char mark = *at; at < line.end && *at == mark;)
        at++;
    return (hmg_span){at, line.end};
}

/* ---- What the words say ---- */

enum { MOST_WORDS = 100 };

typedef struct {
    int count;
    hmg_span at[MOST_WORDS + 3]; /* empty ones follow the last */
} word_list;

static bool is_in_word(char c)
{
    return hmg_is_letter(c) || hmg_is_digit(c) || (c && strchr("._+-^", c));
}

static void list_words(hmg_span line, word_list *words)
{
    words->count = 0;
    for (const char *at = line.begin; at < line.end && words->count < MOST_WORDS; at++) {
        const char *begin = at;
        while (at < line.end && is_in_word(*at))
            at++;
        if (at > begin)
            words->at[words->count++] = (hmg_span){begin, at - (at[-1] == '.' && at - begin > 1)};
    }
    for (int i = 0; i < 3; i++)
        words->at[words->count + i] = (hmg_span){line.end, line.end};
}

#define IS_ONE_OF(word, ...) (hmg_find_word(word, (const char *const[]){__VA_ARGS__, NULL}) != HMG_NONE)

/* The number that follows a word, as in "factor 2" and "factor of 2". */
static bool read_number_after(const hmg_span *word, double *value)
{
    return hmg_parse_real(word[1], value) ||
           (IS_ONE_OF(word[1], "of", "by", "is", "value", "values", "with") &&
            hmg_parse_real(word[2], value));
}

static bool is_power_of_ten(hmg_span word)
{
    word.begin += hmg_starts_with(word, "x");
    return hmg_starts_with(word, "10^") || hmg_starts_with(word, "1e") || hmg_starts_with(word, "1E");
}

static bool gives_factor(const word_list *words, int i)
{
    const hmg_span *word = &words->at[i];
    const bool leads =
        i == 0 || IS_ONE_OF(word[-1], "scale", "scaling", "conversion", "multiplication", "unit", "internal");
    double factor = 1;
    if (IS_ONE_OF(*word, "multiplier", "multiply", "multiplied", "divide", "divided", "scaled", "cnstnt",
                  "scale_factor") ||
        (leads && IS_ONE_OF(*word, "factor", "scale")) || (i == 0 && hmg_starts_with(*word, "INTERNAL")) ||
        (i > 0 && IS_ONE_OF(*word, "x", "times") &&
         (hmg_is_word(word[-1], "values") || hmg_read_name(word[-1]).role <= HMG_K_ANY)))
        if (read_number_after(word, &factor) && factor != 1)
            return true;
    if (!is_power_of_ten(*word))
        return false;
    return *word->begin == 'x' || (i == 0 ? hmg_is_unit(word[1]) : word->begin[-1] == '*') ||
           (i > 0 && IS_ONE_OF(word[-1], "x", "in", "times", "by", "unit", "units")) ||
           (i > 0 && word->begin[-1] == '(' && hmg_is_unit(word[1])) ||
           (i > 1 && IS_ONE_OF(word[-2], "unit", "units", "multiples"));
}

/* "log10 K" and "ln(permeability)" do; "well log", "log-normal" and "variance of ln K" do not. */
static bool gives_logarithm(const word_list *words)
{
    bool found = false;
    for (int i = 0; i < words->count; i++) {
        const hmg_span *word = &words->at[i];
        if (IS_ONE_OF(*word, "variance", "var", "sigma", "std", "sd", "deviation", "mean", "normal", "exp"))
            return false;
        const hmg_name name = hmg_read_name(*word),
                       next = hmg_read_name(word[hmg_is_word(word[1], "of") ? 2 : 1]);
        found |= (name.logarithm != HMG_NO_LOG && name.role <= HMG_K_ANY) || hmg_is_word(*word, "log10") ||
                 (IS_ONE_OF(*word, "ln", "log", "logarithm") && next.role <= HMG_K_ANY);
    }
    return found;
}

static bool gives_other_order(const word_list *words, int i)
{
    const hmg_span *word = &words->at[i];
    return (IS_ONE_OF(*word, "y", "z") &&
            hmg_is_word(word[IS_ONE_OF(word[1], "runs", "varies", "varying") ? 2 : 1], "fastest")) ||
           (hmg_is_word(word[0], "north") && hmg_is_word(word[1], "to") && hmg_is_word(word[2], "south") &&
            i > 0 && IS_ONE_OF(word[-1], "rows", "run", "ordered")) ||
           (IS_ONE_OF(*word, "top", "north", "northern") && hmg_is_word(word[1], "row") &&
            hmg_is_word(word[2], "first"));
}

/* As 60x220 or 60 x 220 x 85. */
static void note_product(const char *at, hmg_title_notes *notes)
{
    int64_t dims[3] = {1, 1, 1};
    int count = 0;
    for (const char *next = at; count < 3;) {
        const hmg_span digits = {next, next + strspn(next, "0123456789")};
        if (!hmg_parse_integer(digits, &dims[count]))
            return;
        count++;
        next = digits.end + strspn(digits.end, " ");
        if (*next != 'x' && *next != 'X')
            break;
        next += 1 + strspn(next + 1, " ");
    }
    if (count > 1) {
        memcpy(notes->dims, dims, sizeof dims);
        notes->dims_at = at;
    }
}

static void take_notes(hmg_reading *r, const hmg_span *word, hmg_title_notes *notes)
{
    const int axis = hmg_find_word(
        *word, (const char *const[]){"nx", "ny", "nz", "ncols", "nrows", "nlay", "ncol", "nrow", NULL});
    int64_t count = 0;
    if (axis != HMG_NONE && hmg_parse_integer(word[1], &count)) {
        if (!notes->names_axes)
            *notes = (hmg_title_notes){{0, 0, 1}, word->begin, true, notes->not_kx};
        notes->dims[axis % 3] = count;
    }
    if (!notes->dims_at)
        note_product(word->begin, notes);
    double marker = 0;
    if (IS_ONE_OF(*word, "nodata", "nodata_value", "no_data", "missing_value", "fill_value", "_FillValue") ||
        (IS_ONE_OF(*word, "missing", "null") && IS_ONE_OF(word[1], "value", "values")))
        if (read_number_after(word, &marker)) {
            r->has_nodata = true;
            r->nodata = marker;
        }
}

hmg_status hmg_interpret_titles(hmg_reading *r, hmg_span titles, hmg_title_notes *notes)
{
    *notes = (hmg_title_notes){0};
    bool names_direction = false;
    word_list words;
    for (hmg_scanner lines = {.at = titles.begin}; lines.at < titles.end;) {
        const hmg_span line = hmg_trim(hmg_scanner_take_line(&lines));
        list_words(hmg_uncomment(line), &words);
        const char *cause = NULL;
        if (r->file->scale == 0 && !r->names_logarithm && gives_logarithm(&words))
            cause = "speaks of logarithms: put them in a column under the heading log10(K) or ln(K), or give "
                    "-kappa_scale 1 if the values are K itself";
        for (int i = 0; i < words.count; i++) {
            if (r->file->scale == 0 && gives_factor(&words, i))
                cause = "speaks of a factor: give it with -kappa_scale, which may be 1";
            if (gives_other_order(&words, i))
                cause =
                    "speaks of another order than hmg's, in which x runs fastest and y rises: reorder the "
                    "values, or give them in a table with columns x and y";
            take_notes(r, &words.at[i], notes);
            const hmg_role role = names_direction ? HMG_UNKNOWN : hmg_read_name(words.at[i]).role;
            names_direction |= role <= HMG_KZ;
            notes->not_kx = role == HMG_KY || role == HMG_KZ ? words.at[i].begin : notes->not_kx;
        }
        if (cause)
            return hmg_scanner_refuse(&r->top, line.begin, r->error, "'%.*s' %s", HMG_SHOW(line), cause);
    }
    return HMG_OK;
}

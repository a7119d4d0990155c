/* A permeability file of plain numbers: one block of them, or one for each direction. */
#include "permeability.h"

#include <string.h>

/* ---- Titles ---- */

static bool is_value(hmg_span token)
{
    const char *star = memchr(token.begin, '*', (size_t)(token.end - token.begin));
    double value = 0;
    const char *start = star && hmg_is_digit(*token.begin) ? star + 1 : token.begin;
    return hmg_scan_number(start, '.', &value) == token.end || hmg_is_word(token, "nan") ||
           hmg_is_word(token, "inf");
}

typedef struct {
    int64_t words, numbers;
    bool starts_with_word;
    bool names_columns; /* it reads kx, ky (, kz) */
} line_census;

/* Reads the next line that is not blank. */
static line_census survey_line(hmg_scanner *scanner)
{
    static const char *const columns[3][4] = {
        {"kx", "kxx", "permx", NULL}, {"ky", "kyy", "permy", NULL}, {"kz", "kzz", "permz", NULL}};
    hmg_scanner_skip(scanner);
    const char *end = scanner->at + strcspn(scanner->at, "\n");
    line_census line = {.names_columns = true};
    for (hmg_span token = hmg_scanner_peek(scanner); token.begin < end; token = hmg_scanner_peek(scanner)) {
        while (*token.end == '/') { /* N/A and m/s are one word each */
            scanner->at = ++token.end;
            const hmg_span more = hmg_scanner_peek(scanner);
            token.end = more.begin == token.end && *more.begin != '/' ? more.end : token.end;
        }
        const int64_t place = line.words + line.numbers;
        const bool is_word = !is_value(token);
        line.starts_with_word |= place == 0 && is_word;
        line.names_columns &= place < 3 && hmg_find_word(token, columns[place]) != HMG_NONE;
        line.words += is_word;
        line.numbers += !is_word;
        scanner->at = token.end;
    }
    return line;
}

/* A title may hold some numbers. A row of values with a slip in it must not pass for one. */
static bool is_title(line_census line)
{
    return line.words > 0 && line.numbers <= (line.starts_with_word ? 2 * line.words : line.words);
}

/* Moves to the first row of values. Returns the number of columns that a heading names, or 0. */
static int skip_titles(hmg_scanner *scanner)
{
    int columns = 0;
    for (;;) {
        hmg_scanner ahead = *scanner;
        const line_census line = survey_line(&ahead);
        if (!is_title(line))
            return columns == line.numbers && columns > 1 ? columns : 0;
        columns = line.names_columns ? (int)line.words : 0;
        *scanner = ahead;
    }
}

/* ---- Commas ---- */

typedef struct {
    const char *first;       /* the first comma between two digits; NULL if there is none */
    bool may_be_decimal;     /* there is no decimal point, and no run such as 1,2,3 */
    bool may_mark_thousands; /* each is like the one in 12,345 */
    bool others_separate;    /* semicolons, tabs or quotes are there to separate the values */
} comma_census;

static int64_t digits_before(const char *begin, const char *at)
{
    const char *first = at;
    while (first > begin && hmg_is_digit(first[-1]))
        first--;
    return at - first;
}

static comma_census survey_commas(hmg_scanner scanner)
{
    comma_census commas = {.may_be_decimal = true, .may_mark_thousands = true};
    if (!hmg_span_find((hmg_span){scanner.at, scanner.text.end}, ','))
        return commas;
    commas.others_separate = strpbrk(scanner.at, ";\t\"") != NULL;
    for (hmg_span token = hmg_scanner_peek(&scanner); !hmg_is_empty(token);
         token = hmg_scanner_peek(&scanner)) {
        scanner.at = token.end;
        commas.may_be_decimal &= !memchr(token.begin, '.', (size_t)(token.end - token.begin));
        const char *comma = token.end;
        if (*comma != ',' || !hmg_is_digit(comma[-1]) || !hmg_is_digit(comma[1]))
            continue;
        const int64_t before = digits_before(token.begin, comma);
        const size_t after = strspn(comma + 1, "0123456789");
        commas.first = commas.first ? commas.first : comma;
        commas.may_be_decimal &= !(comma[after + 1] == ',' && hmg_is_digit(comma[after + 2]));
        commas.may_mark_thousands &=
            before <= 3 && comma[-before] != '0' && after == 3 && !hmg_is_letter(comma[after + 1]);
    }
    return commas;
}

/* ---- The values ---- */

typedef struct {
    const hmg_kappa_file *file;
    hmg_scanner start; /* at the first value */
    bool has_title;
    hmg_offset num_boxes;
    hmg_value_list list;
} reader;

static hmg_status read_values(reader *r, char decimal_point, hmg_error *error)
{
    hmg_scanner scanner = r->start;
    HMG_TRY(hmg_scan_values(&scanner, decimal_point, &r->list, error));
    return *scanner.at ? hmg_refuse_value(&scanner, error) : HMG_OK;
}

static bool count_fits(const reader *r)
{
    return r->list.count == r->num_boxes || r->list.count == r->file->num_dims * r->num_boxes;
}

/* Where a value may have gone missing, as a phrase for a message. */
static hmg_phrase locate_gap(const reader *r)
{
    hmg_phrase hint = {""};
    const char *at = r->start.at;
    while (*at &&
           !(hmg_is_digit(at[0]) && at[1] && strchr(",;\t", at[1]) && at[2] == at[1] && hmg_is_digit(at[3])))
        at++;
    if (*at)
        snprintf(hint.text, sizeof hint.text, " (line %lld has an empty cell)",
                 hmg_scanner_line(&r->start, at));
    else if (r->has_title)
        snprintf(hint.text, sizeof hint.text, " (a title ends before line %lld)",
                 hmg_scanner_line(&r->start, r->start.at));
    return hint;
}

static hmg_status check_count(const reader *r, const char *reading, hmg_error *error)
{
    if (count_fits(r))
        return HMG_OK;
    const hmg_phrase dims = hmg_describe_dims(r->file), gap = locate_gap(r);
    const bool is_flat = r->file->num_dims == 2;
    return HMG_FAIL(
        error, HMG_BAD_INPUT,
        "%s holds %lld values%s%s, but a %s grid needs %lld, or %lld for %s; give the file's grid with "
        "-kappa_dims%s",
        r->file->path, (long long)r->list.count, reading, gap.text, dims.text, (long long)r->num_boxes,
        (long long)(r->file->num_dims * r->num_boxes), is_flat ? "kx and ky" : "kx, ky and kz",
        is_flat && r->list.count == 3 * r->num_boxes ? ", as NXxNYx1 for one layer with kz" : "");
}

static hmg_status refuse_commas(const reader *r, const char *comma, const char *alternative, hmg_error *error)
{
    const hmg_span number = {comma - digits_before(r->start.at, comma),
                             comma + 1 + strspn(comma + 1, "0123456789")};
    return hmg_scanner_refuse(
        &r->start, comma, error,
        "'%.*s' is ambiguous: it may have a decimal comma, or %s. Write decimal points, "
        "with spaces between the values",
        HMG_SHOW(number), alternative);
}

/* A comma between digits is a separator or a decimal comma, whichever alone gives a right count. */
static hmg_status read_with_commas(reader *r, hmg_error *error)
{
    const comma_census commas = survey_commas(r->start);
    HMG_TRY(read_values(r, '.', error));
    if (!commas.first)
        return check_count(r, "", error);
    if (!commas.may_be_decimal)
        return check_count(r, " if every comma is a separator", error);

    const bool fits_as_separators = count_fits(r) && !commas.others_separate;
    const long long separated = r->list.count;
    HMG_TRY(read_values(r, ',', error));
    if (fits_as_separators && count_fits(r))
        return refuse_commas(r, commas.first, "be two values, and the count fits either way", error);
    if (fits_as_separators)
        return read_values(r, '.', error);
    if (count_fits(r) && commas.may_mark_thousands)
        return refuse_commas(r, commas.first, "a comma that marks thousands", error);
    char reading[100];
    snprintf(reading, sizeof reading, " with decimal commas (%lld if the commas separate values)", separated);
    return check_count(r, reading, error);
}

static hmg_status gather_columns(hmg_arena *arena, const reader *r, hmg_permeability *field, hmg_error *error)
{
    const int columns = r->file->num_dims;
    for (int d = 0; d < columns; d++) {
        HMG_NEW(arena, field->along[d], r->num_boxes, error);
        for (hmg_offset box = 0; box < r->num_boxes; box++)
            field->along[d][box] = r->list.values[box * columns + d];
    }
    return HMG_OK;
}

hmg_status hmg_read_plain(hmg_arena *arena, const hmg_kappa_file *file, hmg_scanner scanner,
                          hmg_permeability *field, hmg_error *error)
{
    hmg_scanner_skip(&scanner);
    const char *top = scanner.at;
    const int columns = skip_titles(&scanner);
    reader r = {
        .file = file, .start = scanner, .has_title = scanner.at != top, .num_boxes = field->num_boxes};
    HMG_TRY(hmg_value_list_create(arena, &scanner, file->num_dims * r.num_boxes, &r.list, error));
    HMG_TRY(read_with_commas(&r, error));

    const int blocks = r.list.count == r.num_boxes ? 1 : file->num_dims;
    if (columns > 0) {
        HMG_CHECK(
            columns == blocks, error, HMG_BAD_INPUT,
            "%s has %d columns of %lld rows, but its grid has %d dimensions and %lld boxes; give the file's "
            "grid with -kappa_dims",
            file->path, columns, (long long)(r.list.count / columns), file->num_dims, (long long)r.num_boxes);
        return gather_columns(arena, &r, field, error);
    }
    for (int d = 0; d < blocks; d++)
        field->along[d] = r.list.values + d * r.num_boxes;
    return HMG_OK;
}

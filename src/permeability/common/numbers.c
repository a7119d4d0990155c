/* The numbers that fill the rest of a file, whose commas may separate them or be decimal. */
#include "reading.h"

#include <math.h>
#include <string.h>

typedef struct {
    const char *first;       /* the first comma between two digits; NULL if there is none */
    bool may_be_decimal;     /* there is no decimal point, and no run such as 1,2,3 */
    bool may_mark_thousands; /* each is like the one in 12,345 */
    bool others_separate;    /* semicolons, tabs or quotes are there to separate the values */
    bool points_may_group;   /* each is like the one in 12.345,6 */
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
    comma_census commas = {.may_be_decimal = true, .may_mark_thousands = true, .points_may_group = true};
    if (!hmg_span_find((hmg_span){scanner.at, scanner.text.end}, ','))
        return commas;
    commas.others_separate = strpbrk(scanner.at, ";\t\"") != NULL;
    for (hmg_span token = hmg_scanner_peek(&scanner); !hmg_is_empty(token);
         token = hmg_scanner_peek(&scanner)) {
        scanner.at = token.end;
        const char *point = memchr(token.begin, '.', (size_t)(token.end - token.begin));
        commas.may_be_decimal &= !point;
        commas.points_may_group &= !point || (token.end - point == 4 &&
                                              !(token.begin > scanner.text.begin && token.begin[-1] == ','));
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

typedef struct {
    const hmg_permeability *field;
    hmg_scanner start; /* at the first value */
    bool has_title;
    int blocks; /* that the values may make, if not one */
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
    return r->list.count == r->field->num_boxes || r->list.count == r->blocks * r->field->num_boxes;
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
    const hmg_phrase dims = hmg_describe_dims(r->field->num_dims, r->field->dims), gap = locate_gap(r);
    const long long count = r->list.count, boxes = r->field->num_boxes;
    HMG_CHECK(r->blocks > 1, error, HMG_BAD_INPUT, "%s holds %lld values%s%s, but its %s grid needs %lld",
              r->start.path, count, reading, gap.text, dims.text, boxes);
    const bool is_flat = r->blocks == 2;
    return HMG_FAIL(
        error, HMG_BAD_INPUT,
        "%s holds %lld values%s%s, but a %s grid needs %lld, or %lld for %s; give the file's grid with "
        "-kappa_dims%s%s",
        r->start.path, count, reading, gap.text, dims.text, boxes, r->blocks * boxes,
        is_flat ? "kx and ky" : "kx, ky and kz",
        is_flat && count == 3 * boxes ? ", as NXxNYx1 for one layer with kz" : "",
        count > boxes && count % boxes == 0 ? ", or the columns of a table with -kappa_columns" : "");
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
    if (!commas.may_be_decimal && commas.points_may_group && commas.others_separate &&
        strchr(r->start.at, '.'))
        return refuse_commas(r, commas.first, "be two values, as the points may mark thousands", error);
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

hmg_status hmg_read_numbers(hmg_reading *r, hmg_scanner start, int blocks, hmg_value_list *list)
{
    hmg_scanner top = r->top;
    hmg_scanner_skip(&top);
    hmg_scanner_skip(&start);
    reader numbers = {.field = r->field, .start = start, .has_title = start.at != top.at, .blocks = blocks};
    HMG_TRY(hmg_value_list_create(r->arena, &start, blocks * r->field->num_boxes, &numbers.list, r->error));
    numbers.list.takes_negative = r->has_nodata && r->nodata < 0;
    numbers.list.takes_nan = r->has_nodata && isnan(r->nodata);
    HMG_TRY(read_with_commas(&numbers, r->error));
    *list = numbers.list;
    for (hmg_offset i = 0; r->has_nodata && i < list->count; i++)
        if (hmg_is_nodata(r, list->values[i]))
            list->values[i] = 0;
    return HMG_OK;
}

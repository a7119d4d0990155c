/* An Eclipse include: PERMX, PERMY and PERMZ, with COPY and MULTIPLY. A slash closes each array and each
 * record, and the rest of its line is a comment. */
#include "permeability.h"

#include <string.h>

static const char *const arrays[] = {"PERMX", "PERMY", "PERMZ", NULL};

typedef enum { COPY, MULTIPLY, EQUALS, ADD } operation;
static const char *const operations[] = {"COPY", "MULTIPLY", "EQUALS", "ADD", NULL};

/* These leave the permeability as it is. The first have data up to a slash, and the second have none. */
static const char *const other_data[] = {
    "PORO",     "NTG",      "TOPS",     "DX",       "DY",       "DZ",       "DXV",     "DYV",
    "DZV",      "COORD",    "ZCORN",    "DIMENS",   "SATNUM",   "SPECGRID", "PVTNUM",  "EQLNUM",
    "FIPNUM",   "ROCKNUM",  "SWAT",     "SGAS",     "PINCH",    "MINPV",    "MAPAXES", "MAPUNITS",
    "GRIDUNIT", "GRIDFILE", "PRESSURE", "GDORIENT", "COORDSYS", NULL};
static const char *const bare_keywords[] = {"ECHO", "NOECHO", "GRID", "INIT", "ENDBOX", NULL};

typedef struct {
    hmg_arena *arena;
    const hmg_kappa_file *file;
    hmg_scanner scanner;
    hmg_permeability *field;
    hmg_error *error;
} reader;

bool hmg_is_eclipse(hmg_scanner scanner)
{
    if (!hmg_span_find(scanner.text, 'P') && !hmg_span_find(scanner.text, 'p')) /* then it names no array */
        return false;
    for (hmg_scanner_skip(&scanner); *scanner.at;
         hmg_scanner_skip_line(&scanner), hmg_scanner_skip(&scanner)) {
        if (!hmg_is_letter(*scanner.at))
            continue;
        hmg_scanner ahead = scanner;
        const hmg_span word = hmg_scanner_peek(&ahead);
        ahead.at = word.end;
        const hmg_span next = hmg_scanner_peek(&ahead);
        /* A title may start with such a word too, but then more words follow it. */
        if (hmg_find_word(word, arrays) != HMG_NONE && !hmg_is_letter(*next.begin))
            return true;
        if (hmg_find_word(word, operations) != HMG_NONE && hmg_find_word(next, arrays) != HMG_NONE)
            return true;
    }
    return false;
}

static hmg_span take_token(reader *r)
{
    const hmg_span token = hmg_scanner_peek(&r->scanner);
    r->scanner.at = token.end;
    if (*token.begin == '/')
        hmg_scanner_skip_line(&r->scanner);
    return token;
}

static hmg_status refuse_unclosed(const reader *r, hmg_span keyword)
{
    return hmg_scanner_refuse(&r->scanner, keyword.begin, r->error,
                              "%.*s is not closed by '/': was the file cut short?", HMG_SHOW(keyword));
}

static bool is_known(hmg_span word)
{
    return hmg_find_word(word, arrays) != HMG_NONE || hmg_find_word(word, operations) != HMG_NONE ||
           hmg_find_word(word, other_data) != HMG_NONE || hmg_find_word(word, bare_keywords) != HMG_NONE;
}

/* ---- Arrays ---- */

static hmg_status read_array(reader *r, hmg_span keyword, int direction)
{
    const hmg_scanner start = r->scanner;
    const hmg_offset wanted = r->field->num_boxes;
    hmg_value_list list;
    hmg_release(r->arena, r->field->along[direction]);
    HMG_TRY(hmg_value_list_create(r->arena, &start, wanted, &list, r->error));
    HMG_TRY(hmg_scan_values(&r->scanner, '.', &list, r->error));
    const hmg_span next = hmg_scanner_peek(&r->scanner);
    if (hmg_is_empty(next) || is_known(next))
        return refuse_unclosed(r, keyword);
    if (*next.begin != '/')
        return hmg_refuse_value(&r->scanner, r->error);

    const long long count = list.count;
    if (count > wanted) { /* perhaps because of decimal commas */
        hmg_scanner again = start;
        HMG_TRY(hmg_scan_values(&again, ',', &list, r->error));
        list.count = again.at == next.begin ? list.count : count;
    }
    const hmg_phrase dims = hmg_describe_dims(r->file);
    if (list.count != wanted)
        return hmg_scanner_refuse(&start, keyword.begin, r->error,
                                  "%s holds %lld values, but a %s grid needs %lld; give the file's grid with "
                                  "-kappa_dims",
                                  arrays[direction], count, dims.text, (long long)wanted);
    r->field->along[direction] = list.values;
    take_token(r);
    return HMG_OK;
}

static hmg_status skip_data(reader *r, hmg_span keyword)
{
    for (;;) {
        const hmg_span token = take_token(r);
        if (hmg_is_empty(token) || is_known(token))
            return refuse_unclosed(r, keyword);
        if (*token.begin == '/')
            return HMG_OK;
    }
}

/* ---- Operations ---- */

/* The ranges i1 i2 j1 j2 k1 k2 that end a record, from 1 and inclusive. A bound may be left out, or given as
 * N*. Where all are, the box stays as it was in the record before. Where some are, that may mean the same or
 * the grid's bound, so the two must agree. */
static hmg_status read_box(reader *r, hmg_span keyword, int64_t box[6])
{
    const char *start = r->scanner.at;
    unsigned given_bounds = 0;
    for (int64_t place = 0;;) {
        const hmg_span token = take_token(r);
        if (hmg_is_empty(token))
            return refuse_unclosed(r, keyword);
        if (*token.begin == '/')
            break;
        const char *star = memchr(token.begin, '*', (size_t)(token.end - token.begin));
        const hmg_span repeat = {token.begin, star}, given = {star ? star + 1 : token.begin, token.end};
        int64_t copies = 1, value = 0;
        if ((star && !hmg_is_empty(repeat) && !hmg_parse_integer(repeat, &copies)) || copies < 1 ||
            copies > 6 - place || (!hmg_is_empty(given) && !hmg_parse_integer(given, &value)))
            return hmg_scanner_refuse(
                &r->scanner, token.begin, r->error,
                "'%.*s' has no place in this record of %.*s, which may end with I1 I2 J1 J2 "
                "K1 K2 and needs a '/'",
                HMG_SHOW(token), HMG_SHOW(keyword));
        for (; copies > 0; copies--, place++) {
            box[place] = hmg_is_empty(given) ? box[place] : value;
            given_bounds |= (unsigned)!hmg_is_empty(given) << place;
        }
    }
    for (int b = 0; given_bounds != 0 && b < 6; b++)
        if (!(given_bounds >> b & 1) && box[b] != (b % 2 == 0 ? 1 : r->file->dims[b / 2]))
            return hmg_scanner_refuse(
                &r->scanner, start, r->error,
                "%c%d is left out, and may mean the grid's bound or that of the record before: give all six",
                "IJK"[b / 2], b % 2 + 1);
    for (int d = 0; d < 3; d++)
        if (box[2 * d] < 1 || box[2 * d] > box[2 * d + 1] || box[2 * d + 1] > r->file->dims[d])
            return hmg_scanner_refuse(
                &r->scanner, start, r->error,
                "the range %lld to %lld of %.*s is not within the grid's 1 to %lld in %c",
                (long long)box[2 * d], (long long)box[2 * d + 1], HMG_SHOW(keyword),
                (long long)r->file->dims[d], "xyz"[d]);
    return HMG_OK;
}

/* to = factor * from, within the box. */
static void scale_box(const int64_t dims[3], const int64_t box[6], double factor, const double *from,
                      double *to)
{
    for (int64_t k = box[4] - 1; k < box[5]; k++) {
        for (int64_t j = box[2] - 1; j < box[3]; j++) {
            const hmg_offset row = (k * dims[1] + j) * dims[0];
            for (int64_t i = box[0] - 1; i < box[1]; i++)
                to[row + i] = factor * from[row + i];
        }
    }
}

static hmg_status refuse_keyword(const reader *r, hmg_span keyword)
{
    return hmg_scanner_refuse(&r->scanner, keyword.begin, r->error,
                              "the keyword %.*s is not supported, and may change the permeability; hmg reads "
                              "PERMX, PERMY, PERMZ, COPY and MULTIPLY",
                              HMG_SHOW(keyword));
}

/* COPY has "source target [box] /", and the others "target number [box] /". */
static hmg_status apply_record(reader *r, hmg_span keyword, operation kind, hmg_span first, int64_t box[6])
{
    const hmg_span second = take_token(r), target = kind == COPY ? second : first;
    double factor = 1;
    if (kind == COPY ? !hmg_is_letter(*second.begin) : !hmg_parse_real(second, &factor))
        return hmg_scanner_refuse(&r->scanner, first.begin, r->error, "%.*s needs %s after %.*s",
                                  HMG_SHOW(keyword), kind == COPY ? "an array" : "a number", HMG_SHOW(first));
    if (second.end[0] == ',' && hmg_is_digit(second.end[1]))
        return hmg_scanner_refuse(&r->scanner, first.begin, r->error,
                                  "the number after %.*s may have a decimal comma: write a point",
                                  HMG_SHOW(first));
    HMG_TRY(read_box(r, keyword, box));
    if (hmg_find_word(target, other_data) != HMG_NONE)
        return HMG_OK;
    const int from = hmg_find_word(first, arrays), to = hmg_find_word(target, arrays);
    if (kind == EQUALS || kind == ADD)
        return refuse_keyword(r, keyword);
    if (from == HMG_NONE || to == HMG_NONE)
        return refuse_keyword(r, to == HMG_NONE ? target : first);

    double **along = r->field->along;
    if (!along[from])
        return hmg_scanner_refuse(&r->scanner, first.begin, r->error, "%.*s uses %s before it has values",
                                  HMG_SHOW(keyword), arrays[from]);
    if (!along[to])
        HMG_NEW(r->arena, along[to], r->field->num_boxes, r->error);
    scale_box(r->file->dims, box, factor, along[from], along[to]);
    return HMG_OK;
}

/* Records up to an empty one. */
static hmg_status apply_operation(reader *r, hmg_span keyword, operation kind)
{
    int64_t box[6] = {1, r->file->dims[0], 1, r->file->dims[1], 1, r->file->dims[2]};
    for (;;) {
        const hmg_span first = take_token(r);
        if (hmg_is_empty(first) || hmg_find_word(first, operations) != HMG_NONE)
            return refuse_unclosed(r, keyword);
        if (*first.begin == '/')
            return HMG_OK;
        HMG_TRY(apply_record(r, keyword, kind, first, box));
    }
}

/* ---- The file ---- */

/* A keyword stands alone on its line or has data after it, so a line that goes on in words is a title. */
static void skip_title(reader *r)
{
    hmg_scanner ahead = r->scanner;
    const hmg_span first = hmg_scanner_peek(&ahead);
    const size_t length = strcspn(first.begin, "\n");
    ahead.at = first.end;
    if (!is_known(first) && !memchr(first.begin, '/', length) &&
        hmg_scanner_peek(&ahead).begin < first.begin + length)
        r->scanner.at = first.begin + length;
}

hmg_status hmg_read_eclipse(hmg_arena *arena, const hmg_kappa_file *file, hmg_scanner scanner,
                            hmg_permeability *field, hmg_error *error)
{
    reader r = {.arena = arena, .file = file, .scanner = scanner, .field = field, .error = error};
    skip_title(&r);
    for (;;) {
        const hmg_span keyword = take_token(&r);
        if (hmg_is_empty(keyword) || hmg_is_word(keyword, "END") || hmg_is_word(keyword, "ENDINC"))
            return HMG_OK;
        const int direction = hmg_find_word(keyword, arrays), kind = hmg_find_word(keyword, operations);
        if (direction != HMG_NONE)
            HMG_TRY(read_array(&r, keyword, direction));
        else if (kind != HMG_NONE)
            HMG_TRY(apply_operation(&r, keyword, (operation)kind));
        else if (hmg_find_word(keyword, other_data) != HMG_NONE)
            HMG_TRY(skip_data(&r, keyword));
        else if (*keyword.begin != '/' && !hmg_is_letter(*keyword.begin))
            return hmg_scanner_refuse(&r.scanner, keyword.begin, error, "expected a keyword but found '%.*s'",
                                      HMG_SHOW(keyword));
        else if (*keyword.begin != '/' && hmg_find_word(keyword, bare_keywords) == HMG_NONE)
            return refuse_keyword(&r, keyword);
    }
}

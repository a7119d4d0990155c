/* The tokens and the runs of values in a permeability file. */
#include "scanner.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>
#include <strings.h>

static int separator_length(const hmg_scanner *scanner, const char *at)
{
    switch (*at) {
    case ' ':
    case '\t':
    case '\n':
    case ',':
    case ';':
    case '"':
    case '\'':
        return 1;
    default:
        return hmg_is_digit(*at) ? 0 : hmg_space_length((hmg_span){at, scanner->text.end});
    }
}

/* A spreadsheet's #N/A, #REF! or #DIV/0! stands for a value, and must not hide the rest of its row. */
static bool is_spreadsheet_error(const char *at)
{
    const size_t length = strspn(at + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    return strncmp(at, "#N/A", 4) == 0 || (length > 2 && (at[length + 1] == '!' || at[length + 1] == '?'));
}

bool hmg_starts_comment(const char *at)
{
    return (*at == '#' && !is_spreadsheet_error(at)) || (*at == '-' && at[1] == '-');
}

static bool ends_token(const hmg_scanner *scanner, const char *at)
{
    return separator_length(scanner, at) > 0 || *at == '\0' || *at == '/' || hmg_starts_comment(at);
}

void hmg_scanner_skip_line(hmg_scanner *scanner)
{
    scanner->at += strcspn(scanner->at, "\n");
}

void hmg_scanner_skip(hmg_scanner *scanner)
{
    while (scanner->at < scanner->text.end) {
        const int length = separator_length(scanner, scanner->at);
        if (length > 0)
            scanner->at += length;
        else if (hmg_starts_comment(scanner->at))
            hmg_scanner_skip_line(scanner);
        else
            return;
    }
}

hmg_span hmg_scanner_peek(hmg_scanner *scanner)
{
    hmg_scanner_skip(scanner);
    hmg_span token = {scanner->at, scanner->at};
    while (!ends_token(scanner, token.end))
        token.end++;
    if (*scanner->at == '/')
        token.end++;
    return token;
}

hmg_span hmg_scanner_take_on_line(hmg_scanner *scanner)
{
    while (*scanner->at != '\n' && separator_length(scanner, scanner->at) > 0)
        scanner->at += separator_length(scanner, scanner->at);
    if (*scanner->at == '\n' || hmg_starts_comment(scanner->at))
        return (hmg_span){scanner->at, scanner->at};
    const hmg_span token = hmg_scanner_peek(scanner);
    scanner->at = token.end;
    return token;
}

hmg_span hmg_scanner_take_line(hmg_scanner *scanner)
{
    const char *begin = *scanner->at ? scanner->at : NULL;
    hmg_scanner_skip_line(scanner);
    const hmg_span line = {begin, begin ? scanner->at : NULL};
    scanner->at += *scanner->at == '\n';
    return line;
}

bool hmg_is_value(hmg_span token)
{
    if (hmg_is_empty(token))
        return false;
    const char *star = memchr(token.begin, '*', (size_t)(token.end - token.begin));
    double value = 0;
    const char *start = star && hmg_is_digit(*token.begin) ? star + 1 : token.begin;
    return hmg_scan_number(start, '.', &value) == token.end || hmg_is_word(token, "nan") ||
           hmg_is_word(token, "inf");
}

long long hmg_scanner_line(const hmg_scanner *scanner, const char *where)
{
    long long line = 1;
    for (const char *at = scanner->text.begin; at < where; at++)
        line += *at == '\n' || *at == HMG_BREAK_IN_CELL;
    return line;
}

hmg_status hmg_scanner_refuse(const hmg_scanner *scanner, const char *where, hmg_error *error,
                              const char *format, ...)
{
    char cause[1000];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);

    return HMG_FAIL(error, HMG_BAD_INPUT, "%s:%lld: %s", scanner->path, hmg_scanner_line(scanner, where),
                    cause);
}

hmg_status hmg_value_list_create(hmg_arena *arena, const hmg_scanner *scanner, hmg_offset most,
                                 hmg_value_list *list, hmg_error *error)
{
    const hmg_offset without_repeats = (scanner->text.end - scanner->at) / 2 + 1;
    const bool is_bounded = without_repeats < most && !strchr(scanner->at, '*');
    *list = (hmg_value_list){.capacity = is_bounded ? without_repeats : most};
    HMG_NEW(arena, list->values, list->capacity, error);
    return HMG_OK;
}

static void append_copies(hmg_value_list *list, double value, hmg_offset copies)
{
    for (hmg_offset i = list->count; i < HMG_MIN(list->count + copies, list->capacity); i++)
        list->values[i] = value;
    list->count += copies;
}

/* Adds to the list, and stops at the first token from `limit` on if not before. */
static hmg_status scan_until(hmg_scanner *scanner, const char *limit, char decimal_point,
                             hmg_value_list *list, hmg_error *error)
{
    for (;;) {
        hmg_scanner_skip(scanner);
        const char *start = scanner->at;
        if (start >= limit)
            return HMG_OK;
        double value = 0, copies = 1;
        const char *end = hmg_scan_number(start, decimal_point, &value);
        if (end > start && *end == '*' && value >= 1 && value <= INT32_MAX && value == floor(value)) {
            copies = value;
            start = end + 1;
            end = hmg_scan_number(start, decimal_point, &value);
        }
        if (end == start) {
            const char *word = start + (*start == '-');
            const bool is_nan = list->takes_nan && strncasecmp(word, "nan", 3) == 0;
            if (!is_nan && !(list->takes_defaults && start > scanner->at))
                return HMG_OK;
            end = is_nan ? word + 3 : start;
            value = NAN;
        }
        if (!ends_token(scanner, end))
            return HMG_OK;
        if ((value < 0 && !list->takes_negative) || isinf(value))
            return hmg_scanner_refuse(scanner, start, error, "the permeability %.*s is %s",
                                      HMG_SHOW(((hmg_span){start, end})),
                                      value < 0 ? "negative, so K is not positive definite" : "not finite");
        append_copies(list, value, (hmg_offset)copies);
        scanner->at = end;
    }
}

enum { PIECE_BYTES = 1 << 15, PIECE_VALUES = PIECE_BYTES / 2, PIECES = 32 };

/* Whole lines, which a thread scans on its own. */
typedef struct {
    const char *begin, *end;
    hmg_value_list list;
    bool is_complete; /* it holds nothing but values, and they fit its list */
} piece;

static void scan_piece(hmg_scanner scanner, char decimal_point, const hmg_value_list *whole, piece *p)
{
    hmg_error unheard; /* the piece is then scanned again, in its turn */
    hmg_value_list list = *whole;
    list.values = p->list.values;
    list.capacity = PIECE_VALUES;
    list.count = 0;
    scanner.at = p->begin;
    p->is_complete = scan_until(&scanner, p->end, decimal_point, &list, &unheard) == HMG_OK &&
                     scanner.at >= p->end && list.count <= list.capacity;
    p->list = list;
}

/* Takes as many complete pieces as there are in a row, and returns their number. */
static int append_pieces(const piece *pieces, hmg_value_list *list)
{
    hmg_offset start[PIECES];
    int taken = 0;
    for (; taken < PIECES && pieces[taken].is_complete; taken++) {
        start[taken] = list->count;
        list->count += pieces[taken].list.count;
    }
    HMG_SHARED_FOR (i, taken, 1) {
        const hmg_offset fitting = HMG_MIN(pieces[i].list.count, list->capacity - start[i]);
        if (fitting > 0)
            memcpy(list->values + start[i], pieces[i].list.values, (size_t)fitting * sizeof *list->values);
    }
    return taken;
}

static hmg_status scan_in_pieces(hmg_scanner *scanner, char decimal_point, hmg_value_list *list,
                                 hmg_error *error)
{
    HMG_SCRATCH(scratch);
    piece pieces[PIECES] = {0};
    while (scanner->text.end - scanner->at > (ptrdiff_t)PIECES * PIECE_BYTES) {
        for (int i = 0; i < PIECES; i++) {
            if (!pieces[i].list.values)
                HMG_NEW(&scratch, pieces[i].list.values, PIECE_VALUES, error);
            const char *least_end = scanner->at + (ptrdiff_t)(i + 1) * PIECE_BYTES;
            pieces[i].begin = i == 0 ? scanner->at : pieces[i - 1].end;
            pieces[i].end = least_end + strcspn(least_end, "\n");
        }
        HMG_SHARED_FOR (i, PIECES, 1)
            scan_piece(*scanner, decimal_point, list, &pieces[i]);
        const int taken = append_pieces(pieces, list);
        scanner->at = taken > 0 ? pieces[taken - 1].end : scanner->at;
        if (taken < PIECES)
            break;
    }
    return HMG_OK;
}

hmg_status hmg_scan_values(hmg_scanner *scanner, char decimal_point, hmg_value_list *list, hmg_error *error)
{
    list->count = 0;
    if (hmg_thread_count() > 1)
        HMG_TRY(scan_in_pieces(scanner, decimal_point, list, error));
    return scan_until(scanner, scanner->text.end, decimal_point, list, error);
}

hmg_status hmg_refuse_value(hmg_scanner *scanner, hmg_error *error)
{
    static const char *const not_finite[] = {"nan", "-nan", "inf", "-inf", "+inf", "infinity", NULL};
    const hmg_span token = hmg_scanner_peek(scanner);
    const char *cause = "is not a number";
    if (hmg_find_word(token, not_finite) != HMG_NONE)
        cause = "is not a finite number";
    else if (!hmg_is_empty(token) && token.end[-1] == '*')
        cause = "asks for default values, and permeability has none: write N*value";
    return hmg_scanner_refuse(scanner, token.begin, error, "'%.*s' %s", HMG_SHOW(token), cause);
}

/* Tokens, numbers and sections of a Gmsh file. */
#include "scanner.h"
#include "hmg/parse.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>
#include <strings.h>

/* Just past the open section's "$EndName", looking from `from`; or NULL. */
static const char *find_section_end(const hmg_gmsh_scanner *scanner, const char *from)
{
    char closing[sizeof scanner->section + 4];
    const size_t length = (size_t)snprintf(closing, sizeof closing, "$End%s", scanner->section);
    const char *found = memmem(from, (size_t)(scanner->end - from), closing, length);
    return found ? found + length : NULL;
}

static long long line_of(const hmg_gmsh_scanner *scanner, const char *place)
{
    long long line = 1 + scanner->lines_before;
    for (const char *c = scanner->counted ? scanner->counted : scanner->begin; c < place; c++)
        line += *c == '\n' || (*c == '\r' && c[1] != '\n');
    return line;
}

hmg_status hmg_scan_fail(hmg_gmsh_scanner *scanner, const char *format, ...)
{
    if (scanner->status != HMG_OK)
        return scanner->status;
    char cause[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);

    const char *place = scanner->last;
    if (scanner->section[0] != '\0' && !find_section_end(scanner, place)) {
        snprintf(cause, sizeof cause,
                 "the file is truncated: it ends inside $%s, with no $End%s; copy it again, or save it again "
                 "from Gmsh",
                 scanner->section, scanner->section);
        place = scanner->end - 1;
    }
    if (scanner->has_binary)
        hmg_error_set(scanner->error, HMG_BAD_INPUT, "%s, byte %lld: %s", scanner->name,
                      (long long)(place - scanner->begin), cause);
    else
        hmg_error_set(scanner->error, HMG_BAD_INPUT, "%s:%lld: %s", scanner->name, line_of(scanner, place),
                      cause);
    scanner->at = scanner->end;
    return scanner->status = HMG_BAD_INPUT;
}

/* Fails on the token at `last`. */
static void expected(hmg_gmsh_scanner *scanner, const char *what)
{
    char token[41] = {0};
    for (int i = 0; i < 40 && !hmg_scan_is_space(scanner->last[i]); i++)
        token[i] = scanner->last[i] > ' ' && scanner->last[i] <= '~' ? scanner->last[i] : '?';
    const char *advice = "the file is damaged, so save it again from Gmsh";
    if (token[0] == '$')
        advice =
            "the section holds less than its counts say, so correct them or save the file again from Gmsh";
    else if (what[0] == '$' && !scanner->has_binary)
        advice =
            "the section holds more than its counts say, so correct them or save the file again from Gmsh";
    else if (strchr(token, ',') && !scanner->has_binary)
        advice = "numbers take a decimal point, and only spaces between them";
    hmg_scan_fail(scanner, "expected %s in $%s, but found '%s'; %s", what, scanner->section, token, advice);
}

char hmg_scan_peek(hmg_gmsh_scanner *scanner)
{
    const char *c = scanner->at;
    while (hmg_scan_is_space(*c) && c < scanner->end)
        c++;
    scanner->last = scanner->at = c;
    return c < scanner->end ? *c : '\0';
}

const char *hmg_scan_end_line(hmg_gmsh_scanner *scanner)
{
    const char *c = scanner->at;
    while (c < scanner->end && *c != '\n' && *c != '\r')
        c++;
    scanner->at = c + (c < scanner->end) + (c + 1 < scanner->end && c[0] == '\r' && c[1] == '\n');
    return c;
}

/* ---- Numbers ---- */

static uint64_t binary_word(hmg_gmsh_scanner *scanner, int width)
{
    scanner->last = scanner->at;
    if (scanner->end - scanner->at < width) {
        hmg_scan_fail(scanner, "the file is truncated");
        return 0;
    }
    scanner->at += width;
    if (width == 4) {
        uint32_t word = 0;
        memcpy(&word, scanner->last, sizeof word);
        return scanner->is_swapped ? __builtin_bswap32(word) : word;
    }
    uint64_t word = 0;
    memcpy(&word, scanner->last, sizeof word);
    return scanner->is_swapped ? __builtin_bswap64(word) : word;
}

static int64_t text_integer(hmg_gmsh_scanner *scanner, int64_t least, int64_t most)
{
    const char sign = hmg_scan_peek(scanner);
    const char *digits = scanner->at + (sign == '-' || sign == '+'), *c = digits;
    int64_t value = 0;
    for (; hmg_is_digit(*c) && value < INT64_MAX / 10; c++)
        value = 10 * value + (*c - '0');
    value = sign == '-' ? -value : value;
    const bool is_ended = hmg_scan_is_space(*c) || *c == '"'; /* a name may follow its tag at once */
    if (c == digits || c > scanner->end || !is_ended || value < least || value > most) {
        expected(scanner, least < 0 ? "a whole number of 32 bits" : "a count or a tag");
        return 0;
    }
    scanner->at = c;
    return value;
}

int32_t hmg_scan_int(hmg_gmsh_scanner *scanner)
{
    if (!scanner->is_binary)
        return (int32_t)text_integer(scanner, -INT32_MAX, INT32_MAX);
    const int32_t value = (int32_t)binary_word(scanner, 4);
    return HMG_MAX(value, -INT32_MAX); /* so that it can be negated */
}

int64_t hmg_scan_size(hmg_gmsh_scanner *scanner)
{
    if (!scanner->is_binary)
        return text_integer(scanner, 0, INT64_MAX);
    const uint64_t value = binary_word(scanner, scanner->size_width);
    return (int64_t)HMG_MIN(value, (uint64_t)INT64_MAX);
}

double hmg_scan_real(hmg_gmsh_scanner *scanner)
{
    double value = 0;
    if (scanner->is_binary) {
        const uint64_t bits = binary_word(scanner, 8);
        memcpy(&value, &bits, sizeof value);
        if (isfinite(value))
            return value;
        hmg_scan_fail(scanner, "a coordinate is not finite; mesh the geometry again");
        return 0;
    }
    hmg_scan_peek(scanner);
    const char *end = hmg_scan_number(scanner->at, '.', &value);
    if (end == scanner->at || end > scanner->end || !hmg_scan_is_space(*end) || !isfinite(value)) {
        expected(scanner, "a finite number");
        return 0;
    }
    scanner->at = end;
    return value;
}

double hmg_scan_datum(hmg_gmsh_scanner *scanner)
{
    if (scanner->is_binary) {
        const uint64_t bits = binary_word(scanner, 8);
        double value;
        memcpy(&value, &bits, sizeof value);
        return isfinite(value) ? value : NAN;
    }
    const char sign = hmg_scan_peek(scanner), *word = scanner->at + (sign == '-' || sign == '+');
    if (strncasecmp(word, "nan", 3) != 0 && strncasecmp(word, "inf", 3) != 0)
        return hmg_scan_real(scanner);
    hmg_scan_skip(scanner, 1, 0);
    return NAN;
}

void hmg_scan_skip(hmg_gmsh_scanner *scanner, int64_t count, int width)
{
    for (int64_t i = 0; i < count && scanner->status == HMG_OK; i++) {
        if (scanner->is_binary) {
            binary_word(scanner, width);
            continue;
        }
        const char first = hmg_scan_peek(scanner);
        if (first == '$' || first == '\0')
            expected(scanner, "a number");
        while (scanner->at < scanner->end && !hmg_scan_is_space(*scanner->at))
            scanner->at++;
    }
}

int64_t hmg_scan_check_count(hmg_gmsh_scanner *scanner, int64_t count, int numbers, const char *things)
{
    const int least_bytes = numbers * (scanner->is_binary ? 4 : 2);
    if (count >= 0 && count <= (scanner->end - scanner->at) / least_bytes)
        return count;
    hmg_scan_fail(
        scanner,
        "$%s announces %lld %s, which the rest of the file cannot hold; the file is damaged, so save it "
        "again from Gmsh",
        scanner->section, (long long)count, things);
    return 0;
}

/* ---- Sections ---- */

bool hmg_scan_open_section(hmg_gmsh_scanner *scanner)
{
    /* Like Gmsh, pass over any other text between sections. */
    while (hmg_scan_peek(scanner) != '\0') {
        const char *line = scanner->at;
        hmg_scan_end_line(scanner);
        if (line[0] != '$' || hmg_scan_is_space(line[1]))
            continue;
        size_t length = 0;
        for (; length + 1 < sizeof scanner->section && !hmg_scan_is_space(line[1 + length]); length++)
            scanner->section[length] = line[1 + length];
        scanner->section[length] = '\0';
        return true;
    }
    return false;
}

hmg_status hmg_scan_close_section(hmg_gmsh_scanner *scanner, bool skip_rest)
{
    HMG_TRY(scanner->status);
    hmg_scan_peek(scanner);
    const char *end = find_section_end(scanner, scanner->at);
    char closing[sizeof scanner->section + 4];
    const int length = snprintf(closing, sizeof closing, "$End%s", scanner->section);
    if (!end || (!skip_rest && end - length != scanner->at)) {
        expected(scanner, closing);
        return HMG_BAD_INPUT;
    }
    scanner->at = end;
    scanner->section[0] = '\0';
    scanner->is_binary = false;
    return HMG_OK;
}

hmg_status hmg_scan_set_aside(hmg_gmsh_scanner *scanner, hmg_gmsh_scanner *aside)
{
    /* Or each of many faulty sections would count the lines from the start. */
    if (!scanner->has_binary) {
        scanner->lines_before = line_of(scanner, scanner->last) - 1;
        scanner->counted = scanner->last;
    }
    *aside = *scanner;
    HMG_TRY(hmg_scan_close_section(scanner, true));
    aside->end = scanner->at;
    return HMG_OK;
}

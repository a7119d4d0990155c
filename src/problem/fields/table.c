/* From the lines of a field's file to rows of numbers under their headings. */
#include "file.h"

#include <math.h>
#include <string.h>
#include <strings.h>

typedef struct {
    const char *path;
    long long line;
    long long point_line, comma_line; /* the last with each decimal mark, or 0 */
    bool comma_is_decimal;            /* some number shows that it does not group thousands */
    hmg_field_table *table;
    hmg_error *error;
} reader;

static bool holds(hmg_span text, char c)
{
    return memchr(text.begin, c, (size_t)(text.end - text.begin)) != NULL;
}

/* ---- Entries ---- */

static int comment_length(hmg_span line)
{
    static const char *const marks[] = {"#", "%", "!", "//", "--"};
    for (int i = 0; i < HMG_LENGTH(marks); i++)
        if (hmg_starts_with(line, marks[i]))
            return (int)strlen(marks[i]);
    return 0;
}

static hmg_span without_remark(hmg_span line)
{
    for (const char *at = line.begin + 1; at < line.end; at++)
        if ((at[-1] == ' ' || at[-1] == '\t') && (*at == '#' || *at == '!'))
            return hmg_trim((hmg_span){line.begin, at});
    return line;
}

/* The same as hmg_span_split, but for quotes, and for blanks as the separator. */
static hmg_span next_entry(hmg_span *rest, char separator)
{
    hmg_span entry = {rest->begin, rest->begin};
    for (bool is_quoted = false; entry.end < rest->end; entry.end++) {
        is_quoted ^= *entry.end == '"';
        if (!is_quoted && (separator == ' ' ? hmg_space_length((hmg_span){entry.end, rest->end}) > 0
                                            : *entry.end == separator))
            break;
    }
    rest->begin = entry.end + (separator != ' ' && entry.end < rest->end);
    while (separator == ' ' && hmg_space_length(*rest) > 0)
        rest->begin += hmg_space_length(*rest);
    if (entry.end == rest->end)
        rest->begin = NULL;
    return hmg_trim(hmg_unquote(entry));
}

/* Returns the decimal mark that it has, or a space for none, or 0 if it is no finite number. */
static char read_number(hmg_span entry, double *value)
{
    const bool has_long_minus = hmg_starts_with(entry, "\u2212");
    entry.begin += has_long_minus ? strlen("\u2212") : 0;
    const char point = holds(entry, ',') ? ',' : '.';
    if (hmg_is_empty(entry) || hmg_scan_number(entry.begin, point, value) != entry.end || !isfinite(*value))
        return 0;
    *value = has_long_minus ? -*value : *value;
    return holds(entry, point) ? point : ' ';
}

static char find_separator(hmg_span row)
{
    bool is_quoted = false, has_comma = false, has_gap = false;
    for (const char *at = row.begin; at < row.end; at++) {
        is_quoted ^= *at == '"';
        if (!is_quoted && (*at == ';' || *at == '|'))
            return *at;
        has_comma |= !is_quoted && *at == ',';
        has_gap |= !is_quoted && !has_comma && (*at == ' ' || *at == '\t') && !strchr(" \t,", at[1]);
    }
    return has_comma && !has_gap ? ',' : ' ';
}

/* A line without the separators that a spreadsheet pads it with. */
static hmg_span without_padding(hmg_span line)
{
    while (!hmg_is_empty(line) && strchr(",; \t", line.end[-1]))
        line.end--;
    return line;
}

static bool is_gap(hmg_span entry)
{
    static const char *const words[] = {"", "nan", "na", "n/a", "#n/a", "null", NULL};
    return hmg_find_word(entry, words) != HMG_NONE;
}

static bool starts_with_number(hmg_span line)
{
    double value = 0;
    const hmg_span first = next_entry(&line, find_separator(line));
    return read_number(first, &value) || (!hmg_is_empty(first) && is_gap(first));
}

/* ---- Text above the numbers ---- */

static bool has_word(hmg_span line, const char *word)
{
    const size_t length = strlen(word);
    for (const char *at = line.begin; length <= (size_t)(line.end - at); at++)
        if (strncasecmp(at, word, length) == 0 && (at == line.begin || !hmg_is_letter(at[-1])) &&
            !hmg_is_letter(at[length]))
            return true;
    return false;
}

/* As in "k (1e-3 m/s)", "k [10^-15 m2]" and "k*1000". */
static bool has_power_of_ten(hmg_span line)
{
    static const char *const signs[] = {"1e-", "1e+",  "1e0",   "1e1",      "1e2",      "1e3", "1e6",
                                        "1e9", "1.0e", "10^",   "10**",     "10\u207B", "*10", "* 10",
                                        "/10", "x100", "x 100", "\u00D710", "\u00D7 10"};
    for (const char *at = line.begin; at < line.end; at++)
        for (int i = 0; i < HMG_LENGTH(signs); i++)
            if (strncasecmp(at, signs[i], strlen(signs[i])) == 0 &&
                (at == line.begin || !hmg_is_digit(at[-1])))
                return true;
    return false;
}

static hmg_status check_remark(const reader *r, hmg_span line)
{
    static const char *const factors[] = {"factor",   "multiplier", "multiplied", "multiply", "divided",
                                          "scale",    "scaled",     "offset",     "internal", "constant",
                                          "external", "cnstnt",     "nodata",     "missing",  "null"};
    static const char *const orders[] = {"ncols",        "nrows",         "y fastest",     "z fastest",
                                         "column-major", "top to bottom", "north to south"};
    bool has_digit = false, has_factor = false, has_order = false;
    for (const char *at = line.begin; at < line.end; at++)
        has_digit |= hmg_is_digit(*at) && (at == line.begin || !hmg_is_letter(at[-1]));
    for (int i = 0; has_digit && i < HMG_LENGTH(factors); i++)
        has_factor |= has_word(line, factors[i]);
    for (int i = 0; i < HMG_LENGTH(orders); i++)
        has_order |= has_word(line, orders[i]);
    HMG_CHECK(!has_order, r->error, HMG_BAD_INPUT,
              "%s:%lld: '%.*s' describes a raster or another order, but a field's values follow the mesh's "
              "cells; -kappa_file reads rasters",
              r->path, r->line, HMG_SHOW(line));
    HMG_CHECK(
        !has_factor && !has_power_of_ten(line), r->error, HMG_BAD_INPUT,
        "%s:%lld: '%.*s' may change what the numbers mean, and a field takes them as they stand: take that "
        "out, and put any factor in the formula, as in -kappa '1e-3*k'",
        r->path, r->line, HMG_SHOW(line));
    return HMG_OK;
}

hmg_role hmg_column_role(hmg_span heading)
{
    static const char *const counters[] = {"", "index", "row", "unnamed: 0", NULL};
    static const char *const tags[] = {"tag",         "id",          "element",    "elem",       "cell",
                                       "element_tag", "element tag", "elementtag", "element_id", "element id",
                                       "elementid",   "elem_id",     "cell_id",    "cell id",    "cellid",
                                       "cell_tag",    "cell tag",    "tags",       "eid",        NULL};
    static const char *const places[] = {"x",   "y",      "z",     "i",       "j",        "xc",
                                         "yc",  "zc",     "node",  "node_id", "node_tag", "node tag",
                                         "col", "column", "layer", "easting", "northing", NULL};
    if (hmg_find_word(heading, counters) != HMG_NONE)
        return HMG_COLUMN_COUNTER;
    if (hmg_find_word(heading, tags) != HMG_NONE)
        return HMG_COLUMN_TAG;
    return hmg_find_word(heading, places) != HMG_NONE ? HMG_COLUMN_PLACE : HMG_COLUMN_VALUE;
}

/* The line's words as headings, without units in brackets. Returns their number. */
static int split_headings(hmg_span line, char separator, hmg_span *headings)
{
    int count = 0;
    while (line.begin && count < HMG_MAX_FIELD_COLUMNS) {
        hmg_span entry = next_entry(&line, separator);
        if (separator != ' ' || hmg_is_empty(entry) || !strchr("([", *entry.begin))
            headings[count++] = hmg_span_split(&entry, "([");
    }
    return count;
}

/* Of the lines with an entry for each column, a plain one goes before a comment, and names before units. */
static void find_headings(hmg_span above, hmg_span first_row, hmg_field_table *table)
{
    hmg_span found[HMG_MAX_FIELD_COLUMNS];
    const int filled = split_headings(without_padding(first_row), table->separator, found);
    const int padded = split_headings(first_row, table->separator, found);
    int best = 0;
    while (above.begin) {
        hmg_span line = without_padding(hmg_span_split(&above, "\n"));
        const int mark = comment_length(line);
        line = hmg_trim((hmg_span){line.begin + mark, line.end});
        if (hmg_is_empty(line))
            continue;
        const char *separators = holds(line, '\t')  ? "\t"
                                 : holds(line, ';') ? ";"
                                 : holds(line, '|') ? "|"
                                                    : ", ";
        const int count = split_headings(line, separators[separators[0] == ',' && !holds(line, ',')], found);
        table->has_lone_heading = count == 1;
        int score = mark == 0 ? 2 : 1;
        for (int c = 0; c < count; c++)
            score += hmg_column_role(found[c]) > HMG_COLUMN_COUNTER ? 2 : 0;
        const bool may_be_wider = count <= padded || (score > 2 && *separators == '\t');
        if ((count == filled || (count > filled && score > 2 && may_be_wider)) && score > best) {
            best = score;
            table->num_headings = count;
            memcpy(table->headings, found, (size_t)count * sizeof *found);
        }
    }
}

/* ---- Rows ---- */

static void note_mark(reader *r, hmg_span entry, char mark)
{
    if (mark == '.')
        r->point_line = r->line;
    if (mark != ',')
        return;
    r->comma_line = r->line;
    r->comma_is_decimal |= entry.end - entry.begin < 5 || entry.end - entry.begin > 8 ||
                           entry.end[-4] != ',' || *entry.begin == '0' || r->table->separator == ';';
}

/* `row` may end in separators, which stand for empty entries. */
static void read_row(reader *r, hmg_span row)
{
    hmg_field_table *table = r->table;
    const hmg_span filled = without_padding(row);
    ptrdiff_t padding = row.end - filled.end;
    int count = 0;
    for (row = filled; row.begin; count++) {
        const hmg_span entry = next_entry(&row, table->separator);
        double *value = &table->values[table->num_values++];
        const char mark = read_number(entry, value);
        note_mark(r, entry, mark);
        hmg_stray_text *stray = &table->strays[HMG_MIN(count, HMG_MAX_FIELD_COLUMNS - 1)];
        if (!mark)
            *value = NAN;
        if (!mark && !is_gap(entry) && stray->line == 0)
            *stray = (hmg_stray_text){r->line, entry};
    }
    for (; padding > 0 && count < table->num_headings; padding--, count++)
        table->values[table->num_values++] = NAN;
    if (table->num_rows++ == 0)
        table->width = count;
    if (count != table->width && table->ragged_line == 0)
        table->ragged_line = r->line;
}

hmg_status hmg_field_table_read(hmg_arena *arena, const char *path, hmg_text text, char separator,
                                hmg_field_table *table, hmg_error *error)
{
    *table = (hmg_field_table){.separator = separator};
    hmg_offset most = 1; /* a number ends where something else starts */
    for (const char *at = text.data; *at; at++)
        most += !hmg_is_digit(*at) && *at != '.';
    HMG_NEW(arena, table->values, most, error);
    reader r = {.path = path, .table = table, .error = error};
    for (hmg_span rest = {text.data, text.data + text.size}; rest.begin;) {
        const hmg_span line = hmg_span_split(&rest, "\n"), row = without_remark(line);
        r.line++;
        if (hmg_is_empty(without_padding(row)))
            continue;
        if ((comment_length(line) > 0 && !is_gap(line)) ||
            (table->num_rows == 0 && !starts_with_number(row))) {
            HMG_TRY(check_remark(&r, line));
            continue;
        }
        HMG_TRY(row.end == line.end ? HMG_OK : check_remark(&r, hmg_trim((hmg_span){row.end, line.end})));
        if (!table->separator)
            table->separator = find_separator(row);
        if (table->num_rows == 0) {
            table->first_line = r.line;
            find_headings((hmg_span){text.data, line.begin}, row, table);
        }
        read_row(&r, row);
    }
    HMG_CHECK(table->num_rows > 0, error, HMG_BAD_INPUT, "%s has no row that starts with a number", path);
    HMG_CHECK(table->num_headings == 0 || table->num_headings == table->width, error, HMG_BAD_INPUT,
              "%s:%lld: the row has %d entries under %d headings", path, table->first_line, table->width,
              table->num_headings);
    HMG_CHECK(r.comma_line == 0 || r.point_line == 0, error, HMG_BAD_INPUT,
              "%s:%lld has a comma in a number, and line %lld a point: write decimals one way, and thousands "
              "without a mark",
              path, r.comma_line, r.point_line);
    HMG_CHECK(r.comma_line == 0 || r.comma_is_decimal, error, HMG_BAD_INPUT,
              "%s:%lld: the comma may mark decimals or thousands: write decimals with a point, and thousands "
              "without a mark",
              path, r.comma_line);
    return HMG_OK;
}

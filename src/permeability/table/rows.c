/* From the lines of a table to its cells. */
#include "table.h"

#include <math.h>
#include <string.h>

char hmg_guess_separator(hmg_span line)
{
    line = hmg_trim(line);
    bool is_quoted = false, has_tab = false, has_comma = false, has_gap = false, has_semicolon = false;
    bool has_letter = false;
    int depth = 0;
    for (const char *at = line.begin; at < line.end; at++) {
        is_quoted ^= *at == '"';
        depth += (*at == '(' || *at == '[') - (*at == ')' || *at == ']');
        if (is_quoted || depth > 0)
            continue;
        has_semicolon |= *at == ';';
        has_tab |= *at == '\t';
        has_comma |= *at == ',';
        has_letter |= hmg_is_letter(*at) && *at != 'e' && *at != 'E';
        has_gap |= *at == ' ' && hmg_is_digit(at[-1]) && at[1] != ',';
    }
    if (has_semicolon || has_tab)
        return has_semicolon ? ';' : '\t';
    return has_comma && (has_letter || !has_gap) ? ',' : ' '; /* "1,5 2,5" has decimal commas */
}

/* Quotes around a cell hide separators, and so do the brackets of a unit in a heading. */
static const char *find_cell_end(hmg_span rest, char separator, bool is_heading)
{
    const bool has_quotes = rest.begin[strspn(rest.begin, " ")] == '"';
    bool is_quoted = false;
    int depth = 0;
    for (; rest.begin < rest.end; rest.begin++) {
        const char c = *rest.begin;
        is_quoted ^= has_quotes && c == '"';
        depth += is_heading ? (c == '(' || c == '[') - (c == ')' || c == ']') : 0;
        if (!is_quoted && depth <= 0 && !hmg_is_digit(c) &&
            (separator == ' ' ? hmg_space_length(rest) > 0 : c == separator))
            break;
    }
    return rest.begin;
}

void hmg_split_row(hmg_span line, char separator, bool is_heading, hmg_row *row)
{
    row->count = row->filled = 0;
    for (;; line.begin += separator != ' ') {
        while (separator == ' ' && hmg_space_length(line) > 0)
            line.begin += hmg_space_length(line);
        if (separator == ' ' && hmg_is_empty(line))
            return;
        hmg_span cell = {line.begin, find_cell_end(line, separator, is_heading)};
        line.begin = cell.end;
        while (cell.end > cell.begin && (cell.end[-1] == ',' || cell.end[-1] == ';'))
            cell.end--;
        const bool is_unit = is_heading && separator == ' ' && row->count > 0 &&
                             (*cell.begin == '(' || *cell.begin == '[' || hmg_is_unit(cell));
        row->count += !is_unit;
        if (row->count <= HMG_MAX_COLUMNS) {
            hmg_span *last = &row->cells[row->count - 1];
            *last = is_unit ? (hmg_span){last->begin, cell.end} : hmg_trim(hmg_unquote(cell));
            row->filled = hmg_is_empty(*last) ? row->filled : row->count;
        }
        if (hmg_is_empty(line))
            return;
    }
}

bool hmg_split_to_width(hmg_span line, char separator, int width, hmg_row *row)
{
    const char separators[] = {separator, ';', '\t', ',', ' '};
    for (int i = 0; i < HMG_LENGTH(separators); i++) {
        hmg_split_row(line, separators[i], false, row);
        if (row->filled <= width && width <= row->count && row->count <= HMG_MAX_COLUMNS)
            return true;
    }
    return false;
}

hmg_span hmg_take_row(hmg_scanner *lines)
{
    for (;;) {
        hmg_scanner ahead = *lines;
        hmg_span line = hmg_scanner_take_line(lines);
        if (!line.begin)
            return line;
        if (hmg_is_empty(hmg_scanner_take_on_line(&ahead)) || hmg_uncomment(line).begin != line.begin)
            continue;
        bool is_quoted = false;
        for (const char *at = line.begin; at < line.end; at++) {
            is_quoted ^= *at == '"';
            if (!is_quoted && (*at == '#' || *at == '-') && hmg_starts_comment(at))
                line.end = at;
        }
        return line;
    }
}

bool hmg_parse_cell(hmg_span cell, double *value)
{
    if (hmg_is_empty(cell))
        return false;
    if (hmg_scan_number(cell.begin, '.', value) != cell.end &&
        hmg_scan_number(cell.begin, ',', value) != cell.end)
        return false;
    return isfinite(*value);
}

hmg_offset hmg_count_rows(hmg_scanner rows)
{
    hmg_offset count = 0;
    while (hmg_take_row(&rows).begin)
        count++;
    return count;
}

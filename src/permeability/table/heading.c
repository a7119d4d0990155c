/* Whether a file is a table, and which of the lines above its rows are the heading and the units. */
#include "formats.h"
#include "table.h"

#include <string.h>
#include <strings.h>

enum { MOST_TITLES = 1000, MOST_LINES_BELOW = 2 /* units, and a rule */ };

/* A line that may be the heading. */
typedef struct {
    hmg_table table;
    hmg_span units;
    int known, of_k; /* columns with such names */
    bool is_firm;    /* it cannot be a title that happens to have a word for each column */
    int score;
} candidate;

static int count_numbers(const hmg_row *row)
{
    int numbers = 0;
    double value = 0;
    for (int c = 0; c < row->filled; c++)
        numbers += hmg_parse_cell(row->cells[c], &value) || hmg_is_value(row->cells[c]);
    return numbers;
}

/* Other columns may have a 1 for their unit. */
static bool has_units(const hmg_table *t, const hmg_row *row)
{
    for (int c = 0; c < row->filled; c++)
        if (t->names[c].role <= HMG_K_ANY &&
            (hmg_is_unit(row->cells[c]) || *row->cells[c].begin == '[' || *row->cells[c].begin == '('))
            return true;
    return false;
}

static bool is_asked_for(const char *columns, hmg_span name)
{
    for (hmg_span rest = hmg_span_of(columns); rest.begin;) {
        const hmg_unit asked = hmg_read_unit(hmg_span_split(&rest, ",")), own = hmg_read_unit(name);
        if (asked.text[0] && strncmp(asked.text, own.text, strlen(asked.text)) == 0)
            return true;
    }
    return false;
}

/* R and pandas may number the rows in a first column, and give it no name. */
static bool numbers_its_rows(hmg_scanner rows, char separator, int width)
{
    hmg_row row;
    int64_t count = 0, first = 0, number = 0;
    for (hmg_span line; line = hmg_take_row(&rows), line.begin; count++) {
        if (!hmg_split_to_width(line, separator, width, &row) || !hmg_parse_integer(row.cells[0], &number))
            return false;
        first = count == 0 ? number : first;
        if (number != first + count || first > 1)
            return false;
    }
    return count > 2;
}

/* Moves table.rows past the units to the first row. False unless that has a cell for each name. */
static bool find_rows(candidate *c)
{
    hmg_table *t = &c->table;
    hmg_row row;
    hmg_scanner below = t->rows;
    hmg_span next = hmg_scanner_take_line(&below);
    while (next.begin && hmg_is_empty(hmg_trim(next)))
        next = hmg_scanner_take_line(&below);
    if (next.begin && hmg_split_to_width(hmg_uncomment(next), t->separator, t->width, &row) &&
        count_numbers(&row) < row.filled && (count_numbers(&row) == 0 || has_units(t, &row))) {
        c->units = hmg_uncomment(next);
        t->rows = below;
    }
    for (int skipped = 0; skipped <= MOST_LINES_BELOW; skipped++) {
        below = t->rows;
        const hmg_span line = hmg_take_row(&below);
        if (!line.begin)
            return false;
        if (hmg_split_to_width(line, t->separator, t->width, &row) && count_numbers(&row) > 0)
            return true;
        hmg_split_row(line, hmg_guess_separator(line), false, &row);
        if (count_numbers(&row) > 0)
            return false;
        t->rows = below;
    }
    return false;
}

static bool try_heading(const hmg_reading *r, hmg_span line, hmg_scanner below, candidate *c)
{
    hmg_table *t = &c->table;
    hmg_row row;
    hmg_span text = hmg_trim(hmg_uncomment(line));
    if (strncasecmp(text.begin, "columns:", 8) == 0)
        text.begin += 8;
    else
        text = hmg_uncomment(line);
    *c = (candidate){
        .table = {
            .kind = "table", .heading = line.begin, .separator = hmg_guess_separator(text), .rows = below}};
    hmg_split_row(text, t->separator, true, &row);
    if (row.filled == 0 || row.count >= HMG_MAX_COLUMNS || count_numbers(&row) > 0)
        return false;
    t->width = row.filled;
    int units = 0, asked = 0;
    for (int i = 0; i < t->width; i++) {
        t->names[i] = hmg_read_name(row.cells[i]);
        const hmg_role role = t->names[i].role;
        c->known += role != HMG_UNKNOWN && role != HMG_K_PERHAPS;
        c->of_k += role <= HMG_K_ANY;
        units += hmg_is_unit(row.cells[i]);
        asked += r->file->columns && is_asked_for(r->file->columns, row.cells[i]);
    }
    c->is_firm = c->known == t->width || (t->separator != ' ' && units == 0);
    c->score = 4 * asked + 2 * c->known + c->is_firm - (units == t->width);
    if (find_rows(c))
        return true;
    t->rows = below;
    c->units = (hmg_span){0};
    if (c->known < t->width || !numbers_its_rows(below, t->separator, t->width + 1))
        return false;
    memmove(t->names + 1, t->names, (size_t)t->width++ * sizeof *t->names);
    t->names[0] = hmg_read_name(hmg_span_of(""));
    return true;
}

static void take_units(candidate *c)
{
    hmg_row row;
    if (!c->units.begin || !hmg_split_to_width(c->units, c->table.separator, c->table.width, &row))
        return;
    for (int i = 0; i < c->table.width; i++) {
        hmg_name *name = &c->table.names[i];
        const hmg_name below = hmg_read_name(row.cells[i]);
        if (name->logarithm == HMG_NO_LOG && below.logarithm != HMG_NO_LOG)
            name->logarithm = below.logarithm;
        else if (!name->unit.text[0])
            name->unit = hmg_read_unit(row.cells[i]);
    }
}

/* Such as the second word of "Permeability field". */
static bool has_word_of_title(const hmg_table *t)
{
    static const char *const words[] = {"field", "data", "values", "map",    "grid",   "model",
                                        "layer", "file", "array",  "blocks", "tensor", "distribution",
                                        "and",   "then", "of",     "in",     "for",    NULL};
    for (int i = 0; i < t->width; i++)
        if (hmg_find_word(t->names[i].text, words) != HMG_NONE)
            return true;
    return false;
}

/* The heading is just kx ky, or kx ky kz. */
static bool names_each_direction(const hmg_reading *r, const hmg_table *t)
{
    for (int i = 0; i < t->width; i++) {
        const hmg_name *name = &t->names[i];
        if (i > HMG_KZ || name->role != (hmg_role)i || name->logarithm != HMG_NO_LOG || name->unit.text[0] ||
            hmg_is_digit(name->text.end[-1]))
            return false;
    }
    return t->width == r->field->num_dims;
}

/* The same lines may be a title and blocks of plain numbers, which a doubtful heading leaves them. */
static bool is_meant_as_table(const hmg_reading *r, candidate *c)
{
    hmg_table *t = &c->table;
    const hmg_name *first = &t->names[0];
    if (t->width == 1 && !r->file->columns && first->logarithm == HMG_NO_LOG && first->role != HMG_POROSITY &&
        !(first->role <= HMG_K_ANY && hmg_has_factor(first->unit)))
        return false;
    t->num_rows = hmg_count_rows(t->rows);
    int coordinates = 0;
    for (int i = 0; i < t->width; i++)
        coordinates += t->names[i].role >= HMG_X && t->names[i].role <= HMG_Z;
    if (r->file->columns || names_each_direction(r, t) || (coordinates > 1 && t->width > coordinates))
        return true;
    const hmg_permeability *field = r->field;
    const double boxes = hmg_count_boxes(field->dims);
    const double values = (double)t->num_rows * t->width;
    const bool fits_as_plain = values == boxes || values == field->num_dims * boxes;
    if ((double)t->num_rows != boxes)
        return c->of_k > 0 && !fits_as_plain && (c->known > 1 || c->is_firm);
    if (c->is_firm || !fits_as_plain)
        return true;
    if (c->of_k == 0 || has_word_of_title(t))
        return false;
    hmg_warn(
        r->log,
        "%s:%lld is read as the heading of a table; if it is a title over blocks of kx and ky, take it out",
        r->file->path, hmg_scanner_line(&r->top, t->heading));
    return true;
}

/* Under the heading kx ky, the values may be broken into lines anyhow, and have repeats. */
static hmg_status read_as_one_run(hmg_reading *r, const hmg_table *t)
{
    hmg_permeability *field = r->field;
    hmg_value_list list;
    HMG_TRY(hmg_require_dims(r));
    HMG_TRY(hmg_read_numbers(r, hmg_skip_titles(r->top), t->width, &list));
    if (list.count == field->num_boxes)
        return hmg_read_table(r, t);
    for (int d = 0; d < t->width; d++) {
        HMG_NEW(r->arena, field->along[d], field->num_boxes, r->error);
        for (hmg_offset box = 0; box < field->num_boxes; box++)
            field->along[d][box] = list.values[box * t->width + d];
    }
    field->is_pair = t->width == 2;
    HMG_SET_LAYOUT(r, "table with a column for each direction");
    return HMG_OK;
}

/* For -kappa_columns by number, where nothing names them. */
static hmg_status read_without_heading(hmg_reading *r, hmg_table *t)
{
    *t = (hmg_table){.kind = "table", .rows = hmg_skip_titles(r->top)};
    hmg_title_notes notes;
    HMG_TRY(hmg_interpret_titles(r, (hmg_span){r->top.at, t->rows.at}, &notes));
    hmg_scanner ahead = t->rows;
    const hmg_span line = hmg_take_row(&ahead);
    HMG_CHECK(line.begin, r->error, HMG_BAD_INPUT, "%s holds no rows of values", r->file->path);
    hmg_row row;
    t->heading = line.begin;
    t->separator = hmg_guess_separator(line);
    hmg_split_row(line, t->separator, false, &row);
    if (row.count > HMG_MAX_COLUMNS)
        return hmg_scanner_refuse(&ahead, line.begin, r->error,
                                  "the table has %d columns, and the limit is %d", row.count,
                                  HMG_MAX_COLUMNS);
    t->width = row.filled;
    for (int i = 0; i < t->width; i++)
        t->names[i] = hmg_read_name(hmg_span_of(""));
    t->num_rows = hmg_count_rows(t->rows);
    return hmg_read_table(r, t);
}

hmg_status hmg_read_if_table(hmg_reading *r, bool *is_table)
{
    HMG_SCRATCH(scratch);
    candidate *best = NULL;
    HMG_NEW(&scratch, best, 2, r->error);
    candidate *next = best + 1;
    bool found = false;
    const char *end = hmg_skip_titles(r->top).at;
    hmg_scanner lines = r->top;
    for (int i = 0; i < MOST_TITLES && lines.at < end; i++) {
        const hmg_span line = hmg_scanner_take_line(&lines);
        const bool is_units = found && best->units.end == line.end;
        if (try_heading(r, line, lines, next) && (!found || next->score >= best->score + is_units)) {
            *best = *next;
            found = true;
        }
    }
    if (found)
        take_units(best);
    if (!found || !is_meant_as_table(r, best)) {
        *is_table = r->file->columns != NULL;
        return *is_table ? read_without_heading(r, &best->table) : HMG_OK;
    }
    *is_table = true;
    hmg_title_notes notes;
    HMG_TRY(hmg_interpret_table_titles(r, &best->table, best->table.heading, &notes));
    if (notes.names_axes || r->field->num_dims == 0) {
        memcpy(best->table.dims, notes.dims, sizeof notes.dims);
        best->table.dims_at = notes.dims_at;
    }
    const hmg_table *t = &best->table;
    const bool is_run = !r->file->columns && !t->dims_at && names_each_direction(r, t) &&
                        ((double)t->num_rows < hmg_count_boxes(r->field->dims) || strchr(t->rows.at, '*'));
    return is_run ? read_as_one_run(r, t) : hmg_read_table(r, t);
}

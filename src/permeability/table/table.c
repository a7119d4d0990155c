/* From the rows of a table to K in each box. */
#include "table.h"

#include <math.h>
#include <string.h>

hmg_status hmg_interpret_table_titles(hmg_reading *r, const hmg_table *table, const char *end,
                                      hmg_title_notes *notes)
{
    for (int c = 0; c < table->width; c++)
        r->names_logarithm |= table->names[c].logarithm != HMG_NO_LOG;
    return hmg_interpret_titles(r, (hmg_span){r->top.at, end}, notes);
}

/* The marks in the numbers for K. */
typedef struct {
    hmg_span first_comma;
    bool has_point, has_sure_comma; /* one that cannot mark thousands */
} marks;

static void note_marks(hmg_span cell, marks *m)
{
    const char *comma = memchr(cell.begin, ',', (size_t)(cell.end - cell.begin));
    m->has_point |= memchr(cell.begin, '.', (size_t)(cell.end - cell.begin)) != NULL;
    if (!comma)
        return;
    m->first_comma = m->first_comma.begin ? m->first_comma : cell;
    m->has_sure_comma |= comma - cell.begin > 3 || *cell.begin == '0' || cell.end - comma != 4;
}

/* GSLIB's programs write -999 where they have no value, or a number past 1e21, and SGeMS -9966699. */
static bool is_missing(const hmg_reading *r, const hmg_table *t, double value)
{
    return hmg_is_nodata(r, value) || (t->is_gslib && (value <= -99 || value >= 1e21));
}

static hmg_status read_cell(const hmg_reading *r, const hmg_table *t, int column, bool is_k, hmg_span cell,
                            double *value)
{
    if (t->is_gslib && is_k && hmg_is_word(cell, "nan")) {
        *value = 0;
        return HMG_OK;
    }
    if (!hmg_parse_cell(cell, value))
        return hmg_scanner_refuse(&r->top, cell.begin, r->error,
                                  "'%.*s' in column %d is not a finite number%s", HMG_SHOW(cell), column + 1,
                                  is_k ? "; write 0 for an inactive box" : "");
    if (!is_k)
        return HMG_OK;
    const hmg_logarithm logarithm = t->names[column].logarithm;
    if (is_missing(r, t, *value)) {
        *value = 0;
    } else if (logarithm != HMG_NO_LOG) {
        *value = logarithm == HMG_LOG_10 ? pow(10, *value) : exp(*value);
        if (!isnormal(*value))
            return hmg_scanner_refuse(&r->top, cell.begin, r->error, "the logarithm %.*s is out of range",
                                      HMG_SHOW(cell));
    } else if (*value < 0) {
        return hmg_scanner_refuse(&r->top, cell.begin, r->error,
                                  "the permeability %.*s is negative, so K is not positive definite",
                                  HMG_SHOW(cell));
    }
    return HMG_OK;
}

/* values [role][num_rows], for the roles that have a column. */
static hmg_status read_rows(const hmg_reading *r, const hmg_table *t, const hmg_columns *columns,
                            double *const *values)
{
    hmg_scanner lines = t->rows;
    hmg_row row;
    marks m = {0};
    for (hmg_offset i = 0; i < t->num_rows; i++) {
        const hmg_span line = hmg_take_row(&lines);
        if (!hmg_split_to_width(line, t->separator, t->width, &row))
            return hmg_scanner_refuse(&lines, line.begin, r->error, "the row '%.*s' does not have %d cells",
                                      HMG_SHOW(line), t->width);
        for (int role = 0; role < HMG_NUM_ROLES; role++) {
            const int c = columns->of[role];
            if (!values[role])
                continue;
            if (role == HMG_SERIAL && !hmg_parse_cell(row.cells[c], &values[role][i]))
                values[role][i] = NAN; /* a label */
            if (role != HMG_SERIAL)
                HMG_TRY(read_cell(r, t, c, role <= HMG_KZ, row.cells[c], &values[role][i]));
            if (role <= HMG_KZ)
                note_marks(row.cells[c], &m);
        }
    }
    if (m.first_comma.begin && (m.has_point || !m.has_sure_comma))
        return hmg_scanner_refuse(&lines, m.first_comma.begin, r->error,
                                  "'%.*s' is ambiguous: it may have a decimal comma, or a comma that marks "
                                  "thousands. Write decimal points, and no other marks",
                                  HMG_SHOW(m.first_comma));
    return HMG_OK;
}

static void describe(const hmg_reading *r, const hmg_table *t, const hmg_columns *columns, bool is_placed)
{
    char list[400] = "";
    int count = 0;
    for (int role = 0; role < HMG_NUM_ROLES; role++) {
        const int c = columns->of[role];
        const size_t used = strlen(list);
        if (c == HMG_NONE || (role > HMG_KZ && role < HMG_ACTIVE) ||
            (role == HMG_KY && c == columns->of[HMG_KX]))
            continue;
        const hmg_span name = t->names[c].text;
        if (hmg_is_empty(name))
            snprintf(list + used, sizeof list - used, "%s%d", count++ ? ", " : "", c + 1);
        else
            snprintf(list + used, sizeof list - used, "%s'%.*s'", count++ ? ", " : "",
                     (int)HMG_MIN(name.end - name.begin, 60), name.begin);
    }
    HMG_SET_LAYOUT(r, "%s, column%s %s%s", t->kind, count == 1 ? "" : "s", list,
                   is_placed ? ", rows by their coordinates" : "");
}

/* In a grid of two dimensions, a horizontal and a vertical K make a section. */
static void settle_directions(const hmg_reading *r, const hmg_table *t, hmg_columns *columns)
{
    int *of = columns->of;
    r->field->is_pair = r->field->num_dims == 2 || r->file->columns;
    if (r->file->columns || r->field->num_dims == 3 || of[HMG_KZ] == HMG_NONE || of[HMG_KX] == HMG_NONE ||
        of[HMG_KX] != of[HMG_KY])
        return;
    of[HMG_KY] = HMG_NONE;
    hmg_warn(
        r->log,
        "%s has a horizontal and a vertical K, so its grid is read as a vertical section; for a plan view, "
        "add -kappa_columns %d",
        t->rows.path, of[HMG_KX] + 1);
}

static hmg_status fill_boxes(hmg_reading *r, const hmg_table *t, const hmg_columns *columns,
                             double *const *values, const hmg_offset *box)
{
    const double *active = values[HMG_ACTIVE], *net = values[HMG_NET_TO_GROSS];
    for (int d = 0; d < 3; d++) {
        if (columns->of[d] == HMG_NONE)
            continue;
        HMG_NEW(r->arena, r->field->along[d], t->num_rows, r->error);
        for (hmg_offset row = 0; row < t->num_rows; row++)
            r->field->along[d][box[row]] = active && active[row] == 0 ? 0 : values[d][row];
    }
    for (hmg_offset row = 0; net && row < t->num_rows; row++) {
        if (net[row] != 1 && !r->file->columns)
            return hmg_scanner_refuse(
                &r->top, t->heading, r->error,
                "the table has a net-to-gross ratio, which may or may not be in K already: "
                "multiply K by it, or name the columns of K with -kappa_columns");
    }
    return HMG_OK;
}

hmg_status hmg_read_table(hmg_reading *r, const hmg_table *t)
{
    HMG_SCRATCH(scratch);
    hmg_columns columns;
    HMG_TRY(hmg_choose_columns(r, t, &columns));
    double *values[HMG_NUM_ROLES] = {0};
    for (int role = 0; role < HMG_NUM_ROLES; role++)
        if (columns.of[role] != HMG_NONE)
            HMG_NEW(&scratch, values[role], t->num_rows, r->error);
    hmg_offset *box = NULL;
    HMG_NEW(&scratch, box, t->num_rows, r->error);
    HMG_TRY(read_rows(r, t, &columns, values));
    HMG_TRY(hmg_place_rows(r, t, values + HMG_X, box));

    const bool is_placed = (values[HMG_X] != NULL) + (values[HMG_Y] != NULL) + (values[HMG_Z] != NULL) > 1;
    for (hmg_offset row = 1; values[HMG_SERIAL] && !is_placed && row < t->num_rows; row++)
        if (values[HMG_SERIAL][row] < values[HMG_SERIAL][row - 1])
            return hmg_scanner_refuse(&r->top, t->heading, r->error,
                                      "the rows are not in the order of their column '%.*s': sort them by it",
                                      HMG_SHOW(t->names[columns.of[HMG_SERIAL]].text));
    settle_directions(r, t, &columns);
    HMG_TRY(fill_boxes(r, t, &columns, values, box));
    columns.of[HMG_NET_TO_GROSS] = HMG_NONE;
    describe(r, t, &columns, is_placed);
    return HMG_OK;
}

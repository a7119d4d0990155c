/* What the rows and columns of a field's file mean: a value for each cell, or tags and values. */
#include "file.h"

#include <math.h>
#include <string.h>
#include <strings.h>

typedef struct {
    hmg_arena *arena;
    const hmg_mesh *mesh;
    const hmg_field_file *file;
    hmg_field_table table;
    hmg_log *log;
    hmg_field_values *values;
    hmg_error *error;
} loader;

static hmg_status check_column(const loader *l, int column)
{
    const hmg_stray_text *stray = &l->table.strays[HMG_MIN(column, HMG_MAX_FIELD_COLUMNS - 1)];
    HMG_CHECK(
        stray->line == 0, l->error, HMG_BAD_INPUT,
        "%s:%lld: '%.*s' is not a finite number; a field's file has one value for each cell, or rows of "
        "element tag and value",
        l->file->path, stray->line, HMG_SHOW(stray->text));
    return HMG_OK;
}

static hmg_status load_list(const loader *l, hmg_offset count, const int64_t *tags, const double *list)
{
    const hmg_status status = hmg_mesh_load_list(l->arena, l->mesh, count, tags, list, l->values, l->error);
    if (status == HMG_BAD_INPUT)
        hmg_error_prefix(l->error, "%s, read from line %lld: ", l->file->path, l->table.first_line);
    return status;
}

/* `tag` is HMG_NONE where the rows follow the cells. */
static hmg_status load_column(const loader *l, int tag, int value)
{
    const hmg_field_table *table = &l->table;
    HMG_TRY(check_column(l, value));
    HMG_TRY(check_column(l, tag == HMG_NONE ? value : tag));
    HMG_CHECK(table->ragged_line == 0, l->error, HMG_BAD_INPUT,
              "%s:%lld: the row has not the %d %s of the first", l->file->path, table->ragged_line,
              table->width, table->width == 1 ? "entry" : "entries");
    HMG_SCRATCH(scratch);
    int64_t *tags = NULL;
    double *list = NULL;
    HMG_NEW(&scratch, list, table->num_rows, l->error);
    if (tag != HMG_NONE)
        HMG_NEW(&scratch, tags, table->num_rows, l->error);
    for (hmg_offset i = 0; i < table->num_rows; i++) {
        const double *row = table->values + i * table->width;
        list[i] = row[value];
        if (!tags)
            continue;
        HMG_CHECK(row[tag] == floor(row[tag]) && fabs(row[tag]) < 1e18, l->error, HMG_BAD_INPUT,
                  "%s: %g, in row %lld of the numbers, is no element tag", l->file->path, row[tag],
                  (long long)i + 1);
        tags[i] = (int64_t)row[tag];
    }
    return load_list(l, table->num_rows, tags, list);
}

/* ---- With headings, or a chosen column ---- */

static bool is_same(hmg_span a, hmg_span b)
{
    return a.end - a.begin == b.end - b.begin &&
           strncasecmp(a.begin, b.begin, (size_t)(a.end - a.begin)) == 0;
}

static bool has_numbers(const hmg_field_table *table, int column)
{
    for (hmg_offset at = column; at < table->num_values; at += table->width)
        if (!isnan(table->values[at]))
            return true;
    return false;
}

static hmg_status choose_value_column(const loader *l, int *value)
{
    const hmg_field_table *table = &l->table;
    const bool is_chosen = !hmg_is_empty(l->file->column);
    const hmg_span wanted = is_chosen ? l->file->column : hmg_span_of(l->file->name);
    int matches = 0, candidates = 0, candidate = 0;
    char all[400] = "";
    for (int c = 0; c < table->num_headings; c++) {
        snprintf(all + strlen(all), sizeof all - strlen(all), "%s%.*s", c > 0 ? ", " : " (",
                 HMG_SHOW(table->headings[c]));
        if (is_same(table->headings[c], wanted) && matches++ == 0)
            *value = c;
        if (hmg_column_role(table->headings[c]) == HMG_COLUMN_VALUE && has_numbers(table, c) &&
            candidates++ == 0)
            candidate = c;
    }
    int64_t number = 0;
    if (matches == 1)
        return HMG_OK;
    *value = candidate;
    if (!is_chosen && candidates == 1)
        return HMG_OK;
    HMG_CHECK(is_chosen || candidates > 0, l->error, HMG_BAD_INPUT, "%s has no column of values%s)",
              l->file->path, all);
    HMG_CHECK(hmg_parse_integer(wanted, &number) && number >= 1 && number <= table->width, l->error,
              HMG_BAD_INPUT,
              "%s has %d columns%s%s: choose one by its heading or number, as in -field %s=FILE:%d",
              l->file->path, table->width, all, *all ? ")" : "", l->file->name, table->width);
    *value = (int)number - 1;
    return HMG_OK;
}

/* Whether a column counts the rows, from 0 or from 1. */
static bool counts_rows(const hmg_field_table *table, int column)
{
    const double first = table->values[column];
    bool counts = first == 0 || first == 1;
    for (hmg_offset i = 0; counts && table->ragged_line == 0 && i < table->num_rows; i++)
        counts = table->values[i * table->width + column] == first + (double)i;
    return counts;
}

/* In a table without headings, whole numbers in the first column may be tags. */
static bool may_start_with_tags(const hmg_field_table *table)
{
    bool may = table->width > 1 && table->ragged_line == 0;
    for (hmg_offset i = 0; may && i < table->num_rows; i++)
        may = table->values[i * table->width] == floor(table->values[i * table->width]);
    return may;
}

static hmg_status load_table(const loader *l)
{
    const hmg_field_table *table = &l->table;
    int value = 0, tag = HMG_NONE;
    HMG_TRY(choose_value_column(l, &value));
    for (int c = 0; c < table->num_headings; c++)
        if (c != value && hmg_column_role(table->headings[c]) == HMG_COLUMN_TAG) {
            HMG_CHECK(tag == HMG_NONE, l->error, HMG_BAD_INPUT,
                      "%s: both '%.*s' and '%.*s' may be the element tag: rename one", l->file->path,
                      HMG_SHOW(table->headings[tag]), HMG_SHOW(table->headings[c]));
            tag = c;
        }
    for (int c = 0; tag == HMG_NONE && c < table->num_headings; c++) {
        const hmg_role role = hmg_column_role(table->headings[c]);
        HMG_CHECK(
            c == value || role == HMG_COLUMN_VALUE || (role == HMG_COLUMN_COUNTER && counts_rows(table, c)),
            l->error, HMG_BAD_INPUT,
            "%s: column %d, '%.*s', gives the values places of their own, but a field goes by the cells' "
            "order or by a column headed 'tag'",
            l->file->path, c + 1, HMG_SHOW(table->headings[c]));
    }
    const bool is_first_unknown =
        table->num_headings == 0 || hmg_column_role(table->headings[0]) == HMG_COLUMN_VALUE;
    if (tag == HMG_NONE && value > 0 && is_first_unknown && may_start_with_tags(table)) {
        const hmg_status status = load_column(l, 0, value);
        HMG_CHECK(status != HMG_OK || table->num_headings == 0 || counts_rows(table, 0), l->error,
                  HMG_BAD_INPUT,
                  "%s: column 1, '%.*s', looks like element tags: head it 'tag', or take it out",
                  l->file->path, HMG_SHOW(table->headings[0]));
        if (status != HMG_BAD_INPUT)
            return status;
        if (table->num_headings == 0 && !counts_rows(table, 0))
            hmg_warn(l->log,
                     "%s: the whole numbers in column 1 are not the mesh's element tags, so the rows are "
                     "taken in the cells' order",
                     l->file->path);
    }
    return load_column(l, tag, value);
}

/* ---- Without ---- */

static bool is_transposed(const loader *l)
{
    const hmg_field_table *table = &l->table;
    const int64_t *counts = l->mesh->grid.counts;
    return l->mesh->num_kinds > 0 && l->mesh->dim == 2 && table->ragged_line == 0 && table->width > 1 &&
           table->num_rows > 1 && counts[0] != counts[1] &&
           table->width * counts[0] == table->num_rows * counts[1];
}

/* Any number of values a line. */
static hmg_status load_block(const loader *l)
{
    const hmg_field_table *table = &l->table;
    for (int c = 0; c < HMG_MAX_FIELD_COLUMNS; c++)
        HMG_TRY(check_column(l, c));
    HMG_TRY(load_list(l, table->num_values, NULL, table->values));
    HMG_CHECK(!is_transposed(l), l->error, HMG_BAD_INPUT,
              "%s has %lld rows of %d values, which is the grid transposed: x must run along the rows",
              l->file->path, (long long)table->num_rows, table->width);
    return HMG_OK;
}

/* Two numbers a line: tags and values, a block two wide, or one value with a decimal comma. */
static hmg_status load_pairs(loader *l, hmg_arena *scratch, hmg_text text)
{
    const hmg_status as_block = load_block(l);
    const hmg_field_values block = *l->values;
    const hmg_status as_tags = as_block == HMG_SYSTEM_FAILURE ? as_block : load_column(l, 0, 1);
    if (as_tags == HMG_SYSTEM_FAILURE)
        return as_tags;
    if (as_block == HMG_OK) {
        const bool is_block = as_tags != HMG_OK || l->mesh->num_kinds > 0;
        if (is_block)
            *l->values = block;
        if (as_tags == HMG_OK || l->mesh->num_kinds == 0)
            hmg_warn(
                l->log,
                "%s has half as many rows as there are cells, and is read as %s; one value a line, or the "
                "heading 'tag value', leaves no doubt",
                l->file->path, is_block ? "two values a line" : "rows of element tag and value");
        return HMG_OK;
    }
    if (as_tags == HMG_OK)
        return HMG_OK;
    if (is_transposed(l))
        return load_block(l);
    if (l->table.separator == ',' && l->table.has_lone_heading) {
        HMG_TRY(hmg_field_table_read(scratch, l->file->path, text, ' ', &l->table, l->error));
        return load_column(l, HMG_NONE, 0);
    }
    const size_t used = strlen(l->error->message);
    snprintf(l->error->message + used, sizeof l->error->message - used,
             ". Two numbers a line are an element tag and a value: for one column of two, write FILE:1 or "
             "FILE:2%s",
             l->table.separator == ',' ? "; for decimal commas, put the field's name above them" : "");
    return HMG_BAD_INPUT;
}

hmg_status hmg_field_file_parse(hmg_arena *arena, const hmg_mesh *mesh, const hmg_field_file *file,
                                hmg_text text, hmg_log *log, hmg_field_values *values, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    loader l = {.arena = arena, .mesh = mesh, .file = file, .log = log, .values = values, .error = error};
    const hmg_field_table *table = &l.table;
    HMG_TRY(hmg_field_table_read(&scratch, file->path, text, 0, &l.table, error));

    /* A title may chance to have as many words as a row has numbers. */
    bool has_headings = false;
    for (int c = 0; c < table->num_headings; c++)
        has_headings |= hmg_column_role(table->headings[c]) != HMG_COLUMN_VALUE ||
                        is_same(table->headings[c], hmg_span_of(file->name));
    if (!hmg_is_empty(file->column) ||
        (has_headings && (table->width > 1 || hmg_column_role(table->headings[0]) == HMG_COLUMN_TAG)))
        return load_table(&l);
    if (table->width == 2 && table->ragged_line == 0)
        return load_pairs(&l, &scratch, text);
    const hmg_status status = load_block(&l);
    if (status == HMG_BAD_INPUT && table->ragged_line != 0 && table->has_lone_heading) {
        const hmg_error first = *error;
        hmg_status retried = hmg_field_table_read(&scratch, file->path, text, ' ', &l.table, error);
        retried =
            retried == HMG_OK && table->width == 1 ? load_column(&l, HMG_NONE, 0) : HMG_MAX(retried, status);
        if (retried == HMG_BAD_INPUT)
            *error = first;
        return retried;
    }
    const bool is_table = table->width > 2 && table->ragged_line == 0 && table->num_rows > 1;
    if (status == HMG_BAD_INPUT && is_table) {
        const size_t used = strlen(error->message);
        snprintf(error->message + used, sizeof error->message - used,
                 ". If it is a table, choose one of its %d columns, as in -field %s=FILE:%d", table->width,
                 file->name, table->width);
    }
    return status;
}

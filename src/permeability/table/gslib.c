/* A GSLIB or Geo-EAS file: a title, the number of columns, a line with the name of each, and the rows. */
#include "formats.h"
#include "permeability/arrays/formats.h"
#include "table.h"

#include <string.h>

/* The numbers on a line that holds nothing else, of which the first four go to `whole` if they are whole. */
static int read_numbers(hmg_scanner line, int64_t whole[4])
{
    int count = 0;
    for (hmg_span token; token = hmg_scanner_take_on_line(&line), !hmg_is_empty(token) && count < 20;
         count++) {
        if (!hmg_is_value(token))
            return 0;
        if (count < 4)
            hmg_parse_integer(token, &whole[count]);
    }
    return count;
}

static hmg_span take_name(hmg_scanner *lines)
{
    hmg_span name = hmg_take_row(lines);
    while (name.begin && name.end > name.begin && strchr(",; \t", name.end[-1]))
        name.end--;
    return name.begin ? hmg_unquote(name) : name;
}

static bool has_count_and_names(hmg_scanner lines)
{
    static const char *const not_names[] = {"nan", "na", "n/a", "null", "none", "inf", NULL};
    int64_t numbers[4] = {0};
    if (read_numbers(lines, numbers) == 0 || numbers[0] < 1 || numbers[0] > HMG_MAX_COLUMNS)
        return false;
    hmg_scanner_take_line(&lines);
    for (int64_t i = 0; i < numbers[0]; i++) {
        const hmg_span name = take_name(&lines);
        if (hmg_is_empty(name) || !hmg_is_letter(*name.begin) || hmg_find_word(name, not_names) != HMG_NONE)
            return false;
    }
    return hmg_is_value(hmg_scanner_peek(&lines));
}

/* At the number of columns: on line 2 whatever the title is, or else below titles. NULL if it is not there.
 */
static hmg_scanner find_count(hmg_scanner top)
{
    hmg_scanner line = top;
    hmg_scanner_take_line(&line);
    if (!has_count_and_names(line))
        line = hmg_skip_titles(top);
    line.at = has_count_and_names(line) ? line.at : NULL;
    return line;
}

/* A block of one value under "kx", and then "ky", has the same outline. */
bool hmg_is_gslib(hmg_scanner top)
{
    const char *count = find_count(top).at;
    if (!count)
        return false;
    const hmg_span title = hmg_trim((hmg_span){top.at, count});
    return hmg_read_name(title).role > HMG_KZ || !hmg_is_arrays(top);
}

hmg_status hmg_read_gslib(hmg_reading *r)
{
    HMG_SCRATCH(scratch);
    hmg_table *t = NULL;
    HMG_NEW(&scratch, t, 1, r->error);
    *t = (hmg_table){.kind = "GSLIB file", .separator = ' ', .rows = find_count(r->top), .is_gslib = true};
    const char *count_line = t->rows.at;
    int64_t numbers[4] = {0}, in_title[4] = {0};
    const int count = read_numbers(t->rows, numbers);
    hmg_scanner_take_line(&t->rows);
    t->heading = t->rows.at;
    t->width = (int)numbers[0];
    for (int i = 0; i < t->width; i++)
        t->names[i] = hmg_read_name(take_name(&t->rows));
    t->num_rows = hmg_count_rows(t->rows);

    /* GSLIB's programs put the grid after the number of columns, and SGeMS and others in the title. */
    hmg_title_notes notes;
    HMG_TRY(hmg_interpret_table_titles(r, t, count_line, &notes));
    if (count >= 3) {
        const int64_t dims[3] = {numbers[1], numbers[2], count > 3 ? numbers[3] : 1};
        HMG_TRY(hmg_adopt_dims(r, dims, &r->top, count_line));
    } else if (count_line > r->top.at && read_numbers(r->top, in_title) >= 3) {
        memcpy(t->dims, in_title, sizeof t->dims);
        t->dims_at = r->top.at;
    } else {
        memcpy(t->dims, notes.dims, sizeof t->dims);
        t->dims_at = notes.dims_at;
    }
    return hmg_read_table(r, t);
}

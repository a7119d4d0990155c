/* A permeability file of plain numbers: one block of them, or one for each direction. */
#include "formats.h"

#include <string.h>

static int64_t count_values(hmg_scanner scanner)
{
    int64_t count = 0;
    for (; *scanner.at; hmg_scanner_take_line(&scanner))
        while (!hmg_is_empty(hmg_scanner_take_on_line(&scanner)))
            count++;
    return count;
}

/* The lines that hold a value. */
static int64_t count_rows(hmg_scanner scanner)
{
    int64_t rows = 0;
    for (; *scanner.at; hmg_scanner_take_line(&scanner))
        rows += !hmg_is_empty(hmg_scanner_take_on_line(&scanner));
    return rows;
}

/* The values on the first line, up to four of them as whole numbers in `whole`, which are else zero. */
static int64_t survey_first_line(hmg_scanner scanner, int64_t whole[4])
{
    int64_t width = 0;
    for (hmg_span token; token = hmg_scanner_take_on_line(&scanner), !hmg_is_empty(token); width++)
        if (width < 4 && token.begin + strspn(token.begin, "0123456789") == token.end)
            hmg_parse_integer(token, &whole[width]);
    return width;
}

static bool fills(int64_t count, const int64_t dims[3], int num_dims)
{
    const double boxes = hmg_count_boxes(dims);
    return boxes > 0 && ((double)count == boxes || (double)count == num_dims * boxes);
}

/* A first line such as "60 220" is the grid, if the rest fills that and the whole fills no other. */
static hmg_status interpret_first_line(hmg_reading *r, hmg_scanner *start)
{
    int64_t dims[4] = {0};
    const int64_t width = survey_first_line(*start, dims);
    dims[2] = width == 2 ? 1 : dims[2];
    if (width > 3 || dims[0] == 0 || dims[1] == 0 || dims[2] == 0 || strchr(start->at, '*'))
        return HMG_OK;
    const int64_t count = count_values(*start);
    if (!fills(count - width, dims, (int)width) ||
        (r->field->num_dims != 0 && fills(count, r->field->dims, r->field->num_dims)))
        return HMG_OK;
    const char *line = hmg_scanner_take_line(start).begin;
    hmg_scanner_skip(start);
    if (width == 2 && memcmp(dims, r->field->dims, sizeof r->field->dims) != 0 &&
        survey_first_line(*start, (int64_t[4]){0}) == dims[1] &&
        count_rows(*start) % dims[0] == 0) { /* rows and then columns, as for a matrix */
        const int64_t rows = dims[0];
        dims[0] = dims[1];
        dims[1] = rows;
    }
    HMG_TRY(hmg_adopt_dims(r, dims, start, line));
    r->field->num_dims = (int)width;
    return HMG_OK;
}

/* A title may speak of another grid, such as the model that a layer was cut from. Then the count differs. */
static hmg_status interpret_stated_grid(hmg_reading *r, hmg_scanner start, const hmg_title_notes *notes)
{
    hmg_permeability *field = r->field;
    const int num_dims = notes->dims[2] == 1 ? 2 : 3;
    if (!notes->dims_at || field->num_boxes != 0 || memcmp(notes->dims, field->dims, sizeof field->dims) == 0)
        return HMG_OK;
    const int64_t count = count_values(start);
    if (!fills(count, notes->dims, num_dims))
        return HMG_OK;
    if (notes->names_axes || field->num_dims == 0 || !fills(count, field->dims, field->num_dims))
        return hmg_adopt_dims(r, notes->dims, &start, notes->dims_at);
    const hmg_phrase stated = hmg_describe_dims(num_dims, notes->dims),
                     used = hmg_describe_dims(field->num_dims, field->dims);
    if (!r->file->dims_are_given)
        hmg_warn(r->log,
                 "%s is read as %s boxes, but its title says %s; give the right grid with -kappa_dims",
                 start.path, used.text, stated.text);
    return HMG_OK;
}

static bool columns_would_differ(const hmg_permeability *field, const double *values)
{
    for (int d = 0; d < field->num_dims; d++)
        for (hmg_offset box = 0; box < field->num_boxes; box++)
            if (field->along[d][box] != values[box * field->num_dims + d])
                return true;
    return false;
}

/* Line breaks mean nothing, but they may show that the writer meant something else. */
static void warn_of_outline(const hmg_reading *r, hmg_scanner start, const hmg_value_list *list)
{
    const hmg_permeability *field = r->field;
    const int64_t nx = field->dims[0], ny = field->dims[1], width = survey_first_line(start, (int64_t[4]){0});
    const bool has_blocks = list->count > field->num_boxes;
    if (has_blocks && width <= 2 * (int64_t)field->num_dims && count_rows(start) == field->num_boxes &&
        columns_would_differ(field, list->values))
        hmg_warn(
            r->log,
            "%s has no heading that hmg knows, and a row for each box, so it reads both as blocks and as "
            "columns. It is read as blocks: all kx, then all ky%s. If it has columns, add -kappa_columns %s",
            start.path, field->num_dims == 3 ? ", then all kz" : "", field->num_dims == 3 ? "1,2,3" : "1,2");
    else if (!has_blocks && field->dims[2] == 1 && width == ny && nx != ny && nx > 1 && ny > 1 &&
             count_rows(start) == nx)
        hmg_warn(
            r->log,
            "%s has %lld lines of %lld values, but a row of its grid has %lld boxes. It is read with x "
            "running fastest. If each line is a row, add -kappa_dims %lldx%lld; if a column, transpose it",
            start.path, (long long)nx, (long long)ny, (long long)nx, (long long)ny, (long long)nx);
}

hmg_status hmg_read_plain(hmg_reading *r)
{
    hmg_permeability *field = r->field;
    hmg_scanner start = hmg_skip_titles(r->top);
    hmg_title_notes notes;
    HMG_TRY(hmg_interpret_titles(r, (hmg_span){r->top.at, start.at}, &notes));
    HMG_TRY(interpret_first_line(r, &start));
    HMG_TRY(interpret_stated_grid(r, start, &notes));
    HMG_TRY(hmg_require_dims(r));
    hmg_value_list list;
    HMG_TRY(hmg_read_numbers(r, start, field->num_dims, &list));

    const int blocks = list.count == field->num_boxes ? 1 : field->num_dims;
    if (blocks > 1 && notes.not_kx)
        return hmg_scanner_refuse(
            &start, notes.not_kx, r->error,
            "the title names another direction first, but blocks of plain numbers start "
            "with kx; put each block's name on a line above it");
    for (int d = 0; d < blocks; d++)
        field->along[d] = list.values + d * field->num_boxes;
    field->is_pair = blocks == 2;
    HMG_SET_LAYOUT(r, "plain numbers%s",
                   blocks == 1   ? ""
                   : blocks == 2 ? " in two blocks"
                                 : " in three blocks");
    warn_of_outline(r, start, &list);
    return HMG_OK;
}

/* The box of each row of a table: by the row's coordinates if it has them, or else by its place. */
#include "table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static int compare(const void *a, const void *b)
{
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

/* The different values, rising. Returns their number. */
static int64_t list_levels(hmg_offset count, const double *values, double *levels)
{
    memcpy(levels, values, (size_t)count * sizeof *levels);
    qsort(levels, (size_t)count, sizeof *levels, compare);
    int64_t kept = count > 0;
    for (hmg_offset i = 1; i < count; i++)
        if (levels[i] != levels[kept - 1])
            levels[kept++] = levels[i];
    return kept;
}

/* Where the levels are uneven by more than their rounding, boxes meet halfway between them. */
static hmg_status set_widths(hmg_reading *r, int d, const double *levels)
{
    const int64_t last = r->field->dims[d] - 1;
    bool is_even = true;
    for (int64_t i = 0; i < last; i++)
        is_even &= fabs((levels[i + 1] - levels[i]) * (double)last / (levels[last] - levels[0]) - 1) < 0.05;
    if (is_even)
        return HMG_OK;
    HMG_NEW(r->arena, r->field->widths[d], last + 1, r->error);
    for (int64_t i = 0; i <= last; i++) {
        const int64_t before = HMG_MAX(i - 1, 0), after = HMG_MIN(i + 1, last);
        r->field->widths[d][i] = (levels[after] - levels[before]) / (double)(after - before);
    }
    return HMG_OK;
}

static hmg_status place_in_order(hmg_reading *r, const hmg_table *t, hmg_offset *box)
{
    const hmg_permeability *field = r->field;
    const bool fits = hmg_count_boxes(t->dims) == (double)t->num_rows;
    HMG_TRY(t->dims_at && fits ? hmg_adopt_dims(r, t->dims, &r->top, t->dims_at) : hmg_require_dims(r));
    const hmg_phrase dims = hmg_describe_dims(field->num_dims, field->dims);
    HMG_CHECK(t->num_rows == field->num_boxes, r->error, HMG_BAD_INPUT,
              "%s has %d column%s of %lld rows, but a %s grid has %lld boxes; %s", r->file->path, t->width,
              t->width == 1 ? "" : "s", (long long)t->num_rows, dims.text, (long long)field->num_boxes,
              t->is_gslib && t->num_rows % field->num_boxes == 0
                  ? "if it holds several realisations, keep one, or else give its grid with -kappa_dims"
                  : "give the file's grid with -kappa_dims");
    for (hmg_offset row = 0; row < t->num_rows; row++)
        box[row] = row;
    return HMG_OK;
}

static hmg_status refuse_repeat(const hmg_reading *r, const hmg_table *t, hmg_offset row)
{
    hmg_scanner rows = t->rows;
    for (; row > 0; row--)
        hmg_take_row(&rows);
    return hmg_scanner_refuse(&r->top, hmg_take_row(&rows).begin, r->error,
                              "this row has the coordinates of an earlier one");
}

hmg_status hmg_place_rows(hmg_reading *r, const hmg_table *t, double *const coordinates[3], hmg_offset *box)
{
    HMG_SCRATCH(scratch);
    double *levels[3] = {0};
    int64_t dims[3] = {1, 1, 1};
    int axes = 0, last_axis = 0;
    for (int d = 0; d < 3; d++) {
        if (!coordinates[d])
            continue;
        HMG_NEW(&scratch, levels[d], t->num_rows, r->error);
        dims[d] = list_levels(t->num_rows, coordinates[d], levels[d]);
        last_axis = d;
        axes++;
    }
    /* One coordinate places the rows only in a grid that is a single line of boxes along it. */
    const bool is_line = axes == 1 && dims[last_axis] == t->num_rows &&
                         (r->field->num_dims == 0 || memcmp(dims, r->field->dims, sizeof dims) == 0);
    if (axes < 2 && !is_line)
        return place_in_order(r, t, box);
    const hmg_phrase grid = hmg_describe_dims(coordinates[2] ? 3 : 2, dims);
    if (hmg_count_boxes(dims) != (double)t->num_rows)
        return hmg_scanner_refuse(
            &r->top, t->heading, r->error,
            "the coordinates span a grid of %s, but there are %lld rows: give one for each "
            "box, with K = 0 if it is inactive. hmg does not interpolate scattered points",
            grid.text, (long long)t->num_rows);
    HMG_TRY(hmg_adopt_dims(r, dims, &r->top, t->heading));
    bool *is_taken = NULL;
    HMG_NEW(&scratch, is_taken, t->num_rows, r->error);
    for (hmg_offset row = 0; row < t->num_rows; row++) {
        box[row] = 0;
        for (int d = 2; d >= 0; d--) {
            const double *level =
                levels[d] ? bsearch(&coordinates[d][row], levels[d], (size_t)dims[d], sizeof(double), compare)
                          : NULL;
            box[row] = box[row] * dims[d] + (level ? level - levels[d] : 0);
        }
        if (is_taken[box[row]])
            return refuse_repeat(r, t, row);
        is_taken[box[row]] = true;
    }
    for (int d = 0; d < 3; d++)
        if (levels[d])
            HMG_TRY(set_widths(r, d, levels[d]));
    return HMG_OK;
}

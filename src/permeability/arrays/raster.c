/* An ESRI ASCII grid, or that of GRASS: lines of a key and a value, then the rows from north to south. */
#include "formats.h"

#include <math.h>
#include <string.h>

typedef enum {
    COLUMNS,
    ROWS,
    WEST,
    SOUTH,
    X_CENTRE,
    Y_CENTRE,
    CELL_SIZE,
    DX,
    DY,
    NODATA,
    EAST,
    NORTH,
    FACTOR,
    NUM_KEYS
} key;

static const char *const key_names[NUM_KEYS][4] = {
    [COLUMNS] = {"ncols", "cols"},
    [ROWS] = {"nrows", "rows"},
    [WEST] = {"xllcorner", "west"},
    [SOUTH] = {"yllcorner", "south"},
    [X_CENTRE] = {"xllcenter", "xllcentre"},
    [Y_CENTRE] = {"yllcenter", "yllcentre"},
    [CELL_SIZE] = {"cellsize"},
    [DX] = {"dx"},
    [DY] = {"dy"},
    [NODATA] = {"nodata_value", "nodata", "null"},
    [EAST] = {"east"},
    [NORTH] = {"north"},
    [FACTOR] = {"multiplier"},
};

typedef struct {
    hmg_span text[NUM_KEYS]; /* each value, with the rest of its line; NULL for a key that is absent */
    hmg_span titles;         /* above the first key */
    hmg_scanner rows;
} header;

static header read_header(hmg_scanner lines)
{
    header h = {.titles = {lines.at, NULL}, .rows = hmg_skip_titles(lines)};
    /* A value with a decimal comma still leaves its line more like a title than like a row. */
    while (lines.at < h.rows.at) {
        const hmg_span line = hmg_scanner_take_line(&lines);
        const char *at = hmg_uncomment(line).begin;
        at += strspn(at, " \t\",;");
        const hmg_span word = {at, at + strcspn(at, " \t\",;:=\n\xC2")};
        for (int k = 0; k < NUM_KEYS; k++) {
            if (hmg_find_word(word, key_names[k]) == HMG_NONE)
                continue;
            h.text[k] = (hmg_span){word.end + strspn(word.end, " \t\",;:=\xC2\xA0"), line.end};
            h.titles.end = h.titles.end ? h.titles.end : line.begin;
        }
    }
    return h;
}

/* The size alone may be a note above plain numbers, unless it starts the file as ESRI's does. */
bool hmg_is_raster(hmg_scanner top)
{
    const header h = read_header(top);
    const bool has_place = h.text[WEST].begin || h.text[X_CENTRE].begin || h.text[CELL_SIZE].begin;
    if (has_place)
        return h.text[COLUMNS].begin || h.text[ROWS].begin;
    return h.text[COLUMNS].begin && h.text[ROWS].begin && (*h.titles.end == 'n' || *h.titles.end == 'N');
}

/* False if the key is absent, or its value is no number. */
static bool read_key(const header *h, key k, double *value)
{
    const char *at = h->text[k].begin;
    if (!at)
        return false;
    const char *end = hmg_scan_number(at, '.', value);
    if (*end == ',')
        end = hmg_scan_number(at, ',', value);
    return end > at && !hmg_is_letter(*end) && isfinite(*value);
}

static void locate(const header *h, hmg_permeability *field)
{
    for (int d = 0; d < 2; d++) {
        double size = 0, low = 0, high = 0;
        if (!read_key(h, DX + d, &size))
            read_key(h, CELL_SIZE, &size);
        if (read_key(h, X_CENTRE + d, &low))
            low -= size / 2;
        read_key(h, WEST + d, &low);
        field->lower[d] = low;
        field->upper[d] = read_key(h, EAST + d, &high) ? high : low + size * (double)field->dims[d];
    }
}

hmg_status hmg_read_raster(hmg_reading *r)
{
    const header h = read_header(r->top);
    hmg_title_notes notes;
    HMG_TRY(hmg_interpret_titles(r, h.titles, &notes));
    int64_t dims[3] = {1, 1, 1};
    for (int d = 0; d < 2; d++) {
        double count = 0;
        if (!read_key(&h, COLUMNS + d, &count) || count != floor(count) || fabs(count) > 1e15)
            return hmg_scanner_refuse(&r->top, h.titles.end, r->error,
                                      "the raster's header needs %s and a whole number", key_names[d][0]);
        dims[d] = (int64_t)count;
    }
    HMG_TRY(hmg_adopt_dims(r, dims, &r->top, h.text[COLUMNS].begin));
    locate(&h, r->field);

    r->has_nodata = true;
    if (!read_key(&h, NODATA, &r->nodata))
        r->nodata = h.text[NODATA].begin ? NAN : -9999; /* the format's default */
    double factor = 1;
    if (h.text[FACTOR].begin && !(read_key(&h, FACTOR, &factor) && factor > 0))
        return hmg_scanner_refuse(&r->top, h.text[FACTOR].begin, r->error,
                                  "the multiplier must be a positive number");
    hmg_value_list list;
    HMG_TRY(hmg_read_numbers(r, h.rows, 1, &list));
    for (hmg_offset box = 0; box < list.count; box++)
        list.values[box] *= factor;
    hmg_flip_rows(r->field, list.count, list.values);
    r->field->along[0] = list.values;
    HMG_SET_LAYOUT(r, "%s ASCII grid, north row first", h.text[NORTH].begin ? "GRASS" : "ESRI");
    return HMG_OK;
}

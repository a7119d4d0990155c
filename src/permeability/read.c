/* Finds the format of a permeability file, and hands it to that reader. */
#include "read.h"
#include "permeability/arrays/formats.h"
#include "permeability/eclipse/eclipse.h"
#include "permeability/table/formats.h"

#include <string.h>
#include <sys/stat.h>

/* A spreadsheet keeps a cell's line breaks, and puts the cell in quotes. */
static void join_broken_cells(hmg_text *text)
{
    for (char *at = text->data; (at = strchr(at, '"')); at++) {
        char *end = strchr(at + 1, '"');
        if (!end)
            return;
        const bool is_cell =
            (at == text->data || strchr(",;\t\n", at[-1])) && strchr(",;\t\n", end[1]) && end - at < 1000;
        for (; is_cell && at < end; at++)
            *at = (char)(*at == '\n' ? HMG_BREAK_IN_CELL : *at);
    }
}

static hmg_status read_any_format(hmg_reading *r)
{
    static const struct {
        const char *name;
        bool (*matches)(hmg_scanner top);
        hmg_status (*read)(hmg_reading *r);
    } formats[] = {{"an Eclipse include", hmg_is_eclipse, hmg_read_eclipse},
                   {"a raster", hmg_is_raster, hmg_read_raster},
                   {"a file of arrays", hmg_is_arrays, hmg_read_arrays}};
    if (hmg_is_gslib(r->top))
        return hmg_read_gslib(r);
    for (int i = 0; i < HMG_LENGTH(formats); i++) {
        if (!formats[i].matches(r->top))
            continue;
        HMG_CHECK(!r->file->columns, r->error, HMG_BAD_INPUT,
                  "-kappa_columns is for tables, and %s is %s; leave the flag out", r->file->path,
                  formats[i].name);
        return formats[i].read(r);
    }
    bool is_table = false;
    HMG_TRY(hmg_read_if_table(r, &is_table));
    return is_table ? HMG_OK : hmg_read_plain(r);
}

static hmg_status refuse_negative(const hmg_reading *r)
{
    const hmg_permeability *field = r->field;
    const int64_t nx = field->dims[0], ny = field->dims[1];
    for (int d = 0; d < 3; d++)
        for (hmg_offset box = 0; field->along[d] && box < field->num_boxes; box++)
            HMG_CHECK(!(field->along[d][box] < 0), r->error, HMG_BAD_INPUT,
                      "%s: k%c is %g in box (%lld, %lld, %lld), which is negative, so K is not positive "
                      "definite",
                      r->file->path, "xyz"[d], field -> along[d][box], (long long)(box % nx + 1),
                      (long long)(box / nx % ny + 1), (long long)(box / nx / ny + 1));
    return HMG_OK;
}

hmg_status hmg_permeability_parse(hmg_arena *arena, const hmg_kappa_file *file, hmg_text *text,
                                  hmg_read_limits limits, hmg_log *log, hmg_permeability *field,
                                  hmg_error *error)
{
    *field =
        (hmg_permeability){.num_dims = file->num_dims, .dims = {file->dims[0], file->dims[1], file->dims[2]}};
    HMG_TRY(hmg_prepare_lines(arena, file->path, text, error));
    join_broken_cells(text);
    hmg_reading r = {
        .arena = arena,
        .file = file,
        .limits = limits,
        .top = {.path = file->path, .text = {text->data, text->data + text->size}, .at = text->data},
        .field = field,
        .log = log,
        .error = error,
    };
    HMG_TRY(read_any_format(&r));
    return refuse_negative(&r);
}

/* A pipe or a device that a file names might never end. */
static hmg_status load_regular_file(hmg_arena *arena, const char *path, hmg_text *text, hmg_error *error)
{
    struct stat about;
    HMG_CHECK(stat(path, &about) != 0 || S_ISREG(about.st_mode), error, HMG_BAD_INPUT,
              "cannot include %s: it is not a regular file", path);
    const hmg_status status = hmg_read_file(arena, path, text, error);
    if (status == HMG_BAD_INPUT)
        hmg_error_prefix(error, "an included file is missing or unreadable: ");
    return status;
}

hmg_status hmg_permeability_read(hmg_arena *arena, const hmg_kappa_file *file, hmg_log *log,
                                 hmg_permeability *field, hmg_error *error)
{
    hmg_text text;
    HMG_TRY(hmg_read_file(arena, file->path, &text, error));
    return hmg_permeability_parse(arena, file, &text, (hmg_read_limits){load_regular_file, HMG_MAX_CELLS},
                                  log, field, error);
}

/* Which form a permeability file has, its grid, and the files that it includes. */
#include "reading.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>

hmg_phrase hmg_describe_dims(int num_dims, const int64_t dims[3])
{
    const long long nx = dims[0], ny = dims[1], nz = dims[2];
    hmg_phrase phrase;
    if (num_dims == 2)
        snprintf(phrase.text, sizeof phrase.text, "%lldx%lld", nx, ny);
    else
        snprintf(phrase.text, sizeof phrase.text, "%lldx%lldx%lld", nx, ny, nz);
    return phrase;
}

hmg_status hmg_settle_dims(hmg_reading *r)
{
    hmg_permeability *field = r->field;
    HMG_CHECK(field->num_dims != 0, r->error, HMG_BAD_INPUT,
              "%s does not state its grid, and a Gmsh mesh has none: add -kappa_dims NXxNY or NXxNYxNZ",
              r->file->path);
    const double boxes = hmg_count_boxes(field->dims);
    HMG_CHECK(boxes >= 1 && boxes <= (double)r->allowance.most_boxes, r->error, HMG_BAD_INPUT,
              "the grid of %s has %.3g boxes, and the limit is %lld", r->file->path, boxes,
              (long long)r->allowance.most_boxes);
    field->num_boxes = (hmg_offset)boxes;
    return HMG_OK;
}

hmg_status hmg_adopt_dims(hmg_reading *r, const int64_t dims[3], const hmg_scanner *scanner,
                          const char *where)
{
    hmg_permeability *field = r->field;
    if (field->num_dims != 0 && memcmp(dims, field->dims, sizeof field->dims) == 0)
        return hmg_settle_dims(r);
    const int num_dims = dims[2] == 1 ? 2 : 3;
    const hmg_phrase own = hmg_describe_dims(num_dims, dims),
                     other = hmg_describe_dims(field->num_dims, field->dims);
    if (dims[0] < 1 || dims[1] < 1 || dims[2] < 1)
        return hmg_scanner_refuse(scanner, where, r->error, "the file's grid of %s has no boxes", own.text);
    if (r->file->dims_are_given)
        return hmg_scanner_refuse(scanner, where, r->error,
                                  "the file's grid is %s, but -kappa_dims says %s; leave that flag out",
                                  own.text, other.text);
    if (field->num_boxes != 0)
        return hmg_scanner_refuse(scanner, where, r->error,
                                  "the grid is %s here, but what came before was read on %s; state it once, "
                                  "at the top of the file",
                                  own.text, other.text);
    field->num_dims = num_dims;
    memcpy(field->dims, dims, sizeof field->dims);
    return hmg_settle_dims(r);
}

/* A marker such as -3.4028235e38 is often written with more digits in one place than in another. */
bool hmg_is_nodata(const hmg_reading *r, double value)
{
    const double slack = fabs(r->nodata) > 1e20 ? 1e-5 * fabs(r->nodata) : 0;
    return r->has_nodata && (isnan(r->nodata) ? isnan(value) : fabs(value - r->nodata) <= slack);
}

void hmg_flip_rows(const hmg_permeability *field, hmg_offset count, double *values)
{
    const int64_t nx = field->dims[0], ny = field->dims[1];
    for (double *layer = values; layer < values + count; layer += nx * ny) {
        for (int64_t j = 0; j < ny / 2; j++) {
            for (int64_t i = 0; i < nx; i++) {
                const double kept = layer[j * nx + i];
                layer[j * nx + i] = layer[(ny - 1 - j) * nx + i];
                layer[(ny - 1 - j) * nx + i] = kept;
            }
        }
    }
}

hmg_status hmg_open_include(hmg_reading *r, hmg_arena *arena, hmg_span name, const hmg_scanner *from,
                            const char *where, hmg_scanner *included)
{
    hmg_permeability *field = r->field;
    if (field->num_includes == HMG_MAX_INCLUDES)
        return hmg_scanner_refuse(from, where, r->error, "files are included more often than the limit of %d",
                                  HMG_MAX_INCLUDES);
    if (hmg_is_empty(name))
        return hmg_scanner_refuse(from, where, r->error, "the name of the file to include is missing");
    const char *slash = strrchr(r->file->path, '/');
    const size_t folder = slash && *name.begin != '/' ? (size_t)(slash + 1 - r->file->path) : 0;
    char *path = NULL;
    HMG_NEW(r->arena, path, (hmg_offset)folder + (name.end - name.begin) + 1, r->error);
    memcpy(path, r->file->path, folder);
    for (ptrdiff_t i = 0; i < name.end - name.begin; i++)
        path[folder + (size_t)i] = (char)(name.begin[i] == '\\' ? '/' : name.begin[i]);
    if (!field->includes)
        HMG_NEW(r->arena, field->includes, HMG_MAX_INCLUDES, r->error);
    field->includes[field->num_includes++] = path;

    hmg_text text;
    if (r->allowance.load(arena, path, &text, r->error) != HMG_OK ||
        hmg_prepare_lines(arena, path, &text, r->error) != HMG_OK) {
        hmg_error_prefix(r->error, "%s:%lld: ", from->path, hmg_scanner_line(from, where));
        return r->error->status;
    }
    *included = (hmg_scanner){.path = path, .text = {text.data, text.data + text.size}, .at = text.data};
    return HMG_OK;
}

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

static hmg_status read_any_form(hmg_reading *r)
{
    static const struct {
        const char *name;
        bool (*matches)(hmg_scanner top);
        hmg_status (*read)(hmg_reading *r);
    } forms[] = {{"an Eclipse include", hmg_is_eclipse, hmg_read_eclipse},
                 {"a raster", hmg_is_raster, hmg_read_raster},
                 {"a file of arrays", hmg_is_arrays, hmg_read_arrays}};
    if (hmg_is_gslib(r->top))
        return hmg_read_gslib(r);
    for (int i = 0; i < HMG_LENGTH(forms); i++) {
        if (!forms[i].matches(r->top))
            continue;
        HMG_CHECK(!r->file->columns, r->error, HMG_BAD_INPUT,
                  "-kappa_columns is for tables, and %s is %s; leave the flag out", r->file->path,
                  forms[i].name);
        return forms[i].read(r);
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
                                  hmg_allowance allowance, hmg_log *log, hmg_permeability *field,
                                  hmg_error *error)
{
    *field =
        (hmg_permeability){.num_dims = file->num_dims, .dims = {file->dims[0], file->dims[1], file->dims[2]}};
    HMG_TRY(hmg_prepare_lines(arena, file->path, text, error));
    join_broken_cells(text);
    hmg_reading r = {
        .arena = arena,
        .file = file,
        .allowance = allowance,
        .top = {.path = file->path, .text = {text->data, text->data + text->size}, .at = text->data},
        .field = field,
        .log = log,
        .error = error,
    };
    HMG_TRY(read_any_form(&r));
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
    return hmg_permeability_parse(arena, file, &text, (hmg_allowance){load_regular_file, HMG_MAX_CELLS}, log,
                                  field, error);
}

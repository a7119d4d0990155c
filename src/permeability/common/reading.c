/* The grid of a permeability file, its mark for no data, and the files that it includes. */
#include "reading.h"

#include <math.h>
#include <string.h>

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

hmg_status hmg_require_dims(hmg_reading *r)
{
    hmg_permeability *field = r->field;
    HMG_CHECK(field->num_dims != 0, r->error, HMG_BAD_INPUT,
              "%s does not state its grid, and a Gmsh mesh has none: add -kappa_dims NXxNY or NXxNYxNZ",
              r->file->path);
    const double boxes = hmg_count_boxes(field->dims);
    HMG_CHECK(boxes >= 1 && boxes <= (double)r->limits.most_boxes, r->error, HMG_BAD_INPUT,
              "the grid of %s has %.3g boxes, and the limit is %lld", r->file->path, boxes,
              (long long)r->limits.most_boxes);
    field->num_boxes = (hmg_offset)boxes;
    return HMG_OK;
}

hmg_status hmg_adopt_dims(hmg_reading *r, const int64_t dims[3], const hmg_scanner *scanner,
                          const char *where)
{
    hmg_permeability *field = r->field;
    if (field->num_dims != 0 && memcmp(dims, field->dims, sizeof field->dims) == 0)
        return hmg_require_dims(r);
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
    return hmg_require_dims(r);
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
    if (r->limits.load(arena, path, &text, r->error) != HMG_OK ||
        hmg_prepare_lines(arena, path, &text, r->error) != HMG_OK) {
        hmg_error_prefix(r->error, "%s:%lld: ", from->path, hmg_scanner_line(from, where));
        return r->error->status;
    }
    *included = (hmg_scanner){.path = path, .text = {text.data, text.data + text.size}, .at = text.data};
    return HMG_OK;
}

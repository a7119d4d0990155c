/* How a file's boxes lie over a mesh: a cell takes the value of the box that holds its centroid. */
#include "hmg/permeability.h"

#include <float.h>
#include <math.h>
#include <string.h>

static hmg_status choose_layers(hmg_overlay *o, hmg_error *error)
{
    const hmg_kappa_file *file = o->file;
    const hmg_permeability *field = o->field;
    const hmg_phrase dims = hmg_describe_dims(field->num_dims, field->dims);
    HMG_CHECK(
        file->first_layer + file->layers <= field->dims[2], error, HMG_BAD_INPUT,
        "-kappa_layers: there is no layer %lld, as the %s grid of %s has %lld; give the file's grid with "
        "-kappa_dims",
        (long long)(file->first_layer + file->layers), dims.text, file->path, (long long)field->dims[2]);
    memcpy(o->count, field->dims, sizeof o->count);
    if (file->layers > 0) {
        o->first[2] = file->first_layer;
        o->count[2] = file->layers;
    }
    return HMG_OK;
}

/* A 2D mesh takes one layer, or else a vertical section: a file that is one box thick in y or x. A mesh that
 * stands upright takes only the section in its own plane. */
static hmg_status choose_axes(hmg_overlay *o, const hmg_mesh *mesh, hmg_error *error)
{
    for (int d = 0; d < 3; d++)
        o->axis[d] = d;
    const int normal = mesh->axes[2];
    if (mesh->dim == 3 || (o->count[2] == 1 && (normal == 2 || o->count[normal] > 1 || o->field->is_pair)))
        return HMG_OK;
    HMG_CHECK(
        normal == 2 || o->count[normal] == 1, error, HMG_BAD_INPUT,
        "the mesh lies in a plane of constant %c, but %s is %lld boxes thick that way; cut a section from it",
        "xyz"[normal], o -> file -> path, (long long)o -> count[normal]);
    HMG_CHECK(o->count[0] == 1 || o->count[1] == 1, error, HMG_BAD_INPUT,
              "the mesh is 2D, but %lld layers of %s are in use; choose one with -kappa_layers",
              (long long)o->count[2], o->file->path);
    o->axis[0] = normal != 2 ? mesh->axes[0] : o->count[1] == 1 ? 0 : 1;
    o->axis[1] = 2;
    return HMG_OK;
}

/* kx alone is a scalar, and so are equal directions. */
static hmg_status choose_components(hmg_overlay *o, const hmg_mesh *mesh, hmg_error *error)
{
    double *const *along = o->field->along;
    const int given = (along[0] != NULL) + (along[1] != NULL) + (along[2] != NULL);
    o->components = 1;
    if (given == 1 && along[0])
        return HMG_OK;
    for (int d = 0; d < mesh->dim; d++) {
        o->direction[d] = mesh->axes[2] == 2 ? o->axis[d] : mesh->axes[d];
        if (mesh->dim == 2 && given == 2 && o->field->is_pair)
            o->direction[d] = d == 0 ? (along[0] ? 0 : 1) : (along[2] ? 2 : 1);
        const double *values = along[o->direction[d]];
        HMG_CHECK(values, error, HMG_BAD_INPUT,
                  "%s gives no k%c (PERM%c), which this %dD mesh needs; give kx alone, or every direction",
                  o->file->path, "xyz"[o->direction[d]], "XYZ"[o->direction[d]], mesh -> dim);
        if (memcmp((const char *)values, (const char *)along[o->direction[0]],
                   (size_t)o->field->num_boxes * sizeof(double)) != 0)
            o->components = mesh->dim;
    }
    return HMG_OK;
}

static hmg_status find_ends(hmg_arena *arena, hmg_overlay *o, int d, hmg_error *error)
{
    const int64_t count = o->count[o->axis[d]];
    const double *widths = o->field->widths[o->axis[d]] + o->first[o->axis[d]];
    HMG_NEW(arena, o->ends[d], count, error);
    double total = 0;
    for (int64_t i = 0; i < count; i++)
        o->ends[d][i] = total += widths[i];
    HMG_CHECK(isnormal(total), error, HMG_BAD_INPUT, "%s: the boxes in use are %g wide in all along %c",
              o->file->path, total, "xyz"[o->axis[d]]);
    for (int64_t i = 0; i < count; i++)
        o->ends[d][i] /= total;
    return HMG_OK;
}

/* Among the boxes in use along an axis of the mesh. A point on the line between two goes to the upper one,
 * whatever the round-off. */
static int64_t find_box(const hmg_overlay *o, const hmg_mesh *mesh, int d, double coordinate)
{
    const int64_t count = o->count[o->axis[d]];
    const double share = (coordinate - o->lower[d] + 4 * mesh->resolution) / (o->upper[d] - o->lower[d]);
    if (!o->ends[d])
        return (int64_t)fmin(fmax(share * (double)count + 1e-7, 0), (double)count - 1);
    int64_t low = 0, high = count - 1;
    while (low < high) {
        const int64_t middle = (low + high) / 2;
        if (share + 1e-7 / (double)count < o->ends[d][middle])
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* By more than the rounding of widths that were written with few digits. */
static bool straddles(const hmg_overlay *o, const hmg_mesh *mesh, hmg_index cell, int d)
{
    double low = INFINITY, high = -INFINITY;
    for (hmg_offset v = mesh->cell_vertex_start[cell]; v < mesh->cell_vertex_start[cell + 1]; v++) {
        low = fmin(low, mesh->vertices[3 * (hmg_offset)mesh->cell_vertices[v] + d]);
        high = fmax(high, mesh->vertices[3 * (hmg_offset)mesh->cell_vertices[v] + d]);
    }
    const double margin = 1e-3 * (high - low);
    return find_box(o, mesh, d, low + margin) != find_box(o, mesh, d, high - margin);
}

static void warn_of_straddling(const hmg_overlay *o, const hmg_mesh *mesh, int d, hmg_log *log)
{
    hmg_offset count = 0;
    for (hmg_index cell = 0; cell < mesh->num_cells; cell++)
        count += straddles(o, mesh, cell, d);
    count = hmg_total_of_ranks(count);
    if (count > 0)
        hmg_warn(log,
                 "the boxes of %s are uneven in %c, and the cells straddle them (%lld of %lld do). Each "
                 "takes the K "
                 "at its centroid, so a thin box may be missed or widened; use a mesh that follows the boxes",
                 o->file->path, "xyz"[o->axis[d]], (long long)count, (long long)mesh -> whole.num_cells);
}

/* A mesh within a raster that has a place on the map was surely not meant to shrink the raster. */
static void warn_of_place(const hmg_overlay *o, const hmg_mesh *mesh, hmg_log *log)
{
    const hmg_permeability *field = o->field;
    bool is_within = field->lower[0] != 0 || field->lower[1] != 0, is_smaller = false;
    for (int d = 0; d < 2; d++) {
        const double slack = (field->upper[d] - field->lower[d]) / (double)field->dims[d] / 2;
        const double below = mesh->origin[d] + mesh->lower[d] - field->lower[d],
                     above = field->upper[d] - mesh->origin[d] - mesh->upper[d];
        is_within &= below >= -slack && above >= -slack;
        is_smaller |= below > slack || above > slack;
    }
    if (is_within && is_smaller)
        hmg_warn(log,
                 "the raster %s covers [%.9g, %.9g] x [%.9g, %.9g], which is more than the mesh does, and is "
                 "shrunk to fit it; clip it to the mesh's bounding box",
                 o->file->path, field->lower[0], field->upper[0], field->lower[1], field->upper[1]);
}

hmg_status hmg_overlay_create(hmg_arena *arena, const hmg_kappa_file *file, const hmg_permeability *field,
                              const hmg_mesh *mesh, hmg_log *log, hmg_overlay *overlay, hmg_error *error)
{
    *overlay = (hmg_overlay){.file = file, .field = field};
    memcpy(overlay->lower, mesh->lower, sizeof mesh->lower);
    memcpy(overlay->upper, mesh->upper, sizeof mesh->upper);
    HMG_TRY(choose_layers(overlay, error));
    HMG_TRY(choose_axes(overlay, mesh, error));
    HMG_TRY(choose_components(overlay, mesh, error));
    for (int d = 0; d < mesh->dim; d++) {
        if (!field->widths[overlay->axis[d]])
            continue;
        HMG_TRY(find_ends(arena, overlay, d, error));
        warn_of_straddling(overlay, mesh, d, log);
    }
    warn_of_place(overlay, mesh, log);
    return HMG_OK;
}

static double value_in(const hmg_overlay *o, const int64_t box[3], int component)
{
    const int64_t *dims = o->field->dims;
    return o->field->along[o->direction[component]][(box[2] * dims[1] + box[1]) * dims[0] + box[0]];
}

static bool is_inactive(const hmg_overlay *o, const int64_t box[3])
{
    for (int k = 0; k < o->components; k++)
        if (value_in(o, box, k) != 0)
            return false;
    return true;
}

hmg_status hmg_overlay_sample(const hmg_overlay *o, const hmg_mesh *mesh, hmg_index cell, double *kappa,
                              hmg_error *error)
{
    double centroid[3];
    int64_t box[3] = {o->first[0], o->first[1], o->first[2]};
    hmg_mesh_cell_measure(mesh, cell, centroid);
    for (int d = 0; d < mesh->dim; d++)
        box[o->axis[d]] += find_box(o, mesh, d, centroid[d]);
    for (int k = 0; k < o->components; k++) {
        kappa[k] = value_in(o, box, k) * (o->file->scale != 0 ? o->file->scale : 1);
        if ((kappa[k] >= DBL_MIN && kappa[k] <= DBL_MAX) || is_inactive(o, box))
            continue;
        const long long i = box[0] + 1, j = box[1] + 1, layer = box[2] + 1;
        const char axis = "xyz"[o->direction[k]];
        HMG_CHECK(!isnan(kappa[k]), error, HMG_BAD_INPUT,
                  "%s gives no value of k%c in box (%lld, %lld, %lld), and permeability has no default",
                  o->file->path, axis, i, j, layer);
        return HMG_FAIL(
            error, HMG_BAD_INPUT,
            "%s: K is not positive definite and finite in box (%lld, %lld, %lld), where k%c is %g; "
            "make every direction zero for an inactive box, or give a small positive value",
            o->file->path, i, j, layer, axis, kappa[k]);
    }
    return HMG_OK;
}

hmg_kappa_report hmg_overlay_describe(const hmg_overlay *o)
{
    const hmg_permeability *field = o->field;
    hmg_kappa_report report = {.path = o->file->path,
                               .layout = field->layout,
                               .num_dims = field->num_dims,
                               .dims = {field->dims[0], field->dims[1], field->dims[2]},
                               .components = "k",
                               .least = NAN,
                               .most = NAN};
    if (o->components > 1)
        snprintf(report.components, sizeof report.components, "[k%c, k%c%s]", "xyz"[o->direction[0]],
                 "xyz"[o->direction[1]], o -> components == 3 ? ", kz" : "");
    int64_t box[3];
    for (box[2] = o->first[2]; box[2] < o->first[2] + o->count[2]; box[2]++)
        for (box[1] = 0; box[1] < o->count[1]; box[1]++)
            for (box[0] = 0; box[0] < o->count[0]; box[0]++)
                report.inactive_boxes += is_inactive(o, box);
    return report;
}

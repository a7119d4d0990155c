/* From a permeability file to K in each cell: the value of the box that holds the cell's centroid. */
#include "permeability.h"

#include "binding.h"

#include <float.h>
#include <math.h>
#include <string.h>

hmg_status hmg_permeability_parse(hmg_arena *arena, const hmg_kappa_file *file, hmg_text *text,
                                  hmg_permeability *field, hmg_error *error)
{
    const double boxes = (double)file->dims[0] * (double)file->dims[1] * (double)file->dims[2];
    HMG_CHECK(boxes >= 1 && boxes <= HMG_MAX_CELLS, error, HMG_BAD_INPUT,
              "-kappa_dims: the grid of %s has %.3g boxes, and the limit is %d", file->path, boxes,
              HMG_MAX_CELLS);
    *field = (hmg_permeability){.num_boxes = (hmg_offset)boxes};
    HMG_TRY(hmg_prepare_lines(arena, file->path, text, error));
    const hmg_scanner scanner = {
        .path = file->path, .text = {text->data, text->data + text->size}, .at = text->data};
    return (hmg_is_eclipse(scanner) ? hmg_read_eclipse : hmg_read_plain)(arena, file, scanner, field, error);
}

/* How the file's boxes lie over the mesh. */
typedef struct {
    const hmg_problem *problem;
    const hmg_kappa_file *file;
    int64_t first[3], count[3]; /* the boxes in use, along each axis of the file */
    int axis[3];                /* the file's axis for each of the mesh's */
    int components;
    const double *values[3]; /* [components][num_boxes] */
} overlay;

/* A 2D mesh takes one layer, or else a vertical section: a file that is one box thick in y or x. */
static hmg_status choose_boxes(overlay *o, hmg_error *error)
{
    const hmg_kappa_file *file = o->file;
    const hmg_phrase dims = hmg_describe_dims(file);
    HMG_CHECK(
        file->first_layer + file->layers <= file->dims[2], error, HMG_BAD_INPUT,
        "-kappa_layers: there is no layer %lld, as the %s grid of %s has %lld; give the file's grid with "
        "-kappa_dims",
        (long long)(file->first_layer + file->layers), dims.text, file->path, (long long)file->dims[2]);
    for (int d = 0; d < 3; d++) {
        o->axis[d] = d;
        o->count[d] = file->dims[d];
    }
    if (file->layers > 0) {
        o->first[2] = file->first_layer;
        o->count[2] = file->layers;
    }
    if (o->problem->mesh->dim == 3 || o->count[2] == 1)
        return HMG_OK;
    HMG_CHECK(o->count[0] == 1 || o->count[1] == 1, error, HMG_BAD_INPUT,
              "the mesh is 2D, but %lld layers of %s are in use; choose one with -kappa_layers",
              (long long)o->count[2], file->path);
    o->axis[0] = o->count[1] == 1 ? 0 : 1;
    o->axis[1] = 2;
    return HMG_OK;
}

/* kx alone is a scalar, and so are equal directions. */
static hmg_status choose_components(overlay *o, const hmg_permeability *field, hmg_error *error)
{
    o->components = 1;
    o->values[0] = field->along[0];
    if (field->along[0] && !field->along[1] && !field->along[2])
        return HMG_OK;
    const int dim = o->problem->mesh->dim;
    for (int d = 0; d < dim; d++) {
        const int axis = o->axis[d];
        o->values[d] = field->along[axis];
        HMG_CHECK(o->values[d], error, HMG_BAD_INPUT,
                  "%s gives no k%c (PERM%c), which this %dD mesh needs; give kx alone, or every direction",
                  o->file->path, "xyz"[axis], "XYZ"[axis], dim);
        if (memcmp((const char *)o->values[d], (const char *)o->values[0],
                   (size_t)field->num_boxes * sizeof(double)) != 0)
            o->components = dim;
    }
    return HMG_OK;
}

/* A centroid on the line between two boxes goes to the upper one, whatever the round-off. */
static void find_box(const overlay *o, hmg_index cell, int64_t box[3])
{
    const hmg_mesh *mesh = o->problem->mesh;
    double centroid[3];
    hmg_mesh_cell_measure(mesh, cell, centroid);
    memcpy(box, o->first, sizeof o->first);
    for (int d = 0; d < mesh->dim; d++) {
        const double count = (double)o->count[o->axis[d]], extent = mesh->upper[d] - mesh->lower[d];
        const double place = (centroid[d] - mesh->lower[d] + 4 * mesh->resolution) / extent * count + 1e-7;
        box[o->axis[d]] += (int64_t)fmin(fmax(place, 0), count - 1);
    }
}

static hmg_status sample_cells(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)thread;
    const overlay *o = context;
    const hmg_binding *binding = o->problem->binding;
    for (hmg_index cell = (hmg_index)begin; cell < end; cell++) {
        if (hmg_cell_rule_number(binding, HMG_SET_KAPPA, cell) != HMG_NONE)
            continue;
        int64_t box[3];
        find_box(o, cell, box);
        for (int k = 0; k < o->components; k++) {
            const double value =
                o->values[k][(box[2] * o->file->dims[1] + box[1]) * o->file->dims[0] + box[0]];
            HMG_CHECK(value >= DBL_MIN && value <= DBL_MAX, error, HMG_BAD_INPUT,
                      "%s: K is not positive definite and finite in box (%lld, %lld, %lld), where k%c is %g; "
                      "give an impermeable box a small positive value",
                      o->file->path, (long long)box[0] + 1, (long long)box[1] + 1, (long long)box[2] + 1,
                      "xyz"[o->axis[k]], value);
            binding->file_kappa[(hmg_offset)cell * o->components + k] = value;
        }
    }
    return HMG_OK;
}

hmg_status hmg_bind_kappa_file(hmg_problem *problem, const hmg_kappa_file *file, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_text text;
    hmg_permeability field;
    overlay o = {.problem = problem, .file = file};
    HMG_TRY(hmg_read_file(&scratch, file->path, &text, error));
    HMG_TRY(hmg_permeability_parse(&scratch, file, &text, &field, error));
    HMG_TRY(choose_boxes(&o, error));
    HMG_TRY(choose_components(&o, &field, error));

    hmg_binding *binding = problem->binding;
    binding->file_kind = o.components == 1 ? HMG_TENSOR_SCALAR : HMG_TENSOR_DIAGONAL;
    HMG_NEW(&problem->arena, binding->file_kappa, (hmg_offset)problem->mesh->num_cells * o.components, error);
    return hmg_parallel_for(problem->mesh->num_cells, 4096, sample_cells, &o, error);
}

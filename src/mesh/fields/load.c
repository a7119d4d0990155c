/* From a view or a list to a value for each given cell or node. */
#include "mesh/input.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    int64_t tag;
    hmg_index cell;
} tagged_cell;

static int compare_tags(const void *left, const void *right)
{
    const tagged_cell *a = left, *b = right;
    return (a->tag > b->tag) - (a->tag < b->tag);
}

/* Lists each tag once, in order. Some writers number faces and cells apart, so a cell goes before a face. */
static hmg_status sort_tags(hmg_arena *arena, const hmg_mesh *mesh, tagged_cell **sorted, hmg_index *count,
                            hmg_error *error)
{
    const struct hmg_mesh_input *input = mesh->input;
    const hmg_index length = mesh->cell_input ? input->num_elements : input->num_cells;
    tagged_cell *list;
    HMG_NEW(arena, list, length, error);
    for (hmg_index e = 0; e < length; e++)
        list[e] = mesh->cell_input ? (tagged_cell){input->element_tag[e], input->element_cell[e]}
                                   : (tagged_cell){e + 1, e};
    qsort(list, (size_t)length, sizeof *list, compare_tags);
    *sorted = list;
    *count = 1;
    for (hmg_index e = 1; e < length; e++) {
        tagged_cell *last = &list[*count - 1];
        if (list[e].tag != last->tag) {
            list[(*count)++] = list[e];
            continue;
        }
        HMG_CHECK(last->cell == list[e].cell || last->cell == HMG_NONE || list[e].cell == HMG_NONE, error,
                  HMG_BAD_INPUT,
                  "two cells of the mesh have the element tag %lld; give each a tag of its own",
                  (long long)last->tag);
        last->cell = HMG_MAX(last->cell, list[e].cell);
    }
    return HMG_OK;
}

static hmg_status begin_values(hmg_arena *arena, bool at_nodes, hmg_index count, hmg_field_values *loaded,
                               hmg_error *error)
{
    loaded->at_nodes = at_nodes;
    HMG_NEW(arena, loaded->values, count, error);
    for (hmg_index i = 0; i < count; i++)
        loaded->values[i] = NAN;
    return HMG_OK;
}

/* Returns false if another value is there already. */
static bool put_value(double *place, double value)
{
    if (isnan(*place))
        *place = value;
    return isnan(value) || *place == value;
}

/* A view may cover more than was saved of its mesh, but a stray tag in a list is a mistake. */
static hmg_status load_by_tag(const hmg_mesh *mesh, const hmg_field *rows, int component, bool allows_strays,
                              double *values, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    tagged_cell *sorted;
    hmg_index count;
    HMG_TRY(sort_tags(&scratch, mesh, &sorted, &count, error));
    for (hmg_offset i = 0; i < rows->count; i++) {
        const tagged_cell key = {.tag = rows->places[i]};
        const tagged_cell *found = bsearch(&key, sorted, (size_t)count, sizeof key, compare_tags);
        HMG_CHECK(found || allows_strays, error, HMG_BAD_INPUT,
                  "the mesh has no element %lld; its tags run from %lld to %lld", (long long)key.tag,
                  (long long)sorted[0].tag, (long long)sorted[count - 1].tag);
        if (!found || found->cell == HMG_NONE)
            continue;
        const double value = rows->values[i * rows->num_components + component];
        HMG_CHECK(put_value(&values[found->cell], value), error, HMG_BAD_INPUT,
                  "element %lld is given two values, %g and %g; keep one", (long long)key.tag,
                  values[found->cell], value);
    }
    return HMG_OK;
}

hmg_status hmg_mesh_load_field(hmg_arena *arena, const hmg_mesh *mesh, const hmg_field *field, int component,
                               hmg_field_values *loaded, hmg_error *error)
{
    const struct hmg_mesh_input *input = mesh->input;
    HMG_CHECK(!field->fault, error, HMG_BAD_INPUT, "%s", field->fault);
    HMG_CHECK(component >= 0 && component < field->num_components, error, HMG_BAD_INPUT,
              "the view has no component %d, only %d", component + 1, field->num_components);
    HMG_TRY(begin_values(arena, field->at_nodes, field->at_nodes ? input->num_nodes : input->num_cells,
                         loaded, error));
    if (!field->at_nodes)
        return load_by_tag(mesh, field, component, true, loaded->values, error);
    for (hmg_offset i = 0; i < field->count; i++) {
        const int64_t node = field->places[i];
        const double value = field->values[i * field->num_components + component];
        HMG_CHECK(node == HMG_NONE || put_value(&loaded->values[node], value), error, HMG_BAD_INPUT,
                  "the node at %s is given two values, %g and %g; keep one",
                  hmg_mesh_describe_point(mesh, input->coordinates + 3 * node).text, loaded->values[node],
                  value);
    }
    return HMG_OK;
}

hmg_status hmg_mesh_load_list(hmg_arena *arena, const hmg_mesh *mesh, hmg_offset count, const int64_t *tags,
                              const double *list, hmg_field_values *loaded, hmg_error *error)
{
    const hmg_index num_cells = mesh->input->num_cells;
    HMG_CHECK(num_cells != HMG_NONE, error, HMG_BAD_INPUT,
              "a field has at most %d cells: give it on a coarser -grid, and use -refine", INT32_MAX);
    HMG_TRY(begin_values(arena, false, num_cells, loaded, error));
    if (tags) {
        const hmg_field rows = {
            .num_components = 1, .count = count, .places = (int64_t *)tags, .values = (double *)list};
        return load_by_tag(mesh, &rows, 0, false, loaded->values, error);
    }
    const int64_t *boxes = mesh->input->grid.counts;
    const bool is_by_box = !mesh->cell_input && count == boxes[0] * boxes[1] * boxes[2];
    HMG_CHECK(count == num_cells || is_by_box, error, HMG_BAD_INPUT,
              "there are %lld values, and the mesh has %d cells%s; give one for each, or rows of element tag "
              "and value",
              (long long)count, num_cells,
              mesh->whole.num_cells == num_cells ? "" : " before any are refined or taken out");
    for (hmg_index c = 0; c < num_cells; c++)
        loaded->values[c] = list[c / (num_cells / count)];
    return HMG_OK;
}

/* New groups of the cells or faces that meet a condition. Runs of them are compact patches, so a tree of
 * boxes round such runs lets a small group be found without a look at the whole mesh. */
#include "problem/bounds/bounds.h"
#include "problem/formula/names.h"
#include "problem/formula/syntax.h"
#include "tolerance.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { LEAF = 8 /* the longest run that is not halved */ };

/* Mesh generators place nodes to about this share of the mesh's size. */
static const double generator_error = 1e-9;

typedef struct {
    hmg_mesh *mesh;
    hmg_names *names;
    bool on_faces;
    hmg_tolerance tolerance;
    hmg_index count;        /* of cells or faces */
    double (*centroids)[3]; /* [count] for cells */
    hmg_box *boxes;         /* node n of the tree has the children 2n and 2n + 1, and the root is 1 */

    hmg_formula condition; /* the rest is for one group at a time */
    hmg_interval *intervals, variables[HMG_MAX_VARIABLES];
    hmg_samples *samples;
    hmg_index size, *members;
    hmg_error *error;
} selector;

/* The points that must meet the condition. Returns their number. */
static int points_of(const selector *s, hmg_index index, const double *points[HMG_MAX_FACE_VERTICES])
{
    if (!s->on_faces) {
        points[0] = s->centroids[index];
        return 1;
    }
    hmg_index vertices[HMG_MAX_FACE_VERTICES];
    const int count = hmg_mesh_face_vertices(s->mesh, index, vertices);
    for (int v = 0; v < count; v++)
        points[v] = s->mesh->vertices + 3 * (hmg_offset)vertices[v];
    return count;
}

static void widen(hmg_box *box, const double lower[3], const double upper[3], double margin)
{
    for (int d = 0; d < 3; d++) {
        box->lower[d] = HMG_MIN(box->lower[d], lower[d] - margin);
        box->upper[d] = HMG_MAX(box->upper[d], upper[d] + margin);
    }
}

static void build_tree(const selector *s, hmg_offset node, hmg_index begin, hmg_index end)
{
    hmg_box *box = &s->boxes[node];
    *box = (hmg_box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    if (end - begin > LEAF) {
        build_tree(s, 2 * node, begin, begin + (end - begin) / 2);
        build_tree(s, 2 * node + 1, begin + (end - begin) / 2, end);
        for (const hmg_box *child = &s->boxes[2 * node]; child <= &s->boxes[2 * node + 1]; child++)
            widen(box, child->lower, child->upper, 0);
        return;
    }
    for (hmg_index index = begin; index < end; index++) {
        const double *points[HMG_MAX_FACE_VERTICES];
        for (int v = points_of(s, index, points); v-- > 0;)
            widen(box, points[v], points[v], 8 * s->tolerance.loose);
    }
}

static hmg_status prepare(hmg_arena *arena, selector *s)
{
    const hmg_mesh *mesh = s->mesh;
    double round_off = mesh->resolution;
    for (int d = 0; d < mesh->dim; d++)
        round_off =
            fmax(round_off, DBL_EPSILON * (fabs(mesh->origin[d]) + fmax(-mesh->lower[d], mesh->upper[d])));
    s->tolerance = (hmg_tolerance){
        .loose = fmax(4 * round_off, fmin(generator_error * mesh->diameter, 1e-3 * mesh->hmin)),
        .tight = 2 * round_off};
    s->count = s->on_faces ? mesh->num_faces : mesh->num_cells;
    HMG_NEW(arena, s->members, s->count, s->error);
    HMG_NEW(arena, s->boxes, 4 * ((hmg_offset)s->count / LEAF + 1), s->error);
    if (!s->on_faces) {
        HMG_NEW(arena, s->centroids, s->count, s->error);
        HMG_SHARED_FOR (cell, s->count, HMG_LEAST_FOR_THREADS)
            hmg_mesh_cell_measure(mesh, cell, s->centroids[cell]);
    }
    build_tree(s, 1, 0, s->count);
    return HMG_OK;
}

static hmg_status examine(selector *s, hmg_index index)
{
    const double *points[HMG_MAX_FACE_VERTICES];
    const hmg_index cell = s->on_faces ? s->mesh->face_cells[2 * (hmg_offset)index] : index;
    for (int v = points_of(s, index, points); v-- > 0;) {
        double variables[HMG_MAX_VARIABLES];
        hmg_mesh_user_point(s->mesh, points[v], variables);
        HMG_TRY(hmg_sample_fields(s->names, s->mesh, s->condition.variables, cell, points[v], variables,
                                  s->error));
        const double truth = hmg_formula_value_within(&s->condition, variables, s->tolerance, s->samples);
        HMG_CHECK(!isnan(truth), s->error, HMG_BAD_INPUT, "the condition is undefined (nan) at %s",
                  hmg_mesh_describe_point(s->mesh, points[v]).text);
        if (truth == 0)
            return HMG_OK;
    }
    s->members[s->size++] = index;
    return HMG_OK;
}

static hmg_status search(selector *s, hmg_offset node, hmg_index begin, hmg_index end)
{
    if (s->condition.variables != 0) {
        hmg_bound_position(s->mesh, &s->boxes[node], s->variables);
        const hmg_bounds bounds = hmg_formula_bound(&s->condition, s->variables, 1, s->intervals);
        if (bounds.low == 0 && bounds.high == 0)
            return HMG_OK;
    }
    if (end - begin > LEAF) {
        HMG_TRY(search(s, 2 * node, begin, begin + (end - begin) / 2));
        return search(s, 2 * node + 1, begin + (end - begin) / 2, end);
    }
    for (hmg_index index = begin; index < end; index++)
        HMG_TRY(examine(s, index));
    return HMG_OK;
}

static hmg_status refuse_empty(const selector *s)
{
    const hmg_mesh *mesh = s->mesh;
    char fields[300] = "";
    for (int f = 0; f < s->names->num_fields; f++) {
        const hmg_named_field *field = &s->names->fields[f];
        if (s->condition.variables & hmg_only_variable(HMG_NUM_VARIABLES + f))
            snprintf(fields + strlen(fields), sizeof fields - strlen(fields), ", and %.40s from %g to %g",
                     field->given->name, field->range[0], field->range[1]);
    }
    return HMG_FAIL(s->error, HMG_BAD_INPUT, "the group is empty: %s. The mesh runs from %s to %s%s",
                    s->on_faces
                        ? "no face has all its vertices where the condition holds, so the mesh may "
                          "have no faces along that line or surface"
                        : "the condition holds at the centroid of no cell, so the region may be thinner "
                          "than the cells",
                    hmg_mesh_describe_point(mesh, mesh->lower).text,
                    hmg_mesh_describe_point(mesh, mesh->upper).text, fields);
}

static hmg_status parse_condition(hmg_arena *arena, const hmg_named *group, hmg_names *names,
                                  hmg_formula *condition, hmg_error *error)
{
    int64_t number = 0;
    HMG_CHECK(!hmg_parse_integer(hmg_span_of(group->name), &number), error, HMG_BAD_INPUT,
              "numbers belong to the mesh's own groups: give this one a name");
    return hmg_formula_parse(arena, hmg_span_of(group->value), (hmg_scope){HMG_VARIABLE_P, names}, condition,
                             error);
}

hmg_status hmg_group_check(const hmg_named *group, hmg_names *names, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_formula condition;
    return parse_condition(&scratch, group, names, &condition, error) == HMG_OK
               ? HMG_OK
               : hmg_named_blame(group, error);
}

/* Round-off could decide differently on the two ranks of a face, so its owner's verdict holds for both. */
static hmg_status settle_shared_faces(hmg_arena *arena, selector *s)
{
    const hmg_sharing *shared = &s->mesh->shared;
    bool *near = NULL, *far = NULL;
    hmg_index kept = 0;
    HMG_NEW(arena, near, shared->count, s->error);
    HMG_NEW(arena, far, shared->count, s->error);
    for (hmg_index i = 0; i < s->size; i++) {
        if (hmg_is_shared(shared, s->members[i]))
            near[hmg_shared_place(shared, s->members[i])] = true;
        if (!hmg_is_copy(shared, s->members[i]))
            s->members[kept++] = s->members[i];
    }
    hmg_swap(shared, sizeof *near, near, far);
    for (hmg_index i = 0; i < shared->num_copies; i++)
        if (far[i])
            s->members[kept++] = shared->faces[i].face;
    s->size = kept;
    return HMG_OK;
}

static hmg_status add_group(selector *s, const hmg_named *group)
{
    HMG_SCRATCH(scratch);
    HMG_TRY(parse_condition(&scratch, group, s->names, &s->condition, s->error));
    const hmg_variable_set of_cells = s->condition.variables & s->names->of_cells;
    HMG_CHECK(!s->on_faces || of_cells == 0, s->error, HMG_BAD_INPUT,
              "the field '%.80s' has one value a cell, and so none at a face's vertices",
              hmg_first_field_name(s->names, of_cells));
    HMG_NEW(&scratch, s->intervals, s->condition.num_steps, s->error);
    HMG_NEW(&scratch, s->samples, s->condition.num_steps, s->error);
    for (int f = 0; f < s->names->num_fields; f++) /* a field's comparisons are left to each point */
        s->variables[HMG_NUM_VARIABLES + f] = (hmg_interval){.low = -INFINITY, .high = INFINITY};
    s->size = 0;
    if (s->count > 0)
        HMG_TRY(search(s, 1, 0, s->count));
    if (s->on_faces)
        HMG_TRY(settle_shared_faces(&scratch, s));
    if (!hmg_on_any_rank(s->size > 0))
        return refuse_empty(s);
    return hmg_mesh_add_group(s->mesh, s->mesh->dim - s->on_faces, group->name, s->size, s->members,
                              s->error);
}

hmg_status hmg_add_groups(int count, const hmg_named *named, hmg_names *names, hmg_mesh *mesh,
                          hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_named *kept = NULL;
    HMG_NEW(&scratch, kept, count, error);
    HMG_TRY(hmg_keep_latest(count, named, kept, &count, error));
    for (hmg_named_kind kind = HMG_NAMED_CELL_GROUP; kind <= HMG_NAMED_FACE_GROUP; kind++) {
        selector s = {.mesh = mesh, .names = names, .on_faces = kind == HMG_NAMED_FACE_GROUP, .error = error};
        for (const hmg_named *group = kept; group < kept + count; group++) {
            if (group->kind != kind)
                continue;
            if (!s.boxes)
                HMG_TRY(prepare(&scratch, &s));
            if (add_group(&s, group) != HMG_OK)
                return hmg_named_blame(group, error);
        }
    }
    return HMG_OK;
}

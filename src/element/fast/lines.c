#include "lines.h"

#include "hmg/dense.h"

#include <math.h>
#include <string.h>

static int nearest(int m, const double *gauss_points, double x)
{
    int best = 0;
    for (int i = 1; i < m; i++)
        if (fabs(gauss_points[3 * i] - x) < fabs(gauss_points[3 * best] - x))
            best = i;
    return best;
}

static hmg_status create_face_lines(hmg_arena *arena, hmg_reference *cell, const hmg_reference *face,
                                    int axis, int f, int orientation, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_rule *rule = &face->gauss.rule;
    const int m = cell->basis.degree + 1;
    const int n = face->size;
    double *points = NULL;
    HMG_TRY(hmg_face_points_create(&scratch, cell->basis.shape, f, orientation, rule, &points, error));
    HMG_NEW(arena, cell->lines.point_of_line[f][orientation], n, error);
    HMG_NEW(arena, cell->lines.to_lines[f][orientation], n * n, error);
    for (int at = 0; at < n; at++) {
        int index[3];
        for (int a = 0; a < 3; a++)
            index[a] = nearest(m, cell->gauss.rule.points, points[3 * at + a]);
        const int line = hmg_line_through(m, axis, index);
        cell->lines.point_of_line[f][orientation][line] = at;
        for (int j = 0; j < n; j++)
            cell->lines.to_lines[f][orientation][line * n + j] =
                sqrt(rule->weights[at]) * face->gauss.basis.values[at * face->ld + j];
    }
    return HMG_OK;
}

static hmg_status create_tables(hmg_arena *arena, hmg_reference *references, hmg_shape shape,
                                hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_reference *cell = &references[shape];
    const int m = cell->basis.degree + 1;
    const double ends[2][3] = {{0}, {1}};
    hmg_table at_ends;
    HMG_TRY(hmg_table_create(&scratch, (hmg_basis){HMG_SEGMENT, m - 1, HMG_COLLOCATED}, 2, ends[0], false,
                             &at_ends, error));
    hmg_copy_matrix(2, m, at_ends.values, at_ends.ld, cell->lines.end[0], HMG_LINE_LD);
    hmg_copy_matrix(m, m, cell->derivative, cell->ld, cell->lines.derivative[0], HMG_LINE_LD);
    for (int f = 0; f < cell->info->num_faces; f++) {
        const hmg_shape_face *side = &cell->info->faces[f];
        int axis = 0;
        while (axis < 2 && side->normal[axis] == 0)
            axis++;
        cell->lines.face[axis][side->normal[axis] > 0] = f;
        for (int orientation = 0; orientation < HMG_MAX_ORIENTATIONS; orientation++)
            if (cell->usage.orientation[f][orientation])
                HMG_TRY(
                    create_face_lines(arena, cell, &references[side->shape], axis, f, orientation, error));
    }
    return HMG_OK;
}

hmg_status hmg_line_tables_create(hmg_arena *arena, hmg_reference *references, hmg_error *error)
{
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++)
        if (references[shape].basis.kind == HMG_COLLOCATED)
            HMG_TRY(create_tables(arena, references, shape, error));
    return HMG_OK;
}

void hmg_set_face_bases_on_lines(hmg_local *local)
{
    const hmg_cell *cell = &local->cell;
    const int lines = cell->reference->face_size[0];
    for (int f = 0; f < cell->num_faces; f++)
        hmg_local_set_face_columns(local, f, lines, cell->reference->lines.to_lines[f][cell->orientations[f]],
                                   lines, local->lines.face_bases);
}

const double *hmg_traces_at_lines(const hmg_local *local, const double *x)
{
    const int n = local->potential_size;
    const int lines = local->cell.reference->face_size[0];
    memcpy(local->work, x, sizeof(double) * n);
    for (int f = 0; f < local->cell.num_faces; f++)
        hmg_gemm_nn(lines, 1, local->start[f + 1] - local->start[f], 1,
                    local->lines.face_bases + local->start[f], local->ld, x + local->start[f], 1, 0,
                    local->work + n + f * lines, 1);
    return local->work;
}

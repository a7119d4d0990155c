/* Given values of q enter as their differences from one level for the cell. The loads are then of the size of
 * the flows, whatever the datum of q is. Which face gives the level depends on the coefficients alone. */
#include "conditions.h"

#include "element/cell/face.h"
#include "hmg/dense.h"

#include <math.h>
#include <string.h>

static bool is_dirichlet(const hmg_cell *cell, int f)
{
    return hmg_cell_condition(cell, f) == HMG_FACE_DIRICHLET;
}

/* ---- The load ---- */

/* The level is the load's, or the value on the face with the largest conductance. */
typedef struct {
    double value, conductance;
} cell_level;

/* Takes a face's value for the level if it conducts best so far, and rewrites the load to suit. */
static void offer_level(int rows, hmg_condensed *c, cell_level offer, cell_level *level)
{
    if (!(offer.conductance > level->conductance))
        return;
    hmg_add_scaled(rows, level->value - offer.value, c->leak, c->load);
    *level = offer;
}

/* start: the face's first row. columns: its first column of S. */
static void impose_dirichlet(const hmg_discretisation *d, const hmg_cell *cell, int f, int start,
                             const double *columns, hmg_condensed *c, cell_level *level)
{
    const double *given = d->data.dirichlet + d->face_start[cell->faces[f]];
    const int rows = cell->reference->trace_size, n = cell->reference->face_size[f];
    offer_level(rows, c, (cell_level){given[0], columns[start * c->ld]}, level);
    for (int i = 0; i < rows; i++) {
        const double *coupling = columns + i * c->ld;
        c->load[i] -= coupling[0] * (given[0] - level->value) + hmg_dot(n - 1, coupling + 1, given + 1);
        c->leak[i] -= coupling[0];
    }
}

static hmg_status impose_flux(hmg_local *local, int f, int start, hmg_condensed *c, cell_level *level,
                              hmg_error *error)
{
    const hmg_cell *cell = &local->cell;
    const int n = cell->reference->face_size[f];
    double load[HMG_MAX_FACE_SIZE], value = 0;
    HMG_TRY(hmg_face_load(local, f, load, &value, error));
    hmg_add_scaled(n, 1, load, c->load + start);
    if (hmg_cell_condition(cell, f) != HMG_FACE_ROBIN)
        return HMG_OK;
    HMG_TRY(hmg_form_robin_mass(local, f, error));
    const double *mass = local->face_mass;
    offer_level(cell->reference->trace_size, c, (cell_level){value, mass[0]}, level);
    for (int i = 0; i < n; i++) {
        c->load[start + i] += mass[i * n] * (value - level->value);
        c->leak[start + i] += mass[i * n];
    }
    return HMG_OK;
}

hmg_status hmg_constrain_load(const hmg_discretisation *d, hmg_local *local, hmg_condensed *c,
                              hmg_error *error)
{
    const hmg_cell *cell = &local->cell;
    const int *size = cell->reference->face_size;
    if (!hmg_cell_may_react(cell))
        memset(c->leak, 0, sizeof(double) * cell->reference->trace_size);
    cell_level level = {c->level, c->leak[0]};
    for (int f = 0, start = 0, column = 0; f < cell->num_faces; start += size[f++]) {
        const hmg_condition condition = hmg_cell_condition(cell, f);
        if (condition == HMG_FACE_DIRICHLET)
            impose_dirichlet(d, cell, f, start, c->dtn + column, c, &level);
        else if (condition == HMG_FACE_NEUMANN || condition == HMG_FACE_ROBIN)
            HMG_TRY(impose_flux(local, f, start, c, &level, error));
        column += c->has_all_columns || condition == HMG_FACE_DIRICHLET ? size[f] : 0;
    }
    c->level = level.value;
    return HMG_OK;
}

/* ---- The matrix ---- */

/* block: the face's diagonal block of the matrix. */
static hmg_status add_robin_mass(const hmg_discretisation *d, hmg_local *local, int f, double *block, int ld,
                                 hmg_error *error)
{
    const int n = local->cell.reference->face_size[f];
    HMG_TRY(hmg_form_robin_mass(local, f, error));
    const double *mass = local->face_mass;
    d->assembly.robin_share[local->cell.faces[f]] = mass[0] / (mass[0] + fabs(block[0]));
    for (int i = 0; i < n; i++)
        hmg_add_scaled(n, 1, mass + i * n, block + i * ld);
    return HMG_OK;
}

hmg_status hmg_constrain_matrix(const hmg_discretisation *d, hmg_local *local, const hmg_condensed *c,
                                double *matrix, int ld, hmg_error *error)
{
    const hmg_cell *cell = &local->cell;
    const int *size = cell->reference->face_size;
    for (int f = 0, row = 0, kept_row = 0; f < cell->num_faces; row += size[f++]) {
        if (is_dirichlet(cell, f))
            continue;
        for (int g = 0, column = 0, kept_column = 0; g < cell->num_faces; column += size[g++]) {
            if (is_dirichlet(cell, g))
                continue;
            hmg_copy_matrix(size[f], size[g], c->dtn + row * c->ld + column, c->ld,
                            matrix + kept_row * ld + kept_column, ld);
            kept_column += size[g];
        }
        if (hmg_cell_condition(cell, f) == HMG_FACE_ROBIN)
            HMG_TRY(add_robin_mass(d, local, f, matrix + kept_row * (ld + 1), ld, error));
        kept_row += size[f];
    }
    return HMG_OK;
}

void hmg_drop_dirichlet_rows(const hmg_cell *cell, const double *all, double *kept)
{
    const int *size = cell->reference->face_size;
    for (int f = 0; f < cell->num_faces; all += size[f++])
        for (int j = 0; j < size[f] && !is_dirichlet(cell, f); j++)
            *kept++ = all[j];
}

/* ---- The columns of the Dirichlet faces ---- */

int hmg_count_dirichlet_columns(const hmg_problem *problem, const hmg_reference *reference, hmg_index cell)
{
    const hmg_index *faces = problem->mesh->cell_faces + problem->mesh->cell_face_start[cell];
    int count = 0;
    for (int f = 0; f < reference->info->num_faces; f++)
        count += problem->face_condition[faces[f]] == HMG_FACE_DIRICHLET ? reference->face_size[f] : 0;
    return count;
}

void hmg_keep_dirichlet_columns(const hmg_cell *cell, const hmg_condensed *c, double *columns)
{
    const int *size = cell->reference->face_size;
    const int ld = hmg_count_dirichlet_columns(cell->problem, cell->reference, cell->index);
    for (int f = 0, start = 0; f < cell->num_faces; start += size[f++])
        if (is_dirichlet(cell, f)) {
            hmg_copy_matrix(cell->reference->trace_size, size[f], c->dtn + start, c->ld, columns, ld);
            columns += size[f];
        }
}

void hmg_set_dirichlet_columns(hmg_condensed *c, const hmg_cell *cell, const double *columns)
{
    c->dtn = columns;
    c->ld = hmg_count_dirichlet_columns(cell->problem, cell->reference, cell->index);
    c->has_all_columns = false;
}

/* Given values of q enter as their differences from one level for the cell. The loads are then of the size of
 * the flows, whatever the datum of q is. */
#include "conditions.h"

#include "hmg/dense.h"

#include <math.h>
#include <string.h>

/* Copies the rows and columns of the faces with unknowns. */
static void drop_dirichlet_faces(const hmg_discretisation *d, const hmg_cell *cell, const hmg_condensed *c,
                                 double *matrix)
{
    const int *size = cell->reference->face_size;
    for (int f = 0, row = 0, kept_row = 0; f < cell->num_faces; row += size[f++]) {
        if (hmg_is_dirichlet(d, cell->faces[f]))
            continue;
        for (int g = 0, column = 0, kept_column = 0; g < cell->num_faces; column += size[g++]) {
            if (hmg_is_dirichlet(d, cell->faces[g]))
                continue;
            hmg_copy_matrix(size[f], size[g], c->dtn + row * c->ld + column, c->ld,
                            matrix + kept_row * c->ld + kept_column, c->ld);
            kept_column += size[g];
        }
        kept_row += size[f];
    }
}

/* The level is the load's, or the value on the face that holds the cell most firmly. */
typedef struct {
    double value, conductance;
} cell_level;

/* Takes a face's value for the level if it is the firmest so far, and rewrites the load to suit. */
static void offer_level(int rows, hmg_condensed *c, cell_level offer, cell_level *level)
{
    if (!(offer.conductance > level->conductance))
        return;
    hmg_add_scaled(rows, level->value - offer.value, c->leak, c->load);
    *level = offer;
}

static void impose_dirichlet(const hmg_discretisation *d, const hmg_cell *cell, int f, int start,
                             hmg_condensed *c, cell_level *level)
{
    const double *given = d->dirichlet + d->face_start[cell->faces[f]];
    const int rows = cell->reference->trace_size, n = cell->reference->face_size[f];
    offer_level(rows, c, (cell_level){given[0], c->dtn[start * (c->ld + 1)]}, level);
    for (int i = 0; i < rows; i++) {
        const double *coupling = c->dtn + i * c->ld + start;
        c->load[i] -= coupling[0] * (given[0] - level->value) + hmg_dot(n - 1, coupling + 1, given + 1);
        c->leak[i] -= coupling[0];
    }
}

/* block: the face's diagonal block of the matrix. */
static hmg_status impose_flux(const hmg_discretisation *d, hmg_local *local, int f, int start,
                              hmg_condensed *c, double *block, cell_level *level, hmg_error *error)
{
    const hmg_cell *cell = &local->cell;
    const int n = cell->reference->face_size[f];
    double load[HMG_MAX_FACE_SIZE], value = 0;
    HMG_TRY(hmg_boundary_terms(local, f, local->mass, load, &value, error));
    hmg_add_scaled(n, 1, load, c->load + start);
    if (cell->problem->face_condition[cell->faces[f]] != HMG_FACE_ROBIN)
        return HMG_OK;
    d->firmness[cell->faces[f]] = local->mass[0] / (local->mass[0] + fabs(c->dtn[start * (c->ld + 1)]));
    offer_level(cell->reference->trace_size, c, (cell_level){value, local->mass[0]}, level);
    for (int i = 0; i < n; i++) {
        c->load[start + i] += local->mass[i * n] * (value - level->value);
        c->leak[start + i] += local->mass[i * n];
        hmg_add_scaled(n, 1, local->mass + i * n, block + i * c->ld);
    }
    return HMG_OK;
}

hmg_status hmg_impose_conditions(const hmg_discretisation *d, hmg_local *local, hmg_condensed *c,
                                 double *matrix, double *leak, hmg_error *error)
{
    const hmg_cell *cell = &local->cell;
    const int *size = cell->reference->face_size;
    if (d->twin[cell->index] == cell->index)
        drop_dirichlet_faces(d, cell, c, matrix);
    if (!hmg_cell_may_react(cell))
        memset(c->leak, 0, sizeof(double) * cell->reference->trace_size);

    cell_level level = {c->level, c->leak[0]};
    for (int f = 0, start = 0, kept = 0; f < cell->num_faces; start += size[f++]) {
        const hmg_condition condition = d->problem->face_condition[cell->faces[f]];
        if (condition == HMG_FACE_DIRICHLET)
            impose_dirichlet(d, cell, f, start, c, &level);
        else if (condition == HMG_FACE_NEUMANN || condition == HMG_FACE_ROBIN)
            HMG_TRY(impose_flux(d, local, f, start, c, matrix + kept * (c->ld + 1), &level, error));
        kept += condition == HMG_FACE_DIRICHLET ? 0 : size[f];
    }
    c->level = level.value;
    if (!leak)
        return HMG_OK;
    for (int f = 0, start = 0; f < cell->num_faces; start += size[f++])
        for (int j = 0; j < size[f] && !hmg_is_dirichlet(d, cell->faces[f]); j++)
            *leak++ = c->leak[start + j];
    return HMG_OK;
}

/* Finds the cells that have the same equations: translates of one affine cell, with equal constant
 * coefficients. A class of them shares a solver. Those of its cells that also have the same Dirichlet faces
 * are twins, and share a stored matrix. */
#include "paths.h"
#include "shared.h"

#include <math.h>
#include <string.h>

/* A shared solver costs about as much as a few cells, in time and in memory. */
enum { FEWEST_MEMBERS = 8 };
static const double most_solver_bytes = 256e6;

/* Edges count as equal where they agree in this many bits, which forgives the round-off in their vertices. */
enum { EDGE_BITS = 42 };

enum { CELLS_PER_CHUNK = 4096 };

/* 128 bits that stand for all that a cell's equations depend on. Zero for a cell that cannot share. */
typedef struct {
    uint64_t word[2];
} fingerprint;

static void absorb(fingerprint *print, uint64_t value)
{
    const uint64_t multipliers[2] = {0x9E3779B97F4A7C15U, 0xD6E8FEB86659FD93U};
    for (int i = 0; i < 2; i++) {
        uint64_t mixed = (print->word[i] ^ value) * multipliers[i];
        mixed = (mixed ^ (mixed >> 32U)) * multipliers[1 - i];
        print->word[i] = mixed ^ (mixed >> 29U);
    }
}

static void absorb_number(fingerprint *print, double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    absorb(print, bits);
}

static void absorb_edges(fingerprint *print, hmg_cell *cell)
{
    hmg_cell_locate(cell);
    for (int a = 0; a < cell->dim; a++) {
        const double *edge = cell->jacobian + a;
        int exponent = 0;
        /* The factor moves the step in the exponent away from round lengths. */
        frexp(M_SQRT2 * (fabs(edge[0]) + fabs(edge[3]) + fabs(edge[6])), &exponent);
        const double scale = ldexp(1, EDGE_BITS - exponent);
        absorb(print, (uint64_t)exponent);
        for (int i = 0; i < cell->dim; i++)
            absorb(print, (uint64_t)llrint(scale * edge[3 * i]));
    }
}

static fingerprint take_fingerprint(hmg_cell *cell)
{
    const hmg_cell_data *data = &cell->data;
    fingerprint print = {{1, 2}};
    uint64_t codes = (uint64_t)(data->tau_formula + 1) * HMG_NUM_METHODS + data->method;
    for (int f = 0; f < cell->num_faces; f++)
        codes = codes * HMG_MAX_ORIENTATIONS + cell->orientations[f];
    absorb(&print, codes * HMG_NUM_SHAPES + cell->reference->basis.shape);
    absorb_number(&print, data->reaction);
    for (int i = 0; i < cell->dim; i++)
        for (int j = i; j < cell->dim; j++)
            absorb_number(&print, data->kappa[3 * i + j]);
    if (cell->mesh->num_kinds > 0)
        absorb(&print, (uint64_t)(cell->index % cell->mesh->num_kinds));
    else
        absorb_edges(&print, cell);
    print.word[0] |= 1U;
    return print;
}

typedef struct {
    const hmg_discretisation *d;
    fingerprint *prints;    /* [num_cells] */
    _Atomic unsigned terms; /* of all cells */
} fingerprint_job;

static hmg_status fingerprint_range(void *context, hmg_offset begin, hmg_offset end, int thread,
                                    hmg_error *error)
{
    fingerprint_job *job = context;
    hmg_cell *cell = hmg_cell_of_thread(job->d, thread);
    unsigned terms = 0;
    (void)error;
    for (hmg_index index = (hmg_index)begin; index < end; index++) {
        hmg_cell_select(cell, index);
        if (hmg_may_take_path(job->d, HMG_PATH_SHARED, cell))
            job->prints[index] = take_fingerprint(cell);
        job->d->coefficients.is_batched[index] = hmg_may_take_path(job->d, HMG_PATH_BATCH, cell);
        job->d->coefficients.leaks[index] = hmg_cell_may_react(cell);
        terms |= hmg_cell_terms(cell);
    }
    job->terms |= terms;
    return HMG_OK;
}

/* Sets first[cell] to the first cell of its class, and counts the members of each class at its first cell. */
static hmg_status find_classes(hmg_discretisation *d, hmg_index *first, hmg_index *members, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_index num_cells = d->mesh->num_cells;
    const uint64_t num_slots = 2 * (uint64_t)num_cells;
    fingerprint_job job = {.d = d};
    hmg_index *slots = NULL; /* an open-addressed table of first cells, plus one */
    HMG_NEW(&scratch, job.prints, num_cells, error);
    HMG_NEW(&scratch, slots, (hmg_offset)num_slots, error);
    HMG_TRY(hmg_parallel_for(num_cells, CELLS_PER_CHUNK, fingerprint_range, &job, error));
    d->coefficients.scalar_kappa_varies = (job.terms & HMG_TERM_VARYING_SCALAR_K) != 0;
    for (hmg_index cell = 0; cell < num_cells; cell++) {
        const fingerprint *print = &job.prints[cell];
        first[cell] = cell;
        if (print->word[0] == 0)
            continue;
        uint64_t slot = ((print->word[1] >> 32U) * num_slots) >> 32U;
        while (slots[slot] != 0 && memcmp(&job.prints[slots[slot] - 1], print, sizeof *print) != 0)
            slot = slot + 1 < num_slots ? slot + 1 : 0;
        if (slots[slot] == 0)
            slots[slot] = cell + 1;
        first[cell] = slots[slot] - 1;
        members[first[cell]]++;
    }
    return HMG_OK;
}

static hmg_status choose_classes(hmg_discretisation *d, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_mesh *mesh = d->mesh;
    hmg_index *first = NULL;
    hmg_index *members = NULL;
    HMG_NEW(&scratch, first, mesh->num_cells, error);
    HMG_NEW(&scratch, members, mesh->num_cells, error);
    HMG_TRY(find_classes(d, first, members, error));
    double bytes = 0;
    for (hmg_index cell = 0; cell < mesh->num_cells; cell++) {
        d->coefficients.cell_class[cell] =
            first[cell] < cell ? d->coefficients.cell_class[first[cell]] : HMG_NONE;
        if (members[cell] < FEWEST_MEMBERS || bytes > most_solver_bytes)
            continue;
        bytes += hmg_shared_solver_bytes(&d->references[mesh->cell_shape[cell]],
                                         hmg_problem_method(d->problem, cell));
        d->coefficients.cell_class[cell] = d->coefficients.num_classes++;
    }
    d->coefficients.matrix_bytes = bytes;
    HMG_NEW(&d->coefficients.arena, d->coefficients.class_cell, d->coefficients.num_classes, error);
    for (hmg_index cell = 0; cell < mesh->num_cells; cell++)
        if (first[cell] == cell && d->coefficients.cell_class[cell] != HMG_NONE)
            d->coefficients.class_cell[d->coefficients.cell_class[cell]] = cell;
    return HMG_OK;
}

/* Counts the rows of a cell's matrix. Returns a bit for each Dirichlet face, or HMG_NONE if a Robin face or a
 * pin makes the matrix the cell's own. */
static int boundary_pattern(const hmg_discretisation *d, hmg_index cell, int *rows)
{
    const hmg_mesh *mesh = d->mesh;
    const hmg_reference *reference = &d->references[mesh->cell_shape[cell]];
    const hmg_part *part = &d->coefficients.parts[mesh->cell_part[cell]];
    unsigned pattern = 0;
    bool is_own = false;
    *rows = 0;
    for (int f = 0; f < reference->info->num_faces; f++) {
        const hmg_index face = mesh->cell_faces[mesh->cell_face_start[cell] + f];
        is_own |=
            d->problem->face_condition[face] == HMG_FACE_ROBIN || (part->is_floating && part->pin == face);
        if (hmg_is_dirichlet(d, face))
            pattern |= 1U << (unsigned)f;
        else
            *rows += reference->face_size[f];
    }
    return is_own ? HMG_NONE : (int)pattern;
}

hmg_status hmg_find_twins(hmg_discretisation *d, hmg_error *error)
{
    const hmg_index num_cells = d->mesh->num_cells;
    HMG_NEW(&d->coefficients.arena, d->coefficients.cell_class, num_cells, error);
    HMG_NEW(&d->coefficients.arena, d->coefficients.is_batched, num_cells, error);
    HMG_NEW(&d->coefficients.arena, d->coefficients.twin, num_cells, error);
    HMG_NEW(&d->coefficients.arena, d->coefficients.leaks, num_cells, error);
    HMG_TRY(choose_classes(d, error));

    HMG_SCRATCH(scratch);
    hmg_index(*first)[1U << HMG_MAX_CELL_FACES] = NULL; /* by solver and pattern: the first twin, plus one */
    HMG_NEW(&scratch, first, d->coefficients.num_classes, error);
    for (hmg_index cell = 0; cell < num_cells; cell++) {
        int rows = 0;
        const int pattern = boundary_pattern(d, cell, &rows);
        d->coefficients.twin[cell] = cell;
        d->coefficients.leaks[cell] |= pattern != 0;
        if (pattern != HMG_NONE && d->coefficients.cell_class[cell] != HMG_NONE) {
            hmg_index *twin = &first[d->coefficients.cell_class[cell]][pattern];
            if (*twin == 0)
                *twin = cell + 1;
            d->coefficients.twin[cell] = *twin - 1;
        }
        if (d->coefficients.twin[cell] == cell) {
            d->coefficients.num_matrices++;
            d->coefficients.matrix_bytes +=
                (double)hmg_dtn_matrix_length(rows, d->is_symmetric) * sizeof(double);
        }
    }
    return HMG_OK;
}

/* The trace system: its right-hand side, its leaks and pins, and its face basis. */
#include "cell_vector.h"
#include "hmg/dense.h"

#include <string.h>

static hmg_status make_room_for_leaks(hmg_trace_system *system, const bool *leaks, hmg_error *error)
{
    const hmg_dtn *dtn = &system->dtn;
    hmg_offset length = 0;
    HMG_NEW(&system->arena, system->leaks.start, dtn->num_cells, error);
    for (hmg_index c = 0; c < dtn->num_cells; c++) {
        system->leaks.start[c] = leaks[c] ? length : HMG_NONE;
        length += leaks[c] ? 1 + hmg_dtn_cell_size(dtn, c) : 0;
    }
    HMG_NEW(&system->arena, system->leaks.values, length, error);
    return HMG_OK;
}

hmg_status hmg_trace_create(int dim, const hmg_dtn_layout *layout, const bool *leaks,
                            hmg_trace_system *system, hmg_error *error)
{
    *system = (hmg_trace_system){.dim = dim};
    HMG_TRY(hmg_dtn_create(layout, &system->dtn, error));
    const hmg_offset unknowns = hmg_dtn_unknowns(&system->dtn);
    HMG_NEW(&system->arena, system->rhs, unknowns, error);
    HMG_NEW(&system->arena, system->coordinates, unknowns * (dim + 1), error);
    HMG_NEW(&system->arena, system->stiffness, layout->num_cells, error);
    HMG_NEW(&system->arena, system->stretch, layout->num_cells, error);
    return make_room_for_leaks(system, leaks, error);
}

void hmg_trace_free(hmg_trace_system *system)
{
    hmg_dtn_free(&system->dtn);
    hmg_arena_free(&system->arena);
    *system = (hmg_trace_system){0};
}

void hmg_trace_drop_hints(hmg_trace_system *system)
{
    hmg_release(&system->arena, system->coordinates);
    hmg_release(&system->arena, system->stiffness);
    hmg_release(&system->arena, system->stretch);
    system->coordinates = NULL;
    system->stiffness = NULL;
    system->stretch = NULL;
}

/* The energy that the first cell of a face gives the constant on it. */
static double *constant_energy(hmg_dtn *dtn, hmg_index face)
{
    const hmg_index cell = dtn->face_cells[face][0];
    const int row = hmg_dtn_face_offset(dtn, cell, face);
    return dtn->entries + dtn->matrix_start[cell] +
           hmg_dtn_row_origin(hmg_dtn_cell_size(dtn, cell), row, dtn->symmetric) + row;
}

/* A spring draws the mean of its face to zero. */
static void add_spring(hmg_trace_system *system, hmg_index face, double weight)
{
    double *leak = hmg_leak_of(&system->leaks, system->dtn.face_cells[face][0]);
    *constant_energy(&system->dtn, face) += weight;
    leak[0] = 0;
    leak[1 + system->dtn.face_rows[face][0]] += weight;
}

hmg_status hmg_trace_pin(hmg_trace_system *system, hmg_index face, hmg_error *error)
{
    if ((system->num_pins & (system->num_pins - 1)) == 0) /* room doubles at each power of two */
        HMG_RESIZE(&system->arena, system->pins, 2 * (hmg_offset)system->num_pins + 1, error);
    const double weight = *constant_energy(&system->dtn, face);
    system->pins[system->num_pins++] = (hmg_pin){.face = face, .weight = weight};
    add_spring(system, face, weight);
    return HMG_OK;
}

void hmg_trace_unpin(hmg_trace_system *system)
{
    for (hmg_index i = 0; i < system->num_pins; i++)
        add_spring(system, system->pins[i].face, -system->pins[i].weight);
    system->num_pins = 0;
}

void hmg_trace_clear_levels(hmg_trace_system *system)
{
    for (hmg_index c = 0; c < system->dtn.num_cells; c++) {
        double *leak = hmg_leak_of(&system->leaks, c);
        if (!leak || leak[0] == 0)
            continue;
        add_to_cell(&system->dtn, c, leak[0], leak + 1, system->rhs);
        leak[0] = 0;
    }
}

/* Old coefficients are T times the new ones: A becomes T^T A T, b becomes T^T b, and x becomes T^-1 x. */
typedef struct {
    hmg_trace_system *system;
    bool nodal;
    double *x;
    int ld;
    double *scratch; /* [threads][2][ld][ld] */
} basis_change;

static const double *basis_matrix(const basis_change *change, int size, bool inverse)
{
    const hmg_nodal_basis *basis = &change->system->bases[change->system->bases[0].size != size];
    return change->nodal != inverse ? basis->inverse : basis->values;
}

static double *thread_scratch(const basis_change *change, int thread)
{
    return change->scratch + (hmg_offset)2 * change->ld * change->ld * thread;
}

static hmg_status change_cells(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    const basis_change *change = context;
    hmg_dtn *dtn = &change->system->dtn;
    const int ld = change->ld;
    double *a = thread_scratch(change, thread), *half = a + (ptrdiff_t)ld * ld;
    for (hmg_index c = (hmg_index)begin; c < end; c++) {
        if (dtn->twin[c] != c)
            continue;
        const int n = hmg_dtn_cell_size(dtn, c);
        hmg_dtn_load(dtn, c, a, ld);
        for (int pass = 0; pass < 2; pass++) {
            ptrdiff_t at = 0;
            for (hmg_offset k = dtn->cell_start[c]; k < dtn->cell_start[c + 1]; k++) {
                const int size = hmg_dtn_face_size(dtn, dtn->cell_faces[k]);
                const double *t = basis_matrix(change, size, false);
                if (pass == 0)
                    hmg_gemm_nn(n, size, size, 1, a + at, ld, t, size, 0, half + at, ld);
                else
                    hmg_gemm_tn(size, n, size, 1, t, size, half + at * ld, ld, 0, a + at * ld, ld);
                at += size;
            }
        }
        hmg_dtn_store(dtn, c, a, ld);
    }
    return HMG_OK;
}

static hmg_status change_faces(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    (void)error;
    const basis_change *change = context;
    hmg_trace_system *system = change->system;
    const int width = system->dim + 1;
    double *old = thread_scratch(change, thread);
    for (hmg_index f = (hmg_index)begin; f < end; f++) {
        const hmg_offset start = system->dtn.face_start[f];
        const int n = hmg_dtn_face_size(&system->dtn, f);
        if (n == 0)
            continue;
        const double *t = basis_matrix(change, n, false), *inverse = basis_matrix(change, n, true);
        memcpy(old, system->rhs + start, (size_t)n * sizeof *old);
        hmg_gemm_nn(1, n, n, 1, old, n, t, n, 0, system->rhs + start, n);
        if (system->coordinates) {
            double *coordinates = system->coordinates + start * width;
            memcpy(old, coordinates, (size_t)n * (size_t)width * sizeof *old);
            hmg_gemm_nn(n, width, n, 1, inverse, n, old, width, 0, coordinates, width);
        }
        if (change->x) {
            memcpy(old, change->x + start, (size_t)n * sizeof *old);
            hmg_gemm_nt(1, n, n, 1, old, n, inverse, n, 0, change->x + start, n);
        }
    }
    return HMG_OK;
}

hmg_status hmg_trace_set_basis(hmg_trace_system *system, bool nodal, double *x, hmg_error *error)
{
    if (system->is_nodal == nodal)
        return HMG_OK;
    hmg_trace_clear_levels(system);
    HMG_SCRATCH(scratch);
    basis_change change = {.system = system, .nodal = nodal, .ld = hmg_padded(system->dtn.max_cell_size)};
    change.x = x;
    HMG_NEW(&scratch, change.scratch, (hmg_offset)2 * change.ld * change.ld * hmg_thread_count(), error);
    HMG_TRY(hmg_parallel_for(system->dtn.num_cells, 256, change_cells, &change, error));
    HMG_TRY(hmg_parallel_for(system->dtn.num_faces, 1024, change_faces, &change, error));
    system->is_nodal = nodal;
    return HMG_OK;
}

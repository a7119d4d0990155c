/* The V-cycle step by step, in double precision, straight from each level's DtN matrices. It serves where
 * single precision does not, and it is what the fast cycle is tested against.
 *
 * b, x and r are in the basis of a level's matrices. On each face, R L^T is the inverse of the diagonal
 * block. J, P, Q and T (see transfer.h) act on R^-1 x and L^T r. */
#include "hierarchy.h"

#include <string.h>

/* y += A x, where the m x n matrix A has entry (i, j) at a[i * down + j * across]. */
static void add_product(int m, int n, const double *a, ptrdiff_t down, ptrdiff_t across, const double *x,
                        double *restrict y)
{
    for (int i = 0; i < m; i++) {
        double sum = 0;
        for (int j = 0; j < n; j++)
            sum += a[i * down + j * across] * x[j];
        y[i] += sum;
    }
}

/* v = U^T v and v = U v, for an upper triangle. */

static void scale_residual(int n, const double *u, double *v)
{
    for (int j = n - 1; j >= 0; j--) {
        v[j] *= u[j * n + j];
        for (int i = 0; i < j; i++)
            v[j] += u[i * n + j] * v[i];
    }
}

static void unscale_correction(int n, const double *u, double *v)
{
    for (int i = 0; i < n; i++) {
        v[i] *= u[i * n + i];
        for (int j = i + 1; j < n; j++)
            v[i] += u[i * n + j] * v[j];
    }
}

static double *on_face(const level_draft *level, double *vector, hmg_index face)
{
    return vector + level->scaled.dtn->face_start[face];
}

/* r = L^T (b - A x) on one face, with NULL for an x of zero. The functions on a macro-face are tested with R
 * instead of L, as they were when the coarse matrices were formed. */
static void find_residual(const level_draft *level, hmg_index face, const double *b, const double *x,
                          bool with_r)
{
    const face_functions scaling = scaled_functions(&level->scaled, face);
    double *r = on_face(level, level->r, face);
    memcpy(r, b + level->scaled.dtn->face_start[face], sizeof *r * scaling.size);
    if (x && scaling.size > 0)
        hmg_dtn_subtract_rows(level->scaled.dtn, face, x, r);
    scale_residual(scaling.size, with_r ? scaling.right : scaling.left, r);
}

/* x += R r on one face. */
static void add_correction(const level_draft *level, hmg_index face, double *x)
{
    const face_functions scaling = scaled_functions(&level->scaled, face);
    double *r = on_face(level, level->r, face);
    unscale_correction(scaling.size, scaling.right, r);
    for (int i = 0; i < scaling.size; i++)
        on_face(level, x, face)[i] += r[i];
}

/* ---- Smoothing ---- */

/* Block Gauss-Seidel on the faces whose first cell is in a subdomain: those that join it to a later one, or
 * else all the others. */
static void relax_faces(const level_draft *level, hmg_index subdomain, bool joining, bool backward,
                        const double *b, double *x)
{
    const hmg_dtn *dtn = level->scaled.dtn;
    const hmg_index size = hmg_subdomain_size(dtn), first = subdomain * size,
                    end = HMG_MIN(first + size, dtn->num_cells);
    for (hmg_index i = first; i < end; i++) {
        const hmg_index cell = backward ? first + end - 1 - i : i;
        const hmg_offset *start = dtn->cell_start + cell;
        for (hmg_offset k = start[0]; k < start[1]; k++) {
            const hmg_index face = dtn->cell_faces[backward ? start[0] + start[1] - 1 - k : k];
            if (dtn->face_cells[face][0] != cell || (dtn->face_cells[face][1] >= end) != joining)
                continue;
            find_residual(level, face, b, x, false);
            add_correction(level, face, x);
        }
    }
}

/* The subdomains side by side and then the faces between them; or backward, which is the adjoint. */
static void sweep(const level_draft *level, bool backward, const double *b, double *x)
{
    const hmg_index size = hmg_subdomain_size(level->scaled.dtn),
                    count = (level->scaled.dtn->num_cells + size - 1) / size;
    for (hmg_index s = count - 1; backward && s >= 0; s--)
        relax_faces(level, s, true, true, b, x);
    HMG_SHARED_FOR (s, count, 1)
        relax_faces(level, s, false, backward, b, x);
    for (hmg_index s = 0; !backward && s < count; s++)
        relax_faces(level, s, true, false, b, x);
}

/* ---- Between two levels ---- */

/* y += so many rows of T or Q, `ld` apart, times the residual on a macro-element's interior faces. */
static void add_interior_residual(const level_draft *level, hmg_index macro, int rows, const double *a,
                                  int ld, double *y)
{
    const hmg_buckets *interior = &level->step.mesh.interior;
    for (hmg_offset k = interior->start[macro]; k < interior->start[macro + 1]; k++) {
        const hmg_index face = interior->items[k];
        add_product(rows, hmg_dtn_face_size(level->scaled.dtn, face), a + level->step.offset[face], ld, 1,
                    on_face(level, level->r, face), y);
    }
}

/* The coarse b on a macro-face: J^T r from its own faces, and Q r from inside its macro-elements. */
static void restrict_to(const level_draft *level, hmg_index macro_face)
{
    const coarsening *step = &level->step;
    const hmg_dtn *coarse = level[1].scaled.dtn;
    const int k = step->size[macro_face];
    double *b = memset(on_face(level + 1, level[1].b, macro_face), 0, sizeof *b * k);
    for (hmg_offset i = step->mesh.members.start[macro_face]; i < step->mesh.members.start[macro_face + 1];
         i++) {
        const hmg_index face = step->mesh.members.items[i];
        add_product(k, hmg_dtn_face_size(level->scaled.dtn, face), space_on_face(step, face), 1, k,
                    on_face(level, level->r, face), b);
    }
    for (int side = 0; k > 0 && side < 2 && coarse->face_cells[macro_face][side] != HMG_NONE; side++) {
        const hmg_index macro = coarse->face_cells[macro_face][side];
        const hmg_offset inner = step->interior_size[macro], width = inner + hmg_dtn_cell_size(coarse, macro);
        const double *q = step->operators + step->operator_start[macro] + inner * width;
        if (inner > 0)
            add_interior_residual(level, macro, k, q + coarse->face_rows[macro_face][side] * inner,
                                  (int)inner, b);
    }
}

/* Inside a macro-element: the local correction T r, and the extension P of the coarse x. It takes the place
 * of r. work: [its interior]. */
static void correct_interior(const level_draft *level, hmg_index macro, double *work)
{
    const coarsening *step = &level->step;
    const hmg_dtn *coarse = level[1].scaled.dtn;
    const int inner = step->interior_size[macro], width = inner + hmg_dtn_cell_size(coarse, macro);
    const double *t = step->operators + step->operator_start[macro];
    if (inner == 0)
        return;
    memset(work, 0, sizeof *work * inner);
    if (level->corrects_locally)
        add_interior_residual(level, macro, inner, t, width, work);
    for (hmg_offset k = coarse->cell_start[macro]; k < coarse->cell_start[macro + 1]; k++) {
        const hmg_index macro_face = coarse->cell_faces[k];
        add_product(inner, step->size[macro_face], t + inner + hmg_dtn_face_offset(coarse, macro, macro_face),
                    width, 1, on_face(level + 1, level[1].x, macro_face), work);
    }
    for (hmg_offset k = step->mesh.interior.start[macro]; k < step->mesh.interior.start[macro + 1]; k++) {
        const hmg_index face = step->mesh.interior.items[k];
        memcpy(on_face(level, level->r, face), work + step->offset[face],
               sizeof *work * hmg_dtn_face_size(level->scaled.dtn, face));
    }
}

/* On a face that lies on a macro-face: J times the coarse x, likewise in the place of r. */
static void correct_on_macro_face(const level_draft *level, hmg_index face)
{
    const hmg_index macro_face = level->step.mesh.macro_face[face];
    const int n = hmg_dtn_face_size(level->scaled.dtn, face), k = level->step.size[macro_face];
    add_product(n, k, space_on_face(&level->step, face), k, 1, on_face(level + 1, level[1].x, macro_face),
                memset(on_face(level, level->r, face), 0, sizeof(double) * n));
}

/* ---- The cycle ---- */

void hmg_plain_cycle(const hmg_multigrid *multigrid, int depth, const double *b, double *x)
{
    const level_draft *level = &multigrid->drafts[depth];
    const hmg_level_size *size = &multigrid->levels[depth].size;
    const hmg_agglomeration *macros = &level->step.mesh;
    const hmg_index num_faces = level->scaled.dtn->num_faces;
    const bool is_coarsest = depth + 1 == multigrid->num_levels;

    memset(x, 0, sizeof *x * size->unknowns);
    for (int step = 0; step < size->presmooth_steps; step++)
        sweep(level, false, b, x);
    HMG_SHARED_FOR (f, num_faces, HMG_LEAST_FOR_THREADS)
        find_residual(level, f, b, size->presmooth_steps > 0 ? x : NULL,
                      !is_coarsest && macros->macro_face[f] != HMG_NONE);

    if (is_coarsest) {
        hmg_pivoted_lu_solve(&multigrid->coarsest, level->r);
    } else {
        HMG_SHARED_FOR (f, macros->num_faces, 256)
            restrict_to(level, f);
        hmg_plain_cycle(multigrid, depth + 1, level[1].b, level[1].x);
        HMG_SHARED_FOR (m, macros->num_macros, 256)
            correct_interior(level, m, level->work + hmg_thread_id() * hmg_per_thread(level->step.most_rows));
        HMG_SHARED_FOR (f, num_faces, HMG_LEAST_FOR_THREADS)
            if (macros->macro_face[f] != HMG_NONE)
                correct_on_macro_face(level, f);
    }

    HMG_SHARED_FOR (f, num_faces, HMG_LEAST_FOR_THREADS)
        add_correction(level, f, x);
    for (int step = 0; step < size->smooth_steps; step++)
        sweep(level, true, b, x);
}

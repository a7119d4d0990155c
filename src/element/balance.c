/* Flows through faces, and how well they balance the sources. A cell's own fluxes balance its source to
 * round-off whatever the traces are. What an unfinished solve leaves is a disagreement between the two sides
 * of a face. */
#include "discretisation.h"

#include "hmg/dense.h"

#include <math.h>

enum { SOURCE, OUTFLOW, REQUIRED_OUTFLOW, TURNOVER, NUM_SUMS };
enum { DEFECT, FACE_FLUX, LEVEL, SLOPE, NUM_MAXIMA };

/* q counts as constant if no cell's face means differ by more than this share of the largest. */
static const double flatness = 1e-6;

typedef struct {
    const hmg_discretisation *d;
    const hmg_solution *solution;
    const double *x, *cell_source;
    double (*sums)[NUM_SUMS];     /* [chunks] */
    double (*maxima)[NUM_MAXIMA]; /* [chunks] */
} balance;

/* The flux out of the face's first (side 0) or second cell. */
static double side_flux(const hmg_solution *solution, hmg_index face, int side)
{
    const hmg_mesh *mesh = solution->discretisation->mesh;
    const hmg_offset at = 2 * (hmg_offset)face + side;
    const hmg_index cell = mesh->face_cells[at];
    return cell < 0 ? 0 : solution->face_flux[mesh->cell_face_start[cell] + mesh->face_local[at]];
}

/* Unlike fmax, it keeps a NaN. */
static double larger(double a, double b)
{
    return a > b || isnan(a) ? a : b;
}

/* The flux that a boundary condition other than Dirichlet's asks of a cell's face. */
static hmg_status prescribed_flux(const balance *job, hmg_local *local, hmg_index cell, int f, double *flux,
                                  hmg_error *error)
{
    hmg_cell_select(&local->cell, cell);
    const hmg_index face = local->cell.faces[f];
    const hmg_condition condition = job->d->problem->face_condition[face];
    *flux = 0;
    if (condition == HMG_FACE_NO_FLOW)
        return HMG_OK;
    double load[HMG_MAX_FACE_SIZE];
    HMG_TRY(hmg_boundary_terms(local, f, local->mass, load, error));
    if (condition == HMG_FACE_ROBIN)
        *flux = hmg_dot(local->cell.reference->face_size[f], local->mass, job->x + job->d->face_start[face]);
    *flux -= load[0];
    return HMG_OK;
}

static void note_traces(const balance *job, hmg_index cell, double maxima[NUM_MAXIMA])
{
    const hmg_mesh *mesh = job->d->mesh;
    double low = INFINITY, high = -INFINITY;
    for (hmg_offset at = mesh->cell_face_start[cell]; at < mesh->cell_face_start[cell + 1]; at++) {
        if (hmg_is_dirichlet(job->d, mesh->cell_faces[at]))
            continue;
        const double mean = job->x[job->d->face_start[mesh->cell_faces[at]]];
        low = HMG_MIN(low, mean);
        high = HMG_MAX(high, mean);
        maxima[LEVEL] = larger(maxima[LEVEL], fabs(mean));
    }
    maxima[SLOPE] = larger(maxima[SLOPE], high - low);
}

static hmg_status balance_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const balance *job = context;
    const hmg_discretisation *d = job->d;
    const hmg_mesh *mesh = d->mesh;
    double sums[NUM_SUMS] = {0};
    double maxima[NUM_MAXIMA] = {0};
    for (hmg_index cell = (hmg_index)begin; cell < end; cell++) {
        double defect = -job->cell_source[cell];
        note_traces(job, cell, maxima);
        for (hmg_offset at = mesh->cell_face_start[cell]; at < mesh->cell_face_start[cell + 1]; at++) {
            const hmg_index face = mesh->cell_faces[at];
            const double own = job->solution->face_flux[at];
            double flux = own;
            if (d->problem->face_condition[face] == HMG_FACE_INTERIOR) {
                const int other_side = mesh->face_cells[2 * (hmg_offset)face] == cell;
                flux = (own - side_flux(job->solution, face, other_side)) / 2;
            } else {
                if (!hmg_is_dirichlet(d, face))
                    HMG_TRY(prescribed_flux(job, d->locals[thread], cell,
                                            (int)(at - mesh->cell_face_start[cell]), &flux, error));
                sums[OUTFLOW] += own;
                sums[REQUIRED_OUTFLOW] += flux;
                sums[TURNOVER] += fabs(flux);
            }
            defect += flux;
            maxima[FACE_FLUX] = larger(maxima[FACE_FLUX], fabs(flux));
        }
        sums[SOURCE] += job->cell_source[cell];
        sums[TURNOVER] += fabs(job->cell_source[cell]);
        maxima[DEFECT] = larger(maxima[DEFECT], fabs(defect));
    }
    hmg_copy_matrix(1, NUM_SUMS, sums, NUM_SUMS, job->sums[begin / d->chunk], NUM_SUMS);
    hmg_copy_matrix(1, NUM_MAXIMA, maxima, NUM_MAXIMA, job->maxima[begin / d->chunk], NUM_MAXIMA);
    return HMG_OK;
}

hmg_status hmg_measure_balance(const hmg_discretisation *d, const double *x, const double *cell_source,
                               hmg_solution *solution, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    balance job = {.d = d, .solution = solution, .x = x, .cell_source = cell_source};
    const hmg_offset chunks = hmg_num_chunks(d);
    HMG_NEW(&scratch, job.sums, chunks, error);
    HMG_NEW(&scratch, job.maxima, chunks, error);
    HMG_TRY(hmg_parallel_for(d->mesh->num_cells, d->chunk, balance_range, &job, error));
    double sums[NUM_SUMS];
    double maxima[NUM_MAXIMA] = {0};
    hmg_global_sum(job.sums[0], chunks, NUM_SUMS, sums);
    for (hmg_offset chunk = 0; chunk < chunks; chunk++)
        for (int i = 0; i < NUM_MAXIMA; i++)
            maxima[i] = larger(maxima[i], job.maxima[chunk][i]);

    solution->total_source = sums[SOURCE];
    solution->total_outflow = sums[OUTFLOW];
    const double flow = sums[TURNOVER] / 2; /* all that enters also leaves */
    /* A flow within round-off is no flow only if q is constant. Otherwise a real one is swamped. */
    const double noise = maxima[SLOPE] <= flatness * maxima[LEVEL] ? d->flux_noise : 0;
    const bool is_still = flow <= noise && maxima[FACE_FLUX] <= noise;
    solution->imbalance = is_still ? 0 : maxima[DEFECT] / maxima[FACE_FLUX];
    solution->balance_defect = flow <= noise ? 0 : fabs(sums[REQUIRED_OUTFLOW] - sums[SOURCE]) / flow;
    return HMG_OK;
}

double hmg_solution_flux(const hmg_solution *solution, const hmg_group *faces)
{
    double flux = 0;
    for (hmg_index i = 0; i < faces->size; i++)
        flux += side_flux(solution, faces->members[i], 0) + side_flux(solution, faces->members[i], 1);
    return flux;
}

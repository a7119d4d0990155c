/* Flows through faces, and how well they balance the sources. A cell's own fluxes balance its source to
 * round-off whatever the traces are. What an unfinished solve leaves is a disagreement between the two sides
 * of a face. */
#include "post.h"

#include "element/cell/face.h"
#include "hmg/dense.h"

#include <float.h>
#include <math.h>

enum { SOURCE, OUTFLOW, HELD_FLOW, TURNOVER, MISMATCH, UPTAKE, NUM_SUMS };
enum { DEFECT, FACE_FLUX, HIGHEST, LOWEST_NEGATED, VARIATION, NUM_MAXIMA };

/* The round-off that a cell's equations leave in a term, relative to it. */
static const double round_off = 64 * DBL_EPSILON;

/* Sources and boundary values that cancel within each cell leave totals that are mere round-off. So the whole
 * flow counts as at least this share of the largest within a cell. */
static const double least_flow = 1e-4;

typedef struct {
    const hmg_discretisation *d;
    const hmg_solution *solution;
    hmg_traces traces;
    const hmg_cell_source *cell_source;
    double *far_flux;             /* [shared faces] out of the other rank's cell */
    double (*sums)[NUM_SUMS];     /* [chunks] */
    double (*maxima)[NUM_MAXIMA]; /* [chunks] */
} balance;

/* The flux out of the face's first (side 0) or second cell, if this rank has it. */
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

/* Settles the flux through a face that has a condition other than Dirichlet's, given the cell's own. An error
 * in the traces shows in that one through the cell's conductance, and in alpha (q - Q0) through alpha, so
 * each counts as far as the other is the larger. */
static hmg_status prescribe_flux(const balance *job, hmg_local *local, hmg_index cell, int f, double *flux,
                                 hmg_error *error)
{
    hmg_cell_select(&local->cell, cell);
    const hmg_index face = local->cell.faces[f];
    const hmg_condition condition = job->d->problem->face_condition[face];
    double load[HMG_MAX_FACE_SIZE] = {0}, level = 0;
    if (condition != HMG_FACE_NO_FLOW)
        HMG_TRY(hmg_face_load(local, f, load, &level, error));
    if (condition == HMG_FACE_ROBIN)
        HMG_TRY(hmg_form_robin_mass(local, f, error));
    double prescribed = -load[0];
    for (int j = 0; condition == HMG_FACE_ROBIN && j < local->cell.reference->face_size[f]; j++)
        prescribed += local->face_mass[j] * hmg_trace_above(job->d, job->traces, face, j, level);
    const double share = condition == HMG_FACE_ROBIN ? job->d->assembly.robin_share[face] : 0;
    *flux = share * *flux + (1 - share) * prescribed;
    return HMG_OK;
}

static void note_trace(const balance *job, hmg_index face, double maxima[NUM_MAXIMA])
{
    const hmg_discretisation *d = job->d;
    const double mean = hmg_trace_above(d, job->traces, face, 0, 0);
    maxima[HIGHEST] = larger(maxima[HIGHEST], mean);
    maxima[LOWEST_NEGATED] = larger(maxima[LOWEST_NEGATED], -mean);
    for (int j = 1; j < d->references[d->mesh->face_shape[face]].size; j++)
        maxima[VARIATION] = larger(maxima[VARIATION], fabs(hmg_trace_above(d, job->traces, face, j, 0)));
}

static hmg_status balance_cell(const balance *job, hmg_local *local, hmg_index cell, double sums[NUM_SUMS],
                               double maxima[NUM_MAXIMA], hmg_error *error)
{
    const hmg_discretisation *d = job->d;
    const hmg_mesh *mesh = d->mesh;
    const hmg_cell_source *source = &job->cell_source[cell];
    double defect = -source->net;
    for (hmg_offset at = mesh->cell_face_start[cell]; at < mesh->cell_face_start[cell + 1]; at++) {
        const hmg_index face = mesh->cell_faces[at];
        const bool is_first = mesh->face_cells[2 * (hmg_offset)face] == cell;
        const double own = job->solution->face_flux[at];
        double flux = own;
        if (is_first)
            note_trace(job, face, maxima);
        const hmg_condition condition = d->problem->face_condition[face];
        if (condition == HMG_FACE_INTERIOR) {
            const hmg_index place = hmg_shared_place(&mesh->shared, face);
            flux = (own -
                    (place == HMG_NONE ? side_flux(job->solution, face, is_first) : job->far_flux[place])) /
                   2;
        } else {
            if (!hmg_is_dirichlet(d, face))
                HMG_TRY(
                    prescribe_flux(job, local, cell, (int)(at - mesh->cell_face_start[cell]), &flux, error));
            job->solution->face_flux[at] = flux;
            sums[OUTFLOW] += flux;
            sums[HELD_FLOW] += condition == HMG_FACE_NEUMANN ? 0 : fabs(flux);
            sums[TURNOVER] += fabs(flux);
        }
        defect += flux;
        sums[MISMATCH] += fabs(flux - own);
        maxima[FACE_FLUX] = larger(maxima[FACE_FLUX], fabs(flux));
    }
    sums[SOURCE] += source->net;
    sums[TURNOVER] += fabs(source->net);
    sums[UPTAKE] += fabs(source->reaction * job->solution->level[cell]);
    maxima[DEFECT] = larger(maxima[DEFECT], fabs(defect));
    return HMG_OK;
}

static hmg_status balance_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const balance *job = context;
    const hmg_discretisation *d = job->d;
    double sums[NUM_SUMS] = {0};
    double maxima[NUM_MAXIMA] = {[HIGHEST] = -INFINITY, [LOWEST_NEGATED] = -INFINITY};
    for (hmg_index cell = (hmg_index)begin; cell < end; cell++)
        HMG_TRY(balance_cell(job, &d->workers[thread]->local, cell, sums, maxima, error));
    hmg_copy_matrix(1, NUM_SUMS, sums, NUM_SUMS, job->sums[begin / d->chunk], NUM_SUMS);
    hmg_copy_matrix(1, NUM_MAXIMA, maxima, NUM_MAXIMA, job->maxima[begin / d->chunk], NUM_MAXIMA);
    return HMG_OK;
}

/* About the largest flow within a cell. It is not zero even where every face's and every cell's total is. */
static double flow_within_cells(const hmg_discretisation *d, const hmg_solution *solution)
{
    hmg_cell *cell = hmg_cell_of_thread(d, 0);
    double largest = 0;
    for (hmg_index index = 0; index < d->mesh->num_cells; index++) {
        hmg_cell_select(cell, index);
        hmg_cell_locate(cell);
        const double *u = solution->u + (hmg_offset)index * d->u_stride;
        const double size = sqrt(hmg_dot(hmg_flux_size(cell->reference, cell->data.method), u, u));
        /* The coefficients of a mixed method are flows already. */
        const double area =
            hmg_method_is_mixed(cell->data.method) ? 1 : pow(cell->measure, 1 - 1.0 / cell->dim);
        largest = fmax(largest, size * area);
    }
    return hmg_max_of_ranks(largest);
}

static hmg_status fetch_far_fluxes(hmg_arena *arena, balance *job, hmg_error *error)
{
    const hmg_sharing *shared = &job->d->mesh->shared;
    double *near = NULL;
    HMG_NEW(arena, near, shared->count, error);
    HMG_NEW(arena, job->far_flux, shared->count, error);
    for (hmg_index i = 0; i < shared->count; i++)
        near[i] = side_flux(job->solution, shared->faces[i].face, 0);
    hmg_swap(shared, sizeof *near, near, job->far_flux);
    return HMG_OK;
}

static double ratio(double defect, double scale)
{
    return defect == 0 ? 0 : defect / scale;
}

hmg_status hmg_measure_balance(const hmg_discretisation *d, hmg_traces traces,
                               const hmg_cell_source *cell_source, hmg_solution *solution, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    balance job = {.d = d, .solution = solution, .traces = traces, .cell_source = cell_source};
    const hmg_offset chunks = hmg_num_chunks(d);
    HMG_NEW(&scratch, job.sums, chunks, error);
    HMG_NEW(&scratch, job.maxima, chunks, error);
    HMG_TRY(fetch_far_fluxes(&scratch, &job, error));
    HMG_TRY(hmg_parallel_for(d->mesh->num_cells, d->chunk, balance_range, &job, error));
    double sums[NUM_SUMS], maxima[NUM_MAXIMA] = {[HIGHEST] = -INFINITY, [LOWEST_NEGATED] = -INFINITY};
    hmg_global_sum(job.sums[0], chunks, NUM_SUMS, sums);
    for (hmg_offset chunk = 0; chunk < chunks; chunk++)
        for (int i = 0; i < NUM_MAXIMA; i++)
            maxima[i] = larger(maxima[i], job.maxima[chunk][i]);
    hmg_ranks_max(NUM_MAXIMA, maxima);

    hmg_balance *b = &solution->balance;
    *b = (hmg_balance){.flow = sums[TURNOVER] / 2, /* all that enters also leaves */
                       .held_flow = sums[HELD_FLOW],
                       .mismatch = sums[MISMATCH],
                       .noise = round_off * sums[UPTAKE],
                       .range = larger(maxima[HIGHEST] + maxima[LOWEST_NEGATED], maxima[VARIATION]),
                       .level = larger(maxima[HIGHEST], maxima[LOWEST_NEGATED])};
    b->is_still = b->flow <= b->noise && b->range <= round_off * b->level;
    const double defect = fabs(sums[OUTFLOW] - sums[SOURCE]);
    if (fmax(b->mismatch, defect) > least_flow * b->flow) {
        const double least = least_flow * flow_within_cells(d, solution);
        b->flow = larger(b->flow, least);
        maxima[FACE_FLUX] = larger(maxima[FACE_FLUX], least);
    }
    solution->total_source = sums[SOURCE];
    solution->total_outflow = sums[OUTFLOW];
    solution->imbalance = b->is_still ? 0 : ratio(maxima[DEFECT], maxima[FACE_FLUX]);
    solution->balance_defect = b->is_still ? 0 : ratio(defect, b->flow);
    return HMG_OK;
}

double hmg_solution_flux(const hmg_solution *solution, const hmg_group *faces)
{
    double flux = 0;
    for (hmg_index i = 0; i < faces->size; i++)
        flux += side_flux(solution, faces->members[i], 0) + side_flux(solution, faces->members[i], 1);
    return flux;
}

/* y = A x, cell by cell. A cell's share is S (x - m) + m w, where m is the mean of x on one of its faces: see
 * hmg_leaks. */
#include "cell_product.h"
#include "hmg/dense.h"
#include "product_plan.h"

#include <math.h>

enum { BATCH = 4 };
enum { MOST_FACES = 6, MOST_TILES = 6 }; /* of a small cell */

/* One thread's copy of what it reads. */
typedef struct {
    hmg_product_plan plan;
    hmg_dtn dtn;
    const hmg_offset *cell_start;
    hmg_leaks leaks; /* {0} if m is to be zero */
    const double
        *levels; /* unless NULL, m w becomes (m - level) w, and the cells conserve to the last digit */
    int stride;
    double *scratch; /* [2][BATCH][stride] cells' x and y */
} product_job;

static void multiply_matrix(bool symmetric, int tiles, const double *a, const double *x, double *y)
{
#define TILES_CASE(n)                                                                                        \
    case n:                                                                                                  \
        multiply_cell(true, false, n, a, (const hmg_quad *)x, (hmg_quad *)y);                                \
        return
    switch (symmetric ? tiles : 0) {
        TILES_CASE(2);
        TILES_CASE(3);
        TILES_CASE(4);
        TILES_CASE(5);
        TILES_CASE(6);
    }
    if (symmetric)
        multiply_cell(true, false, tiles, a, (const hmg_quad *)x, (hmg_quad *)y);
    else
        multiply_cell(false, false, tiles, a, (const hmg_quad *)x, (hmg_quad *)y);
}

/* m is that of the face that leaks most, so that the largest entries of S meet the smallest difference. */
HMG_INLINE const cell_side *choose_face(const cell_side *side, const cell_side *end, const double *leak)
{
    const cell_side *chosen = side;
    double largest = 0;
    for (int row = 0; leak && side < end; row += side->size, side++)
        if (fabs(leak[row]) > largest) {
            largest = fabs(leak[row]);
            chosen = side;
        }
    return chosen;
}

/* Returns the cell's size. The lanes past each face load as zero, which also pads the end. */
HMG_INLINE int gather(const int common_size, const cell_side *side, const cell_side *end, const double *x,
                      double mean, double *local)
{
    int n = 0;
    for (; side < end; side++) {
        const int size = common_size ? common_size : side->size;
        hmg_prefetch(x + side->start, 1);
        for (int i = 0; i < size; i += HMG_LANES)
            hmg_store(local + n + i, hmg_load_first(x + side->start + i, HMG_MIN(size - i, HMG_LANES)) -
                                         (hmg_vector){i == 0 ? mean : 0});
        n += size;
    }
    for (int i = 0; i < PANEL; i += HMG_LANES)
        hmg_store(local + n + i, (hmg_vector){0});
    return n;
}

/* to = a + b for up to 7 entries, in pieces of 4, 2 and 1. A mask would hold up the load of the next face. */
HMG_INLINE void add_short(const int size, const double *a, const double *b, double *to)
{
    typedef double pair __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double)), may_alias));
    const int in_quads = size & 4;
    if (in_quads)
        *(hmg_quad *)to = *(const hmg_quad *)a + *(const hmg_quad *)b;
    if (size & 2)
        *(pair *)(to + in_quads) = *(const pair *)(a + in_quads) + *(const pair *)(b + in_quads);
    if (size & 1)
        to[size - 1] = a[size - 1] + b[size - 1];
}

HMG_INLINE void scatter(const int common_size, const cell_side *side, const cell_side *end,
                        const double *restrict local, const product_job *job, double *y)
{
    for (; side < end; side++) {
        const int size = common_size ? common_size : side->size;
        double *to = side->ghost >= 0 ? job->plan.ghosts + side->ghost : y + side->start;
        const double *earlier = side->ghost == SECOND_SHARE ? to : job->plan.zeros;
        hmg_prefetch(to, 1);
        if (common_size)
            add_short(size, earlier, local, to);
        for (int i = 0; i < size && !common_size; i += HMG_LANES) {
            const int lanes = HMG_MIN(size - i, HMG_LANES);
            hmg_store_first(to + i, hmg_load_first(earlier + i, lanes) + hmg_load(local + i), lanes);
        }
        local += size;
    }
}

/* The round-off in a cell's fluxes S (x - m) would be a source, and shift a q that the boundary hardly holds.
 * They should sum to zero, or with a leak to sums . (x - m). The chosen face takes up the difference. */
static void conserve(const cell_side *begin, const cell_side *end, const double *leak, const double *sums,
                     int size, const double *x, double *fluxes)
{
    const cell_side *chosen = choose_face(begin, end, leak);
    double rest = leak ? hmg_dot(size, sums, x) : 0, *own = fluxes;
    for (const cell_side *side = begin; side < end; fluxes += side->size, side++)
        if (side == chosen)
            own = fluxes;
        else
            rest -= *fluxes;
    *own = rest;
}

/* Several cells go through each stage together, so that no load waits for the store just before it. */
HMG_INLINE void multiply_cells(const int common_size, const product_job *job, hmg_index first, hmg_index last,
                               const double *x, double *y)
{
    const hmg_dtn *dtn = &job->dtn;
    const ptrdiff_t stride = job->stride;
    double *local_x = job->scratch, *local_y = local_x + BATCH * stride;
    for (hmg_index c = first; c < last; c += BATCH) {
        const int count = HMG_MIN(BATCH, last - c);
        const hmg_offset *start = job->cell_start + c;
        int size[BATCH];
        const double *leak[BATCH];
        double mean[BATCH];
        for (int k = 0; k < count; k++) {
            const cell_side *begin = job->plan.sides + start[k], *end = job->plan.sides + start[k + 1];
            leak[k] = hmg_leak_of(&job->leaks, c + k);
            mean[k] = job->leaks.start && begin < end ? x[choose_face(begin, end, leak[k])->start] : 0;
            size[k] = gather(common_size, begin, end, x, mean[k], local_x + k * stride);
        }
        for (int k = 0; k < count; k++)
            multiply_matrix(dtn->symmetric, (size[k] + PANEL - 1) / PANEL,
                            dtn->entries + dtn->matrix_start[c + k], local_x + k * stride,
                            local_y + k * stride);
        for (int k = 0; k < count && job->levels; k++) {
            const double *sums = dtn->symmetric ? leak[k] : hmg_column_sums_of(&job->leaks, c + k);
            if (!leak[k] || sums)
                conserve(job->plan.sides + start[k], job->plan.sides + start[k + 1], leak[k], sums, size[k],
                         local_x + k * stride, local_y + k * stride);
        }
        for (int k = 0; k < count; k++)
            if (leak[k])
                hmg_add_scaled(size[k], mean[k] - (job->levels ? job->levels[c + k] : 0), leak[k],
                               local_y + k * stride);
        for (int k = 0; k < count; k++)
            scatter(common_size, job->plan.sides + start[k], job->plan.sides + start[k + 1],
                    local_y + k * stride, job, y);
    }
}

/* Entries i to i + 3 of a cell's part of x - m, which is zero past its end. */
HMG_INLINE void load_quad(const int size, const int faces, const double *const *face, const int i,
                          double mean, hmg_quad *to)
{
#define ONE(j) ((j) < size * faces && (j) % size == 0)
#define ENTRY(j) ((j) < size * faces ? face[(j) / size][(j) % size] : 0)
    if (i % size + PANEL <= size)
        *to = *(const hmg_quad *)(face[i / size] + i % size);
    else
        *to = (hmg_quad){ENTRY(i), ENTRY(i + 1), ENTRY(i + 2), ENTRY(i + 3)};
    *to -= mean * (hmg_quad){ONE(i), ONE(i + 1), ONE(i + 2), ONE(i + 3)};
}

/* A small symmetric cell of a known shape and without a leak, whose x goes straight into registers. */
HMG_INLINE void multiply_small_cell(const int size, const int faces, const product_job *job, hmg_index cell,
                                    const double *x, double *y)
{
    const hmg_dtn *dtn = &job->dtn;
    const cell_side *sides = job->plan.sides + job->cell_start[cell];
    const int tiles = (size * faces + PANEL - 1) / PANEL;
    const double *face[MOST_FACES];
    hmg_quad local_x[MOST_TILES], local_y[MOST_TILES];
    for (int k = 0; k < faces; k++) {
        face[k] = x + sides[k].start;
        hmg_prefetch(face[k], 1);
    }
    const double mean = job->leaks.start ? face[0][0] : 0;
#pragma GCC unroll 6
    for (int t = 0; t < tiles; t++)
        load_quad(size, faces, face, PANEL * t, mean, &local_x[t]);
    multiply_cell(true, true, tiles, dtn->entries + dtn->matrix_start[cell], local_x, local_y);
    scatter(size, sides, sides + faces, (const double *)local_y, job, y);
}

HMG_INLINE void multiply_even_cells(const int size, const product_job *job, hmg_index first, hmg_index last,
                                    const double *x, double *y)
{
    if (!job->dtn.symmetric) {
        multiply_cells(size, job, first, last, x, y);
        return;
    }
    for (hmg_index c = first; c < last; c++) {
        const hmg_offset faces = job->cell_start[c + 1] - job->cell_start[c];
        const bool is_tight = !hmg_leak_of(&job->leaks, c);
        if (is_tight && faces == 3)
            multiply_small_cell(size, 3, job, c, x, y);
        else if (is_tight && faces == 4)
            multiply_small_cell(size, 4, job, c, x, y);
        else if (is_tight && faces == 6 && size == PANEL)
            multiply_small_cell(size, 6, job, c, x, y);
        else
            multiply_cells(size, job, c, c + 1, x, y);
    }
}

#define DEFINE_FOR_SIZE(size)                                                                                \
    HMG_APART void multiply_faces_of_##size(const product_job *job, hmg_index first, hmg_index last,         \
                                            const double *x, double *y)                                      \
    {                                                                                                        \
        multiply_even_cells(size, job, first, last, x, y);                                                   \
    }
DEFINE_FOR_SIZE(2)
DEFINE_FOR_SIZE(3)
DEFINE_FOR_SIZE(4)
DEFINE_FOR_SIZE(5)
DEFINE_FOR_SIZE(6)

static void multiply_subdomain(const product_job *job, hmg_index subdomain, const double *x, double *y)
{
    const hmg_index first = subdomain * job->plan.subdomain_size;
    const hmg_index last = end_of_subdomain(&job->plan, subdomain);
#define SIZE_CASE(size)                                                                                      \
    case size:                                                                                               \
        multiply_faces_of_##size(job, first, last, x, y);                                                    \
        break
    switch (job->levels ? 0 : job->plan.common_size) {
        SIZE_CASE(2);
        SIZE_CASE(3);
        SIZE_CASE(4);
        SIZE_CASE(5);
        SIZE_CASE(6);
    default:
        multiply_cells(0, job, first, last, x, y);
    }
}

static void multiply(const hmg_product *product, const double *levels, const double *x, double *y)
{
    const hmg_product_plan *plan = product->plan;
    const int stride = hmg_padded(plan->skeleton->max_cell_size) + 2 * HMG_LANES;
    hmg_shares subdomains;
    hmg_shares_deal(&subdomains, plan->num_subdomains, plan->num_subdomains > 1);
#pragma omp parallel if (subdomains.threads > 1)
    {
        _Alignas(64) double scratch[2 * BATCH * stride];
        const product_job job = {*plan,  *product->dtn, plan->skeleton->cell_start, product->leaks, levels,
                                 stride, scratch};
        HMG_FOR_SHARE (s, &subdomains)
            multiply_subdomain(&job, s, x, y);
#pragma omp barrier
#pragma omp for schedule(static) nowait
        for (hmg_index g = 0; g < plan->num_ghosts; g++)
            y[plan->ghost_owner[g]] += plan->ghosts[g];
    }
    hmg_make_whole(&plan->exchange, y);
}

void hmg_product_apply(const hmg_product *product, const double *x, double *y)
{
    multiply(product, NULL, x, y);
}

void hmg_product_apply_from_levels(const hmg_product *product, const double *levels, const double *x,
                                   double *y)
{
    multiply(product, levels, x, y);
}

/* The terms of a cell's rows are about as large as a diagonal entry times x there; one entry a face tells. */
double hmg_product_magnitude(const hmg_product *product, const double *x)
{
    const hmg_dtn *dtn = product->dtn;
    const hmg_skeleton *skeleton = dtn->skeleton;
    const hmg_product_plan *plan = product->plan;
    HMG_SHARED_FOR (s, plan->num_subdomains, 1) {
        double sum = 0;
        const hmg_index last = end_of_subdomain(plan, s);
        for (hmg_index c = s * plan->subdomain_size; c < last; c++) {
            const cell_side *begin = plan->sides + skeleton->cell_start[c],
                            *end = plan->sides + skeleton->cell_start[c + 1];
            const double *matrix = dtn->entries + dtn->matrix_start[c];
            int row = 0;
            for (const cell_side *side = begin; side < end; row += side->size, side++) {
                const double *diagonal =
                    matrix + hmg_dtn_row_origin(skeleton->cell_size[c], row, dtn->symmetric) + row;
                hmg_prefetch(diagonal, 3);
                const double term = *diagonal * x[side->start];
                sum += side->size * term * term;
            }
        }
        plan->partial_sums[s] = sum;
    }
    double total = 0;
    hmg_global_sum(plan->partial_sums, plan->num_subdomains, 1, &total);
    return 2 * sqrt(total);
}

double hmg_product_traffic(const hmg_product *product)
{
    const hmg_dtn *dtn = product->dtn;
    const hmg_skeleton *skeleton = dtn->skeleton;
    return sizeof(double) * ((double)dtn->num_entries + 2.0 * (double)hmg_unknowns(skeleton)) +
           sizeof(cell_side) * (double)skeleton->cell_start[skeleton->num_cells] +
           2.0 * sizeof(hmg_offset) * skeleton->num_cells;
}

/* y = A x, cell by cell.
 *
 * One thread takes one subdomain. A face between two subdomains belongs to the first; the second leaves its
 * share in a ghost copy, which is added at the end. That is the only coupling between them.
 *
 * A cell's share is S (x - m) + m w, where m is the mean of x on one of its faces: see hmg_leaks. */
#include "cell_product.h"
#include "hmg/dense.h"

#include <math.h>

/* One face of one cell. */
typedef struct {
    hmg_index start; /* the face's first unknown */
    hmg_index ghost; /* where this cell's share goes among the ghosts; else FIRST_SHARE or SECOND_SHARE */
    int size;
} cell_side;

enum { FIRST_SHARE = -1, SECOND_SHARE = -2 };

enum { BATCH = 4 };
enum { MOST_FACES = 6, MOST_TILES = 6 }; /* of a small cell */

struct hmg_product {
    const hmg_dtn *dtn;
    hmg_leaks leaks;  /* {0} if m is to be zero */
    bool from_levels; /* m w becomes (m - level) w, and the cells conserve to the last digit */
    hmg_index subdomain_size, num_subdomains;
    cell_side *sides; /* in the order of dtn->cell_faces */
    hmg_index num_ghosts;
    hmg_index *ghost_owner; /* [num_ghosts] the unknown that each ghost adds to */
    double *ghosts;         /* [num_ghosts] */
    double *partial_sums;   /* [num_subdomains] */
    int common_size;        /* of all faces with unknowns; 0 if they differ */
    double *zeros;          /* [the largest face] */
    int scratch_length;
    double *scratch; /* [threads][2][BATCH][scratch_length] cells' x and y */
};

static hmg_index end_of_subdomain(const hmg_product *product, hmg_index subdomain)
{
    return HMG_MIN((subdomain + 1) * product->subdomain_size, product->dtn->num_cells);
}

/* Numbers the ghosts within the subdomain, and returns their count. */
static hmg_index list_sides(const hmg_product *product, hmg_index subdomain, bool *is_even)
{
    const hmg_dtn *dtn = product->dtn;
    const hmg_index first = subdomain * product->subdomain_size, end = end_of_subdomain(product, subdomain);
    hmg_index ghosts = 0;
    for (hmg_index c = first; c < end; c++)
        for (hmg_offset k = dtn->cell_start[c]; k < dtn->cell_start[c + 1]; k++) {
            const hmg_index f = dtn->cell_faces[k], owner = dtn->face_cells[f][0];
            const int size = hmg_dtn_face_size(dtn, f);
            const hmg_index ghost = owner < first ? ghosts : owner == c ? FIRST_SHARE : SECOND_SHARE;
            product->sides[k] = (cell_side){(hmg_index)dtn->face_start[f], ghost, size};
            ghosts += owner < first ? size : 0;
            *is_even &= size == dtn->max_face_size;
        }
    return ghosts;
}

static void place_ghosts(const hmg_product *product, hmg_index subdomain, hmg_index first_ghost)
{
    const hmg_offset *cell_start = product->dtn->cell_start;
    const cell_side *end = product->sides + cell_start[end_of_subdomain(product, subdomain)];
    for (cell_side *side = product->sides + cell_start[(ptrdiff_t)subdomain * product->subdomain_size];
         side < end; side++) {
        if (side->ghost < 0)
            continue;
        side->ghost += first_ghost;
        for (int i = 0; i < side->size; i++)
            product->ghost_owner[side->ghost + i] = side->start + i;
    }
}

static hmg_status find_ghosts(hmg_arena *arena, hmg_product *product, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_dtn *dtn = product->dtn;
    const hmg_index count = product->num_subdomains;
    hmg_offset *first_ghost = NULL;
    HMG_NEW(&scratch, first_ghost, count + 1, error);
    HMG_NEW(arena, product->sides, dtn->cell_start[dtn->num_cells], error);
    bool is_even = true;
#pragma omp parallel for schedule(dynamic) reduction(&& : is_even) if (count > 1)
    for (hmg_index s = 0; s < count; s++)
        first_ghost[s] = list_sides(product, s, &is_even);
    product->common_size = is_even ? dtn->max_face_size : 0;

    product->num_ghosts = (hmg_index)hmg_counts_to_starts(first_ghost, count);
    HMG_NEW(arena, product->ghosts, product->num_ghosts, error);
    HMG_NEW(arena, product->ghost_owner, product->num_ghosts, error);
    HMG_SHARED_FOR (s, count, 1)
        place_ghosts(product, s, (hmg_index)first_ghost[s]);
    return HMG_OK;
}

hmg_status hmg_product_create(hmg_arena *arena, const hmg_dtn *dtn, const hmg_leaks *leaks,
                              hmg_product **product, hmg_error *error)
{
    hmg_product *made = NULL;
    HMG_NEW(arena, made, 1, error);
    made->dtn = dtn;
    made->leaks = leaks ? *leaks : (hmg_leaks){0};
    made->subdomain_size = hmg_subdomain_size(dtn);
    made->num_subdomains = (dtn->num_cells + made->subdomain_size - 1) / made->subdomain_size;
    made->scratch_length = hmg_padded(dtn->max_cell_size) + 16;
    HMG_NEW(arena, made->scratch, (hmg_offset)2 * BATCH * made->scratch_length * hmg_thread_count(), error);
    HMG_NEW(arena, made->zeros, dtn->max_face_size, error);
    HMG_NEW(arena, made->partial_sums, made->num_subdomains, error);
    *product = made;
    return find_ghosts(arena, made, error);
}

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
    for (int row = 1; leak && side < end; row += side->size, side++)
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
                        const double *restrict local, const hmg_product *product, double *y)
{
    for (; side < end; side++) {
        const int size = common_size ? common_size : side->size;
        double *to = side->ghost >= 0 ? product->ghosts + side->ghost : y + side->start;
        const double *earlier = side->ghost == SECOND_SHARE ? to : product->zeros;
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
 * They should sum to zero; with a leak, to w . (x - m) if S is symmetric. The chosen face takes up the
 * difference. */
static void conserve(const cell_side *begin, const cell_side *end, const double *leak, int size,
                     const double *x, double *fluxes)
{
    const cell_side *chosen = choose_face(begin, end, leak);
    double rest = leak ? hmg_dot(size, leak + 1, x) : 0, *own = fluxes;
    for (const cell_side *side = begin; side < end; fluxes += side->size, side++)
        if (side == chosen)
            own = fluxes;
        else
            rest -= *fluxes;
    *own = rest;
}

/* Several cells go through each stage together, so that no load waits for the store just before it. */
HMG_INLINE void multiply_cells(const int common_size, const hmg_product *product, hmg_index first,
                               hmg_index last, const double *x, double *y)
{
    const hmg_dtn *dtn = product->dtn;
    const ptrdiff_t stride = product->scratch_length;
    double *local_x = product->scratch + 2 * BATCH * stride * hmg_thread_id(),
           *local_y = local_x + BATCH * stride;
    for (hmg_index c = first; c < last; c += BATCH) {
        const int count = HMG_MIN(BATCH, last - c);
        const hmg_offset *start = dtn->cell_start + c;
        int size[BATCH];
        const double *leak[BATCH];
        double mean[BATCH];
        for (int k = 0; k < count; k++) {
            const cell_side *begin = product->sides + start[k], *end = product->sides + start[k + 1];
            leak[k] = hmg_leak_of(&product->leaks, c + k);
            mean[k] = product->leaks.start && begin < end ? x[choose_face(begin, end, leak[k])->start] : 0;
            size[k] = gather(common_size, begin, end, x, mean[k], local_x + k * stride);
        }
        for (int k = 0; k < count; k++)
            multiply_matrix(dtn->symmetric, (size[k] + PANEL - 1) / PANEL,
                            dtn->entries + dtn->matrix_start[c + k], local_x + k * stride,
                            local_y + k * stride);
        for (int k = 0; k < count && product->from_levels; k++)
            if (!leak[k] || dtn->symmetric)
                conserve(product->sides + start[k], product->sides + start[k + 1], leak[k], size[k],
                         local_x + k * stride, local_y + k * stride);
        for (int k = 0; k < count; k++)
            if (leak[k])
                hmg_add_scaled(size[k], mean[k] - (product->from_levels ? leak[k][0] : 0), leak[k] + 1,
                               local_y + k * stride);
        for (int k = 0; k < count; k++)
            scatter(common_size, product->sides + start[k], product->sides + start[k + 1],
                    local_y + k * stride, product, y);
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
HMG_INLINE void multiply_small_cell(const int size, const int faces, const hmg_product *product,
                                    hmg_index cell, const double *x, double *y)
{
    const hmg_dtn *dtn = product->dtn;
    const cell_side *sides = product->sides + dtn->cell_start[cell];
    const int tiles = (size * faces + PANEL - 1) / PANEL;
    const double *face[MOST_FACES];
    hmg_quad local_x[MOST_TILES], local_y[MOST_TILES];
    for (int k = 0; k < faces; k++) {
        face[k] = x + sides[k].start;
        hmg_prefetch(face[k], 1);
    }
    const double mean = product->leaks.start ? face[0][0] : 0;
#pragma GCC unroll 6
    for (int t = 0; t < tiles; t++)
        load_quad(size, faces, face, PANEL * t, mean, &local_x[t]);
    multiply_cell(true, true, tiles, dtn->entries + dtn->matrix_start[cell], local_x, local_y);
    scatter(size, sides, sides + faces, (const double *)local_y, product, y);
}

HMG_INLINE void multiply_even_cells(const int size, const hmg_product *product, hmg_index first,
                                    hmg_index last, const double *x, double *y)
{
    if (!product->dtn->symmetric) {
        multiply_cells(size, product, first, last, x, y);
        return;
    }
    for (hmg_index c = first; c < last; c++) {
        const hmg_offset faces = product->dtn->cell_start[c + 1] - product->dtn->cell_start[c];
        const bool is_tight = !hmg_leak_of(&product->leaks, c);
        if (is_tight && faces == 3)
            multiply_small_cell(size, 3, product, c, x, y);
        else if (is_tight && faces == 4)
            multiply_small_cell(size, 4, product, c, x, y);
        else if (is_tight && faces == 6 && size == PANEL)
            multiply_small_cell(size, 6, product, c, x, y);
        else
            multiply_cells(size, product, c, c + 1, x, y);
    }
}

#define DEFINE_FOR_SIZE(size)                                                                                \
    HMG_APART void multiply_faces_of_##size(const hmg_product *product, hmg_index first, hmg_index last,     \
                                            const double *x, double *y)                                      \
    {                                                                                                        \
        multiply_even_cells(size, product, first, last, x, y);                                               \
    }
DEFINE_FOR_SIZE(2)
DEFINE_FOR_SIZE(3)
DEFINE_FOR_SIZE(4)
DEFINE_FOR_SIZE(5)
DEFINE_FOR_SIZE(6)

static void multiply_subdomain(const hmg_product *product, hmg_index subdomain, const double *x, double *y)
{
    const hmg_index first = subdomain * product->subdomain_size;
    const hmg_index last = end_of_subdomain(product, subdomain);
#define SIZE_CASE(size)                                                                                      \
    case size:                                                                                               \
        multiply_faces_of_##size(product, first, last, x, y);                                                \
        break
    switch (product->from_levels ? 0 : product->common_size) {
        SIZE_CASE(2);
        SIZE_CASE(3);
        SIZE_CASE(4);
        SIZE_CASE(5);
        SIZE_CASE(6);
    default:
        multiply_cells(0, product, first, last, x, y);
    }
}

void hmg_product_apply(const hmg_product *product, const double *x, double *y)
{
    hmg_shares subdomains;
    hmg_shares_deal(&subdomains, product->num_subdomains, product->num_subdomains > 1);
#pragma omp parallel if (subdomains.threads > 1)
    {
        HMG_FOR_SHARE (s, &subdomains)
            multiply_subdomain(product, s, x, y);
#pragma omp barrier
#pragma omp for schedule(static) nowait
        for (hmg_index g = 0; g < product->num_ghosts; g++)
            y[product->ghost_owner[g]] += product->ghosts[g];
    }
}

void hmg_product_apply_from_levels(const hmg_product *product, const double *x, double *y)
{
    hmg_product shifted = *product;
    shifted.from_levels = true;
    hmg_product_apply(&shifted, x, y);
}

/* The terms of a cell's rows are about as large as a diagonal entry times x there; one entry a face tells. */
double hmg_product_magnitude(const hmg_product *product, const double *x)
{
    const hmg_dtn *dtn = product->dtn;
    HMG_SHARED_FOR (s, product->num_subdomains, 1) {
        double sum = 0;
        const hmg_index last = end_of_subdomain(product, s);
        for (hmg_index c = s * product->subdomain_size; c < last; c++) {
            const cell_side *begin = product->sides + dtn->cell_start[c],
                            *end = product->sides + dtn->cell_start[c + 1];
            const double *matrix = dtn->entries + dtn->matrix_start[c];
            int row = 0;
            for (const cell_side *side = begin; side < end; row += side->size, side++) {
                const double *diagonal =
                    matrix + hmg_dtn_row_origin(hmg_dtn_cell_size(dtn, c), row, dtn->symmetric) + row;
                hmg_prefetch(diagonal, 3);
                const double term = *diagonal * x[side->start];
                sum += side->size * term * term;
            }
        }
        product->partial_sums[s] = sum;
    }
    double total = 0;
    hmg_global_sum(product->partial_sums, product->num_subdomains, 1, &total);
    return 2 * sqrt(total);
}

double hmg_product_traffic(const hmg_product *product)
{
    const hmg_dtn *dtn = product->dtn;
    return sizeof(double) * ((double)dtn->num_entries + 2.0 * (double)hmg_dtn_unknowns(dtn)) +
           sizeof(cell_side) * (double)dtn->cell_start[dtn->num_cells] +
           2.0 * sizeof(hmg_offset) * dtn->num_cells;
}

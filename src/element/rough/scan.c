/* Finds the cells or faces whose data are rough. Runs of them are compact patches, so one box clears many at
 * a time, and smooth data cost next to nothing. */
#include "resolve.h"

#include <string.h>

enum { RUN = 256, SITES_PER_CHUNK = 4096, RANGE_SAMPLES = 1024 };

/* Roughness below this share of a formula's range, as in the tail of a Gaussian, is as good as none. */
static const double negligible_share = 1e-12;

/* Bit k of a site's marks says that datum k is smooth there and not zero. */
enum { VARIES = 1 << HMG_NUM_DATA, SUSPECT = 2 << HMG_NUM_DATA };

typedef struct {
    double measure, sample[HMG_NUM_DATA];
} site_sample;

typedef struct {
    hmg_resolution *r;
    double (*ranges)[2];  /* [num_formulas] the least and the largest of a few samples */
    uint8_t *marks;       /* [count] */
    site_sample *samples; /* [count] only if some site is suspect */
} scan;

/* Sites with the same formulas. */
typedef struct {
    int count, formulas[HMG_NUM_DATA];
    hmg_index indices[RUN];
    hmg_box boxes[RUN];
} run;

static const hmg_box empty_box = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};

static void widen(hmg_box *box, const double lower[3], const double upper[3])
{
    for (int d = 0; d < 3; d++) {
        box->lower[d] = HMG_MIN(box->lower[d], lower[d]);
        box->upper[d] = HMG_MAX(box->upper[d], upper[d]);
    }
}

/* A box that is quick to find. For a curved site it is that of its cell's nodes, with a margin. */
static hmg_box surround(const hmg_mesh *mesh, const hmg_site *site)
{
    hmg_box box = empty_box;
    if (mesh->cell_order[site->cell] > 1) {
        for (hmg_offset at = mesh->cell_node_start[site->cell]; at < mesh->cell_node_start[site->cell + 1];
             at++)
            widen(&box, mesh->cell_nodes + 3 * at, mesh->cell_nodes + 3 * at);
        for (int d = 0; d < 3; d++) {
            const double margin = (box.upper[d] - box.lower[d]) / 4;
            box.lower[d] -= margin;
            box.upper[d] += margin;
        }
        return box;
    }
    hmg_index of_face[HMG_MAX_FACE_VERTICES];
    const hmg_index *vertices = mesh->cell_vertices + mesh->cell_vertex_start[site->cell];
    if (site->face != HMG_NONE) {
        hmg_mesh_face_vertices(mesh, site->index, of_face);
        vertices = of_face;
    }
    for (int v = 0; v < hmg_shapes[site->shape].num_vertices; v++) {
        const double *point = mesh->vertices + 3 * (hmg_offset)vertices[v];
        widen(&box, point, point);
    }
    return box;
}

/* The samples lie off the centres of their sites, where a narrow peak is apt to be. */
static void sample_ranges(const scan *s)
{
    const hmg_resolution *r = s->r;
    hmg_cell *cell = hmg_cell_of_thread(r->d, 0);
    for (int f = 0; f < r->num_formulas; f++) {
        s->ranges[f][0] = INFINITY;
        s->ranges[f][1] = -INFINITY;
    }
    for (hmg_index index = 0; index < r->count; index += (r->count / RANGE_SAMPLES) | 1) {
        const hmg_site site = hmg_site_of(r->d->problem, r->on_faces, index);
        hmg_piece piece = {.corner = {0.1372, -0.2113, 0.0931}, .size = {1, 1, 1}, .sample = {NAN, NAN}};
        hmg_cell_select(cell, site.cell);
        hmg_piece_sample(cell, &site, &piece);
        for (int k = 0; k < HMG_NUM_DATA; k++) {
            if (site.formulas[k] == HMG_NONE)
                continue;
            double *range = s->ranges[site.formulas[k]];
            range[0] = fmin(range[0], piece.sample[k]);
            range[1] = fmax(range[1], piece.sample[k]);
        }
    }
    for (int f = 0; f < r->num_formulas; f++)
        s->ranges[f][0] *= -1;
    hmg_ranks_max(2 * (hmg_offset)r->num_formulas, s->ranges[0]);
    for (int f = 0; f < r->num_formulas; f++)
        s->ranges[f][0] *= -1;
}

static void mark(const scan *s, hmg_evaluator *evaluator, const run *sites, int begin, int end)
{
    hmg_box box = empty_box;
    for (int i = begin; i < end; i++)
        widen(&box, sites->boxes[i].lower, sites->boxes[i].upper);
    /* A lone site is judged by its own cell's fields. */
    const hmg_index cell = end - begin == 1
                               ? hmg_site_of(s->r->d->problem, s->r->on_faces, sites->indices[begin]).cell
                               : HMG_NONE;
    uint8_t marks = VARIES;
    for (int k = 0; k < HMG_NUM_DATA; k++) {
        if (sites->formulas[k] == HMG_NONE)
            continue;
        const hmg_bounds bounds =
            hmg_evaluate_bounds_in(evaluator, sites->formulas[k], cell, box, hmg_load_reach(s->r->d->degree));
        const double *range = s->ranges[sites->formulas[k]];
        marks |= bounds.roughness > negligible_share * HMG_MAX(range[1] - range[0], 0)
                     ? SUSPECT
                     : (bounds.low != 0 || bounds.high != 0) << k;
    }
    if (marks & SUSPECT && end - begin > 1) {
        mark(s, evaluator, sites, begin, (begin + end) / 2);
        mark(s, evaluator, sites, (begin + end) / 2, end);
        return;
    }
    for (int i = begin; i < end; i++)
        s->marks[sites->indices[i]] = marks;
}

static hmg_status mark_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const scan *s = context;
    const hmg_discretisation *d = s->r->d;
    hmg_evaluator *evaluator = hmg_cell_of_thread(d, thread)->evaluator;
    run sites = {0};
    (void)error;
    for (hmg_index index = (hmg_index)begin; index < end; index++) {
        if (s->r->on_faces && d->problem->face_condition[index] == HMG_FACE_INTERIOR)
            continue;
        const hmg_site site = hmg_site_of(d->problem, s->r->on_faces, index);
        if (site.formulas[HMG_VALUE] == HMG_NONE && site.formulas[HMG_FACTOR] == HMG_NONE)
            continue;
        if (sites.count == RUN ||
            (sites.count > 0 && memcmp(site.formulas, sites.formulas, sizeof site.formulas) != 0)) {
            mark(s, evaluator, &sites, 0, sites.count);
            sites.count = 0;
        }
        memcpy(sites.formulas, site.formulas, sizeof site.formulas);
        sites.indices[sites.count] = index;
        sites.boxes[sites.count++] = hmg_box_inside(d->mesh, surround(d->mesh, &site));
    }
    if (sites.count > 0)
        mark(s, evaluator, &sites, 0, sites.count);
    return HMG_OK;
}

static hmg_status sample_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const scan *s = context;
    hmg_cell *cell = hmg_cell_of_thread(s->r->d, thread);
    (void)error;
    for (hmg_index index = (hmg_index)begin; index < end; index++) {
        if (!(s->marks[index] & VARIES) || s->marks[index] & SUSPECT)
            continue;
        const hmg_site site = hmg_site_of(cell->problem, s->r->on_faces, index);
        hmg_piece whole = {.size = {1, 1, 1}};
        hmg_cell_select(cell, site.cell);
        hmg_piece_sample(cell, &site, &whole);
        s->samples[index].measure = whole.measure;
        memcpy(s->samples[index].sample, whole.sample, sizeof whole.sample);
    }
    return HMG_OK;
}

static hmg_status examine_range(void *context, hmg_offset begin, hmg_offset end, int thread, hmg_error *error)
{
    const hmg_resolution *r = context;
    hmg_cell *cell = hmg_cell_of_thread(r->d, thread);
    (void)error;
    for (hmg_index i = (hmg_index)begin; i < end; i++) {
        r->pieces[i] = (hmg_piece){.size = {1, 1, 1}, .site = i};
        hmg_cell_select(cell, r->sites[i].cell);
        hmg_piece_sample(cell, &r->sites[i], &r->pieces[i]);
        hmg_piece_bound(cell, &r->sites[i], &r->pieces[i]);
    }
    return HMG_OK;
}

/* The second pass needs the mean from the first. */
static void add_smooth_site(const scan *s, hmg_index index, bool is_second_pass)
{
    int formulas[HMG_NUM_DATA];
    hmg_problem_formulas(s->r->d->problem, s->r->on_faces, index, formulas);
    for (int k = 0; k < HMG_NUM_DATA; k++) {
        if (formulas[k] == HMG_NONE)
            continue;
        hmg_tally *tally = &s->r->tallies[formulas[k]];
        tally->is_used = true;
        tally->is_nonzero |= s->marks[index] >> k & 1;
        if (!s->samples || s->marks[index] & SUSPECT)
            continue;
        hmg_sample_sums *sums = &tally->smooth;
        const double measure = s->samples[index].measure, sample = s->samples[index].sample[k];
        if (is_second_pass) {
            sums->variation += measure * fabs(sample - sums->integral / sums->measure);
            continue;
        }
        sums->measure += measure;
        sums->integral += measure * sample;
        sums->magnitude += measure * fabs(sample);
    }
}

hmg_status hmg_scan_sites(hmg_resolution *r, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    scan s = {.r = r};
    HMG_NEW(&scratch, s.marks, r->count, error);
    HMG_NEW(&scratch, s.ranges, r->num_formulas, error);
    sample_ranges(&s);
    HMG_TRY(hmg_parallel_for(r->count, SITES_PER_CHUNK, mark_range, &s, error));
    for (hmg_index index = 0; index < r->count; index++)
        r->num_sites += (s.marks[index] & SUSPECT) != 0;
    r->has_sites = hmg_on_any_rank(r->num_sites > 0);
    if (r->has_sites) {
        HMG_NEW(&scratch, s.samples, r->count, error);
        HMG_TRY(hmg_parallel_for(r->count, SITES_PER_CHUNK, sample_range, &s, error));
    }
    for (int pass = 0; pass < (r->has_sites ? 2 : 1); pass++) {
        for (hmg_index index = 0; index < r->count; index++)
            if (s.marks[index] & VARIES)
                add_smooth_site(&s, index, pass == 1);
        hmg_sample_sums *sums = &r->tallies->smooth;
        hmg_pool_figures(r, pass == 0 ? &sums->measure : &sums->variation, sizeof *r->tallies,
                         pass == 0 ? 3 : 1, hmg_ranks_sum);
    }
    hmg_pool_marks(r);

    HMG_NEW(r->scratch, r->sites, r->num_sites, error);
    HMG_NEW(r->scratch, r->pieces, r->num_sites, error);
    for (hmg_index index = 0; r->num_pieces < r->num_sites; index++)
        if (s.marks[index] & SUSPECT)
            r->sites[r->num_pieces++] = hmg_site_of(r->d->problem, r->on_faces, index);
    return hmg_parallel_for(r->num_sites, hmg_chunk_size(r->num_sites), examine_range, r, error);
}

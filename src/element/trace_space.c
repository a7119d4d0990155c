/* The space of the traces, as the solver is told of it: it knows nothing of shapes or bases. */
#include "stages.h"

#include "hmg/dense.h"

enum { FACES_PER_CHUNK = 4096 };

/* ---- The coordinate functions on faces ---- */

typedef struct {
    const hmg_discretisation *d;
    double *coordinates;
} coordinate_job;

/* On a face that its vertices define, x is linear or bilinear, and so lies in the first 2, 3 or 4 functions.
 * These are the coefficients [function][vertex] of each vertex's hat function. */
static const double (*hat_coefficients(hmg_shape shape))[HMG_MAX_FACE_VERTICES]
{
    /* 1 / sqrt(12), 1 / sqrt(24) and 1 / sqrt(72) */
    static const double segment[2][4] = {{0.5, 0.5}, {-0.28867513459481288, 0.28867513459481288}};
    static const double triangle[3][4] = {{1.0 / 3, 1.0 / 3, 1.0 / 3},
                                          {-0.20412414523193151, 0.20412414523193151, 0},
                                          {-0.11785113019775792, -0.11785113019775792, 0.23570226039551584}};
    static const double quadrilateral[4][4] = {
        {0.25, 0.25, 0.25, 0.25},
        {-0.14433756729740644, 0.14433756729740644, 0.14433756729740644, -0.14433756729740644},
        {-0.14433756729740644, -0.14433756729740644, 0.14433756729740644, 0.14433756729740644},
        {1.0 / 12, -1.0 / 12, 1.0 / 12, -1.0 / 12}};
    if (shape == HMG_SEGMENT)
        return segment;
    return shape == HMG_TRIANGLE ? triangle : quadrilateral;
}

static void straight_coordinates(const hmg_mesh *mesh, hmg_index face, int size, double *coordinates)
{
    hmg_index vertices[HMG_MAX_FACE_VERTICES];
    const int count = hmg_mesh_face_vertices(mesh, face, vertices);
    const double(*hats)[HMG_MAX_FACE_VERTICES] = hat_coefficients(mesh->face_shape[face]);
    for (int j = 0; j < count && j < size; j++)
        for (int i = 0; i < mesh->dim; i++) {
            double sum = 0;
            for (int v = 0; v < count; v++)
                sum += hats[j][v] * mesh->vertices[3 * (hmg_offset)vertices[v] + i];
            coordinates[j * (mesh->dim + 1) + 1 + i] = sum;
        }
}

static void curved_coordinates(hmg_cell *cell, hmg_index face, double *coordinates)
{
    const hmg_mesh *mesh = cell->mesh;
    hmg_cell_select(cell, mesh->face_cells[2 * (hmg_offset)face]);
    const hmg_mapped_face *mapped =
        hmg_cell_map_face(cell, mesh->face_local[2 * (hmg_offset)face], HMG_LOAD_RULE);
    const hmg_table *basis = &mapped->on->basis;
    for (int at = 0; at < basis->count; at++)
        for (int i = 0; i < 3; i++)
            mapped->points[3 * at + i] *= mapped->on->rule.weights[at];
    hmg_gemm_tn(basis->size, mesh->dim, basis->count, 1, basis->values, basis->ld, mapped->points, 3, 0,
                coordinates + 1, mesh->dim + 1);
}

static hmg_status coordinate_range(void *context, hmg_offset begin, hmg_offset end, int thread,
                                   hmg_error *error)
{
    const coordinate_job *job = context;
    const hmg_discretisation *d = job->d;
    const hmg_mesh *mesh = d->mesh;
    (void)error;
    for (hmg_index face = (hmg_index)begin; face < end; face++) {
        if (hmg_is_dirichlet(d, face))
            continue;
        double *coordinates = job->coordinates + d->face_start[face] * (mesh->dim + 1);
        coordinates[0] = 1;
        if (hmg_cell_geometry(mesh, mesh->face_cells[2 * (hmg_offset)face]) == HMG_CURVED)
            curved_coordinates(hmg_cell_of_thread(d, thread), face, coordinates);
        else
            straight_coordinates(mesh, face, d->references[mesh->face_shape[face]].size, coordinates);
    }
    return HMG_OK;
}

/* ---- Nodal bases ---- */

/* Gauss-Lobatto points, their products, or on a triangle the Lobatto grid of Blyth and Pozrikidis (IMA J.
 * Appl. Math. 71, 2006). nodes: [size][3], zeroed. */
static void place_nodes(hmg_shape shape, int degree, double *nodes)
{
    double line[HMG_MAX_LINE_POINTS] = {0.5};
    if (degree > 0)
        hmg_lobatto_points(degree + 1, line);
    for (int j = 0; j <= (shape == HMG_SEGMENT ? 0 : degree); j++)
        for (int i = 0; i <= (shape == HMG_TRIANGLE ? degree - j : degree); i++, nodes += 3) {
            const double shift =
                shape == HMG_TRIANGLE ? (1 - line[i] - line[j] - line[degree - i - j]) / 3 : 0;
            nodes[0] = line[i] + shift;
            nodes[1] = shape == HMG_SEGMENT ? 0 : line[j] + shift;
        }
}

static hmg_status create_nodal_basis(hmg_arena *arena, const hmg_reference *face, hmg_nodal_basis *nodal,
                                     hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const int n = face->size;
    double *nodes = NULL;
    hmg_table table;
    hmg_pivoted_lu lu;
    nodal->size = n;
    HMG_NEW(arena, nodal->values, n * n, error);
    HMG_NEW(arena, nodal->inverse, n * n, error);
    HMG_NEW(&scratch, nodes, 3 * n, error);
    place_nodes(face->basis.shape, face->basis.degree, nodes);
    HMG_TRY(hmg_table_create(&scratch, face->basis, n, nodes, false, &table, error));
    hmg_copy_matrix(n, n, table.values, table.ld, nodal->values, n);

    /* Row i of the inverse solves the transposed system for the unit vector i. */
    HMG_TRY(hmg_pivoted_lu_create(&scratch, n, &lu, error));
    hmg_transpose(n, n, nodal->values, n, lu.entries, n);
    hmg_pivoted_lu_factor(&lu);
    hmg_set_identity(n, nodal->inverse, n);
    for (int i = 0; i < n; i++)
        hmg_pivoted_lu_solve(&lu, nodal->inverse + i * n);
    return HMG_OK;
}

static hmg_status create_space(const hmg_discretisation *d, hmg_trace_space *space, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_mesh *mesh = d->mesh;
    int *face_size = NULL;
    HMG_NEW(&scratch, face_size, mesh->num_faces, error);
    for (hmg_index face = 0; face < mesh->num_faces; face++)
        face_size[face] = hmg_is_dirichlet(d, face) ? 0 : d->references[mesh->face_shape[face]].size;
    const hmg_cell_lists lists = {.num_cells = mesh->num_cells,
                                  .num_faces = mesh->num_faces,
                                  .cell_start = mesh->cell_face_start,
                                  .cell_faces = mesh->cell_faces,
                                  .face_size = face_size,
                                  .shared = mesh->shared};
    return hmg_trace_space_create(mesh->dim, &lists, space, error);
}

hmg_status hmg_describe_traces(hmg_discretisation *discretisation, hmg_trace_space *space, hmg_error *error)
{
    hmg_discretisation *d = discretisation;
    HMG_TRY(hmg_prepare_workers(d, error));
    HMG_TRY(create_space(d, space, error));
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++) {
        const hmg_reference *face = &d->references[shape];
        if (!face->info || face->info->dim == d->mesh->dim ||
            (space->num_bases > 0 && space->bases[0].size == face->size))
            continue;
        HMG_TRY(create_nodal_basis(&space->arena, face, &space->bases[space->num_bases++], error));
    }
    coordinate_job job = {d, space->coordinates};
    return hmg_parallel_for(d->mesh->num_faces, FACES_PER_CHUNK, coordinate_range, &job, error);
}

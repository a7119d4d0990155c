/* The tables of the reference cells and faces. They are made once, and only for what the mesh holds.
 *
 * phi_i is the basis of q in the cell, and psi_j that of the traces on a face. A "mean" is an integral over a
 * reference shape, divided by its measure. */
#ifndef HMG_ELEMENT_REFERENCE_H
#define HMG_ELEMENT_REFERENCE_H

#include "flux_basis.h"
#include "quadrature.h"

typedef enum {
    HMG_AFFINE,
    HMG_STRAIGHT, /* the vertices define the map, but it is not affine */
    HMG_CURVED,
    HMG_NUM_GEOMETRIES
} hmg_geometry;

/* A rule, and a basis at its points. */
typedef struct {
    hmg_rule rule;
    hmg_table basis;
} hmg_integrator;

/* The parts of a mixed method's equations that the Piola map makes the same in every cell. */
typedef struct {
    int size;                                     /* of the basis v_i of u */
    double *divergence;                           /* [size][cell's ld] -integral of phi_j div v_i */
    hmg_flux_table at_points[HMG_NUM_GEOMETRIES]; /* on the load rule */
    double *normal[HMG_MAX_CELL_FACES][HMG_MAX_ORIENTATIONS]; /* [size][face size] integral of psi_j v_i.n */
} hmg_mixed_tables;

enum { HMG_LINE_LD = 16 }; /* the most points on a line, padded */

/* One direction of a collocated basis, with the 1D functions l_i. */
typedef struct {
    double derivative[HMG_MAX_BASIS_DEGREE][HMG_LINE_LD]; /* mean of l_i l_k' */
    double end[2][HMG_LINE_LD];                           /* l_i at 0 and at 1 */
    int face[3][2];                                       /* the local face at each end of each axis */
    /* Each line of points that ends on a face meets it in a point of the face's Gauss rule. */
    int *point_of_line[HMG_MAX_CELL_FACES][HMG_MAX_ORIENTATIONS]; /* [face size] */
    /* [lines][face size] psi_j there, times the root of the point's weight: an orthogonal matrix */
    double *to_lines[HMG_MAX_CELL_FACES][HMG_MAX_ORIENTATIONS];
} hmg_line_tables;

/* What occurs in the mesh on one shape. */
typedef struct {
    bool geometry[HMG_NUM_GEOMETRIES];
    bool method[HMG_NUM_METHODS];
    bool orientation[HMG_MAX_CELL_FACES][HMG_MAX_ORIENTATIONS];
} hmg_shape_usage;

/* A face has only the first group of fields. */
typedef struct {
    const hmg_shape_info *info; /* NULL if the mesh has no such shape */
    hmg_basis basis;
    int size, ld;                            /* of the basis; ld is the padded size */
    double *one;                             /* [ld] the coefficients of the constant 1 */
    hmg_integrator gauss;                    /* p + 1 points each way: exact for an affine mass matrix */
    hmg_integrator load[HMG_NUM_GEOMETRIES]; /* with gradients where the map is not affine */

    hmg_shape_usage usage;
    int face_size[HMG_MAX_CELL_FACES];
    int trace_size;                           /* their sum */
    double height_factor[HMG_MAX_CELL_FACES]; /* the height over a face is this times |cell| / |face| */
    double *derivative;                       /* [dim][size][ld] mean of phi_i d_a phi_j */
    double *weak_derivative;                  /* [dim][size][ld] -mean of phi_j d_a phi_i */
    double *trace[HMG_MAX_CELL_FACES][HMG_MAX_ORIENTATIONS]; /* [size][face size] mean of phi_i psi_j */
    double *face_mass[HMG_MAX_CELL_FACES];                   /* [size][ld] mean of phi_i phi_j on the face */
    double trace_constant[HMG_MAX_CELL_FACES][HMG_MAX_CELL_FACES]; /* the 2-norm of trace[f]^T trace[g] */
    hmg_mixed_tables mixed[2];                                     /* rt, then bdm */
    hmg_line_tables lines;
} hmg_reference;

/* The number of coefficients of u in a cell, by a method that occurs on its shape. */
static inline int hmg_flux_size(const hmg_reference *cell, hmg_method method)
{
    return method == HMG_RT ? cell->mixed[0].size : cell->info->dim * cell->size;
}

static inline int hmg_largest_flux_size(const hmg_reference *cell)
{
    return hmg_flux_size(cell, cell->usage.method[HMG_RT] ? HMG_RT : HMG_HDG);
}

static inline hmg_geometry hmg_cell_geometry(const hmg_mesh *mesh, hmg_index cell)
{
    if (mesh->cell_affine[cell])
        return HMG_AFFINE;
    return mesh->cell_order[cell] == 1 ? HMG_STRAIGHT : HMG_CURVED;
}

/* The points each way in the load rule: at least p + 2, and enough to integrate by parts exactly. The
 * integrands have the degree 2p of two basis functions, and that of the map's cofactors, which is lower on
 * simplices. */
static inline int hmg_load_points(const hmg_mesh *mesh, int degree, hmg_geometry geometry)
{
    const int order = geometry == HMG_CURVED ? mesh->max_order : 1;
    const bool all_simplices =
        mesh->whole.shape_count[mesh->dim == 2 ? HMG_TRIANGLE : HMG_TETRAHEDRON] == mesh->whole.num_cells;
    const int cofactor_degree = (mesh->dim - 1) * (all_simplices ? order - 1 : order);
    return degree + 1 + HMG_MAX(1, (cofactor_degree + 1) / 2);
}

/* references: [HMG_NUM_SHAPES], zeroed; it receives the mesh's cell shapes and face shapes, without
 * `mixed` and `lines`: the files that use those add them. */
hmg_status hmg_references_create(hmg_arena *arena, const hmg_problem *problem, int degree,
                                 hmg_reference *references, hmg_error *error);

/* ---- For making further tables ---- */

/* The points [count][3] of a face's rule in the reference cell. */
hmg_status hmg_face_points_create(hmg_arena *arena, hmg_shape shape, int face, int orientation,
                                  const hmg_rule *rule, double **points, hmg_error *error);

/* means [m][ldm] += scale * the sum over points of weight * left[point][i] * right[point][j] */
hmg_status hmg_add_means(const hmg_rule *rule, double scale, int m, const double *left, int ldl, int n,
                         const double *right, int ldr, double *means, int ldm, hmg_error *error);

#endif

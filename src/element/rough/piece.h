/* A piece of a cell or a face: a box in the unit cube that the rules collapse onto its shape. */
#ifndef HMG_ELEMENT_PIECE_H
#define HMG_ELEMENT_PIECE_H

#include "element/cell/cell.h"

/* A cell or a face whose data vary. */
typedef struct {
    hmg_index index, cell;
    int face; /* its local number in the cell; HMG_NONE for the cell itself */
    hmg_shape shape;
    int formulas[HMG_NUM_DATA];
} hmg_site;

typedef struct {
    double corner[3], size[3];
    double measure;
    double sample[HMG_NUM_DATA];    /* at its centre */
    double roughness[HMG_NUM_DATA]; /* as in hmg_bounds */
    hmg_index site;
    uint8_t cuts[HMG_NUM_DATA]; /* bits of the cube's axes to halve; none once it is as small as round-off */
    uint8_t depth;              /* the splits that led to it */
} hmg_piece;

/* A rule on a piece, in the cell's scratch space. */
typedef struct {
    int count;
    const double *points;  /* [count][3] */
    const double *weights; /* [count] their sum is the piece's measure */
} hmg_piece_rule;

enum { HMG_MAX_PIECE_POINTS = 10 * 10 * 10 };

hmg_site hmg_site_of(const hmg_problem *problem, bool on_faces, hmg_index index);

/* What hmg_evaluate_bounds may take for smooth on the load rule of a whole cell or face. */
static inline double hmg_load_reach(int degree)
{
    return 1.1 * (degree + 2);
}

/* The same box without a thin margin, so that a jump along its side is not within it. */
hmg_box hmg_box_inside(const hmg_mesh *mesh, hmg_box box);

/* For all of these the site's cell must be selected. */

/* Maps the product of a rule with n points on [0, 1]. */
hmg_piece_rule hmg_piece_map(hmg_cell *cell, const hmg_site *site, const hmg_piece *piece, int n,
                             const double *line, const double *weights);

/* values: [HMG_NUM_DATA][count]. */
hmg_status hmg_site_sample(hmg_cell *cell, const hmg_site *site, int count, const double *points,
                           double *values, hmg_error *error);

/* Sets the measure and the samples. A sample that cannot be taken stays as it was. */
void hmg_piece_sample(hmg_cell *cell, const hmg_site *site, hmg_piece *piece);

/* Sets the roughness and the cuts. */
void hmg_piece_bound(hmg_cell *cell, const hmg_site *site, hmg_piece *piece);

#endif

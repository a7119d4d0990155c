/* The lines of Gauss points in a quadrilateral or a hexahedron, on which collocated.c and box.c work. */
#ifndef HMG_ELEMENT_LINES_H
#define HMG_ELEMENT_LINES_H

#include "element/cell/local.h"

extern const hmg_scheme hmg_collocated_scheme, hmg_box_scheme;

/* Whether the shape of the selected cell allows each. */
bool hmg_suits_collocation(hmg_cell *cell);
bool hmg_suits_box(hmg_cell *cell);

/* Lines along an axis are numbered by their other coordinates, the lower one running fastest. */
static inline int hmg_line_through(int m, int axis, const int index[3])
{
    return index[axis == 0 ? 1 : 0] + m * index[axis == 2 ? 1 : 2];
}

/* For lines of m points that are `step` apart in the basis. */
static inline int hmg_first_point_of_line(int m, int step, int line)
{
    return line % step + line / step * step * m;
}

/* Adds `lines` to each of references [HMG_NUM_SHAPES] that has a collocated basis. */
hmg_status hmg_line_tables_create(hmg_arena *arena, hmg_reference *references, hmg_error *error);

/* Sets local->lines.face_bases. */
void hmg_set_face_bases_on_lines(hmg_local *local);

/* After that, (q, lambda) with the traces at the ends of the lines, face by face. It lies in local->work. */
const double *hmg_traces_at_lines(const hmg_local *local, const double *x);

#endif

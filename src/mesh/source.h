/* The cells of a mesh as they were given. Fields refer to these, so they outlast refinement and removal. */
#ifndef HMG_MESH_SOURCE_H
#define HMG_MESH_SOURCE_H

#include "element_index.h"
#include "lattice.h"

struct hmg_mesh_source {
    hmg_index num_cells;
    hmg_grid grid; /* if they are a grid's; then nothing below is set */

    hmg_index num_elements;
    int64_t *element_tag;    /* [num_elements] in the file's order */
    hmg_index *element_cell; /* [num_elements] HMG_NONE if it is no cell; a cell may be written twice */

    /* Only if a field has its values at nodes. */
    hmg_index num_nodes;
    double *coordinates;      /* [num_nodes][3] on the mesh's axes, from its origin */
    hmg_element *cells;       /* [num_cells] */
    hmg_index *element_nodes; /* each element's nodes in turn */
    uint8_t (*places)[HMG_LATTICE_SIDE][HMG_MAX_NODES]; /* [shape][order] from hmg_gmsh_node_places */

    hmg_arena arena; /* owns this, its arrays and the mesh's fields */
};

/* Gives the mesh an empty source. */
hmg_status hmg_source_create(hmg_mesh *mesh, hmg_error *error);

/* Gives it a source of elements. entity: [num_elements] the cell that each original has become, or HMG_NONE.
 */
hmg_status hmg_source_note_elements(hmg_mesh *mesh, const hmg_element_index *index, const hmg_index *entity,
                                    hmg_error *error);

/* Adds what fields at nodes need. The list has the same elements, with `length` nodes among them. */
hmg_status hmg_source_note_nodes(hmg_mesh *mesh, const hmg_element_list *list, hmg_offset length,
                                 hmg_error *error);

/* The given cell that a cell lies in. */
hmg_index hmg_source_cell(const hmg_mesh *mesh, hmg_index cell);

/* The cell around a point that is inside one, counted with x fastest. */
hmg_index hmg_grid_cell_at(const hmg_grid *grid, const double point[3]);

#endif

/* The cells of a mesh as they were given. Fields refer to these, so they outlast refinement and removal. */
#ifndef HMG_MESH_INPUT_H
#define HMG_MESH_INPUT_H

#include "lattice.h"

struct hmg_mesh_input {
    hmg_index num_cells; /* HMG_NONE if there are too many for a field */
    hmg_grid grid;       /* if they are a grid's; then nothing below is set */

    hmg_index num_elements;
    int64_t *element_tag;    /* [num_elements] in the file's order */
    hmg_index *element_cell; /* [num_elements] HMG_NONE if it is no cell; a cell may be written twice */

    /* Only if a field has its values at nodes. */
    hmg_index num_nodes;
    hmg_offset nodes_length;   /* of element_nodes */
    double *coordinates;       /* [num_nodes][3] on the mesh's axes, from its origin */
    struct hmg_element *cells; /* [num_cells] */
    hmg_index *element_nodes;  /* each element's nodes in turn */
    uint8_t (*places)[HMG_LATTICE_SIDE][HMG_MAX_NODES]; /* [shape][order] from hmg_gmsh_node_places */

    hmg_arena arena; /* owns this, its arrays and the mesh's fields */
};

/* Gives the mesh an empty input. */
static inline hmg_status hmg_input_create(hmg_mesh *mesh, hmg_error *error)
{
    hmg_arena arena = {0};
    HMG_NEW(&arena, mesh->input, 1, error);
    mesh->input->arena = arena;
    return HMG_OK;
}

#endif

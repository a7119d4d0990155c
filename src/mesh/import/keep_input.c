/* Copies a file's tags and nodes, which outlast the file's own arrays. */
#include "keep_input.h"
#include "element_types.h"

#include <string.h>

hmg_status hmg_input_keep_elements(hmg_mesh *mesh, const hmg_element_index *index, const hmg_index *entity,
                                   hmg_error *error)
{
    HMG_TRY(hmg_input_create(mesh, error));
    struct hmg_mesh_input *input = mesh->input;
    input->num_elements = index->list->num_elements;
    HMG_NEW(&input->arena, input->element_tag, input->num_elements, error);
    HMG_NEW(&input->arena, input->element_cell, input->num_elements, error);
    HMG_NEW(&mesh->arena, mesh->cell_input, mesh->num_cells, error);
    for (hmg_index e = 0; e < input->num_elements; e++) {
        const hmg_index original = index->original[e];
        input->element_tag[e] = index->list->elements[e].tag;
        if (original == HMG_NONE || entity[original] == HMG_NONE)
            input->element_cell[e] = HMG_NONE;
        else if (original == e)
            input->element_cell[e] = mesh->cell_input[entity[e]] = input->num_cells++;
        else
            input->element_cell[e] = input->element_cell[original];
    }
    return HMG_OK;
}

hmg_status hmg_input_keep_nodes(hmg_mesh *mesh, const hmg_element_list *list, hmg_offset length,
                                hmg_error *error)
{
    struct hmg_mesh_input *input = mesh->input;
    input->num_nodes = list->num_nodes;
    input->nodes_length = length;
    HMG_NEW(&input->arena, input->coordinates, 3 * (hmg_offset)list->num_nodes, error);
    HMG_NEW(&input->arena, input->cells, input->num_cells, error);
    HMG_NEW(&input->arena, input->element_nodes, length, error);
    HMG_NEW(&input->arena, input->places, HMG_NUM_SHAPES, error);
    memcpy(input->element_nodes, list->element_nodes, (size_t)length * sizeof(hmg_index));
    for (hmg_offset n = 0; n < list->num_nodes; n++)
        for (int d = 0; d < HMG_MIN(mesh->dim, 3); d++)
            input->coordinates[3 * n + d] = list->coordinates[3 * n + mesh->axes[d]] - mesh->origin[d];
    for (hmg_index e = 0, next = 0; e < list->num_elements; e++) {
        if (input->element_cell[e] != next)
            continue;
        const hmg_element *element = &list->elements[e];
        input->cells[next++] = *element;
        uint8_t *places = input->places[element->shape][element->order];
        if (places[1] == 0)
            hmg_gmsh_node_places(element->shape, element->order, places);
    }
    return HMG_OK;
}

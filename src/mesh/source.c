/* Keeps what fields need to know of a file's elements. */
#include "source.h"
#include "gmsh_types.h"

#include <string.h>

hmg_status hmg_source_create(hmg_mesh *mesh, hmg_error *error)
{
    hmg_arena arena = {0};
    HMG_NEW(&arena, mesh->source, 1, error);
    mesh->source->arena = arena;
    return HMG_OK;
}

hmg_status hmg_source_note_elements(hmg_mesh *mesh, const hmg_element_index *index, const hmg_index *entity,
                                    hmg_error *error)
{
    HMG_TRY(hmg_source_create(mesh, error));
    struct hmg_mesh_source *source = mesh->source;
    source->num_elements = index->list->num_elements;
    HMG_NEW(&source->arena, source->element_tag, source->num_elements, error);
    HMG_NEW(&source->arena, source->element_cell, source->num_elements, error);
    HMG_NEW(&mesh->arena, mesh->cell_source, mesh->num_cells, error);
    for (hmg_index e = 0; e < source->num_elements; e++) {
        const hmg_index original = index->original[e];
        source->element_tag[e] = index->list->elements[e].tag;
        if (original == HMG_NONE || entity[original] == HMG_NONE)
            source->element_cell[e] = HMG_NONE;
        else if (original == e)
            source->element_cell[e] = mesh->cell_source[entity[e]] = source->num_cells++;
        else
            source->element_cell[e] = source->element_cell[original];
    }
    return HMG_OK;
}

hmg_status hmg_source_note_nodes(hmg_mesh *mesh, const hmg_element_list *list, hmg_offset length,
                                 hmg_error *error)
{
    struct hmg_mesh_source *source = mesh->source;
    source->num_nodes = list->num_nodes;
    HMG_NEW(&source->arena, source->coordinates, 3 * (hmg_offset)list->num_nodes, error);
    HMG_NEW(&source->arena, source->cells, source->num_cells, error);
    HMG_NEW(&source->arena, source->element_nodes, length, error);
    HMG_NEW(&source->arena, source->places, HMG_NUM_SHAPES, error);
    memcpy(source->element_nodes, list->element_nodes, (size_t)length * sizeof(hmg_index));
    for (hmg_offset n = 0; n < list->num_nodes; n++)
        for (int d = 0; d < HMG_MIN(mesh->dim, 3); d++)
            source->coordinates[3 * n + d] = list->coordinates[3 * n + mesh->axes[d]] - mesh->origin[d];
    for (hmg_index e = 0, next = 0; e < list->num_elements; e++) {
        if (source->element_cell[e] != next)
            continue;
        const hmg_element *element = &list->elements[e];
        source->cells[next++] = *element;
        uint8_t *places = source->places[element->shape][element->order];
        if (places[1] == 0)
            hmg_gmsh_node_places(element->shape, element->order, places);
    }
    return HMG_OK;
}

hmg_index hmg_source_cell(const hmg_mesh *mesh, hmg_index cell)
{
    if (mesh->cell_source)
        return mesh->cell_source[cell];
    double centre[3];
    hmg_mesh_map(mesh, cell, 1, hmg_shapes[mesh->cell_shape[cell]].centroid, centre, NULL);
    return hmg_grid_cell_at(&mesh->source->grid, centre);
}

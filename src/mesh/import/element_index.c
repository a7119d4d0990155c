/* A hash table of elements by their vertices: to merge those written twice, and to match them with faces. */
#include "element_index.h"

static bool has_vertices(const hmg_element_list *list, hmg_index e, hmg_shape shape, const hmg_index *nodes)
{
    const hmg_element *element = &list->elements[e];
    if (element->shape != shape)
        return false;
    const hmg_index *own = list->element_nodes + element->first_node;
    const int count = hmg_shapes[shape].num_vertices;
    for (int i = 0; i < count; i++) {
        int surplus = 0;
        for (int j = 0; j < count; j++)
            surplus += (own[j] == nodes[i]) - (nodes[j] == nodes[i]);
        if (surplus != 0)
            return false;
    }
    return true;
}

/* The same for any order of the nodes. */
static uint64_t hash_vertices(hmg_shape shape, const hmg_index *nodes)
{
    uint64_t sum = 0;
    for (int i = 0; i < hmg_shapes[shape].num_vertices; i++) {
        const uint64_t spread = ((uint64_t)nodes[i] + 1) * 0x9e3779b97f4a7c15U;
        sum += (spread ^ spread >> 29) * 0xbf58476d1ce4e5b9U;
    }
    return sum >> 31;
}

/* The slot of the element with these vertices, or else the empty one where it would go. */
static hmg_index *find_slot(const hmg_element_index *index, hmg_shape shape, const hmg_index *nodes)
{
    uint64_t slot = hash_vertices(shape, nodes) & index->mask;
    while (index->slots[slot] != 0 && !has_vertices(index->list, index->slots[slot] - 1, shape, nodes))
        slot = (slot + 1) & index->mask;
    return &index->slots[slot];
}

hmg_status hmg_element_index_create(hmg_arena *arena, const hmg_element_list *list, int dim, bool with_cells,
                                    hmg_element_index *index, hmg_error *error)
{
    hmg_offset count = 0, size = 16;
    for (hmg_index e = 0; e < list->num_elements; e++)
        count += with_cells || hmg_shapes[list->elements[e].shape].dim < dim;
    while (size < 3 * count)
        size *= 2;
    *index = (hmg_element_index){.list = list, .mask = (uint64_t)size - 1};
    HMG_NEW(arena, index->slots, size, error);
    HMG_NEW(arena, index->original, list->num_elements, error);
    for (hmg_index e = 0; e < list->num_elements; e++) {
        const hmg_element *element = &list->elements[e];
        const int own_dim = hmg_shapes[element->shape].dim;
        index->original[e] = own_dim == dim ? e : HMG_NONE;
        if (own_dim < dim - 1 || (own_dim == dim && !with_cells))
            continue;
        hmg_index *slot = find_slot(index, element->shape, list->element_nodes + element->first_node);
        if (*slot == 0)
            *slot = e + 1;
        index->original[e] = *slot - 1;
    }
    return HMG_OK;
}

hmg_index hmg_element_index_find(const hmg_element_index *index, hmg_shape shape, const hmg_index *nodes)
{
    return *find_slot(index, shape, nodes) - 1;
}

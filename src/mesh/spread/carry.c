/* Both ranks walk through the mesh in one order. A struct goes as it is, and then the arrays that it points
 * to: the receiver reads from the pointers that came only which of them there are. */
#include "carry.h"
#include "mesh/build.h"
#include "mesh/import/element_list.h"
#include "mesh/input.h"

#include <string.h>

typedef struct {
    int rank;
    hmg_arena *arena; /* of the receiver; NULL on the sender */
    hmg_error *error;
} courier;

static void carry_bytes(const courier *c, void *data, size_t bytes)
{
    if (c->arena)
        hmg_receive(c->rank, data, bytes);
    else
        hmg_send(c->rank, data, bytes);
}

/* `pointer` is the address of the array's pointer. */
static hmg_status carry_array(const courier *c, void *pointer, hmg_offset count, size_t size)
{
    void *array = NULL;
    memcpy(&array, pointer, sizeof array);
    if (!array)
        return HMG_OK;
    if (c->arena) {
        array = hmg_allocate(c->arena, count, size, c->error);
        memcpy(pointer, &array, sizeof array);
    }
    if (!array)
        return HMG_SYSTEM_FAILURE;
    carry_bytes(c, array, (size_t)count * size);
    return HMG_OK;
}

#define CARRY(c, array, count) HMG_TRY(carry_array(c, (void *)&(array), count, sizeof *(array)))

static hmg_status carry_text(const courier *c, const char **text)
{
    hmg_offset size = *text && !c->arena ? (hmg_offset)strlen(*text) + 1 : 0;
    carry_bytes(c, &size, sizeof size);
    return carry_array(c, text, size, 1);
}

static hmg_status carry_cells(const courier *c, hmg_mesh *mesh)
{
    const hmg_offset n = mesh->num_cells;
    CARRY(c, mesh->vertices, 3 * (hmg_offset)mesh->num_vertices);
    CARRY(c, mesh->cell_shape, n);
    CARRY(c, mesh->cell_order, n);
    CARRY(c, mesh->cell_affine, n);
    CARRY(c, mesh->cell_tag, n);
    CARRY(c, mesh->cell_input, n);
    CARRY(c, mesh->cell_part, n);
    CARRY(c, mesh->cell_vertex_start, n + 1);
    CARRY(c, mesh->cell_vertices, mesh->cell_vertex_start[n]);
    CARRY(c, mesh->cell_node_start, n + 1);
    CARRY(c, mesh->cell_nodes, mesh->cell_node_start ? 3 * mesh->cell_node_start[n] : 0);
    CARRY(c, mesh->cell_face_start, n + 1);
    CARRY(c, mesh->cell_faces, mesh->cell_face_start[n]);
    CARRY(c, mesh->cell_face_orientation, mesh->cell_face_start[n]);
    return HMG_OK;
}

static hmg_status carry_faces_and_groups(const courier *c, hmg_mesh *mesh)
{
    const hmg_offset n = mesh->num_faces;
    CARRY(c, mesh->face_shape, n);
    CARRY(c, mesh->face_cells, 2 * n);
    CARRY(c, mesh->face_local, 2 * n);
    CARRY(c, mesh->face_exposed, n);
    CARRY(c, mesh->shared.faces, mesh->shared.count);
    CARRY(c, mesh->shared.place, n);
    CARRY(c, mesh->group_index.slots, mesh->group_index.size);
    CARRY(c, mesh->groups, mesh->group_index.capacity);
    for (hmg_group *group = mesh->groups; group < mesh->groups + mesh->num_groups; group++) {
        HMG_TRY(carry_text(c, (const char **)&group->name));
        HMG_TRY(carry_text(c, &group->why_empty));
        CARRY(c, group->members, group->size);
    }
    return HMG_OK;
}

static hmg_status carry_fields(const courier *c, struct hmg_mesh_input *input, hmg_mesh *mesh)
{
    CARRY(c, input->element_tag, input->num_elements);
    CARRY(c, input->element_cell, input->num_elements);
    CARRY(c, input->coordinates, 3 * (hmg_offset)input->num_nodes);
    CARRY(c, input->cells, input->num_cells);
    CARRY(c, input->element_nodes, input->nodes_length);
    CARRY(c, input->places, HMG_NUM_SHAPES);
    CARRY(c, mesh->fields, mesh->num_fields);
    for (int i = 0; i < mesh->num_fields; i++) {
        hmg_field *field = (hmg_field *)&mesh->fields[i];
        HMG_TRY(carry_text(c, &field->name));
        HMG_TRY(carry_text(c, &field->fault));
        CARRY(c, field->places, field->fault ? 0 : field->count);
        CARRY(c, field->values, field->fault ? 0 : field->count * field->num_components);
    }
    return HMG_OK;
}

hmg_status hmg_mesh_send(int rank, const hmg_mesh *mesh, const hmg_mesh *source, hmg_error *error)
{
    const courier c = {.rank = rank, .error = error};
    struct hmg_mesh_input input = source ? *source->input : (struct hmg_mesh_input){0};
    hmg_mesh copy = *mesh;
    copy.num_fields = source ? source->num_fields : 0;
    copy.fields = source ? source->fields : NULL;
    copy.input = NULL;
    copy.arena = input.arena = (hmg_arena){0};
    carry_bytes(&c, &copy, sizeof copy);
    carry_bytes(&c, &input, sizeof input);
    HMG_TRY(carry_cells(&c, &copy));
    HMG_TRY(carry_faces_and_groups(&c, &copy));
    return carry_fields(&c, &input, &copy);
}

hmg_status hmg_mesh_receive(int rank, hmg_mesh *mesh, hmg_error *error)
{
    courier c = {.rank = rank, .arena = &mesh->arena, .error = error};
    carry_bytes(&c, mesh, sizeof *mesh);
    HMG_TRY(hmg_input_create(mesh, error));
    const hmg_arena of_input = mesh->input->arena;
    carry_bytes(&c, mesh->input, sizeof *mesh->input);
    mesh->input->arena = of_input;
    HMG_TRY(carry_cells(&c, mesh));
    HMG_TRY(carry_faces_and_groups(&c, mesh));
    c.arena = &mesh->input->arena;
    return carry_fields(&c, mesh->input, mesh);
}

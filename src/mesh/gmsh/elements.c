/* The $Nodes and $Elements sections of a Gmsh file, in every version. */
#include "mesh/import/element_types.h"
#include "sections.h"

#include <stdlib.h>
#include <string.h>

/* A node's or an element's tag: a size_t in 4.1, and an int in older binary files. */
static int64_t read_tag(hmg_gmsh_scanner *scanner, const hmg_gmsh_file *file)
{
    return scanner->is_binary && file->version < 41 ? hmg_scan_int(scanner) : hmg_scan_size(scanner);
}

/* MSH 2 has a count as text, on a line of its own. MSH 4 has numBlocks count, and 4.1 then minTag maxTag. */
static int64_t read_totals(hmg_gmsh_file *file, const char *things, int numbers_each, int64_t so_far,
                           int64_t *num_blocks)
{
    hmg_gmsh_scanner *scanner = &file->scanner;
    scanner->is_binary = scanner->has_binary && file->version >= 40;
    if (file->version >= 40)
        *num_blocks = hmg_scan_check_count(scanner, hmg_scan_size(scanner), 4, "blocks");
    const int64_t count = hmg_scan_check_count(scanner, hmg_scan_size(scanner), numbers_each, things);
    if (file->version == 41)
        hmg_scan_skip(scanner, 2, scanner->size_width);
    if (file->version < 40 && scanner->has_binary)
        hmg_scan_end_line(scanner);
    scanner->is_binary = scanner->has_binary;
    if (so_far + count >= INT32_MAX)
        hmg_scan_fail(scanner, "the file has %lld %s, and the limit is %d; use a coarser mesh",
                      (long long)so_far + count, things, INT32_MAX - 1);
    return count;
}

/* What heads a block in MSH 4. `kind` is an element type, or whether nodes are parametric. */
typedef struct {
    int dim, entity, kind;
    int64_t count;
} block_header;

static hmg_status refuse_total(hmg_gmsh_scanner *scanner, int64_t total, const char *things)
{
    return hmg_scan_fail(
        scanner,
        "the blocks of $%s do not add up to the %lld %s that it announces; the file is damaged, so "
        "save it again from Gmsh",
        scanner->section, (long long)total, things);
}

static block_header read_block_header(hmg_gmsh_file *file)
{
    hmg_gmsh_scanner *scanner = &file->scanner;
    const int first = hmg_scan_int(scanner), second = hmg_scan_int(scanner);
    block_header header = {.dim = file->version == 40 ? second : first,
                           .entity = file->version == 40 ? first : second};
    header.kind = hmg_scan_int(scanner);
    header.count = hmg_scan_size(scanner);
    if (header.dim < 0 || header.dim > 3)
        hmg_scan_fail(
            scanner,
            "a block of $%s has dimension %d; check that the version in $MeshFormat is the file's own",
            scanner->section, header.dim);
    return header;
}

/* ---- Nodes ---- */

/* The nodes that come after those in the file's lists, which have room. */
typedef struct {
    const hmg_gmsh_file *file;
    bool has_tag, has_point; /* in each record */
    int parameters;          /* after the point */
} node_run;

static void read_node(hmg_gmsh_scanner *scanner, const void *context, int64_t index)
{
    const node_run *run = context;
    const hmg_offset node = run->file->node_tags.count + index;
    if (run->has_tag)
        run->file->node_tags.items[node] = read_tag(scanner, run->file);
    for (int d = 0; d < 3 && run->has_point; d++)
        run->file->coordinates.items[3 * node + d] = hmg_scan_real(scanner);
    if (run->parameters > 0)
        hmg_scan_skip(scanner, run->parameters, sizeof(double));
}

/* 4.1 lists the tags and then the points, and older versions each tag with its point. */
static void read_node_block(hmg_gmsh_file *file, int64_t count, int parameters)
{
    const node_run tags = {.file = file, .has_tag = true};
    const node_run points = {
        .file = file, .has_tag = file->version < 41, .has_point = true, .parameters = parameters};
    if (!points.has_tag)
        hmg_scan_records(&file->scanner, count, 1, read_node, &tags);
    hmg_scan_records(&file->scanner, count, points.has_tag + 3 + parameters, read_node, &points);
    file->node_tags.count += count;
    file->coordinates.count += 3 * count;
}

/* In $ParametricNodes: tag x y z dim entity [u [v]] */
static void read_parametric_node(hmg_gmsh_file *file)
{
    hmg_gmsh_scanner *scanner = &file->scanner;
    read_node_block(file, 1, 0);
    const int dim = hmg_scan_int(scanner);
    hmg_scan_int(scanner);
    hmg_scan_skip(scanner, dim < 3 ? dim : 0, sizeof(double));
}

/* The slot of the node with this tag, or the empty one where it would go. Dense tags never collide. */
static hmg_index *find_node_slot(const hmg_gmsh_file *file, int64_t tag)
{
    for (uint64_t slot = (uint64_t)tag;; slot += (uint64_t)tag * 0x9e3779b97f4a7c15U >> 31 | 1) {
        hmg_index *node_after = &file->node_slots[slot & file->node_mask];
        if (*node_after == 0 || file->node_tags.items[*node_after - 1] == tag)
            return node_after;
    }
}

static hmg_status index_nodes(hmg_gmsh_file *file)
{
    while (file->num_in_order < file->node_tags.count &&
           file->node_tags.items[file->num_in_order] == file->num_in_order + 1)
        file->num_in_order++;
    if (file->num_in_order == file->node_tags.count)
        return HMG_OK;

    hmg_offset size = 16;
    while (size < 2 * file->node_tags.count)
        size *= 2;
    if ((uint64_t)size > file->node_mask + 1) {
        HMG_NEW(file->arena, file->node_slots, size, file->scanner.error);
        file->node_mask = (uint64_t)size - 1;
        file->num_indexed = 0;
    }
    for (; file->num_indexed < file->node_tags.count; file->num_indexed++) {
        const hmg_offset node = file->num_indexed;
        hmg_index *slot = find_node_slot(file, file->node_tags.items[node]);
        if (*slot == 0)
            *slot = (hmg_index)node + 1;
        const double *here = file->coordinates.items + 3 * node;
        const double *before = file->coordinates.items + 3 * ((hmg_offset)*slot - 1);
        HMG_CHECK(here[0] == before[0] && here[1] == before[1] && here[2] == before[2], file->scanner.error,
                  HMG_BAD_INPUT,
                  "%s: node %lld is defined twice, at different places; give each node a tag of its own",
                  file->scanner.name, (long long)file->node_tags.items[node]);
    }
    return HMG_OK;
}

hmg_status hmg_gmsh_read_nodes(hmg_gmsh_file *file, bool is_parametric)
{
    hmg_gmsh_scanner *scanner = &file->scanner;
    if (strncmp(scanner->at + strspn(scanner->at, " \t\r\n"), "$End", 4) == 0)
        return HMG_OK; /* not even a count; the elements will miss their nodes */
    int64_t num_blocks = 0;
    const int64_t total = read_totals(file, "nodes", 4, file->node_tags.count, &num_blocks);
    HMG_TRY(scanner->status);
    HMG_RESERVE(file, file->node_tags, total);
    HMG_RESERVE(file, file->coordinates, 3 * total);

    const int64_t end = file->node_tags.count + total;
    if (file->version < 40 && !is_parametric)
        read_node_block(file, total, 0);
    while (file->version < 40 && file->node_tags.count < end && scanner->status == HMG_OK)
        read_parametric_node(file);
    for (int64_t b = 0; b < num_blocks && scanner->status == HMG_OK; b++) {
        const block_header header = read_block_header(file);
        HMG_TRY(scanner->status);
        if (header.count > end - file->node_tags.count)
            return refuse_total(scanner, total, "nodes");
        read_node_block(file, header.count, header.kind != 0 ? header.dim : 0);
    }
    HMG_TRY(scanner->status);
    return file->node_tags.count == end ? index_nodes(file) : refuse_total(scanner, total, "nodes");
}

/* ---- Elements ---- */

hmg_index hmg_gmsh_find_node(const hmg_gmsh_file *file, int64_t tag)
{
    if (tag >= 1 && tag <= file->num_in_order)
        return (hmg_index)tag - 1;
    return file->node_slots ? *find_node_slot(file, tag) - 1 : HMG_NONE;
}

/* A Gmsh type, decoded once for many elements. */
typedef struct {
    int number, num_nodes, dim;
    hmg_element model;
} element_type;

static hmg_status set_type(hmg_gmsh_file *file, int number, element_type *type)
{
    HMG_TRY(file->scanner.status);
    if (number == type->number && type->num_nodes > 0)
        return HMG_OK;
    if (!hmg_gmsh_decode_type(number, &type->model))
        return hmg_scan_fail(
            &file->scanner,
            "element type %d is not supported; mesh with triangles, quadrilaterals, tetrahedra, "
            "hexahedra, prisms or pyramids",
            number);
    type->number = number;
    type->num_nodes = hmg_element_num_nodes(&type->model);
    type->dim = hmg_shapes[type->model.shape].dim;
    return HMG_OK;
}

/* The elements of one type that come after those in the file's lists, which have room. */
typedef struct {
    const hmg_gmsh_file *file;
    const element_type *type;
} element_run;

static void read_element_nodes(hmg_gmsh_scanner *scanner, const element_run *run, int64_t index, int64_t tag)
{
    const hmg_gmsh_file *file = run->file;
    hmg_element *element = &file->elements.items[file->elements.count + index];
    *element = run->type->model;
    element->tag = tag;
    element->first_node = file->element_nodes.count + index * run->type->num_nodes;
    hmg_index *nodes = file->element_nodes.items + element->first_node;
    for (int n = 0; n < run->type->num_nodes; n++) {
        const int64_t node_tag = read_tag(scanner, file);
        nodes[n] = hmg_gmsh_find_node(file, node_tag);
        if (nodes[n] == HMG_NONE)
            hmg_scan_fail(
                scanner,
                "element %lld uses node %lld, which is missing from $Nodes; save the file again from Gmsh",
                (long long)tag, (long long)node_tag);
    }
}

static void read_element(hmg_gmsh_scanner *scanner, const void *context, int64_t index)
{
    const element_run *run = context;
    read_element_nodes(scanner, run, index, read_tag(scanner, run->file));
}

/* Takes those that have been read into the lists. */
static void keep_elements(hmg_gmsh_file *file, const element_type *type, int64_t count)
{
    file->elements.count += count;
    file->element_nodes.count += count * type->num_nodes;
    if (count > 0)
        file->dim = HMG_MAX(file->dim, type->dim);
}

/* Puts the next element in a group. */
static hmg_status extend_group(hmg_gmsh_file *file, int dim, int tag)
{
    hmg_group_run *last = file->runs.count > 0 ? &file->runs.items[file->runs.count - 1] : NULL;
    if (last && last->dim == dim && last->tag == tag && last->first + last->count == file->elements.count) {
        last->count++;
        return HMG_OK;
    }
    HMG_RESERVE(file, file->runs, 1);
    file->runs.items[file->runs.count++] =
        (hmg_group_run){.dim = dim, .tag = tag, .first = (hmg_index)file->elements.count, .count = 1};
    return HMG_OK;
}

/* The tags of an element in MSH 2: group entity numPartitions partition -ghostPartition..., as many as there
 * are. */
static hmg_status read_old_tags(hmg_gmsh_file *file, int dim, int count)
{
    hmg_scan_check_count(&file->scanner, count, 1, "tags for one element");
    int num_partitions = 0, partition = -1;
    for (int i = 0; i < count && file->scanner.status == HMG_OK; i++) {
        const int tag = abs(hmg_scan_int(&file->scanner));
        if (i == 0 && tag != 0)
            HMG_TRY(extend_group(file, dim, tag));
        if (i == 2)
            num_partitions = tag;
        if (i >= 3 && i - 3 < num_partitions) {
            partition = i == 3 ? tag : partition;
            file->num_partitions = HMG_MAX(file->num_partitions, tag);
        }
    }
    hmg_gmsh_note_partition(file, dim, partition);
    return file->scanner.status;
}

/* As text, each element is: tag type numTags tags nodes. In binary, "type count numTags" heads a block of:
 * tag tags nodes. */
static hmg_status read_old_elements(hmg_gmsh_file *file, int64_t total)
{
    hmg_gmsh_scanner *scanner = &file->scanner;
    element_type type = {0};
    int num_tags = 0, left_in_block = 0;
    for (int64_t i = 0; i < total; i++, left_in_block -= scanner->is_binary) {
        while (scanner->is_binary && left_in_block == 0) {
            HMG_TRY(set_type(file, hmg_scan_int(scanner), &type));
            left_in_block = hmg_scan_int(scanner);
            num_tags = hmg_scan_int(scanner);
            if (left_in_block < 0 || left_in_block > total - i)
                return refuse_total(scanner, total, "elements");
        }
        const int64_t tag = read_tag(scanner, file);
        if (!scanner->is_binary) {
            HMG_TRY(set_type(file, hmg_scan_int(scanner), &type));
            num_tags = hmg_scan_int(scanner);
        }
        HMG_TRY(read_old_tags(file, type.dim, num_tags));
        HMG_RESERVE(file, file->element_nodes, type.num_nodes);
        read_element_nodes(scanner, &(element_run){file, &type}, 0, tag);
        HMG_TRY(scanner->status);
        keep_elements(file, &type, 1);
    }
    return HMG_OK;
}

static hmg_status read_element_blocks(hmg_gmsh_file *file, int64_t num_blocks, int64_t total)
{
    const int64_t end = file->elements.count + total;
    HMG_RESERVE(file, file->blocks, num_blocks);
    element_type type = {0};
    for (int64_t b = 0; b < num_blocks; b++) {
        const block_header header = read_block_header(file);
        HMG_TRY(set_type(file, header.kind, &type));
        if (header.count > end - file->elements.count)
            return refuse_total(&file->scanner, total, "elements");
        const int64_t count =
            hmg_scan_check_count(&file->scanner, header.count, 1 + type.num_nodes, "elements in a block");
        HMG_RESERVE(file, file->element_nodes, count * type.num_nodes);
        file->blocks.items[file->blocks.count++] =
            (hmg_gmsh_block){type.dim, header.entity, (hmg_index)file->elements.count, (hmg_index)count};
        HMG_TRY(hmg_scan_records(&file->scanner, count, 1 + type.num_nodes, read_element,
                                 &(element_run){file, &type}));
        keep_elements(file, &type, count);
    }
    return file->elements.count == end ? HMG_OK : refuse_total(&file->scanner, total, "elements");
}

hmg_status hmg_gmsh_read_elements(hmg_gmsh_file *file)
{
    hmg_gmsh_scanner *scanner = &file->scanner;
    int64_t num_blocks = 0;
    const int64_t total = read_totals(file, "elements", 2, file->elements.count, &num_blocks);
    HMG_TRY(scanner->status);
    if (total > 0 && file->node_tags.count == 0)
        return hmg_scan_fail(scanner,
                             "the file has no nodes before its %lld elements; save it again from Gmsh",
                             (long long)total);
    HMG_RESERVE(file, file->elements, total);
    return file->version < 40 ? read_old_elements(file, total) : read_element_blocks(file, num_blocks, total);
}

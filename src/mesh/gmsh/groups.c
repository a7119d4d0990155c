/* The sections of a Gmsh file that say which elements are in which physical group. */
#include "sections.h"

#include <stdlib.h>
#include <string.h>

/* The rest of the line: what is between its quotes, or all of it if it has none. NULL if that is nothing. */
static hmg_status read_name(hmg_gmsh_file *file, const char **name)
{
    const char *first = file->scanner.at, *end = hmg_scan_end_line(&file->scanner);
    first += strspn(first, " \t");
    if (first < end && *first == '"') {
        first++;
        end = memchr(first, '"', (size_t)(end - first));
        if (!end)
            return hmg_scan_fail(&file->scanner, "a group's name lacks its closing quote; add it");
    } else {
        while (end > first && (end[-1] == ' ' || end[-1] == '\t'))
            end--;
    }
    if (first >= end || *first == '\0')
        return HMG_OK;
    char *copy;
    HMG_NEW(file->arena, copy, end - first + 1, file->scanner.error);
    *name = memcpy(copy, first, (size_t)(end - first));
    return HMG_OK;
}

/* [dimension] tag "name" */
hmg_status hmg_gmsh_read_names(hmg_gmsh_file *file)
{
    hmg_gmsh_scanner *scanner = &file->scanner;
    const int64_t count = hmg_scan_check_count(scanner, hmg_scan_size(scanner), 2, "names");
    HMG_RESERVE(file, file->runs, count);
    HMG_RESERVE(file, file->loose_names, count);
    for (int64_t i = 0; i < count; i++) {
        hmg_group_run run = {.dim = -1, .tag = hmg_scan_int(scanner)};
        const char next = hmg_scan_peek(scanner);
        if (next == '-' || next == '+' || (next >= '0' && next <= '9')) {
            run.dim = run.tag;
            run.tag = hmg_scan_int(scanner);
        }
        run.tag = abs(run.tag);
        HMG_TRY(scanner->status);
        HMG_TRY(read_name(file, &run.name));
        if (run.tag == 0)
            continue;
        if (run.dim >= 0 && run.dim <= 3)
            file->runs.items[file->runs.count++] = run;
        else
            file->loose_names.items[file->loose_names.count++] = run;
    }
    return scanner->status;
}

/* parentDim parentTag numPartitions partition... An entity that is no piece of its parent is an interface
 * between partitions, and only seems to be in its parent's groups. */
static hmg_status read_partitions(hmg_gmsh_file *file, int dim, int entity, bool *is_piece)
{
    hmg_gmsh_scanner *scanner = &file->scanner;
    *is_piece = hmg_scan_int(scanner) == dim;
    hmg_scan_int(scanner);
    const int64_t count = hmg_scan_check_count(scanner, hmg_scan_size(scanner), 1, "partitions");
    if (count == 1) {
        HMG_RESERVE(file, file->pieces, 1);
        file->pieces.items[file->pieces.count++] = (hmg_gmsh_membership){dim, entity, hmg_scan_int(scanner)};
    } else {
        hmg_scan_skip(scanner, count, 4);
    }
    return scanner->status;
}

/* tag [partitions] point-or-box numGroups group... [numBounds bound...] */
static hmg_status read_entity(hmg_gmsh_file *file, int dim, bool is_partitioned)
{
    hmg_gmsh_scanner *scanner = &file->scanner;
    const int entity = hmg_scan_int(scanner);
    bool has_own_groups = true;
    if (is_partitioned)
        HMG_TRY(read_partitions(file, dim, entity, &has_own_groups));
    hmg_scan_skip(scanner, dim == 0 && file->version == 41 ? 3 : 6, sizeof(double));

    const int64_t count = hmg_scan_check_count(scanner, hmg_scan_size(scanner), 1, "groups for one entity");
    HMG_RESERVE(file, file->memberships, count);
    for (int64_t i = 0; i < count; i++) {
        const int group = abs(hmg_scan_int(scanner)); /* the sign is an orientation */
        if (has_own_groups && group != 0)
            file->memberships.items[file->memberships.count++] = (hmg_gmsh_membership){dim, entity, group};
    }
    if (dim > 0)
        hmg_scan_skip(scanner,
                      hmg_scan_check_count(scanner, hmg_scan_size(scanner), 1, "bounds for one entity"), 4);
    return scanner->status;
}

hmg_status hmg_gmsh_read_entities(hmg_gmsh_file *file, bool is_partitioned)
{
    hmg_gmsh_scanner *scanner = &file->scanner;
    scanner->is_binary = scanner->has_binary;
    if (is_partitioned) {
        file->num_partitions = hmg_scan_size(scanner);
        hmg_scan_skip(scanner, 2 * hmg_scan_check_count(scanner, hmg_scan_size(scanner), 2, "ghost entities"),
                      4);
    }
    int64_t counts[4];
    for (int dim = 0; dim < 4; dim++)
        counts[dim] = hmg_scan_check_count(scanner, hmg_scan_size(scanner), 5, "entities");
    file->has_volumes |= counts[3] > 0;
    for (int dim = 0; dim < 4; dim++)
        for (int64_t i = 0; i < counts[dim]; i++)
            HMG_TRY(read_entity(file, dim, is_partitioned));
    return scanner->status;
}

static int compare_entities(int dim, int entity, int other_dim, int other_entity)
{
    return dim != other_dim ? (dim < other_dim ? -1 : 1) : (entity > other_entity) - (entity < other_entity);
}

static int compare_memberships(const void *left, const void *right)
{
    const hmg_gmsh_membership *a = left, *b = right;
    return compare_entities(a->dim, a->entity, b->dim, b->entity);
}

static int compare_blocks(const void *left, const void *right)
{
    const hmg_gmsh_block *a = left, *b = right;
    return compare_entities(a->dim, a->entity, b->dim, b->entity);
}

static int compare_tags(const void *left, const void *right)
{
    const hmg_group_run *a = left, *b = right;
    return (a->tag > b->tag) - (a->tag < b->tag);
}

/* Joins the two lists by entity. */
static hmg_status runs_from_blocks(hmg_gmsh_file *file)
{
    qsort(file->memberships.items, (size_t)file->memberships.count, sizeof(hmg_gmsh_membership),
          compare_memberships);
    qsort(file->blocks.items, (size_t)file->blocks.count, sizeof(hmg_gmsh_block), compare_blocks);
    const hmg_gmsh_membership *first = file->memberships.items, *end = first + file->memberships.count;
    for (hmg_offset b = 0; b < file->blocks.count; b++) {
        const hmg_gmsh_block *block = &file->blocks.items[b];
        while (first < end && compare_entities(first->dim, first->entity, block->dim, block->entity) < 0)
            first++;
        for (const hmg_gmsh_membership *m = first;
             m < end && m->dim == block->dim && m->entity == block->entity; m++) {
            HMG_RESERVE(file, file->runs, 1);
            file->runs.items[file->runs.count++] =
                (hmg_group_run){.dim = m->dim, .tag = m->group, .first = block->first, .count = block->count};
        }
    }
    return HMG_OK;
}

/* The ghost cells in one part of a split mesh are on no piece, and so do not count. */
static void find_partitions(hmg_gmsh_file *file)
{
    const size_t count = (size_t)file->pieces.count;
    qsort(file->pieces.items, count, sizeof(hmg_gmsh_membership), compare_memberships);
    for (hmg_offset b = 0; b < file->blocks.count; b++) {
        const hmg_gmsh_block *block = &file->blocks.items[b];
        const hmg_gmsh_membership key = {block->dim, block->entity, 0};
        const hmg_gmsh_membership *piece =
            bsearch(&key, file->pieces.items, count, sizeof key, compare_memberships);
        if (piece && block->count > 0)
            hmg_gmsh_note_partition(file, block->dim, piece->group);
    }
}

hmg_status hmg_gmsh_resolve_groups(hmg_gmsh_file *file)
{
    if (file->pieces.count > 0)
        find_partitions(file);
    if (file->memberships.count > 0 && file->blocks.count > 0)
        HMG_TRY(runs_from_blocks(file));
    const size_t num_loose = (size_t)file->loose_names.count;
    if (num_loose == 0)
        return HMG_OK;
    qsort(file->loose_names.items, num_loose, sizeof(hmg_group_run), compare_tags);
    for (hmg_offset r = 0; r < file->runs.count; r++) {
        hmg_group_run *run = &file->runs.items[r];
        const hmg_group_run *loose =
            bsearch(run, file->loose_names.items, num_loose, sizeof *run, compare_tags);
        if (loose && !run->name)
            run->name = loose->name;
    }
    return HMG_OK;
}

/* The views of a Gmsh file. Each section of $NodeData or $ElementData is one time step of one partition:
 *     numStrings name ...  numReals time ...  numIntegers step numComponents numRows ...
 * as text, and then rows of a tag and its values. Sections of one name make one view. */
#include "hmg/parse.h"
#include "mesh/import/keep_input.h"
#include "sections.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    hmg_gmsh_scanner scanner; /* of this section alone, so that its failure is its own */
    hmg_span name;
    double time;
    int step, num_components;
    int64_t count;
} section;

/* The next line, less its quotes. */
static hmg_span read_string(hmg_gmsh_scanner *scanner)
{
    hmg_scan_peek(scanner);
    const char *begin = scanner->at, *end = hmg_scan_end_line(scanner);
    while (end > begin && hmg_scan_is_space(end[-1]))
        end--;
    const bool is_quoted = end - begin >= 2 && *begin == '"' && end[-1] == '"';
    return (hmg_span){begin + is_quoted, end - is_quoted};
}

static void read_name(section *s)
{
    hmg_gmsh_scanner *scanner = &s->scanner;
    s->name = (hmg_span){scanner->at, scanner->at};
    const int64_t count = hmg_scan_size(scanner);
    for (int64_t i = 0; i < count && hmg_scan_peek(scanner) != '$' && scanner->at < scanner->end; i++) {
        const hmg_span string = read_string(scanner);
        s->name = i == 0 ? string : s->name;
    }
}

static void read_header(section *s)
{
    hmg_gmsh_scanner *scanner = &s->scanner;
    read_name(s);
    const int64_t num_reals = hmg_scan_size(scanner);
    s->time = num_reals > 0 ? hmg_scan_real(scanner) : 0;
    hmg_scan_skip(scanner, num_reals - 1, 0);
    const int64_t num_integers = hmg_scan_size(scanner);
    if (num_integers < 3)
        hmg_scan_fail(scanner, "a view needs three integer tags: its time step, components and rows");
    s->step = hmg_scan_int(scanner);
    s->num_components = hmg_scan_int(scanner);
    s->count = hmg_scan_size(scanner);
    hmg_scan_skip(scanner, num_integers - 3, 0);
    if (s->num_components < 1 || s->num_components > 9)
        hmg_scan_fail(scanner, "the view has %d components, where Gmsh has 1, 3 or 9", s->num_components);
    if (scanner->has_binary)
        hmg_scan_end_line(scanner);
    scanner->is_binary = scanner->has_binary;
    if (scanner->status == HMG_OK)
        hmg_scan_check_count(scanner, s->count, 1 + s->num_components, "rows");
}

/* Gmsh writes a binary tag as an int, where the manual of MSH 4.1 long said size_t. The length tells. */
static int tag_width(const section *s)
{
    const hmg_gmsh_scanner *scanner = &s->scanner;
    const int64_t room =
        scanner->end - scanner->at - (int64_t)strlen("$End") - (int64_t)strlen(scanner->section);
    const int64_t spare = room - s->count * 8 * (1 + s->num_components);
    return spare >= 0 && spare < 4 && s->count > 0 ? 8 : 4;
}

static void read_rows(const hmg_gmsh_file *file, section *s, hmg_field *field)
{
    hmg_gmsh_scanner *scanner = &s->scanner;
    scanner->size_width = tag_width(s);
    for (int64_t i = 0; i < s->count && scanner->status == HMG_OK; i++, field->count++) {
        const int64_t tag = hmg_scan_size(scanner);
        field->places[field->count] = field->at_nodes ? hmg_gmsh_find_node(file, tag) : tag;
        for (int k = 0; k < field->num_components; k++)
            field->values[field->count * field->num_components + k] = hmg_scan_datum(scanner);
    }
    hmg_scan_close_section(scanner, false);
}

static hmg_status copy_text(hmg_arena *arena, hmg_span text, const char **copy, hmg_error *error)
{
    char *bytes;
    HMG_NEW(arena, bytes, text.end - text.begin + 1, error);
    *copy = memcpy(bytes, text.begin, (size_t)(text.end - text.begin));
    return HMG_OK;
}

/* Whether the sections, which have one name, make one set of values. If not, `fault` says why. */
static bool read_headers(section *sections, hmg_offset count, hmg_error *fault)
{
    const section *first = sections;
    for (section *s = sections; s < sections + count; s++) {
        hmg_gmsh_scanner *scanner = &s->scanner;
        scanner->error = fault;
        if (strcmp(scanner->section, "ElementNodeData") == 0)
            hmg_scan_fail(scanner,
                          "$ElementNodeData is not read; save the view as $NodeData or $ElementData");
        read_header(s);
        if (s->step != first->step || s->time != first->time)
            hmg_scan_fail(scanner, "the view has several time steps; save only the one that you want");
        if (s->num_components != first->num_components ||
            strcmp(scanner->section, first->scanner.section) != 0)
            hmg_scan_fail(scanner, "two different views have this name; rename one");
        if (scanner->status != HMG_OK)
            return false;
    }
    return true;
}

static hmg_status read_view(const hmg_gmsh_file *file, section *sections, hmg_offset count, hmg_arena *arena,
                            hmg_field *field, hmg_error *error)
{
    hmg_error fault;
    field->at_nodes = strcmp(sections->scanner.section, "ElementData") != 0;
    HMG_TRY(copy_text(arena, sections->name, &field->name, error));
    bool is_sound = read_headers(sections, count, &fault);
    field->num_components = HMG_MIN(HMG_MAX(sections->num_components, 1), 9);
    hmg_offset rows = 0;
    for (hmg_offset i = 0; i < count && is_sound; i++)
        rows += sections[i].count;
    HMG_NEW(arena, field->places, rows, error);
    HMG_NEW(arena, field->values, rows * field->num_components, error);
    for (hmg_offset i = 0; i < count && is_sound; i++) {
        read_rows(file, &sections[i], field);
        is_sound = sections[i].scanner.status == HMG_OK;
    }
    return is_sound ? HMG_OK : copy_text(arena, hmg_span_of(fault.message), &field->fault, error);
}

static int compare_names(const section *a, const section *b)
{
    const ptrdiff_t length = a->name.end - a->name.begin, other = b->name.end - b->name.begin;
    const int order = memcmp(a->name.begin, b->name.begin, (size_t)HMG_MIN(length, other));
    return order != 0 ? order : (length > other) - (length < other);
}

static int compare_sections(const void *left, const void *right)
{
    const section *a = left, *b = right;
    const int order = compare_names(a, b);
    return order != 0 ? order : (a->scanner.at > b->scanner.at) - (a->scanner.at < b->scanner.at);
}

hmg_status hmg_gmsh_read_views(const hmg_gmsh_file *file, hmg_mesh *mesh, hmg_error *error)
{
    const hmg_offset count = file->views.count;
    if (count == 0)
        return HMG_OK;
    HMG_SCRATCH(scratch);
    hmg_arena *arena = &mesh->input->arena;
    section *sections;
    hmg_field *fields;
    HMG_NEW(&scratch, sections, count, error);
    HMG_NEW(arena, fields, count, error);
    for (hmg_offset i = 0; i < count; i++) {
        hmg_error ignored; /* it comes again with the rest of the header */
        section trial = {.scanner = file->views.items[i]};
        trial.scanner.error = &ignored;
        read_name(&trial);
        sections[i] = (section){.scanner = file->views.items[i], .name = trial.name};
    }
    qsort(sections, (size_t)count, sizeof *sections, compare_sections);

    mesh->fields = fields;
    bool needs_nodes = false;
    for (hmg_offset first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_names(&sections[first], &sections[end]) == 0)
            end++;
        hmg_field *field = &fields[mesh->num_fields++];
        HMG_TRY(read_view(file, sections + first, end - first, arena, field, error));
        needs_nodes |= field->at_nodes && !field->fault;
    }
    const hmg_element_list list = hmg_gmsh_list(file);
    return needs_nodes ? hmg_input_keep_nodes(mesh, &list, file->element_nodes.count, error) : HMG_OK;
}

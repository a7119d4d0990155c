/* Reads a Gmsh file: MSH 2.0 to 2.2, 4.0 and 4.1, as text or in binary. */
#include "mesh/build.h"
#include "mesh/check/overlap.h"
#include "mesh/import/fuse.h"
#include "other_formats.h"
#include "sections.h"

#include <string.h>

static hmg_status refuse_version(const hmg_gmsh_scanner *scanner, double version)
{
    return HMG_FAIL(
        scanner->error, HMG_BAD_INPUT,
        "%s: the format is MSH %g, and only 2.0 to 2.2, 4.0 and 4.1 are read; convert the file with "
        "gmsh OLD.msh -save -format msh41 -o NEW.msh",
        scanner->name, version);
}

/* version isBinary width, and in a binary file then the int 1, which shows the byte order. */
static hmg_status read_format(hmg_gmsh_file *file)
{
    hmg_gmsh_scanner *scanner = &file->scanner;
    const double version = hmg_scan_real(scanner);
    const int encoding = hmg_scan_int(scanner), width = hmg_scan_int(scanner);
    HMG_TRY(scanner->status);
    file->version = version >= 2 && version < 3  ? 20
                    : version == 4               ? 40
                    : fabs(version - 4.1) < 1e-6 ? 41
                                                 : 0;
    if (file->version == 0)
        return refuse_version(scanner, version);
    if (encoding != 0 && encoding != 1)
        return hmg_scan_fail(
            scanner, "the file type is %d, where 0 is text and 1 is binary; save the file again from Gmsh",
            encoding);
    if (encoding == 1 && width != 8 && (width != 4 || file->version < 40))
        return hmg_scan_fail(scanner, "binary numbers of %d bytes are not supported; save the mesh as text",
                             width);

    scanner->has_binary = encoding == 1;
    if (!scanner->has_binary)
        return HMG_OK;
    hmg_scan_end_line(scanner);
    scanner->size_width = width;
    scanner->is_binary = true;
    scanner->is_swapped = false;
    const int one = hmg_scan_int(scanner);
    scanner->is_swapped = one != 1;
    if (one != 1 && one != 1 << 24)
        return hmg_scan_fail(scanner, "the mark of the byte order is damaged; save the file again from Gmsh");
    return scanner->status;
}

static bool is_section(const hmg_gmsh_file *file, const char *name)
{
    return strcmp(file->scanner.section, name) == 0;
}

static hmg_status read_section(hmg_gmsh_file *file)
{
    hmg_gmsh_scanner *scanner = &file->scanner;
    const bool has_nodes = is_section(file, "Nodes") || is_section(file, "ParametricNodes");
    const bool has_entities = is_section(file, "Entities") || is_section(file, "PartitionedEntities");
    if (is_section(file, "NOD") || is_section(file, "NOE"))
        return refuse_version(scanner, 1);
    if (file->version == 0 && (has_nodes || has_entities || is_section(file, "Elements")))
        return hmg_refuse_other_format(scanner);

    if (is_section(file, "MeshFormat")) {
        HMG_TRY(read_format(file));
    } else if (is_section(file, "PhysicalNames")) {
        HMG_TRY(hmg_gmsh_read_names(file));
    } else if (has_entities && file->version >= 40) {
        HMG_TRY(hmg_gmsh_read_entities(file, is_section(file, "PartitionedEntities")));
    } else if (has_nodes) {
        HMG_TRY(hmg_gmsh_read_nodes(file, is_section(file, "ParametricNodes")));
    } else if (is_section(file, "Elements")) {
        HMG_TRY(hmg_gmsh_read_elements(file));
    } else if (file->version != 0 && (is_section(file, "NodeData") || is_section(file, "ElementData") ||
                                      is_section(file, "ElementNodeData"))) {
        HMG_RESERVE(file, file->views, 1);
        return hmg_scan_set_aside(scanner, &file->views.items[file->views.count++]);
    } else {
        file->is_periodic |= is_section(file, "Periodic") || is_section(file, "PeriodicNodes");
        const hmg_status status = hmg_scan_close_section(scanner, true);
        return status != HMG_OK && file->version == 0 ? hmg_refuse_other_format(scanner) : status;
    }
    return hmg_scan_close_section(scanner, false);
}

static bool ends_with(const char *text, const char *end)
{
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

/* MSH 2 does not give the number of partitions, so a first part with no ghost cells shows only by the name
 * that Gmsh gave it. */
static bool is_one_part(const hmg_gmsh_file *file)
{
    const char *name = file->scanner.name;
    const bool is_named_so = file->version < 40 && (ends_with(name, "_1.msh") || ends_with(name, "_000001"));
    return file->own_partition[file->dim] > 0 && (file->num_partitions > 1 || is_named_so);
}

static hmg_status check_contents(const hmg_gmsh_file *file, hmg_error *error)
{
    const char *name = file->scanner.name;
    HMG_CHECK(file->elements.count > 0, error, HMG_BAD_INPUT,
              "%s: the file has no cells, nor any other elements; it is truncated, or was saved before the "
              "geometry was meshed with gmsh -2 or gmsh -3",
              name);
    HMG_CHECK(
        file->dim >= 2, error, HMG_BAD_INPUT,
        "%s: the file has no cells, only points or lines. Once a model has physical groups Gmsh saves "
        "nothing else, so add a Physical Surface or a Physical Volume, and mesh with gmsh -2 or gmsh -3",
        name);
    HMG_CHECK(!is_one_part(file), error, HMG_BAD_INPUT,
              "%s: this is only part %d of a split mesh; save the mesh as one file, without -part_split "
              "(Mesh.PartitionSplitMeshFiles = 0)",
              name, file->own_partition[file->dim]);
    return HMG_OK;
}

static void warn_of_omissions(const hmg_gmsh_file *file, hmg_log *log)
{
    const char *name = file->scanner.name;
    if (file->is_periodic)
        hmg_warn(log, "%s: $Periodic is not honoured: the periodic sides are ordinary boundaries", name);
    if (file->has_volumes && file->dim == 2)
        hmg_warn(log,
                 "%s: the model has volumes, but the file holds only a flat surface, which is solved in 2D; "
                 "for 3D, add a Physical Volume and mesh with gmsh -3",
                 name);
    if (file->version < 40 && file->own_partition[file->dim] == 1)
        hmg_warn(log,
                 "%s: every cell is in partition 1; if this is one part of a split mesh, save the mesh as "
                 "one file",
                 name);
}

static hmg_status read_sections(hmg_gmsh_file *file, hmg_text text)
{
    hmg_gmsh_scanner *scanner = &file->scanner;
    /* Only UTF-16 needs decoding, and a binary file must not be touched. */
    if (text.size >= 2 &&
        (text.data[0] == '\0' || text.data[1] == '\0' || (unsigned char)text.data[0] >= 0xfe))
        HMG_TRY(hmg_decode_text(file->arena, scanner->name, &text, scanner->error));
    scanner->begin = text.data + (strncmp(text.data, "\xef\xbb\xbf", 3) == 0 ? 3 : 0);
    scanner->at = scanner->last = scanner->begin;
    scanner->end = text.data + text.size;

    while (hmg_scan_open_section(scanner))
        HMG_TRY(read_section(file));
    if (file->version == 0)
        return hmg_refuse_other_format(scanner);
    HMG_TRY(hmg_gmsh_resolve_groups(file));
    return check_contents(file, scanner->error);
}

static hmg_status scale_nodes(hmg_gmsh_file *file, double scale, hmg_error *error)
{
    for (hmg_offset i = 0; i < file->coordinates.count; i++) {
        double *coordinate = &file->coordinates.items[i];
        HMG_CHECK(isfinite(*coordinate * scale), error, HMG_BAD_INPUT,
                  "the coordinate %g is too large for -scale %g", *coordinate, scale);
        *coordinate *= scale;
    }
    return HMG_OK;
}

static hmg_status make_mesh(hmg_gmsh_file *file, hmg_mesh_changes changes, hmg_mesh *mesh, hmg_log *log,
                            hmg_error *error)
{
    hmg_element_list list = hmg_gmsh_list(file);
    hmg_status status = changes.scale != 0 ? scale_nodes(file, changes.scale, error) : HMG_OK;
    if (status == HMG_OK && changes.fuse)
        status = hmg_fuse_nodes(file->arena, &list, file->element_nodes.count, error);
    if (status == HMG_OK)
        status = hmg_mesh_from_elements(&list, file->dim, file->scanner.name, mesh, log, error);
    if (status == HMG_OK)
        status = hmg_mesh_warn_of_overlaps(mesh, file->scanner.name, changes.fuse, log, error);
    if (status == HMG_OK)
        status = hmg_gmsh_read_views(file, mesh, error);
    if (status != HMG_OK) {
        hmg_error_prefix(error, "%s: ", file->scanner.name);
        hmg_mesh_free(mesh);
        return status;
    }
    warn_of_omissions(file, log);
    return HMG_OK;
}

hmg_status hmg_mesh_parse_changed(const char *name, hmg_text text, hmg_mesh_changes changes, hmg_mesh *mesh,
                                  hmg_log *log, hmg_error *error)
{
    *mesh = (hmg_mesh){0};
    HMG_SCRATCH(scratch);
    hmg_gmsh_file file = {.scanner = {.name = name, .error = error}, .arena = &scratch};
    HMG_TRY(read_sections(&file, text));
    return make_mesh(&file, changes, mesh, log, error);
}

hmg_status hmg_mesh_parse(const char *name, hmg_text text, hmg_mesh *mesh, hmg_log *log, hmg_error *error)
{
    return hmg_mesh_parse_changed(name, text, (hmg_mesh_changes){0}, mesh, log, error);
}

hmg_status hmg_mesh_read(const char *path, hmg_mesh_changes changes, hmg_mesh *mesh, hmg_log *log,
                         hmg_error *error)
{
    *mesh = (hmg_mesh){0};
    HMG_SCRATCH(scratch);
    hmg_text text;
    HMG_TRY(hmg_read_file(&scratch, path, &text, error));
    return hmg_mesh_parse_changed(path, text, changes, mesh, log, error);
}

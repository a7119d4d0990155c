/* The solution for ParaView: an XML header, then each array as raw bytes. With pieces, each rank writes such
 * a file, and the first adds a list of them. */
#include "arrays.h"
#include "output/common/names.h"
#include "pieces.h"

static uint64_t array_bytes(const array *a, hmg_offset cells, hmg_offset nodes)
{
    return (uint64_t)(a->at_nodes ? nodes : cells) * a->components * a->type->size;
}

static uint64_t whole_array_bytes(const array *a)
{
    return array_bytes(a, a->source->file_cells, a->source->file_nodes);
}

static size_t encode_cell(const void *context, hmg_index cell, int thread, void *bytes)
{
    const array *a = context;
    const entry e = {a, a->source, &a->source->nodes[a->source->mesh->cell_shape[cell]], cell, thread};
    a->fill(&e, bytes);
    return array_bytes(a, 1, e.nodes->count);
}

/* What the numbers in `group` and `method` stand for: one small array each, such as "group clay" = 3. */
static void put_legend(FILE *stream, const source *s)
{
    static const char start[] =
        "      <DataArray type=\"Int32\" NumberOfTuples=\"1\" format=\"ascii\" Name=\"";
    fputs("    <FieldData>\n", stream);
    for (int g = 0; g < s->mesh->num_groups; g++) {
        const hmg_group *group = &s->mesh->groups[g];
        if (group->dim != s->mesh->dim || group->total == 0)
            continue;
        fprintf(stream, "%sgroup ", start);
        hmg_put_group(stream, s->mesh, group, HMG_FOR_XML);
        fprintf(stream, "\">%d</DataArray>\n", group->tag);
    }
    for (int method = 0; method < HMG_NUM_METHODS; method++)
        if (s->record->problem->method_count[method] > 0)
            fprintf(stream, "%smethod %s\">%d</DataArray>\n", start, hmg_method_name(method), method);
    fputs("    </FieldData>\n", stream);
}

static void put_opening(FILE *stream, const char *type)
{
    fprintf(stream,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<VTKFile type=\"%s\" version=\"1.0\" byte_order=\"%s\" header_type=\"UInt64\">\n"
            "  <%s>\n",
            type, __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "BigEndian" : "LittleEndian", type);
}

/* The element for array i of `count`, within that for its section. `prefix` is "P" in a list of pieces. */
static void put_array(FILE *stream, const char *prefix, const array *a, int i, int count,
                      const char *attributes)
{
    if (i == 0 || strcmp(a->section, a[-1].section) != 0)
        fprintf(stream, "      <%s%s%s>\n", prefix, a->section, i == 0 ? " Scalars=\"q\" Vectors=\"u\"" : "");
    fprintf(stream, "        <%sDataArray type=\"%s\" Name=\"%s\"", prefix, a->type->name, a->name);
    if (a->components > 1)
        fprintf(stream, " NumberOfComponents=\"%d\"", a->components);
    fprintf(stream, "%s/>\n", attributes);
    if (i == count - 1 || strcmp(a->section, a[1].section) != 0)
        fprintf(stream, "      </%s%s>\n", prefix, a->section);
}

/* Two things are for meshio's sake. It knows no version after 1.0. And it renumbers the offsets one by one,
 * each time taking the first array that has a given one; so the data come in the reverse order, or it could
 * take an array that it has just renumbered. */
static void put_header(FILE *stream, const source *s, int count, const array *arrays)
{
    put_opening(stream, "UnstructuredGrid");
    put_legend(stream, s);
    fprintf(stream, "    <Piece NumberOfPoints=\"%lld\" NumberOfCells=\"%lld\">\n", (long long)s->file_nodes,
            (long long)s->file_cells);
    uint64_t offset = 0;
    for (int i = 0; i < count; i++)
        offset += sizeof offset + whole_array_bytes(&arrays[i]);
    for (int i = 0; i < count; i++) {
        char attributes[64];
        offset -= sizeof offset + whole_array_bytes(&arrays[i]);
        snprintf(attributes, sizeof attributes, " format=\"appended\" offset=\"%llu\"",
                 (unsigned long long)offset);
        put_array(stream, "", &arrays[i], i, count, attributes);
    }
    fputs("    </Piece>\n  </UnstructuredGrid>\n  <AppendedData encoding=\"raw\">\n_", stream);
}

static hmg_status put_grid(hmg_file *file, const source *s, hmg_log *log, hmg_error *error)
{
    array arrays[MAX_ARRAYS];
    const int count = hmg_list_vtk_arrays(s, arrays);
    put_header(file->stream, s, count, arrays);
    for (int i = count - 1; i >= 0; i--) {
        const uint64_t bytes = whole_array_bytes(&arrays[i]);
        char stage[48];
        snprintf(stage, sizeof stage, "writing %.23s", arrays[i].name);
        const hmg_items cells = {s->mesh->num_cells, array_bytes(&arrays[i], 1, s->max_nodes), encode_cell,
                                 &arrays[i], stage};
        fwrite(&bytes, sizeof bytes, 1, file->stream);
        HMG_TRY(hmg_file_write_items(file, &cells, log, error));
    }
    fputs("\n  </AppendedData>\n</VTKFile>\n", file->stream);
    return hmg_file_flush(file, error);
}

/* ---- Pieces ---- */

/* cells: those of each rank. One without any has no piece. */
static hmg_status put_list(const char *path, const source *s, const hmg_collection *cells, hmg_file *file,
                           hmg_error *error)
{
    array arrays[MAX_ARRAYS];
    int count = hmg_list_vtk_arrays(s, arrays);
    while (strcmp(arrays[count - 1].section, "Cells") == 0)
        count--;
    HMG_TRY(hmg_file_open(path, file, error));
    put_opening(file->stream, "PUnstructuredGrid");
    for (int i = 0; i < count; i++)
        put_array(file->stream, "P", &arrays[i], i, count, "");
    for (int rank = 0; rank < cells->num_members; rank++) {
        char piece[PATH_MAX];
        if (((const hmg_index *)cells->items)[rank] == 0)
            continue;
        HMG_TRY(hmg_name_piece(path, rank, piece, error));
        fputs("    <Piece Source=\"", file->stream);
        hmg_put_name(file->stream, strrchr(piece, '/') ? strrchr(piece, '/') + 1 : piece, HMG_FOR_XML);
        fputs("\"/>\n", file->stream);
    }
    fputs("  </PUnstructuredGrid>\n</VTKFile>\n", file->stream);
    return hmg_file_flush(file, error);
}

static hmg_status put_piece(const char *name, const source *s, hmg_file *file, hmg_log *log, hmg_error *error)
{
    HMG_TRY(hmg_file_open(name, file, error));
    return put_grid(file, s, log, error);
}

/* No file replaces an earlier one until all are written. */
static hmg_status write_pieces(const char *path, source *s, hmg_log *log, hmg_error *error)
{
    char name[PATH_MAX];
    hmg_collection cells;
    HMG_FILE(piece);
    HMG_FILE(list);
    HMG_TRY(hmg_name_piece(path, hmg_rank(), name, error));
    HMG_TRY(hmg_collect(&s->arena, hmg_rank_count(), &s->mesh->num_cells, 1, sizeof s->mesh->num_cells,
                        &cells, error));
    const bool has_piece = s->mesh->num_cells > 0;
    HMG_TRY(hmg_agree(has_piece ? put_piece(name, s, &piece, log, error) : HMG_OK, error));
    HMG_TRY(hmg_agree(hmg_rank() == 0 ? put_list(path, s, &cells, &list, error) : HMG_OK, error));
    HMG_TRY(hmg_agree(has_piece ? hmg_file_commit(&piece, error) : HMG_OK, error));
    return hmg_rank() == 0 ? hmg_file_commit(&list, error) : HMG_OK;
}

hmg_status hmg_write_vtu(const char *path, const hmg_record *record, hmg_log *log, hmg_error *error)
{
    __attribute__((cleanup(hmg_vtk_source_free))) source s = {0};
    HMG_TRY(hmg_vtk_source_create(record, !hmg_has_pieces(path), &s, error));
    if (hmg_has_pieces(path))
        return write_pieces(path, &s, log, error);
    HMG_FILE(file);
    HMG_TRY(hmg_file_open_jointly(path, &file, error));
    HMG_TRY(put_grid(&file, &s, log, error));
    return hmg_file_commit(&file, error);
}

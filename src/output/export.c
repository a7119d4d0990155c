/* The trace system for other solvers, in PETSc's binary format and in Matrix Market's. A is never formed:
 * each face's rows are summed from its cells as they are written. */
#include "export.h"
#include "hmg/output.h"

#include <endian.h>
#include <string.h>

static const char stage[] = "exporting the system";

hmg_status hmg_export_name_files(const char *path, hmg_export_names *names, hmg_error *error)
{
    static const char *const infixes[] = {"", "_b", "_x"};
    const bool is_matrix_market = hmg_has_suffix(path, ".mtx");
    HMG_CHECK(is_matrix_market || hmg_has_suffix(path, ".petsc"), error, HMG_BAD_INPUT,
              "-export %s: the name chooses the format. End it in .petsc or .mtx.", path);
    const char *suffix = strrchr(path, '.');
    const int count = names->count = is_matrix_market ? HMG_LENGTH(infixes) : 1;
    for (int i = 0; i < count; i++) {
        const int length =
            snprintf(names->paths[i], PATH_MAX, "%.*s%s%s", (int)(suffix - path), path, infixes[i], suffix);
        HMG_CHECK(length < PATH_MAX, error, HMG_BAD_INPUT, "-export: the name is too long. Shorten it.");
    }
    return HMG_OK;
}

/* ---- The rows of one face ---- */

/* Each thread's space for them. */
typedef struct {
    int height, width;
    hmg_index first_row;
    int num_neighbours;
    hmg_index *neighbours; /* [num_neighbours] */
    hmg_index *columns;    /* [width] ascending */
    double *values;        /* [height][width] */
} face_rows;

typedef struct {
    const hmg_dtn *dtn;
    hmg_offset nonzeros;
    size_t max_entries; /* in the rows of any one face */
    face_rows *rows;    /* [threads] */
    hmg_log *log;
} matrix_source;

static face_rows *find_pattern(const matrix_source *matrix, hmg_index face, int thread)
{
    const hmg_skeleton *skeleton = matrix->dtn->skeleton;
    face_rows *rows = &matrix->rows[thread];
    const int height = hmg_face_size(skeleton, face);
    const int count = height > 0 ? hmg_face_neighbours(skeleton, face, rows->neighbours) : 0;
    int width = 0;
    for (int n = 0; n < count; n++)
        for (hmg_offset j = skeleton->face_start[rows->neighbours[n]];
             j < skeleton->face_start[rows->neighbours[n] + 1]; j++)
            rows->columns[width++] = (hmg_index)j;
    rows->height = height;
    rows->width = width;
    rows->first_row = (hmg_index)skeleton->face_start[face];
    rows->num_neighbours = count;
    return rows;
}

static const face_rows *find_values(const matrix_source *matrix, hmg_index face, int thread)
{
    face_rows *rows = find_pattern(matrix, face, thread);
    if (rows->height > 0)
        hmg_dtn_block_row(matrix->dtn, face, rows->num_neighbours, rows->neighbours, rows->values,
                          rows->width);
    return rows;
}

static hmg_status matrix_source_create(hmg_arena *arena, const hmg_dtn *dtn, hmg_log *log,
                                       matrix_source *matrix, hmg_error *error)
{
    const int max_width = 2 * dtn->skeleton->max_cell_size;
    *matrix = (matrix_source){
        .dtn = dtn, .max_entries = (size_t)dtn->skeleton->max_face_size * max_width, .log = log};
    HMG_NEW(arena, matrix->rows, hmg_thread_count(), error);
    for (int thread = 0; thread < hmg_thread_count(); thread++) {
        HMG_NEW(arena, matrix->rows[thread].neighbours, max_width, error);
        HMG_NEW(arena, matrix->rows[thread].columns, max_width, error);
        HMG_NEW(arena, matrix->rows[thread].values, (hmg_offset)matrix->max_entries, error);
    }
    for (hmg_index face = 0; face < dtn->skeleton->num_faces; face++) {
        const face_rows *rows = find_pattern(matrix, face, 0);
        matrix->nonzeros += rows->height * rows->width;
    }
    return HMG_OK;
}

/* ---- PETSc: A by rows, then b, then x, with big-endian 32-bit integers and doubles ---- */

enum { PETSC_MATRIX = 1211216, PETSC_VECTOR = 1211214 };

static size_t put_int32(unsigned char *bytes, int32_t value)
{
    const uint32_t bits = htobe32((uint32_t)value);
    memcpy(bytes, &bits, sizeof bits);
    return sizeof bits;
}

static size_t put_double(unsigned char *bytes, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits = htobe64(bits);
    memcpy(bytes, &bits, sizeof bits);
    return sizeof bits;
}

static size_t petsc_row_lengths(const void *context, hmg_index face, int thread, void *bytes)
{
    const face_rows *rows = find_pattern(context, face, thread);
    size_t length = 0;
    for (int i = 0; i < rows->height; i++)
        length += put_int32((unsigned char *)bytes + length, rows->width);
    return length;
}

static size_t petsc_columns(const void *context, hmg_index face, int thread, void *bytes)
{
    const face_rows rows = *find_pattern(context, face, thread);
    size_t length = 0;
    for (int i = 0; i < rows.height; i++)
        for (int j = 0; j < rows.width; j++)
            length += put_int32((unsigned char *)bytes + length, rows.columns[j]);
    return length;
}

static size_t petsc_values(const void *context, hmg_index face, int thread, void *bytes)
{
    const face_rows rows = *find_values(context, face, thread);
    size_t length = 0;
    for (int i = 0; i < rows.height * rows.width; i++)
        length += put_double((unsigned char *)bytes + length, rows.values[i]);
    return length;
}

static size_t petsc_vector_entry(const void *context, hmg_index i, int thread, void *bytes)
{
    (void)thread;
    return put_double(bytes, ((const double *)context)[i]);
}

static void petsc_header(FILE *stream, int count, const int32_t *fields)
{
    for (int i = 0; i < count; i++) {
        unsigned char bytes[4];
        fwrite(bytes, 1, put_int32(bytes, fields[i]), stream);
    }
}

static hmg_status write_petsc(const char *path, const matrix_source *matrix, const double *const vectors[2],
                              hmg_error *error)
{
    HMG_CHECK(matrix->nonzeros <= INT32_MAX, error, HMG_BAD_INPUT,
              "-export %s: A has %lld nonzeros, and PETSc's format holds %d. Export to .mtx instead.", path,
              (long long)matrix->nonzeros, INT32_MAX);
    const hmg_index n = (hmg_index)hmg_unknowns(matrix->dtn->skeleton),
                    faces = matrix->dtn->skeleton->num_faces;
    const hmg_items parts[] = {
        {faces, 4 * (size_t)matrix->dtn->skeleton->max_face_size, petsc_row_lengths, matrix, stage},
        {faces, 4 * matrix->max_entries, petsc_columns, matrix, stage},
        {faces, 8 * matrix->max_entries, petsc_values, matrix, stage},
    };
    HMG_FILE(file);
    HMG_TRY(hmg_file_open(path, &file, error));
    petsc_header(file.stream, 4, (int32_t[]){PETSC_MATRIX, n, n, (int32_t)matrix->nonzeros});
    for (int i = 0; i < HMG_LENGTH(parts); i++)
        HMG_TRY(hmg_file_write_items(&file, &parts[i], matrix->log, error));
    for (int i = 0; i < 2; i++) {
        petsc_header(file.stream, 2, (int32_t[]){PETSC_VECTOR, n});
        HMG_TRY(hmg_file_write_items(&file, &(hmg_items){n, 8, petsc_vector_entry, vectors[i], stage},
                                     matrix->log, error));
    }
    return hmg_file_commit(&file, error);
}

/* ---- Matrix Market: text, counted from 1; of a symmetric matrix, the lower triangle ---- */

enum { LINE_BYTES = 48 }; /* two indices of 10 digits, a number of 24, three separators and a zero */

static size_t market_rows(const void *context, hmg_index face, int thread, void *bytes)
{
    const matrix_source *matrix = context;
    const face_rows *rows = find_values(matrix, face, thread);
    size_t length = 0;
    for (int i = 0; i < rows->height; i++)
        for (int j = 0; j < rows->width; j++)
            if (!matrix->dtn->symmetric || rows->columns[j] <= rows->first_row + i)
                length +=
                    snprintf((char *)bytes + length, LINE_BYTES, "%d %d %.17g\n", rows->first_row + i + 1,
                             rows->columns[j] + 1, rows->values[i * rows->width + j]);
    return length;
}

static size_t market_vector_entry(const void *context, hmg_index i, int thread, void *bytes)
{
    (void)thread;
    return snprintf(bytes, LINE_BYTES, "%.17g\n", ((const double *)context)[i]);
}

/* No file replaces an earlier one until all three are written. */
static hmg_status write_matrix_market(const hmg_export_names *names, const matrix_source *matrix,
                                      const double *const vectors[2], hmg_error *error)
{
    const hmg_dtn *dtn = matrix->dtn;
    const hmg_index n = (hmg_index)hmg_unknowns(dtn->skeleton);
    HMG_FILE(a_file);
    HMG_FILE(b_file);
    HMG_FILE(x_file);
    hmg_file *files[] = {&a_file, &b_file, &x_file};
    for (int i = 0; i < HMG_LENGTH(files); i++) {
        HMG_TRY(hmg_file_open(names->paths[i], files[i], error));
        hmg_items items = {dtn->skeleton->num_faces, LINE_BYTES * matrix->max_entries, market_rows, matrix,
                           stage};
        if (i == 0) {
            fprintf(files[i]->stream, "%%%%MatrixMarket matrix coordinate real %s\n%d %d %lld\n",
                    dtn->symmetric ? "symmetric" : "general", n, n,
                    (long long)(dtn->symmetric ? (matrix->nonzeros + n) / 2 : matrix->nonzeros));
        } else {
            fprintf(files[i]->stream, "%%%%MatrixMarket matrix array real general\n%d 1\n", n);
            items = (hmg_items){n, LINE_BYTES, market_vector_entry, vectors[i - 1], stage};
        }
        HMG_TRY(hmg_file_write_items(files[i], &items, matrix->log, error));
    }
    for (int i = 0; i < HMG_LENGTH(files); i++)
        HMG_TRY(hmg_file_commit(files[i], error));
    return HMG_OK;
}

hmg_status hmg_export_system(const char *path, const hmg_trace_system *system, const hmg_trace_loads *loads,
                             hmg_traces traces, hmg_log *log, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_export_names names;
    HMG_TRY(hmg_export_name_files(path, &names, error));

    const hmg_offset unknowns = hmg_unknowns(&system->space->skeleton);
    double *b = NULL, *x = NULL;
    HMG_NEW(&scratch, b, unknowns, error);
    HMG_NEW(&scratch, x, unknowns, error);
    hmg_trace_right_hand_side(system, loads, b);
    for (hmg_offset i = 0; i < unknowns; i++)
        x[i] = traces.base[i] + traces.rest[i];
    hmg_nodal_vectors(system->space, HMG_LOADS_TO_NODES, 1, b);
    hmg_nodal_vectors(system->space, HMG_TRACES_TO_NODES, 1, x);

    hmg_dtn nodal;
    matrix_source matrix;
    HMG_TRY(hmg_nodal_matrices(&scratch, system, false, &nodal, error));
    HMG_TRY(matrix_source_create(&scratch, &nodal, log, &matrix, error));
    const double *const vectors[2] = {b, x};
    return names.count == 1 ? write_petsc(path, &matrix, vectors, error)
                            : write_matrix_market(&names, &matrix, vectors, error);
}

/* The trace system for other solvers, in PETSc's binary format and in Matrix Market's. */
#include "export.h"
#include "hmg/output.h"
#include "rows.h"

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

/* What this rank has of the system. */
typedef struct {
    matrix_source matrix;
    hmg_index length;
    const double *vectors[2]; /* [length] b and x, without the copies */
    hmg_log *log;
} system_source;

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
    const face_rows rows = hmg_find_rows(context, face, false, thread);
    size_t length = 0;
    for (int i = 0; i < rows.height; i++)
        length += put_int32((unsigned char *)bytes + length, rows.width);
    return length;
}

static size_t petsc_columns(const void *context, hmg_index face, int thread, void *bytes)
{
    const face_rows rows = hmg_find_rows(context, face, false, thread);
    size_t length = 0;
    for (int i = 0; i < rows.height; i++)
        for (int j = 0; j < rows.width; j++)
            length += put_int32((unsigned char *)bytes + length, (int32_t)rows.columns[j]);
    return length;
}

static size_t petsc_values(const void *context, hmg_index face, int thread, void *bytes)
{
    const face_rows rows = hmg_find_rows(context, face, true, thread);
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

static hmg_status write_petsc(const char *path, const system_source *system, hmg_error *error)
{
    const matrix_source *matrix = &system->matrix;
    HMG_CHECK(matrix->nonzeros <= INT32_MAX, error, HMG_BAD_INPUT,
              "-export %s: A has %lld nonzeros, and PETSc's format holds %d. Export to .mtx instead.", path,
              (long long)matrix->nonzeros, INT32_MAX);
    const hmg_index n = (hmg_index)matrix->dtn->skeleton->whole.unknowns,
                    faces = matrix->dtn->skeleton->num_faces;
    const hmg_items parts[] = {
        {faces, 4 * (size_t)matrix->dtn->skeleton->max_face_size, petsc_row_lengths, matrix, stage},
        {faces, 4 * matrix->max_entries, petsc_columns, matrix, stage},
        {faces, 8 * matrix->max_entries, petsc_values, matrix, stage},
    };
    HMG_FILE(file);
    HMG_TRY(hmg_file_open_jointly(path, &file, error));
    petsc_header(file.stream, 4, (int32_t[]){PETSC_MATRIX, n, n, (int32_t)matrix->nonzeros});
    for (int i = 0; i < HMG_LENGTH(parts); i++)
        HMG_TRY(hmg_file_write_items(&file, &parts[i], system->log, error));
    for (int i = 0; i < 2; i++) {
        petsc_header(file.stream, 2, (int32_t[]){PETSC_VECTOR, n});
        HMG_TRY(hmg_file_write_items(
            &file, &(hmg_items){system->length, 8, petsc_vector_entry, system->vectors[i], stage},
            system->log, error));
    }
    return hmg_file_commit(&file, error);
}

/* ---- Matrix Market: text, counted from 1; of a symmetric matrix, the lower triangle ---- */

enum { LINE_BYTES = 66 }; /* two indices of 19 digits, a number of 24, three separators and a zero */

static size_t market_rows(const void *context, hmg_index face, int thread, void *bytes)
{
    const matrix_source *matrix = context;
    const face_rows rows = hmg_find_rows(matrix, face, true, thread);
    size_t length = 0;
    for (int i = 0; i < rows.height; i++)
        for (int j = 0; j < rows.width; j++)
            if (!matrix->dtn->symmetric || rows.columns[j] <= rows.first_row + i)
                length += snprintf((char *)bytes + length, LINE_BYTES, "%lld %lld %.17g\n",
                                   (long long)rows.first_row + i + 1, (long long)rows.columns[j] + 1,
                                   rows.values[i * rows.width + j]);
    return length;
}

static size_t market_vector_entry(const void *context, hmg_index i, int thread, void *bytes)
{
    (void)thread;
    return snprintf(bytes, LINE_BYTES, "%.17g\n", ((const double *)context)[i]);
}

/* No file replaces an earlier one until all three are written. */
static hmg_status write_matrix_market(const hmg_export_names *names, const system_source *system,
                                      hmg_error *error)
{
    const matrix_source *matrix = &system->matrix;
    const hmg_dtn *dtn = matrix->dtn;
    const long long n = dtn->skeleton->whole.unknowns;
    HMG_FILE(a_file);
    HMG_FILE(b_file);
    HMG_FILE(x_file);
    hmg_file *files[] = {&a_file, &b_file, &x_file};
    for (int i = 0; i < HMG_LENGTH(files); i++) {
        HMG_TRY(hmg_file_open_jointly(names->paths[i], files[i], error));
        hmg_items items = {dtn->skeleton->num_faces, LINE_BYTES * matrix->max_entries, market_rows, matrix,
                           stage};
        if (i == 0) {
            fprintf(files[i]->stream, "%%%%MatrixMarket matrix coordinate real %s\n%lld %lld %lld\n",
                    dtn->symmetric ? "symmetric" : "general", n, n,
                    (long long)(dtn->symmetric ? (matrix->nonzeros + n) / 2 : matrix->nonzeros));
        } else {
            fprintf(files[i]->stream, "%%%%MatrixMarket matrix array real general\n%lld 1\n", n);
            items =
                (hmg_items){system->length, LINE_BYTES, market_vector_entry, system->vectors[i - 1], stage};
        }
        HMG_TRY(hmg_file_write_items(files[i], &items, system->log, error));
    }
    for (int i = 0; i < HMG_LENGTH(files); i++)
        HMG_TRY(hmg_file_commit(files[i], error));
    return HMG_OK;
}

/* Returns the length that is left. */
static hmg_index drop_copies(const hmg_skeleton *skeleton, double *vector)
{
    hmg_index length = 0;
    for (hmg_index f = 0; f < skeleton->num_faces; f++)
        for (int j = 0; j < hmg_face_size(skeleton, f) && !hmg_is_copy(&skeleton->shared, f); j++)
            vector[length++] = vector[skeleton->face_start[f] + j];
    return length;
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
    system_source source = {
        .length = drop_copies(&system->space->skeleton, b), .vectors = {b, x}, .log = log};
    drop_copies(&system->space->skeleton, x);
    HMG_TRY(hmg_nodal_matrices(&scratch, system, false, &nodal, error));
    HMG_TRY(hmg_matrix_source_create(&scratch, &nodal, &source.matrix, error));
    return names.count == 1 ? write_petsc(path, &source, error) : write_matrix_market(&names, &source, error);
}

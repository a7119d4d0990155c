/* The names of the files that one export writes. */
#ifndef HMG_OUTPUT_EXPORT_H
#define HMG_OUTPUT_EXPORT_H

#include "output/common/file.h"

typedef struct {
    int count;                                /* one for PETSc; three for Matrix Market */
    char paths[HMG_MAX_OPEN_FILES][PATH_MAX]; /* of A, b and x */
} hmg_export_names;

/* Refuses a path that names neither format. */
hmg_status hmg_export_name_files(const char *path, hmg_export_names *names, hmg_error *error);

#endif

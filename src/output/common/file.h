/* An output file that takes its name only once it is complete. */
#ifndef HMG_OUTPUT_FILE_H
#define HMG_OUTPUT_FILE_H

#include "hmg/parallel.h"

#include <limits.h>

enum { HMG_MAX_OPEN_FILES = 3 }; /* at one time: A, b and x */

typedef struct {
    const char *path; /* as the user named it, for messages */
    FILE *stream;
    char target[PATH_MAX];    /* `path` with its links followed; empty for what is written directly */
    char temporary[PATH_MAX]; /* beside the target; empty once nothing is left to remove */
    bool is_anonymous;        /* the data have no name yet, so they vanish however the process ends */
    bool is_joint;
} hmg_file;

/* "-" is standard output. The file must not move afterwards. On failure too, the caller discards. */
hmg_status hmg_file_open(const char *path, hmg_file *file, hmg_error *error);

/* The same for one file of all ranks. The first writes it, with the items of the others. Whatever else they
 * put into their streams is dropped. */
hmg_status hmg_file_open_jointly(const char *path, hmg_file *file, hmg_error *error);

/* Fails if anything written so far was lost. */
hmg_status hmg_file_flush(hmg_file *file, hmg_error *error);

/* Closes the file, and puts it in the place of any earlier one. */
hmg_status hmg_file_commit(hmg_file *file, hmg_error *error);

/* Forgets a file that was not committed. Safe on any other, and on a zeroed one. */
void hmg_file_discard(hmg_file *file);

/* A file that is discarded on every way out of the enclosing block. */
#define HMG_FILE(name) __attribute__((cleanup(hmg_file_discard))) hmg_file name = {0}

/* Finds what would stop hmg_file_open, and changes nothing. */
hmg_status hmg_file_probe(const char *path, hmg_error *error);

/* Whether both paths lead to one regular file, which need not exist yet. */
bool hmg_same_file(const char *first, const char *second);

/* Whether the path ends in `suffix`, in any letter case. */
bool hmg_has_suffix(const char *path, const char *suffix);

/* ---- Long arrays ---- */

typedef struct {
    hmg_index count;
    size_t max_bytes; /* of one item */
    /* Writes an item and returns its length. If items are arrays of one type, `bytes` is aligned for it. */
    size_t (*encode)(const void *context, hmg_index item, int thread, void *bytes);
    const void *context;
    const char *stage; /* for the progress line */
} hmg_items;

/* Encodes the items on all threads, some megabytes at a time, and writes them in order. In a joint file it
 * is collective, and each rank's items follow those of the one before. */
hmg_status hmg_file_write_items(hmg_file *file, const hmg_items *items, hmg_log *log, hmg_error *error);

#endif

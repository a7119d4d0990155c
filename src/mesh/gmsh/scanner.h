/* Reads the numbers of a Gmsh file, as text or in binary.
 *
 * The first failure sticks: it moves the scanner to the end of the file, and every later read gives zero. So
 * a caller reads a whole record, and then looks at `status` once. */
#ifndef HMG_MESH_GMSH_SCANNER_H
#define HMG_MESH_GMSH_SCANNER_H

#include "hmg/base.h"

typedef struct {
    const char *name;        /* the file's, for messages */
    const char *begin, *end; /* its bytes; *end is zero, but after a section that is set aside */
    const char *at, *last;   /* the next byte, and the start of what was last read */
    char section[64];        /* the one being read, without its $; empty between sections */
    const char *counted;     /* a place up to which lines have been counted, or NULL */
    long long lines_before;  /* that place */
    bool is_binary;          /* numbers are now in binary */
    bool has_binary;         /* some of the file is, so that lines cannot be counted */
    bool is_swapped;         /* in the other byte order */
    int size_width;          /* the bytes of a binary size_t */
    hmg_status status;
    hmg_error *error;
} hmg_gmsh_scanner;

static inline bool hmg_scan_is_space(char c)
{
    return (unsigned char)c <= ' ';
}

/* Fails with the file's name and the place of what was last read. If the section is never closed, the message
 * says instead that the file is truncated. Returns the status. */
hmg_status hmg_scan_fail(hmg_gmsh_scanner *scanner, const char *format, ...) HMG_PRINTF(2, 3);

/* The format's types `int`, `size_t` and `double`. A real must be finite. */
int32_t hmg_scan_int(hmg_gmsh_scanner *scanner);
int64_t hmg_scan_size(hmg_gmsh_scanner *scanner);
double hmg_scan_real(hmg_gmsh_scanner *scanner);

/* A value of a view: NaN for one that is not finite, which is how writers mark a gap. */
double hmg_scan_datum(hmg_gmsh_scanner *scanner);

/* Passes over `count` numbers that are `width` bytes each in binary, whatever their values. */
void hmg_scan_skip(hmg_gmsh_scanner *scanner, int64_t count, int width);

/* Reads record `index` of a run. Other threads may be reading others, each with a scanner of its own. */
typedef void (*hmg_record_reader)(hmg_gmsh_scanner *scanner, const void *context, int64_t index);

/* Reads `count` records of `numbers` numbers each. A failure is that of the first record to fail. */
hmg_status hmg_scan_records(hmg_gmsh_scanner *scanner, int64_t count, int numbers, hmg_record_reader read,
                            const void *context);

/* Returns `count` if the rest of the file has room for that many `things` of `numbers` numbers each. */
int64_t hmg_scan_check_count(hmg_gmsh_scanner *scanner, int64_t count, int numbers, const char *things);

/* Passes over white space, and returns the byte after it. */
char hmg_scan_peek(hmg_gmsh_scanner *scanner);

/* Passes over the rest of the line, and returns the line's end. */
const char *hmg_scan_end_line(hmg_gmsh_scanner *scanner);

/* Moves past the next line that starts with $, and sets `section`. Returns false if there is none. */
bool hmg_scan_open_section(hmg_gmsh_scanner *scanner);

/* Moves past the section's closing line, which must come next unless `skip_rest` is set. */
hmg_status hmg_scan_close_section(hmg_gmsh_scanner *scanner, bool skip_rest);

/* Moves past the open section, and gives a scanner that reads it and nothing after it. */
hmg_status hmg_scan_set_aside(hmg_gmsh_scanner *scanner, hmg_gmsh_scanner *aside);

#endif

/* Permeability files: K on a grid of boxes, and how those boxes lie over a mesh. */
#ifndef HMG_PERMEABILITY_H
#define HMG_PERMEABILITY_H

#include "hmg/base.h"
#include "hmg/mesh.h"
#include "hmg/parse.h"

enum { HMG_MAX_INCLUDE_DEPTH = 16, HMG_MAX_INCLUDES = 1000 };

/* The cells that take their K from a file. */
typedef struct {
    double least, most;      /* of K in those that are active; NaN if there are none */
    hmg_offset num_inactive; /* like those, on all ranks */
    bool *is_inactive; /* [num_cells] lasts as long as the problem, which is of no other use if any is */
} hmg_kappa_usage;

/* What the user says of a file. */
typedef struct {
    const char *path;                  /* NULL if there is none */
    bool dims_are_given;               /* the file's own must agree with `dims`; otherwise its own hold */
    int num_dims;                      /* 2 or 3; 0 if only the file can tell */
    int64_t dims[3];                   /* the third is 1 if there are two */
    int64_t first_layer, layers;       /* counted from 0; no layers stands for all */
    double scale;                      /* on every value; 0 stands for 1 */
    const char *columns;               /* those that hold K, as the user named them; or NULL */
    const struct hmg_overlay *overlay; /* the file on the mesh, which a problem needs */
    hmg_kappa_usage *usage;            /* which a problem fills */
} hmg_kappa_file;

/* What the file says. */
typedef struct {
    int num_dims;
    int64_t dims[3];
    hmg_offset num_boxes;
    /* [num_boxes] kx, ky and kz, x fastest; NULL for one that the file lacks. They are zero in an inactive
     * box, and NaN in one that was left out. */
    double *along[3];
    bool is_pair;              /* two directions, whichever they are, stand for the two of a 2D mesh */
    double *widths[3];         /* [dims[d]] of the boxes along each axis; NULL where they are even */
    double lower[2], upper[2]; /* the place of a raster; zero for other files */
    hmg_phrase layout;         /* how the file was read, for a person */
    int num_includes;
    const char **includes; /* [num_includes] the paths of the other files that were read */
} hmg_permeability;

/* All that the field points to lies in the arena. */
hmg_status hmg_permeability_read(hmg_arena *arena, const hmg_kappa_file *file, hmg_log *log,
                                 hmg_permeability *field, hmg_error *error);

/* "60x220x85". */
hmg_phrase hmg_describe_dims(int num_dims, const int64_t dims[3]);

/* The boxes, stretched over the bounding box that a mesh had when this was made. */
typedef struct hmg_overlay {
    const hmg_kappa_file *file;
    const hmg_permeability *field;
    double lower[3], upper[3];
    int64_t first[3], count[3]; /* the boxes in use, along each axis of the file */
    int axis[3];                /* the file's axis for each of the mesh's */
    double *ends[3];  /* [count] for each axis of the mesh: where each box ends, up to 1; NULL if even */
    int components;   /* of K: 1, or the mesh's dimension */
    int direction[3]; /* [components] places in field->along */
} hmg_overlay;

/* Collective. */
hmg_status hmg_overlay_create(hmg_arena *arena, const hmg_kappa_file *file, const hmg_permeability *field,
                              const hmg_mesh *mesh, hmg_log *log, hmg_overlay *overlay, hmg_error *error);

/* kappa [components]: the scaled values of the box that holds the cell's centroid, which are all positive, or
 * all zero if it is inactive. Thread-safe. */
hmg_status hmg_overlay_sample(const hmg_overlay *overlay, const hmg_mesh *mesh, hmg_index cell, double *kappa,
                              hmg_error *error);

/* What a run made of the file. */
typedef struct {
    const char *path; /* NULL if there is none */
    hmg_phrase layout;
    int num_dims;
    int64_t dims[3];
    char components[16];       /* "k", or as in "[kx, kz]" */
    double least, most;        /* of K in the cells that take it from the file; NaN if none does */
    hmg_offset inactive_boxes; /* of those in use */
    hmg_offset inactive_cells; /* taken out of the mesh */
} hmg_kappa_report;

/* All but what depends on the cells. */
hmg_kappa_report hmg_overlay_describe(const hmg_overlay *overlay);

#endif

/* The arrays of a VTU file, and how each cell's part of them is computed. */
#ifndef HMG_OUTPUT_VTK_ARRAYS_H
#define HMG_OUTPUT_VTK_ARRAYS_H

#include "hmg/output.h"

typedef struct {
    int count;
    double *reference; /* [count][3] */
    hmg_sampler *sampler;
} shape_nodes;

typedef struct {
    const hmg_record *record;
    const hmg_mesh *mesh;
    shape_nodes nodes[HMG_NUM_SHAPES];
    int degree, max_nodes;
    hmg_offset *node_start;       /* [num_cells + 1] */
    const hmg_group **cell_group; /* [num_cells] NULL for a cell in no group */
    hmg_evaluator **evaluators;   /* [threads] */
    hmg_offset file_cells, file_nodes;
    hmg_offset first_node; /* of this rank, in the file */
    hmg_arena arena;
} source;

/* For one file of all ranks, which is collective, or for this rank's own. On failure too, the caller frees.
 */
hmg_status hmg_vtk_source_create(const hmg_record *record, bool is_joint, source *s, hmg_error *error);
void hmg_vtk_source_free(source *s);

typedef struct {
    const char *name;
    int size;
} value_type;

typedef struct array array;

/* One cell of one array, and the thread that is to compute it. */
typedef struct {
    const array *array;
    const source *source;
    const shape_nodes *nodes;
    hmg_index cell;
    int thread;
} entry;

struct array {
    const char *section; /* the XML element around it */
    char name[24];
    const value_type *type;
    int components;
    bool at_nodes; /* else it has one value a cell */
    void (*fill)(const entry *e, void *values);
    int level; /* of the macro-elements */
    const source *source;
};

enum { MAX_ARRAYS = 10 + HMG_MAX_LEVELS };

/* In the order of the header. Returns their number. */
int hmg_list_vtk_arrays(const source *s, array arrays[MAX_ARRAYS]);

#endif

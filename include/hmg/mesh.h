/* Meshes in 2D and 3D: reference shapes, topology, geometry maps, grids, refinement and Gmsh files.
 *
 * Points always have three coordinates, of which the last is zero in 2D. A "face" has dimension dim - 1,
 * so it is an edge in 2D. Physical coordinates are relative to hmg_mesh.origin throughout, and
 * hmg_mesh_user_point gives the user's.
 *
 * A mesh may be spread over the ranks, each with a run of its cells. Whatever changes such a mesh is
 * collective.
 */
#ifndef HMG_MESH_H
#define HMG_MESH_H

#include "hmg/parallel.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* ---- Reference shapes ---- */

/* Vertices come in Gmsh's order, scaled to [0, 1]:
 *   segment        0, 1
 *   triangle       (0,0) (1,0) (0,1)
 *   quadrilateral  (0,0) (1,0) (1,1) (0,1)
 *   tetrahedron    (0,0,0) (1,0,0) (0,1,0) (0,0,1)
 *   hexahedron     the quadrilateral at z = 0, then at z = 1
 *   prism          the triangle at z = 0, then at z = 1
 *   pyramid        the quadrilateral at z = 0, then (0,0,1): the points with 0 <= x, y <= 1 - z */
typedef enum {
    HMG_POINT,
    HMG_SEGMENT,
    HMG_TRIANGLE,
    HMG_QUADRILATERAL,
    HMG_TETRAHEDRON,
    HMG_HEXAHEDRON,
    HMG_PRISM,
    HMG_PYRAMID,
    HMG_NUM_SHAPES
} hmg_shape;

enum {
    HMG_MAX_CELL_VERTICES = 8,
    HMG_MAX_CELL_EDGES = 12,
    HMG_MAX_CELL_FACES = 6,
    HMG_MAX_FACE_VERTICES = 4,
    HMG_MAX_ORIENTATIONS = 8, /* codes run to 2 on a segment, 6 on a triangle and 8 on a quadrilateral */
    HMG_MAX_GEOMETRY_ORDER = 5,
    HMG_MAX_CELLS = 300000000 /* on a rank; the faces of that many hexahedra still fit an hmg_index */
};

typedef struct {
    hmg_shape shape;
    int vertices[HMG_MAX_FACE_VERTICES]; /* the cell's local vertices, anticlockwise seen from outside */
    double normal[3];                    /* outward, of unit length */
    double scale; /* the face's measure in the reference cell over that of the face's own reference shape */
} hmg_shape_face;

typedef struct {
    const char *name, *plural;
    int dim, num_vertices, num_edges, num_faces;
    bool is_simplex;
    double measure, centroid[3];
    double vertices[HMG_MAX_CELL_VERTICES][3];
    int edges[HMG_MAX_CELL_EDGES][2]; /* in Gmsh's order */
    hmg_shape_face faces[HMG_MAX_CELL_FACES];
} hmg_shape_info;

extern const hmg_shape_info hmg_shapes[HMG_NUM_SHAPES];

/* Each face of a mesh has a reference shape and a vertex order of its own, which both its cells use. This is
 * the cell's local vertex that is vertex `k` of the face. */
int hmg_shape_face_vertex(hmg_shape shape, int local_face, int orientation, int k);

/* Maps face_points [count][3], on the face's own reference shape, to cell_points [count][3] in the reference
 * cell. The map is affine, and the two cells of a face reach the same physical point. */
void hmg_shape_face_to_cell(hmg_shape shape, int local_face, int orientation, int count,
                            const double *face_points, double *cell_points);

/* ---- The mesh ---- */

/* A Gmsh physical group, or a side of a grid. An entity may be in several groups, or in none. */
typedef struct {
    int dim;          /* the mesh's for cells, one less for faces; groups below that have no members */
    int tag;          /* positive, and unique within a dimension */
    char *name;       /* any bytes; NULL if the group has only a number */
    hmg_offset total; /* its members on all ranks; can be zero */
    hmg_index size;
    hmg_index *members; /* [size] cells or faces, ascending; faces may be interior */
    const char
        *why_empty; /* if it is empty: the cause and the cure, to follow "it has no faces: "; or NULL */
} hmg_group;

/* A view in a Gmsh file: all its sections of $ElementData or $NodeData under one name. */
typedef struct {
    const char *name;   /* any bytes; empty if the file gives none */
    bool at_nodes;      /* else it has one value a cell */
    int num_components; /* Gmsh's are 1, 3 or 9 */
    const char *fault;  /* why it cannot be used, such as damage or several time steps; else NULL */
    hmg_offset count;
    int64_t *places; /* [count] elements by their tags, or nodes by their places in the file */
    double *values;  /* [count][num_components] */
} hmg_field;

/* A uniform mesh of the box from 0 to `size`. Each box is one cell, two triangles or six tetrahedra. */
typedef struct {
    hmg_shape shape;   /* triangle, quadrilateral, tetrahedron or hexahedron */
    int64_t counts[3]; /* boxes each way; the third is ignored in 2D */
    double size[3];
} hmg_grid;

/* Every cell is positively oriented. Any contiguous range of cells is a compact patch, and faces are numbered
 * in the order in which the cells first touch them.
 *
 * On a spread mesh the counts and arrays are this rank's. The groups, the parts, max_order and all that
 * follows the parts describe the whole. */
typedef struct {
    int dim;
    hmg_index num_vertices, num_cells, num_faces, num_boundary_faces;
    hmg_index shape_count[HMG_NUM_SHAPES]; /* cells of each shape */
    int max_order;                         /* the largest cell_order */

    hmg_sharing shared; /* the faces whose second cell is another rank's */
    struct {
        hmg_offset num_cells, shape_count[HMG_NUM_SHAPES];
    } whole;

    /* The user's coordinate axes[d] is origin[d] + ours[d]. The axes are 0, 1, 2, but 0, 2, 1 for a 2D mesh
     * of constant y, and 1, 2, 0 for one of constant x. So origin[2] is always the plane of a 2D mesh. */
    int axes[3];
    double origin[3];
    double *vertices; /* [num_vertices][3] */

    uint8_t *cell_shape;           /* [num_cells] an hmg_shape */
    uint8_t *cell_order;           /* [num_cells] degree of the map; 1 if the vertices alone define it */
    bool *cell_affine;             /* [num_cells] the Jacobian is constant, to round-off */
    int64_t *cell_tag;             /* [num_cells] for messages: the tag in the file, kept by refinement */
    hmg_offset *cell_vertex_start; /* [num_cells + 1] into cell_vertices */
    hmg_index *cell_vertices;      /* [cell_vertex_start[num_cells]] in the order of the shape */
    hmg_offset *cell_node_start;   /* [num_cells + 1] into cell_nodes; NULL if max_order is 1 */
    double *cell_nodes;            /* [cell_node_start[num_cells]][3] lattice nodes of the curved cells */

    hmg_offset *cell_face_start;    /* [num_cells + 1] into the next two */
    hmg_index *cell_faces;          /* [cell_face_start[num_cells]] by local face */
    uint8_t *cell_face_orientation; /* [cell_face_start[num_cells]] for hmg_shape_face_to_cell */

    uint8_t *face_shape;   /* [num_faces] an hmg_shape */
    hmg_index *face_cells; /* [num_faces][2] the lower cell first; the second is -1 unless it is here */
    uint8_t *face_local;   /* [num_faces][2] the face's local number in each of those cells */
    bool *face_exposed;    /* [num_faces] laid bare by hmg_mesh_remove_cells; NULL if no cell was removed */

    int num_groups, num_fields;
    hmg_group *groups; /* [num_groups] by dimension, then tag; then those of hmg_mesh_add_group */
    struct {
        int *slots; /* [size] an open hash table of places in `groups` plus one, by name and by tag */
        hmg_offset size;
        int capacity, last_tag; /* the room in `groups`, and the tag after which to look for a free one */
    } group_index;

    const hmg_field *fields;      /* [num_fields] by name */
    struct hmg_mesh_input *input; /* the cells as they were given, to which fields refer */
    hmg_index *cell_input;        /* [num_cells] the one of those that each lies in; NULL from a grid */

    hmg_index num_parts;  /* sets of cells that are connected through faces */
    hmg_index *cell_part; /* [num_cells] parts are numbered by their first cells */

    double lower[3], upper[3]; /* the bounding box of the vertices and nodes */
    double diameter;           /* that box's diagonal */
    double hmin;               /* the shortest edge, from vertex to vertex */
    double measure;            /* area or volume, on the curved geometry */
    double resolution;         /* the round-off in a coordinate as it was given */
    bool is_regular; /* only quadrilaterals or hexahedra, with 2^dim of them at each interior vertex */
    bool is_spread;  /* over the ranks */

    /* On a grid, cells c and c + num_kinds are translates with the same vertex order and orientation codes,
     * so c % num_kinds is a cell's kind. num_kinds is 1, 2 or 6 there, and 0 on any other mesh.
     * A grid that loses whole boxes keeps its kinds, and `grid` still describes all of it. */
    int num_kinds;
    hmg_grid grid; /* after refinement; set if num_kinds > 0 */

    hmg_arena arena; /* owns every array above */
} hmg_mesh;

/* Cells given as arrays, in any orientation. Vertices that no cell uses are dropped. */
typedef struct {
    int dim;
    hmg_index num_vertices, num_cells;
    const double *vertices;         /* [num_vertices][3] */
    const hmg_shape *cell_shape;    /* [num_cells] */
    const hmg_index *cell_vertices; /* the vertices of each cell in turn */
} hmg_mesh_arrays;

/* Each of these fills *mesh, and leaves it empty on failure. Cells are sorted for locality: cell_tag is one
 * more than a cell's place in the arrays. A grid's face groups are xmin, xmax, ymin, ..., tagged 1 to 6.
 * On several ranks a grid is spread from the start. */
hmg_status hmg_mesh_from_grid(const hmg_grid *grid, hmg_mesh *mesh, hmg_error *error);
hmg_status hmg_mesh_from_arrays(const hmg_mesh_arrays *arrays, hmg_mesh *mesh, hmg_error *error);

/* The same for a grid of which rank r has the boxes from cuts[r] up to cuts[r + 1], in Morton's order. Any
 * before the first cut or after the last are left out. */
hmg_status hmg_mesh_from_grid_part(const hmg_grid *grid, const int64_t *cuts, hmg_mesh *mesh,
                                   hmg_error *error);

/* Moves a grid, which is still at zero, so that the user's coordinates of its lowest corner are `origin`. */
hmg_status hmg_mesh_place_grid(hmg_mesh *mesh, const double origin[3], hmg_error *error);

/* What to do to a file's nodes before its cells are made. */
typedef struct {
    double scale; /* a factor on their coordinates; 0 for none */
    bool
        fuse; /* merge those that coincide; cells that then still touch without a shared face are bad input */
} hmg_mesh_changes;

hmg_status hmg_mesh_read(const char *path, hmg_mesh_changes changes, hmg_mesh *mesh, hmg_log *log,
                         hmg_error *error);

/* The same for a Gmsh file that is already in memory. `name` stands for it in messages. */
hmg_status hmg_mesh_parse_changed(const char *name, hmg_text text, hmg_mesh_changes changes, hmg_mesh *mesh,
                                  hmg_log *log, hmg_error *error);
hmg_status hmg_mesh_parse(const char *name, hmg_text text, hmg_mesh *mesh, hmg_log *log, hmg_error *error);

/* Replaces *mesh by its uniform refinement, `times` over. Children are contiguous, and inherit groups and
 * curved geometry. A grid stays a grid. On failure *mesh is still to be freed. */
hmg_status hmg_mesh_refine(hmg_mesh *mesh, int times, hmg_error *error);

/* Collective. Spreads the first rank's mesh over all, and refines it `times` over: as late as still leaves
 * the ranks even shares. The others come with an empty mesh, and get a copy of the fields only `with_fields`.
 * On failure *mesh is still to be freed. */
hmg_status hmg_mesh_spread(hmg_mesh *mesh, int times, bool with_fields, hmg_error *error);

/* Takes out the cells with remove[cell] set; it is bad input if that is all of them. The others keep their
 * order, tags, shapes, groups and fields. Groups may become empty, and the bounding box may shrink. Pointers
 * into the mesh's arrays become invalid. On failure *mesh is as it was. */
hmg_status hmg_mesh_remove_cells(hmg_mesh *mesh, const bool *remove, hmg_error *error);

/* Appends a group of cells or faces, with an unused tag, and copies its name and its members, which may come
 * in any order. It is bad input if a group of that dimension has the name. mesh->groups may move. */
hmg_status hmg_mesh_add_group(hmg_mesh *mesh, int dim, const char *name, hmg_index size,
                              const hmg_index *members, hmg_error *error);

/* Safe on a zeroed mesh, and leaves one. */
void hmg_mesh_free(hmg_mesh *mesh);

/* For tests: NULL if every invariant above holds, else the first that does not. */
const char *hmg_mesh_find_defect(const hmg_mesh *mesh);

/* ---- Sizes, before anything is built ---- */

/* Counts are doubles, so that absurd requests do not overflow. */
typedef struct {
    int dim;
    double cells[HMG_NUM_SHAPES], faces[HMG_NUM_SHAPES]; /* by shape, boundary faces included */
    double num_cells, num_faces, num_boundary_faces;
    double bytes; /* about what the mesh occupies */
} hmg_mesh_size;

hmg_mesh_size hmg_grid_size(const hmg_grid *grid, int refinements);
hmg_mesh_size hmg_mesh_refined_size(const hmg_mesh *mesh, int refinements); /* of this rank's cells */

/* What each rank has of a mesh that is spread evenly. */
hmg_mesh_size hmg_mesh_size_on_rank(const hmg_mesh_size *whole);

/* ---- Queries ---- */

static inline bool hmg_mesh_is_boundary(const hmg_mesh *mesh, hmg_index face)
{
    return mesh->face_cells[2 * (hmg_offset)face + 1] < 0 && !hmg_is_shared(&mesh->shared, face);
}

/* The face's vertices in its own order. Returns their number. */
int hmg_mesh_face_vertices(const hmg_mesh *mesh, hmg_index face, hmg_index vertices[HMG_MAX_FACE_VERTICES]);

/* The first group of dimension `dim` with this name, or else the one with this number. NULL if there is none.
 * This and the next two take constant time. */
const hmg_group *hmg_mesh_find_group(const hmg_mesh *mesh, int dim, const char *name);

/* By name [length] alone. Empty groups may share a name with one that has members, which goes first here. */
const hmg_group *hmg_mesh_find_group_by_name(const hmg_mesh *mesh, int dim, const char *name, size_t length);
const hmg_group *hmg_mesh_find_group_by_tag(const hmg_mesh *mesh, int dim, int64_t tag);

/* The user's x, y and z at one of our points. The two arrays must differ. */
static inline void hmg_mesh_user_point(const hmg_mesh *mesh, const double point[3], double user[3])
{
    for (int d = 0; d < 3; d++)
        user[mesh->axes[d]] = mesh->origin[d] + point[d];
}

/* The same for a vector, in place. */
static inline void hmg_mesh_turn_vector(const hmg_mesh *mesh, double vector[3])
{
    const double ours[3] = {vector[0], vector[1], vector[2]};
    for (int d = 0; d < 3; d++)
        vector[mesh->axes[d]] = ours[d];
}

/* How many coordinates the user writes: two in a plane of constant z, and else three. */
static inline int hmg_mesh_user_dim(const hmg_mesh *mesh)
{
    return mesh->axes[2] == 2 ? mesh->dim : 3;
}

/* A point as the user would write it. */
typedef struct {
    char text[96];
} hmg_point_text;

hmg_point_text hmg_mesh_describe_point(const hmg_mesh *mesh, const double point[3]);

/* ---- Fields ---- */

/* One scalar on the mesh as it was given. It stays valid when the mesh is refined or loses cells. */
typedef struct {
    bool at_nodes;  /* else it is constant in each cell */
    double *values; /* by given cell or node; NaN where there is none */
} hmg_field_values;

/* One component of a view, counted from 0. A view with a fault is bad input, and so is one that gives a cell
 * or a node two values. Values on elements that are no cells are passed over. */
hmg_status hmg_mesh_load_field(hmg_arena *arena, const hmg_mesh *mesh, const hmg_field *field, int component,
                               hmg_field_values *loaded, hmg_error *error);

/* The same from list [count]. If tags is NULL, it has a value for each cell before refinement and removal, in
 * the file's order, or with x fastest on a grid, where a value for each box will do too. Else tags [count]
 * names the elements; a grid's are numbered from 1 in that order. A wrong count or tag is bad input. */
hmg_status hmg_mesh_load_list(hmg_arena *arena, const hmg_mesh *mesh, hmg_offset count, const int64_t *tags,
                              const double *list, hmg_field_values *loaded, hmg_error *error);

/* values [count] at the physical points [count][3] of a cell; nodes' values are interpolated at the order of
 * the file's element. NaN where the cell, or one of its nodes, has no value: the caller is to refuse that.
 * Thread-safe, and does not allocate. */
void hmg_mesh_evaluate_field(const hmg_mesh *mesh, const hmg_field_values *field, hmg_index cell, int count,
                             const double *points, double *values);

/* The least and the greatest value at the nodes around the cell, or NaN. They bound the field in an element
 * of order 1, and nearly do at a higher order. */
void hmg_mesh_field_range(const hmg_mesh *mesh, const hmg_field_values *field, hmg_index cell,
                          double range[2]);

/* ---- Geometry ---- */

/* The cell's map at reference [count][3]. Gives points [count][3] and jacobians [count][3][3], where entry
 * [i][j] is dx_i / dxi_j; either may be NULL. In 2D the last row and column are those of the identity, so the
 * 3 x 3 formulas serve both dimensions. Thread-safe, and does not allocate. */
void hmg_mesh_map(const hmg_mesh *mesh, hmg_index cell, int count, const double *reference, double *points,
                  double *jacobians);

/* Returns det J, and J^-1 in `inverse` unless that is NULL. A face's outward normal times its surface element
 * is det J * J^-T * normal * scale, with the normal and scale of hmg_shape_face. */
double hmg_jacobian_invert(const double jacobian[9], double inverse[9]);

/* Returns the cell's area or volume, and its centre of mass in `centroid` unless that is NULL. */
double hmg_mesh_cell_measure(const hmg_mesh *mesh, hmg_index cell, double centroid[3]);

/* The first cell that holds `point` (relative to the origin), with its reference coordinates there; or -1.
 * Points on the boundary count as inside. Takes time linear in the number of cells. */
hmg_index hmg_mesh_locate(const hmg_mesh *mesh, const double point[3], double reference[3]);

/* For many points: it takes linear time to make, and about logarithmic time for each. */
typedef struct hmg_locator hmg_locator;

hmg_status hmg_locator_create(hmg_arena *arena, const hmg_mesh *mesh, hmg_locator **locator,
                              hmg_error *error);

/* As hmg_mesh_locate, among this rank's cells. But a point may also lie outside, by as much as the faces
 * there may fall short of a curved boundary; the nearest point of the mesh then stands for it. Thread-safe.
 */
hmg_index hmg_locator_find(const hmg_locator *locator, const double point[3], double reference[3]);

#endif

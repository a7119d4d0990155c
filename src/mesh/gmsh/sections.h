/* The sections of a Gmsh file. The layouts are those of "File formats" in Gmsh's manual. */
#ifndef HMG_MESH_GMSH_SECTIONS_H
#define HMG_MESH_GMSH_SECTIONS_H

#include "file.h"

/* Each of these reads a section from just after its opening line to just before its closing one. */
hmg_status hmg_gmsh_read_names(hmg_gmsh_file *file);
hmg_status hmg_gmsh_read_entities(hmg_gmsh_file *file, bool is_partitioned);
hmg_status hmg_gmsh_read_nodes(hmg_gmsh_file *file, bool is_parametric);
hmg_status hmg_gmsh_read_elements(hmg_gmsh_file *file);

/* After the last section: finds the blocks' partitions, turns blocks into runs, and names those. */
hmg_status hmg_gmsh_resolve_groups(hmg_gmsh_file *file);

/* The node with this tag, or HMG_NONE. */
hmg_index hmg_gmsh_find_node(const hmg_gmsh_file *file, int64_t tag);

/* Gives the mesh its fields. What is wrong with a view becomes its fault, and is no failure. */
hmg_status hmg_gmsh_read_views(const hmg_gmsh_file *file, hmg_mesh *mesh, hmg_error *error);

#endif

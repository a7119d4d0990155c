/* Files that people mistake for a Gmsh mesh. */
#ifndef HMG_MESH_GMSH_OTHER_FORMATS_H
#define HMG_MESH_GMSH_OTHER_FORMATS_H

#include "scanner.h"

/* Fails with what the file seems to be, and how to get a mesh from it. */
hmg_status hmg_refuse_other_format(const hmg_gmsh_scanner *scanner);

#endif

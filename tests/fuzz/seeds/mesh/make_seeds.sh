#!/bin/sh
# Makes the seeds in this folder again: tiny meshes, so that most mutations reach the reader's logic.
set -eu
cd "$(dirname "$0")"
save() { name=$1; shift; gmsh -v 1 "$@" -o "$name.msh"; }

save flat-v22 flat.geo -2 -format msh22
save flat-v22-bin flat.geo -2 -format msh22 -bin -order 2 -save_parametric
save flat-v22-parts flat.geo -2 -format msh22 -part 2
save flat-v40 flat.geo -2 -format msh40 -order 3
save flat-v41 flat.geo -2 -format msh41 -order 2 -save_parametric -setnumber Mesh.SecondOrderIncomplete 1
save flat-v41-bin flat.geo -2 -format msh41 -bin
save flat-v41-parts flat.geo -2 -format msh41 -part 2 -part_ghosts
save solid-v22 solid.msh -save -format msh22 -bin
save solid-v41 solid.msh -3 -format msh41 -order 2

# Gmsh saves one view to a file, after the mesh.
save_view() {
    printf 'Merge "views.msh"; Mesh.MshFileVersion = %s; Mesh.Binary = %s; Save View[%s] "%s.msh";\n' "$@" >save.geo
    gmsh -v 1 save.geo -parse_and_exit
    rm save.geo
}
save_view 2.2 1 0 nodes-v22-bin
save_view 4.1 0 0 nodes-v41
save_view 4.1 1 1 cells-v41-bin

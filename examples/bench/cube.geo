// The unit cube in unstructured tetrahedra of one size: about 100,000 of them, and as many as wanted with
// gmsh's -clscale.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Mesh.MeshSizeMax = 0.0358;
Physical Volume("cube") = {1};

// The unit cube in unstructured tetrahedra of one size.
//
//   gmsh -3 tetrahedra.geo -setnumber size 0.05

DefineConstant[size = 0.1];
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Mesh.MeshSizeMax = size;
Mesh.MeshSizeFromPoints = 0;
Physical Volume("cube", 1) = {1};

// The unit square in triangles, or the unit cube in tetrahedra, with round inclusions that the mesh follows.
//
//   gmsh -2 inclusions.geo -setnumber size 0.01
//   gmsh -3 inclusions.geo -setnumber dim 3 -setnumber size 0.05

DefineConstant[dim = 2, size = 0.05];
SetFactory("OpenCASCADE");
Mesh.MeshSizeMax = size;
Mesh.MeshSizeFromPoints = 0;
e = 1e-3;

// One inclusion in each box of an n x n (x n) grid, off its centre and of its own radius. None touches another.
n = dim == 2 ? 5 : 3;
count = n ^ dim;
For i In {0 : count - 1}
  r = (0.27 + 0.07 * Sin(5 * i + 1)) / n;
  x = (i % n + 0.5 + 0.09 * Sin(7 * i + 2)) / n;
  y = (Floor(i / n) % n + 0.5 + 0.09 * Sin(11 * i + 3)) / n;
  z = (Floor(i / n ^ 2) + 0.5 + 0.09 * Sin(13 * i + 4)) / n;
  If (dim == 2)
    Disk(i + 1) = {x, y, 0, r};
  Else
    Sphere(i + 1) = {x, y, z, r};
  EndIf
EndFor

If (dim == 2)
  Rectangle(count + 1) = {0, 0, 0, 1, 1};
  matrix[] = BooleanDifference{ Surface{count + 1}; Delete; }{ Surface{1 : count}; };
  BooleanFragments{ Surface{:}; Delete; }{}
  Physical Curve("xmin", 1) = Curve In BoundingBox{-e, -e, -e, e, 1 + e, e};
  Physical Curve("xmax", 2) = Curve In BoundingBox{1 - e, -e, -e, 1 + e, 1 + e, e};
  Physical Surface("matrix", 3) = {matrix[]};
  Physical Surface("inclusions", 4) = {1 : count};
Else
  Box(count + 1) = {0, 0, 0, 1, 1, 1};
  matrix[] = BooleanDifference{ Volume{count + 1}; Delete; }{ Volume{1 : count}; };
  BooleanFragments{ Volume{:}; Delete; }{}
  Physical Surface("xmin", 1) = Surface In BoundingBox{-e, -e, -e, e, 1 + e, 1 + e};
  Physical Surface("xmax", 2) = Surface In BoundingBox{1 - e, -e, -e, 1 + e, 1 + e, 1 + e};
  Physical Volume("matrix", 3) = {matrix[]};
  Physical Volume("inclusions", 4) = {1 : count};
EndIf

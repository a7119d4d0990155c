// The unit cube in tetrahedra, with a ball of another material at its centre.
//
//   gmsh -3 cube.geo                    makes cube.msh
//   gmsh -3 cube.geo -clscale 0.5       halves every size, for up to eight times the tetrahedra
//   gmsh -3 cube.geo -order 2           follows the ball with quadratic faces

SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Sphere(2) = {0.5, 0.5, 0.5, 0.25};
BooleanFragments{ Volume{1, 2}; Delete; }{}
Mesh.MeshSizeMax = 0.14;

e = 1e-3;
ball[] = Volume In BoundingBox{0.2, 0.2, 0.2, 0.8, 0.8, 0.8};
matrix[] = Volume{:};
matrix[] -= ball[];

Physical Surface("xmin", 1) = Surface In BoundingBox{-e, -e, -e, e, 1 + e, 1 + e};
Physical Surface("xmax", 2) = Surface In BoundingBox{1 - e, -e, -e, 1 + e, 1 + e, 1 + e};
Physical Surface("ymin", 3) = Surface In BoundingBox{-e, -e, -e, 1 + e, e, 1 + e};
Physical Surface("ymax", 4) = Surface In BoundingBox{-e, 1 - e, -e, 1 + e, 1 + e, 1 + e};
Physical Surface("zmin", 5) = Surface In BoundingBox{-e, -e, -e, 1 + e, 1 + e, e};
Physical Surface("zmax", 6) = Surface In BoundingBox{-e, -e, 1 - e, 1 + e, 1 + e, 1 + e};
Physical Volume("matrix", 7) = {matrix[]};
Physical Volume("ball", 8) = {ball[]};

// Example III of the paper: a disc, in about as many triangles as the paper has for 2 to 7 levels.
// Its own meshes are not published.
//
//   gmsh -2 example3.geo -setnumber levels 5 -o disc.msh

DefineConstant[levels = 4];
triangles[] = {84, 348, 1500, 6232, 25344, 102160};
size = Sqrt(Pi / triangles[levels - 2] / (Sqrt(3) / 4)); // of equilateral ones that fill the disc

Point(5) = {0, 0, 0};
For k In {1 : 4}
  Point(k) = {Cos(k * Pi / 2), Sin(k * Pi / 2), 0};
EndFor
For k In {1 : 4}
  Circle(k) = {k, 5, k % 4 + 1};
EndFor
Transfinite Curve{1 : 4} = Round(Pi / 2 / size) + 1;
Curve Loop(1) = {1 : 4};
Plane Surface(1) = {1};

Physical Curve("rim", 1) = {1 : 4};
Physical Surface("disc", 2) = {1};

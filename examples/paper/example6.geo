// Example VI of the paper: the unit square in about as many unstructured triangles as the paper has for
// 3 to 7 levels, shared between two methods like a 3 x 3 chessboard. Its own meshes are not published.
//
//   gmsh -2 example6.geo -setnumber levels 5 -o patches.msh

DefineConstant[levels = 4];
triangles = 2 * 4 ^ levels - 2 ^ levels;
size = Sqrt(1 / triangles / (Sqrt(3) / 4)); // of equilateral ones that fill the square

// Point k starts line k along x and line 20 + k along y, and is the lower left corner of patch k.
For k In {1 : 16}
  Point(k) = {(k - 1) % 4 / 3, Floor((k - 1) / 4) / 3, 0};
EndFor
For k In {1 : 16}
  If (k % 4 != 0)
    Line(k) = {k, k + 1};
  EndIf
  If (k <= 12)
    Line(20 + k) = {k, k + 4};
  EndIf
EndFor
For k In {1 : 11}
  If (k % 4 != 0)
    Curve Loop(k) = {k, 21 + k, -(k + 4), -(20 + k)};
    Plane Surface(k) = {k};
  EndIf
EndFor
Transfinite Curve{:} = Round(1 / 3 / size) + 1;

Physical Surface("mixed", 1) = {1, 3, 6, 9, 11};
Physical Surface("penalty", 2) = {2, 5, 7, 10};

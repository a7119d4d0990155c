// Example IV of the paper: the unit square in 2^levels x 2^levels rectangles. The grid lines follow the jump
// in the permeability: each way, half the cells lie on either side of 0.56.
//
//   gmsh -2 example4.geo -setnumber levels 5 -o blocks.msh

DefineConstant[levels = 4];
at[] = {0, 0.56, 1};

// Point k starts line k along x and line 10 + k along y, and is the lower left corner of block k.
For k In {1 : 9}
  Point(k) = {at[(k - 1) % 3], at[Floor((k - 1) / 3)], 0};
EndFor
For k In {1 : 9}
  If (k % 3 != 0)
    Line(k) = {k, k + 1};
  EndIf
  If (k <= 6)
    Line(10 + k) = {k, k + 3};
  EndIf
EndFor
For k In {1 : 5}
  If (k != 3)
    Curve Loop(k) = {k, 11 + k, -(k + 3), -(10 + k)};
    Plane Surface(k) = {k};
  EndIf
EndFor

Transfinite Curve{:} = 2 ^ (levels - 1) + 1;
Transfinite Surface{:};
Recombine Surface{:};

Physical Curve("boundary", 1) = {1, 2, 7, 8, 11, 13, 14, 16};
Physical Surface("permeable", 2) = {1, 5};
Physical Surface("tight", 3) = {2, 4};

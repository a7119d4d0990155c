// A 2 x 1 rectangle with eight holes, meshed about ten times finer at the small holes than in its corners.
// It resembles Example II of the paper, whose own mesh is not published.
//
//   gmsh -2 box.geo                     makes box.msh
//   gmsh -2 box.geo -clscale 0.5        halves every size, for four times the triangles
//   gmsh -2 box.geo -order 3            follows the holes with cubic edges

far = 0.078; // the size of the triangles in the corners

Point(1) = {0, 0, 0, far};
Point(2) = {2, 0, 0, far};
Point(3) = {2, 1, 0, far};
Point(4) = {0, 1, 0, far};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};
Curve Loop(1) = {1, 2, 3, 4};

x[] = {0.30, 0.75, 1.22, 1.68, 0.34, 0.80, 1.26, 1.70};
y[] = {0.28, 0.30, 0.26, 0.31, 0.72, 0.70, 0.73, 0.74};
radius[] = {0.07, 0.13, 0.055, 0.11, 0.12, 0.055, 0.14, 0.07};

rims[] = {};
For hole In {0 : 7}
  first = 10 * (hole + 1); // of this hole's points and arcs
  r = radius[hole];
  near = r * 2 * Pi / 36;  // 36 edges around each hole
  Point(first) = {x[hole], y[hole], 0, near};
  For k In {1 : 4}
    Point(first + k) = {x[hole] + r * Cos(k * Pi / 2), y[hole] + r * Sin(k * Pi / 2), 0, near};
  EndFor
  For k In {1 : 4}
    Circle(first + k) = {first + k, first, first + k % 4 + 1};
    rims[] += {first + k};
  EndFor
  Curve Loop(hole + 2) = {first + 1 : first + 4};
EndFor
Plane Surface(1) = {1 : 9};

Physical Curve("bottom", 1) = {1};
Physical Curve("right", 2) = {2};
Physical Curve("top", 3) = {3};
Physical Curve("left", 4) = {4};
Physical Curve("holes", 5) = {rims[]};
Physical Surface("plate", 6) = {1};

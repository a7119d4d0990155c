// Three layers of soil under a dam that is 20 m wide, with a cut-off wall 6 m deep at its heel. In metres.
far = 4; near = 1; tip = 0.15; // cell sizes

Point(1) = {-60, 0, 0, far};    Point(2) = {-10, 0, 0, near};   // the reservoir's bed
Point(3) = {-10, -6, 0, tip};   Point(4) = {-9.5, -6, 0, tip};  // the wall's foot
Point(5) = {-9.5, 0, 0, near};  Point(6) = {10, 0, 0, tip};     // the dam's base
Point(7) = {60, 0, 0, far};
Point(8) = {60, -10, 0, far};   Point(9) = {-60, -10, 0, far};  // the top of the silt
Point(10) = {60, -15, 0, far};  Point(11) = {-60, -15, 0, far}; // the top of the gravel
Point(12) = {60, -30, 0, far};  Point(13) = {-60, -30, 0, far}; // bedrock

For i In {1:8}
  Line(i) = {i, i + 1};
EndFor
Line(9) = {9, 1};
Line(10) = {8, 10};   Line(11) = {10, 11};  Line(12) = {11, 9};
Line(13) = {10, 12};  Line(14) = {12, 13};  Line(15) = {13, 11};

Curve Loop(1) = {1:9};              Plane Surface(1) = {1};
Curve Loop(2) = {-8, 10, 11, 12};   Plane Surface(2) = {2};
Curve Loop(3) = {-11, 13, 14, 15};  Plane Surface(3) = {3};

Physical Surface("sand") = {1};
Physical Surface("silt") = {2};
Physical Surface("gravel") = {3};
Physical Curve("upstream") = {1};
Physical Curve("downstream") = {6};

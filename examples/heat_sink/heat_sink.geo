// A heat sink with five fins, and a square chip under the middle of its base. Drawn in mm, saved in m.
SetFactory("OpenCASCADE");
side = 40; base = 4; height = 20; fin = 2; chip = 12;

Box(1) = {0, 0, 0, side, side, base};
For i In {0:4}
  Box(2 + i) = {i * (side - fin) / 4, 0, base, fin, side, height};
EndFor
BooleanUnion(7) = {Volume{1}; Delete;}{Volume{2:6}; Delete;};
a = (side - chip) / 2; b = (side + chip) / 2;
Rectangle(100) = {a, a, 0, chip, chip};
BooleanFragments{Volume{7}; Delete;}{Surface{100}; Delete;}

e = 0.01;
underside() = Surface In BoundingBox{-e, -e, -e, side + e, side + e, e};
cooled() = Surface{:};
cooled() -= underside();
Physical Volume("aluminium") = Volume{:};
Physical Surface("chip") = Surface In BoundingBox{a - e, a - e, -e, b + e, b + e, e};
Physical Surface("air") = cooled();

Mesh.MeshSizeMax = 5;
Mesh.ScalingFactor = 0.001;

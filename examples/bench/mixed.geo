// Hexahedra and prisms side by side, under tetrahedra that meet the hexahedra through pyramids.
DefineConstant[n = 4]; // cells along each unit of length
Point(1) = {0, 0, 0, 1/n}; Point(2) = {1, 0, 0, 1/n};
Line(1) = {1, 2};
Transfinite Curve{1} = n + 1;
squares[] = Extrude{0, 1, 0}{Curve{1}; Layers{n}; Recombine;};
triangles[] = Extrude{0, -1, 0}{Curve{1}; Layers{n};};
hexahedra[] = Extrude{0, 0, 1}{Surface{squares[1]}; Layers{n}; Recombine;};
prisms[] = Extrude{0, 0, 1}{Surface{triangles[1]}; Layers{n}; Recombine;};
Extrude{0, 0, 1}{Surface{hexahedra[0], prisms[0]};}
Mesh.MeshSizeMax = 1/n;
Physical Volume("solid") = Volume{:};
Physical Surface("bottom") = {squares[1], triangles[1]};

// The mesh of board.prm:  gmsh -3 board.geo
// A board of 40 by 24 by 1.6 mm. The copper plane lies 0.4 mm below the top, and runs from under the
// chip to the clamped edge.
SetFactory("OpenCASCADE");
Mesh.ScalingFactor = 1e-3;
e = 1e-3;

x[] = {0, 4, 8, 14, 18, 40};    // of the board's, the plane's and the chip's edges
y[] = {0, 5, 9, 15, 19, 24};
z[] = {0, 1.2, 1.6};
For i In {0:4}
  For j In {0:4}
    For k In {0:1}
      Box(newv) = {x[i], y[j], z[k], x[i + 1] - x[i], y[j + 1] - y[j], z[k + 1] - z[k]};
    EndFor
  EndFor
EndFor
Coherence;
Transfinite Curve{:} = 2;
Transfinite Curve{Curve In BoundingBox{18 - e, -e, -e, 41, 25, 2}} = 5;
Transfinite Curve{Curve In BoundingBox{18 - e, -e, -e, 18 + e, 25, 2}} = 2;
Transfinite Curve{Curve In BoundingBox{40 - e, -e, -e, 41, 25, 2}} = 2;
Transfinite Surface{:};
Recombine Surface{:};
Transfinite Volume{:};

chip[] = Surface In BoundingBox{8 - e, 9 - e, 1.6 - e, 14 + e, 15 + e, 2};
faces[] = Surface In BoundingBox{-e, -e, 1.6 - e, 41, 25, 2};
faces[] += Surface In BoundingBox{-e, -e, -e, 41, 25, e};
faces[] -= chip[];
Physical Volume("laminate") = Volume{:};
Physical Surface("chip") = chip[];
Physical Surface("faces") = faces[];
Physical Surface("plane") = Surface In BoundingBox{4 - e, 5 - e, 1.2 - e, 41, 19 + e, 1.2 + e};
Physical Surface("clamp") = Surface In BoundingBox{40 - e, -e, -e, 41, 25, 2};

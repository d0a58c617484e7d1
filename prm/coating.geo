// A steel block and a ceramic block, side by side, under one coating. Lengths in metres.
//   gmsh -3 coating.geo -o coating.msh
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 0.02, 0.02, 0.01};
Box(2) = {0.02, 0, 0, 0.02, 0.02, 0.01};
Coherence;

e = 1e-4;
Physical Volume("steel") = {1};
Physical Volume("ceramic") = {2};
Physical Surface("coating") = Surface In BoundingBox{-e, -e, 0.01 - e, 0.04 + e, 0.02 + e, 0.01 + e};
Physical Surface("heater") = Surface In BoundingBox{-e, -e, -e, e, 0.02 + e, 0.01 + e};
Physical Surface("cooled") = Surface In BoundingBox{-e, -e, -e, 0.04 + e, 0.02 + e, e};

Mesh.MeshSizeMax = 0.004;

// A flattened cell with its nucleus off the centre. Lengths in micrometres.
//   gmsh -3 -order 2 nucleus.geo -o nucleus.msh
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 10};
Dilate {{0, 0, 0}, {1, 0.8, 0.65}} { Volume{1}; }
Sphere(2) = {-2.5, 0, 0, 3.5};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; };

envelope[] = Abs(Boundary{ Volume{2}; });
membrane[] = Abs(Boundary{ Volume{3}; });
membrane[] -= envelope[];
Physical Volume("cytosol") = {3};
Physical Volume("nucleus") = {2};
Physical Surface("envelope") = envelope[];
Physical Surface("membrane") = membrane[];

Mesh.MeshSizeMax = 2;
Mesh.HighOrderOptimize = 1;

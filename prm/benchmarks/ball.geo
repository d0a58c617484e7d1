// The tetrahedra of benchmark A, and with -order and another h, curved ones for a peer.
DefineConstant[h = 0.022];
SetFactory("OpenCASCADE");
Mesh.Algorithm3D = 10; // HXT
Mesh.MeshSizeMax = h;
Mesh.MeshSizeMin = h;

Sphere(1) = {0, 0, 0, 1};
Physical Volume("interior") = {1};
Physical Surface("sphere") = {1};

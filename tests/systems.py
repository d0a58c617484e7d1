"""Settings and meshes for problems with several species."""
from mesh_tools import run_gmsh


def subsection(title, keys):
    return {f"{title}/{key.replace('_', ' ')}": value for key, value in keys.items()}


def species(name, **keys):
    return subsection(f"Species {name}", keys)


def reaction(name, equation, rate, **keys):
    return subsection(f"Reaction {name}", {"Equation": equation, "Rate": rate, **keys})


def automatic(end, tolerance=1e-4):
    return {"Time/Step": "auto", "Time/End": end, "Time/Tolerance": tolerance}


def slab(refinements=1, degree=2):
    """The unit interval, as a strip of the width 0.25."""
    return {"Mesh/Shape": "rectangle", "Mesh/Extent": "1, 0.25", "Mesh/Refinements": refinements,
            "Mesh/Element degree": degree}


def two_rooms(directory, cells):
    """The unit square or cube, with the materials west and east, and between them the faces `wall`."""
    solid = cells in ("tetrahedra", "hexahedra")
    body, face = ("Volume", "Surface") if solid else ("Surface", "Curve")
    geometry = 'SetFactory("OpenCASCADE"); e = 1e-3;'
    for tag, x in ((1, 0), (2, 0.5)):
        geometry += f"Box({tag}) = {{{x}, 0, 0, 0.5, 1, 1}};" if solid else \
            f"Rectangle({tag}) = {{{x}, 0, 0, 0.5, 1}};"
    geometry += f'Coherence; Physical {body}("west") = {{1}}; Physical {body}("east") = {{2}};'
    for name, x in (("left", 0), ("wall", 0.5), ("right", 1)):
        geometry += f'Physical {face}("{name}") = {face} In BoundingBox{{{x} - e, -e, -e, {x} + e, 2, 2}};'
    geometry += f'Physical {face}("floor") = {face} In BoundingBox{{-e, -e, -e, 2, e, 2}};'
    geometry += "Transfinite Curve{:} = 3; Transfinite Surface{:};" + "Transfinite Volume{:};" * solid
    geometry += "Recombine Surface{:};" * (cells in ("quadrilaterals", "hexahedra"))
    return {"Mesh/File": run_gmsh(directory, geometry, name=f"{cells}.msh")}


def cell_with_nucleus(directory, solid=False):
    """A disk or ball of radius 1 around one of radius 0.5, in curved cells."""
    shape, body, face = ("Sphere", "Volume", "Surface") if solid else ("Disk", "Surface", "Curve")
    return {"Mesh/Element degree": 2, "Mesh/File": run_gmsh(directory, f'''SetFactory("OpenCASCADE");
        {shape}(1) = {{0, 0, 0, 0.5}}; {shape}(2) = {{0, 0, 0, 1}};
        BooleanFragments{{{body}{{1, 2}}; Delete;}}{{}}
        inner[] = {body} In BoundingBox{{-0.6, -0.6, -0.6, 0.6, 0.6, 0.6}};
        outer[] = {body}{{:}}; outer[] -= inner[];
        Physical {body}("nucleus") = inner[]; Physical {body}("cytosol") = outer[];
        Physical {face}("envelope") = {face} In BoundingBox{{-0.6, -0.6, -0.6, 0.6, 0.6, 0.6}};
        Mesh.MeshSizeMax = 0.25;''', "-order", "2")}


def membrane_system(a, b, m, v=None):
    """A nonlinear transporter m in the wall between a and b, with sources derived from these solutions."""
    bath = {} if v is None else {
        **species("v", Domain="mixed", Capacity=2, Exact_solution=v),
        **reaction("leak", "b -> v", "b*b - v", Boundaries="right")}
    return {
        **species("a", Materials="west", Exact_solution=a), "Species a/Boundary left/Type": "dirichlet",
        **species("b", Materials="east", Diffusivity=2, Capacity=3, Source="-b^3", Exact_solution=b),
        **species("m", Domain="surface", Boundaries="wall", Diffusivity=0.5, Exact_solution=m),
        **reaction("load", "a -> m", "a*(5 - m) - m/(1 + a)"), **reaction("unload", "m -> 2*b", "m*m - b*m"),
        **bath, "Exact solution/Derive sources": "true"}


def binding(speed):
    """L binds to the receptors R on one face, in units that differ by a factor of 50."""
    return {**species("L", Diffusivity=3, Initial_value="2 + cos(3*x)"),
            **species("R", Domain="surface", Boundaries="left", Diffusivity=0.2, Initial_value=400),
            **species("C", Domain="surface", Boundaries="left", Diffusivity=0.1),
            **reaction("bind", "L/50 + R -> C", f"{speed}*(L*R - 4*C)")}


def chain(length, rate="{}"):
    """s1 -> s2 -> ..., from s1 = 1."""
    problem = species("s1", Initial_value=1)
    for k in range(2, length + 1):
        problem.update({**species(f"s{k}", Initial_value=0),
                        **reaction(f"r{k}", f"s{k - 1} -> s{k}", rate.format(f"s{k - 1}"))})
    return problem

"""What the program makes of the subsections of a system, and of mistakes in them."""
import re

import pytest

from harness import ROOT, mesh
from systems import binding, chain, reaction, species, two_rooms
from manual import blocks

TINY = {**mesh("rectangle", 0), "Time/End": 0.02}


def mistakes_in(run, text, *arguments):
    """By line."""
    (run.directory / "cell.prm").write_text(text)
    found = re.findall(r"cell\.prm:(\d+): (.*)", run("cell.prm", *arguments, status=2).err)
    assert not (run.directory / "out").exists()
    return {int(line): cause for line, cause in found}


def assert_marked_lines_are_reported(run, text):
    """A comment marks a line with a mistake, and has words of its message."""
    marked = {number: line.partition("# ")[2] for number, line in enumerate(text.splitlines(), 1) if "#" in line}
    found = mistakes_in(run, text)
    assert found.keys() == marked.keys(), found
    for line, words in marked.items():
        assert words in found[line]


def test_mistakes_are_reported_together_by_line(run):
    assert_marked_lines_are_reported(run, """set Constants = k = 2
        subsection Species A
          set Source = S           # S lives on a surface
          set Boundaries = outer   # this is for Domain = surface
          set Diffusivity = -1     # not negative
          set Difusivity = 1       # did you mean 'Diffusivity'
        end
        subsection Species S
          set Domain = surface
          set Capacity = 0         # positive
          subsection Boundary outer   # only a species with Domain = bulk
          end
        end
        subsection Species bath
          set Domain = mixed
          set Source = A           # A lives in the bulk
          set Initial value = x    # unknown variable 'x'
        end
        subsection Species k       # clashes with a constant
        end
        subsection Species t       # clashes with the t
        end
        subsection Species u       # Bulk, Surface and Boundary
        end
        subsection Species Ca2+    # letters, digits and _
        end
        subsection Species A_final    # clashes with the column A_final_l2
        end
        subsection Quantity A_total   # clashes with the column A_total
          set Integral = A
        end
        subsection Quantity A_probe_7    # clashes
          set Integral = a         # did you mean 'A'
        end
        subsection Reaction square
          set Equation = A*A -> S  # not linear
          set Rate = 1
        end
        subsection Reaction constant
          set Equation = A + 1 -> S   # not linear
          set Rate = A
          set Materials = 0
        end
        subsection Reaction both
          set Equation = A <-> S   # reversible
          set Rate = S
          set Materials = 0        # S lives on a surface
        end
        subsection Reaction idle   # its Rate is missing
          set Equation = A -> A    # changes nothing
        end
        subsection Reaction open
          set Equation = A -> 0
          set Rate = 1
        end
        subsection Reaction open
          set Equation = S -> 0    # is also set at cell.prm:53
        end
        """)


@pytest.mark.parametrize("equation, words", [("a ->", "write 0"), ("a", "one arrow"), ("a -> b -> a", "one arrow"),
                                             ("2 a -> b", "'*'"), ("2a -> b", "'*'"), ("a -> c", "unknown variable"),
                                             ("x*a -> b", "unknown variable"), ("a/0 -> b", "finite"),
                                             ("1/a -> b", "not linear")])
def test_a_wrong_equation_is_explained(run, equation, words):
    error = run({**TINY, **species("a", Decay=0), **species("b", Decay=0), **reaction("r", equation, 1)}, status=2).err
    assert "Reaction r/Equation" in error and words in error


def test_mistakes_that_need_the_mesh_are_reported_together_by_line(run):
    assert_marked_lines_are_reported(run, f"""subsection Mesh
          set File = {two_rooms(run.directory, "triangles")["Mesh/File"]}
        end
        subsection Species a
          set Materials = west
          set Source = b           # b lives in east
          subsection Boundary right   # out of reach
          end
          subsection Boundary floor
            set Type = flux
            set Value = m          # m lives on wall
          end
        end
        subsection Species b
          set Materials = east
        end
        subsection Species c
          set Materials = wset     # did you mean 'west'
        end
        subsection Species d
          subsection Boundary wall    # with d on both sides
          end
        end
        subsection Species m
          set Domain = surface
          set Boundaries = wall
        end
        subsection Species n
          set Domain = surface
          set Boundaries = left
          set Source = b           # b lives in east
        end
        subsection Species v
          set Domain = mixed
        end
        subsection Reaction jump   # it has no place
          set Equation = a -> b
          set Rate = a
        end
        subsection Reaction hop    # meet on no face
          set Equation = m -> n
          set Rate = m
        end
        subsection Reaction far
          set Equation = a -> b
          set Rate = a
          set Boundaries = wall, left    # do not all live on 'left'
        end
        subsection Reaction nowhere   # its species are all mixed
          set Equation = v -> 0
          set Rate = x*v
        end
        """)


def test_names_mind_their_letter_case_and_keys_do_not(run):
    text = "subsection species A\n set initial VALUE = 2\nend\nsubsection SPECIES  a\n subsection boundary OUTER\n" \
           " set value = 5\n end\nend\nsubsection Time\n set Scheme = steady\nend\n"
    (run.directory / "cell.prm").write_text(text)
    last, = run("cell.prm", "--set", "species a / Boundary outer/Value=7").statistics
    assert (last["A_mean"], last["a_mean"]) == pytest.approx((2, 7))
    assert "no species of that name" in run("cell.prm", "--set", "Species B/Decay=1", status=2).err


def test_the_parameters_that_a_system_writes_run_again(run):
    first = run({**TINY, **binding(2), "Species L/Surface/Boundaries": "top", "Species L/Boundary right/Value": 1,
                 "Quantity held/Integral": "C*y"})
    assert run(first.directory / "parameters.prm", output="again").statistics == first.statistics
    assert "total_mass" not in first.statistics[0]


def test_the_check_prints_what_the_manual_shows(run):
    (run.directory / "binding.prm").write_text(blocks("doc/systems.md", "prm")[0])
    assert blocks("doc/systems.md", "text")[0] in run("binding.prm", "--check").out
    assert run("binding.prm", "--set", "Output/Interval=0").warnings == ""


@pytest.mark.exhaustive
def test_the_check_finds_the_totals_that_a_run_conserves(run):
    problem = {**TINY, "Time/End": 0.1, **binding(2), **species("D", Domain="mixed"), **species("Z", Decay=1),
               **reaction("pair", "2*C -> D/3", "C^2/50"), **reaction("same", "D -> 6*C", "D", Boundaries="left")}
    totals = re.findall(r"Conserved +(.*)", run(problem, "--check").out)
    assert totals == ["L_total + 0.02 C_total + 0.12 D_total", "R_total + C_total + 6 D_total"]
    first, *_, last = run(problem).statistics
    for total in totals:
        formula = re.sub(r"(\d) ", r"\1*", total)
        assert last["D_total"] > 0.1 and eval(formula, dict(last)) == pytest.approx(eval(formula, dict(first)))
    assert "but for the sources, decay or boundary conditions of R" in run(
        {**problem, "Species R/Decay": 1}, "--check").out


def test_the_memory_estimate_counts_every_species(run):
    def estimate(length):
        printed = run({**mesh("ball", 5), **chain(length)}, "--check", "--set", "Mesh/Refinements=6").out
        return float(re.search(r"Memory +about (\d+) MB", printed)[1])
    assert estimate(12) - estimate(2) > 10 * 8.4e6 * 8 * 20 / 2**20  # twenty vectors for each at least


@pytest.mark.exhaustive
def test_the_stated_limits_hold_and_are_enforced(run):
    limits = dict(re.findall(r"\| (Species|Reactions) \| ([\d,]+)", (ROOT / "doc/input.md").read_text()))
    n, m = (int(limits[name].replace(",", "")) for name in ("Species", "Reactions"))
    assert n >= 200 and m >= 1000
    problem = {**TINY, "Time/Scheme": "monolithic-bdf2"}
    for k in range(n):
        problem.update(species(f"s{k}", Initial_value=f"1 + {k % 7}*x", Domain="bulk" if k % 5 else "surface"))
    for k in range(m):
        a, b, c = (f"s{(k * prime + k // n) % n}" for prime in (1, 7, 31))
        problem.update(reaction(f"r{k}", f"{a} + {b} -> 2*s{(k + 1 + k // n) % n}", f"{a}*{b}/(20 + {c})"))
    result = run(problem)
    first, last = ([row[f"s{k}_total"] for k in range(n)] for row in (result.statistics[0], result.statistics[-1]))
    assert sum(last) == pytest.approx(sum(first), rel=1e-12) and last != pytest.approx(first, rel=1e-3)
    run(result.directory / "parameters.prm", "--print-parameters")
    assert f"the limit is {n}" in run({**problem, **species("more", Decay=0)}, status=2).err
    assert f"the limit is {m}" in run({**problem, **reaction("more", "s1 -> 0", 1)}, status=2).err

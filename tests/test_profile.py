"""A line of probes, and profile.csv."""
import math

import pytest

from harness import mesh, overrides, read_table
from systems import automatic, slab, species

# u = t + x²/2, which quadratic elements and every scheme hold exactly.
PARABOLA = {**slab(), "Surface/Boundaries": "none", "Bulk/Initial value": "x^2/2", "Boundary right/Type": "flux",
            "Boundary right/Value": 1, "Time/Step": 0.1, "Solver/Tolerance": 1e-12,
            "Output/Profile": "0.1, 0; 0.4, 0.25", "Output/Profile points": 7}


def profile_of(directory):
    return read_table(directory / "profile.csv")


@pytest.mark.every_case
@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_a_line_has_the_solution_at_equal_distances_in_every_frame(run, ranks):
    rows = profile_of(run({**PARABOLA, "Output/Interval": 0.5}, ranks=ranks).directory)
    assert list(rows[0]) == ["step", "time", "distance", "x", "y", "z", "u"]
    assert [row["step"] for row in rows] == [0] * 7 + [5] * 7 + [10] * 7
    for index, row in enumerate(rows):
        s = index % 7 / 6
        assert (row["x"], row["y"], row["z"]) == pytest.approx((0.1 + 0.3 * s, 0.25 * s, 0))
        assert row["distance"] == pytest.approx(s * math.hypot(0.3, 0.25))
        assert row["u"] == pytest.approx(row["time"] + row["x"]**2 / 2, abs=1e-9)


def test_without_frames_each_run_of_a_study_has_its_last_profile(run):
    result = run({**PARABOLA, "Study/Refinements": "0, 1"})
    for folder in ("run-0001", "run-0002"):
        assert [row["time"] for row in profile_of(result.directory / folder)] == [1] * 7


def test_a_curve_follows_a_membrane_and_measures_its_arc(run):
    rows = profile_of(run({**mesh("ball", 1, degree=3), **automatic(0.5, 1e-5), **species("inner", Initial_value=3),
                           **species("cap", Domain="surface", Initial_value="z"),
                           "Output/Profile": "0.6*sin(pi*s), 0.8*sin(pi*s), cos(pi*s)"}, ranks=2).directory)
    assert len(rows) == 101 and rows[-1]["distance"] == pytest.approx(math.pi, rel=1e-4)
    for row in rows:  # z is an eigenfunction of the sphere, with the eigenvalue 2
        assert (row["cap"], row["inner"]) == pytest.approx((math.exp(-1) * row["z"], 3), abs=2e-4)


def test_points_in_a_hole_or_off_a_surface_stay_empty(run):
    result = run({**mesh("annulus", 3, degree=2), **automatic(0.1), **species("inner", Initial_value=1),
                  **species("coat", Domain="surface", Boundaries="outer", Initial_value=2),
                  "Output/Profile": "-1, 0; 1, 0", "Output/Profile points": 9})
    rows = profile_of(result.directory)
    assert [row["inner"] for row in rows] == pytest.approx([1, 1, 1, None, None, None, 1, 1, 1])
    assert [row["coat"] for row in rows] == pytest.approx([2, *[None] * 7, 2])
    assert "3 of the profile's 9 points lie outside" in result.out


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_a_line_that_crosses_a_coarse_membrane_meets_it_in_one_point(run, ranks):
    rows = profile_of(run({**mesh("disk", 0, degree=3), **automatic(0.1), **species("inner", Initial_value=1),
                           **species("coat", Domain="surface", Initial_value=2),
                           "Output/Profile": "0, 0; 1.25, 0"}, ranks=ranks).directory)
    assert [row["x"] for row in rows if row["coat"]] == pytest.approx([1])
    assert max(row["x"] for row in rows if row["inner"]) == pytest.approx(1)


def test_a_resumed_run_writes_each_profile_once(run):
    settings = {**PARABOLA, "Output/Interval": 0.2, "Checkpoint/Every steps": 3}
    unbroken = run(settings, output="unbroken")
    newest = max(run(settings).directory.glob("checkpoint/*.chk"))
    newest.unlink()
    resumed = run(settings, "--resume", ranks=2)
    assert "from the checkpoint at step 9" in resumed.out
    assert profile_of(resumed.directory) == [pytest.approx(row) for row in profile_of(unbroken.directory)]


def test_a_new_run_removes_an_old_profile_but_never_a_users_file(run):
    path = run(PARABOLA).directory / "profile.csv"
    without = overrides({"Output/Profile": ""})
    run(PARABOLA, *without)
    assert not path.exists()
    path.write_text("depth,measured\n")
    run(PARABOLA, *without)
    assert "profile.csv, which is not its own" in run(PARABOLA, status=2).err
    assert path.read_text() == "depth,measured\n"


@pytest.mark.parametrize("settings, cause", [
    ({"Output/Profile": "0, 0"}, "give the two ends"),
    ({"Output/Profile": "0, 0; 1, 0; 1, 1"}, "give the two ends"),
    ({"Output/Profile": "0, 0; 0,5, 0"}, "decimals take a point"),
    ({"Output/Profile": "0, 0; 0, 0"}, "the same point"),
    ({"Output/Profile": "0, 0, 0; 1, 0, 0"}, "the mesh is 2D"),
    ({"Output/Profile": "0, 100; 1000, 100"}, "all its points lie outside"),
    ({"Output/Profile": "log(s), 0"}, "no finite value at s = 0"),
    ({"Output/Profile": "s, 0", "Constants": "s = 1"}, "rename the constant s"),
    ({"Output/Profile points": 1}, "Profile points"),
    (species("distance", Decay=1), "rename the species")], ids=str)
def test_a_bad_profile_is_refused_before_anything_is_written(run, settings, cause):
    result = run({**PARABOLA, **settings}, status=2)
    assert cause in result.err and not result.directory.exists()

"""A splitting scheme stays bounded, or is refused before its first step."""
import itertools
import re

import pytest

from harness import COMPARISONS, EXHAUSTIVE, SPLITTINGS, listed, manufactured, mesh

MESHES = {"disk": mesh("disk", size=0.07), "ball": mesh("ball", size=0.2 if EXHAUSTIVE else 0.3)}
GRID = list(itertools.product(MESHES, (1, 10, 100), (0, 0.01, 1), (1, 0.01), (1, 0.1, 0.01, 0.001)))
WENTZELL = {**MESHES["disk"], "Surface/Diffusivity": 0, "Bulk/Initial value": "2*random - 1",
            "Time/Scheme": "lie", "Time/Step": 0.1, "Time/End": 4}


def amplitudes(steps):
    return [max(-step["min"], step["max"]) for step in steps]


def is_bounded(steps):
    """It may overshoot at first, but the last third is no wider than what came before."""
    sizes = amplitudes(steps)
    split = 2 * len(sizes) // 3
    return max(sizes) < 20 and max(sizes[split:]) <= max(sizes[:split])


@pytest.mark.parametrize("shape, kappa, beta, mu, tau", GRID)
def test_bounded_or_refused(run, shape, kappa, beta, mu, tau):
    result = run({**MESHES[shape], "Bulk/Diffusivity": kappa, "Surface/Diffusivity": beta,
                  "Surface/Capacity": mu, "Bulk/Initial value": "2*random - 1", "Time/Step": tau,
                  "Time/End": tau * (300 if EXHAUSTIVE else 60),
                  "Study/Schemes": listed(SPLITTINGS + COMPARISONS)})
    for row in result.study:
        if row["status"] == "refused":
            print("verdict", row["scheme"], mu, "refused")
            assert "monolithic" in row["note"]
            assert mu != 1 or row["scheme"] not in ("lie", "split-bdf2")
        else:
            steps = result.statistics_of(row)
            print("verdict", row["scheme"], mu, "ran", max(amplitudes(steps)))
            assert row["status"] == "finished", row
            # The trapezoidal rule hardly damps stiff modes, which then beat for thousands of steps.
            assert max(amplitudes(steps)) < 3 if row["scheme"].endswith("-strang") else is_bounded(steps), row


def test_the_papers_method_blows_up_where_ours_does_not(run):
    plain = run({**WENTZELL, "Time/Stabilization": "off", "Time/Stability check": "warn"})
    assert "Warning" in plain.out and amplitudes(plain.statistics)[-1] > 1e10
    stabilized = run(WENTZELL)
    assert "stabilisation a =" in stabilized.out and is_bounded(stabilized.statistics)


@pytest.mark.exhaustive
@pytest.mark.parametrize("settings", [
    {"Time/Stabilization": "off"}, {"Time/Scheme": "strang"}, {"Time/Scheme": "split-bdf3"}], ids=str)
def test_the_remedy_of_a_refusal_works(run, settings):
    refused = run({**WENTZELL, **settings}, ranks=2, status=2)
    assert not refused.directory.exists()
    step = float(re.search(r"Time/Step = ([\d.e-]+),", refused.err)[1])
    assert is_bounded(run({**WENTZELL, **settings, "Time/Step": step, "Time/End": 100 * step}).statistics)


@pytest.mark.parametrize("settings", [
    {"Bulk/Diffusivity": "if(x > 0.8, 100, 1)"},
    {"Surface/Capacity": "if(x > 0.9, 0.1, 1)", "Surface/Diffusivity": "if(x > 0.9, 0, 1)"},
    {"Bulk/Source": "-1e3*u", "Surface/Diffusivity": 1}], ids=str)
def test_local_trouble_and_stiff_sources_are_stabilised(run, settings):
    result = run({**WENTZELL, **settings, "Study/Schemes": "lie, split-bdf2"})
    for row in result.study:
        assert "stabilisation a =" in row["note"] and is_bounded(result.statistics_of(row)), row


def test_a_stiff_flux_condition_beside_the_surface_is_foreseen(run):
    settings = {**WENTZELL, **mesh("rectangle", size=0.1), "Surface/Diffusivity": 1,
                "Boundary right/Type": "flux", "Boundary right/Value": "-1e4*u"}
    run(settings, status=2)
    assert amplitudes(run({**settings, "Time/Stability check": "warn"}).statistics)[-1] > 1e10


@pytest.mark.exhaustive
def test_stabilised_schemes_keep_their_order(run):
    rows = run({**mesh("disk", 3, degree=3), **manufactured("cos(2*t)*x*y"), "Bulk/Diffusivity": 10,
                "Surface/Diffusivity": 0, "Study/Schemes": "lie, split-bdf2",
                "Study/Time steps": "1/100, 1/200"}).study
    assert all("stabilisation a =" in row["note"] for row in rows)
    assert rows[1]["order_step_bulk_l2"] > 0.85 and rows[3]["order_step_bulk_l2"] > 1.85


def test_growth_that_the_step_cannot_follow_is_refused(run):
    assert "below 0.02" in run({"Surface/Decay": -50, "Time/Step": 0.1}, status=2).err
    assert "below 0.02" in run({"Surface/Source": "50*(u - u^3)", "Time/Step": 0.1}).out


@pytest.mark.parametrize("n", [8, 32])
def test_check_reports_the_papers_constants_on_a_criss_cross_mesh(run, tmp_path, n):
    corners = [(i / n, j / n) for j in range(n + 1) for i in range(n + 1)]
    centres = [((i + 0.5) / n, (j + 0.5) / n) for j in range(n) for i in range(n)]
    triangles = []
    for k in range(n * n):
        first = k + k // n
        ring = [first, first + 1, first + n + 2, first + n + 1]
        triangles += [(ring[s], ring[(s + 1) % 4], len(corners) + k) for s in range(4)]
    (tmp_path / "square.inp").write_text("\n".join([
        f"{len(corners + centres)} {len(triangles)} 0 0 0",
        *(f"{k} {x} {y} 0" for k, (x, y) in enumerate(corners + centres)),
        *(f"{k} 0 tri {a} {b} {c}" for k, (a, b, c) in enumerate(triangles))]))

    result = run({"Mesh/File": "square.inp", "Time/Scheme": "lie", "Study/Time steps": "0.1, 1e-4"}, "--check")
    assert 0.34 <= round(float(re.search(r"c_M = ([\d.]+)", result.out)[1]), 2) <= 0.37
    c_M, c_inv, h = map(float, re.search(r"c_M = (\S+), c_inv = (\S+), h = (\S+)", result.out).groups())
    verdicts = re.findall(r"assumes steps below ([\d.e-]+)(, such as this one|; a longer one)", result.out)
    assert [verdict for _, verdict in verdicts] == ["; a longer one", ", such as this one"]
    assert float(verdicts[0][0]) == pytest.approx(3 * h / (7 * c_inv * c_M), rel=0.01)
    assert not result.directory.exists()


def test_the_check_keeps_the_papers_condition_from_schemes_that_it_is_not_about(run):
    printed = run({"Mesh/Refinements": 1, "Study/Schemes": "auto, split-bdf2, monolithic-bdf1"}, "--check").out
    assert printed.count("Stability") == 3 and "proof" not in printed and "c_M" not in printed

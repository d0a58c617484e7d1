"""Results do not depend on the number of ranks. CI runs this file against deal.II's debug library too."""
import pytest

from harness import EXHAUSTIVE, NORMS, SCHEMES, listed, manufactured, mesh

PROBLEM = {**manufactured("cos(t)*exp(x - z)*(1 + y)"), "Surface/Source": "u - u^3",
           "Time/End": 0.1, "Time/Step": 0.05, "Output/Interval": 0.1}
PARTIAL = {"Surface/Boundaries": "left", "Boundary top/Type": "flux", "Boundary top/Value": "-u",
           "Boundary bottom/Type": "dirichlet"}


@pytest.mark.every_case
@pytest.mark.parametrize("settings, counts", [
    (mesh("disk", 1, degree=3), [2]), (mesh("ball", 1), [2, 3]), (mesh("ball", size=0.6, degree=2), [2, 3, 5]),
    # Most ranks own no face of these surfaces, and in the last case some own no cell.
    ({**mesh("rectangle", size=0.3, degree=2), **PARTIAL, "Mesh/Extent": "4, 1"}, [3]),
    ({**mesh("box", 1, degree=2), **PARTIAL, "Mesh/Extent": "3, 1, 1", "Solver/Preconditioner": "amg"}, [5]),
    ({**mesh("rectangle", 1), **PARTIAL}, [3])], ids=str)
def test_errors_are_the_same_on_any_number_of_ranks(run, settings, counts):
    serial = run({**PROBLEM, **settings}).summary
    for ranks in (2, 3, 5) if EXHAUSTIVE else counts:
        summary = run({**PROBLEM, **settings}, ranks=ranks).summary
        assert summary["ranks"] == ranks
        for norm in NORMS:
            print("deviation", abs(summary["errors"][norm] - serial["errors"][norm]))
            assert summary["errors"][norm] == pytest.approx(serial["errors"][norm], abs=1e-8)


@pytest.mark.parametrize("settings", [
    mesh("disk", 1), mesh("disk", size=0.4), mesh("ball"), mesh("ball", size=0.7)], ids=str)
def test_every_scheme_runs_in_parallel_with_nonlinear_sources(run, settings):
    problem = {**PROBLEM, **settings, "Bulk/Source": "-u^3", "Time/Step": 0.002, "Time/End": 0.01,
               "Surface/Capacity": 3, "Output/Interval": 0, "Study/Schemes": listed(SCHEMES)}
    serial = run(problem).study
    for ours, theirs in zip(run(problem, ranks=2).study, serial, strict=True):
        assert ours["status"] == "finished"
        assert ours["bulk_l2"] == pytest.approx(theirs["bulk_l2"], abs=1e-8)


@pytest.mark.parametrize("settings", [mesh("ball", 1, degree=2), mesh("ball", size=0.5)], ids=str)
def test_random_data_follow_the_seed_and_not_the_ranks(run, settings):
    def start(seed, ranks):
        return run({**settings, "Seed": seed, "Bulk/Initial value": "random", "Time/End": 0.01,
                    "Surface/Initial value": "2*random",
                    "Output/Probes": "0.1, 0.2, 0.3; 0, 0.6, -0.8"}, ranks=ranks).statistics[0]
    serial = start(7, 1)
    assert start(7, 3) == pytest.approx(serial, abs=1e-10)
    assert abs(start(8, 1)["probe_1"] - serial["probe_1"]) > 1e-4

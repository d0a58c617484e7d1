"""Automatic steps lose nothing in a long run."""
import pytest

from harness import mesh

PLATE = {**mesh("rectangle", 4), "Surface/Boundaries": "left", "Time/Step": "auto", "Time/End": 20}
PULSES = "if(mod(t, 2) > 1.5, 1 + y, 0)"


def test_a_body_that_has_come_to_rest_stays_so_through_very_long_steps(run):
    result = run({**PLATE, "Surface/Source": f"{PULSES}*(t < 10)", "Bulk/Initial value": 300, "Time/End": 1e12})
    last = result.statistics[-1]
    assert (last["min"], last["max"]) == pytest.approx((301.875, 301.875), abs=1e-4)  # 5 pulses of 0.75 on 2
    assert sum(t > 100 for t in result.column("time")) < 30


def test_data_that_end_late_are_named(run):
    result = run({**PLATE, "Surface/Source": f"{PULSES} + 1e-9*sqrt(9.3 - t)"}, status=1)
    assert "Surface/Source" in result.err and result.statistics[-1]["time"] == pytest.approx(9.3)


def test_a_change_that_is_negligible_in_each_step_is_not_lost(run):
    """A weak source heats an insulating corner, whose nodes no other change has moved."""
    problem = {**PLATE, "Time/End": 200, "Surface/Source": f"{PULSES} - u", "Output/Probes": "0.875, 0.125",
               "Bulk/Diffusivity": "if(x > 0.5 && y < 0.5, 1e-9, 1)",
               "Bulk/Source": "5e-6*(t > 20)*exp(-200*((x - 0.875)^2 + (y - 0.125)^2))"}
    result, reference = run(problem), run({**problem, "Solver/Tolerance": 1e-11}, output="reference")
    assert result.statistics[-1]["probe_1"] == pytest.approx(reference.statistics[-1]["probe_1"], abs=5e-5)

"""Compiling the clock in a second process."""

import subprocess

import gridres_geo as gg
from gridres_geo.outage import ahead, clock
from tests.storm.catalogue.cases import grid, storm


def test_what_is_compiled_ahead_is_what_storms_and_plans_call():
    ahead.compile_clock()
    gg.plan_hardening(gg.assess_storm(grid(loops=1), storm("A", 55), scenarios=8, sweep="no"), budget=1e4)
    assert len(clock.work_through.signatures) == 1


def test_the_process_runs_only_on_a_first_run_and_never_outlives_it(monkeypatch):
    ahead.compile_clock()
    processes, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: processes.append(start(*a, **k)) or processes[-1])
    monkeypatch.setattr(ahead, "can_work_apart", lambda: True)
    with ahead.compiling_ahead():
        assert not processes
    monkeypatch.setattr(ahead, "_is_missing", lambda: True)
    with ahead.compiling_ahead():
        ahead.wait_for_clock()
    with ahead.compiling_ahead():
        pass
    assert processes[0].returncode == 0 and processes[1].returncode

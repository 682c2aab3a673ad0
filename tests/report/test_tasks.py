"""The queue of solves behind a page, in this process and in workers."""

import logging
import os
from functools import partial

import psutil
import pytest

import pareto
from pareto.advice import sampling_plan
from pareto.advice.tasks import task_queue
from pareto.api.curve_parts import StartedCurve
from pareto.errors import WorkersLostError
from pareto.frontier.options import SweepOptions
from pareto.rebalancing.parameters import Parameters
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

each_number_of_workers = pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.long)])


@each_number_of_workers
def test_values_errors_warnings_and_solvers_come_back(workers, caplog):
    def work(choice, clock, progress):
        logging.getLogger("pareto").warning("%s apples", 3)
        choice.used.add("highs")
        return os.getpid()

    def fails(clock, progress):
        raise pareto.InfeasibleError("too low")

    choice, shares = Choice(), []
    with task_queue(Clock(), shares.append, choice, workers) as tasks:
        failing, working = tasks.add(1, fails), tasks.add(3, partial(work, choice))
        with pytest.raises(pareto.InfeasibleError, match="too low"):
            failing.result()
        assert (working.result() == os.getpid()) == (workers == 1)
        assert tasks.add(1, lambda clock, progress: "later").result() == "later"
    assert (caplog.messages, choice.used) == (["3 apples"], {"highs"})
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert workers == 1 or not psutil.pid_exists(working.result())


def test_a_task_gets_its_share_of_the_time_and_runs_even_with_none():
    clock = Clock(1000)
    with task_queue(clock, None, Choice(), 1) as tasks:
        tasks.still_to_come = 5
        first, second = (tasks.add(weight, lambda clock, progress: clock.remaining) for weight in (2, 3))
        assert first.result() == pytest.approx(200, abs=10)
        clock.end()
        assert second.result() == 0


@pytest.mark.long
def test_workers_that_keep_dying_end_in_a_plain_error():
    with pytest.raises(WorkersLostError, match="lack of memory"), task_queue(Clock(), None, Choice(), 2) as tasks:
        tasks.add(1, lambda clock, progress: os._exit(1)).result()


@pytest.mark.long
def test_a_briefing_is_the_same_on_one_core_and_on_two(monkeypatch, tmp_path):
    instance = pareto.load(pareto.generate(12, 1), rules=[{"region": "1", "status": 0, "at_least": 1}])
    pages = []
    for cores in (1, 2):
        monkeypatch.setattr(sampling_plan, "cores", lambda cores=cores: cores)
        assert sampling_plan.workers(instance, 0.05) == cores
        pages.append(pareto.brief(instance, out=tmp_path / str(cores), effort=0.05).html.read_bytes())
    assert pages[0] == pages[1]


def test_the_curve_over_shipping_is_the_same_in_parts_as_in_one_sweep():
    instance, choice = pareto.generate(4, 2), Choice()
    started = StartedCurve.of(instance, SweepOptions(steps=6), Parameters(), choice, Clock(), print)
    assert sorted(step for part in started.parts for step in part) == [1, 2, 3, 4]
    parts = [started.solve(steps, choice, Clock(), print) for steps in started.parts]
    joined, whole = started.finished(parts, choice), pareto.sweep(instance, over="shipping", steps=6)
    assert joined.proven
    for column in ("limit", "shipping", "efficiency", "bound"):
        assert joined.table[column].tolist() == pytest.approx(whole.table[column].tolist(), rel=1e-4)
    assert not started.finished(parts[:1], choice).proven

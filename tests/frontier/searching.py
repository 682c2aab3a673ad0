"""A search put together by hand, for tests that pass parameters which the public functions leave at their defaults."""

from dataclasses import replace

from pareto.files.models import from_library
from pareto.frontier.options import SweepOptions
from pareto.frontier.parameters import FrontierParameters, OracleParameters
from pareto.frontier.result import Frontier
from pareto.frontier.search import Search
from pareto.runtime.clock import Clock

SEARCH, ORACLE = FrontierParameters(), OracleParameters()


def frontier_of(model, first, second, *, senses, choice, threads=1, parameters=SEARCH, oracle=ORACLE, **asked):
    milp, _ = from_library(model, "the model", (first, second), senses, None, ())
    milp, options = replace(milp, parameters=oracle), SweepOptions(**asked)
    search = Search(milp, milp.axes, options, choice, Clock(), threads=threads, parameters=parameters)
    ends, findings = search.run()
    return Frontier(milp.axes, options.method, findings, ends.proven(options.gap), search.covers(ends))

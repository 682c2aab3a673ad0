from pareto.api.briefing import brief as brief
from pareto.api.drafts import init as init
from pareto.api.explore import explore as explore
from pareto.api.export import export as export
from pareto.api.model_sweeps import sweep_model as sweep_model
from pareto.api.plan_result import Plan as Plan
from pareto.api.plans import solve as solve
from pareto.api.saved import load_run as load_run
from pareto.api.sweep_result import Sweep as Sweep
from pareto.api.sweeps import sweep as sweep
from pareto.errors import InfeasibleError as InfeasibleError
from pareto.errors import InputError as InputError
from pareto.errors import Interrupted as Interrupted
from pareto.errors import ParetoError as ParetoError
from pareto.errors import SolverError as SolverError
from pareto.files.instances.loading import load as load
from pareto.frontier.point import Point as Point
from pareto.rebalancing.model.instance import Instance as Instance
from pareto.study.compare import compare as compare
from pareto.study.generate import generate as generate

__version__: str

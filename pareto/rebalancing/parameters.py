"""How an instance is solved, as against what it says: the user's three settings, and the tuning behind them.

Counts of nodes, rounds and solves are for an effort of 1. Work is counted, not timed, so that a seed repeats.
"""

from dataclasses import dataclass, replace

from pareto.choices import FORMULATIONS
from pareto.errors import InputError, require_choice


@dataclass(frozen=True)
class EngineParameters:
    """The sizes at which one way of solving gives way to the next."""

    easy_pools: int = 4
    """Up to this many classes with continuous amounts, the pooled model closes in moments."""
    easy_units: int = 8
    """Up to this many units, so does the model of every unit."""
    easy_convex_amounts: int = 4_000
    """Up to this many amounts, none of them whole, so does the convex model, which is then an LP."""
    searched_levels: int = 1_500
    """Up to this many amounts, an instance in which only weakest statuses count is solved level by level."""
    priced_groups: int = 40
    """Up to this many groups, counted for each component, the decomposition puts a price on each one's stock."""
    pooled_amounts: int = 1_200
    """A class that can hold this many different whole amounts of one component is not pooled."""
    quick_integers: int = 260
    """Up to this many integers, a solver mostly proves a point within a second."""
    pooled_integers: int = 900
    """Up to this many, a pooled model comes near its bound sooner than the decomposition does."""
    hopeful_pooled_integers: int = 2_500
    hopeful_unit_integers: int = 450
    hopeful_convex_units: int = 100
    """Beyond these, branching does not improve on the decomposition in the time that a point may take."""
    small_plan_units: int = 8
    small_plan_amounts: int = 30
    """Up to this many units that can change, or amounts among them, a plan is solved as one MILP with every arc."""


@dataclass(frozen=True)
class BranchingParameters:
    """The solver's limited searches of an exact model that is too hard to solve to the end."""

    nodes: int = 4_000
    """For one search."""
    thorough: int = 10
    """A search gets this many times the nodes where much rests on it."""
    patience: int = 3
    """After this many searches in a row that fall short of a gap, no more are made for that gap."""
    narrow_gap: float = 4e-4
    """Where the gap that was asked for is out of reach, searches still try for this one."""
    rough_gap: float = 0.01
    """For a last resort, where nothing else has found any allocation."""


@dataclass(frozen=True)
class DecompositionParameters:
    """Column generation, and the search that turns its fractional solution into an allocation."""

    listed_amounts: int = 1_200
    """Beyond this many whole amounts of one component in one unit, the bound takes them as continuous."""
    blocks: int = 32
    """Units are priced one by one, but their columns are added up in this many blocks, to keep the master small."""
    kept_rounds: int = 48
    """The columns of this many rounds stay in the master, also from one budget to the next."""
    most_rounds: int = 200
    penalties: tuple[float, ...] = (1e2, 1e4, 1e6)
    """On the master's artificial columns. A low one settles the duals sooner, and the next is tried if it is paid."""
    tie_weight: float = 2e-3
    """What a total that a goal ignores still counts for, against one that it weighs, so that none is wasted."""
    core_units: tuple[int, ...] = (32, 64)
    """How many units each core problem frees, besides the fractional ones. A budget step solves only the first."""
    core_choices: int = 40
    """How many choices each of them gets."""
    core_nodes: int = 200
    """The node limit of its MILP."""
    allowed_loss: float = 0.03
    """The gap at which that MILP stops, as a share of a mean unit's worth."""
    close_enough: float = 2e-5
    """No core problem is solved if the incumbent is within this gap of the bound."""


@dataclass(frozen=True)
class DualParameters:
    """The ascent on the Lagrangian dual of a goal with shipping. Distances in prices are in short hauls."""

    suppliers: int = 10
    """How many of its cheapest origins a unit chooses among in the smoothed dual."""
    temperatures: tuple[float, ...] = tuple(0.5**stage for stage in range(8))
    """One for each stage. A smoother dual is easier to maximise, and its prices start the next."""
    steps: int = 100
    """Of L-BFGS, in each stage."""
    trust_radius: float = 3.0
    """How far a unit's price may move in one stage, which is as far as its list of suppliers can be trusted."""
    unsettled: float = 0.002
    """More stages follow if the bound is this far under the smoothed value, for each unit and in the goal's scale."""
    further_stages: tuple[tuple[float, float], ...] = (
        (1 / 16, 3.0),
        (1 / 32, 1.5),
        (1 / 64, 0.7),
        (1 / 128, 0.3),
        (1 / 128, 0.15),
    )
    """The temperature and the trust radius of each."""
    further_suppliers: int = 40
    diving_temperature: float = 1 / 32
    diving_steps: int = 25
    """Of L-BFGS, in each round of a dive."""

    def at(self, effort: float) -> "DualParameters":
        """Under an effort of 0.6, stages take fewer steps, down to half."""
        return replace(self, steps=round(self.steps * min(max(effort / 0.6, 0.5), 1)))


@dataclass(frozen=True)
class SearchParameters:
    """The search for a plan that is too large to be solved as one MILP."""

    end_effort: float = 0.4
    step_effort: float = 0.15
    budget_step_effort: float = 0.05
    """The shares of a plan's effort for the points of a curve. A budget's neighbours are near, and start it well."""
    plan_tie_effort: float = 0.05
    point_tie_effort: float = 0.02
    """The same for a later stage that can only trim what the first has found."""
    dives: int = 3
    diving_units: int = 300
    """How many first plans a search makes: fewer where together they would have more units than this."""
    noise: float = 0.25
    """The random pull on each unit in every dive but the first, in short hauls. Unlike plans combine best."""
    neighbourhood_sizes: tuple[int, ...] = (6, 9, 12)
    """How many units a neighbourhood frees, in turn. The larger ones free at most a third of all."""
    ring: int = 12
    """How many more units keep their cells, but may change their amounts and flows."""
    cells_per_unit: int = 5
    nodes_per_unit: int = 9
    reduced_cost: float = 0.25
    """A freed unit is offered the cells within this of its best, in short hauls of all that it holds."""
    two_centres: float = 0.25
    """The share of neighbourhoods that lie in two places, so that a status can be traded across the map."""
    rivals_share: float = 0.6
    """The part of the work that may go into improving several first plans, before they are combined."""
    stall: float = 2e-3
    """A pass over all units that gains less than this for each, in the goal's scale, is the last at its size."""
    bounded_amounts: int = 360
    """Up to this many amounts, the MILP with every arc runs beside a long search, only to raise the bound."""
    vast_units: int = 5_000
    """Beyond this, an LP over all units takes minutes, so each first plan gets just one, and tidying none."""


@dataclass(frozen=True)
class LevelParameters:
    """The search for a plan where only each unit's weakest status counts."""

    near_arcs: int = 3
    """For each unit and component, how many arcs the first master has."""
    routing_arcs: int = 12
    """Likewise, how many may carry a solution that was found with distances ignored."""
    new_levels: int = 4
    new_arcs: int = 8
    """How many of each a round of column generation may add for a unit."""
    kept_levels: int = 3
    """How many of a unit's levels stay for the next goal."""
    most_rounds: int = 60
    total_nodes: int = 60
    branching_rounds: int = 3
    """How many LPs a search on the totals of stock changes gets, and how often it starts again with more columns."""
    gap: float = 4e-4
    step_gap: float = 8e-4
    shipping_gap: float = 5e-3
    """A search ends this near to its bound, since the last digits take far longer than all before."""
    proven_amounts: int = 120
    proving_effort: float = 0.1
    proven_levels: int = 500
    """Up to this many amounts, it tries for the gap that was asked for all the same. With less than this share of a
    plan's effort it is a step of a curve, which has `step_gap`, and tries so only up to this many levels."""
    milp_amounts: int = 64
    milp_nodes: int = 300
    """Up to this many amounts, the MILP of every arc gets so many nodes for a gap that is left."""
    core_levels: tuple[int, ...] = (40, 200)
    """How many levels a core problem has besides those that the LP uses, in turn."""
    core_levels_of_a_unit: int = 6
    nodes: int = 200
    """For one core problem."""
    wide_shipping_gap: float = 0.015
    eased_gaps: tuple[float, ...] = (1e-4, 4e-4, 9e-4)
    """While shipping is further than that from its bound, efficiency aims at these gaps, and may end at twice them."""
    easing_effort: float = 0.5
    """With less effort than this, it does so from the start."""

    def shipping_gap_at(self, effort: float) -> float:
        """Less effort widens the gap too, up to four times."""
        return self.shipping_gap / max(effort, 0.25)


@dataclass(frozen=True)
class Parameters:
    """Users set the first three, and tests and benchmarks may set the rest."""

    formulation: str = "pooled"
    """Any but "paper", which is the literal model, leaves the choice to the instance's shape."""
    effort: float = 1.0
    seed: int = 0
    engine: EngineParameters = EngineParameters()
    branching: BranchingParameters = BranchingParameters()
    decomposition: DecompositionParameters = DecompositionParameters()
    dual: DualParameters = DualParameters()
    search: SearchParameters = SearchParameters()
    levels: LevelParameters = LevelParameters()

    def __post_init__(self) -> None:
        require_choice("formulation", self.formulation, FORMULATIONS)
        if not 0 <= self.effort <= 10_000:
            raise InputError(f"`effort` is {self.effort:g}; give a number from 0 to 10,000, where 1 is the usual")
        if self.seed < 0:
            raise InputError(f"`seed` is {self.seed}; give a whole number from 0 up")

    @property
    def is_paper(self) -> bool:
        return self.formulation == "paper"


DEFAULTS = Parameters()

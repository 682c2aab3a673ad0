"""Finds the prices at which units' own best choices nearly fit together, and so the best Lagrangian bound.

This is Dantzig and Wolfe's decomposition. An LP blends the choices proposed so far, and its duals are the next
prices. Units propose in a few blocks, so the LP stays small however many there are.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from pareto.rebalancing.decomposition.coupling import Ledger, Lots, Terms
from pareto.rebalancing.decomposition.restricted_master import Blend, Options
from pareto.rebalancing.model.kinks import Choices, Kinks
from pareto.runtime.arrays import Floats, Ints
from pareto.runtime.clock import Clock
from pareto.solvers.choice import Choice

BLOCKS, KEPT_PROPOSALS, MOST_ROUNDS = 32, 48, 200
PENALTIES = 1e2, 1e4, 1e6
"""For passing a limit. A low one makes prices settle sooner, and the next is tried if it is paid."""
ROUNDING = 1e-9
"""Of scaled totals, and of the LP's blend."""


@dataclass(frozen=True)
class Clearing:
    bound: float
    """In the scale of the terms. Infinity proves that no allocation exists."""
    prices: Floats | None = None
    """For each of the terms' rows."""
    settled: Lots | None = None
    undecided: Lots | None = None
    """The few units that the LP would split between choices, each at the likeliest of them."""


@dataclass(eq=False)
class _Proposal:
    choices: Choices
    totals: Floats
    """By block."""
    last_used: int


class Market:
    """Keeps its proposals from one aim to the next, which is its warm start."""

    def __init__(self, ledger: Ledger, choice: Choice) -> None:
        self._ledger, self._choice = ledger, choice
        self._sizes = ledger.classes.sizes
        self._peers = np.arange(len(self._sizes))
        self._block = self._peers * min(BLOCKS, len(self._peers)) // len(self._peers)
        self._proposals: list[_Proposal] = []
        self._round = 0
        self._fingerprint = np.random.default_rng(0).random(len(ledger.sizes)) / ledger.sizes

    def clear(self, terms: Terms, gap: float, clock: Clock) -> Clearing:
        """Improve the prices until the bound is within the relative `gap` of the best that any prices give."""
        best_prices = np.zeros(len(terms.limits))
        best = self._propose(terms, best_prices)
        penalties, blend = list(PENALTIES), None
        for _ in range(MOST_ROUNDS if best < inf else 0):
            proposals = list(self._proposals)
            solved = self._blend_proposals(terms, penalties[0], clock)
            if solved is None:
                break
            blend = proposals, solved.taken
            if (bound := self._propose(terms, solved.prices)) > best:
                best, best_prices = bound, solved.prices
            # No objective is over 1 in this scale, so a bound that is leaves no allocation.
            if best > 1 + ROUNDING and self._bound(terms, best_prices) > 1 + ROUNDING:
                return Clearing(inf)
            if solved.value - best <= gap * abs(best) or not self._is_new(self._proposals[-1], proposals):
                if solved.over <= ROUNDING or len(penalties) == 1:
                    break
                penalties.pop(0)
        bound = best
        if not self._ledger.kinks.complete:
            # The listed choices may not fit together though the true ones do, and their prices are then wild.
            bound = max(self._bound(terms, prices) for prices in (best_prices, 0 * best_prices))
        if blend is None:
            return Clearing(bound)
        return Clearing(bound, best_prices, *self._lots(terms, *blend, penalties[0], clock))

    @staticmethod
    def _is_new(proposal: _Proposal, earlier: list[_Proposal]) -> bool:
        """Tell whether some block proposes what it has not before. If none does, the LP's tolerance is reached."""
        seen = (np.array([each.totals for each in earlier]) == proposal.totals).all(axis=2)
        return not seen.any(axis=0).all()

    def _choose(self, kinks: Kinks, terms: Terms, prices: Floats) -> tuple[Choices, float]:
        choices = kinks.best_choice(self._ledger.prices(terms.objective + prices @ terms.rows))
        return choices, float(self._sizes @ choices.value - prices @ terms.limits)

    def _bound(self, terms: Terms, prices: Floats) -> float:
        return self._choose(self._ledger.bounding_kinks, terms, prices)[1]

    def _propose(self, terms: Terms, prices: Floats) -> float:
        choices, bound = self._choose(self._ledger.kinks, terms, prices)
        totals = self._sizes[:, None] * self._ledger.tally(self._peers, choices.weakest, choices.strongest)
        starts = np.flatnonzero(np.diff(self._block, prepend=-1))
        self._round += 1
        self._proposals.append(_Proposal(choices, np.add.reduceat(totals, starts), self._round))
        oldest = min(self._proposals, key=lambda proposal: proposal.last_used)
        if len(self._proposals) > KEPT_PROPOSALS and oldest.last_used < self._round - 1:
            self._proposals.remove(oldest)
        return bound

    def _blend_proposals(self, terms: Terms, penalty: float, clock: Clock) -> Blend | None:
        """Return the best blend, with each proposal's share by block."""
        totals = np.array([proposal.totals for proposal in self._proposals])
        fingerprints = totals @ self._fingerprint
        same_as_earlier = np.tril((fingerprints[:, None] == fingerprints).transpose(2, 0, 1), -1).any(axis=2)
        block, proposal = np.nonzero(~same_as_earlier)
        options = _options(terms, totals[proposal, block], block, np.ones(totals.shape[1]))
        blend = options.blend(terms.limits, penalty, self._choice, clock)
        if blend is None:
            return None
        shares = np.zeros(totals.shape[:2])
        shares[proposal, block] = blend.taken
        for used in np.flatnonzero(shares.max(axis=1) > ROUNDING):
            self._proposals[used].last_used = self._round
        return replace(blend, taken=shares)

    def _lots(
        self, terms: Terms, proposals: list[_Proposal], shares: Floats, penalty: float, clock: Clock
    ) -> tuple[Lots, Lots]:
        """Turn a blend of blocks into whole numbers of units, leaving about as few undecided as there are prices."""
        proposal, peers = np.nonzero(shares[:, self._block] > ROUNDING)
        weakest = np.array([each.choices.weakest for each in proposals])[proposal, peers]
        strongest = np.array([each.choices.strongest for each in proposals])[proposal, peers]
        options, same = np.unique(np.array([peers, weakest, strongest]), axis=1, return_inverse=True)
        counts = np.bincount(same, shares[proposal, self._block[peers]] * self._sizes[peers])
        peers, weakest, strongest = options
        torn = np.bincount(peers)[peers] > 1
        counts[~torn] = self._sizes[peers[~torn]]
        if torn.any():
            totals = self._ledger.tally(peers, weakest, strongest)
            limits = terms.limits - terms.rows @ (counts[~torn] @ totals[~torn])
            owners, owner = np.unique(peers[torn], return_inverse=True)
            choices = _options(terms, totals[torn], owner, self._sizes[owners].astype(float))
            if blend := choices.blend(limits, penalty, self._choice, clock):
                counts[torn] = blend.taken
        whole = np.floor(counts + 1e3 * ROUNDING).astype(np.int64)
        left_over = self._sizes - np.bincount(peers, whole).astype(np.int64)
        likeliest = np.lexsort((whole - counts, peers))[np.searchsorted(peers, self._peers)]
        undecided = Lots(self._peers, weakest[likeliest], strongest[likeliest], left_over)
        return Lots(peers, weakest, strongest, whole)[whole > 0], undecided[left_over > 0]


def _options(terms: Terms, totals: Floats, owner: Ints, sizes: Floats) -> Options:
    return Options(totals @ terms.objective, totals @ terms.rows.T, owner, sizes)

"""Dual vectors around the best, whose Lagrangian bounds together approximate the value function of undecided units.

Let each unit choose at random, with odds that fall with the reduced cost. Where the summed usage then varies little,
a dual must move far to shift it, so the samples are spread by the inverse of that covariance.

With the best duals alone, the beam search leaves median gaps that are 2 to 5 times as wide.
"""

import numpy as np

from pareto.runtime.arrays import Flags, Floats

SAMPLES_IN_A_LAYER = 64
RADII = 0.5, 50.0
"""How far a layer's samples lie from the best duals, against the change that costs the bound the expected loss."""
OUTER_LAYER = 50.0
"""The outer layer is for this many times the expected loss. It keeps the search from dead ends."""
NEARLY_BINDING = 2.0
"""A limit nearly binds if it is within this many standard deviations of the mean usage."""
LEAST_EIGENVALUE = 1e-3
"""Usages that are fully correlated would otherwise send samples off without end."""
LEAST_DEVIATION = 1e-3
"""Of a usage's whole range. One that only a great reduced cost would move still gets samples that move it."""


def sample_duals(
    units: list[tuple[Floats, Floats]], room: Floats, duals: Floats, expected_loss: float, rng: np.random.Generator
) -> Floats:
    """Return `duals` with samples in the rows under it.

    `units` have their values and uses by choice. `room` is what each partial solution leaves of each limit.
    """
    if not units:
        return duals[None]
    counts = [len(value) for value, _ in units]
    starts = np.cumsum([0, *counts[:-1]])
    owner = np.repeat(np.arange(len(units)), counts)
    uses = np.vstack([use for _, use in units])
    priced = np.concatenate([value for value, _ in units]) + uses @ duals
    reduced_costs = priced - np.minimum.reduceat(priced, starts)[owner]
    ranges = (np.maximum.reduceat(uses, starts) - np.minimum.reduceat(uses, starts)).max(axis=0)
    binding = (duals > 0) & (ranges > 0)

    layers = [duals[None]]
    for temperature, is_inner in ((expected_loss, True), (OUTER_LAYER * expected_loss, False)):
        chances = np.exp(-reduced_costs / temperature)
        chances /= np.add.reduceat(chances, starts)[owner]
        means = np.add.reduceat(chances[:, None] * uses, starts)
        deviations = uses - means[owner]
        covariance = deviations.T @ (chances[:, None] * deviations) + np.diag((LEAST_DEVIATION * ranges) ** 2)
        is_near = room.min(axis=0) - means.sum(axis=0) < NEARLY_BINDING * np.sqrt(np.diag(covariance))
        nearly_binding = binding | (is_near & (ranges > 0))
        for varied in (nearly_binding, binding) if is_inner else (nearly_binding,):
            if varied.any():
                layers.append(_layer(duals, varied, covariance, temperature, rng))
    return np.vstack(layers)


def _layer(duals: Floats, varied: Flags, covariance: Floats, temperature: float, rng: np.random.Generator) -> Floats:
    deviation = np.sqrt(np.diag(covariance)[varied])
    correlation = covariance[np.ix_(varied, varied)] / np.outer(deviation, deviation)
    eigenvalues, eigenvectors = np.linalg.eigh(correlation)
    steps = rng.normal(size=(SAMPLES_IN_A_LAYER, len(deviation)))
    steps *= np.geomspace(*RADII, len(steps))[:, None] / np.linalg.norm(steps, axis=1, keepdims=True)
    steps = (steps / np.sqrt(np.maximum(eigenvalues, LEAST_EIGENVALUE))) @ eigenvectors.T
    layer = np.tile(duals, (len(steps), 1))
    layer[:, varied] += temperature * steps / deviation
    return np.maximum(layer, 0)

"""Invented models of cost against CO2, as LP files whose last row is the CO2."""

from pathlib import Path

import numpy as np

Terms = dict[str, float]

PLANTS = {"lignite": (120e3, 24, 1.0), "gas": (70e3, 60, 0.38), "peaker": (40e3, 95, 0.58)}
"""The cost of a MW for a year and of a MWh, and the tonnes of a MWh."""
STORES = {"battery": (25e3, 12e3, 0.94), "cavern": (150e3, 200, 0.6)}
"""The cost of a MW and of a MWh of room for a year, and the share that is kept each way."""


class ModelFile:
    def __init__(self) -> None:
        self.cost: Terms = {}
        self.co2: Terms = {}
        self.binaries: list[str] = []
        self._rows: list[str] = []

    def row(self, terms: Terms, sense: str, side: float = 0) -> None:
        self._rows.append(f" r{len(self._rows)}: {_sum(terms)} {sense} {side:.8g}")

    def write(self, path: Path) -> Path:
        rows = [*self._rows, f" co2: {_sum(self.co2)} <= 1e15"]
        whole = ["Binaries", *self.binaries] if self.binaries else []
        path.write_text("\n".join(["Minimize", f" cost: {_sum(self.cost)}", "Subject To", *rows, *whole, "End", ""]))
        return path


def _sum(terms: Terms) -> str:
    return " ".join(f"{value:+.8g} {name}" for name, value in terms.items() if value)


def power_system(hours: int, buses: int = 1, committed: int = 0, seed: int = 0) -> ModelFile:
    """Capacity expansion with storage. With `committed` plants, which are on or off each hour, it is a MILP."""
    rng, model = np.random.default_rng(seed), ModelFile()
    sun = np.sin((np.arange(hours) - 6) * np.pi / 12)
    loads = rng.uniform(700, 1300, (buses, 1)) * (1 + sun / 5 + rng.normal(0, 0.03, (buses, hours)))
    supply: list[list[Terms]] = [[{} for _ in range(hours)] for _ in range(buses)]
    for bus, hourly in enumerate(supply):
        gusts = np.convolve(rng.normal(0, 0.35, hours + 99), 0.95 ** np.arange(100), "valid")
        clear = np.repeat(rng.uniform(0.25, 0.8, hours), 24)[:hours]
        _add_plant(model, hourly, f"wind{bus}", (130e3, 0, 0), np.round(1 / (1 + np.exp(0.7 - gusts)), 3).tolist())
        _add_plant(model, hourly, f"solar{bus}", (50e3, 0, 0), np.round(sun.clip(0) * clear, 3).tolist())
        for kind in () if committed else PLANTS:
            _add_plant(model, hourly, f"{kind}{bus}", PLANTS[kind], [1.0] * hours)
        for kind in STORES:
            _add_store(model, hourly, f"{kind}{bus}", *STORES[kind])
    for bus in range(1, buses):
        model.cost[f"line{bus}"] = 35e3
        for hour in range(hours):
            there, back = f"there{bus}_{hour}", f"back{bus}_{hour}"
            model.row({there: 1, back: 1, f"line{bus}": -1}, "<=")
            supply[bus - 1][hour] |= {there: -1, back: 1}
            supply[bus][hour] |= {there: 1, back: -1}
    for plant, size in enumerate(rng.uniform(0.9, 1.7, committed) * loads.sum(axis=0).max() / max(committed, 1)):
        _, price, tonnes = list(PLANTS.values())[plant % 3] * rng.uniform(0.9, 1.1, 3)
        _add_committed(model, supply[plant % buses], f"plant{plant}", round(size), price, tonnes)
    for bus, hour in np.ndindex(buses, hours):
        model.row(supply[bus][hour], "=", float(loads[bus, hour]))
    return model


def _add_plant(
    model: ModelFile, hourly: list[Terms], name: str, figures: tuple[float, float, float], available: list[float]
) -> None:
    model.cost[name], price, tonnes = figures
    for hour, supply in enumerate(hourly):
        output = f"{name}_{hour}"
        model.cost[output], model.co2[output] = price * 8760 / len(hourly), tonnes * 8760 / len(hourly)
        model.row({output: 1, name: -available[hour]}, "<=")
        supply[output] = 1


def _add_store(model: ModelFile, hourly: list[Terms], name: str, power: float, room: float, kept: float) -> None:
    model.cost |= {f"{name}_power": power, f"{name}_room": room}
    for hour, supply in enumerate(hourly):
        put, taken, held = f"{name}_in{hour}", f"{name}_out{hour}", f"{name}_held{hour}"
        model.row({held: 1, f"{name}_held{(hour - 1) % len(hourly)}": -1, put: -kept, taken: 1 / kept}, "=")
        model.row({put: 1, taken: 1, f"{name}_power": -1}, "<=")
        model.row({held: 1, f"{name}_room": -1}, "<=")
        supply |= {taken: 1, put: -1}


def _add_committed(model: ModelFile, hourly: list[Terms], name: str, size: float, price: float, tonnes: float) -> None:
    hours = len(hourly)
    for hour, supply in enumerate(hourly):
        output, on, start = f"{name}_{hour}", f"{name}_on{hour}", f"{name}_start{hour}"
        for column, energy in ((output, 1), (on, size / 12), (start, size / 2)):
            model.cost[column], model.co2[column] = price * energy * 8760 / hours, tonnes * energy * 8760 / hours
        model.binaries.append(on)
        model.row({output: 1, on: -size}, "<=")
        model.row({output: 1, on: -0.4 * size}, ">=")
        model.row({start: 1, on: -1, f"{name}_on{(hour - 1) % hours}": 1}, ">=")
        model.row({f"{name}_start{(hour - back) % hours}": 1 for back in range(3)} | {on: -1}, "<=")
        supply[output] = 1


def facilities(sites: int, customers: int, seed: int = 0) -> ModelFile:
    """Capacitated facility location, where the cheaper sites are the dirtier."""
    rng, model = np.random.default_rng(seed), ModelFile()
    demands = rng.integers(5, 35, customers).tolist()
    places = rng.uniform(0, 100, (customers, 2))
    for site in range(sites):
        room, dirt = rng.uniform(1.8, 4.2) * sum(demands) / sites, rng.uniform(0.5, 2)
        distances = np.hypot(*(places - rng.uniform(0, 100, 2)).T)
        serves = {f"serve{site}_{customer}": demand for customer, demand in enumerate(demands)}
        model.cost[f"open{site}"] = rng.uniform(200, 370) * room**0.5
        model.binaries.append(f"open{site}")
        model.row({**serves, f"open{site}": -room}, "<=")
        for (share, demand), distance in zip(serves.items(), distances, strict=True):
            model.cost[share], model.co2[share] = demand * (0.3 * distance + 5 / dirt), demand * (0.1 * distance + dirt)
            model.row({share: 1, f"open{site}": -1}, "<=")
    for customer in range(customers):
        model.row({f"serve{site}_{customer}": 1 for site in range(sites)}, "=", 1)
    return model

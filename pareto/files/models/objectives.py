"""Picks a model's two objectives: its own, or those that the user names as "min:NAME" and "max:NAME".

In place of one name there may be a linear expression of several, such as `co2 + 25 ch4 - 3`.
"""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np

from pareto.errors import InputError, did_you_mean
from pareto.files.expressions import CONSTANT, UnknownTermError, terms_of
from pareto.files.models.added_columns import range_slacks
from pareto.files.models.model import Expression, Objective, WrittenModel

log = logging.getLogger("pareto")

DIRECTIONS = {"min": False, "minimise": False, "minimize": False, "max": True, "maximise": True, "maximize": True}
PYOMO_PREFIXES = ("c_e", "c_l", "c_u", "r_l", "r_u")
PYOMO_ROW = re.compile(rf"(?:{'|'.join(PYOMO_PREFIXES)})_(.+)_")
"""Pyomo writes the constraint `co2` as the row c_u_co2_, or as two rows if it is a range."""
RANGE_SUFFIXES = ("lo", "up"), ("_lhs", "_rhs")
"""HiGHS writes the range `co2` as the rows co2lo and co2up, and SCIP and OR-Tools as co2_lhs and co2_rhs."""
MADE_UP = re.compile(r"(?:[xCR]|_?[cC]|qc)\d+|_dummy|__dummy|(?:c_e_)?ONE_VAR_CONSTANT|Constant\d*|(?:MPS_)?Rg.*")
INDEXED = re.compile(r"[\[(]|_\d+$|\d_\d")
NOT_LINEAR = re.compile(r"^\(|[*×·^/]")
SUGGESTIONS = 8


def chosen(model: WrittenModel, wanted: Sequence[str]) -> tuple[list[Objective], set[int]]:
    """Return the two objectives, and the rows that stop being constraints because they are among them."""
    if len(wanted) > 2:
        raise InputError(f"{len(wanted)} `objectives` are named, and a frontier has two; name one or two")
    if not wanted:
        active = [objective for objective in model.objectives if objective.active]
        pair = active if len(active) == 2 else model.objectives
        if len(pair) != 2:
            raise _not_two(model)
        return pair, set()
    named = [_named(model, text) for text in wanted]
    objectives = [objective for objective, _ in named]
    if len(wanted) == 1:
        own = [other for other in _stated(model) if other.expression is not objectives[0].expression]
        if not own:
            raise model.refusal(
                0, f"it has no objective of its own to set against {objectives[0].name}; {_advice(model, 2)}"
            )
        objectives.insert(0, next((other for other in own if other.active), own[0]))
    elif objectives[0].name == objectives[1].name:
        raise InputError(f"both `objectives` are {objectives[0].name}; name two different ones")
    return objectives, {row for _, rows in named for row in rows}


def _named(model: WrittenModel, text: str) -> tuple[Objective, list[int]]:
    direction, _, name = (part.strip() for part in str(text).partition(":"))
    if direction.lower() not in DIRECTIONS or not name:
        example = name or (direction if direction.lower() not in DIRECTIONS else "NAME")
        raise InputError(f"the objective {text!r} needs a direction and a name; write min:{example} or max:{example}")
    maximise = DIRECTIONS[direction.lower()]
    expression, rows = _looked_up(model, name, maximise) or _combined(model, name, maximise)
    return Objective(name, maximise, expression), rows


def _looked_up(model: WrittenModel, name: str, maximise: bool) -> tuple[Expression, list[int]] | None:
    """Return what a name stands for, and the rows that stop being constraints for it."""
    own = [objective for objective in model.objectives if objective.name == name]
    rows = _rows_called(model, {name})
    if len(own) > 1 or (name in model.column_at and not own and model.column_names.count(name) > 1):
        raise model.refusal(0, f"several objectives or variables are called {name}; give each its own name")
    if own:
        return own[0].expression, []
    if name in model.column_at:
        if rows:
            log.warning("%s: %s is both a variable and a row. The variable is the objective.", model.source, name)
        return Expression([model.column_at[name]], [1.0]), []
    if name in model.named and not rows:
        return model.named[name](), []
    if len(rows) > 1:
        raise model.refusal(0, f"{len(rows)} rows are called {name}; give the one that is an objective its own name")
    # Both halves of one of Pyomo's ranges go, whichever is named.
    plain = _plain(name) if rows and name.startswith("r_") else name
    rows = _rows_called(model, {name, *(f"{prefix}_{plain}_" for prefix in PYOMO_PREFIXES)})
    if not rows:
        return None
    expression = _left_side(model, rows[0])
    if not model.takes_rows_literally:
        _require_known_sign(model, name, rows[0], expression, maximise)
        rows += [other for other in (rows[0] - 1, rows[0] + 1) if _are_one_range(model, rows[0], other)]
    return expression, rows


def _require_known_sign(model: WrittenModel, name: str, row: int, expression: Expression, maximise: bool) -> None:
    """Refuse a row in one of Pyomo's files that looks like `a >= b` written as `b - a <= 0`."""
    written = model.row_names[row]
    if name == written or not written.startswith(("c_u_", "c_e_")):
        return
    if min(expression.coefficients, default=0) < 0 and (maximise or max(expression.coefficients) <= 0):
        raise model.refusal(
            0,
            f"Pyomo may have negated {name} when it wrote the file, as it does to `a >= b` unless b is a number; pass "
            f"the Pyomo model to `sweep_model`, or check the row's signs and name it as {written} or -{written}",
        )


def _are_one_range(model: WrittenModel, row: int, other: int) -> bool:
    """Tell whether two neighbouring rows are the halves of one range. Xpress leaves the second half unnamed."""
    first, second = sorted((row, other))
    if first < 0 or second >= len(model.row_names) or other in model.row_switches:
        return False
    names = model.row_names[first], model.row_names[second]
    is_pair = names[1] == f"R{second}" or any(
        set(names) == {names[0][: -len(lower)] + suffix for suffix in (lower, upper)} for lower, upper in RANGE_SUFFIXES
    )
    are_opposite = (model.row_lower[first] == -inf) != (model.row_lower[second] == -inf)
    return is_pair and are_opposite and model.row_expression(first) == model.row_expression(second)


def _rows_called(model: WrittenModel, names: set[str]) -> list[int]:
    return [row for row, name in enumerate(model.row_names) if name in names]


def _combined(model: WrittenModel, text: str, maximise: bool) -> tuple[Expression, list[int]]:
    """Return a linear expression of names, and the rows among them."""
    known = [*(objective.name for objective in model.objectives), *model.column_at, *model.named]
    known += map(_plain, model.row_names)
    try:
        terms = terms_of(text, {*known, *model.row_names})
    except UnknownTermError as error:
        raise _unknown(model, text, error.args[0], known) from None
    total, freed = Expression(constant=terms.pop(CONSTANT, 0.0)), []
    if not terms:
        raise _unknown(model, text, text, known)
    for name, coefficient in terms.items():
        found = _looked_up(model, name, maximise != (coefficient < 0))
        assert found
        total.add(found[0], coefficient)
        freed += found[1]
    return total, freed


def _unknown(model: WrittenModel, text: str, name: str, known: list[str]) -> InputError:
    if not name or NOT_LINEAR.search(name):
        remedy = "write a sum of names, each with a number for its factor, such as 2*x - 0.5*y + 3"
        return model.refusal(0, f"the objective {text!r} is neither a name nor linear; {remedy}")
    if member := next((other for other in known if other.startswith((f"{name}[", f"{name}("))), None):
        return model.refusal(0, f"{name} has an index; sum it in the model, or name one member, such as {member}")
    hint = did_you_mean(name, known)
    advice = "check the name" if hint else _advice(model, 1)
    return model.refusal(0, f"it has no objective, variable or row {name!r}{hint}; {advice}")


def _left_side(model: WrittenModel, row: int) -> Expression:
    name = model.row_names[row]
    if row in model.row_switches:
        raise model.refusal(0, f"{name} is an indicator constraint; name an objective, a variable or an ordinary row")
    expression = model.row_measures[row]() if row in model.row_measures else model.row_expression(row)
    # The slack that stands for a range is no part of what the row measures.
    slacks = range_slacks(model)
    terms = [term for term in zip(expression.columns, expression.coefficients, strict=True) if term[0] not in slacks]
    if len(terms) == len(expression.columns) and model.row_lower[row] == model.row_upper[row] == 0:
        log.warning(
            "%s: the equation %s no longer holds, now that it is an objective. If it defines a variable, name that.",
            *(model.source, name),
        )
    return replace(expression, columns=[column for column, _ in terms], coefficients=[value for _, value in terms])


def _not_two(model: WrittenModel) -> InputError:
    names = [objective.name for objective in model.objectives]
    if len(names) > 2:
        first, second = (f'"{"max" if own.maximise else "min"}:{own.name}"' for own in model.objectives[:2])
        return model.refusal(
            0,
            f"it has {len(names)} objectives ({', '.join(names[:SUGGESTIONS])}), and a frontier has two; choose "
            f"them, as in `objectives=[{first}, {second}]`",
        )
    if not _stated(model):
        return model.refusal(0, f"it has no objective, and a frontier has two; {_advice(model, 2)}")
    own = f" ({names[0]})" if names[0] else ""
    return model.refusal(0, f"it has only one objective{own}, and a frontier has two; {_advice(model, 1)}")


def _stated(model: WrittenModel) -> list[Objective]:
    """Return the model's own objectives, but for the empty one that writers put in where there is none."""
    return [
        own
        for own in model.objectives
        if any(own.expression.coefficients)
        or own.expression.products
        or own.expression.curves
        or own.expression.refusal
    ]


def _advice(model: WrittenModel, count: int) -> str:
    likely = _likely(model)
    examples = [*likely, ("min", "NAME"), ("max", "OTHER")][:count]
    typed = ", ".join(f'"{direction}:{name}"' for direction, name in examples)
    advice = f"name {'a variable or row' if count == 1 else 'two variables or rows'}, as in `objectives=[{typed}]`"
    if likely:
        return f"{advice}. Likely names: {', '.join(name for _, name in likely)}"
    if any(PYOMO_ROW.fullmatch(name) for name in model.row_names):
        return f"{advice}. Pyomo keeps your names if it writes with io_options={{'symbolic_solver_labels': True}}"
    return advice


def _likely(model: WrittenModel) -> list[tuple[str, str]]:
    """Guess at what measures the whole model: a variable that one equation defines, or a long row of its own name."""
    rows, columns = np.asarray(model.entry_rows), np.asarray(model.entry_columns)
    lengths = np.bincount(rows, minlength=len(model.row_names))
    uses = np.bincount(columns, minlength=len(model.column_names))
    equations = np.equal(model.row_lower, model.row_upper)
    defines = (uses[columns] == 1) & equations[rows]

    guesses = [
        (True, int(lengths[row]), "min", model.column_names[column])
        for row, column in zip(rows[defines].tolist(), columns[defines].tolist(), strict=True)
    ]
    defining = set(rows[defines].tolist())
    for row, name in enumerate(model.row_names):
        if row not in defining and row not in model.row_switches:
            length = int(lengths[row]) + len(model.row_products.get(row, ()))
            guesses.append((False, length, "max" if model.row_upper[row] == inf else "min", _plain(name)))
    families = Counter(re.sub(r"\d+", "", name) for *_, name in guesses)

    def rank(guess: tuple[bool, int, str, str]) -> tuple[bool, bool, int]:
        defined, length, _, name = guess
        one_of_many = bool(INDEXED.search(name)) or families[re.sub(r"\d+", "", name)] > 2
        return one_of_many, not defined, -length

    best = {name: "min" for name in model.named if not INDEXED.search(name)}
    best |= {name: direction for *_, direction, name in sorted(guesses, key=rank) if not MADE_UP.fullmatch(name)}
    return [(direction, name) for name, direction in best.items()][:SUGGESTIONS]


def _plain(row_name: str) -> str:
    pyomo = PYOMO_ROW.fullmatch(row_name)
    return pyomo[1] if pyomo else row_name

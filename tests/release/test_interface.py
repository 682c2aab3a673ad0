"""Every name, parameter, member and flag of release b33348a is still there. More may be added.

interface.txt is what this file printed when it was run as a script with that release on the path. It is never
regenerated or edited: a later release gets a record of its own.

Each line gives a name and the facts about it. A parameter has its place if it may be given by position, and its choices
where its type or the command's help lists them. The classes of results are found through the functions that return
them, so they may move or change their names.
"""

import inspect
import re
import tempfile
import typing
from pathlib import Path

import pytest
import typer

import pareto
from pareto.cli.commands import app

RECORD = Path(__file__).with_name("interface.txt")
PROTOCOLS = ("__fspath__", "__getitem__", "__iter__", "_repr_html_")


def results(folder):
    """Return one of each kind of result, by the name that the record gives it."""
    instance = pareto.generate(2, 1)
    instance.table().to_csv(folder / "units.csv", index=False)
    curve, plan = pareto.sweep(instance, steps=2, jobs=1), pareto.solve(instance, effort=0)
    return {
        "Instance": instance,
        "Sweep": curve,
        "Plan": plan,
        "Point": curve.cheapest,
        "InputError": pareto.InputError("a problem"),
        "Interrupted": pareto.Interrupted(),
        "brief()": pareto.brief(instance, out=folder / "briefing", options=["99%"], effort=0),
        "explore()": pareto.explore(instance, steps=2, effort=0),
        "init()": pareto.init(folder / "units.csv", out=folder / "draft"),
        "compare()": pareto.compare(solvers=["highs"], formulations=["pooled"], sizes=[2], seeds=1, jobs=1),
        "Plan.sensitivity()": plan.sensitivity(variations=1),
    }


def literals(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for part in typing.get_args(annotation) for choice in literals(part)]


def choices_of(parameter, function):
    annotation = parameter.annotation
    if isinstance(annotation, str):
        try:
            annotation = eval(annotation, inspect.unwrap(function).__globals__)
        except NameError:  # imported only for type checkers
            return []
    return literals(annotation)


def parameters(function):
    found = []
    for place, parameter in enumerate(inspect.signature(function).parameters.values(), 1):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            found.append(("*" if parameter.kind is parameter.VAR_POSITIONAL else "**", []))
            continue
        facts = [f"place {place}"] if parameter.kind is not parameter.KEYWORD_ONLY else []
        facts += ["keyword"] if parameter.kind is not parameter.POSITIONAL_ONLY else []
        facts += ["required" if parameter.default is parameter.empty else f"default {parameter.default!r}"]
        found.append((parameter.name, facts + [f"choice {choice}" for choice in choices_of(parameter, function)]))
    return found


def members(result):
    kind = type(result)
    internal = re.findall(r"^(\S.*)\n +Internal", inspect.getdoc(kind), re.M)
    names = {*dir(kind), *vars(result)} - set(dir(BaseException))
    names -= set(", ".join(internal).split(", "))
    return sorted(name for name in names if not name.startswith("_") or name in PROTOCOLS)


def python_facts(made):
    for name in pareto.__all__:
        thing = getattr(pareto, name)
        if inspect.isclass(thing):
            bases = [base.__name__ for base in thing.__mro__[1:] if issubclass(base, BaseException)]
            yield name, ["class", *(f"is {base}" for base in bases)]
        else:
            yield name, ["function"]
            yield from ((f"{name}({parameter})", facts) for parameter, facts in parameters(thing))
    for name in ("Point", "Interrupted"):  # the only classes that a program makes for itself
        yield from ((f"{name}({parameter})", facts) for parameter, facts in parameters(getattr(pareto, name)))
    for title, result in made.items():
        for name in members(result):
            method = inspect.isfunction(inspect.getattr_static(result, name))
            yield f"{title}.{name}", ["method" if method else "value"]
            if method and name not in PROTOCOLS:
                for parameter, facts in parameters(getattr(result, name)):
                    yield f"{title}.{name}({parameter})", facts


def command_facts():
    top = typer.main.get_command(app)
    yield "pareto", [f"help {flag}" for flag in top.context_settings["help_option_names"]]
    for title, command in {"pareto": top, **{f"pareto {name}": each for name, each in top.commands.items()}}.items():
        if command is not top:
            yield title, ["command"]
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            default = each.default.as_posix() if isinstance(each.default, Path) else each.default
            facts = ["switch" if getattr(each, "is_flag", False) else "value"]
            facts += ["repeats"] if each.multiple or each.nargs == -1 else []
            facts += ["required" if each.required else f"default {default!r}"]
            facts += [f"choice {choice}" for choice in each.metavar.split("|")] if "|" in (each.metavar or "") else []
            if each in arguments:
                yield f"{title} <argument {arguments.index(each) + 1}>", facts
                continue
            for flag in each.opts:
                aliases = [f"same as {other}" for other in each.opts if other != flag]
                yield f"{title} {flag}", facts + aliases + [f"undone by {other}" for other in each.secondary_opts]


def interface(folder):
    return dict([*python_facts(results(folder)), *command_facts()])


def recorded():
    lines = (line.partition(":") for line in RECORD.read_text().splitlines())
    return {name: [fact.strip() for fact in facts.split(";") if fact] for name, _, facts in lines}


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return interface(tmp_path_factory.mktemp("results"))


def test_all_that_the_release_offered_is_still_offered(today):
    lost = []
    for name, facts in recorded().items():
        if name not in today:
            lost.append(f"{name} is gone")
        elif set(facts) - {"required"} - set(today[name]):  # what was required may gain a default
            lost.append(f"{name} was {facts} and is {today[name]}")
    assert not lost, "\n".join(lost)


def test_nothing_new_is_required_of_an_old_call(today):
    before = recorded()
    required = [name for name, facts in today.items() if "required" in facts and "required" not in before.get(name, ())]
    assert not [name for name in required if re.sub(r"\([^()]*\)$| (-\S+|<.*>)$", "", name) in before]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name, facts in interface(Path(scratch)).items():
            print(f"{name}: {'; '.join(facts)}".strip())

"""A class name has one meaning, and only the command line speaks of its flags. import-linter checks the imports."""

import ast
import re
from collections import defaultdict

from tests.helpers import ROOT

PACKAGE = ROOT / "pareto"
SOURCES = {
    path.relative_to(PACKAGE): ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted(PACKAGE.rglob("*.py"))
    if path not in (PACKAGE / "__init__.py", PACKAGE / "__main__.py")
}


def test_no_class_name_is_defined_twice():
    homes = defaultdict(list)
    for path, tree in SOURCES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(path.as_posix())
    assert not {name: paths for name, paths in homes.items() if len(paths) > 1}


def test_the_library_names_keywords_and_not_flags():
    """A whole command in backticks may have flags. Pages are about the command line."""
    exempt = ("cli", "report/briefing", "report/explorer", "report/findings")
    flagged = [
        f"{path}:{node.lineno}"
        for path, tree in SOURCES.items()
        if not path.as_posix().startswith(exempt)
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        if re.search(r"(?<![\w-])--[a-z]{3}", re.sub(r"`pareto [^`]*(`|$)", "", node.value))
    ]
    assert not flagged, ", ".join(flagged)

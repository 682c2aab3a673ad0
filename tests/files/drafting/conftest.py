import openpyxl
import pytest

import pareto
from pareto.files.drafting.questions import Question


def save(path, content):
    """Text is a CSV file, and a mapping of titles to such text is a workbook."""
    if isinstance(content, str):
        path = path.with_suffix(".csv")
        path.write_text(content, encoding="utf-8")
        return path
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in content.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append([int(cell) if cell.isdigit() else cell or None for cell in line.split(",")])
    book.save(path.with_suffix(".xlsx"))
    return path.with_suffix(".xlsx")


@pytest.fixture
def init(tmp_path):
    """Draft for a table, and see that the draft, a copy of it and a plan's table all give the same instance."""

    def init(content, full_strengths=None, **options):
        path = save(tmp_path / "table", content)
        before = path.read_bytes()
        second = full_strengths and save(tmp_path / "posts", full_strengths)
        draft = pareto.init(path, out=tmp_path / "draft", full_strengths=second, **options)
        assert path.read_bytes() == before
        after = draft.instance.table().assign(weakest_status=1, strongest_status=1, open=True)
        after.to_csv(tmp_path / "after.csv", index=False)
        assert pareto.load(draft).digest == draft.instance.digest
        assert pareto.load(draft.instance, name="Copy").digest == draft.instance.digest
        assert pareto.load(draft, units=tmp_path / "after.csv").digest == draft.instance.digest
        return draft

    return init


@pytest.fixture
def ask(init, tmp_path):
    def ask(content, **options):
        with pytest.raises(Question) as raised:
            init(content, **options)
        assert not (tmp_path / "draft").exists()
        return raised.value

    return ask


@pytest.fixture
def totals():
    def totals(draft):
        """Each component's stock, and its full strength if units have their own."""
        instance = draft.instance
        sums = zip(instance.components, instance.amounts.sum(axis=0), instance.full_strengths.sum(axis=0), strict=True)
        return {c.name: (held, full) if isinstance(c.full, str) else held for c, held, full in sums}

    return totals

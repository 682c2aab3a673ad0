import inspect
import re

import openpyxl
import pytest

import pareto
from pareto.api.drafts import write_draft
from pareto.files.drafting.questions import Question


def save(path, content):
    """Text or bytes are a CSV file, and a mapping of titles to such text is a workbook."""
    if isinstance(content, str | bytes):
        path = path.with_suffix(".csv")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in content.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append([int(cell) if cell.isdigit() else cell or None for cell in line.split(",")])
    book.save(path.with_suffix(".xlsx"))
    return path.with_suffix(".xlsx")


def answer_to(question, answer):
    """An answer is a pattern for the choices to pick, or a tuple of that and the values for their blanks."""
    pattern, *values = (answer,) if isinstance(answer, str) else answer
    picked = [choice for choice in question.choices if re.search(pattern, f"[{choice.group}] {choice.label}")]
    assert len(picked) == 1 or (picked and question.takes_several), f"{pattern!r} in {question}"
    answers = [choice.options for choice in picked]
    for blank, value in zip(picked[0].blanks, values, strict=True):
        assert not blank.values or value in blank.values
        answers[0] = blank.filled(answers[0], value)
    return question.answered(answers)


@pytest.fixture
def init(tmp_path):
    """Draft for a table, with exactly these answers, and check that everything derived from it gives one instance."""

    def init(content, *answers, full_strengths=None, **options):
        path = save(tmp_path / "table", content)
        before = path.read_bytes()
        second = full_strengths and save(tmp_path / "posts", full_strengths)
        options |= {"table": path, "out": tmp_path / "draft", "full_strengths": second}
        unused = list(answers)

        def ask(question):
            if question.text.endswith("Is that right?"):
                return answer_to(question, "Yes")
            if not unused:
                raise question
            return answer_to(question, unused.pop(0))

        defaults = {name: parameter.default for name, parameter in inspect.signature(pareto.init).parameters.items()}
        draft = write_draft(defaults | options, ask) if answers else pareto.init(**options)
        assert not unused and len(answers) <= 6
        assert path.read_bytes() == before
        after = draft.instance.table().assign(weakest_status=1, strongest_status=1, open=True)
        after.to_csv(tmp_path / "after.csv", index=False)
        assert pareto.load(draft).digest == draft.instance.digest
        assert pareto.load(draft.instance, name="Copy").digest == draft.instance.digest
        assert pareto.load(draft, units=tmp_path / "after.csv").digest == draft.instance.digest
        repeated = write_draft(draft.options | {"out": tmp_path / "repeated"}, pytest.fail)
        assert repeated.path.read_bytes() == draft.path.read_bytes()
        repeated.path.unlink()
        return draft

    return init


@pytest.fixture
def ask(init, tmp_path):
    def ask(content, *answers, **options):
        with pytest.raises(Question) as raised:
            init(content, *answers, **options)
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

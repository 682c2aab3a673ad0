"""briefing.html: one file with no script and nothing to fetch."""

from pareto.advice.results import Facts
from pareto.report import findings, names, phrases, terms, words
from pareto.report.briefing import cautions, page_tables, sentences
from pareto.report.briefing.figures import Figures
from pareto.report.summaries import sensitivity
from pareto.report.templates import render


def page(facts: Facts) -> bytes:
    text = render(
        __package__,
        facts=facts,
        headline=findings.headline(facts),
        say=sentences,
        phrases=phrases,
        names=names,
        terms=terms,
        words=words,
        sensitivity=sensitivity,
        tables=page_tables,
        figures=Figures(facts),
        cautions=cautions.cautions(facts),
        general_cautions=cautions.general(facts),
    )
    return words.printable(text).encode()

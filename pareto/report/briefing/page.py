"""briefing.html: one file with no script and nothing to fetch."""

from pareto.advice.facts import Facts
from pareto.files.instances.doubts import held_still
from pareto.report import measures, names, phrases, words
from pareto.report.briefing import background, cautions, page_tables, sentences
from pareto.report.briefing.figures import Figures
from pareto.report.headline import headline
from pareto.report.summaries import sensitivity
from pareto.report.templates import render


def page(facts: Facts) -> bytes:
    text = render(
        __package__,
        facts=facts,
        headline=headline(facts),
        say=sentences,
        phrases=phrases,
        measures=measures,
        names=names,
        words=words,
        sensitivity=sensitivity,
        background=background,
        tables=page_tables,
        figures=Figures(facts),
        cautions=cautions.cautions(facts),
        held_still=held_still(facts.instance),
        general_cautions=cautions.general(facts),
    )
    return words.printable(text).encode()

"""Finds installed fonts for the scripts that matplotlib's own lacks, and says so where there is none."""

import logging
import unicodedata
from contextlib import suppress
from functools import cache

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

log = logging.getLogger("pareto")

SHAPES_TEXT = mpl.__version_info__ >= (3, 11)
"""Earlier releases set letters one by one from the left, which garbles Arabic, Hebrew and the scripts of India."""

_warned: list[str] = []


def choose_fonts(figure: Figure) -> list[str]:
    """Give each text the fonts that its letters need, and return the texts that still cannot be drawn."""
    undrawable = []
    for text in figure.findobj(Text):
        words = text.get_text()
        if words.isascii() or not text.get_visible():
            continue
        own = font_manager.findfont(text.get_fontproperties())
        lacking = [letter for letter in words if _is_seen(letter) and not _has(own, letter)]
        families = [_family_with(letter) for letter in lacking]
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *filter(None, families)])))
        if None in families or (not SHAPES_TEXT and any(map(_needs_shaping, words))):
            undrawable.append(words)
    return undrawable


def warn_once(undrawable: list[str]) -> None:
    if undrawable and not _warned:
        _warned.append(undrawable[0])
        log.warning(
            "The PNG figures cannot draw the script of some names, such as in %r. Install a font that has it, such as "
            "Noto Sans%s. Tables, SVG figures and web pages have the names in full.",
            undrawable[0],
            "" if SHAPES_TEXT else ", and matplotlib 3.11 or later",
        )


def _is_seen(letter: str) -> bool:
    return not letter.isspace() and unicodedata.category(letter) not in ("Cc", "Cf")


def _needs_shaping(letter: str) -> bool:
    return unicodedata.bidirectional(letter) in ("R", "AL") or unicodedata.category(letter) == "Mc"


def _has(font_file: str, letter: str) -> bool:
    return ord(letter) in _letters_of(font_file)


@cache
def _letters_of(font_file: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(font_file).get_charmap())
    except (OSError, RuntimeError):  # the file is gone or damaged
        return frozenset()


@cache
def _family_with(letter: str) -> str | None:
    return next((family for family, file in _installed().items() if _has(file, letter)), None)


@cache
def _installed() -> dict[str, str]:
    """Return a file of each family of fonts, those without serifs first."""
    manager = font_manager.fontManager
    # Matplotlib lists the fonts only once, so it does not know of one that was installed on our advice.
    for file in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(file)
    # A last-resort font has a box for every letter, and matplotlib's own are for formulas.
    fonts = [font for font in manager.ttflist if not font.fname.startswith(mpl.get_data_path())]
    fonts = [font for font in fonts if "lastresort" not in font.name.replace(" ", "").lower()]
    fonts.sort(key=lambda font: ("Sans" not in font.name, font.name, font.style != "normal", font.weight != 400))
    files: dict[str, str] = {}
    for font in fonts:
        files.setdefault(font.name, font.fname)
    return files

"""A figure draws a script with an installed font, or says once that it cannot."""

import os
import subprocess
import sys

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from tests.helpers import run

LETTER = "\U00011d60"
"""Of the Gunjala Gondi script, for which a computer seldom has a font."""
DRAW = f"""
import logging
from pareto.report.figures import style

logging.basicConfig(level="ERROR")
logging.getLogger("pareto").setLevel("WARNING")
for _ in range(2):
    ax = style.canvas(2, 2)
    ax.set_title({LETTER!a})
    style.rendered(ax, "png")
print(ax.title.get_fontfamily())
"""

pytestmark = [pytest.mark.long, pytest.mark.skipif(sys.platform != "linux", reason="fonts are installed as on Linux")]


def install_font(folder):
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "letter"])
    builder.setupCharacterMap({ord(LETTER): "letter"})
    builder.setupGlyf({name: TTGlyphPen(None).glyph() for name in (".notdef", "letter")})
    builder.setupHorizontalMetrics({".notdef": (500, 0), "letter": (500, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "A Sans", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    folder.mkdir()
    builder.save(folder / "a.ttf")


def test_a_font_that_was_just_installed_is_used(tmp_path):
    env = {**os.environ, "XDG_DATA_HOME": str(tmp_path), "MPLCONFIGDIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", "import matplotlib.font_manager"], env=env, check=True)
    install_font(tmp_path / "fonts")
    done = subprocess.run([sys.executable, "-c", DRAW], capture_output=True, text=True, env=env, check=True)
    assert "A Sans" in done.stdout
    assert not done.stderr


@pytest.mark.parametrize("command", ["sweep", "solve"])
def test_a_script_with_no_font_is_named_once(tmp_path, command):
    name = "\U00016ac0\U00016a70\U0001e290\U00012f90"  # Tangsa, Toto and Cypro-Minoan
    table = f"unit,region,x,y,armor,personnel,equipment\nA,{name},0,0,1,0.2,1\nB,{name}2,1,1,0.2,1,1\n"
    (tmp_path / f"{name}.csv").write_text(table, encoding="utf-8")
    done = run(command, tmp_path / f"{name}.csv", "--out", tmp_path / "out")
    assert done.stderr.count("cannot draw the script") == 1
    assert "Glyph" not in done.stderr

"""Names in any script get through every command, whatever the locale."""

import json
import os
import sys

import pytest

from tests.helpers import run

TABLE = """unit,region,x,y,कर्मचारी,消防车
दिल्ली केंद्र,उत्तर,0,0,0.9,0.5
محطة الرياض,उत्तर,1,2,0.3,0.9
北京消防站,北区,3,1,0.5,0.3
"""
SETTINGS = """units = "消防站.csv"
[components."कर्मचारी"]
breakpoints = [0.2, 0.4, 0.6, 0.8, 1]
shipping_rate = 1
[components."消防车"]
breakpoints = [0.2, 0.4, 0.6, 0.8, 1]
shipping_rate = 1
"""
PLAIN_C = {"LC_ALL": "POSIX", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def instance_in(folder):
    folder.mkdir()
    (folder / "消防站.csv").write_text(TABLE, encoding="utf-8")
    (folder / "instance.toml").write_text(SETTINGS, encoding="utf-8")
    return folder


@pytest.mark.parametrize("env", [PLAIN_C, {"PYTHONIOENCODING": "ascii"}], ids=["C", "ascii"])
def test_check_under_a_narrow_encoding(tmp_path, env):
    assert run("check", instance_in(tmp_path / "दिल्ली"), env=env).returncode == 0


@pytest.mark.long
@pytest.mark.parametrize("command", ["sweep", "solve", "brief"])
def test_results_under_a_plain_c_locale(tmp_path, command):
    done = run(command, instance_in(tmp_path / "दिल्ली"), "--out", tmp_path / "مخرج", env=PLAIN_C)
    assert done.returncode == 0
    assert "Glyph" not in done.stderr


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no such names")
def test_a_folder_whose_name_is_no_text(tmp_path):
    folder = instance_in(tmp_path / os.fsdecode(b"Z\xfcrich"))
    assert run("solve", folder, "--out", tmp_path / "plan").returncode == 0
    assert json.loads((tmp_path / "plan/summary.json").read_bytes())

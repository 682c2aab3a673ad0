"""Small staffing tables, for tests of how they are read."""

import io
import zipfile

import pareto


def saved(folder, content):
    path = folder / "table"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def load_staff(folder, content, column="Staff", full=5000, unit="Station", **settings):
    staff = {"breakpoints": [0.2, 0.4, 0.6, 0.8, 1], "shipping_rate_each": 1, "column": column, "full": full}
    columns = {"unit": unit} | settings.pop("columns", {})
    return pareto.load(saved(folder, content), components={"staff": staff}, columns=columns, **settings)


def rezipped(data, change):
    """Return a zip file with the members that `change` makes of its own, which it gets by their names."""
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(buffer := io.BytesIO(), "w") as target:
        for name, content in change({name: source.read(name) for name in source.namelist()}).items():
            target.writestr(name, content)
    return buffer.getvalue()

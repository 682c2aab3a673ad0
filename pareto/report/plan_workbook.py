"""plan.xlsx: a plan's tables, for people who open them in a spreadsheet."""

import pandas as pd

from pareto.rebalancing.orders import Orders
from pareto.report.summaries.plan import plan_sentences
from pareto.report.words import heading
from pareto.report.workbook import as_xlsx


def plan_workbook(orders: Orders) -> bytes:
    before, after, label = orders.before, orders.after, orders.instance.label
    totals = [
        (heading(label("cost")), before.cost, after.cost),
        (heading(label("efficiency")), before.efficiency, after.efficiency),
        ("Open units", before.open.sum(), after.open.sum()),
    ]
    by_component = {
        "moved": orders.moved,
        "added": orders.added,
        "released": orders.released,
        "shortfall today": orders.shortfall_before,
        "shortfall after": orders.shortfall_after,
    }
    sheets = {
        "Summary": pd.DataFrame(totals, columns=["total", "today", "after"]),
        "Components": pd.DataFrame(by_component).reset_index(names="component"),
        "Transfers": orders.transfers,
        "Stock changes": orders.stock_changes,
        "Units after": orders.units,
        "Notes": pd.DataFrame({"note": plan_sentences(orders)}),
    }
    return as_xlsx(sheets)

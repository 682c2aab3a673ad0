"""The least that a sweep could take: importing pandas, gurobipy and matplotlib, and saving one figure twice."""

if __name__ == "__main__":
    import gurobipy  # noqa: F401
    import pandas as pd
    from matplotlib.figure import Figure

    figure = Figure((7.2, 4.8))
    figure.add_subplot().plot(pd.Series(range(51)), "o")
    figure.savefig("floor.png", dpi=160)
    figure.savefig("floor.svg")

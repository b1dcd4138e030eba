"""The farmer of Birge and Louveaux, built scenario by scenario in Pyomo.

How many acres of each crop should be planted, before the harvest is known?
"""

import pyomo.environ as pyo

import cutbench

HARVESTS = {"good": 1.2, "fair": 1.0, "poor": 0.8}
PLANTING = {"wheat": 150, "corn": 230, "beets": 260}
TONS_PER_ACRE = {"wheat": 2.5, "corn": 3, "beets": 20}
FEED = {"wheat": 200, "corn": 240}
BUYING = {"wheat": 238, "corn": 210}
SELLING = {"wheat": 170, "corn": 150, "beets": 36, "surplus": 10}


def farm(harvest: float) -> pyo.ConcreteModel:
    """One year's whole model, if every yield is `harvest` times the usual one."""
    m = pyo.ConcreteModel("farmer")
    m.acres = pyo.Var(list(PLANTING), domain=pyo.NonNegativeReals)
    m.buy = pyo.Var(list(BUYING), domain=pyo.NonNegativeReals)
    m.sell = pyo.Var(list(SELLING), domain=pyo.NonNegativeReals)
    m.sell["beets"].setub(6000)  # Beets above this quota are surplus.
    grown = {crop: harvest * TONS_PER_ACRE[crop] * m.acres[crop] for crop in PLANTING}
    m.land = pyo.Constraint(expr=sum(m.acres.values()) <= 500)
    m.feed = pyo.Constraint(
        list(FEED), rule=lambda m, c: grown[c] + m.buy[c] - m.sell[c] >= FEED[c]
    )
    m.beets = pyo.Constraint(expr=m.sell["beets"] + m.sell["surplus"] <= grown["beets"])
    spent = pyo.sum_product(PLANTING, m.acres) + pyo.sum_product(BUYING, m.buy)
    m.cost = pyo.Objective(expr=spent - pyo.sum_product(SELLING, m.sell))
    return m


def build(name: str) -> pyo.ConcreteModel:
    return farm(HARVESTS[name])


def main() -> None:
    problem = cutbench.from_scenarios(build, HARVESTS, first_stage=["acres*"])
    cautious = cutbench.from_scenarios(build, HARVESTS, ["acres*"], cvar=0.7, cvar_weight=0.5)
    for title, each in ("For the mean profit", problem), ("Half for the worst year", cautious):
        result = cutbench.solve(each, gap=1e-8)
        acres = (f"{result.values[f'acres[{crop}]']:.0f} of {crop}" for crop in PLANTING)
        print(f"{title}, plant {', '.join(acres)}.")
        judged = cutbench.evaluate(problem, result)
        for name, cost in {**judged.costs, "mean": judged.objective}.items():
            print(f"  {name}: a profit of {-cost:,.0f}")

    worth = cutbench.assess(problem)
    print(f"A perfect forecast is worth {worth.evpi:,.0f} a year (EVPI).")
    print(f"Planning for the mean harvest would lose {worth.vss:,.0f} a year (VSS).")


if __name__ == "__main__":
    main()

"""Capacity expansion in PyPSA under several weather years, with the prices that go with it.

The network ends up as `network.optimize()` would leave it, so PyPSA's own reports work on it.
"""

import logging

import numpy as np
import pandas as pd
import pypsa

import cutbench

HOURS, YEARS = 24, 6
"""A day stands for each year."""
DEMAND = {"coast": 400, "plain": 700, "city": 1500}


def weather(seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The shares of their capacity that wind and sun allow in each hour."""
    draw, hour = np.random.default_rng(seed), np.arange(HOURS)
    wind = draw.uniform(0.2, 0.6) + 0.08 * draw.normal(size=HOURS).cumsum()
    sun = -np.cos(2 * np.pi * hour / 24) * draw.uniform(0.4, 0.9)
    return wind.clip(0, 1).round(3), sun.clip(0, 1).round(3)


def three_regions() -> pypsa.Network:
    n = pypsa.Network(name="three regions")
    n.set_snapshots(pd.date_range("2030-01-01", periods=HOURS, freq="h"))
    n.snapshot_weightings[["objective", "generators"]] = 8760 / HOURS
    n.add("Carrier", ["AC", "wind", "solar", "battery", "shedding"])
    n.add("Carrier", "gas", co2_emissions=0.2)
    daily = 1 - 0.2 * np.cos(2 * np.pi * (np.arange(HOURS) - 2) / 24)
    for bus, megawatts in DEMAND.items():
        n.add("Bus", bus, carrier="AC", v_nom=380)
        n.add("Load", f"{bus} load", bus=bus, p_set=megawatts * daily)
        n.add("Generator", f"{bus} shed", bus=bus, carrier="shedding", p_nom=1e4, marginal_cost=3e3)
    for start, end in ("coast", "plain"), ("plain", "city"), ("city", "coast"):
        line = {"x": 50, "r": 6, "s_nom_extendable": True, "capital_cost": 9e3}
        n.add("Line", f"{start}-{end}", bus0=start, bus1=end, carrier="AC", **line)
    plants = {
        "wind": {"bus": "coast", "capital_cost": 100e3, "p_max_pu": weather(0)[0]},
        "solar": {"bus": "plain", "capital_cost": 45e3, "p_max_pu": weather(0)[1]},
        "gas": {"bus": "city", "capital_cost": 60e3, "marginal_cost": 55, "efficiency": 0.55},
    }
    for name, plant in plants.items():
        n.add("Generator", name, carrier=name, p_nom_extendable=True, **plant)
    battery = {"capital_cost": 70e3, "max_hours": 4, "cyclic_state_of_charge": True}
    n.add("StorageUnit", "battery", bus="city", carrier="battery", p_nom_extendable=True, **battery)
    n.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=2e6)

    n.set_scenarios({f"year {year}": 1 / YEARS for year in range(YEARS)})
    for year in range(YEARS):
        for name, shares in zip(("wind", "solar"), weather(year), strict=True):
            n.generators_t.p_max_pu[f"year {year}", name] = shares
    return n


def plan(network: pypsa.Network) -> cutbench.Result:
    """Capacities come first. Given those, each year's dispatch is a subproblem."""
    result = cutbench.solve(network, master=["*_nom[*]"], gap=1e-6, duals=True)
    result.write_to(network)
    return result


def main() -> None:

    network = three_regions()
    result = plan(network)
    print(f"{result.status}: {result.objective / 1e6:,.1f} million a year")
    built = network.generators.query("p_nom_extendable").p_nom_opt["year 0"]
    print("Capacity, MW", built.round().to_string(), sep="\n")
    print("Mean dispatch, MW", network.generators_t.p.mean().unstack().round(), sep="\n")
    # As after PyPSA's own solve, a year's prices are weighted by its probability.
    prices = YEARS * network.buses_t.marginal_price
    print("Mean marginal price of a MWh", prices.mean().unstack().round(1), sep="\n")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    main()

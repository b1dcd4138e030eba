"""Why a roster has no solution: the few rows that conflict, among all of the model's."""

from pyscipopt import Model, quicksum

import cutbench

NURSES = "Ada", "Ben", "Cleo", "Dev"
NEEDED = {"Mon": 2, "Tue": 2, "Wed": 2, "Thu": 2, "Fri": 3, "Sat": 2, "Sun": 2}


def roster(on_leave: dict[str, str]) -> Model:
    model = Model("roster")
    works = {(n, d): model.addVar(f"works[{n},{d}]", "B", obj=1) for n in NURSES for d in NEEDED}
    for day, needed in NEEDED.items():
        model.addCons(quicksum(works[n, day] for n in NURSES) >= needed, f"staffed[{day}]")
    for nurse in NURSES:
        model.addCons(quicksum(works[nurse, d] for d in NEEDED) <= 5, f"week[{nurse}]")
    for nurse, day in on_leave.items():
        model.addCons(works[nurse, day] == 0, f"leave[{nurse}]")
    return model


def main() -> None:
    result = cutbench.solve(roster({"Ada": "Fri", "Ben": "Sun", "Cleo": "Fri"}))
    print(f"{result.status}: {result.message}")
    print("Rows:", *result.conflict)
    print("Bounds:", *(f"{name} ({side})" for name, side in result.conflict_bounds.items()))

    result = cutbench.solve(roster({"Ada": "Fri", "Ben": "Sun", "Cleo": "Thu"}))
    print(f"With Cleo's leave a day earlier: {result.status}, with {result.objective:.0f} shifts")


if __name__ == "__main__":
    main()

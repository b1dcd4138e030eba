"""Random programmes against a model with a whole copy of the core for each scenario."""

import itertools

import numpy as np
import pytest
from scipy import linalg, sparse

import instances
from instances.exporting import extensive_text
from instances.files import Reading
from instances.formats.model_files import render_mps
from instances.model import LinearModel
from tests.instances.optima import by_name, optimum, solution, solved


class Example:
    """Each stage has three rows and five variables, of which the last two absorb any violation."""

    def __init__(self, seed):
        draw = self.draw = np.random.RandomState(seed)
        self.stages, self.random_bounds = 2 + (seed % 3 == 2) + (seed % 6 == 5), seed % 4 == 3
        rows, columns = np.repeat(range(self.stages), 3), np.repeat(range(self.stages), 5)
        self.column_stages, spare = columns, np.arange(len(columns)) % 5 >= 3
        matrix = draw.choice([-2.0, 0, 1, 3], (len(rows), len(columns)))
        matrix *= (rows[:, None] >= columns) & ~spare
        matrix += np.kron(np.eye(self.stages), [[0, 0, 0, 1, -1], [0, 0, 0, -1, 0], [0] * 4 + [1]])
        sign = (-1) ** seed
        self.core = {
            "matrix": matrix,
            "rhs": draw.randint(-5, 6, len(rows)).astype(float),
            "cost": sign * np.where(spare, 9.0, draw.randint(-9, 10, len(columns))),
            "lower": np.where(spare, 0.0, draw.choice([-3, 0, 0, 1], len(columns))),
            "upper": np.where(spare, 1000.0, draw.choice([1, 4, 6], len(columns))),
            "offset": np.array([0.5]),
        }
        self.integer = ~spare & (draw.rand(len(columns)) < 0.3) & ((columns == 0) | (seed % 5 == 4))
        self.maximise = sign < 0

    def model(self, data):
        return LinearModel(
            cost=data["cost"],
            matrix=sparse.csr_array(data["matrix"]),
            integer=self.integer,
            row_lower=data["rhs"] - np.tile([0, np.inf, 0], self.stages),
            row_upper=data["rhs"] + np.tile([0, 0, 2000], self.stages),
            lower=data["lower"],
            upper=data["upper"],
            names=[f"x{j}" for j in range(5 * self.stages)],
            row_names=[f"r{i}" for i in range(3 * self.stages)],
            offset=data["offset"][0],
            maximise=self.maximise,
        )

    def places(self, stage):
        """Some numbers of a stage: their key in the data, their index, and their SMPS fields."""
        row, column = 3 * stage + self.draw.randint(3), 5 * stage + self.draw.randint(3)
        yield "rhs", row, f"RHS r{row}"
        yield "cost", column, f"x{column} cost"
        for j in (column, self.draw.randint(3)):
            yield "matrix", (row, j), f"x{j} r{row}"
        if self.random_bounds:
            yield "upper", column, f"UP BND x{column}"

    def outcome(self, places):
        values = self.draw.randint(1, 6, len(places)) - [p[0] != "upper" for p in places]
        lines = [f" {place[2]} {value}" for place, value in zip(places, values, strict=True)]
        return list(zip(places, values, strict=True)), lines

    def blocks(self):
        """The law's lines, and each scenario's probability, node at each stage, and changes."""
        lines, factors = ["BLOCKS DISCRETE"], []
        for stage in range(1, self.stages):
            places = list(self.places(stage))
            factors.append([])
            for chance in (0.25, 0.75):
                changes, written = self.outcome(places)
                lines += [f" BL b{stage} T{stage} {chance}", *written]
                factors[-1].append((chance, changes))
        scenarios = []
        for path in itertools.product(range(2), repeat=len(factors)):
            chances, changes = zip(*map(list.__getitem__, factors, path), strict=True)
            nodes = [path[:stage] for stage in range(self.stages)]
            scenarios.append((np.prod(chances), nodes, list(itertools.chain(*changes))))
        return lines, scenarios

    def tree(self):
        lines, scenarios = ["SCENARIOS DISCRETE"], []
        for number, chance in enumerate([0.1, 0.2, 0.3, 0.15, 0.25]):
            parent, stage = self.draw.randint(-1, number), self.draw.randint(1, self.stages)
            _, nodes, inherited = scenarios[parent] if parent >= 0 else (0, [-1] * 4, [])
            places = [place for t in range(stage, self.stages) for place in self.places(t)]
            changes, written = self.outcome(places)
            origin = f"s{parent}" if parent >= 0 else "ROOT"
            lines += [f" SC s{number} {origin} {chance} T{stage}", *written]
            scenarios.append((chance, nodes[:stage] + [number] * 4, inherited + changes))
        return lines, scenarios

    def optimum(self, scenarios):
        """Copies of a variable are tied where their scenarios share its stage's node."""
        models, width = [], 5 * self.stages
        for chance, _, changes in scenarios:
            data = {key: values.copy() for key, values in self.core.items()}
            for (key, index, _), value in changes:
                data[key][index] = value
            models.append(self.model(data | {"cost": chance * data["cost"]}))
        unit = np.eye(len(models) * width)
        ties = [
            unit[a * width + j] - unit[b * width + j]
            for a, b in itertools.combinations(range(len(models)), 2)
            for j, stage in enumerate(self.column_stages)
            if scenarios[a][1][stage] == scenarios[b][1][stage]
        ]
        keys = "cost", "integer", "lower", "upper", "row_lower", "row_upper"
        parts = {key: np.concatenate([getattr(model, key) for model in models]) for key in keys}
        parts |= {key: np.pad(parts[key], (0, len(ties))) for key in keys[4:]}
        matrix = np.r_[linalg.block_diag(*(model.matrix.toarray() for model in models)), ties]
        rest = {"names": [], "row_names": [], "offset": 0.5, "maximise": self.maximise}
        return solved(LinearModel(matrix=matrix, **parts, **rest))[0]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("form", [Example.blocks, Example.tree])
def test_the_split_and_the_export_have_the_optimum_of_the_copies(smps, tmp_path, form, seed):
    example = Example(seed)
    lines, scenarios = form(example)
    periods = [f" x{5 * t} r{3 * t} T{t}" for t in range(example.stages)]
    problem = smps(
        cor=render_mps(example.model(example.core), "core"),
        tim="\n".join(["TIME", "PERIODS", *periods, "ENDATA"]),
        sto="\n".join(["STOCH", *lines, "ENDATA"]),
    )
    expected = pytest.approx(example.optimum(scenarios), abs=1e-5)
    value, design, flows = solution(problem)
    assert value is not None and value == expected

    (tmp_path / "whole").write_text(extensive_text(Reading(tmp_path / "m.cor"), "lp"))
    assert optimum(instances.read(tmp_path / "whole")) == expected
    whole, values = Reading(tmp_path / "whole").load()[1], by_name(problem, design, flows)
    assert sorted(values) == sorted(whole.names)
    assert whole.cost @ [values[name] for name in whole.names] + whole.offset == expected

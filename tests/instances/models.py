"""A model in a form that is the same however a tool chose to write it down."""

import numpy as np


def meaning(model, names=None):
    """Sense, constant, variables and half-spaces, all by name.

    Variables beyond `names` are a writer's own: a range's slack, or a carrier of the constant.
    They are folded into the rows' limits and the constant.
    """
    wanted = np.isin(model.names, model.names if names is None else names)
    labels = np.array(model.names)[wanted].tolist()
    parts = (model.cost, model.integer, model.lower, model.upper)
    variables = dict(
        zip(labels, zip(*(p[wanted].tolist() for p in parts), strict=True), strict=True)
    )
    lower, upper = model.lower[~wanted].copy(), model.upper[~wanted].copy()
    rows = set()
    for row, low, high in zip(
        model.matrix.toarray(), model.row_lower, model.row_upper, strict=True
    ):
        for j in np.flatnonzero(row[~wanted]):
            factor = row[~wanted][j]
            if low == high and np.count_nonzero(row) == 1:
                lower[j] = upper[j] = low / factor
            least, most = sorted([factor * lower[j], factor * upper[j]])
            low, high = low - most, high - least
        for sign, side in ((1, high), (-1, -low)):
            terms = [(n, sign * v) for n, v in zip(labels, row[wanted].tolist(), strict=True) if v]
            if side < (1e20 if terms else 0):
                rows.add((tuple(sorted(terms)), float(side)))
    paid = model.cost[~wanted] != 0
    offset = model.offset + model.cost[~wanted][paid] @ lower[paid]
    return {"maximise": model.maximise, "offset": offset, "variables": variables, "rows": rows}

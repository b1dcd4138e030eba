import math

import pytest

from storage.statistics.analysis import analyse
from storage.statistics.study import study_of
from tests.storage.examples import HOSTILE, campaign_in, run, write_campaign


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    """The analysis of a campaign with every kind of section, and awkward names."""
    samples = [(0.5, 150.0, 20.0, 1, 10**8), (0.9, 120.0, 70.0, 5, 2 * 10**8)]
    more = {"samples": samples, "separations": 8, "fallbacks": 1}
    runs = [run("wide", name, 100, 110 + n, 90, **more) for n, name in enumerate(HOSTILE)]
    runs += [run("wide", name, 100, 150, 50) for name in ("X", "F_X", "ILP_flow")]
    for n, instance in enumerate(HOSTILE):
        runs += [run(instance, "ILP_flow"), run(instance, "X", 2 + n, **more)]
        runs += [run(instance, "F_X", 8 - n, **more), run(instance, "X", 3, solver="../$x$")]
        runs += [run(instance, name, 20 + m, **more) for m, name in enumerate(HOSTILE)]
    runs += [run(name, "Wrong", upper=120) for name in HOSTILE]
    runs += [run("wide", "Wrong", 100, math.inf, 60)]
    folder = tmp_path_factory.mktemp("hostile") / "<i>#1"
    write_campaign(folder, runs, [run(name, "X", solver="cplex") for name in HOSTILE])
    return analyse(study_of([campaign_in(folder)]))

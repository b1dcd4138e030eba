"""SMPS: a core model, a time file with its stages, and a stochastic file with its law."""

from __future__ import annotations

from instances.errors import blaming
from instances.formats import mps
from instances.formats.smps import periods, stoch
from instances.formats.smps.entries import Vocabulary
from instances.formats.smps.records import Records
from instances.formats.smps.triple import Triple
from instances.stochastic.programme import Programme
from instances.text import read_instance_text


def read(files: Triple, sample: int | None, seed: int) -> Programme:
    model = mps.parse(str(files.core), read_instance_text(files.core))
    names = {*model.names, *model.declared_rows}
    time, stochastic = (
        Records(str(path), read_instance_text(path), names)
        for path in (files.time, files.stochastic)
    )
    core, period_names = periods.parse(time, model)
    factors = stoch.parse(stochastic, Vocabulary(model, core, period_names))
    with blaming(files.stochastic):
        return Programme.of(core, factors, sample, seed)

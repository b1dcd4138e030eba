"""SMPS: a core model, a time file with its stages, and a stochastic file with its law."""

from __future__ import annotations

from dataclasses import replace

from instances.errors import blaming
from instances.formats import mps
from instances.formats.notes import Notes
from instances.formats.smps import periods, stoch
from instances.formats.smps.entries import Vocabulary
from instances.formats.smps.records import Records
from instances.formats.smps.triple import Triple
from instances.stochastic.programme import Programme
from instances.text import read_instance_text


def read(files: Triple, sample: int | None, seed: int, inherit: bool = True) -> Programme:
    """Without `inherit`, a scenario has the core's values where it gives none, as in Smi."""
    model = mps.parse(str(files.core), read_instance_text(files.core))
    names = {*model.names, *model.declared_rows}
    time, stochastic = (
        Records(str(path), read_instance_text(path), names, Notes(str(path)))
        for path in (files.time, files.stochastic)
    )
    core, period_names = periods.parse(time, model)
    stochastic = replace(stochastic, phrases=[name for name in period_names if " " in name])
    vocabulary = Vocabulary(model, core, period_names, stochastic.notes)
    factors = stoch.parse(stochastic, vocabulary, inherit)
    time.notes.warn()
    stochastic.notes.warn()
    with blaming(files.stochastic):
        return Programme.of(core, factors, sample, seed)

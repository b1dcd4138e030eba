"""Files in, one Problem out."""

from instances.arrays import from_arrays
from instances.errors import InputError, InputWarning
from instances.files import read
from instances.generator.networks import generate
from instances.network import Network
from instances.problem import Block, Problem
from instances.writing import write

__all__ = [
    "Block",
    "InputError",
    "InputWarning",
    "Network",
    "Problem",
    "from_arrays",
    "generate",
    "read",
    "write",
]

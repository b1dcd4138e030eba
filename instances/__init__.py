"""Files in, one Problem out."""

from instances.arrays import from_arrays
from instances.errors import InputError, InputWarning
from instances.files import read, write
from instances.generator.networks import generate
from instances.network import Network
from instances.problem import Block, Problem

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

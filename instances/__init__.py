"""Files in, one Problem out."""

from instances.errors import InputError
from instances.network import Network
from instances.problem import Block, Problem

__all__ = ["Block", "InputError", "Network", "Problem"]

"""Files in, one Problem out."""

from instances.errors import InputError
from instances.files import read, write
from instances.generator import generate
from instances.network import Network
from instances.problem import Block, Problem

__all__ = ["Block", "InputError", "Network", "Problem", "generate", "read", "write"]

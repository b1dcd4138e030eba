"""Subproblems that are network flows."""

from benders.structure.networks.flow_network import FlowNetwork
from benders.structure.networks.recognition import find_network

__all__ = ["FlowNetwork", "find_network"]

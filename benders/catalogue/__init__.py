"""Which methods exist, and what their identifiers mean."""

from benders.catalogue import families as families  # registers ours

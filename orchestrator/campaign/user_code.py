"""The users' cut families in a campaign: from its plugins, or registered in this process."""

from __future__ import annotations

import os

from benders.catalogue.families import BUILT_IN
from benders.catalogue.method import Family
from benders.catalogue.plugins import LoadedPlugin, load
from instances import InputError
from orchestrator.campaign.file import CampaignFile
from orchestrator.core.messages import Plugin
from orchestrator.core.plugins import as_source, pack


class UserCode:
    """Loads a campaign's plugins, and collects what its workers must be sent."""

    def __init__(self, file: CampaignFile) -> None:
        self.plugins: list[Plugin] = []
        self._digests: dict[str, str] = {}
        loaded: list[LoadedPlugin] = []
        for entry in file.keys.plugins:
            with file.blaming("plugins", entry):
                path = file.folder("plugins") / os.path.expanduser(entry)  # noqa: PTH111
                plugin = load(path if entry.lower().endswith(".py") or path.is_file() else entry)
                for earlier in loaded:
                    _refuse_namesakes(earlier, plugin)
                loaded.append(plugin)
                self._ship(as_source(plugin))

    def include(self, family: Family) -> str | None:
        """Have a family sent if it is a user's, and then give the digest of its code."""
        if family.name not in BUILT_IN and family.name not in self._digests:
            plugin, self._digests[family.name] = pack(family)
            self._ship(plugin)
        return self._digests.get(family.name)

    def _ship(self, plugin: Plugin) -> None:
        if plugin not in self.plugins:
            self.plugins.append(plugin)


def _refuse_namesakes(first: LoadedPlugin, second: LoadedPlugin) -> None:
    """One would replace the other's family. That is harmless only if one imports the other."""
    shared = {family.name for family in first.families} & {f.name for f in second.families}
    sources = set(first.files.values()), set(second.files.values())
    if shared and not (sources[0] <= sources[1] or sources[1] <= sources[0]):
        raise InputError(f"{first.target} and {second.target} both add the family {min(shared)}")

"""The campaigns that come with cutbench: each TOML file of this folder, by its stem."""

from pathlib import Path


def paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}

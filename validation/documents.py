"""Writing measured tables into the docs."""

from collections.abc import Iterable, Sequence
from pathlib import Path

MARKER = "<!-- Everything below is generated. -->"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def fill_in(document: Path, generated: str) -> None:
    """Replace what follows the marker, keeping the prose above it."""
    prose = document.read_text(encoding="utf-8").split(MARKER)[0]
    document.write_text(f"{prose}{MARKER}\n\n{generated.strip()}\n", encoding="utf-8")

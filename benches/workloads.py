#!/usr/bin/env python3
"""Writes the checking workloads, as FOLDER/NAME.emltt and, where the peers can say them, NAME.v and NAME.agda."""

import argparse
from pathlib import Path

import effectful
import encoded
import inductive
import proving


def write(folder: Path, scale: int = 1) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for family in (encoded, inductive, effectful, proving):
        for name, dialects in family.sources(scale).items():
            for dialect, text in dialects.items():
                (folder / f"{name}.{dialect}").write_text(text, encoding="utf-8")


def positive(text: str) -> int:
    """Parses a count on the command line."""
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")
    return int(text)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("scale", type=positive, nargs="?", default=1, help="multiplies the sizes (default: 1)")
    options = parser.parse_args()
    write(options.folder, options.scale)

"""A plan's bound in its summary. It was proven for one line, and is not read back for an edited one."""

import hashlib
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from metroplan.storage.line_copy import LINE_FILES, listed_files

if TYPE_CHECKING:
    from metroplan.problems.metro.bound import Bound

log = logging.getLogger(__name__)


def bound_summary(
    proven: "Bound | None", gap: float | None, full_trips_only: bool, folder: Path
) -> dict[str, Any]:
    """`folder` already holds the copy of the line."""
    if proven is None:
        return {}
    proof = {
        "alpha": proven.alpha,
        "covers": proven.covers,
        "seconds": proven.seconds,
        "iterations": proven.iterations,
        "interrupted": proven.interrupted,
        "still_rising": proven.still_rising,
        "full_trips_only": full_trips_only,
        "line_checksum": _checksum(folder / "line"),
    }
    return {"bound": proven.bound, **({} if gap is None else {"gap": gap}), "proof": proof}


def read_bound(folder: Path, summary: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of `Plan` that `bound_summary` saved."""
    if "bound" not in summary:
        return {}
    from metroplan.problems.metro.bound import Bound

    proof = summary["proof"]
    if (proof["line_checksum"], proof["alpha"]) != (_checksum(folder / "line"), summary["alpha"]):
        log.warning("%s: the line or alpha has changed since the bound was proven. It is left out.", folder)
        return {}
    proven = Bound(
        bound=float(summary["bound"]),
        alpha=float(proof["alpha"]),
        seconds=float(proof["seconds"]),
        covers=proof["covers"],
        iterations=int(proof["iterations"]),
        interrupted=bool(proof["interrupted"]),
        still_rising=bool(proof.get("still_rising", False)),
    )
    return {"bound": proven, "full_trips_only": bool(proof["full_trips_only"])}


def _checksum(copy: Path) -> str:
    """Line ends are left out, as they may change when a folder goes to another system."""
    digest = hashlib.sha256()
    for path in sorted({path for name in (*LINE_FILES, *listed_files(copy)) for path in copy.glob(name)}):
        digest.update(path.read_bytes().replace(b"\r", b""))
    return digest.hexdigest()

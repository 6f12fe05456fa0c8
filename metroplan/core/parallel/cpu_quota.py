"""The share of the machine that Linux's control groups allow this process, as `docker --cpus` sets it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def cpu_quota(root: Path = Path("/")) -> float:
    """In cores, and infinite if there is none. `root` is that of the file system."""
    return min(map(_quota_in, _own_groups(root)), default=math.inf)


def _own_groups(root: Path) -> Iterator[Path]:
    """With all those above them, whose limits hold too. A container sees its own as the topmost."""
    mounts = root / "sys/fs/cgroup"
    yield from (mounts, mounts / "cpu")
    with suppress(OSError, ValueError):
        for entry in (root / "proc/self/cgroup").read_text(encoding="utf-8").splitlines():
            _, controllers, path = entry.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = PurePosixPath(path.lstrip("/"))
                yield from (mounts / controllers / each for each in (group, *group.parents))


def _quota_in(group: Path) -> float:
    """Version 2 has both figures in one file, and "max" for no limit. Version 1 has two files, and -1."""
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = (int(word) for name in files for word in (group / name).read_bytes().split())
            if quota > 0 and period > 0:
                return quota / period
    return math.inf

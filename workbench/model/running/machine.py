"""The memory and cores that this process may use.

On Linux a container, a batch job or a JupyterHub session is a control group. The limits of that
group and of each group above it all hold, and all the processes in a group share them.
"""

from __future__ import annotations

import math
import os
import re
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

import psutil

_PROCESS = Path("/proc/self")
# The files of a limit and of the use, and the prefix of the statistics: in version 2, then 1.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.high", "memory.current", ""),  # Beyond it, the group is slowed almost to a halt.
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def free_memory() -> int:
    """The bytes that this process can still take."""
    memory = psutil.virtual_memory()
    free = int(memory.available)
    for group in _groups(_PROCESS, "memory"):
        for limit_file, use_file, prefix in _MEMORY_FILES:
            with suppress(OSError, ValueError):  # no such file, or the limit "max"
                if (limit := int((group / limit_file).read_text())) < memory.total:
                    used = int((group / use_file).read_text()) - _file_cache(group, prefix)
                    free = min(free, limit - max(used, 0))
    return max(free, 0)


def resident_memory() -> int:
    return int(psutil.Process().memory_info().rss)


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if its quota of time would not fill them."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return math.ceil(min(cores, _cpu_quota(_PROCESS)))


def _file_cache(group: Path, prefix: str) -> int:
    """It counts as used, but the system gives it back on demand."""
    with suppress(OSError, ValueError):
        sizes = dict(map(str.split, (group / "memory.stat").read_text().splitlines()))
        return sum(int(sizes.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
    return 0


@cache
def _cpu_quota(process: Path) -> float:
    cores = math.inf
    for group in _groups(process, "cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join((group / n).read_text() for n in names).split())
                if quota > 0 and period > 0:
                    cores = min(cores, quota / period)
    return cores


@cache
def _groups(process: Path, controller: str) -> list[Path]:
    """The folders of the process's own group and of its ancestors, as far as they are mounted."""
    try:
        memberships, mounts = (
            os.fsdecode((process / name).read_bytes()).splitlines()
            for name in ("cgroup", "mountinfo")
        )
    except OSError:
        return []
    own = {}
    for _, controllers, path in (line.split(":", 2) for line in memberships if line.count(":") > 1):
        if not controllers or controller in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    groups = []
    for line in mounts:
        before, _, after = line.partition(" - ")
        kind, options = after.split(" ")[0], after.split(" ")[-1].split(",")
        if kind in own and (kind == "cgroup2" or controller in options):
            root, mounted_at = map(_unescaped, before.split(" ")[3:5])
            # A container may be told the host's name for a group that it sees at the top.
            below = own[kind].relative_to(root).parts if own[kind].is_relative_to(root) else ()
            depths = range(1 if ".." in below else len(below) + 1)
            groups += [Path(mounted_at, *below[:depth]) for depth in depths]
    return groups


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)

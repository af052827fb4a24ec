"""The cores that solves run on: physical ones, and on a CPU with fast and slow ones, the fast."""

import ctypes
import struct
import subprocess
import sys
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import psutil

DEVICES = Path("/sys/devices")
_ALIKE = 0.85  # the cores of one kind differ too, by a few percent in their top frequency


def usable_cpus() -> int:
    """How many of them affinity and container quotas leave to this process."""
    import joblib  # it brings NumPy, which a run with nothing to do can spare

    # Under an affinity mask or a quota, joblib counts hyperthreads even if asked for cores.
    return int(min(joblib.cpu_count(), _count_fast_cores() or joblib.cpu_count(True)))


def keep_to_fast_cores() -> None:
    """For this process and those that it starts. macOS has no affinity, but fills them first."""
    with suppress(psutil.Error, OSError, ValueError):
        if cpus := _allowed_fast_cpus():
            psutil.Process().cpu_affinity(sorted(cpus))


def _count_fast_cores() -> int:
    if sys.platform == "darwin":
        command = ["/usr/sbin/sysctl", "-n", "hw.perflevel0.physicalcpu"]
        return int(subprocess.run(command, capture_output=True, text=True).stdout or 0)
    return len(set(_allowed_fast_cpus().values()))


def _allowed_fast_cpus() -> dict[int, str]:
    """Logical CPUs, each with the name of its core. It is empty where the system doesn't tell."""
    with suppress(AttributeError, OSError):
        allowed = psutil.Process().cpu_affinity()
        if sys.platform == "win32":
            return fast_cpus_of_windows(_cpu_sets(), allowed)
        return fast_cpus_of_linux(allowed)
    return {}


def fast_cpus_of_linux(allowed: Collection[int]) -> dict[int, str]:
    folders = {cpu: DEVICES / f"system/cpu/cpu{cpu}" for cpu in allowed}
    if (intel := DEVICES / "cpu_core/cpus").exists():
        spans = [list(map(int, span.split("-"))) for span in intel.read_text().split(",")]
        fast = [cpu for cpu in allowed if any(span[0] <= cpu <= span[-1] for span in spans)]
    else:
        fast = list(allowed)
        for name in ("cpu_capacity", "cpufreq/cpuinfo_max_freq"):
            with suppress(OSError, ValueError):
                speeds = {cpu: int((folders[cpu] / name).read_text()) for cpu in fast}
                fast = [cpu for cpu in fast if speeds[cpu] >= _ALIKE * max(speeds.values())]
    siblings = "topology/thread_siblings_list"
    return {cpu: (folders[cpu] / siblings).read_text() for cpu in fast or allowed}


def fast_cpus_of_windows(cpu_sets: bytes, allowed: Collection[int]) -> dict[int, str]:
    """From a sequence of SYSTEM_CPU_SET_INFORMATION. The fastest have the highest class."""
    found, start = {}, 0
    while start < len(cpu_sets):
        size, group, cpu, core, kind = struct.unpack_from("<I8xHBB2xB", cpu_sets, start)
        if group == 0 and cpu in allowed:
            found[cpu] = kind, str(core)
        start += size
    return {cpu: core for cpu, (kind, core) in found.items() if kind == max(found.values())[0]}


def _cpu_sets() -> bytes:
    if sys.platform != "win32":
        return b""
    buffer, length = ctypes.create_string_buffer(1 << 16), ctypes.c_ulong()
    ask = ctypes.windll.kernel32.GetSystemCpuSetInformation
    is_given = ask(buffer, len(buffer), ctypes.byref(length), None, 0)
    return buffer.raw[: length.value] if is_given else b""

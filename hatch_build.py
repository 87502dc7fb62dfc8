"""Stops an install where the solvers have no wheels, before pip tries to compile them."""

import platform
import sys

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SUPPORTED = (
    "Hedgeplan needs CPython 3.11 to 3.14, on Linux with glibc 2.28 or newer or on macOS, on "
    "x86-64 or ARM64. Intel Macs need 3.13 or older. On Windows use WSL, and on Alpine a Debian "
    "image."
)


def is_supported(python, version, system, machine, libc):
    newest = (3, 13) if (system, machine) == ("Darwin", "x86_64") else (3, 14)
    glibc = tuple(map(int, libc[1].split(".")[:2])) if libc[0] == "glibc" else ()
    return (
        python == "CPython"
        and (3, 11) <= version <= newest
        and machine in ("x86_64", "aarch64", "arm64")
        and (system == "Darwin" or (system == "Linux" and glibc >= (2, 28)))
    )


class PlatformCheck(BuildHookInterface):
    def initialize(self, version, build_data):
        python, where = platform.python_implementation(), (platform.system(), platform.machine())
        if not is_supported(python, sys.version_info[:2], *where, platform.libc_ver()):
            found = f"{python} {platform.python_version()} on {platform.platform()}"
            sys.exit(f"{SUPPORTED} This is {found}.")

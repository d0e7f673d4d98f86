"""Which systems a program runs on, read from the program itself."""

import re
import struct
import subprocess
from dataclasses import dataclass
from pathlib import Path

Version = tuple[int, ...]

ELF_MACHINES = {62: "x86_64", 183: "aarch64"}
PE_MACHINES = {0x8664: "x86_64", 0xAA64: "aarch64"}
MACH_MACHINES = {0x01000007: "x86_64", 0x0100000C: "aarch64"}

# What every manylinux system has.
SYSTEM_LIBRARY = re.compile(
    r"(lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+)|ld-linux[\w-]*)\.so\.\d"
)
# The newest symbols of GCC's libraries that a system with glibc 2.N is sure to have.
GCC_SYMBOLS: dict[int, dict[str, Version]] = {
    17: {"GLIBCXX": (3, 4, 19), "CXXABI": (1, 3, 7), "GCC": (4, 7, 0)},
    24: {"GLIBCXX": (3, 4, 22), "CXXABI": (1, 3, 10), "GCC": (4, 7, 0)},
    27: {"GLIBCXX": (3, 4, 24), "CXXABI": (1, 3, 11), "GCC": (7, 0, 0)},
    31: {"GLIBCXX": (3, 4, 28), "CXXABI": (1, 3, 12), "GCC": (7, 0, 0)},
    34: {"GLIBCXX": (3, 4, 29), "CXXABI": (1, 3, 13), "GCC": (7, 0, 0)},
    35: {"GLIBCXX": (3, 4, 30), "CXXABI": (1, 3, 13), "GCC": (11, 0)},
    39: {"GLIBCXX": (3, 4, 33), "CXXABI": (1, 3, 15), "GCC": (14, 0, 0)},
}


class Refusal(Exception):
    """Why no release can be made."""


@dataclass(frozen=True)
class Platform:
    machine: str
    # As a target triple spells it.
    system: str
    wheel_tag: str


def platform_of(program: Path) -> Platform:
    data = program.read_bytes()
    try:
        if data.startswith(b"\x7fELF\x02\x01"):
            return linux(ELF_MACHINES[number("H", data, 18)], program)
        if data.startswith(b"MZ") and data.startswith(
            b"PE\0\0", start := number("I", data, 60)
        ):
            return windows(PE_MACHINES[number("H", data, start + 4)], data)
        if data.startswith(b"\xcf\xfa\xed\xfe"):
            return macos(MACH_MACHINES[number("I", data, 4)], data)
    except (KeyError, struct.error):
        pass
    raise Refusal(
        f"{program} is not a program for Linux, Windows or macOS, on x86-64 or 64-bit Arm"
    )


def number(form: str, data: bytes, offset: int) -> int:
    return struct.unpack_from("<" + form, data, offset)[0]


def linux(machine: str, program: Path) -> Platform:
    command = [
        "env",
        "LC_ALL=C",
        "readelf",
        "--wide",
        "--dynamic",
        "--version-info",
        program,
    ]
    listing = subprocess.run(
        command, check=True, stdout=subprocess.PIPE, text=True
    ).stdout
    libraries = re.findall(r"\(NEEDED\).*\[(.*)\]", listing)
    symbols = re.findall(r"Name: (\S+) +Flags", listing)
    if not libraries:
        return Platform(
            machine, "linux", f"manylinux_2_17_{machine}.musllinux_1_1_{machine}"
        )
    is_portable = all(SYSTEM_LIBRARY.fullmatch(name) for name in libraries)
    needs = [oldest_glibc(symbol) for symbol in symbols]
    if not is_portable or not needs or None in needs:
        # This tag promises nothing.
        return Platform(machine, "linux", f"linux_{machine}")
    return Platform(
        machine, "linux", f"manylinux_2_{max(filter(None, needs))}_{machine}"
    )


def oldest_glibc(symbol: str) -> int | None:
    """The least N such that systems with glibc 2.N have this version of a symbol, if that is known."""
    found = re.fullmatch(r"(GLIBC|GLIBCXX|CXXABI|GCC)_([\d.]+)", symbol)
    if not found:
        return {"GLIBC_ABI_DT_RELR": 36}.get(symbol)
    family, version = found[1], tuple(map(int, found[2].split(".")))
    if family == "GLIBC":
        return max(version[1], min(GCC_SYMBOLS))
    return next(
        (glibc for glibc, newest in GCC_SYMBOLS.items() if version <= newest[family]),
        None,
    )


def windows(machine: str, data: bytes) -> Platform:
    if found := re.search(rb"lib(stdc\+\+|gcc_s_\w+|winpthread)-\d\.dll", data):
        raise Refusal(
            f"the program needs {found[0].decode()}, which Windows does not have"
        )
    return Platform(
        machine, "windows", "win_amd64" if machine == "x86_64" else "win_arm64"
    )


def macos(machine: str, data: bytes) -> Platform:
    # Where LC_VERSION_MIN_MACOSX and LC_BUILD_VERSION keep the oldest system.
    places = {0x24: 8, 0x32: 12}
    offset = 32
    for _ in range(number("I", data, 16)):
        if place := places.get(number("I", data, offset)):
            major, minor = divmod(number("I", data, offset + place) >> 8, 256)
            # From macOS 11 on, pip knows only whole versions.
            oldest = f"{major}_{minor}" if major < 11 else f"{major + (minor > 0)}_0"
            return Platform(
                machine,
                "darwin",
                f"macosx_{oldest}_{machine.replace('aarch64', 'arm64')}",
            )
        offset += number("I", data, offset + 4)
    raise Refusal("the program does not say which macOS it needs")

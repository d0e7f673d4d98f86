"""What the scripts around the core share: its export, its simulator, and C programs for it."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent.parent
PROGRAMS = sorted((HERE / "programs").glob("*.c"))
DEBIAN = {"riscv64-unknown-elf": "gcc-riscv64-unknown-elf", "cc": "gcc"}


def call(*command: object, cwd: Path | None = None) -> str:
    """Runs a tool and gives what it printed. If it is missing or fails, so does this script."""
    words = [str(word) for word in command]
    if shutil.which(words[0]) is None:
        package = DEBIAN.get(words[0].rsplit("-", 1)[0], words[0])
        sys.exit(f"{words[0]} is not installed; Debian has it in the package {package}")
    done = subprocess.run(words, cwd=cwd, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def stepwise() -> Path:
    """The program that STEPWISE names, or else the one that this checkout built, or an installed one."""
    target = Path(os.environ.get("CARGO_TARGET_DIR", PROJECT / "target"))
    named = os.environ.get("STEPWISE")
    for place in (
        [named]
        if named
        else [target / "release/stepwise", target / "debug/stepwise", "stepwise"]
    ):
        if found := shutil.which(place):
            return Path(found).resolve()
    sys.exit(
        f"there is no {named or 'stepwise'}: run `cargo build --release`, or name the program in STEPWISE"
    )


def export(source: Path, verilog: Path, *options: str) -> Path:
    # The limit leaves room for a debug build on a busy machine.
    call(stepwise(), "export", source, "-o", verilog, "--time-limit", 600, *options)
    return verilog


def verilate(folder: Path, top: str, *sources: object) -> Path:
    build = folder / f"{top}.build"
    call(
        "verilator",
        "--cc",
        "--exe",
        "--build",
        "-O3",
        "--Mdir",
        build,
        "--top-module",
        top,
        *sources,
    )
    return build / f"V{top}"


def simulator() -> Path:
    """The exported core in Verilator. It is proved and built once, and again when a source changes."""
    key = hashlib.sha256(f"{stepwise()} {stepwise().stat().st_mtime_ns}".encode())
    for source in [*sorted(HERE.glob("*.ref")), HERE / "simulator.cpp"]:
        key.update(source.read_bytes())
    cache = (
        Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        / "stepwise-riscv"
    )
    program = cache / key.hexdigest()[:16]
    if not program.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with (
            tempfile.TemporaryDirectory(dir=cache) as kept,
            tempfile.TemporaryDirectory() as scratch,
        ):
            # Verilator's makefiles cannot take a path with a space.
            folder = Path(scratch)
            bench = shutil.copy(HERE / "simulator.cpp", folder)
            built = verilate(
                folder, "rv32i", export(HERE / "core.ref", folder / "core.v"), bench
            )
            os.replace(shutil.copy(built, kept), program)
    return program


def compile_program(source: Path, folder: Path, level: str = "-O2") -> Path:
    """A flat binary of a C or assembly file that defines `main`."""
    elf, binary = folder / f"{source.stem}.elf", folder / f"{source.stem}.bin"
    flags = [
        "-march=rv32i",
        "-mabi=ilp32",
        "-ffreestanding",
        "-nostdlib",
        "-Wall",
        "-Wextra",
        "-Werror",
        level,
    ]
    start = ["-T", HERE / "programs/link.ld", HERE / "programs/start.S"]
    call("riscv64-unknown-elf-gcc", *flags, *start, source, "-lgcc", "-o", elf)
    call("riscv64-unknown-elf-objcopy", "-O", "binary", elf, binary)
    return binary


def as_hex(binary: Path) -> Path:
    """The words of a binary, for `$readmemh`."""
    image = binary.read_bytes()
    words = [
        int.from_bytes(image[at : at + 4], "little") for at in range(0, len(image), 4)
    ]
    binary.with_suffix(".hex").write_text("".join(f"{word:08x}\n" for word in words))
    return binary.with_suffix(".hex")

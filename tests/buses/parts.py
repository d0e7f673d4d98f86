"""The library's bus and serial parts, as files that a test can change."""

import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
REPOSITORY = HERE.parent.parent
STEPWISE = os.environ.get("STEPWISE", str(REPOSITORY / "target/debug/stepwise"))


def library_file(part: str) -> str:
    """Each part is named after its file."""
    return part.split("_")[0]


def source(part: str, **parameters: int) -> str:
    """The part alone, with these defaults. It has no covers, like an instance."""
    text = (REPOSITORY / f"server/library/std/{library_file(part)}.ref").read_text(
        encoding="utf-8"
    )
    head, *modules = re.split(r"^(?=module )", text, flags=re.MULTILINE)
    (module,) = (it for it in modules if it.startswith(f"module {part} "))
    for name, value in parameters.items():
        module, count = re.subn(
            rf"param {name} = \d+", f"param {name} = {value}", module
        )
        assert count == 1, name
    return head + re.sub(r"^  cover .*\n", "", module, flags=re.MULTILINE)


def stepwise(
    command: str, text: str, *options: str
) -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "part.ref"
        path.write_text(text, encoding="utf-8")
        call = [STEPWISE, command, str(path), "--no-cache", *options]
        return subprocess.run(call, capture_output=True, encoding="utf-8", check=False)


def check(text: str) -> tuple[str, list[str]]:
    """The file's status, and each error or warning as `code: message`."""
    (file,) = json.loads(stepwise("check", text, "--json").stdout)["files"]
    faults = (it for it in file["diagnostics"] if it["severity"] != "information")
    return file["status"], [f"{it['code']}: {it['message']}" for it in faults]

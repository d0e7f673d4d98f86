"""Gives SMT-LIB scripts to Bitwuzla or Z3, and prints an answer and its seconds for each.

usage: solve.py bitwuzla|z3 LIMIT SCRIPT...

Each script gets a new process in which the solver is already loaded, so starting takes no time.
"""

import importlib
import os
import resource
import signal
import sys
import time
from pathlib import Path
from types import ModuleType

MEMORY = 8 << 30


def by_bitwuzla(bitwuzla: ModuleType, script: str) -> str:
    parser = bitwuzla.Parser(bitwuzla.TermManager(), bitwuzla.Options())
    parser.parse(script, parse_only=True)
    return str(parser.bitwuzla().check_sat())


def by_z3(z3: ModuleType, script: str) -> str:
    return z3.Z3_eval_smtlib2_string(
        z3.main_ctx().ref(), Path(script).read_text()
    ).strip()


def main() -> None:
    name, limit, *scripts = sys.argv[1:]
    solve, solver = (
        {"bitwuzla": by_bitwuzla, "z3": by_z3}[name],
        importlib.import_module(name),
    )
    if name == "z3":
        solver.main_ctx()
    for script in scripts:
        child = os.fork()
        if child == 0:
            resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
            signal.setitimer(signal.ITIMER_REAL, float(limit))
            start = time.perf_counter()
            answer = solve(solver, script)
            signal.setitimer(signal.ITIMER_REAL, 0)
            print(answer, time.perf_counter() - start, flush=True)
            os._exit(0)
        status = os.waitpid(child, 0)[1]
        if os.WIFSIGNALED(status):
            print("unknown", limit, flush=True)
        elif status != 0:
            sys.exit(f"{name} cannot read {script}")


if __name__ == "__main__":
    main()

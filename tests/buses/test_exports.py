"""The exported parts in Icarus, against other people's models of their protocols where there are any.

Each part's monitor stands beside it, so an interface that assumes too much of such a model fails too.
"""

import json
import re
import tempfile
import unittest
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from parts import source, stepwise

RUNS = [
    ("axis_slice", {"W": 8}),
    ("axis_slice", {"W": 32}),
    ("axil_registers", {"N": 3, "W": 32, "A": 12}),
    ("axil_registers", {"N": 2, "W": 64, "A": 4}),
    ("apb_registers", {"N": 3, "W": 32, "A": 12}),
    ("apb_registers", {"N": 5, "W": 8, "A": 3}),
    ("wishbone_registers", {"N": 3, "W": 32, "A": 4}),
    ("spi_master", {"MODE": 0, "W": 8, "HALF_TIME": 2}),
    ("spi_master", {"MODE": 1, "W": 8, "HALF_TIME": 1}),
    ("spi_master", {"MODE": 2, "W": 5, "HALF_TIME": 1}),
    ("spi_master", {"MODE": 3, "W": 12, "HALF_TIME": 3}),
    ("uart_tx", {"W": 8, "BIT_TIME": 16}),
    ("uart_tx", {"W": 5, "BIT_TIME": 1}),
    ("uart_rx", {"W": 8, "BIT_TIME": 16}),
    ("uart_rx", {"W": 9, "BIT_TIME": 3}),
]


class Exports(unittest.TestCase):
    def export(self, text: str, *options: str) -> str:
        done = stepwise("export", text, *options)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def bench(self, part: str, text: str) -> str:
        design = self.export(text)
        ports = re.split(
            rf"module {part} |;", design[design.index(f"module {part} ") :]
        )[1].replace(" reg ", " wire ")
        verdicts = ".checking(), .assumption_broken(), .promise_broken(), .failed()"
        top = f"module bench {ports};\n{part} dut (.*);\n{part}_monitor monitor (.*, {verdicts});\nendmodule\n"
        return design + self.export(text, "--monitor") + top

    def test_each_part_passes_with_random_stalls(self) -> None:
        for part, parameters in RUNS:
            with (
                self.subTest(part=part, **parameters),
                tempfile.TemporaryDirectory() as name,
            ):
                verilog, log = Path(name) / "bench.v", Path(name) / "log"
                verilog.write_text(
                    self.bench(part, source(part, **parameters)), encoding="utf-8"
                )
                runner = get_runner("icarus")
                runner.build(
                    sources=[verilog],
                    hdl_toplevel="bench",
                    build_dir=name,
                    timescale=("1ns", "1ps"),
                )
                environment = {
                    "PARAMETERS": json.dumps(parameters),
                    "PYTHONWARNINGS": "ignore",
                }
                try:
                    results = runner.test(
                        "benches",
                        "bench",
                        testcase=part,
                        seed=1,
                        extra_env=environment,
                        log_file=log,
                    )
                except (SystemExit, RuntimeError):
                    self.fail(log.read_text()[-3000:])
                self.assertEqual(get_results(results), (1, 0), log.read_text()[-3000:])

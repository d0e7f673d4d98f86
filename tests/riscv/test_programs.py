"""Programs on the exported core and on the exported system."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent.parent / "examples/riscv"))

import flow

PRINT = "li t0, 0x10000000; li t1, {}; sb t1, 0(t0)"


def run(*arguments):
    return subprocess.run(
        [flow.HERE / "run", *arguments], capture_output=True, text=True, check=False
    )


class Programs(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def assemble(self, text):
        source = self.folder / "main.S"
        source.write_text(f".globl main\nmain: {text}\n")
        return flow.compile_program(source, self.folder)

    def test_c_programs_print_what_they_print_on_the_host(self):
        self.assertGreaterEqual(len(flow.PROGRAMS), 4)
        for source in flow.PROGRAMS:
            flow.call("cc", "-O2", source, "-o", self.folder / "host")
            expected = flow.call(self.folder / "host")
            for level, stall in [("-O2", "0"), ("-O1", "40")]:
                with self.subTest(source=source.name, level=level, stall=stall):
                    binary = flow.compile_program(source, self.folder, level)
                    ran = run(binary, "--stall", stall, "--max-cycles", "20000000")
                    self.assertEqual(
                        (ran.returncode, ran.stdout), (0, expected), ran.stderr
                    )
                    self.assertRegex(ran.stderr, r"^\d+ cycles\n$")

    def test_a_trap_stops_the_core_and_nothing_after_it_runs(self):
        traps = {
            "ecall": "an ecall",
            ".word 0": "an illegal instruction",
            ".word 0x02b50533": "an illegal instruction",  # mul
            "lw a0, 2(zero)": "a misaligned address",
            "sh a0, 1(t0)": "a misaligned address",
            "jalr 6(zero)": "a misaligned address",
        }
        for instruction, cause in traps.items():
            with self.subTest(instruction):
                ran = run(
                    self.assemble(
                        f"{PRINT.format(65)}; {instruction}; {PRINT.format(66)}; ret"
                    )
                )
                self.assertEqual((ran.returncode, ran.stdout), (1, "A"))
                self.assertIn(cause, ran.stderr)

    def test_what_cannot_run_is_an_error(self):
        (self.folder / "long.bin").write_bytes(bytes(65537))
        for name, words in [("long.bin", "64 KiB"), ("missing.bin", "No such file")]:
            ran = run(self.folder / name)
            self.assertEqual(ran.returncode, 2)
            self.assertIn(words, ran.stderr)
        self.assertIn(
            "had not ended", run(self.assemble("j main"), "--max-cycles", "100").stderr
        )

    def test_the_system_loads_a_program_and_prints_over_its_serial_line(self):
        program = "li t0, 0x10000000; li t1, 'a'; 1: sb t1, 101(zero); lbu t2, 101(zero); sb t2, 0(t0)"
        binary = self.assemble(
            f"{program}; addi t1, t1, 1; li t2, 'd'; bne t1, t2, 1b; ret"
        )
        flow.export(flow.HERE / "system.ref", self.folder / "system.v")
        size = f"-Pbench.BYTES={binary.stat().st_size}"
        flow.call(
            "iverilog",
            "-g2005",
            size,
            "-o",
            "bench",
            "system.v",
            HERE / "system.v",
            cwd=self.folder,
        )
        printed = flow.call(
            "vvp", "-n", "bench", f"+program={flow.as_hex(binary)}", cwd=self.folder
        )
        self.assertIn("abc halt 2", printed)

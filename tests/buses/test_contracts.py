"""What the contracts of the bus and serial parts allow, and what they forbid."""

import re
import unittest

from parts import HERE, check, library_file, source

WORKING = {
    "axis_slice": [{"W": 8}, {"W": 24}, {"W": 512}],
    "axil_registers": [
        {"N": 1, "A": 2},
        {"N": 3, "A": 4},
        {"N": 4, "A": 4},
        {"N": 5, "W": 64, "A": 64},
        {"N": 32},
    ],
    "apb_registers": [
        {"N": 1, "W": 8, "A": 1},
        {"N": 1, "A": 2},
        {"N": 3, "W": 16, "A": 32},
        {"N": 16, "A": 6},
    ],
    "wishbone_registers": [
        {"N": 1, "W": 8, "A": 1},
        {"N": 2, "W": 16, "A": 1},
        {"N": 5, "W": 64, "A": 61},
        {"N": 16},
    ],
    "spi_master": [
        *({"MODE": mode, "W": 1, "HALF_TIME": 1} for mode in range(4)),
        *({"MODE": mode, "W": 7, "HALF_TIME": 3} for mode in range(4)),
        {"MODE": 3, "W": 32, "HALF_TIME": 1},
        {"HALF_TIME": 125},
    ],
    "uart_tx": [
        {"W": 1, "BIT_TIME": 1},
        {"W": 7, "BIT_TIME": 2},
        {"W": 9, "BIT_TIME": 3},
        {"BIT_TIME": 10417},
    ],
    "uart_rx": [
        {"W": 1, "BIT_TIME": 3},
        {"W": 6, "BIT_TIME": 4},
        {"W": 9, "BIT_TIME": 7},
        {"BIT_TIME": 10417},
    ],
}

# The last parameter is the one at fault.
REFUSED = {
    "axis_slice": ["W == 0", "W == 12"],
    "axil_registers": ["N == 0", "W == 16", "N == 5, A == 4"],
    "apb_registers": ["N == 0", "W == 64", "A == 3", "A == 33"],
    "wishbone_registers": ["N == 0", "W == 24", "N == 3, A == 1"],
    "spi_master": ["W == 0", "HALF_TIME == 0", "MODE == 4", "MODE == -1"],
    "uart_tx": ["W == 0", "BIT_TIME == 0"],
    "uart_rx": ["W == 0", "BIT_TIME == 2"],
}

# A part that does nothing, or stops halfway. Each waveform is one cycle longer than its contract allows.
IDLE = [
    ("axis_slice", {}, "s.tready: 0"),
    ("axis_slice", {}, "s.tvalid: 0 1 0; m.tvalid: 0 0 0"),
    ("axil_registers", {}, "s.awvalid: 0 1 1; s.wvalid: 0 1 1; s.awready: 0 0 0"),
    (
        "axil_registers",
        {},
        "s.awvalid: 0 1 0; s.wvalid: 0 1 0; s.awready: 0 1 0; s.bvalid: 0 0 0",
    ),
    ("axil_registers", {}, "s.arvalid: 0; s.arready: 0"),
    ("axil_registers", {}, "s.arvalid: 0 1 0; s.rvalid: 0 0 0"),
    ("apb_registers", {}, "s.psel: 1 1; s.penable: 0 1; s.pready: 0 0"),
    (
        "wishbone_registers",
        {},
        "s.cyc: 0 1 1; s.stb: 0 1 1; s.ack: 0 0 0; s.err: 0 0 0",
    ),
    ("spi_master", {}, "up.ready: 0"),
    ("spi_master", {}, "up.valid: 1 0 0 0; sclk: 0 0 0 0"),
    ("spi_master", {"W": 1, "HALF_TIME": 1}, "up.valid: 1 0 0 0 0; valid: 0 0 0 0 0"),
    ("uart_tx", {}, "up.ready: 0"),
    ("uart_tx", {}, "up.valid: 1 0; tx: 1 1"),
    (
        "uart_rx",
        {"W": 1, "BIT_TIME": 3},
        "rx: 0 0 0 1 1 1 1 1 1 1 1; valid: 0 0 0 0 0 0 0 0 0 0 0",
    ),
]

# A waveform that breaks one rule of a protocol in its last cycle, for a module on that side which promises nothing else.
ILLEGAL = [
    ("axis", "source s: AxiStream", "s.tvalid: 1"),
    ("axis", "source s: AxiStream", "s.tvalid: 0 1 0; s.tready: 0 0 0"),
    ("axis", "source s: AxiStream", "s.tvalid: 0 1 1; s.tready: 0 0 0; s.tkeep: 0 1 3"),
    ("axil", "source s: AxiLite", "s.arvalid: 1"),
    (
        "axil",
        "source s: AxiLite",
        "s.awvalid: 0 1 1; s.awready: 0 0 0; s.awaddr: 0 4 8",
    ),
    ("axil", "source s: AxiLite", "s.wvalid: 0 1 1; s.wready: 0 0 0; s.wstrb: 0 1 3"),
    (
        "axil",
        "source s: AxiLite",
        "s.awvalid: 0 1; s.wvalid: 0 1; s.awaddr: 0 2; s.wstrb: 0 14",
    ),
    ("axil", "source s: AxiLite", "s.arvalid: 0 1 0; s.arready: 0 0 0"),
    (
        "axil",
        "sink s: AxiLite",
        "s.awvalid: 0 1 0; s.awready: 1 1 1; s.wvalid: 0 0 0; s.bvalid: 0 0 1",
    ),
    (
        "axil",
        "sink s: AxiLite",
        "s.wvalid: 0 1 0; s.wready: 1 1 1; s.awvalid: 0 0 0; s.bvalid: 0 0 1",
    ),
    ("axil", "sink s: AxiLite", "s.arvalid: 0 1; s.arready: 1 1; s.rvalid: 0 1"),
    (
        "axil",
        "sink s: AxiLite",
        "s.arvalid: 0 1 0 0; s.arready: 1 1 1 1; s.rready: 1 1 1 1; s.rvalid: 0 0 1 1",
    ),
    (
        "axil",
        "sink s: AxiLite",
        "s.arvalid: 0 1 0 0; s.arready: 1 1 1 1; s.rready: 0 0 0 0; s.rvalid: 0 0 1 0",
    ),
    (
        "axil",
        "sink s: AxiLite",
        "s.arvalid: 0 1 0; s.arready: 1 1 1; s.rvalid: 0 0 1; s.rresp: 0 0 1",
    ),
    ("apb", "source s: Apb", "s.psel: 0 1; s.penable: 0 1"),
    ("apb", "source s: Apb", "s.psel: 1 1; s.penable: 0 0"),
    (
        "apb",
        "source s: Apb",
        "s.psel: 1 1 1; s.penable: 0 1 1; s.pready: 0 0 0; s.paddr: 4 4 8",
    ),
    ("apb", "source s: Apb", "s.psel: 1 1 0; s.penable: 0 1 1; s.pready: 1 1 1"),
    ("apb", "source s: Apb", "s.psel: 0 1; s.pwrite: 0 0; s.pstrb: 1 1"),
    ("wishbone", "source s: Wishbone", "s.cyc: 1"),
    (
        "wishbone",
        "source s: Wishbone",
        "s.cyc: 0 1 1; s.stb: 0 1 0; s.ack: 0 0 0; s.err: 0 0 0; s.rty: 0 0 0",
    ),
    ("wishbone", "sink s: Wishbone", "s.cyc: 0 1; s.stb: 0 1; s.ack: 0 1; s.err: 0 1"),
    ("wishbone", "sink s: Wishbone", "s.cyc: 0 1; s.stb: 0 1; s.ack: 0 1; s.rty: 0 1"),
    ("wishbone", "sink s: Wishbone", "s.cyc: 0 1; s.stb: 0 0; s.err: 0 1"),
    ("wishbone", "sink s: Wishbone", "s.cyc: 0 0; s.stb: 0 1; s.rty: 0 1"),
    ("wishbone", "sink s: Wishbone", "s.cyc: 0 0 0; s.ack: 1 1 0"),
]


def with_example(module: str, waveform: str, cycles: slice) -> str:
    """The last module of the text gains these cycles of the waveform."""
    rows = (row.split(":") for row in waveform.split(";"))
    cut = [(name, values.split()[cycles]) for name, values in rows]
    example = "".join(
        f"{name}: {', '.join(values)}; " for name, values in cut if values
    )
    head, tail = module.rsplit("\n}\n", 1)
    return f"{head}\n  example given {{ {example}}}\n}}\n{tail}" if example else module


class Contracts(unittest.TestCase):
    def assert_last_cycle_is_forbidden(self, specification: str, waveform: str) -> None:
        _, faults = check(with_example(specification, waveform, slice(None)))
        self.assertRegex(
            "\n".join(faults), r"\Arefuted: the example `given` is forbidden by .*\Z"
        )
        self.assertEqual(
            check(with_example(specification, waveform, slice(-1))), ("open", [])
        )

    def test_each_part_verifies_at_the_edges_of_its_parameters(self) -> None:
        for part, sets in WORKING.items():
            for parameters in sets:
                with self.subTest(part=part, **parameters):
                    self.assertEqual(
                        check(source(part, **parameters)), ("verified", [])
                    )

    def test_an_instance_is_told_which_value_cannot_work(self) -> None:
        user = """import std.{}
            module user {{ clock clk reset rst output y: bit }}
            user == y:[true, true, false] | true
            ⊑ "Instantiation" instance u: {}({});"""
        for part, sets in REFUSED.items():
            for values in sets:
                with self.subTest(part=part, values=values):
                    name, value = values.split(", ")[-1].split(" == ")
                    _, faults = check(user.format(library_file(part), part, values))
                    self.assertRegex(
                        faults[0], f"^type: .*`{name}` is {value}, but must meet"
                    )

    def test_a_part_that_does_nothing_is_refuted(self) -> None:
        for part, parameters, waveform in IDLE:
            with self.subTest(part=part, waveform=waveform):
                specification = re.split(
                    "^⊑", source(part, **parameters), flags=re.MULTILINE
                )[0]
                self.assert_last_cycle_is_forbidden(specification, waveform)

    def test_each_side_is_held_to_its_protocol(self) -> None:
        for file, side, waveform in ILLEGAL:
            with self.subTest(side=side, waveform=waveform):
                module = (
                    f"import std.{file}\nmodule m {{ clock clk reset rst {side}\n}}\n"
                )
                self.assert_last_cycle_is_forbidden(
                    module + "m == s:[true, true, false] | true", waveform
                )

    def test_a_wishbone_master_must_cope_with_an_ack_that_stays_high(self) -> None:
        master = """import std.wishbone
            module master {{ clock clk reset rst source m: Wishbone output got: bit }}
            master == m, got:[true, ¬got, false] | true
            ⊑ "Initialization" with m.cyc == 0, m.stb == 0, got == 0
            ⊑ "Iteration" with inv == (¬m.cyc ∧ ¬m.stb ∧ ¬got)
              m.cyc, m.stb, m.we, m.adr, m.sel, m.dat_w, got <== 0, 0, 0, 0, 0, 0, {};"""
        for answer in ["m.done", "m.err ∨ m.rty"]:
            self.assertEqual(check(master.format(answer)), ("verified", []))
        self.assertRegex(check(master.format("m.ack"))[1][0], "^refuted: ")

    def test_the_wishbone_registers_answer_only_a_request(self) -> None:
        specification = source("wishbone_registers").split("\n⊑")[0]
        for answer in ["s.ack", "s.err", "s.rty"]:
            self.assert_last_cycle_is_forbidden(
                specification, f"s.cyc: 0 0; s.stb: 0 1; {answer}: 0 1"
            )

    def test_wires_keep_each_protocol(self) -> None:
        self.assertEqual(
            check((HERE / "wires.ref").read_text(encoding="utf-8")), ("verified", [])
        )

    def test_a_parent_can_prove_its_own_contract_from_theirs(self) -> None:
        self.assertEqual(
            check((HERE / "parents.ref").read_text(encoding="utf-8")), ("verified", [])
        )

"""Random traffic for the queue. The test has no model of it: the monitor is the judge."""

import random

import cocotb
from cocotb.clock import Clock
from cocotb.handle import HierarchyObject
from cocotb.triggers import ClockCycles, FallingEdge


@cocotb.test()
async def random_traffic(dut: HierarchyObject) -> None:
    Clock(dut.clk, 10, unit="ns").start()
    dut.rst_n.value = 0
    dut.push.value = 0
    dut.pop.value = 0
    await ClockCycles(dut.clk, 2)
    dut.rst_n.value = 1

    for _ in range(1000):
        await FallingEdge(dut.clk)
        assert not dut.assumption_broken.value, "the test broke an assumption"
        assert not dut.promise_broken.value, "the design broke a promise"
        dut.push.value = not dut.full.value and random.random() < 0.5
        dut.pop.value = not dut.empty.value and random.random() < 0.5
        dut.din.value = random.getrandbits(8)

    assert dut.checking.value, "the monitor never saw a reset"
    assert not dut.failed.value

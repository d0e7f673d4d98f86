"""cocotb tests, one for each part. `PARAMETERS` gives the values with which it was exported."""

import json
import os
import random
from collections.abc import Iterator
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.handle import HierarchyObject as Bench
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer, gather
from cocotbext import axi, uart

P: dict[str, int] = json.loads(os.environ["PARAMETERS"])
PERIOD = 10  # ns
LANES = P["W"] // 8
bench_test = cocotb.test(timeout_time=2, timeout_unit="ms")


def stalls() -> Iterator[bool]:
    """Stretches with no stall, some, and many."""
    while True:
        rate = random.choice([0, 0.3, 0.8])
        yield from (random.random() < rate for _ in range(random.randint(5, 40)))


async def start(dut: Bench) -> None:
    dut.rst.value = 1
    Clock(dut.clk, PERIOD, "ns").start(start_high=False)
    await ClockCycles(dut.clk, 3)
    dut.rst.value = 0
    await ClockCycles(dut.clk, 2)
    assert dut.monitor.checking.value


async def offer(dut: Bench, word: int) -> None:
    """Sends a word on the stream `up`, perhaps after a pause."""
    for _ in range(random.choice([0, 0, 1, random.randrange(60)])):
        await RisingEdge(dut.clk)
    dut.up_valid.value, dut.up_data.value = 1, word
    await RisingEdge(dut.clk)
    while not dut.up_ready.value:
        await RisingEdge(dut.clk)
    dut.up_valid.value, dut.up_data.value = 0, random.getrandbits(P["W"])


async def collect(dut: Bench, words: list[int]) -> None:
    while True:
        await RisingEdge(dut.clk)
        if dut.valid.value:
            words.append(int(dut.data.value))


def random_words(count: int) -> list[int]:
    return [0, (1 << P["W"]) - 1, *(random.getrandbits(P["W"]) for _ in range(count))]


@bench_test
async def axis_slice(dut: Bench) -> None:
    source = axi.AxiStreamSource(
        axi.AxiStreamBus.from_prefix(dut, "s"), dut.clk, dut.rst
    )
    sink = axi.AxiStreamSink(axi.AxiStreamBus.from_prefix(dut, "m"), dut.clk, dut.rst)
    await start(dut)
    source.set_pause_generator(stalls())
    sink.set_pause_generator(stalls())
    packets = [random.randbytes(random.randint(1, 6 * LANES)) for _ in range(100)]
    for packet in packets:
        await source.send(packet)
    for packet in packets:
        assert bytes((await sink.recv()).tdata) == packet


async def exercise_registers(dut: Bench, master: Any, clients: int) -> None:
    """Each client has bytes of its own, so it knows what they hold while the others' requests overlap its own."""
    size = P["N"] * LANES
    model = bytearray(size)

    async def client(first: int, end: int) -> None:
        for _ in range(120 // clients):
            address = random.randrange(first, end)
            length = random.randint(1, min(end - address, 2 * LANES))
            if size < 1 << P["A"] and random.random() < 0.2:
                # Set one high bit, as a decoder that ignores it would hit a register.
                address, length = (
                    max(
                        size,
                        address
                        | 1 << random.randrange((size - 1).bit_length() - 1, P["A"]),
                    ),
                    1,
                )
            response = axi.AxiResp.OKAY if address < size else axi.AxiResp.SLVERR
            if random.random() < 0.5:
                data = random.randbytes(length)
                assert (await master.write(address, data)).resp == response
                if address < size:
                    model[address : address + length] = data
            else:
                read = await master.read(address, length)
                assert (read.resp, read.data) == (
                    response,
                    model[address : address + length].ljust(length, b"\0"),
                )

    await gather(
        *(
            client(size * i // clients, size * (i + 1) // clients)
            for i in range(clients)
        )
    )
    await ClockCycles(dut.clk, 2)
    assert any(model) and int(dut["values"].value) == int.from_bytes(model, "little")


@bench_test
async def axil_registers(dut: Bench) -> None:
    master = axi.AxiLiteMaster(axi.AxiLiteBus.from_prefix(dut, "s"), dut.clk, dut.rst)
    await start(dut)
    write, read = master.write_if, master.read_if
    for channel in [
        write.aw_channel,
        write.w_channel,
        write.b_channel,
        read.ar_channel,
        read.r_channel,
    ]:
        channel.set_pause_generator(stalls())
    await exercise_registers(dut, master, clients=3)


@bench_test
async def apb_registers(dut: Bench) -> None:
    master = axi.ApbMaster(axi.ApbBus.from_prefix(dut, "s"), dut.clk, dut.rst)
    await start(dut)
    master.set_pause_generator(stalls())
    await exercise_registers(dut, master, clients=2)


@bench_test
async def wishbone_registers(dut: Bench) -> None:
    dut.s_cyc.value = dut.s_stb.value = 0
    await start(dut)
    model = [bytearray(LANES) for _ in range(P["N"])]
    for _ in range(300):
        address = (
            random.randrange(P["N"])
            if random.random() < 0.8
            else random.getrandbits(P["A"])
        )
        writes, lanes, data = (
            random.getrandbits(1),
            random.getrandbits(LANES),
            random.randbytes(LANES),
        )
        dut.s_we.value, dut.s_adr.value, dut.s_sel.value = writes, address, lanes
        dut.s_dat_w.value = int.from_bytes(data, "little")
        while random.random() < 0.4:
            dut.s_cyc.value, dut.s_stb.value = random.choice([(0, 0), (0, 1), (1, 0)])
            await RisingEdge(dut.clk)
            assert not dut.s_ack.value and not dut.s_err.value
        dut.s_cyc.value = dut.s_stb.value = 1
        await RisingEdge(dut.clk)
        while not (dut.s_ack.value or dut.s_err.value):
            await RisingEdge(dut.clk)
        assert (bool(dut.s_ack.value), bool(dut.s_err.value)) == (
            address < P["N"],
            address >= P["N"],
        )
        if address < P["N"] and writes:
            model[address] = bytearray(
                data[i] if lanes >> i & 1 else model[address][i] for i in range(LANES)
            )
        elif address < P["N"]:
            assert int(dut.s_dat_r.value) == int.from_bytes(model[address], "little")
    dut.s_cyc.value = dut.s_stb.value = 0
    await ClockCycles(dut.clk, 2)
    assert int(dut["values"].value) == int.from_bytes(b"".join(model), "little")


async def spi_device(
    dut: Bench, answers: list[int], selections: list[list[int]]
) -> None:
    """It sees only the four wires. It notes the words of each selection, and spoils each bit once that is read."""
    idles_high, is_late = divmod(P["MODE"], 2)
    leading, trailing = (
        (FallingEdge, RisingEdge) if idles_high else (RisingEdge, FallingEdge)
    )
    read_edge, write_edge = (trailing, leading) if is_late else (leading, trailing)

    async def exchange(words: list[int]) -> None:
        while True:
            word, answer = 0, [*answers, 0][sum(map(len, selections))]
            for place in reversed(range(P["W"])):
                if is_late:
                    await write_edge(dut.sclk)
                dut.miso.value = answer >> place & 1
                await read_edge(dut.sclk)
                bit = int(dut.mosi.value)
                await Timer(1, "ns")
                assert int(dut.mosi.value) == bit
                dut.miso.value = ~answer >> place & 1
                word |= bit << place
                if place == 0:
                    words.append(word)
                if not is_late:
                    await write_edge(dut.sclk)

    while True:
        await FallingEdge(dut.cs_n)
        assert int(dut.sclk.value) == idles_high
        selections.append([])
        task = cocotb.start_soon(exchange(selections[-1]))
        await RisingEdge(dut.cs_n)
        assert int(dut.sclk.value) == idles_high
        task.cancel()


@bench_test
async def spi_master(dut: Bench) -> None:
    dut.up_valid.value = dut.more.value = dut.miso.value = 0
    await start(dut)
    sent = [
        [random.getrandbits(P["W"]) for _ in range(random.randint(1, 3))]
        for _ in range(12)
    ]
    answers = [random.getrandbits(P["W"]) for words in sent for _ in words]
    selections: list[list[int]] = []
    received: list[int] = []
    cocotb.start_soon(spi_device(dut, answers, selections))
    cocotb.start_soon(collect(dut, received))
    for words in sent:
        for left, word in zip(reversed(range(len(words))), words):
            dut.more.value = left > 0
            await offer(dut, word)
    await RisingEdge(dut.up_ready)
    await RisingEdge(dut.clk)
    assert (selections, received, int(dut.cs_n.value)) == (sent, answers, 1)


def baud(error: float = 0) -> float:
    return 1e9 / (P["BIT_TIME"] * PERIOD * (1 + error) + 0.5)


@bench_test
async def uart_tx(dut: Bench) -> None:
    dut.up_valid.value = 0
    await start(dut)
    sink = uart.UartSink(dut.tx, baud=baud(), bits=P["W"])
    words = random_words(20)
    for word in words:
        await offer(dut, word)
    await RisingEdge(dut.up_ready)
    await ClockCycles(dut.clk, 2)
    assert list(sink.read_nowait()) == words


@bench_test
async def uart_rx(dut: Bench) -> None:
    dut.rx.value = 1
    await start(dut)
    received: list[int] = []
    cocotb.start_soon(collect(dut, received))
    sent = []
    for error in [0, -0.03, 0.03] if P["BIT_TIME"] >= 16 else [0]:
        source = uart.UartSource(dut.rx, baud=baud(error), bits=P["W"])
        for _ in range(4):
            await Timer(
                PERIOD * random.randrange(40) + random.randrange(1, PERIOD), "ns"
            )
            await source.write(words := random_words(2))
            await source.wait()
            sent += words
    await ClockCycles(dut.clk, 4)
    assert received == sent

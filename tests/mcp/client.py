"""Take counter.ref to Verilog with the official MCP client, through a wrong step and its repair.

usage: client.py STEPWISE FOLDER
"""

import asyncio
import sys
from pathlib import Path

from mcp import Client, StdioServerParameters


async def derive(client: Client, folder: Path) -> None:
    async def call(tool: str, fails: bool = False, **arguments: object) -> str:
        result = await client.call_tool(tool, {"file": "counter.ref"} | arguments)
        text = result.content[0].text
        print(f"--- {tool}\n{text}")
        assert result.is_error == fails
        assert text.splitlines()[-1].startswith("Next: ")
        return text

    tools = {tool.name for tool in (await client.list_tools()).tools}
    assert tools >= {
        "check",
        "goals",
        "try_step",
        "search",
        "simulate",
        "compare",
        "prove",
    }
    pages = {}
    for resource in (await client.list_resources()).resources:
        read = await client.read_resource(resource.uri)
        pages[resource.name] = read.contents[0].text
    assert "module" in pages["language"] and "Iteration" in pages["rules"]

    assert "0 findings" in await call("lint")
    assert "Initialization" in await call("goals")
    await call("try_step", step='⊑ "Initialization" with q == 0', keep=True)
    await call("try_step", step='⊑ "Iteration" with inv == (q < 10)', keep=True)

    before = (folder / "counter.ref").read_text()
    wrong = '⊑ "Non-Blocking Assignment"\n  q <== q + en;'
    assert "counterexample" in await call("try_step", True, step=wrong, keep=True)
    await call("export", True)
    assert (folder / "counter.ref").read_text() == before
    assert not (folder / "counter.v").exists()

    repaired = wrong.replace("q + en", "if en ∧ q = 9 then 0 else q + en")
    await call("try_step", step=repaired, keep=True)
    assert "verified (3 steps)" in await call("check")
    waveform = await call("simulate", inputs={"en": [1]}, cycles=12)
    row = next(line for line in waveform.splitlines() if line.startswith("q "))
    assert [it for it in row.split() if it.isdigit()] == list("012345678901")
    row = next(line for line in waveform.splitlines() if line.startswith("en "))
    assert row.split()[1:] == ["1"] * 12
    await call("export")


async def main(program: str, folder: Path) -> None:
    server = StdioServerParameters(command=program, args=["mcp"], cwd=folder)
    async with Client(server) as client:
        await derive(client, folder)


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1], Path(sys.argv[2])))

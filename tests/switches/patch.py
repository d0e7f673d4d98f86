"""Gives each condition a switch, and sees that none is left without one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .listed import LISTED, NOTHING
from .rust import Source, loosely

KERNEL = "server/kernel/src/"
SWITCH = "stepwise_base::switch"


class Misfit(Exception):
    """The code has changed under the switches."""


@dataclass(frozen=True)
class Switch:
    name: str
    path: str
    # The text that it answers for.
    start: int
    end: int


def place(sources: dict[str, Source], path: str, snippet: str) -> re.Match[str]:
    """Group 1 is the part of `snippet` between « and », or else all of it."""
    parts = re.split("[«»]", snippet) if "«" in snippet else ["", snippet, ""]
    before, marked, after = map(loosely, parts)
    pattern = rf"{before}\s*({marked})\s*{after}".removeprefix(r"\s*")
    found = sources[path].find(pattern) if path in sources else []
    if len(found) != 1:
        raise Misfit(f"{path} has `{snippet}` {len(found)} times")
    return found[0]


def tests(path: str, source: Source) -> Iterator[Switch]:
    """Each `require(holds, refusal)` and `check(holds, fault)`."""
    for call in source.find(r"(?<!fn )\b(require|check)\s*\((?!\))"):
        name = f"{path.removeprefix(KERNEL)}:{source.line(call.start())} {call[1]}"
        holds = call.end(), source.until(call.end(), ",")
        source.wrap(*holds, "(", f') || {SWITCH}::off("{name}")')
        yield Switch(name, path, call.start(), source.until(call.end(), ")"))


def demands(source: Source) -> list[str]:
    """The functions that only refuse or accept."""
    found = source.find(r"\bfn (\w+)[^{;]*->\s*Applied<\(\)>")
    return [it[1] for it in found if it[1] != "require" and "self" not in it[0]]


def uses(path: str, source: Source, shared: list[str]) -> Iterator[Switch]:
    """Each call of such a function, and each place where it is passed on."""
    names = "|".join(shared + demands(source))
    for use in source.find(rf"(?<!fn )(?<!\.)\b((?:\w+::)*({names}))\s*[()]"):
        name = f"{path.removeprefix(KERNEL)}:{source.line(use.start())} {use[2]}"
        unless = f'{SWITCH}::unless_off("{name}", '
        if use[0].endswith("("):
            source.wrap(use.start(), source.until(use.end(), ")") + 1, unless, ")")
        else:
            source.wrap(*use.span(1), f"|it| {unless}", "(it))")
        yield Switch(name, path, *use.span())


def claims(sources: dict[str, Source]) -> list[str]:
    """A claim goes by its `Condition`, and counts as proved when that is off."""
    path = KERNEL + "condition.rs"
    made = place(sources, path, "claim: «Claim::new(world, statement)»")
    noted = f"; {SWITCH}::state(it.key(), condition); it }}"
    sources[path].wrap(*made.span(1), "{ let it = ", noted)

    path = KERNEL + "claim/decide.rs"
    header = "fn decide(&self, attempt: &Attempt) -> Encoded<Decision<'_>> «{»"
    start = place(sources, path, header).end(1)
    waived = f"!matches!(it, Ok(Decision::Proved(_))) && {SWITCH}::waives(&self.key)"
    choice = f"if {waived} {{ Ok(Decision::Proved(Proof(self.key))) }} else {{ it }}"
    end = sources[path].until(start, "}")
    sources[path].wrap(start, end, " let it = (|| {", f"}})(); {choice} ")
    conditions = sources[KERNEL + "condition.rs"].variants("Condition")
    return [f"the claim {it}" for it in conditions]


def listed(sources: dict[str, Source], misfits: list[str]) -> Iterator[Switch]:
    for file, entries in LISTED:
        path = "server/" + file.replace("/", "/src/", 1)
        for name, snippet, otherwise in entries:
            try:
                found = place(sources, path, snippet)
            except Misfit as misfit:
                misfits.append(f"{misfit}; update '{name}'")
                continue
            off = f'{SWITCH}::off("{name}")'
            around = f"(if {off} {{ {otherwise} }} else {{ ", " })"
            if otherwise == NOTHING:
                around = "", f".filter(|_| !{off})"
            sources[path].wrap(*found.span(1), *around)
            yield Switch(name, path, *found.span())


def unswitched(kernel: dict[str, Source], switches: list[Switch]) -> Iterator[str]:
    """What the kernel refuses, finds at fault or claims with no switch of its own."""
    for enum in ["Refusal", "Fault", "Condition"]:
        variants = [it for source in kernel.values() for it in source.variants(enum)]
        if not variants:
            yield f"the kernel has no enum {enum}"
        for variant in (f"{enum}::{it}" for it in variants):
            places = [
                (path, it.start())
                for path, source in kernel.items()
                for it in source.find(rf"\b{variant}\b")
                if not source.is_in_call("matches!", it.start())
            ]
            if not places or enum == "Condition" and len(places) > 1:
                yield f"{variant} is used {len(places)} times, so no one switch fits it"
            for path, at in places if enum != "Condition" else []:
                if not any(
                    it.path == path and it.start <= at < it.end for it in switches
                ):
                    yield f"{path}:{kernel[path].line(at)}: {variant} has no switch"


def patched(texts: dict[str, str]) -> tuple[dict[str, str], list[str]]:
    """The Rust files that change, by their paths, and the names of the conditions."""
    sources = {path: Source(text) for path, text in texts.items()}
    kernel = {path: it for path, it in sources.items() if path.startswith(KERNEL)}
    misfits: list[str] = []
    switches, shared = [], demands(kernel[KERNEL + "rules/formed.rs"])
    for path, source in sorted(kernel.items()):
        switches += [*tests(path, source), *uses(path, source, shared)]
    names = [it.name for it in switches]
    misfits += {f"{it} stands twice on its line" for it in names if names.count(it) > 1}
    switches += listed(sources, misfits)
    misfits += unswitched(kernel, switches)
    if misfits:
        raise Misfit("\n".join(misfits))
    names = claims(sources) + list(dict.fromkeys(it.name for it in switches))

    changed = {path: it.wrapped() for path, it in sources.items() if it.wraps}
    changed = {path: "#![allow(unused)] " + text for path, text in changed.items()}
    base = "server/base/src/"
    changed[base + "lib.rs"] = texts[base + "lib.rs"] + "pub mod switch;\n"
    changed[base + "switch.rs"] = Path(__file__).with_name("switch.rs").read_text()
    return changed, names

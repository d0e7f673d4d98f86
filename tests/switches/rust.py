"""Finds places in Rust source, however it is formatted, and puts text around them."""

import re
from dataclasses import dataclass, field

COMMENT_OR_LITERAL = re.compile(r"""//.*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""")


def loosely(text: str) -> str:
    """A pattern for this text with any spacing, and with or without trailing commas."""
    pattern = ""
    for token in re.findall(r"\w+|\S", text):
        comma = r"(?:,\s*)?" if token in ")]}" else ""
        edge = r"\b" if re.match(r"\w", token) else ""
        pattern += rf"\s*{comma}{edge}{re.escape(token)}{edge}"
    return pattern.removeprefix(r"\s*")


@dataclass
class Source:
    text: str
    # The text with blanks for its comments and literals.
    code: str = field(init=False)
    wraps: list[tuple[int, int, str, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.code = COMMENT_OR_LITERAL.sub(lambda it: " " * len(it[0]), self.text)

    def line(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def find(self, pattern: str) -> list[re.Match[str]]:
        return list(re.finditer(pattern, self.code))

    def until(self, start: int, stops: str) -> int:
        """The first of `stops` from here on that lies in no further bracket."""
        depth = 0
        for offset in range(start, len(self.code)):
            letter = self.code[offset]
            if depth == 0 and letter in stops:
                return offset
            depth += (letter in "([{") - (letter in ")]}")
        raise ValueError(f"a bracket on line {self.line(start)} is not closed")

    def is_in_call(self, name: str, offset: int) -> bool:
        calls = self.find(rf"\b{re.escape(name)}\(")
        return any(it.end() <= offset < self.until(it.end(), ")") for it in calls)

    def variants(self, enum: str) -> list[str]:
        names = []
        for found in self.find(rf"\benum\s+{enum}\s*\{{"):
            start, end = found.end(), self.until(found.end(), "}")
            while name := re.search(r"\b[A-Z]\w*", self.code[start:end]):
                names.append(name[0])
                start = self.until(start, ",}") + 1
        return names

    def wrap(self, start: int, end: int, before: str, after: str) -> None:
        """Wraps may nest. They add no line, so the compiler's messages fit the original."""
        self.wraps.append((start, end, before, after))

    def wrapped(self) -> str:
        inserts = []
        for order, (start, end, before, after) in enumerate(self.wraps):
            inserts.append(((start, 1, -end, order), before))
            inserts.append(((end, 0, -start, -order), after))
        text = self.text
        for (offset, *_), insert in sorted(inserts, reverse=True):
            text = text[:offset] + insert + text[offset:]
        return text

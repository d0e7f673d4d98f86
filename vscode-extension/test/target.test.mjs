import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { targetOf } from "../scripts/target.mjs";

/** Zeros, but for these bytes at these offsets. */
function header(parts) {
  const bytes = Buffer.alloc(256);
  for (const [offset, text] of Object.entries(parts)) bytes.write(text, Number(offset), "latin1");
  return bytes;
}

/** With one segment, which names its loader. */
const elf = (machine, loader) =>
  header({
    0: "\x7fELF\x02\x01",
    18: machine,
    32: "\x40",
    54: "\x38",
    56: "\x01",
    64: "\x03",
    72: "\x80",
    96: "\x20",
    128: loader,
  });
const pe = (machine) => header({ 0: "MZ", 60: "\x80", 128: "PE", 132: machine });

test("a server's label comes from its header, whatever machine packs it", () => {
  assert.equal(
    targetOf(readFileSync(process.execPath)).replace("alpine", "linux"),
    `${process.platform}-${process.arch}`,
  );
  assert.equal(targetOf(elf("\xb7", "/lib/ld-linux-aarch64.so.1")), "linux-arm64");
  assert.equal(targetOf(elf("\x3e", "/lib/ld-musl-x86_64.so.1")), "alpine-x64");
  assert.equal(targetOf(pe("\x64\x86")), "win32-x64");
  assert.equal(targetOf(pe("\x64\xaa")), "win32-arm64");
  assert.equal(targetOf(header({ 0: "\xcf\xfa\xed\xfe\x0c\0\0\x01" })), "darwin-arm64");
  assert.equal(targetOf(header({ 0: "\xcf\xfa\xed\xfe\x07\0\0\x01" })), "darwin-x64");
});

test("what VS Code cannot run gets no label", () => {
  const others = [
    elf("\xf3", ""),
    pe("\x4c\x01"),
    pe("\x64\x86").subarray(0, 40),
    Buffer.from("#!/bin/sh\n"),
    Buffer.of(),
  ];
  for (const bytes of others) assert.equal(targetOf(bytes), undefined);
});

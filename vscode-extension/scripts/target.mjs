// Which of VS Code's platforms a program is for, read from its own header.

const ELF_MACHINES = { 62: "x64", 183: "arm64", 40: "armhf" };
const PE_MACHINES = { 0x8664: "x64", 0xaa64: "arm64" };
const MACH_MACHINES = { 0x01000007: "x64", 0x0100000c: "arm64" };
const PT_INTERP = 3;

/** Whether a 64-bit ELF program asks for musl's loader. */
function needsMusl(bytes) {
  const long = (offset) => Number(bytes.readBigUInt64LE(offset));
  for (let index = 0; index < bytes.readUInt16LE(56); index++) {
    const segment = long(32) + index * bytes.readUInt16LE(54);
    if (bytes.readUInt32LE(segment) !== PT_INTERP) continue;
    return bytes.subarray(long(segment + 8), long(segment + 8) + long(segment + 32)).includes("ld-musl");
  }
  return false;
}

function read(bytes) {
  const has = (text, offset = 0) => bytes.toString("latin1", offset, offset + text.length) === text;
  // The eighth byte is 0 or 3 for Linux.
  if (has("\x7fELF") && [0, 3].includes(bytes[7])) {
    return [bytes[4] === 2 && needsMusl(bytes) ? "alpine" : "linux", ELF_MACHINES[bytes.readUInt16LE(18)]];
  }
  if (has("MZ") && has("PE\0\0", bytes.readUInt32LE(60))) {
    return ["win32", PE_MACHINES[bytes.readUInt16LE(bytes.readUInt32LE(60) + 4)]];
  }
  return has("\xcf\xfa\xed\xfe") ? ["darwin", MACH_MACHINES[bytes.readUInt32LE(4)]] : [];
}

/** Such as `linux-x64`, or undefined if VS Code has no such platform. */
export function targetOf(bytes) {
  try {
    const [system, machine] = read(bytes);
    return machine && `${system}-${machine}`;
  } catch (error) {
    // The header is cut short.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

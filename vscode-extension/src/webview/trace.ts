// The shapes of a waveform, apart from how they are put on the page.
import type { Signal } from "../protocol";

export const RADIXES = ["dec", "hex", "bin"] as const;
export type Radix = (typeof RADIXES)[number];

/** Frames `from` up to `to` in which a signal keeps one value. The label is null where any value would do. */
export interface Run {
  from: number;
  to: number;
  label: string | null;
  /** Set for a single bit, which is drawn as a level. */
  level: "high" | "low" | null;
}

export const ROW_HEIGHT = 26;
const TOP = 5;
const BOTTOM = ROW_HEIGHT - 5;
const SLANT = 3;

function labelOf({ values, bits }: Signal, frame: number, radix: Radix): string | null {
  const value = values[frame] ?? null;
  const pattern = bits[frame] ?? "";
  // An enum's variant or an array reads best as the server wrote it.
  if (value === null || radix === "dec" || !/^-?\d+$/.test(value) || !/^[01]+$/.test(pattern)) return value;
  if (radix === "bin") return pattern;
  return `0x${BigInt(`0b${pattern}`)
    .toString(16)
    .padStart(Math.ceil(pattern.length / 4), "0")}`;
}

function levelOf({ width, values }: Signal, frame: number): Run["level"] {
  if (width !== 1) return null;
  const value = values[frame];
  if (value === "1" || value === "true") return "high";
  return value === "0" || value === "false" ? "low" : null;
}

export function runsOf(signal: Signal, frames: number, radix: Radix): Run[] {
  const runs: Run[] = [];
  for (let frame = 0; frame < frames; frame += 1) {
    const label = labelOf(signal, frame, radix);
    const last = runs.at(-1);
    if (last?.label === label) last.to += 1;
    else runs.push({ from: frame, to: frame + 1, label, level: levelOf(signal, frame) });
  }
  return runs;
}

/** The SVG path of a run, with the edge from the run before it. */
export function outline(run: Run, before: Run | undefined, column: number): string {
  const [left, right] = [run.from * column, run.to * column];
  if (run.level === null) {
    const middle = ROW_HEIGHT / 2;
    return `M${left} ${middle}L${left + SLANT} ${TOP}H${right - SLANT}L${right} ${middle}L${right - SLANT} ${BOTTOM}H${left + SLANT}Z`;
  }
  const [y, other] = run.level === "high" ? [TOP, BOTTOM] : [BOTTOM, TOP];
  return before?.level ? `M${left} ${other}V${y}H${right}` : `M${left} ${y}H${right}`;
}

/** The area under a bit that is high. */
export function shade(run: Run, column: number): string {
  return `M${run.from * column} ${TOP}H${run.to * column}V${BOTTOM}H${run.from * column}Z`;
}

/** Shortens a label to a number of characters. */
export function clip(label: string, room: number): string {
  return label.length <= room ? label : `${label.slice(0, Math.max(0, room - 1))}…`;
}

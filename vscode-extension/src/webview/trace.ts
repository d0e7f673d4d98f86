// The shapes of a waveform, apart from how they are put on the page.
import type { Counterexample, Signal } from "../protocol";

export const RADIXES = ["auto", "dec", "hex", "bin"] as const;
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

function labelOf({ values, bits, shown }: Signal, frame: number, radix: Radix): string | null {
  const value = values[frame] ?? null;
  const pattern = bits[frame] ?? "";
  if (radix === "auto") return shown?.[frame] ?? value;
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

/** The frame `apart` joins no other, so that it can be marked. */
export function runsOf(signal: Signal, frames: number, radix: Radix, apart?: number): Run[] {
  const runs: Run[] = [];
  for (let frame = 0; frame < frames; frame += 1) {
    const label = labelOf(signal, frame, radix);
    const last = runs.at(-1);
    if (last?.label === label && frame !== apart && last.from !== apart) last.to += 1;
    else runs.push({ from: frame, to: frame + 1, label, level: levelOf(signal, frame) });
  }
  return runs;
}

export interface Row {
  signal: Signal;
  runs: Run[];
  /** The run that fails, or the one that was expected in its place. */
  marked: Run | undefined;
  isExpected: boolean;
}

/** What is expected comes under the row that fails. A computed signal has no run where it has no value. */
export function rowsOf({ frames, rows, failure }: Counterexample, radix: Radix): Row[] {
  const row = (signal: Signal, frame: number | undefined, isExpected: boolean): Row => {
    const runs = runsOf(signal, frames.length, radix, frame).filter(({ label }) => label !== null || !signal.computed);
    return { signal, runs, marked: runs.find(({ from }) => from === frame), isExpected };
  };
  return rows.flatMap((signal) => {
    if (failure?.signal !== signal.name) return [row(signal, undefined, false)];
    const expected = failure.expectedRow ? [row(failure.expectedRow, failure.frame, true)] : [];
    return [row(signal, failure.frame, false), ...expected];
  });
}

/** The SVG path of a run, with the edge from the run before it. */
export function outline(run: Run, before: Run | undefined, column: number): string {
  const [left, right] = [run.from * column, run.to * column];
  if (run.level === null) {
    const middle = ROW_HEIGHT / 2;
    return `M${left} ${middle}L${left + SLANT} ${TOP}H${right - SLANT}L${right} ${middle}L${right - SLANT} ${BOTTOM}H${left + SLANT}Z`;
  }
  const [y, other] = run.level === "high" ? [TOP, BOTTOM] : [BOTTOM, TOP];
  return before?.level && before.level !== run.level ? `M${left} ${other}V${y}H${right}` : `M${left} ${y}H${right}`;
}

/** The area under a bit that is high. */
export function shade(run: Run, column: number): string {
  return `M${run.from * column} ${TOP}H${run.to * column}V${BOTTOM}H${run.from * column}Z`;
}

/** Shortens a label to a number of characters. The first that differs from `other` stays in view. */
export function clip(label: string, room: number, other?: string | null): string {
  if (label.length <= room) return label;
  const differs = other?.length === label.length ? Array.from(label).findIndex((it, at) => it !== other[at]) : -1;
  if (differs < room - 1 || room < 4) return `${label.slice(0, Math.max(0, room - 1))}…`;
  const from = Math.min(differs - 1, label.length - room + 1);
  return `…${clip(label.slice(from), room - 1)}`;
}

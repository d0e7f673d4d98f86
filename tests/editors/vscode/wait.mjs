import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";

/** Generous, since it only runs out when something is wrong or the machine is very busy. */
export const PATIENCE_MS = Number(process.env.STEPWISE_PATIENCE_MS ?? 90_000);

/** For one wait within an attempt that is repeated. */
export const BRIEFLY = { timeout: 5000 };

/** VS Code shows no more than three notifications in 0.8 s, and a script on an idle machine causes more. */
export function roomForNotifications() {
  return sleep(900);
}

/** Repeats `attempt` until it does not throw, and returns its result. */
export async function eventually(attempt) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(100);
    }
  }
}

/** Waits until `read` gives text that matches a pattern, or a value equal to `expected`. */
export function becomes(read, expected) {
  return eventually(async () => {
    const found = await read();
    if (expected instanceof RegExp) assert.match(found, expected);
    else assert.deepEqual(found, expected);
    return found;
  });
}

// Builds a .vsix with the server inside, labelled for the platform that the server runs on.
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { targetOf } from "./target.mjs";

const root = join(import.meta.dirname, "..");
const shipped = [
  "package.json",
  "README.md",
  "language-configuration.json",
  "snippets.json",
  "media",
  "syntaxes",
  "walkthrough",
  "dist/examples",
  "dist/extension.js",
  "dist/panel.js",
  "dist/panel.css",
  "dist/licences.txt",
];

function run(program, args, options = {}) {
  const result = spawnSync(program, args, { cwd: root, stdio: "inherit", encoding: "utf8", ...options });
  if (result.error) throw new Error(`cannot run ${program}: ${result.error.message}`);
  if (result.status !== 0) throw new Error(`${program} failed`);
  return result.stdout;
}

/** Builds the release server, and returns where cargo put it. */
function buildServer() {
  const args = ["build", "--release", "--locked", "--bin", "stepwise", "--message-format=json-render-diagnostics"];
  const output = run("cargo", args, { cwd: dirname(root), stdio: ["ignore", "pipe", "inherit"], maxBuffer: Infinity });
  const messages = output.trim().split("\n");
  return messages.map((line) => JSON.parse(line)).findLast((message) => message.executable).executable;
}

async function main() {
  const text = { type: "string" };
  const { values } = parseArgs({ options: { server: text, notices: text, out: text } });
  // npm runs scripts in the package's folder, but a path is relative to where the user stands.
  const given = (path) => resolve(process.env.INIT_CWD ?? "", path);
  const out = values.out ? given(values.out) : join(root, "stepwise.vsix");
  const server = values.server ? given(values.server) : buildServer();
  if (!existsSync(server)) throw new Error(`there is no server at ${server}`);
  const target = targetOf(readFileSync(server));
  if (!target) throw new Error(`${server} is not a program for any platform that VS Code runs on`);

  if (!existsSync(join(root, "node_modules")))
    run("npm", ["ci", "--include=dev"], { shell: process.platform === "win32" });
  await import("./build.mjs");
  const { createVSIX } = await import("@vscode/vsce");

  const stage = mkdtempSync(join(tmpdir(), "stepwise-vsix-"));
  try {
    for (const path of shipped) cpSync(join(root, path), join(stage, path), { recursive: true });
    cpSync(join(root, "../LICENSE"), join(stage, "LICENSE"));
    // Only what ships is staged, but vsce warns unless this file exists.
    writeFileSync(join(stage, ".vscodeignore"), "");
    const inside = join(stage, "server", target.startsWith("win32") ? "stepwise.exe" : "stepwise");
    cpSync(server, inside, { dereference: true });
    chmodSync(inside, 0o755);
    if (values.notices) cpSync(given(values.notices), join(stage, "server/licences.txt"));
    mkdirSync(dirname(out), { recursive: true });
    await createVSIX({
      cwd: stage,
      packagePath: out,
      target,
      dependencies: false,
      allowMissingRepository: true,
    });
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}

try {
  await main();
} catch (error) {
  console.error(
    `error: ${error.message}\nusage: npm run package [-- [--server PROGRAM] [--notices FILE] [--out FILE.vsix]]`,
  );
  process.exitCode = 1;
}

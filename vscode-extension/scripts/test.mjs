// Runs the unit tests. They are bundled first, since Node 20 cannot import TypeScript.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { build } from "esbuild";

const root = join(import.meta.dirname, "..");
const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: ["test/*.test.mjs"],
  outdir: "dist/test",
  bundle: true,
  platform: "node",
  packages: "external",
  metafile: true,
});
const files = Object.keys(metafile.outputs);
const run = spawnSync(process.execPath, ["--test", "--test-reporter=spec", ...files], { cwd: root, stdio: "inherit" });
process.exit(run.status ?? 1);

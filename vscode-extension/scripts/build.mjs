// Bundles the extension and its webview into dist/, with the examples, and the licences of the packages that went in.
import { cpSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

const root = join(import.meta.dirname, "..");
const common = { absWorkingDir: root, bundle: true, outdir: "dist", target: "es2022", logLevel: "warning" };

const { metafile } = await build({
  ...common,
  entryPoints: ["src/extension.ts"],
  platform: "node",
  external: ["vscode"],
  minify: true,
  keepNames: true,
  metafile: true,
});
await build({ ...common, entryPoints: ["src/webview/panel.ts", "src/webview/panel.css"] });

rmSync(join(root, "dist/examples"), { recursive: true, force: true });
for (const folder of ["examples", "examples/clocks"]) {
  for (const file of readdirSync(join(root, "..", folder)).filter((name) => name.endsWith(".ref"))) {
    cpSync(join(root, "..", folder, file), join(root, "dist", folder, file));
  }
}

const packages = new Set(
  Object.keys(metafile.inputs).flatMap((file) => file.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []),
);
const notices = [...packages].sort().map((path) => {
  const folder = join(root, path);
  const { name, version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const licence = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
  if (!licence) throw new Error(`${name} is bundled, but has no licence file`);
  return `${name} ${version}\n\n${readFileSync(join(folder, licence), "utf8")}`;
});
writeFileSync(join(root, "dist/licences.txt"), notices.join("\n\n"));

// Real VS Code with the packaged extension installed, driven by keyboard and mouse as a user would.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { BRIEFLY, PATIENCE_MS, becomes, eventually, roomForNotifications } from "./wait.mjs";

export const TOOLS = join(import.meta.dirname, "../../../.tools/editors");
const CODE_SERVER = join(TOOLS, "node_modules/code-server/out/node/entry.js");

const QUIET = {
  "telemetry.telemetryLevel": "off",
  "update.mode": "none",
  "extensions.autoCheckUpdates": false,
  "extensions.ignoreRecommendations": true,
  "workbench.enableExperiments": false,
  "workbench.startupEditor": "none",
  "workbench.tips.enabled": false,
  // With motion, the walkthrough takes the focus back a quarter of a second after a step opens.
  "workbench.reduceMotion": "on",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "chat.disableAIFeatures": true,
  "git.enabled": false,
  "remote.autoForwardPorts": false,
  "files.autoSave": "off",
  "editor.minimap.enabled": false,
};

export function fixture(name) {
  return fs.readFileSync(join(import.meta.dirname, "../fixtures", name), "utf8");
}

function write(path, text) {
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(path, text);
}

/** The editor draws spaces as no-break spaces. */
function plain(texts) {
  return texts.join("\n").replaceAll("\u00a0", " ");
}

export class Workbench {
  home = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "stepwise-vscode-")));
  folder = join(this.home, "designs");

  async start({ settings = {}, viewport = { width: 1500, height: 950 }, scale = 1 } = {}) {
    const vsix = process.env.STEPWISE_VSIX;
    assert.ok(vsix && fs.existsSync(CODE_SERVER), "VS Code or the .vsix is missing: start this with tests/editors/run");
    fs.mkdirSync(this.folder, { recursive: true });
    write(join(this.home, "data/User/settings.json"), JSON.stringify({ ...QUIET, ...settings }));
    this.configure({});

    // A cleared environment, so that no model of the user's is ever asked, and no `stepwise` on their PATH is run.
    const env = { HOME: this.home, PATH: "/usr/bin:/bin", LANG: "C.UTF-8", EXTENSIONS_GALLERY: "{}" };
    // The built-in Copilot is a real provider of models, and would use the network.
    env.VSCODE_SKIP_BUILTIN_EXTENSIONS = "GitHub.copilot-chat";
    const folders = ["--user-data-dir", join(this.home, "data"), "--extensions-dir", join(this.home, "extensions")];
    execFileSync(process.execPath, [CODE_SERVER, ...folders, "--install-extension", vsix], { env, stdio: "pipe" });
    const off = ["telemetry", "update-check", "workspace-trust", "proxy"].map((name) => `--disable-${name}`);
    const args = [CODE_SERVER, ...folders, "--bind-addr", "127.0.0.1:0", "--auth", "none", ...off];
    this.process = spawn(process.execPath, args, { env });
    let log = "";
    for (const stream of [this.process.stdout, this.process.stderr]) stream.on("data", (text) => (log += text));
    const listening = /listening on (http:\/\/127\.0\.0\.1:\d+)/;
    const [, address] = (await becomes(() => log, listening)).match(listening);

    const { chromium } = createRequire(join(TOOLS, "package.json"))("playwright-core");
    this.browser = await chromium.launch({
      executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
      args: [
        ...["background-networking", "component-update", "sync", "quic", "gpu"].map((name) => `--disable-${name}`),
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
      ],
    });
    this.page = await this.browser.newPage({ viewport, deviceScaleFactor: scale });
    this.page.setDefaultTimeout(PATIENCE_MS);
    this.keyboard = this.page.keyboard;
    await this.page.goto(`${address}/?folder=${this.folder}`);
    await this.page.locator(".explorer-folders-view").waitFor();
    return this;
  }

  async quit() {
    await this.browser?.close();
    if (this.process?.exitCode === null && this.process.kill()) await once(this.process, "exit");
  }

  async dispose() {
    await this.quit();
    fs.rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
  }

  /** Replaces the settings of this machine. */
  configure(settings) {
    write(this.settingsFile, JSON.stringify(settings));
  }

  get settingsFile() {
    return join(this.home, "data/Machine/settings.json");
  }

  write(name, text) {
    write(join(this.folder, name), text);
  }

  read(name) {
    return fs.readFileSync(join(this.folder, name), "utf8");
  }

  /** The ids of the running servers that came out of this installation's .vsix. */
  servers() {
    return fs.readdirSync("/proc").filter((id) => {
      try {
        return /^\d+$/.test(id) && fs.readlinkSync(`/proc/${id}/exe`).startsWith(`${this.home}/extensions/`);
      } catch {
        return false; // It has ended, or is another user's.
      }
    });
  }

  /** The one box that VS Code uses for the palette, for lists and for questions. */
  get box() {
    return this.page.locator(".quick-input-widget");
  }

  row(label) {
    return this.box.locator(".monaco-list-row", { hasText: label }).first();
  }

  /** Types into the quick-open box, and takes the entry that shows `label`. The box closes if it loses the focus. */
  pick(query, label, editor) {
    return eventually(async () => {
      // An open palette does not learn of commands that arrive later.
      if (await this.box.isVisible()) await this.keyboard.press("Escape");
      // A panel that opens late takes the focus.
      if (editor && (await editor.and(this.page.locator(".focused")).count()) === 0) await editor.click(BRIEFLY);
      await this.keyboard.press("F1");
      await this.box.locator("input[type=text]").fill(query, BRIEFLY);
      await this.row(label).click(BRIEFLY);
    });
  }

  async command(title) {
    await roomForNotifications();
    await this.pick(`>${title}`, title);
  }

  /** Types into the box whose prompt has these words. */
  async fill(prompt, text) {
    await this.box.filter({ hasText: prompt }).locator("input[type=text]").fill(text);
  }

  async answer(prompt, text) {
    await this.fill(prompt, text);
    await this.box.locator("input[type=text]").press("Enter");
  }

  /** Takes an entry of the open list. A list ignores a click while it is still being filled. */
  async choose(label) {
    const row = this.row(label);
    await row.waitFor();
    await eventually(async () => {
      if (await row.isVisible()) await row.click(BRIEFLY);
      await row.waitFor({ state: "hidden", ...BRIEFLY });
    });
  }

  /** Writes a file and opens it in the first group. */
  async open(name, text) {
    this.write(name, text);
    await this.keyboard.press("Escape");
    await eventually(async () => {
      await this.keyboard.press("Control+1");
      await this.page.locator(".editor-group-container").first().and(this.page.locator(".active")).waitFor(BRIEFLY);
    });
    await this.pick(join(this.folder, name), name);
    await this.awaitEditor(name);
  }

  /** Waits until the file has the keyboard, and works on it from then on. */
  async awaitEditor(name) {
    this.name = name;
    this.editor = this.page.locator(`.editor-instance .monaco-editor[data-uri$="/${encodeURIComponent(name)}"]`);
    await this.editor.and(this.page.locator(".focused")).waitFor();
  }

  async goTo(line, column = 1) {
    await this.pick(`:${line}:${column}`, "Go to line", this.editor);
    await becomes(() => this.cursor(), new RegExp(`^Ln ${line}, Col ${column}\\b`));
  }

  /** Saves the open file until what is on disk is as expected. */
  saved(expected) {
    return becomes(async () => {
      await this.keyboard.press("Control+s");
      return this.read(this.name);
    }, expected);
  }

  /** Chooses from the light bulb's menu. */
  async codeAction(title) {
    const entry = this.page.locator(".action-widget .monaco-list-row", { hasText: title }).first();
    await eventually(async () => {
      await this.keyboard.press("Escape");
      await this.keyboard.press("Control+.");
      await entry.waitFor(BRIEFLY);
    });
    // The menu ignores a click until the mouse has moved.
    const { x, y } = await entry.boundingBox();
    await this.page.mouse.move(x + 30, y + 8, { steps: 3 });
    await entry.click();
  }

  hover(expected) {
    return becomes(async () => {
      await this.keyboard.press("Escape");
      await this.keyboard.press("Control+k");
      await this.keyboard.press("Control+i");
      const hover = this.editor.locator(".monaco-hover:visible").first();
      return plain([await hover.innerText(BRIEFLY)]);
    }, expected);
  }

  async text(locator) {
    return plain(await locator.allInnerTexts());
  }

  async cursor() {
    return (await this.text(this.page.locator('[id="status.editor.selection"]'))).trim();
  }

  async status() {
    return (await this.text(this.page.locator('[id="stepwise.stepwise.verdict"]'))).trim();
  }

  notifications() {
    return this.text(this.page.locator(".notification-list-item-message"));
  }

  /** The lines, from 1, that carry each kind of gutter mark. */
  marks() {
    return this.editor.evaluate((editor) => {
      const numbers = [...editor.querySelectorAll(".line-numbers")];
      const marks = {};
      for (const glyph of editor.querySelectorAll(".glyph-margin-widgets > div")) {
        const picture = editor.ownerDocument.defaultView.getComputedStyle(glyph).backgroundImage;
        const kind = /(proved|failed|open|checking)\.svg/.exec(picture)?.[1];
        const { top } = glyph.getBoundingClientRect();
        const number = numbers.find((each) => Math.abs(each.getBoundingClientRect().top - top) < 4);
        if (kind) marks[kind] = [...(marks[kind] ?? []), Number(number?.textContent)].sort((a, b) => a - b);
      }
      return marks;
    });
  }

  get panel() {
    return this.page.frameLocator('iframe.webview[src*="extensionId=stepwise.stepwise"]').frameLocator("#active-frame");
  }
}

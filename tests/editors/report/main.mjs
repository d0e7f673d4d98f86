// The pages of `stepwise doc` in real Chromium. STEPWISE names the program.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

const ROOT = join(import.meta.dirname, "../../..");
const folder = fs.mkdtempSync(join(tmpdir(), "stepwise-report-"));
const { chromium } = createRequire(join(ROOT, ".tools/editors/package.json"))("playwright-core");
const browser = await chromium.launch({
  executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
  args: [
    ...["background-networking", "component-update", "sync", "quic", "gpu"].map((name) => `--disable-${name}`),
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
  ],
});
after(async () => {
  await browser.close();
  fs.rmSync(folder, { recursive: true });
});

function stepwise(...args) {
  return spawnSync(process.env.STEPWISE, args, { encoding: "utf8", env: { XDG_CACHE_HOME: folder } });
}

function written(name, text) {
  fs.writeFileSync(join(folder, name), text);
  return join(folder, name);
}

/** Opens a file's page. When the test ends, the page must have asked for nothing and caused no complaint. */
async function open(t, source, status = 0) {
  const output = join(folder, "page.html");
  const run = stepwise("doc", source, "-o", output);
  assert.equal(run.status, status, run.stderr);
  const [page, events, address] = [await browser.newPage(), [], pathToFileURL(output).href];
  page.on("request", (request) => events.push(request.url()));
  page.on("console", (message) => events.push(message.text()));
  page.on("dialog", (dialog) => events.push(dialog.message()) && dialog.dismiss());
  await page.goto(address);
  t.after(async () => {
    await page.close();
    assert.deepEqual(events, [address]);
  });
  assert.equal(await page.locator("script, img, iframe, object, [src], a:not([href^='#'])").count(), 0);
  return page;
}

const FIFO = join(ROOT, "examples/fifo.ref");
const LINK = join(ROOT, "examples/clocks/link.ref");
const AXIS = join(ROOT, "server/library/std/axis.ref");
const wires = (page, module) => page.locator(`#m${module}-diagram .net > title`).allTextContents();

test("a line of Verilog leads to its step, and the step leads back", async (t) => {
  const page = await open(t, FIFO);
  for (const [code, decision] of [
    ["ring[write_at[8:0]] <= data", "a push and a pop may share a cycle"],
    ["assign empty", "an extra bit in each pointer tells full from empty"],
  ]) {
    const [stretch, target] = [page.locator(".stretch", { hasText: code }), page.locator(":target")];
    await stretch.getByRole("link").click();
    assert.equal(await target.locator("> p").innerText(), decision);
    await target.locator(`a[href="#${await stretch.getAttribute("id")}"]`).click();
    assert.ok((await target.innerText()).includes(code));
    const { y } = await target.boundingBox();
    assert.ok(y >= 0 && y < page.viewportSize().height);
    assert.notEqual(await target.evaluate((it) => globalThis.getComputedStyle(it).backgroundColor), "rgba(0, 0, 0, 0)");
  }
  assert.deepEqual(await page.locator(".branch .number").allTextContents(), ["3", "4", "5", "6"]);
  await page.locator(".block", { hasText: "status" }).click();
  assert.match(await page.locator(":target").innerText(), /without waiting for a clock/);
});

test("the page holds the export, line for line", async (t) => {
  const page = await open(t, LINK);
  const shown = await page.locator(".line").evaluateAll((all) => all.map((it) => [+it.dataset.line, it.textContent]));
  const exported = stepwise("export", LINK).stdout.split("\n");
  assert.deepEqual(
    shown.filter(([, text]) => text).sort(([a], [b]) => a - b),
    exported.map((text, place) => [place + 1, text]).filter(([, text]) => text),
  );
  assert.match(await page.locator("#m2-verilog").innerText(), /module consumer/);
  assert.match(await page.locator("#imported").innerText(), /module two_clock_fifo/);
  assert.deepEqual(await page.locator("#m3-diagram .title").allTextContents(), ["numbers", "fifo", "adder"]);
  assert.deepEqual((await wires(page, 3)).slice(0, 2), ["aclk, arst", "bclk, brst"]);
});

test("an array of instances is one block, with the pieces of its signals", async (t) => {
  const page = await open(t, join(ROOT, "tests/cases/language/instance_array.ref"));
  const arrays = page.locator(".block.instance", { hasText: "[…]" });
  assert.equal(await arrays.count(), 1);
  assert.match(await arrays.textContent(), /\d+ × /);
  assert.ok((await wires(page, 2)).some((names) => names.includes("[…]")));
});

// Each kind of text that the user writes, with markup in it. A reference leads nowhere but to the page's own folder.
const MARKUP = `</title></style></pre></svg>--><script>alert(1)</script><img src=x onerror=alert(2)>&amp;'`;
const NAME = `<img src=x onerror=alert(3)>&lt;".ref`;
const HOSTILE = `// ${MARKUP}
extern module outer from "${MARKUP}.v" {
  input  a: bit
  output y: bit
}
outer == y:[true, true, y = a]

/* \`${MARKUP}\` */
module \`if\` {
  clock clk
  input  \`X\`: bit
  output \`true\`: bit
  // ${MARKUP}
  let \`Y\` = ¬\`X\`
  example \`G\` { \`X\`: 0, 1; \`true\`: _, 1; }
  allow undetermined(\`true\`) by any ${MARKUP}
}
\`if\` == \`true\`:[true, X \`true\` = \`Y\`, false] | true
⊑ "Iteration" by say " onmouseover="alert(4) ${MARKUP}
  \`true\` <== \`Y\`;
`;

test("the user's text stays text", async (t) => {
  const page = await open(t, written(NAME, HOSTILE));
  assert.equal(await page.title(), `${NAME}: assumed`);
  assert.equal(await page.locator("h1").innerText(), NAME);
  for (const place of ["#m1-top .lead", "#m2-top .lead code", ".said", "#m2-assumed", "#m2-step1 > p"]) {
    assert.ok((await page.locator(place).innerText()).includes(MARKUP), place);
  }
  assert.ok((await page.locator(".origin a[title]").first().getAttribute("title")).includes(MARKUP));
  assert.equal(await page.locator("[onmouseover], [onerror]").count(), 0);
  assert.deepEqual(await page.locator(".wave .name").allTextContents(), ["X", "true"]);
  assert.match(await page.locator("#verdict").innerText(), /^Rests on an assumption.* outer /);
  assert.match(await page.locator("#m1-assumed").innerText(), /is assumed, not proved/);
});

test("so does text that does not parse, and nothing can turn it around", async (t) => {
  const page = await open(t, written("a\u202eb.ref", `${HOSTILE}⊑ "${MARKUP}"\n  ${MARKUP}\n`), 1);
  assert.ok((await page.locator("#problems").innerText()).includes(MARKUP));
  assert.equal(await page.locator("h1").innerText(), "a\ufffdb.ref");
});

test("a failed or open file says so first, and shows no Verilog", async (t) => {
  const text = fs.readFileSync(FIFO, "utf8");
  const failed = await open(t, written("failed.ref", text.replace("read_at <== read_at + 1", "read_at <== 0")), 1);
  assert.match(await failed.locator("#verdict").innerText(), /^Failed, and not verified/);
  assert.ok(await failed.locator("#problems .wave .wrong").first().isVisible());
  await failed.locator("#problems").getByRole("link").first().click();
  assert.match(await failed.locator(":target > p").innerText(), /may share a cycle failed/);
  const unfinished = await open(t, written("open.ref", text.slice(0, text.indexOf('⊑ "Iteration" at status'))), 1);
  assert.match(await unfinished.locator("#verdict").innerText(), /^Not finished, and not verified/);
  assert.match(await unfinished.locator(".branch").last().innerText(), /^status[^]*Still to be refined/);
  for (const page of [failed, unfinished]) {
    assert.equal(await page.locator(".listing, h2 .verified").count(), 0);
  }
});

test("a waveform draws each value in its cycle", async (t) => {
  const source = `module sum {
    clock clk reset rst input d: u4 output q: u4
    example adds { d: 3, 3, 5, 0; q: 0, 3, 6, 11; }
  }
  sum == q:[q = 0, X q = u4(q + d), false] | true`;
  const page = await open(t, written("sum.ref", source), 1);
  const values = await page.locator(".wave").evaluate((wave) => {
    const cycles = [...wave.querySelectorAll(":scope > .middle")].map((it) => it.getBoundingClientRect());
    const at = (row, { x }) =>
      [...row.querySelectorAll("g")].find((it) => it.getBoundingClientRect().right > x).querySelector("text");
    return [...wave.querySelectorAll(".row")].map((row) => cycles.map((it) => at(row, it).textContent).join());
  });
  assert.deepEqual(values, ["3,3,5,0", "0,3,6,11"]);
});

/** The contrast of each text with the nearest background, as WCAG defines it. */
function lowestContrast() {
  const { document, getComputedStyle } = globalThis;
  const luminance = (colour) => {
    const parts = colour.match(/[\d.]+/g).map((it) => (colour.startsWith("rgb") ? it / 255 : +it));
    const [r, g, b] = parts.map((it) => (it <= 0.04045 ? it / 12.92 : ((it + 0.055) / 1.055) ** 2.4));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const behind = (it) => {
    const colour = getComputedStyle(it).backgroundColor;
    return colour === "rgba(0, 0, 0, 0)" ? behind(it.parentElement) : colour;
  };
  const ratios = [...document.body.querySelectorAll("*")].map((it) => {
    const ratio = luminance(getComputedStyle(it)[it.tagName === "text" ? "fill" : "color"]) / luminance(behind(it));
    return Math.max(ratio, 1 / ratio);
  });
  return Math.min(...ratios);
}

test("a library part reads in light and dark, on a phone and in print", async (t) => {
  const page = await open(t, AXIS);
  const paper = () => page.locator("body").evaluate((it) => globalThis.getComputedStyle(it).backgroundColor);
  const overflows = (what) =>
    page.locator(what).evaluateAll((all) => all.some((it) => it.scrollWidth > it.clientWidth));
  assert.ok(await page.getByText("The protocol AxiStream of m:").isVisible());
  const light = await paper();
  for (const colorScheme of ["light", "dark"]) {
    await page.emulateMedia({ colorScheme });
    assert.equal((await paper()) === light, colorScheme === "light");
    assert.ok((await page.evaluate(lowestContrast)) >= 4.5, colorScheme);
  }
  await page.setViewportSize({ width: 340, height: 700 });
  assert.ok(!(await overflows("html")));
  // Paper is light, cannot scroll, and cannot be unfolded.
  await page.setViewportSize({ width: 670, height: 700 });
  await page.emulateMedia({ media: "print" });
  assert.equal(await paper(), light);
  assert.ok(!(await overflows("html, .scroll, .listing")));
  assert.ok(await page.locator("#m1-contract details pre").evaluate((it) => it.checkVisibility()));
});

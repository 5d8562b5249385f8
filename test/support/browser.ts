// Runs a test in the Chromium and in the Firefox that are on the PATH.
// playwright-core is pinned, because 1.65 sends emulation.setMediaFeaturesOverride, which Firefox ESR 153 rejects.

import { existsSync, mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { type Browser, chromium, firefox } from "playwright-core";
import { afterAll, onTestFinished, test as singleTest, vi } from "vitest";
import { needsProgram } from "./environment.js";

const BROWSERS = {
  Chromium: {
    program: "chromium",
    driver: chromium,
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
  },
  Firefox: {
    program: "firefox-esr",
    driver: firefox,
    // This channel drives a stock Firefox through WebDriver BiDi.
    channel: "moz-firefox",
    firefoxUserPrefs: {
      // The tests need no host name, and Firefox's own services must not reach the network.
      "network.dns.disabled": true,
      // Playwright turns this off, but users have it on.
      "security.fileuri.strict_origin_policy": true,
      // The list of downloads would take the keyboard's focus from the page.
      "browser.download.alwaysOpenPanel": false,
      "browser.download.panel.shown": true,
    },
  },
};

/** Firefox takes seconds to start, so the tests of a file share a browser. Each test has its own browser context. */
const running = new Map<string, Promise<{ browser: Browser; downloadsPath: string }>>();

async function launch(name: string) {
  const { program, driver, ...options } = BROWSERS[name];
  const folders = (process.env.PATH ?? "").split(delimiter);
  const executablePath = folders.map((folder) => join(folder, program)).find((path) => existsSync(path));
  const downloadsPath = mkdtempSync(join(tmpdir(), "downclock-downloads-"));
  return { browser: await driver.launch({ executablePath, downloadsPath, ...options }), downloadsPath };
}

async function closeBrowsers() {
  const launches = [...running.values()];
  running.clear();
  // A failed launch has already failed its tests, and must not keep the other browser open.
  for (const outcome of await Promise.allSettled(launches)) {
    if (outcome.status === "rejected") continue;
    await outcome.value.browser.close();
    rmSync(outcome.value.downloadsPath, { recursive: true });
  }
}

/** Like vitest's `test`, but defines one test for each browser. `context.browser` has the browser's name. */
export function test(title: string, body: (context) => Promise<void>, timeout?: number) {
  afterAll(closeBrowsers);
  for (const browser of Object.keys(BROWSERS)) {
    singleTest(`${title} (${browser})`, (context) => body(Object.assign(context, { browser })), timeout);
  }
}

/**
 * Opens `url` in the test's browser. `problems` gathers what no page of ours may
 * cause: an error, a warning, a dialog, or a request for anything but itself.
 */
export async function openPage(context, url: string) {
  needsProgram(context, BROWSERS[context.browser].program);
  if (!running.has(context.browser)) running.set(context.browser, launch(context.browser));
  const { browser, downloadsPath } = await running.get(context.browser);
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
  onTestFinished(() => page.context().close());

  const problems: string[] = [];
  page.on("pageerror", (error) => problems.push(String(error)));
  page.on("console", (message) => /error|warning/.test(message.type()) && problems.push(message.text()));
  page.on("dialog", (dialog) => problems.push(`a dialog: ${dialog.message()}`));
  page.on("request", (request) => {
    if (request.url() !== url && !/^(blob|data):/.test(request.url())) problems.push(`a request for ${request.url()}`);
  });

  /** Calls `trigger`, and returns the text of the download called `name`. */
  async function download(name: string, trigger: () => Promise<unknown>): Promise<string> {
    if (context.browser === "Chromium") {
      const event = page.waitForEvent("download", (file) => file.suggestedFilename() === name);
      const [file] = await Promise.all([event, trigger()]);
      return readFileSync(await file.path(), "utf8");
    }
    // Playwright misses Firefox's download of a blob. Firefox keeps the file empty until the download is complete.
    const path = join(downloadsPath, name);
    rmSync(path, { force: true });
    await trigger();
    await vi.waitUntil(() => statSync(path, { throwIfNoEntry: false })?.size, { timeout: 30_000 });
    return readFileSync(path, "utf8");
  }

  await page.goto(url);
  return { page, problems, download };
}

/** Returns the texts inside `selector` that match `pattern`, and whose right end is hidden by an element around them. */
export function clippedTexts(page, selector: string, pattern = /\S/): Promise<string[]> {
  return page.locator(selector).evaluateAll(
    (roots, source) =>
      roots.flatMap((root) => {
        const clipped = [];
        const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
        for (let text = walker.nextNode(); text; text = walker.nextNode()) {
          const range = document.createRange();
          range.selectNode(text);
          let visibleRight = document.documentElement.clientWidth;
          for (let box = text.parentElement; box; box = box.parentElement) {
            if (getComputedStyle(box).overflowX === "visible") continue;
            visibleRight = Math.min(visibleRight, box.getBoundingClientRect().right);
          }
          const isClipped = range.getBoundingClientRect().right > visibleRight + 1;
          if (isClipped && new RegExp(source).test(text.textContent)) clipped.push(text.textContent);
        }
        return clipped;
      }),
    pattern.source,
  );
}

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium } from "playwright-core";
import { onTestFinished } from "vitest";
import { needsProgram } from "./environment.js";

const QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];

/**
 * Opens `url` in the Chromium on the PATH. `problems` gathers what no page of ours may
 * cause: an error, a warning, a dialog, or a request for anything but itself.
 */
export async function openPage(context, url: string, options: Parameters<Browser["newPage"]>[0] = {}) {
  needsProgram(context, "chromium");
  const folders = (process.env.PATH ?? "").split(delimiter);
  const executablePath = folders.map((folder) => join(folder, "chromium")).find((path) => existsSync(path));
  const browser = await chromium.launch({ executablePath, args: QUIET });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });

  const problems: string[] = [];
  page.on("pageerror", (error) => problems.push(String(error)));
  page.on("console", (message) => /error|warning/.test(message.type()) && problems.push(message.text()));
  page.on("dialog", (dialog) => problems.push(`a dialog: ${dialog.message()}`));
  page.on("request", (request) => {
    if (request.url() !== url && !/^(blob|data):/.test(request.url())) problems.push(`a request for ${request.url()}`);
  });
  await page.goto(url);
  return { page, problems };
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

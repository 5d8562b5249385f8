// Drives the panel in a browser.

import { readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished } from "vitest";
import { servePanel } from "../../host/ui/server.js";
import { openPage } from "../support/browser.js";
import { spawnCli } from "../support/cli.js";
import { scratchFolder } from "../support/files.js";

export const soon = (read: () => Promise<unknown>) => expect.poll(read, { timeout: 30_000, interval: 100 });

export async function openPanel(context, words: string[], { isServed = false } = {}) {
  const folder = scratchFolder();
  const path = `${folder}/panel.html`;
  expect(spawnCli(["ui", ...words, "-o", path])).toMatchObject({
    status: 0,
    stderr: `wrote ${path}; open it in a browser\n`,
  });
  const served = isServed ? await servePanel(readFileSync(path, "utf8"), 0) : undefined;
  onTestFinished(() => void served?.server.close());
  return openPanelAt(context, served?.url ?? pathToFileURL(path).href, folder);
}

/** Downloads go to `folder`. */
export async function openPanelAt(context, url: string, folder: string) {
  const { page, problems, download } = await openPage(context, url);
  const label = (name: string) => page.getByLabel(name, { exact: true });
  const press = (name: string) => page.getByRole("button", { name, exact: true }).press("Enter");
  const textOf = (selector: string) => () => page.locator(selector).first().innerText();
  // The page asks before the user leaves it with unsaved work. That is the only dialog that it may open.
  const questions = { beforeUnload: 0 };
  page.removeAllListeners("dialog");
  page.on("dialog", (dialog) => {
    if (dialog.type() === "beforeunload") questions.beforeUnload++;
    else problems.push(`a dialog: ${dialog.message()}`);
    return dialog.accept();
  });
  await label("Added load").waitFor();
  return {
    page,
    problems,
    questions,
    folder,
    label,
    press,
    textOf,
    field: (name: string) => () => label(name).inputValue(),
    frequency: textOf(".readouts .value"),
    notice: textOf(".notices"),
    seconds: async () => Number.parseFloat(await page.getByRole("timer").innerText()),
    domain: (name: string) => () => page.locator(`.domains button:has(> :text-is("${name}"))`).innerText(),
    /** Replaces a field's text with real key presses. In Firefox, `fill` does not count as the user's input. */
    async edit(name: string, text: string) {
      await label(name).press("ControlOrMeta+a");
      await page.keyboard.type(text);
    },
    async type(line: string) {
      await label("Console command").fill(line);
      await page.keyboard.press("Enter");
    },
    drop: (files: Record<string, string | Buffer>) =>
      page.evaluate(
        (all) => {
          const dataTransfer = new DataTransfer();
          for (const [name, bytes] of all) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
          document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
        },
        Object.entries(files).map(([name, content]) => [name, [...Buffer.from(content)]] as const),
      ),
    /** Drops real files and folders, as a file manager does. Only Chromium has a command for that. */
    async dropPaths(...files: string[]) {
      const devtools = await page.context().newCDPSession(page);
      const data = { items: [], files, dragOperationsMask: 1 };
      for (const type of ["dragEnter", "dragOver", "drop"] as const)
        await devtools.send("Input.dispatchDragEvent", { type, x: 600, y: 300, data });
    },
    /** Calls `trigger`, saves the download called `name` in `folder`, and returns its text. */
    async download(name: string, trigger: () => Promise<unknown>) {
      const text = await download(name, trigger);
      writeFileSync(`${folder}/${name}`, text);
      return text;
    },
  };
}

export function dtbOf(source: string): Record<string, Buffer> {
  const path = `${scratchFolder()}/${basename(source, ".dts")}.dtb`;
  expect(spawnCli(["dt", "dump", source, "-o", path]).status).toBe(0);
  return { [basename(path)]: readFileSync(path) };
}

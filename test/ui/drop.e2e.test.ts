// Files and folders from a disk, dropped into the page.

import { readFileSync } from "node:fs";
import { expect, onTestFinished, vi } from "vitest";
import { servePanel } from "../../host/ui/server.js";
import { test } from "../support/browser.js";
import { skipWithWarning } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";
import { PI, PI_TABLE, TREE } from "./drop-files.js";
import { openPanel, soon } from "./page.js";

vi.setConfig({ testTimeout: 120_000 });

test("a dropped board waits for its includes or its overlay, and a folder can be dropped", async (context) => {
  if (context.browser === "Firefox") skipWithWarning(context, "WebDriver BiDi cannot drop a file or choose a folder");
  const { page, dropPaths, notice, label, field, press, textOf, problems, folder } = await openPanel(context, [
    "-w",
    "idle",
  ]);
  const root = scratchFolder({ ...TREE, "pi.dts": PI, "table.overlay": PI_TABLE });
  const [boards, headers] = [`${root}/linux/arch/arm/boot/dts`, `${root}/linux/include/dt-bindings`];

  await dropPaths(`${boards}/acme/rev-b.dts`);
  await soon(notice).toContain("cannot find rev-a.dts");
  await dropPaths(`${boards}/acme/rev-a.dts`, `${boards}/acme/acme.dtsi`);
  await soon(notice).toMatch(/clock\/acme-ccu\.h\s+dt-bindings\/reset\/acme-ccu\.h/);
  await dropPaths(`${headers}/clock/acme-ccu.h`, `${headers}/reset/acme-ccu.h`);
  await soon(textOf("h1")).toContain("Rev B");

  await dropPaths(`${root}/pi.dts`);
  await soon(notice).toContain("The panel keeps pi.dts");
  await dropPaths(`${root}/table.overlay`);
  await soon(field("Board")).toBe("pi.dts + table.overlay");

  await dropPaths(`${root}/linux`);
  await label("Board to use").selectOption("linux/arch/arm/boot/dts/acme/rev-a.dts");
  await press("Open");
  await soon(textOf("h1")).toContain("Rev A");
  await page.reload();
  await soon(textOf("h1")).toContain("Rev A");

  await page.locator("input[webkitdirectory]").setInputFiles(`${boards}/other`);
  await soon(field("Board")).toBe("other.dts");
  expect(problems).toEqual([]);

  // Firefox and Safari list a folder through an older interface, which Chromium has only for a served page.
  const { server, url } = await servePanel(readFileSync(`${folder}/panel.html`, "utf8"), 0);
  onTestFinished(() => void server.close());
  await page.addInitScript("delete DataTransferItem.prototype.getAsFileSystemHandle");
  await page.goto(url);
  await label("Added load").waitFor();
  await dropPaths(`${boards}/acme`, headers);
  await soon(textOf("h1")).toContain("Rev B");
});

test("the Open files button completes a board with two headers of one name", async (context) => {
  const { page, notice, textOf, problems } = await openPanel(context, ["-w", "idle"]);
  const root = scratchFolder(TREE);
  const [boards, headers] = [`${root}/linux/arch/arm/boot/dts`, `${root}/linux/include/dt-bindings`];
  const openFiles = (...paths: string[]) => page.locator("input[type=file]").first().setInputFiles(paths);

  await openFiles(`${boards}/acme/rev-b.dts`, `${boards}/acme/rev-a.dts`, `${boards}/acme/acme.dtsi`);
  await soon(notice).toMatch(/clock\/acme-ccu\.h\s+dt-bindings\/reset\/acme-ccu\.h/);
  await openFiles(`${headers}/clock/acme-ccu.h`, `${headers}/reset/acme-ccu.h`);
  await soon(textOf("h1")).toContain("Rev B");
  expect(problems).toEqual([]);
});

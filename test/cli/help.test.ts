import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { examplesIn, helpTexts } from "./help-texts.js";

test("every command's help fits 80 columns and has an example", async () => {
  const texts = await helpTexts();
  expect(texts.map(([command]) => command)).toContain("downclock new soc");
  for (const [command, help] of texts) {
    const tooWide = help.split("\n").filter((line) => line.length > 80 && !line.startsWith("The manual starts at"));
    expect(tooWide, command).toEqual([]);
    expect(examplesIn(help), command).not.toEqual([]);
  }
});

test("build's help does not offer Linux, which build rejects", async () => {
  expect((await runCli("build --help")).stdout).not.toMatch(/linux/i);
});

test("the main help gives the path of the manual", async () => {
  const [, path] = /^The manual starts at (.*)$/m.exec((await runCli("--help")).stdout);
  expect(existsSync(path)).toBe(true);
});

test("each page that a message names exists, and the message says that it is in the package", () => {
  const sources = ["host", "boards"].flatMap((folder) =>
    readdirSync(`${root}/${folder}`, { recursive: true, encoding: "utf8" })
      .filter((path) => path.endsWith(".ts"))
      .map((path) => readFileSync(`${root}/${folder}/${path}`, "utf8")),
  );
  const code = sources.join("\n").replace(/^\s*(\/\/|\/?\*).*/gm, "");
  const mentions = [...code.matchAll(/(?<![/\w])(docs\/[\w/-]+(?:\.md)?)( in the downclock package)?/g)];
  expect(mentions.length).toBeGreaterThan(0);
  const wrong = mentions.filter(([, page, where]) => !where || !existsSync(`${root}/${page}`));
  expect(wrong.map(([text]) => text)).toEqual([]);
});

import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { runCli } from "../support/cli.js";
import { codeBlocks, pagesIn, readDoc } from "../support/docs.js";
import { root } from "../support/environment.js";
import { scratchFile } from "../support/files.js";
import { commandsOf, filesSavedIn } from "../support/guide.js";

const pages = ["README.md", "CONTRIBUTING.md", "CHANGELOG.md", ...pagesIn("docs")];
const everyBlock = (language: string, from = pages) =>
  from.flatMap((page) => codeBlocks(page, language).map((code) => [page, code]));

describe("the docs' examples work", () => {
  // The end-to-end tests in this folder follow the README and the guides.
  const references = pagesIn("docs").filter((page) => !page.startsWith("docs/guides/"));
  const commands = everyBlock("sh", references).flatMap(
    ([, code]) => code.match(/(?<=^npx downclock )[^#\n]*/gm) ?? [],
  );
  // The commands share a folder, because some write a file that a later command reads.
  let cwd: string;
  beforeAll(() => {
    cwd = mkdtempSync(join(tmpdir(), "downclock-test-"));
    cpSync(`${root}/examples`, `${cwd}/examples`, { recursive: true });
    return () => rmSync(cwd, { recursive: true });
  });
  test.each(commands)("downclock %s", async (line) => {
    const words = line.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', ""));
    expect(await runCli(words, { cwd })).toMatchObject({ status: 0 });
  });

  test.each(everyBlock("js"))("a program in %s", (_page, code) => {
    const outcome = spawnSync(process.execPath, ["--input-type=module"], { cwd: root, input: code, encoding: "utf8" });
    expect(outcome).toMatchObject({ status: 0, stderr: "", stdout: expect.stringMatching(/\d/) });
  });

  test.each(everyBlock("dts", ["docs/reference/boards.md", "docs/reference/battery.md"]))(
    "a devicetree in %s",
    async (_page, code) => {
      const path = scratchFile("example.dts", code);
      const board = code.includes("/dts-v1/") ? [path] : ["beagleboard", "--overlay", path];
      expect(await runCli(["run", ...board])).toMatchObject({
        status: 0,
        stderr: expect.not.stringContaining("warning"),
      });
    },
  );

  test.each(everyBlock("yaml", ["docs/reference/workloads.md"]))("a workload in %s", async (_page, code) => {
    expect(await runCli(["run", "beagleboard", "-w", scratchFile("example.yaml", code)])).toMatchObject({ status: 0 });
  });
});

test("every link between the pages has an existing target", () => {
  const slug = (heading: string) =>
    heading
      .toLowerCase()
      .replace(/^#+ |[^\w -]/g, "")
      .replaceAll(" ", "-");
  const broken = pages.flatMap((page) =>
    [...readDoc(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      const exists =
        existsSync(`${root}/${target}`) &&
        (!anchor ||
          readDoc(target)
            .match(/^#+ .*/gm)
            .map(slug)
            .includes(anchor));
      return exists ? [] : [`${page}: ${link}`];
    }),
  );
  expect(broken).toEqual([]);
});

test("the manual's index links to every page", () => {
  const index = readDoc("docs/README.md");
  const unlisted = pagesIn("docs").filter((page) => !index.includes(`](${page.replace("docs/", "")})`));
  expect(unlisted).toEqual(["docs/README.md"]);
});

test("a reader can follow the README and every guide in one folder", () => {
  const walkthroughs = ["README.md", ...pagesIn("docs/guides")];
  const linesOf = (page: string) => commandsOf(page).map(({ line }) => line);
  // `new` does not replace a file, and the guides' own files must not replace each other.
  const created = walkthroughs.flatMap((page) => [
    ...linesOf(page).flatMap((line) => /downclock new (?:policy|board|soc) (\S+)/.exec(line)?.[1] ?? []),
    ...filesSavedIn(page).map(({ path }) => path),
  ]);
  expect(created).toContain("mine");
  expect(created).toEqual([...new Set(created)]);
  for (const page of walkthroughs)
    expect(join(".", ...linesOf(page).flatMap((line) => /^cd (\S+)/.exec(line)?.[1] ?? [])), page).toBe(".");
});

test("no table cell holds a paragraph", () => {
  const rows = pages.flatMap(
    (page) =>
      readDoc(page)
        .replace(/^```.*?^```/gms, "")
        .match(/^\|.*/gm) ?? [],
  );
  const visibleText = (cell: string) => cell.replace(/\]\([^)]*\)|[[`*]|-{3,}/g, "").trim();
  const cells = rows.flatMap((row) => row.split(/(?<!\\)\|/)).map(visibleText);
  expect(cells.length).toBeGreaterThan(1000);
  expect(cells.filter((cell) => cell.length > 120)).toEqual([]);
});

test("the README quotes the test that new policy writes", () => {
  const [quoted] = codeBlocks("README.md", "ts");
  expect(readDoc("templates/policy/policy.test.ts.txt").replace(/^ +/gm, "")).toContain(quoted);
});

test("docs/design/architecture.md lists every folder of the host and of the firmware", () => {
  const folders = ["host", "assembly"].flatMap((top) =>
    readdirSync(`${root}/${top}`, { withFileTypes: true }).flatMap((entry) =>
      entry.isDirectory() ? [`${top}/${entry.name}`] : [],
    ),
  );
  expect(folders.filter((folder) => !readDoc("docs/design/architecture.md").includes(`| \`${folder}\` `))).toEqual([]);
});

import { vi } from "vitest";
import { diskFiles } from "../../host/node/files.js";
import { imageOf } from "../../host/toolchain/compiled.js";

export interface Bug {
  readonly name: string;
  readonly board: string;
  readonly image: string;
  /** Under assembly/drivers. */
  readonly file: string;
  /** The second takes the place of the first. BUG is true in the image that has this bug. */
  readonly edit: readonly [string, string];
  /** A pattern, as a long wait is also a late recovery. */
  readonly rule: string;
}

/** None of them shows without a fault. */
export const BUGS: Bug[] = [
  {
    name: "a raise of VDD1 that failed is taken for done",
    board: "beagleboard",
    image: "omap3",
    file: "omap3/supplies.ts",
    edit: ['if (error) return failed("omap3: raising', 'if (error && !BUG) return failed("omap3: raising'],
    rule: "voltage-carries-clock",
  },
  {
    name: "a wait for a DPLL goes on for ever once it has timed out",
    board: "beagleboard",
    image: "omap3",
    file: "omap3/dpll.ts",
    edit: [
      "if (!error) this.locked = target;",
      "while (BUG && error) this.ST_CLK.waitFor(1, 500, 1000); if (!error) this.locked = target;",
    ],
    rule: "bounded-wait|recovers",
  },
  {
    name: "the alarm has no backstop",
    board: "beagleboard",
    image: "omap3",
    file: "omap3/clock.ts",
    edit: ["AR.of(1)", "AR.of(u32(!BUG))"],
    rule: "recovers",
  },
  {
    name: "the PMB is used again while an operation that timed out goes on",
    board: "bcm4908",
    image: "bcm4908",
    file: "bcm4908/pmb.ts",
    edit: ["if (mayBeBusy &&", "if (!BUG && mayBeBusy &&"],
    rule: "pmb-one-at-a-time",
  },
  {
    name: "a core that stays in reset is taken for started",
    board: "bcm4908",
    image: "bcm4908",
    file: "bcm4908/hotplug.ts",
    edit: ["return Errno.EIO;", "return BUG ? Errno.OK : Errno.EIO;"],
    rule: "recovers",
  },
];

export const SPIN: Bug = {
  name: "a loop that takes none of the board's time",
  board: "beagleboard",
  image: "omap3",
  file: "omap3/voltage.ts",
  edit: ["error = Errno.EIO;", "while (BUG) error = Errno.EIO; error = Errno.EIO;"],
  rule: "hang",
};

const ALL = [...BUGS, SPIN];

/** The compiler is slow, so an image has all its bugs, and each is turned on by a letter in its data. */
const switchOf = (bug: Bug, state: "-" | "+") => `${state}bug ${ALL.indexOf(bug)}`;
const compiled = new Map();

async function compileWithBugs(image: string) {
  const { compile } = await import("../../host/toolchain/compile.js");
  const { read } = diskFiles;
  const spy = vi.spyOn(diskFiles, "read").mockImplementation((path) => {
    const bug = ALL.find(({ file }) => path.endsWith(`/assembly/drivers/${file}`));
    if (!bug) return read(path);
    const [from, to] = bug.edit;
    const text = Buffer.from(read(path)).toString();
    if (!text.includes(from)) throw new Error(`${bug.file} no longer has ${from}`);
    return Buffer.from(`const BUG = "${switchOf(bug, "-")}".startsWith("+"); ${text.replace(from, to)}`);
  });
  return compile(`export * from "downclock/assembly/drivers/${image}/index";`).finally(() => spy.mockRestore());
}

export async function imageWith(bug: Bug) {
  if (!compiled.has(bug.image)) compiled.set(bug.image, await compileWithBugs(bug.image));
  const built = compiled.get(bug.image);
  const wasm = Buffer.from(built.wasm);
  wasm.write(switchOf(bug, "+"), wasm.indexOf(Buffer.from(switchOf(bug, "-"), "utf16le")), "utf16le");
  return imageOf({ ...built, wasm });
}

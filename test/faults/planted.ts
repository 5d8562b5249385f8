import { readFileSync } from "node:fs";
import { imageOf } from "../../host/toolchain/compiled.js";
import { entrySource } from "../../host/toolchain/entry-source.js";
import { root } from "../support/environment.js";

export interface Bug {
  readonly name: string;
  readonly board: string;
  readonly image: string;
  /** Under assembly/drivers. */
  readonly file: string;
  /** The text to find, and its replacement. BUG is true in the image that has this bug. */
  readonly edit: readonly [string, string];
  /** A regular expression for the violated rule. A long wait can also be reported as a late recovery. */
  readonly rule: string;
}

/** Each of these bugs has an effect only when a fault is injected. */
export const BUGS: Bug[] = [
  {
    name: "a failed increase of VDD1 is treated as successful",
    board: "beagleboard",
    image: "omap3",
    file: "omap3/supplies.ts",
    edit: ["raiseTo(this.neededMicrovolts);", "raiseTo(this.neededMicrovolts); if (BUG) error = Errno.OK;"],
    rule: "voltage-carries-clock",
  },
  {
    name: "a wait for a DPLL loops forever after a timeout",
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
    name: "the alarm timer does not auto-reload, so a lost interrupt is never repeated",
    board: "beagleboard",
    image: "omap3",
    file: "omap3/clock.ts",
    edit: [
      "if (!this.isTimerRunning) TCLR.write(ST.of(1) | AR.of(1))",
      "if (BUG || !this.isTimerRunning) TCLR.write(ST.of(1) | AR.of(u32(!BUG)))",
    ],
    rule: "recovers",
  },
  {
    name: "the PMB is reused while a timed-out operation is still in progress",
    board: "bcm4908",
    image: "bcm4908",
    file: "bcm4908/pmb.ts",
    edit: ["if (mayBeBusy &&", "if (!BUG && mayBeBusy &&"],
    rule: "pmb-one-at-a-time",
  },
  {
    name: "a core that stays in reset is treated as started",
    board: "bcm4908",
    image: "bcm4908",
    file: "bcm4908/hotplug.ts",
    edit: ["return Errno.EIO;", "return BUG ? Errno.OK : Errno.EIO;"],
    rule: "recovers",
  },
];

export const SPIN: Bug = {
  name: "an infinite loop that takes no simulated time",
  board: "beagleboard",
  image: "omap3",
  file: "omap3/voltage.ts",
  edit: ["error = Errno.EIO;", "while (BUG) error = Errno.EIO; error = Errno.EIO;"],
  rule: "hang",
};

const ALL = [...BUGS, SPIN];

/** Compiling is slow, so one image contains all its bugs. Patching one character of its data enables a bug. */
const switchOf = (bug: Bug, state: "-" | "+") => `${state}bug ${ALL.indexOf(bug)}`;
const compiled = new Map();

/** The edit ignores how the source is laid out, and fails unless it matches in exactly one place. */
function sourceWith(bug: Bug): string {
  const [from, to] = bug.edit;
  const tokens = from.match(/\w+|\S/g).map((token) => token.replace(/\W/, "\\$&"));
  const pieces = readFileSync(`${root}/assembly/drivers/${bug.file}`, "utf8").split(new RegExp(tokens.join("\\s*")));
  if (pieces.length !== 2)
    throw new Error(`${bug.file} has ${from} in ${pieces.length - 1} places, and needs it in one`);
  return `const BUG = "${switchOf(bug, "-")}".startsWith("+"); ${pieces.join(to)}`;
}

async function compileWithBugs(image: string) {
  const { compile } = await import("../../host/toolchain/compile.js");
  const bugs = ALL.filter((bug) => bug.image === image);
  const replacedFiles = Object.fromEntries(bugs.map((bug) => [`drivers/${bug.file}`, sourceWith(bug)]));
  return compile(entrySource(image, { builtIn: "all" }), { replacedFiles });
}

export async function imageWith(bug: Bug) {
  if (!compiled.has(bug.image)) compiled.set(bug.image, await compileWithBugs(bug.image));
  const built = compiled.get(bug.image);
  const wasm = Buffer.from(built.wasm);
  wasm.write(switchOf(bug, "+"), wasm.indexOf(Buffer.from(switchOf(bug, "-"), "utf16le")), "utf16le");
  return imageOf({ ...built, wasm });
}

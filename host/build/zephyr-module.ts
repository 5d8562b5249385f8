// The folder that `--target zephyr` writes: a policy's sources, and what Zephyr's build needs to find and configure them.

import type { CheckedBoard } from "../board/check/checked-board.js";
import { zephyrTickConfig } from "../board/os-choice.js";
import { InputError } from "../common/diagnostic.js";
import { configuredIntervalUs } from "../machine/intervals.js";
import type { Machine } from "../machine/machine.js";
import { packageVersion } from "../node/package.js";
import { describeParts, withThresholds } from "../port/ported.js";
import { writeZephyrOverlay } from "../port/zephyr.js";
import type { Files, PStateRange } from "../toolchain/c/project.js";
import { commentText, template } from "../toolchain/c/text.js";
import type { BuiltImage } from "./compile.js";

export interface ModuleParts {
  /** The C files to compile, as paths within the module. */
  readonly sources: readonly string[];
  /** The Kconfig symbols that the policy's entry selects. */
  readonly selects: readonly string[];
  /** Lines to add to Kconfig, CMakeLists.txt and downclock.conf. */
  readonly kconfig: readonly string[];
  readonly cmake: readonly string[];
  readonly config: readonly string[];
  readonly overlay: string;
}

const POLICY_CONFIG = "CONFIG_CPU_FREQ_POLICY_DOWNCLOCK=y";
/** The application's include path gets only these, so that no other header of ours can hide one of its own. */
const PUBLIC_HEADERS = ["downclock.h", "zephyr_policy.h"];

/** Returns every file of a module except the policy's sources. */
export function moduleFiles(full: Machine, { sources, selects, kconfig, cmake, config, overlay }: ModuleParts): Files {
  const banner = bannerOf(full);
  const textOf = (lines: readonly string[]): string => lines.map((line) => `${line}\n`).join("");
  const fill = (path: string, values = {}): [string, string] => [
    path,
    template(`module/${path}`, { banner, ...values }),
  ];
  return new Map([
    fill("README.md"),
    fill("zephyr/module.yml"),
    fill("CMakeLists.txt", { sources: sources.join(" "), extraLines: textOf(cmake.map((line) => `  ${line}`)) }),
    fill("Kconfig", {
      selects: textOf(selects.map((name) => `\tselect ${name}`)),
      tickHz: full.os.tickHz,
      extraLines: textOf(kconfig),
    }),
    [
      "downclock.conf",
      textOf([`# ${banner}`, "CONFIG_CPU_FREQ=y", POLICY_CONFIG, ...config, ...zephyrTickConfig(full.os)]),
    ],
    ["downclock.overlay", overlay],
  ]);
}

/** Returns the module for a built image. `project` has its C and the adapter. */
export function imageModuleFiles(full: Machine, { plan, trial }: BuiltImage, project: Files, overlay: string): Files {
  const { events = false, tasks = false } = plan.policyCalls ?? {};
  const glue = moduleFiles(full, {
    sources: ["downclock.c", "zephyr_policy.c"],
    selects: events
      ? ["TRACING", ...(tasks ? ["THREAD_ABORT_HOOK"] : [])]
      : ["THREAD_RUNTIME_STATS", "SCHED_THREAD_USAGE", "SCHED_THREAD_USAGE_ALL", "SCHED_THREAD_USAGE_AUTO_ENABLE"],
    kconfig: [
      "",
      "config DOWNCLOCK_BOOT_PSTATE",
      '\tint "The p-state that the chip boots in, as an index into the list in downclock.h"',
      `\tdefault ${trial.bootPstate ?? 0}`,
    ],
    cmake: ["zephyr_include_directories(include)"],
    config: events
      ? [
          "CONFIG_TRACING_USER=y",
          "# The policy has its own timer. The adapter uses Zephyr's interval only to retry a failed transition.",
          "CONFIG_CPU_FREQ_INTERVAL_MS=1000",
        ]
      : [`CONFIG_CPU_FREQ_INTERVAL_MS=${configuredIntervalUs(full.os, plan.intervalUs) / 1000}`],
    overlay,
  });
  const sources = [...project].map(
    ([path, content]) => [PUBLIC_HEADERS.includes(path) ? `include/${path}` : path, content] as const,
  );
  return new Map([...sources, ...glue]);
}

/** Returns the overlay with the first domain's p-states: those in `range`, or else all. Throws if `check` rejects it. */
export function moduleOverlay(checked: CheckedBoard, full: Machine, range: PStateRange | undefined): string {
  const { reader, choice } = checked;
  const [domain] = checked.domains;
  if (!domain) {
    throw new InputError(
      `${full.setup.board.name} has no table of p-states to write for Zephyr`,
      "describe them in /performance-states, or use --policy-only",
    );
  }
  const inRange = <Item>(items: readonly Item[]): readonly Item[] =>
    range ? items.slice(range.first, range.first + range.count) : items;
  const thresholds = inRange(full.setup.board.domains[0]?.pstates ?? []).map(({ loadThreshold }) => loadThreshold);
  // The last p-state takes the loads of any slower ones that are left out.
  const ported = withThresholds(reader, { ...domain, points: inRange(domain.points) }, [...thresholds.slice(0, -1), 0]);
  const parts = describeParts(domain, choice.bin);
  const paragraphs = [
    bannerOf(full),
    "The policy numbers its p-states in this order. To change the table, change the board and build the module again.",
    ...(parts ? [`The p-states are ${parts}.`] : []),
  ];
  const table = { reader, bin: choice.bin, intervalUs: 0, os: full.os, domains: [ported], ignoredErrors: [] };
  const overlay = writeZephyrOverlay(table, ported, { paragraphs, config: [POLICY_CONFIG] });
  checked.throwUnlessIgnored(checked.findingsAfterZephyr(overlay));
  return overlay;
}

function bannerOf({ setup, policy }: Machine): string {
  return commentText(
    `Generated by downclock ${packageVersion()} for ${setup.board.name}, with the policy ${policy.name}.`,
  );
}

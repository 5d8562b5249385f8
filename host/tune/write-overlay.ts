// Writes the result of a search as a devicetree overlay, in Downclock's format or in Zephyr's.

import { isBinned } from "../board/bins/bins.js";
import type { Board } from "../board/board.js";
import { withLatencyLimit } from "../board/bootargs/latency-limit.js";
import { splitKey } from "../board/clusters.js";
import type { Finding } from "../board/findings.js";
import type { OsChoice } from "../board/os.js";
import { zephyrTickConfig } from "../board/os-choice.js";
import type { Reader } from "../board/read/reader.js";
import type { ChosenDomain } from "../board/tables.js";
import { usedBootargs } from "../board/used-bootargs.js";
import { formatCpus } from "../common/text.js";
import { CPUOFF } from "../firmware/catalog.js";
import { cpuFreqNode, HEADER, isInTree, type TunableValues, tableSource } from "../port/overlay.js";
import { describeParts, type PortedDomain, withThresholds } from "../port/ported.js";
import { block, comment, ignoredErrorLines, joinWithBlankLines } from "../port/source-text.js";
import { writeZephyrOverlay } from "../port/zephyr.js";
import { zephyrDisablingLines } from "./idle-states.js";
import { thresholdsOf, type Value } from "./space.js";
import { UPSTREAMS, type Upstream, upstreamName } from "./targets.js";
import type { Settings } from "./tuning.js";

export interface TuneOutcome {
  readonly reader: Reader;
  /** The tables that `board` was made from. */
  readonly domains: readonly ChosenDomain[];
  readonly bin: string | undefined;
  readonly board: Board;
  /** The settings that were searched or given. If no trial was better, only those that were given. */
  readonly settings: Settings;
  readonly isImproved: boolean;
  /** The names of the policy's own tunables. */
  readonly ownTunables: readonly string[];
  /** The operating system that the trials ran under. Undefined leaves the board's as it is. */
  readonly os?: OsChoice | undefined;
  /** The value of `policy` in /cpu-freq, or undefined to keep the board's policy. */
  readonly policy: string | undefined;
  readonly bootargs: string | undefined;
  /** The lines of the comment at the top of the file. */
  readonly report: readonly string[];
  /** The errors that the user accepted with `--ignore`. */
  readonly ignoredErrors: readonly Finding[];
}

export function writeDownclockOverlay(answer: TuneOutcome): string {
  const { reader, domains, bin, board, settings, os, policy, report, ignoredErrors } = answer;
  // The results hold for one speed bin only, so that bin's table is written even if no threshold has changed.
  const isWritten = (domain: ChosenDomain): boolean =>
    thresholdsFor(settings, domain) !== undefined || isBinned(domain.table) || describeParts(domain, bin) !== undefined;
  const tables = domains.filter(isWritten).map((domain) => portedDomain(answer, domain));
  const cpuFreq = cpuFreqNode(reader, {
    os,
    policy,
    // /chosen stays as it is, because the board may need the rest of its command line to boot.
    bootargs: commandLineOf(answer),
    disabledIdleStates: settings.idle?.disabledStates.length ? disabledStatesOf(answer) : undefined,
    // Under Zephyr, a table of p-states without an interval would be sampled once a second.
    intervalUs:
      os?.name === "linux" || tables.every((domain) => isInTree(reader, domain)) ? undefined : board.intervalUs,
    ...tunablesByOwner(answer),
    byCluster: tunablesByCluster(answer),
  });
  return textOf([
    HEADER,
    comment(report, ...speedBinLines(tables, bin), ...ignoredErrorLines(ignoredErrors)),
    block("&{/}", [], [cpuFreq]),
    ...tables.map((domain) => tableSource(reader, domain, bin)),
  ]);
}

export function writeZephyr(answer: TuneOutcome): string {
  const { reader, domains, bin, settings, os = {}, report, ignoredErrors } = answer;
  const zephyr = UPSTREAMS.zephyr as Upstream;
  const config = Object.entries(settings.tunables).flatMap(([name, value]) => {
    const option = upstreamName(zephyr, settings.policy, name);
    return option ? `${option}=${name === "interval" ? Number(value) / 1000 : value}` : [];
  });
  const domain = portedDomain(answer, domains[0] as ChosenDomain);
  const preface = {
    paragraphs: [report, ...speedBinLines([domain], bin)],
    config: [
      `${zephyr.policies[settings.policy]?.name}=y`,
      ...config,
      ...zephyrTickConfig(os, Number(settings.tunables.interval)),
    ],
    extraLines: zephyrDisablingLines(reader, settings.idle?.disabledStates ?? []),
  };
  return writeZephyrOverlay({ reader, bin, intervalUs: 0, os, domains: [domain], ignoredErrors }, domain, preface);
}

/** The command line that the answer ran with, or undefined if that is the board's own. */
export function commandLineOf({ board, bootargs, settings }: TuneOutcome): string | undefined {
  const limitUs = settings.idle?.latencyLimitUs ?? null;
  if (limitUs !== null) return withLatencyLimit(board, bootargs, limitUs);
  return bootargs === undefined ? undefined : usedBootargs(bootargs);
}

/** The idle states that the board disables, and those that the answer does. */
export function disabledStatesOf({ board, settings }: TuneOutcome): string[] {
  return [...(board.disabledIdleStates ?? []).map(({ name }) => name), ...(settings.idle?.disabledStates ?? [])];
}

export function textOf(sections: readonly (readonly string[])[]): string {
  return `${joinWithBlankLines(sections).join("\n")}\n`;
}

function thresholdsFor({ thresholds }: Settings, { cpus }: ChosenDomain): readonly number[] | undefined {
  return thresholds.find((tuned) => tuned.cpus[0] === cpus[0])?.loadThresholds;
}

/** Returns the domain with its tuned thresholds, or with the board's thresholds if they were not tuned. */
function portedDomain({ reader, board, settings }: TuneOutcome, domain: ChosenDomain): PortedDomain {
  const [ofBoard = []] = board.domains.filter(({ cpus }) => cpus[0] === domain.cpus[0]).map(thresholdsOf);
  return withThresholds(reader, domain, thresholdsFor(settings, domain) ?? ofBoard);
}

function speedBinLines(domains: readonly ChosenDomain[], bin: string | undefined): string[] {
  return domains.flatMap((domain) => {
    const parts = describeParts(domain, bin);
    return parts ? `The p-states of ${formatCpus(domain.cpus)} are ${parts}.` : [];
  });
}

function tunablesByCluster(answer: TuneOutcome): Record<string, TunableValues> {
  const clusters = Object.keys(answer.settings.tunables).flatMap((key) => splitKey(key).cluster ?? []);
  return Object.fromEntries(clusters.map((cluster) => [cluster, tunablesByOwner(answer, cluster)]));
}

/** Without `cluster`, returns the tunables that are set for the whole board. */
function tunablesByOwner({ settings, ownTunables }: TuneOutcome, cluster?: string): TunableValues {
  const common: Record<string, Value> = {};
  const ofPolicy: Record<string, Value> = {};
  const ofCpuoff: Record<string, Value> = {};
  for (const [key, value] of Object.entries(settings.tunables)) {
    const { cluster: keyCluster, name } = splitKey(key);
    if (keyCluster !== cluster) continue;
    if (name.startsWith(`${CPUOFF}.`)) ofCpuoff[name.slice(CPUOFF.length + 1)] = value;
    else (ownTunables.includes(name) ? ofPolicy : common)[name] = value;
  }
  return { common, byOwner: { [settings.policy]: ofPolicy, [CPUOFF]: ofCpuoff } };
}

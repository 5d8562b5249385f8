import { CheckedBoard } from "../board/check/checked-board.js";
import { type IgnoreOption, parseIgnored, unignoredErrors } from "../board/check/failure.js";
import { publishFindings } from "../board/check/result.js";
import { appliesTo } from "../board/clusters.js";
import type { Finding } from "../board/findings.js";
import type { BoardOptions } from "../board/open.js";
import { hasLinuxTable, isArm32, type OsChoice } from "../board/os.js";
import { chooseOs, type OsRequest, zephyrIntervalUs } from "../board/os-choice.js";
import { readCpuFreq } from "../board/read/cpu-freq.js";
import { exampleTable } from "../board/read/fixed-clock.js";
import { explainNoTable } from "../board/read/no-table.js";
import type { BoardSource } from "../board/read/reader.js";
import { type ChosenDomain, hasSafeTable } from "../board/tables.js";
import { DEFAULT_HEADROOM, intervalFor, ZEPHYR_INTERVAL_US } from "../board/thresholds.js";
import { withChecksumLine } from "../common/checksum.js";
import { type Diagnostic, InputError, withOrigin } from "../common/diagnostic.js";
import { parseChoice } from "../common/look-up.js";
import { formatCpus } from "../common/text.js";
import { PERCENT, parseQuantity, parseTime } from "../common/units.js";
import { BOARD_OPTIONS, readBoard } from "../run/boards.js";
import { given, type OsSettings, rejectUnknownOptions, toOsRequest, toRequestFor } from "../run/options.js";
import type { Soc } from "../soc/soc.js";
import { rejectSuppliedTable } from "./linux/edited-tables.js";
import { portToLinux } from "./linux/port.js";
import { writeOverlay } from "./overlay.js";
import {
  hasOwnThresholds,
  notesOnOmittedEntries,
  type Ported,
  type PortedDomain,
  withDerivedThresholds,
  withOwnThresholds,
} from "./ported.js";
import { type PortResult, publishDomain } from "./result.js";
import { notesOnOtherTables, writeZephyrOverlay } from "./zephyr.js";
import { findZephyrKconfig, requireKconfigOptions } from "./zephyr-kconfig.js";

const FORMATS = ["downclock", "zephyr", "linux"] as const;
const MAX_HEADROOM = 50;

/** The options of `downclock port`. */
export interface PortOptions extends BoardOptions, IgnoreOption, OsSettings {
  /** The spare capacity that derived thresholds keep, in whole percent from 0 to 50. Default: 20. */
  readonly headroom?: number | string | undefined;
  /** Derives new thresholds even for a table that has its own. */
  readonly recompute?: boolean | undefined;
  /** The format of the overlay. Default: downclock. */
  readonly format?: (typeof FORMATS)[number] | undefined;
  /** Selects the frequency domain to write in the zephyr format, by one of its CPUs. Default: the first domain. */
  readonly cpu?: number | string | undefined;
  /** Writes the turbo entries too in the zephyr format, which has no boost switch. */
  readonly turbo?: boolean | undefined;
}

const OWN_OPTIONS = {
  os: true,
  tick: true,
  headroom: true,
  recompute: true,
  format: true,
  cpu: true,
  turbo: true,
  ignore: true,
};

/**
 * A board's tables as p-states with thresholds. The result has no overlay if `check` finds an error in them.
 * Throws an InputError for a board that cannot be read without guessing.
 */
export function portBoard(socs: readonly Soc[], nameOrPath: string, options: PortOptions = {}): PortResult {
  rejectUnknownOptions(options, { ...BOARD_OPTIONS, ...OWN_OPTIONS });
  const { bin, recompute, turbo = false } = options;
  const headroom = given("headroom", options.headroom, parseHeadroom)?.value;
  const format = given("format", options.format, (text) => parseChoice(text, FORMATS, "format"))?.value;
  const [isZephyr, isLinux] = [format === "zephyr", format === "linux"];
  if (isLinux) rejectThresholdOptions(options);
  const cpu = given("cpu", options.cpu, (text) => parseCpu(text, isZephyr))?.value;
  const requestedOs =
    isZephyr || isLinux ? toRequestFor(isLinux ? "linux" : "zephyr", "this format", options) : toOsRequest(options);
  if (isLinux && requestedOs.tick) {
    const remedy = "leave --tick out, and set CONFIG_HZ in the kernel's configuration";
    throw new InputError("Linux's devicetree cannot state a tick", remedy, requestedOs.tick.origin);
  }
  const source = readBoard(socs, nameOrPath, options);
  const forZephyr = isZephyr ? { cpu, turbo } : undefined;
  // Linux reads the part's fuses itself, so its table keeps the entries of every bin.
  const part = isLinux ? "best" : "safe";
  const checked = new CheckedBoard(source, { bin, part, forZephyr }, parseIgnored(options.ignore));
  const { reader } = checked;

  // A SoC's built-in table is not part of the board, so there is nothing to port. For Zephyr, another cluster that
  // would need --bin is left out instead of causing an error.
  const chosen = checked.tables.isSocTable ? [] : checked.domains.filter((domain) => !isZephyr || hasSafeTable(domain));
  const keepsThresholds = (domain: ChosenDomain): boolean => !recompute && hasOwnThresholds(domain);
  const derived = chosen.filter((domain) => !keepsThresholds(domain));
  checked.requireFrequencies("thresholds are derived from frequencies", derived);
  const domains = chosen.map((domain) =>
    keepsThresholds(domain)
      ? withOwnThresholds(reader, domain)
      : withDerivedThresholds(reader, domain, headroom ?? DEFAULT_HEADROOM),
  );
  const latencyUs = Math.max(0, ...domains.map((domain) => domain.transitionLatencyUs));
  const zephyrDomain =
    isZephyr && domains[0]
      ? (given("cpu", cpu, (number) => domainOf(domains, number))?.value ?? domains[0])
      : undefined;
  const intervalUs = zephyrDomain
    ? zephyrIntervalUs(osToWrite(source, requestedOs), intervalOfRunUs(source, zephyrDomain, domains, latencyUs))
    : (readCpuFreq(source.tree, source.bindings).intervalUs ?? intervalFor(latencyUs));
  const table = { format: 1, board: source.name, intervalUs, domains: domains.map(publishDomain) } as const;
  // The usual remedy asks for a listing, which cannot be written back to Linux either.
  if (isLinux && !domains[0]) rejectSuppliedTable(reader);
  if (!domains[0]) return { ...table, ...noTable(checked), overlay: null };
  if (isLinux) {
    const { changes, findings, overlay, notes } = portToLinux(checked);
    return { ...table, changes, findings: publishFindings(findings), overlay, notes };
  }
  if (headroom !== undefined && derived.length === 0) throw unusedHeadroom(options);

  const written = zephyrDomain ? [zephyrDomain] : domains;
  const findings = checked.findingsFor({
    domains: written,
    thresholds: written.some(keepsThresholds),
    idleStates: false,
  });
  const ported = {
    reader,
    bin,
    intervalUs,
    os: osToWrite(source, requestedOs),
    domains,
    ignoredErrors: unignoredErrors(findings, []),
  };
  const notes: Diagnostic[] = [
    ...notesOnOmittedEntries(written, bin),
    ...(zephyrDomain ? notesOnOtherTables(ported, zephyrDomain) : []),
  ];
  const hasNoErrors = unignoredErrors(findings, checked.ignored).length === 0;
  const { overlay, errors } = hasNoErrors ? writeChecked(checked, ported, zephyrDomain) : { overlay: null, errors: [] };
  return { ...table, findings: publishFindings([...findings, ...errors]), overlay, notes };
}

/** The interval that `run` gives on-demand on `domain` under Zephyr, before it is rounded to ticks. */
function intervalOfRunUs(
  { tree, bindings }: BoardSource,
  domain: PortedDomain,
  domains: readonly PortedDomain[],
  latencyUs: number,
): number {
  const { intervalUs, settings } = readCpuFreq(tree, bindings);
  const own = settings.findLast(
    (setting) =>
      setting.tunable.name === "interval" &&
      (setting.policy?.name ?? "on-demand") === "on-demand" &&
      appliesTo(setting, domain),
  );
  if (own) {
    const { value, valueOrigin } = own;
    return typeof value === "number" ? value : withOrigin(valueOrigin, () => parseTime(value)) / 1000;
  }
  const isZephyrTable = domains.every(({ table }) => table.kind === "performance-states");
  return intervalUs ?? (isZephyrTable ? ZEPHYR_INTERVAL_US : intervalFor(latencyUs));
}

/** What the options and the board state or imply. The rest is left open, so that a run's policy or workload can decide. */
function osToWrite(source: BoardSource, requested: OsRequest): Partial<OsChoice> {
  const { statedOs = {} } = readCpuFreq(source.tree, source.bindings);
  const board = { statedOs, hasLinuxTable: hasLinuxTable(source), isArm32: isArm32(source) };
  const { name, tickHz } = chooseOs(board, requested);
  return {
    ...((requested.name ?? statedOs.name ?? board.hasLinuxTable) && { name }),
    ...((requested.tick ?? statedOs.tick) && { tickHz }),
  };
}

/** Returns the overlay, or the errors that `check` finds in it. */
function writeChecked(
  checked: CheckedBoard,
  ported: Ported,
  zephyrDomain: PortedDomain | undefined,
): { overlay: string | null; errors: Finding[] } {
  const text = zephyrDomain ? writeZephyrOverlay(ported, zephyrDomain) : writeOverlay(ported);
  if (zephyrDomain) requireKconfigOptions(text, findZephyrKconfig(checked.reader.tree));
  const findings = zephyrDomain
    ? checked.findingsAfterZephyr(text)
    : checked.findingsAfter(text, { thresholds: true, idleStates: false });
  const errors = unignoredErrors(findings, checked.ignored);
  return { overlay: errors.length > 0 ? null : withChecksumLine("overlay", text), errors };
}

function noTable({ reader, tables }: CheckedBoard): Pick<PortResult, "findings" | "notes"> {
  const { place, message, remedy, hasFixedClock } = explainNoTable(reader, tables.isSocTable ? [] : tables.domains);
  return {
    findings: publishFindings([{ severity: "error", rule: "no-table", place, message, remedy }]),
    notes: hasFixedClock ? [{ severity: "note", message: "the board has a fixed clock", ...exampleTable(reader) }] : [],
  };
}

function unusedHeadroom({ headroom }: PortOptions): InputError {
  return new InputError(
    "the table has thresholds of its own, which --headroom does not change",
    "add --recompute to replace them, or leave --headroom out",
    { argument: { option: "headroom", text: String(headroom) } },
  );
}

function rejectThresholdOptions({ headroom, recompute }: PortOptions): void {
  if (headroom === undefined && !recompute) return;
  const option = headroom === undefined ? "--recompute" : "--headroom";
  throw new InputError(`Linux's operating points have no thresholds for ${option} to change`, `leave ${option} out`);
}

function parseHeadroom(text: number | string): number {
  const percent = parseQuantity(text, { ...PERCENT, example: "20 or 20%" }, 0);
  if (Number.isInteger(percent) && percent >= 0 && percent <= MAX_HEADROOM) return percent;
  throw new InputError(`the headroom cannot be ${text}`, `use a whole percentage from 0 to ${MAX_HEADROOM}`);
}

function parseCpu(text: number | string, isZephyr: boolean): number {
  if (!isZephyr) throw new InputError("this format holds every CPU's table", "leave --cpu out, or add --format zephyr");
  if (/^\d+$/.test(String(text))) return Number(text);
  throw new InputError(`there is no CPU ${text}`, "give a CPU's number, counted from 0");
}

function domainOf(domains: readonly PortedDomain[], cpu: number): PortedDomain {
  const domain = domains.find(({ cpus }) => cpus.includes(cpu));
  if (domain) return domain;
  throw new InputError(
    `there is no table for CPU ${cpu}`,
    `there is one for ${domains.map(({ cpus }) => formatCpus(cpus)).join(", and for ")}`,
  );
}

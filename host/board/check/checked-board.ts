// Checks a board before any output is written for hardware. An error that affects the output blocks it.

import { type Diagnostic, InputError, unlessRejected } from "../../common/diagnostic.js";
import { requireFrequencies } from "../assumptions.js";
import { describeClocks } from "../describe.js";
import type { Finding, Scope } from "../findings.js";
import { limitsIn } from "../limits.js";
import { readCpuFreq } from "../read/cpu-freq.js";
import { readCaps } from "../read/heat.js";
import { readPStates, TABLE_PATH } from "../read/pstates.js";
import { type BoardSource, Reader } from "../read/reader.js";
import { khzOf } from "../read/table.js";
import { type ChosenDomain, chooseTables, readTables, type TableChoice, type Tables } from "../tables.js";
import { checkDescription } from "./board.js";
import { CheckFailure, unignoredErrors } from "./failure.js";
import { checkOnSoc } from "./source.js";
import { checkTable } from "./tables.js";

/** The file name that messages show for an overlay that has not been written yet. */
const NEW_OVERLAY = "(the new overlay)";

/** What an output takes from the board, besides the frequencies and voltages of its tables. */
export interface Contents {
  /** Default: all domains. */
  readonly domains?: readonly ChosenDomain[];
  /** True if the output uses the board's existing thresholds rather than new ones. */
  readonly thresholds: boolean;
  readonly idleStates: boolean;
  /** True if the output holds the board's thermal trips. */
  readonly heat?: boolean;
}

/** A board that has been checked for a command that writes it, with the tables that are to be written. */
export class CheckedBoard {
  readonly reader: Reader;
  readonly tables: Tables;
  /** Empty if the board has no table. */
  readonly domains: readonly ChosenDomain[];

  /** `ignored` are the rules whose errors the user accepts. */
  constructor(
    source: BoardSource,
    readonly choice: TableChoice,
    readonly ignored: readonly string[],
  ) {
    this.reader = new Reader(source);
    const { findings } = this.reader;
    this.tables = readTables(this.reader, choice.bin);
    findings.throwIfFatal();
    checkDescription(this.reader, this.tables);
    this.domains = this.chooseDomains();
    const areRatesKnown = this.domains.every(({ points }) => points.every(({ hz }) => hz !== undefined));
    const areRatesValid = unignoredErrors(findings.all, []).every(({ rule }) => !rule.includes("frequency"));
    const clocks = this.domains.length > 0 && findings.attempt(() => describeClocks(this.reader, this.domainsAsUsed()));
    if (!clocks) return;
    findings.attempt(() => readCaps(this.reader, this.domains, clocks.domains));
    if (areRatesKnown && areRatesValid) checkOnSoc(clocks, source, findings);
  }

  /** Returns the findings that affect an output. */
  findingsFor(contents: Contents): Finding[] {
    const { domains = this.domains, thresholds, idleStates, heat = false } = contents;
    const isInOutput = { thresholds, "idle-states": idleStates, heat };
    return this.reader.findings.concerning(
      (scope, { rule }) =>
        (!scope.aspect || isInOutput[scope.aspect]) &&
        (!scope.table || this.domains.length === 0 || domains.some((domain) => concerns(scope, rule, domain))),
    );
  }

  /** Throws a CheckFailure if the board has an error that affects the output. Returns the ignored errors. */
  requireNoErrors(contents: Contents): Finding[] {
    return this.throwUnlessIgnored(this.findingsFor(contents));
  }

  /** Throws an InputError unless the board itself states the frequencies. `reason` says what needs them. */
  requireFrequencies(reason: string, domains = this.domains): void {
    for (const { table } of domains) requireFrequencies(table, reason);
    for (const { table } of domains) table.derivation?.requireFrequencies?.(reason);
  }

  /** Checks the board as an overlay in Downclock's format would leave it. */
  findingsAfter(overlay: string, contents: Contents): Finding[] {
    return this.withOverlayOn(this.reader.source, overlay).findingsFor(contents);
  }

  /** Checks `source` with an overlay that has not been written yet, under the same options. */
  withOverlayOn(source: BoardSource, overlay: string): CheckedBoard {
    return new CheckedBoard(source.withOverlay(NEW_OVERLAY, overlay), this.choice, this.ignored);
  }

  /** Checks the table of a Zephyr overlay. Its p-states may lack frequencies, so the SoC's checks cannot run. */
  findingsAfterZephyr(overlay: string): Finding[] {
    const reader = new Reader(this.reader.source.withOverlay(NEW_OVERLAY, overlay));
    const node = reader.tree.nodeAt(TABLE_PATH);
    if (!node) return [];
    const table = readPStates(reader, node);
    const listed = table.entries.map((entry) => ({ ...entry, voltage: entry.voltages[0] }));
    const parts = [{ bin: "", listed, usable: listed }];
    checkTable(reader, { table, cpus: [], cpuNodes: [], regulator: undefined, parts });
    return reader.findings.all;
  }

  /** Throws a CheckFailure if there is an error that `--ignore` does not cover. Returns the ignored errors. */
  throwUnlessIgnored(findings: readonly Finding[]): Finding[] {
    const errors = unignoredErrors(findings, this.ignored);
    if (errors.length > 0) throw new CheckFailure(errors);
    return unignoredErrors(findings, []);
  }

  /** A turbo entry is an ordinary one if boost is on, or under Zephyr, which has no boost switch. */
  private domainsAsUsed(): readonly ChosenDomain[] {
    const { tree, bindings } = this.reader;
    const isBoosted = unlessRejected(() => limitsIn(readCpuFreq(tree, bindings).settings).isBoosted);
    if (!isBoosted && !this.choice.isBoosted && !this.choice.forZephyr) return this.domains;
    return this.domains.map((domain) => ({
      ...domain,
      points: domain.points.map((point) => ({ ...point, isTurbo: false })),
    }));
  }

  private chooseDomains(): ChosenDomain[] {
    try {
      return chooseTables(this.reader, this.tables, this.choice);
    } catch (error) {
      // If no table can be chosen, an error in a table is the likelier cause, so report that first.
      if (error instanceof InputError)
        this.throwUnlessIgnored(this.reader.findings.concerning(({ table, aspect }) => table !== undefined && !aspect));
      throw error;
    }
  }
}

export function notesOnIgnoredErrors(ignoredErrors: readonly Finding[]): Diagnostic[] {
  return ignoredErrors.map(({ rule, message, place }) => ({
    severity: "warning",
    message: `accepted with --ignore ${rule}: ${message}`,
    place,
  }));
}

/** Whether a finding about a table, or about one of its entries, concerns what is written for `domain`. */
function concerns({ table, entry }: Scope, rule: string, domain: ChosenDomain): boolean {
  if (table === domain.table.node) return entry === undefined || !isExcluded(entry, rule, domain);
  const { replaces, points } = domain;
  if (!replaces || table !== replaces.table.node) return false;
  // A p-state that repeats an operating point repeats its mistake too.
  const source = replaces.table.entries.find(({ name }) => name === entry);
  const targets = source?.voltages.map(({ target }) => target) ?? [];
  return points.some(({ hz, voltage }) => hz === source?.hz && targets.includes(voltage?.target ?? -1));
}

/**
 * Whether speed bins or limits keep an entry out, whatever its voltage. An entry that the regulator cannot supply
 * does not count, because a mistake in its voltage may be the very reason.
 */
function isExcluded(name: string, rule: string, { table, parts, points, beyondLimits }: ChosenDomain): boolean {
  const entry = table.entries.find((candidate) => candidate.name === name);
  if (!entry || points.some((point) => point.name === name)) return false;
  if (beyondLimits.some((point) => point.name === name)) return true;
  // A bin may lack the entry only because the name of its voltage is misspelt.
  if (rule === "unknown-property" && entry.voltages.some(({ bin }) => bin)) return false;
  if (!parts.some(({ listed }) => listed.some((point) => point.name === name))) return true;
  return !parts.every(({ listed }) => listed.some((point) => khzOf(point) === khzOf(entry)));
}

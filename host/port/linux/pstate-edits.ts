// Compares p-states with the operating points that they were ported from, and makes the same edits to the OPP table.

import { hasMasks, isBinned, levelsOf } from "../../board/bins/bins.js";
import { suppliesOf } from "../../board/read/opp.js";
import { suppliedBy } from "../../board/read/regulator.js";
import { type Entry, khzOf, type Point, type Table } from "../../board/read/table.js";
import type { BinnedDomain } from "../../board/tables.js";
import { InputError } from "../../common/diagnostic.js";
import { groupBy } from "../../common/group-by.js";
import { formatHz } from "../../common/units.js";
import type { BinEntry, BinScope } from "./bin-scope.js";
import { isEnabled, nodeNameOf, type OppEntry, type OppTable, unusedName } from "./opp-table.js";
import {
  BOOLEAN_TRUE,
  DISABLED,
  decimalCells,
  hexCells,
  OKAY,
  type Properties,
  u64Value,
  type Value,
} from "./values.js";

/** A new entry takes all but these properties from its neighbour. */
const NOT_INHERITED = /^(opp-micro(volt-.+|amp.*|watt.*)|opp-suspend|turbo-mode|status)$/;

const ANY_PART = 0xffff_ffff;

export const EDIT_NODES = "edit the operating points in an overlay of your own, and pass that with --overlay";

export class PStateEdits {
  /** The names of the edited entries that other speed bins use too. */
  readonly sharedEntries = new Set<string>();
  private readonly table: Table;

  /** `opps` is the table of `linux`. `apply` changes it. */
  constructor(
    private readonly linux: BinnedDomain,
    private readonly scope: BinScope,
    private readonly opps: OppTable,
  ) {
    this.table = linux.table;
  }

  apply({ entries }: Table): void {
    // An added entry copies from its neighbour, so it must be added before that neighbour is changed.
    const isNew = (pstate: Entry): boolean => !this.table.entries.some(atRateOf(pstate));
    for (const pstate of entries.filter(isNew)) this.add(pstate);
    for (const pstate of entries.filter((entry) => !isNew(entry))) this.update(pstate);
    for (const point of this.scope.ported.filter((ported) => !entries.some(atRateOf(ported)))) {
      for (const values of this.entriesToChange(this.scope.entriesInScope(atRateOf(point))))
        values.set("status", DISABLED);
    }
  }

  private update(pstate: Entry): void {
    const uses = this.scope.entriesInScope(atRateOf(pstate));
    const [first] = uses;
    if (!first) {
      throw new InputError(
        `${pstate.name} runs at ${formatHz(pstate.hz ?? 0)}, which ${this.table.node.name} has only for other speed bins`,
        `remove the p-state; or, to give this bin that frequency, ${EDIT_NODES}`,
        { place: pstate.hzPlace },
      );
    }
    // The user may have added a p-state for an entry that `port` left out.
    const original = this.scope.ported.find(atRateOf(pstate)) ?? this.highestOf(uses);
    const target = pstate.voltages[0]?.target;
    const originalTarget = original.voltage?.target ?? 0;
    if (target && target !== originalTarget) this.setVoltage(uses, target, target < originalTarget);
    if (pstate.isTurbo !== original.isTurbo) {
      for (const values of this.entriesToChange(uses)) setTurbo(values, pstate.isTurbo);
    }
    const microwatts = Math.round(pstate.microwatts ?? pstate.fittedMicrowatts ?? 0);
    if (microwatts > 0 && microwatts !== Math.round(original.microwatts ?? original.fittedMicrowatts ?? 0))
      this.setPower(uses, microwatts);
  }

  private highestOf(uses: readonly BinEntry[]): Point {
    const points = uses.map(({ point }) => suppliedBy(this.linux.regulator, point) ?? point);
    return points.reduce((a, b) => ((b.voltage?.target ?? 0) > (a.voltage?.target ?? 0) ? b : a));
  }

  /** A p-state holds for all of its bins. One of several that is already lower, or higher, keeps its own voltage. */
  private setVoltage(uses: readonly BinEntry[], target: number, isLowered: boolean): void {
    const groups = [...groupBy(uses, ({ point }) => `${point.name} ${point.voltage?.bin}`).values()];
    for (const group of groups) {
      const { point } = group[0] as BinEntry;
      const current = point.voltage?.target ?? 0;
      if (groups.length > 1 && (isLowered ? current <= target : current >= target)) continue;
      const values = this.valuesOf(point);
      const stated = values.get(voltageProperty(point.voltage?.bin));
      values.set(voltageProperty(this.voltageNameFor(group)), this.withTarget(stated, target));
    }
  }

  /** A bin that has a name, but shares the plain voltage with other bins, gets a voltage of its own. */
  private voltageNameFor(group: readonly BinEntry[]): string | undefined {
    const { point, bin } = group[0] as BinEntry;
    const name = point.voltage?.bin;
    const sharers = this.scope.entriesOutOfScope((other) => other.name === point.name && other.voltage?.bin === name);
    if (sharers.length === 0) return name;
    const hasOwnName =
      bin.voltageName !== undefined &&
      group.every((use) => use.bin.voltageName === bin.voltageName) &&
      sharers.every((use) => use.bin.voltageName !== bin.voltageName);
    if (hasOwnName) return bin.voltageName;
    this.sharedEntries.add(nodeNameOf(this.table, point));
    return name;
  }

  /**
   * Sets the target of the first supply, which is the CPU's. A range grows to include the target. A minimum that was
   * the target follows it upwards too, so that Linux cannot fall back to a voltage that the user has found too low.
   */
  private withTarget(stated: Value | undefined, target: number): Value {
    const cells = stated?.cells ?? [];
    if (!this.hasRanges(cells)) return decimalCells([target, ...cells.slice(1)]);
    const [oldTarget = 0, min = 0, max = 0, ...others] = cells;
    return decimalCells([target, min === oldTarget ? target : Math.min(min, target), Math.max(max, target), ...others]);
  }

  private hasRanges({ length }: readonly number[]): boolean {
    const supplies = this.linux.cpuNodes.slice(0, 1).flatMap(suppliesOf).length;
    return length > 0 && length % 3 === 0 && (length !== supplies || this.table.kind !== "operating-points-v2");
  }

  /** Linux needs a figure on every entry, so only one that is already stated, for one supply and all bins, is replaced. */
  private setPower(uses: readonly BinEntry[], microwatts: number): void {
    const isStated = ({ point }: BinEntry): boolean => {
      const values = this.valuesOf(point);
      const hasNames = [...values.keys()].some((name) => name.startsWith("opp-microwatt-"));
      return values.get("opp-microwatt")?.cells?.length === 1 && !hasNames;
    };
    if (microwatts >= 2 ** 32) return;
    for (const values of this.entriesToChange(uses.filter(isStated)))
      values.set("opp-microwatt", decimalCells([microwatts]));
  }

  private entriesToChange(uses: readonly BinEntry[]): Properties[] {
    const sharers = this.scope.entriesOutOfScope((other) => uses.some(({ point }) => point.name === other.name));
    for (const { point } of sharers) this.sharedEntries.add(nodeNameOf(this.table, point));
    return uses.map(({ point }) => this.valuesOf(point));
  }

  private add(pstate: Entry): void {
    const { hz = 0, voltages, isTurbo, fittedMicrowatts, microwatts = fittedMicrowatts } = pstate;
    const { entries } = this.opps;
    const [name, disabled] = [...entries].find(
      ([, entry]) => !isBinned(this.table) && !isEnabled(entry) && khzOf(entry) === khzOf(pstate),
    ) ?? [unusedName(`opp-${hz}`, (candidate) => entries.has(candidate))];
    const values = disabled ? disabled.properties.set("status", OKAY) : this.inheritedValues(pstate);
    const stated = values.get("opp-microvolt");
    const target = voltages[0]?.target;
    if (target) values.set("opp-microvolt", this.withTarget(stated, target));
    else if (stated && !disabled) throw this.cannotAdd(pstate, "it has no voltage", "give it a voltage-microvolt");

    const powers = this.table.entries.map((entry) => this.valuesOf(entry).get("opp-microwatt")?.cells);
    if (!values.has("opp-microwatt") && powers.every((cells) => cells !== undefined)) {
      const reason = "every entry needs an opp-microwatt";
      if (powers.some(({ length }) => length > 1))
        throw this.cannotAdd(pstate, `${reason} for each supply`, EDIT_NODES);
      if (!microwatts) throw this.cannotAdd(pstate, reason, "give it a power-microwatt");
      values.set("opp-microwatt", decimalCells([Math.round(microwatts)]));
    }
    setTurbo(values, isTurbo);
    this.protectOtherBins(pstate, values);
    if (!disabled) entries.set(name, { hz, properties: values });
    if (!this.scope.isEveryBin && !this.ownMasks()) this.sharedEntries.add(name);
  }

  /**
   * Without masks, every bin gets a new entry. If it is meant for one named bin, that name gets the new voltage, and the
   * other bins get their own voltages of the next faster entry.
   */
  private protectOtherBins(pstate: Entry, values: Properties): void {
    const [bin, another] = this.scope.bins;
    if (bin?.voltageName === undefined || another || this.scope.isEveryBin || hasMasks(this.table)) return;
    const faster = this.neighbourOf(pstate);
    const voltage = values.get("opp-microvolt");
    if (!voltage || khzOf(faster) < khzOf(pstate)) return;
    values.delete("opp-microvolt");
    for (const [name, value] of this.valuesOf(faster)) if (name.startsWith("opp-microvolt")) values.set(name, value);
    values.set(voltageProperty(bin.voltageName), voltage);
  }

  /** Returns the next faster entry of the chosen bins, or else their fastest. */
  private neighbourOf(pstate: Entry): Point {
    const points = this.scope.entriesInScope(() => true).map(({ point }) => point);
    const slowestFirst = points.toSorted((a, b) => khzOf(a) - khzOf(b));
    const neighbour = slowestFirst.find((point) => khzOf(point) > khzOf(pstate)) ?? slowestFirst.at(-1);
    if (!neighbour) throw this.cannotAdd(pstate, "the speed bin has no other entry", EDIT_NODES);
    return neighbour;
  }

  /** A new entry needs no more than the next faster one, so it takes that entry's latency and other supplies. */
  private inheritedValues(pstate: Entry): Properties {
    const neighbour = this.neighbourOf(pstate);
    const stated = this.valuesOf(neighbour);
    if (stated.has("opp-level") || (neighbour.node.property("opp-hz")?.bytes.length ?? 0) > 8) {
      throw this.cannotAdd(pstate, "each entry also has an opp-level or the rate of another clock", EDIT_NODES);
    }
    const values: Properties = new Map([...stated].filter(([name]) => !NOT_INHERITED.test(name)));
    values.set("opp-hz", u64Value(pstate.hz ?? 0));
    const voltage = stated.get(voltageProperty(neighbour.voltage?.bin));
    if (voltage) values.set("opp-microvolt", voltage);
    if (!hasMasks(this.table)) return values;
    return values.set("opp-supported-hw", hexCells(this.ownMasks() ?? Array(levelsOf(this.table)).fill(ANY_PART)));
  }

  /** The masks that select the chosen bins and no others, if there are such masks. */
  private ownMasks(): readonly number[] | undefined {
    const [first, ...others] = this.scope.bins.map((bin) => bin.masks);
    if (!first || !hasMasks(this.table) || this.scope.isEveryBin) return undefined;
    const sharesMasks = this.scope
      .entriesOutOfScope(() => true)
      .some(({ bin }) => bin.masks.every((mask, level) => mask & (first[level] ?? 0)));
    return !sharesMasks && others.every((other) => other.join() === first.join()) ? first : undefined;
  }

  private cannotAdd({ hz = 0, hzPlace }: Entry, reason: string, remedy: string): InputError {
    const cause = `${formatHz(hz)} cannot be added to ${this.table.node.name}: ${reason}`;
    return new InputError(cause, remedy, { place: hzPlace });
  }

  private valuesOf(entry: Entry): Properties {
    return (this.opps.entries.get(nodeNameOf(this.table, entry)) as OppEntry).properties;
  }
}

function atRateOf(entry: Entry): (other: Entry) => boolean {
  return (other) => khzOf(other) === khzOf(entry);
}

function voltageProperty(name: string | undefined): string {
  return name === undefined ? "opp-microvolt" : `opp-microvolt-${name}`;
}

function setTurbo(values: Properties, isTurbo: boolean): void {
  if (isTurbo) values.set("turbo-mode", BOOLEAN_TRUE);
  else values.delete("turbo-mode");
}

// Merges what cpufreq, the energy model and the OPP core say about each clock into one table.

import { type Diagnostic, InputError, type Place } from "../../common/diagnostic.js";
import { formatHz } from "../../common/units.js";
import { UNKNOWN_LATENCY } from "../read/latency.js";
import { khzOf } from "../read/table.js";
import { MAKE_LISTING } from "./command.js";
import { microwattsPerUnit } from "./energy-model.js";
import { type CpuFolder, flagIn, type Listing, malformed, numberIn, numbersIn, type Value } from "./lines.js";

export interface ListedPoint {
  readonly hz: number;
  readonly place: Place;
  readonly isTurbo?: boolean | undefined;
  /** The target, minimum and maximum. */
  readonly microvolts?: readonly number[] | undefined;
  readonly microwatts?: number | undefined;
  readonly latencyNs?: number | undefined;
}

export interface ListedTable {
  /** Linux's numbers of the CPUs. Only one is known if `isSharingKnown` is false. */
  readonly cpus: readonly number[];
  readonly isSharingKnown: boolean;
  readonly points: readonly ListedPoint[];
  /** The whole transition, as cpufreq reports it. */
  readonly latencyNs: number | undefined;
  readonly place: Place;
}

/** Linux's largest NR_CPUS on Arm. */
const MAX_CPUS = 4096;

/** The folders that describe one clock. */
interface Clock {
  readonly cpus: readonly number[];
  readonly isSharingKnown: boolean;
  policy?: CpuFolder;
  energyModel?: CpuFolder;
  oppTable?: CpuFolder;
}

/** Returns the tables in the order of their first CPUs. Adds to `notes` what it assumes or leaves out. */
export function listedTables(listing: Listing, notes: Diagnostic[]): ListedTable[] {
  const powerUnit = microwattsPerUnit([...listing.energyModels.values()], notes);
  return findClocks(listing).flatMap((clock) => {
    const { cpus, isSharingKnown, policy } = clock;
    const points = mergePoints(clock, powerUnit, notes);
    if (!points[0]) return [];
    warnIfCutOff(policy, points, notes);
    const latency = policy?.files.get("cpuinfo_transition_latency");
    // Some drivers print a negative number for an unknown latency.
    const stated = latency?.text.startsWith("-") ? undefined : numberIn(policy?.files, "cpuinfo_transition_latency");
    const latencyNs = stated && stated < UNKNOWN_LATENCY ? stated : undefined;
    return { cpus, isSharingKnown, points, latencyNs, place: points[0].place };
  });
}

function findClocks({ policies, energyModels, oppTables }: Listing): Clock[] {
  const clockOf = new Map<number, Clock>();
  const folders = [
    ...[...policies.values()].map((folder) => ({ key: "policy" as const, folder })),
    ...[...energyModels.values()].map((folder) => ({ key: "energyModel" as const, folder })),
    ...[...oppTables.values()].map((folder) => ({ key: "oppTable" as const, folder })),
  ].map(({ key, folder }) => {
    const list = folder.files.get("related_cpus") ?? folder.files.get("cpus") ?? folder.files.get("affected_cpus");
    return { key, folder, list, cpus: list?.text ? cpusIn(list) : undefined };
  });
  for (const { key, list, cpus } of folders) {
    if (!cpus) continue;
    const known = cpus.flatMap((cpu) => clockOf.get(cpu) ?? []);
    if (key === "policy" && known.some((clock) => String(clock.cpus) !== String(cpus))) {
      throw new InputError("two policies have a CPU in common", "keep the output of one command, from one board", list);
    }
    const clock = { cpus: cpus.filter((cpu) => !clockOf.has(cpu)), isSharingKnown: true };
    for (const cpu of clock.cpus) clockOf.set(cpu, clock);
  }
  for (const { key, folder, cpus } of folders) {
    // One energy model or OPP table may serve several policies.
    for (const cpu of cpus ?? [folder.number]) {
      if (cpu >= MAX_CPUS) throw new InputError(`the listing names CPU ${cpu}, more than Linux has`, MAKE_LISTING);
      const clock = clockOf.get(cpu) ?? { cpus: [cpu], isSharingKnown: false };
      clockOf.set(cpu, clock);
      clock[key] ??= folder;
    }
  }
  const clocks = [...new Set(clockOf.values())].sort((a, b) => (a.cpus[0] ?? 0) - (b.cpus[0] ?? 0));
  for (const clock of clocks) {
    const sameModel = clocks.find(({ energyModel }) => energyModel && energyModel === clock.energyModel);
    if (!clock.oppTable && sameModel?.oppTable) clock.oppTable = sameModel.oppTable;
  }
  return clocks;
}

/** cpufreq prints "0 1 2 3", and the energy model prints "0,3-5". */
function cpusIn(value: Value): number[] {
  const cpus = value.text.split(/[\s,]+/).flatMap((range) => {
    const [, first = Number.NaN, last] = /^(\d+)(?:-(\d+))?$/.exec(range)?.map(Number) ?? [];
    const end = last === undefined || Number.isNaN(last) ? first : last;
    if (!(first <= end && end < MAX_CPUS)) throw malformed(value, "a list of CPU numbers");
    return Array.from({ length: end - first + 1 }, (_, index) => first + index);
  });
  return [...new Set(cpus)].sort((a, b) => a - b);
}

/** cpufreq's list decides which frequencies there are. The other two sources add voltage and power to them. */
function mergePoints(clock: Clock, powerUnit: number | undefined, notes: Diagnostic[]): ListedPoint[] {
  const [ofPolicy, ofOpp, ofModel] = [policyPoints(clock), oppPoints(clock), modelPoints(clock, powerUnit)];
  const byKhz = (points: readonly ListedPoint[]): Map<number, ListedPoint> =>
    new Map(points.map((point) => [khzOf(point), point]));
  const [opps, states] = [byKhz(ofOpp), byKhz(ofModel)];
  const chosen = [ofPolicy, ofOpp, ofModel].find((points) => points.length > 0) ?? [];
  const points = [...byKhz(chosen)].map(([khz, point]): ListedPoint => {
    const opp = opps.get(khz);
    const microwatts = states.get(khz)?.microwatts ?? opp?.microwatts;
    return { ...point, ...opp, place: point.place, isTurbo: point.isTurbo || opp?.isTurbo, microwatts };
  });
  points.sort((a, b) => a.hz - b.hz);

  const incomplete = (key: "microvolts" | "microwatts"): ListedPoint | undefined =>
    points.some((point) => point[key]) ? points.find((point) => !point[key]) : undefined;
  const withoutVoltage = incomplete("microvolts");
  if (withoutVoltage) {
    const cause = `the listing has voltages for CPU ${clock.cpus[0]}, but none at ${formatHz(withoutVoltage.hz)}`;
    throw new InputError(cause, `it may be cut short; ${MAKE_LISTING}`, withoutVoltage);
  }
  const withoutPower = incomplete("microwatts");
  if (!withoutPower) return points;
  const message = `the listing has no power for CPU ${clock.cpus[0]} at ${formatHz(withoutPower.hz)}, so none of that CPU's power figures is used`;
  notes.push({ severity: "note", message, remedy: "add the power in an overlay", place: withoutPower.place });
  return points.map((point) => ({ ...point, microwatts: undefined }));
}

function policyPoints({ policy }: Clock): ListedPoint[] {
  const pointsIn = (name: string, isTurbo: boolean): ListedPoint[] => {
    const value = policy?.files.get(name);
    return value ? numbersIn(value).map((khz) => ({ hz: 1000 * khz, place: value.place, isTurbo })) : [];
  };
  const normal = pointsIn("scaling_available_frequencies", false);
  return normal.length > 0 ? [...pointsIn("scaling_boost_frequencies", true), ...normal] : [];
}

function oppPoints({ oppTable }: Clock): ListedPoint[] {
  return [...(oppTable?.states.values() ?? [])].flatMap((files) => {
    const rate = files.get("rate_hz");
    const hz = numberIn(files, "rate_hz");
    if (!rate || !hz || flagIn(files, "available") === false) return [];
    const target = numberIn(files, "u_volt_target");
    const range = ["u_volt_min", "u_volt_max"].map((name) => numberIn(files, name) || target || 0);
    return {
      hz,
      place: rate.place,
      isTurbo: flagIn(files, "turbo"),
      microvolts: target ? [target, ...range] : undefined,
      microwatts: numberIn(files, "u_watt") || undefined,
      latencyNs: numberIn(files, "clock_latency_ns") || undefined,
    };
  });
}

function modelPoints({ energyModel }: Clock, powerUnit: number | undefined): ListedPoint[] {
  return [...(energyModel?.states ?? [])].flatMap(([name, files]) => {
    const [first] = files.values();
    const khz = numberIn(files, "frequency") ?? Number(name.slice("ps:".length));
    const microwatts = (numberIn(files, "power") ?? 0) * (powerUnit ?? 0) || undefined;
    return first ? { hz: 1000 * khz, place: (files.get("frequency") ?? first).place, microwatts } : [];
  });
}

/** This is only a warning, because some drivers count a boost frequency that they do not list. */
function warnIfCutOff(policy: CpuFolder | undefined, points: readonly ListedPoint[], notes: Diagnostic[]): void {
  const maxKhz = numberIn(policy?.files, "cpuinfo_max_freq") ?? 0;
  if (points.some((point) => khzOf(point) >= maxKhz)) return;
  notes.push({
    severity: "warning",
    message: `cpuinfo_max_freq is ${formatHz(1000 * maxKhz)}, but the listed frequencies end below it`,
    remedy: "check that the listing is whole; add a boost frequency to it as scaling_boost_frequencies",
    place: policy?.files.get("cpuinfo_max_freq")?.place,
  });
}

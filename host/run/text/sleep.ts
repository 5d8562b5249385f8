import { formatPercent, formatShare } from "../../common/text.js";
import { plural } from "../../common/units.js";
import type { Result } from "../../result/result.js";

/** A state with less than this share of the run is only a boot transient, and is not shown. */
const MIN_SHOWN_SHARE = 0.0005;
/** A server has too many power domains for a line each. */
const MAX_NAMED_DOMAINS = 16;

type PowerDomain = Result["powerDomains"][number];

/** Rows for the idle time of the CPUs and the power domains, and for the bytes that the buses lost as a result. */
export function sleepRows({ cpus, powerDomains, buses, durationUs }: Result): string[][] {
  const idleUs = new Map<string, number>();
  for (const { name, us } of cpus.flatMap(({ idle }) => idle)) idleUs.set(name, (idleUs.get(name) ?? 0) + us);
  const idle = formatShares([...idleUs], durationUs * cpus.length);

  // Domains with the same figures share a line.
  const namesByResidency = new Map<string, string[]>();
  for (const { name, residency } of powerDomains) {
    const asleep = formatShares(sleepTimesOf(residency), durationUs);
    if (asleep !== "") namesByResidency.set(asleep, [...(namesByResidency.get(asleep) ?? []), name]);
  }
  const lines =
    powerDomains.length > MAX_NAMED_DOMAINS
      ? meanResidencyLines(powerDomains, durationUs)
      : [...namesByResidency].map(([asleep, names]) => `${names.join(", ")}: ${asleep}`);
  const domains = lines.map((line, row) => [row === 0 ? "power domains" : "", line]);

  const offline = formatShares(
    cpus.map(({ onlineUs }, cpu) => [`CPU ${cpu}`, durationUs - onlineUs]),
    durationUs,
  );
  return [
    ...(idle === "" ? [] : [["idle states", idle]]),
    ...(offline === "" ? [] : [["offline", offline]]),
    ...domains,
    ...buses.flatMap(({ name, bytes, lostBytes }) =>
      bytes > 0 ? [[name, `${lostBytes || "none"} of ${plural(bytes, "byte")} lost`]] : [],
    ),
  ];
}

/** Returns one line for each kind of domain. Domains with the same list of states are of one kind. */
function meanResidencyLines(powerDomains: readonly PowerDomain[], durationUs: number): string[] {
  const kinds = new Map<string, PowerDomain[]>();
  for (const domain of powerDomains) {
    const kind = JSON.stringify(domain.residency.map(({ state }) => state));
    kinds.set(kind, [...(kinds.get(kind) ?? []), domain]);
  }
  return [...kinds.values()].flatMap((kind) => {
    const asleep = formatShares(sleepTimesOf(kind.flatMap(({ residency }) => residency)), durationUs * kind.length);
    const name = kind.length > 1 ? `${kind[0]?.name} and ${kind.length - 1} more, on average` : kind[0]?.name;
    return asleep === "" ? [] : `${name}: ${asleep}`;
  });
}

/** The time in each state but ON. */
function sleepTimesOf(residency: PowerDomain["residency"]): [string, number][] {
  const times = new Map<string, number>();
  for (const { state, us } of residency) if (state !== "ON") times.set(state, (times.get(state) ?? 0) + us);
  return [...times];
}

function formatShares(times: readonly (readonly [string, number])[], totalUs: number): string {
  const shown = times.filter(([, us]) => us / totalUs >= MIN_SHOWN_SHARE);
  const format = shown.length > 1 ? formatShare : formatPercent;
  return shown.map(([name, us]) => `${name} ${format(us / totalUs)}`).join(", ");
}

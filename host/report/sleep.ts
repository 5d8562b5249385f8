import { plural } from "../common/units.js";
import type { Result } from "../machine/result.js";
import { formatPercent } from "./text.js";

/** Under this share of the run, a state is the moment of booting, and not worth a word. */
const NOTICEABLE = 0.0005;

/** Where the CPUs and the power domains spent their idle time, and what that cost the buses. */
export function sleepRows({ cpus, powerDomains, buses, durationUs }: Result): string[][] {
  const idleUs = new Map<string, number>();
  for (const { name, us } of cpus.flatMap(({ idle }) => idle)) idleUs.set(name, (idleUs.get(name) ?? 0) + us);
  const idle = shares([...idleUs], durationUs * cpus.length);

  // Domains that fared alike are named together.
  const alike = new Map<string, string[]>();
  for (const { name, residency } of powerDomains) {
    const asleep = shares(
      residency.flatMap(({ state, us }): [string, number][] => (state === "ON" ? [] : [[state, us]])),
      durationUs,
    );
    if (asleep !== "") alike.set(asleep, [...(alike.get(asleep) ?? []), name]);
  }
  const domains = [...alike].map(([asleep, names], row) => [
    row === 0 ? "asleep" : "",
    `${names.join(", ")}: ${asleep}`,
  ]);

  const offline = shares(
    cpus.map(({ onlineUs }, cpu) => [`CPU ${cpu}`, durationUs - onlineUs]),
    durationUs,
  );
  return [
    ...(idle === "" ? [] : [["idle", idle]]),
    ...(offline === "" ? [] : [["offline", offline]]),
    ...domains,
    ...buses.flatMap(({ name, bytes, lostBytes }) =>
      bytes > 0 ? [[name, `${lostBytes || "none"} of ${plural(bytes, "byte")} lost`]] : [],
    ),
  ];
}

function shares(times: readonly (readonly [string, number])[], totalUs: number): string {
  return times
    .flatMap(([name, us]) => (us / totalUs >= NOTICEABLE ? [`${name} ${formatPercent(us / totalUs)}`] : []))
    .join(", ");
}

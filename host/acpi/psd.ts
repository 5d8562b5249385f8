import { InputError } from "../common/diagnostic.js";
import { formatHex } from "../common/units.js";
import { Elements, type Value } from "./asl/values.js";
import type { Coordination, Cpu, Domain, Psd } from "./description.js";
import type { Warnings } from "./warnings.js";

const COORDINATIONS = new Map<number, Coordination>([
  [0xfc, "SW_ALL"],
  [0xfd, "SW_ANY"],
  [0xfe, "HW_ALL"],
]);

export function describePsd(value: Value): Psd {
  const elements = new Elements(new Elements(value, "_PSD").at(0, "its inner package"), "_PSD's first element");
  for (const [index, name, expected] of [
    [0, "NumEntries", 5],
    [1, "the revision", 0],
  ] as const) {
    const found = elements.number(index, name);
    if (found.value !== expected) throw new InputError(`${name} of _PSD is ${found.value}`, `write ${expected}`, found);
  }
  const type = elements.number(3, "the coordination type");
  const coordination = COORDINATIONS.get(type.value);
  if (!coordination) {
    throw new InputError(
      `${formatHex(type.value, 2)} is not a coordination type`,
      "use 0xFC (SW_ALL), 0xFD (SW_ANY) or 0xFE (HW_ALL)",
      type,
    );
  }
  return {
    kind: "psd",
    domain: elements.number(2, "the domain"),
    coordination: { value: coordination, place: type.place },
    processors: elements.number(4, "the number of processors"),
    place: elements.place,
  };
}

/** Groups CPUs by _PSD domain. A domain takes its coordination type and processor count from its first CPU. */
export function groupDomains(cpus: readonly Cpu[], warnings: Warnings): Domain[] {
  const domains = new Map<number, Psd & { cpus: number[] }>();
  for (const [index, { psd, path }] of cpus.entries()) {
    if (psd?.kind !== "psd") continue;
    const domain = domains.get(psd.domain.value) ?? { ...psd, cpus: [] };
    domains.set(psd.domain.value, domain);
    domain.cpus.push(index);
    for (const field of ["coordination", "processors"] as const) {
      if (psd[field].value === domain[field].value) continue;
      const cause = `${path} gives domain ${psd.domain.value} ${field} ${psd[field].value}, but its first CPU gives ${domain[field].value}`;
      warnings.add(cause, "make them agree, as Linux needs", psd[field].place);
    }
  }
  return [...domains.values()];
}

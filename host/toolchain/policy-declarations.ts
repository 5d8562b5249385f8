import { InputError, type Place } from "../common/diagnostic.js";
import type { Catalog } from "../firmware/catalog.js";
import { findMetricMistake } from "../firmware/metrics.js";
import type { PolicyFile } from "./policy-file.js";

/** The names that are valid in `--set NAME=VALUE`, in `policy.NAME` and as a devicetree property. */
const TUNABLE_NAME = /^[A-Za-z0-9][\w-]*$/;

/** Rejects a tunable, probe or metric that could not be addressed, because its name is invalid or already taken. */
export function checkDeclarations(
  { common, policies, metrics = [] }: Catalog,
  { name, source }: PolicyFile,
  classPlace: Place | undefined,
): void {
  const { tunables = [], probes = [] } = policies.findLast((policy) => policy.name === name) ?? {};
  const errorAt = (declared: string, cause: string, remedy: string): InputError => {
    const offset = source.text.lastIndexOf(`"${declared}"`);
    return new InputError(cause, remedy, {
      place: offset < 0 ? classPlace : source.placeAt(offset, declared.length + 2),
    });
  };

  const misspelt = tunables.find((tunable) => !TUNABLE_NAME.test(tunable.name))?.name;
  if (misspelt !== undefined) {
    throw errorAt(misspelt, `"${misspelt}" cannot name a tunable`, "use letters, digits, - and _");
  }
  const taken = repeatedName([...tunables, ...common]);
  if (taken !== undefined) throw errorAt(taken, `a tunable named "${taken}" exists already`, "choose another name");
  const repeated = repeatedName(probes);
  if (repeated !== undefined) throw errorAt(repeated, `two probes are named "${repeated}"`, "choose another name");
  // The policies and the drivers share the metrics. Booting reports a mistake that is in none of the policies' files.
  const mistake = findMetricMistake(metrics);
  if (mistake && source.text.includes(`"${mistake.name}"`)) throw errorAt(mistake.name, mistake.cause, mistake.remedy);
}

function repeatedName(declared: readonly { readonly name: string }[]): string | undefined {
  return declared.map(({ name }) => name).find((name, index, all) => all.indexOf(name) < index);
}

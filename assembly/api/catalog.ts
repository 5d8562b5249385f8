// Describes an image's policies and tunables to tools. These calls allocate, so use an instance that is not booted.

import { catalog } from "../cpu_freq/catalog";
import { ANY_POLICY, CommonTunables } from "../cpu_freq/common_tunables";
import { Probe } from "../cpu_freq/probe";
import { describeTunables, quote } from "./describe";

/** Returns JSON: the tunables that apply under every policy, and each policy with its traits and its own tunables. */
export function describeCatalog(): string {
  const policies: string[] = [];
  for (let index = 0; index < catalog.length; index++) {
    const instance = catalog[index].create();
    const traits = instance.policy.traits;
    policies.push(
      `{"name":${quote(catalog[index].name)},"summary":${quote(traits.summary)},"cadence":${traits.cadence},` +
        `"upstream":${quote(catalog[index].upstream)},` +
        `"intervalUs":${traits.intervalUs},"reachesFastest":${traits.reachesFastest},` +
        `"reachesSlowest":${traits.reachesSlowest},"probes":${describeProbes(instance.probes)},` +
        `"tunables":${describeTunables(index, instance.tunables)}}`,
    );
  }
  return `{"common":${describeTunables(ANY_POLICY, new CommonTunables().tunables)},"policies":[${policies.join(",")}]}`;
}

function describeProbes(probes: Probe[]): string {
  const described: string[] = [];
  for (let index = 0; index < probes.length; index++) {
    described.push(`{"name":${quote(probes[index].name)},"unit":${probes[index].unit}}`);
  }
  return `[${described.join(",")}]`;
}

// How tools learn what an image's policies and tunables are. These allocate: call them on an instance that is not booted.

import { catalog } from "../../cpu_freq/catalog";
import { ANY_POLICY, CommonTunables } from "../../cpu_freq/common_tunables";
import { Probe } from "../../cpu_freq/probe";
import { Tunable } from "../../kernel/tunable";

/** JSON: the tunables that hold under any policy, and each policy with its traits and its own tunables. */
export function describeCatalog(): string {
  const policies: string[] = [];
  for (let index = 0; index < catalog.length; index++) {
    const instance = catalog[index].create();
    const traits = instance.policy.traits;
    policies.push(
      `{"name":${quote(catalog[index].name)},"summary":${quote(traits.summary)},"cadence":${traits.cadence},` +
        `"intervalUs":${traits.intervalUs},"reachesFastest":${traits.reachesFastest},` +
        `"reachesSlowest":${traits.reachesSlowest},"probes":${describeProbes(instance.probes)},` +
        `"tunables":${describeTunables(index, instance.tunables)}}`,
    );
  }
  return `{"common":${describeTunables(ANY_POLICY, new CommonTunables().tunables)},"policies":[${policies.join(",")}]}`;
}

function describeTunables(policy: i32, tunables: Tunable[]): string {
  const described: string[] = [];
  for (let index = 0; index < tunables.length; index++) {
    const spec = tunables[index].spec;
    const choices: string[] = [];
    for (let choice = 0; choice < spec.choices.length; choice++) choices.push(quote(spec.choices[choice]));
    described.push(
      `{"policy":${policy},"index":${index},"name":${quote(spec.name)},"summary":${quote(spec.summary)},` +
        `"unit":${spec.unit},"min":${spec.min},"max":${spec.max},"initial":${spec.initial},` +
        `"isAuto":${spec.isAuto},"choices":[${choices.join(",")}]}`,
    );
  }
  return `[${described.join(",")}]`;
}

function describeProbes(probes: Probe[]): string {
  const described: string[] = [];
  for (let index = 0; index < probes.length; index++) {
    described.push(`{"name":${quote(probes[index].name)},"unit":${probes[index].unit}}`);
  }
  return `[${described.join(",")}]`;
}

function quote(text: string): string {
  let quoted = '"';
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === 0x22 || code === 0x5c) quoted += "\\";
    quoted += code < 0x20 ? " " : text.charAt(index);
  }
  return `${quoted}"`;
}

// JSON for the entries that describe an image.

import { SignedSpec } from "../cpu_freq/signed_tunable";
import { Tunable } from "../kernel/tunable";

export function describeTunables(policy: i32, tunables: Tunable[]): string {
  const described: string[] = [];
  for (let index = 0; index < tunables.length; index++) {
    const spec = tunables[index].spec;
    const choices: string[] = [];
    for (let choice = 0; choice < spec.choices.length; choice++) choices.push(quote(spec.choices[choice]));
    const presets: string[] = [];
    for (let at = 0; at < spec.presets.length; at++) {
      presets.push(`{"name":${quote(spec.presets[at].name)},"value":${spec.presets[at].value}}`);
    }
    const decimals = spec instanceof SignedSpec ? `"decimals":${(spec as SignedSpec).decimals},` : "";
    described.push(
      `{"policy":${policy},"index":${index},"name":${quote(spec.name)},"summary":${quote(spec.summary)},` +
        `"unit":${spec.unit},"min":${spec.min},"max":${spec.max},"initial":${spec.initial},${decimals}` +
        `"isAuto":${spec.isAuto},"choices":[${choices.join(",")}],"presets":[${presets.join(",")}]}`,
    );
  }
  return `[${described.join(",")}]`;
}

export function quote(text: string): string {
  let quoted = '"';
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === 0x22 || code === 0x5c) quoted += "\\";
    quoted += code < 0x20 ? " " : text.charAt(index);
  }
  return `${quoted}"`;
}

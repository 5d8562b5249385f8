// Turns the values that policies declare with `probe` into signals.

import type { PolicyInfo, ProbeInfo } from "../firmware/catalog.js";
import type { Firmware } from "../firmware/firmware.js";
import type { Probe } from "./probe.js";

const keyOf = ({ name, unit }: ProbeInfo): string => `${unit} ${name}`;

/**
 * Adds a signal for each probe of `policies` in each domain. Policies share a signal if their probes have the same name
 * and unit. A signal has no value until its policy has decided, and is NaN once another policy has taken over.
 * The board boots with the first of `policies`.
 */
export function followPolicyProbes(probe: Probe, firmware: Firmware, policies: readonly PolicyInfo[]): void {
  const declared = new Map(policies.flatMap(({ probes }) => probes).map((info) => [keyOf(info), info]));
  // A built image may lack the calls that inspect it.
  if (declared.size === 0 || !firmware.hasCall("inspectProbe")) return;
  const { entries } = firmware;
  /** For each policy, the position of each declared probe among its own, or -1. */
  const positions = new Map(
    policies.map(({ index, probes }) => [index, [...declared.keys()].map((key) => probes.map(keyOf).indexOf(key))]),
  );

  for (const domain of probe.board.domains.keys()) {
    const setters = [...declared.values()].map(({ name, unit }) => probe.add({ kind: "probe", domain, name, unit }));
    let lastCount = 0;
    let lastPolicy = policies[0]?.index;
    probe.atFirmwareReturn(() => {
      const count = entries.inspectDecisionCount(domain);
      const policy = entries.inspectPolicy(domain);
      if (count === lastCount && policy === lastPolicy) return;
      // The old policy may have decided just before the switch. Only an on-change policy decides as it starts.
      const hasDecided =
        policy === lastPolicy || policies.find(({ index }) => index === policy)?.cadence === "on-change";
      lastCount = count;
      lastPolicy = policy;
      const ofPolicy = hasDecided ? positions.get(policy) : undefined;
      for (const [index, set] of setters.entries()) {
        const position = ofPolicy?.[index] ?? -1;
        set(position < 0 ? Number.NaN : Number(entries.inspectProbe(domain, position)));
      }
    });
  }
}

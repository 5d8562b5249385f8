// The settings that can be changed on a running board.

import { showTunable } from "../../console/sysfs/attributes.js";
import { governorFiles, governorName, onlyParentOf } from "../../console/sysfs/governors.js";
import type { TunableInfo } from "../../firmware/catalog.js";
import { commonTunable, type FrequencyControl } from "../../machine/frequency.js";
import { loadOn } from "../../machine/load.js";
import type { Machine } from "../../machine/machine.js";
import type { QosRequest } from "../../machine/qos.js";
import type { System } from "../../machine/system.js";
import { ambientCommand, echoCommand, limitCommand, loadCommand, policyCommand, requestCommand } from "../lines.js";

/** Returns tunables by sysfs path: those of the first clock's policy, and the common ones that apply to this board. */
export function tunablesOf(machine: Machine): Map<string, TunableInfo> {
  const { catalog, domains, policy, setup } = machine;
  const parent = onlyParentOf(machine, policy) ?? "cpufreq";
  const tunables = new Map(
    governorFiles(policy).map(([name, tunable]) => [`${parent}/${governorName(policy)}/${name}`, tunable]),
  );
  if (domains.some((domain) => domain.topHz(true) > domain.topHz(false)))
    tunables.set("cpufreq/boost", commonTunable(catalog, "boost"));
  for (const [name, path] of Object.entries(setup.soc.extension?.tunableFiles ?? {}))
    tunables.set(path, commonTunable(catalog, name));
  return tunables;
}

/** Returns a request's value as `qos add` takes it. */
function requestArgument({ target: { unit }, value, isDefault }: QosRequest): string {
  return isDefault ? "default" : (unit.formatArgument ?? unit.format)(value);
}

/** Returns the commands that restore the current settings. Only named requests without a timeout are included. */
export function settingLines(machine: Machine, system: System): string[] {
  const { catalog, domains, qos } = machine;
  const limit = (domain: FrequencyControl, end: "min" | "max"): string =>
    limitCommand(end, 1000 * domain.valueOf(commonTunable(catalog, `${end}-freq`)), domain.cpus[0] ?? 0);
  const loads = system.board.cpus.map((_, cpu) => loadCommand(loadOn(system, cpu)));
  const { heat } = system.platform;
  return [
    ...(domains.every(({ policy }) => policy.name === machine.policy.name)
      ? [policyCommand(machine.policy.name)]
      : domains.map(({ policy, cpus }) => policyCommand(policy.name, cpus[0]))),
    ...[...tunablesOf(machine)].map(([path, tunable]) =>
      echoCommand(showTunable(tunable, machine.tunables.read(tunable)), path),
    ),
    ...domains.flatMap((domain) => [limit(domain, "max"), limit(domain, "min")]),
    ...(new Set(loads).size === 1 ? loads.slice(0, 1) : loads.map((line, cpu) => `${line} --cpus ${cpu}`)),
    ...(heat ? [ambientCommand(heat.ambientMillicelsius / 1000)] : []),
    ...[...qos.requestTargets].flatMap(([name, target]) =>
      qos
        .requestsFor(target)
        .filter(({ holder, expiresUs }) => holder === name && expiresUs === 0)
        .map((request) => requestCommand(name, target.name, requestArgument(request))),
    ),
  ];
}

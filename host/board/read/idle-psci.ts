// The conditions under which Linux enters idle states through PSCI, for CPUs and for their power domains.

import { formatHex } from "../../common/units.js";
import type { Node } from "../../devicetree/index.js";
import { isValidPowerState } from "../psci.js";
import { DOMAIN_STATES, isDomainState, parseDomainList, SUSPEND_PARAM } from "./idle-list.js";
import { psciDomainIndex } from "./idle-power-domain.js";
import { oncePerReader, type Reader } from "./reader.js";

export const ONLY_WFI = "every CPU has only WFI";

/** Returns the node that describes PSCI. A boot loader often adds it, so a board may have none. */
export const findPsciNode = oncePerReader(({ tree }: Reader): Node | undefined => {
  const isPsci = ({ compatible }: Node): boolean => compatible.some((name) => /^arm,psci(-0\.2|-1\.0)?$/.test(name));
  const usual = tree.nodeAt("/psci") ?? tree.nodeAt("/firmware/psci");
  return usual && isPsci(usual) ? usual : ([...tree.nodes()].find(isPsci) ?? usual);
});

/** Whether PSCI has CPU_SUSPEND. Adds a finding if it has not. */
export function canSuspend(reader: Reader): boolean {
  const psci = findPsciNode(reader);
  if (!psci) return true;
  const reject = (cause: string, remedy: string): false => {
    reader.findings.add("error", "idle-driver", psci.place, `${cause}, so ${ONLY_WFI} in Linux`, remedy);
    return false;
  };
  if (!psci.enabled) return reject(`${psci.name} is disabled`, 'write status = "okay"; if the firmware has PSCI');
  const isFirstVersion = psci.compatible.length > 0 && psci.compatible.every((name) => name === "arm,psci");
  if (isFirstVersion && !psci.property("cpu_suspend")) {
    return reject("PSCI 0.1 has no cpu_suspend function", 'add its id as cpu_suspend, or use "arm,psci-0.2"');
  }
  return true;
}

/** Whether the state has a parameter that Linux passes to CPU_SUSPEND. Adds a finding if it has none. */
export function hasSuspendParam(reader: Reader, state: Node): boolean {
  const parameter = reader.cell(state, SUSPEND_PARAM);
  if (parameter !== undefined && isValidPowerState(parameter)) return true;
  const [cause, remedy] =
    parameter === undefined
      ? [`the idle state ${state.name} has no ${SUSPEND_PARAM}`, "add the power state that the PSCI firmware defines"]
      : [`${formatHex(parameter)} of ${state.name} is not a PSCI power state`, "clear bits 28, 29 and 31"];
  const place = state.property(SUSPEND_PARAM)?.valuePlace ?? state.place;
  reader.findings.add("error", "idle-rejected", place, `${cause}, so Linux rejects it and ${ONLY_WFI}`, remedy);
  return false;
}

/**
 * Whether Linux can create the power domains under the PSCI node. One bad state fails them all, and the CPUs then
 * cannot attach to theirs.
 */
export const arePsciDomainsValid = oncePerReader((reader: Reader): boolean => {
  const psci = findPsciNode(reader);
  if (!psci?.compatible.includes("arm,psci-1.0")) return true;
  const lists = psci.children.filter(isProvider).flatMap((domain) => parseDomainList(reader, domain) ?? []);
  const results = lists.flatMap(({ nodes, states }) => [
    nodes.length === states.length,
    ...nodes.map((node) => hasSuspendParam(reader, node)),
  ]);
  return !results.includes(false);
});

/** Returns the domains above a CPU that Linux can put to sleep. `chain` starts with the CPU's own domain. */
export function psciDomainsAbove(reader: Reader, cpu: Node, chain: readonly Node[]): Node[] {
  const { findings } = reader;
  const [own, ...above] = chain;
  const first = above.find((domain) => domain.property(DOMAIN_STATES));
  if (!own || !first) return [];
  const psci = findPsciNode(reader);
  if (!psci?.compatible.includes("arm,psci-1.0")) {
    const message = 'no node is compatible with "arm,psci-1.0", so Linux creates no power domain for the CPUs';
    const place = psci?.property("compatible")?.valuePlace ?? psci?.place ?? first.place;
    findings.add("error", "idle-skipped", place, message, "put the domains under a PSCI node with that compatible");
    return [];
  }
  if (psciDomainIndex(cpu) < 0) {
    const message = `${cpu.name} has no power domain named "psci", so Linux never puts ${first.name} to sleep from it`;
    const place = cpu.property("power-domain-names")?.valuePlace ?? cpu.place;
    findings.add("error", "idle-skipped", place, message, 'add power-domain-names = "psci";');
    return [];
  }

  // The links end at the first domain that PSCI does not provide. A missing #power-domain-cells is reported by `check`.
  const end = chain.findIndex((domain) => domain.parent !== psci || !isProvider(domain));
  const stray = chain[end];
  if (stray && stray.parent !== psci && chain.slice(Math.max(1, end)).some((node) => node.property(DOMAIN_STATES))) {
    const message = `${stray.name} is not a child of ${psci.path}, so Linux enters no idle state of it or above it`;
    findings.add("error", "idle-skipped", stray.place, message, `move it into ${psci.path}`);
  }
  const domains = chain.slice(1, stray ? end : undefined);
  for (const domain of domains) reportSkippedStates(reader, domain);
  return domains;
}

function reportSkippedStates(reader: Reader, domain: Node): void {
  for (const state of reader.targets(domain, DOMAIN_STATES)) {
    if (!state.enabled || isDomainState(state)) continue;
    reader.findings.add(
      "error",
      "idle-skipped",
      state.property("compatible")?.valuePlace ?? state.place,
      `Linux skips ${state.name}, a state of ${domain.name}, as it is not compatible with "domain-idle-state"`,
      'write compatible = "domain-idle-state";',
    );
  }
}

function isProvider(domain: Node): boolean {
  return domain.property("#power-domain-cells") !== undefined;
}

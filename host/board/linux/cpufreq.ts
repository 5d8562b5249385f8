// What Linux's cpufreq core and drivers decide for a board, and so what its sysfs accepts.

import { unlessRejected } from "../../common/diagnostic.js";
import type { Devicetree, Node } from "../../devicetree/index.js";

/** The governors that have a `sampling_rate`, which is their tunable `interval`. */
export const SAMPLING_GOVERNORS: readonly string[] = ["linux-ondemand", "conservative"];

/** The shortest `sampling_rate`: two ticks, each a whole number of ns. */
export function minSamplingUs(tickHz: number): number {
  return Math.floor((2 * Math.round(1e9 / tickHz)) / 1000);
}

/** The default time between a governor's changes. A latency of 0 is unknown. */
export function transitionDelayUs(transitionLatencyUs: number): number {
  return transitionLatencyUs > 0 ? Math.floor(1.5 * transitionLatencyUs) : 1000;
}

/** The SoCs whose driver has CPUFREQ_HAVE_GOVERNOR_PER_POLICY, and is chosen by the machine. */
const PER_POLICY_MACHINE =
  /^(rockchip,rk3399|nvidia,tegra186|arm,vexpress,v2p-ca15_a7|mediatek,mt(2701|2712|762[23]|7988a|8167|817[x36]|818[36]|8365|8516))$/;

/** The properties by which a CPU names a driver with that flag: Qualcomm's, and MediaTek's and Apple's. */
const PER_POLICY_PROPERTIES = ["qcom,freq-domain", "performance-domains"];

const SCMI_PERFORMANCE_PROTOCOL = 0x13;

/** Whether the governors' tunables are in each policy's folder. Otherwise all policies share one set. */
export function hasGovernorPerPolicy(tree: Devicetree, cpus: readonly Node[]): boolean {
  if (tree.root.compatible.some((name) => PER_POLICY_MACHINE.test(name))) return true;
  return cpus.some(
    (cpu) =>
      PER_POLICY_PROPERTIES.some((name) => cpu.property(name)) || unlessRejected(() => isScaledByFirmware(tree, cpu)),
  );
}

/** Whether SCMI or SCPI sets the CPU's frequency. */
function isScaledByFirmware(tree: Devicetree, cpu: Node): boolean {
  if (cpu.property("power-domain-names")?.strings().includes("perf")) return true;
  const provider = tree.nodeByPhandle(cpu.property("clocks")?.cells()[0] ?? 0);
  if (provider?.compatible.includes("arm,scpi-dvfs-clocks")) return true;
  const isScmi = provider?.parent?.compatible.some((name) => name.includes(",scmi")) ?? false;
  return isScmi && provider?.property("reg")?.cell() === SCMI_PERFORMANCE_PROTOCOL;
}

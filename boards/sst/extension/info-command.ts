import { aligned } from "../../../host/common/text.js";
import { formatHz, formatWatts } from "../../../host/common/units.js";
import type { Command } from "../../../host/console/command.js";
import { formatList } from "../../../host/console/lists.js";
import { NO_MAXIMUM_HZ, type ServiceClass, type SstLevel, sstOf, type TurboBucket } from "./control.js";

function describeTurbo(buckets: readonly TurboBucket[]): string {
  return buckets.map(({ cores, hz }) => `${formatHz(hz)} up to ${cores}`).join(", ");
}

function describeLevel({
  index,
  cpus,
  baseHz,
  tdpWatts,
  turbo,
  baseFrequency: bf,
  turboFrequency: tf,
}: SstLevel): string[] {
  return [
    `level ${index}: CPUs ${formatList(cpus)} at ${formatHz(baseHz)}, with a TDP of ${formatWatts(tdpWatts)}`,
    ...aligned([
      ["  turbo", `${describeTurbo(turbo)} busy`],
      [
        "  base-freq",
        bf
          ? `CPUs ${formatList(bf.cpus)} at ${formatHz(bf.highHz)}, the rest at ${formatHz(bf.lowHz)}`
          : "not supported",
      ],
      ["  turbo-freq", tf ? `${describeTurbo(tf.turbo)} busy; the rest at ${formatHz(tf.clipHz)}` : "not supported"],
    ]),
  ];
}

function classRow({ priority, minHz, maxHz, cpus, hasExcursion }: ServiceClass, clos: number): string[] {
  return [
    `clos ${clos}`,
    String(priority),
    minHz > 0 ? formatHz(minHz) : "none",
    maxHz < NO_MAXIMUM_HZ ? formatHz(maxHz) : "none",
    formatList(cpus) || "none",
    hasExcursion ? "has been below its minimum" : "",
  ];
}

export const SST_INFO: Command = {
  usage: "sst info",
  summary: "show Speed Select's settings, its classes of service, and the features of each level",
  parse(_, context) {
    const sst = sstOf(context.machine);
    const onOff = (isOn: boolean): string => (isOn ? "on" : "off");
    return () => {
      const state = sst.state();
      const uncore = sst.uncore();
      return [
        ...aligned([
          ["level", `${state.level}${state.isLocked ? ", locked" : ""}`],
          ["base-freq", onOff(state.isBaseFrequencyOn)],
          ["turbo-freq", onOff(state.isTurboFrequencyOn)],
          ["core-power", state.sharing],
          ["uncore", `${formatHz(uncore.minHz)} to ${formatHz(uncore.maxHz)}`],
        ]),
        "",
        ...aligned([["", "priority", "min-freq", "max-freq", "CPUs"], ...sst.classes().map(classRow)]),
        "",
        ...sst.levels().flatMap(describeLevel),
      ];
    };
  },
};

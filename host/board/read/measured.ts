import type { Node } from "../../devicetree/index.js";
import type { Board, FittedPower } from "../board.js";
import type { Reader } from "./reader.js";

/** The property of each figure that `calibrate` derives from readings. */
export const FITTED_PROPERTIES = {
  fittedMicrowatts: "fitted-power-microwatt",
  fittedIdleMicrowatts: "fitted-idle-power-microwatt",
  clusterMicrowatts: "cluster-power-microwatt",
} as const;

/** The properties that a user may add to any p-state. The first two are also valid on idle states. */
export const MEASUREMENTS = [
  "power-microwatt",
  "current-microamp",
  "idle-power-microwatt",
  "idle-current-microamp",
  ...Object.values(FITTED_PROPERTIES),
];

export function readFitted(reader: Reader, node: Node): FittedPower {
  return {
    fittedMicrowatts: reader.cell(node, FITTED_PROPERTIES.fittedMicrowatts),
    fittedIdleMicrowatts: reader.cell(node, FITTED_PROPERTIES.fittedIdleMicrowatts),
    clusterMicrowatts: reader.cell(node, FITTED_PROPERTIES.clusterMicrowatts),
  };
}

/** The voltage at which currents were measured. */
export function readSupply(reader: Reader): number | undefined {
  return reader.cell(reader.tree.nodeAt("/cpu-freq"), "supply-microvolt") || undefined;
}

/** Reads the constant load and the supply's efficiency from /cpu-freq. */
export function readSupplyLoads(reader: Reader): Pick<Board, "constantMicrowatts" | "supplyEfficiency"> {
  const node = reader.tree.nodeAt("/cpu-freq");
  if (!node?.enabled) return {};
  const percent = reader.cell(node, "supply-efficiency-percent");
  return {
    constantMicrowatts: readMeasured(reader, node, "constant-"),
    supplyEfficiency: percent === undefined ? undefined : percent / 100,
  };
}

/** Returns the measured power in µW, from either a power or a current property. */
export function readMeasured(reader: Reader, node: Node, prefix: "" | "idle-" | "constant-" = ""): number | undefined {
  const microwatts = reader.cell(node, `${prefix}power-microwatt`);
  const current = node.property(`${prefix}current-microamp`);
  if (!current) return microwatts;
  const supply = readSupply(reader);
  if (microwatts !== undefined) {
    const message = `${node.name} has both ${prefix}power-microwatt and ${current.name}`;
    reader.findings.addFatal("malformed-value", current.place, message, "keep the one that you measured");
  } else if (supply === undefined) {
    reader.findings.addFatal(
      "missing-property",
      current.place,
      `${current.name} needs the voltage at which it was measured`,
      'add it, as in / { cpu-freq { compatible = "downclock,cpu-freq"; supply-microvolt = <3300000>; }; };',
    );
  }
  const microamps = reader.cell(node, current.name);
  return microamps === undefined || supply === undefined ? undefined : (microamps * supply) / 1e6;
}

import type { Diagnostic } from "../common/diagnostic.js";
import type { Bindings, Devicetree, Node } from "../devicetree/index.js";
import type { Board } from "./board.js";
import { readCpuFreq } from "./cpu-freq.js";
import { readPStates } from "./pstates.js";

/** Turns a merged tree into a board, or throws an InputError at the first thing that is wrong with it. */
export function describeBoard(name: string, tree: Devicetree, bindings: Bindings): Board {
  const notes: Diagnostic[] = [...tree.warnings];
  const { root } = tree;
  const cpuNodes = (tree.nodeAt("/cpus")?.children ?? []).filter(isCpu);
  if (cpuNodes.length === 0) notes.push({ severity: "note", message: "the tree has no CPU, so one is assumed" });
  const cpus = (cpuNodes.length > 0 ? cpuNodes : [root]).map((node) => ({
    domain: 0,
    workPerCycle: 1,
    idleStates: [],
    origin: { place: node.place },
  }));
  const latencyNs = cpuNodes[0]?.property("clock-latency")?.cell() ?? 0;

  return {
    name,
    model: root.property("model")?.string(),
    compatible: root.compatible,
    compatibleOrigin: { place: root.property("compatible")?.valuePlace ?? root.place },
    cpus,
    domains: [
      {
        cpus: cpus.map((_, index) => index),
        pstates: readPStates(tree, bindings, notes),
        transitionLatencyUs: Math.ceil(latencyNs / 1000),
      },
    ],
    ...readCpuFreq(tree, bindings),
    timerFollowsCpu: false,
    supplyMicrovolts: undefined,
    notes,
  };
}

function isCpu(node: Node): boolean {
  return node.property("device_type")?.string() === "cpu" || /^cpu(@|$)/.test(node.name);
}

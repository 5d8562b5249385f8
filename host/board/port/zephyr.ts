import type { Diagnostic } from "../../common/diagnostic.js";
import { type Bindings, type Node, type Property, spellProperty } from "../../devicetree/index.js";
import { referenceTo } from "../assumptions.js";
import { MEASUREMENTS } from "../read/measured.js";
import { EXTENSIONS, OWN_PSTATE } from "../read/pstates.js";
import type { Ported, PortedDomain, PortedPState } from "./port.js";
import { block, comment, findingLines, formatCpus, provenance, separated, summarised, title } from "./source-text.js";

const GENERIC_PSTATE = "zephyr,generic-pstate";

/** Zephyr's stub and native_sim drivers know the ids 0 to 2. */
const STUB_PSTATES = 3;

/** What the comment at the top says first, and the policy's lines for prj.conf. */
export interface Preface {
  readonly paragraphs: readonly (string | readonly string[])[];
  readonly config: readonly string[];
}

function portsPreface(ported: Ported, domain: PortedDomain): Preface {
  return {
    paragraphs: [title(ported), provenance(domain, ported.intervalUs), ...findingLines(ported)],
    config: [
      `CONFIG_CPU_FREQ_INTERVAL_MS=${Math.ceil(ported.intervalUs / 1000)}`,
      "CONFIG_CPU_FREQ_POLICY_ON_DEMAND=y",
    ],
  };
}

/** Source for Zephyr's build to append to a board. Zephyr has one table for all CPUs, so it holds one domain. */
export function writeZephyrOverlay(
  ported: Ported,
  domain: PortedDomain,
  bindings: Bindings,
  preface = portsPreface(ported, domain),
): string {
  const { table } = domain;
  const pstates = domain.pstates.filter(({ isRepeat }) => !isRepeat);
  const isVendors =
    table.kind === "performance-states" && pstates.some(({ node }) => node.compatible[0] !== OWN_PSTATE);
  const nodes = isVendors
    ? table.node.children.map((node) =>
        vendorPState(
          node,
          pstates.find((pstate) => pstate.node === node),
          bindings,
        ),
      )
    : pstates.map((pstate, id) => genericPState(pstate, id, table.kind === "performance-states"));
  const compatible = isVendors ? table.node.property("compatible") : undefined;
  const head = table.node.path === "/performance-states" ? headOf(table.node) : "performance-states";

  const lines = separated([
    comment(
      ...preface.paragraphs,
      ...cautions(ported, domain).map(({ message }) => `${message}.`),
      needs(preface, pstates, isVendors),
    ),
    // The board's old p-states end at threshold 0, and would shadow the new.
    ["/ { /delete-node/ performance-states; };"],
    block("/", [], [block(head, compatible ? [`${spellProperty(compatible, table.node.tree)};`] : [], nodes)]),
    [...table.node.tree.nodes()].filter(isZephyrIdleState).flatMap(withoutMeasurements),
  ]);
  return `${lines.join("\n")}\n`;
}

/** What Zephyr cannot express. */
export function cautions({ domains }: Ported, { cpus, pstates }: PortedDomain): Diagnostic[] {
  const notes: Diagnostic[] = [];
  if (domains.length > 1) {
    const message = `Zephyr has one table, and the board has ${domains.length}: this is the one for ${formatCpus(cpus)}`;
    notes.push({ severity: "note", message, remedy: "choose another with --cpu" });
  }
  if (pstates.some(({ isTurbo }) => isTurbo)) {
    const message = "Zephyr has no boost switch, so it will use the turbo p-states like any other";
    notes.push({
      severity: "note",
      message,
      remedy: "if the board cannot sustain them, disable them in an overlay and port it again",
    });
  }
  return notes;
}

function needs({ config }: Preface, pstates: readonly PortedPState[], isVendors: boolean): string[] {
  const driver =
    pstates.length > STUB_PSTATES
      ? [
          "  CONFIG_CPU_FREQ_PSTATE_SET_CUSTOM=y",
          `and a driver of your own: the stub takes only pstate-id 0 to ${STUB_PSTATES - 1}.`,
        ]
      : ["  CONFIG_CPU_FREQ_PSTATE_SET_STUB=y", "or, with a driver of your own, CONFIG_CPU_FREQ_PSTATE_SET_CUSTOM=y."];
  const usesSocDriver = isVendors && pstates.some(({ node }) => node.compatible[0] !== GENERIC_PSTATE);
  return [
    "In prj.conf it needs",
    "  CONFIG_CPU_FREQ=y",
    ...config.map((line) => `  ${line}`),
    ...(usesSocDriver ? ["  CONFIG_CPU_FREQ_PSTATE_SET_SOC=y"] : driver),
  ];
}

function isZephyrIdleState({ compatible }: Node): boolean {
  return compatible.includes("zephyr,power-state");
}

/** Only what stands in the state's own file: an overlay of measurements is not passed to Zephyr's build. */
function withoutMeasurements(node: Node): string[] {
  const own = node.properties.filter(
    ({ name, place }) => MEASUREMENTS.includes(name) && place.file === node.place.file,
  );
  return own.map(({ name }) => `${referenceTo(node)} { /delete-property/ ${name}; };`);
}

/** Other nodes, such as a thermal trip, may name a p-state by its label. */
function headOf({ labels, name }: Node): string {
  return [...labels, name].join(": ");
}

function genericPState(pstate: PortedPState, id: number, keepsName: boolean): string[] {
  const properties = [
    `compatible = "${GENERIC_PSTATE}";`,
    `load-threshold = <${pstate.loadThreshold}>;`,
    `pstate-id = <${id}>;`,
  ];
  return summarised(pstate, block(keepsName ? headOf(pstate.node) : `pstate_${id}: pstate-${id}`, properties));
}

/** `pstate` is undefined for a disabled node. Zephyr's build refuses a property that the binding does not declare. */
function vendorPState(node: Node, pstate: PortedPState | undefined, bindings: Bindings): string[] {
  const declared = bindings.of(node)?.properties;
  const isVendors = ({ name, place }: Property): boolean => {
    if (declared) return declared.has(name) || name === "compatible" || name === "status";
    // With no binding to ask, a rate that stands in the node's own file is taken to be the vendor's.
    if (name === "clock-frequency") return place.file === node.place.file;
    return !EXTENSIONS.includes(name) && !name.endsWith("phandle");
  };
  const kept = node.properties.filter(
    (property) => isVendors(property) && !(pstate && property.name === "load-threshold"),
  );
  const properties = kept.map((property) => `${spellProperty(property, node.tree)};`);
  const threshold = pstate ? [`load-threshold = <${pstate.loadThreshold}>;`] : [];
  return summarised(pstate, block(headOf(node), [...properties.slice(0, 1), ...threshold, ...properties.slice(1)]));
}

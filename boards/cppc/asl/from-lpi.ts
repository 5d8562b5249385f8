// Translates _LPI to the form that Linux boards use: a PSCI power domain for each CPU and each container above it.

import type { Cpu, LpiState, ProcessorNode } from "../../../host/acpi/index.js";
import type { Diagnostic, Place, Severity } from "../../../host/common/diagnostic.js";

const PLAIN_WFI = 0xffff_ffffn;

export class LpiTranslator {
  private readonly written = new Set<ProcessorNode>();

  constructor(
    private readonly containers: readonly ProcessorNode[],
    private readonly write: (place: Place, text: string) => void,
    private readonly notes: Diagnostic[],
  ) {}

  /** Returns the properties for the CPU's own node. */
  writeCpu(index: number, cpu: Cpu): string {
    const label = this.writeDomain(cpu, `cpu${index}`, `cpu${index}`);
    return label ? `power-domains = <&${label}>; power-domain-names = "psci";` : "";
  }

  /**
   * Returns the domain's label if it has idle states. As in Linux, the hierarchy ends at a container without states.
   */
  private writeDomain(node: ProcessorNode, id: string, name: string): string | undefined {
    const { lpi } = node;
    if (lpi?.kind === "unreadable") this.noteOnce({ ...lpi.diagnostic, severity: "warning" });
    if (lpi?.kind !== "lpi" || lpi.states.length === 0) return undefined;
    const label = `${id}_pd`;
    if (this.written.has(node)) return label;
    this.written.add(node);

    const container = this.containers[node.parent ?? -1];
    const parent = container && this.writeDomain(container, `container${node.parent}`, this.nameOf(container));
    const isCpu = !this.containers.includes(node);
    const states = lpi.states.map((state, depth) => {
      const problem = state.enabled.value ? whyUnusable(state, isCpu, lpi.states.slice(0, depth)) : undefined;
      if (problem) this.noteOnce({ ...problem, place: state.place });
      const own = `compatible = "${isCpu ? "arm," : "domain-"}idle-state"; ${
        state.enabled.value && !problem ? entryProperty(state, isCpu) : 'status = "disabled";'
      }`;
      this.write(
        state.place,
        `&{/cpus} { ${isCpu ? "" : "domain-"}idle-states { ${id}_idle${depth}: ${id}-state${depth} { ${own} ` +
          `idle-state-name = ${JSON.stringify(state.name.value || `LPI-${depth}`)}; ` +
          `entry-latency-us = <0>; exit-latency-us = <${state.wakeLatencyUs.value}>; ` +
          `min-residency-us = <${state.minResidencyUs.value}>; downclock,context-lost = <${state.contextLost.value}>; ` +
          (parent ? `downclock,enabled-parent-state = <${state.enabledParentState.value}>; ` : "") +
          "}; }; };",
      );
      return `&${id}_idle${depth}`;
    });
    this.write(
      lpi.place,
      `/ { psci { ${label}: power-domain-${name} { #power-domain-cells = <0>; ` +
        `domain-idle-states = <${states.join(" ")}>; ${parent ? `power-domains = <&${parent}>;` : ""} }; }; };`,
    );
    return label;
  }

  /** Returns the last segment of the node's path, or the whole path if that segment is not unique. */
  private nameOf({ path }: ProcessorNode): string {
    const last = path.slice(Math.max(0, path.lastIndexOf(".")) + 1);
    const isUnique = this.containers.filter((other) => other.path.endsWith(`.${last}`)).length <= 1;
    return isUnique ? last : path.slice(1);
  }

  private noteOnce(note: Diagnostic): void {
    if (!this.notes.some(({ message }) => message === note.message)) this.notes.push(note);
  }
}

function entryOf({ entry }: LpiState): bigint {
  return entry.kind === "register" ? entry.address : entry.value;
}

function entryProperty(state: LpiState, isCpu: boolean): string {
  if (isCpu) return `arm,psci-suspend-param = <${entryOf(state) || PLAIN_WFI}>;`;
  return `${state.entry.kind === "integer" ? "downclock,entry-addend" : "arm,psci-suspend-param"} = <${entryOf(state)}>;`;
}

/** Returns a diagnostic if the state cannot be requested. The machine then runs without that state. */
function whyUnusable(state: LpiState, isCpu: boolean, shallower: readonly LpiState[]): Diagnostic | undefined {
  const value = entryOf(state);
  const leftOut = (severity: Severity, reason: string): Diagnostic => ({
    severity,
    message: `the idle state "${state.name.value}" is left out, as ${reason}`,
  });
  if (!isCpu && value === 0n) return leftOut("note", "the platform enters it by itself, by rules that no table gives");
  if (value >> 32n) return leftOut("warning", "its entry value has more than PSCI's 32 bits");
  const isRepeat = shallower.some((other) => other.enabled.value && entryOf(other) === value);
  return isRepeat ? leftOut("warning", "a shallower state has its entry value") : undefined;
}

// Translates _LPI to the form that Linux boards use: a PSCI power domain for each CPU and each container above it.

import type { Cpu, Lpi, LpiState, ProcessorNode } from "../../../host/acpi/index.js";
import type { SourceNote } from "../../../host/board/source-note.js";
import type { Diagnostic, Place, Severity } from "../../../host/common/diagnostic.js";
import { checkLpi, describeState, entryOf, type LpiVerdict, PLAIN_WFI } from "./lpi-rules.js";

export class LpiTranslator {
  private readonly written = new Set<ProcessorNode>();

  constructor(
    private readonly containers: readonly ProcessorNode[],
    private readonly write: (place: Place, text: string) => void,
    private readonly notes: SourceNote[],
  ) {}

  /** Returns the properties for the CPU's own node. */
  writeCpu(index: number, cpu: Cpu): string {
    const verdict = checkLpi(this.levelsFrom(cpu));
    for (const note of verdict.notes) this.noteOnce(note);
    const label = this.writeDomain(cpu, `cpu${index}`, `cpu${index}`, verdict, 0);
    return label ? `power-domains = <&${label}>; power-domain-names = "psci";` : "";
  }

  /** Returns the _LPI of a node and of each container above it. As in Linux, they end at a container without one. */
  private levelsFrom(node: ProcessorNode | undefined): Lpi[] {
    const lpi = node?.lpi;
    if (lpi?.kind === "unreadable") this.noteOnce({ ...lpi.diagnostic, severity: "warning" });
    if (lpi?.kind !== "lpi" || (lpi.states.length === 0 && lpi.count.value === 0)) return [];
    return [lpi, ...this.levelsFrom(this.containers[node?.parent ?? -1])];
  }

  /** Returns the domain's label if it has idle states. `level` is 0 for a CPU. */
  private writeDomain(
    node: ProcessorNode,
    id: string,
    name: string,
    verdict: LpiVerdict,
    level: number,
  ): string | undefined {
    const { lpi } = node;
    const isCpu = level === 0;
    if (lpi?.kind !== "lpi" || lpi.states.length === 0) return undefined;
    if (!isCpu && level >= verdict.acceptedLevels) return undefined;
    const label = `${id}_pd`;
    if (this.written.has(node)) return label;
    this.written.add(node);

    const container = this.containers[node.parent ?? -1];
    const parent =
      container && this.writeDomain(container, `container${node.parent}`, this.nameOf(container), verdict, level + 1);
    const states = lpi.states.map((state, depth) => {
      const isDropped = state.enabled.value && verdict.dropped.has(state);
      const problem = state.enabled.value ? whyUnusable(state, isCpu, lpi.states.slice(0, depth)) : undefined;
      if (problem && !isDropped) this.noteOnce({ ...problem, place: state.place });
      const own = `compatible = "${isCpu ? "arm," : "domain-"}idle-state"; ${
        state.enabled.value && !problem
          ? `${entryProperty(state, isCpu)} ${isDropped ? 'status = "fail";' : ""}`
          : 'status = "disabled";'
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

  private noteOnce(note: SourceNote): void {
    if (!this.notes.some(({ message }) => message === note.message)) this.notes.push(note);
  }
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
    message: `${describeState(state)} is left out, as ${reason}`,
  });
  if (!isCpu && value === 0n) return leftOut("note", "the platform enters it by itself, by rules that no table gives");
  if (value >> 32n) return leftOut("warning", "its entry value has more than PSCI's 32 bits");
  const isRepeat = shallower.some(
    (other) => other.enabled.value && other.entry.kind !== "unusable" && entryOf(other) === value,
  );
  return isRepeat ? leftOut("warning", "a shallower state has its entry value") : undefined;
}

// Translates an ASL file to devicetree source, so that overlays, `port`, `check` and `dt dump` need no ACPI support.
// Each generated line records its origin, so that errors point to the ASL.

import type {
  AcpiProcessors,
  Cpc,
  CpcEntryName,
  Cpu,
  PccSubspace,
  Register,
  Unreadable,
} from "../../../host/acpi/index.js";
import { type Diagnostic, InputError, type Place } from "../../../host/common/diagnostic.js";
import type { EntryName } from "../description.js";
import { assume, DEFAULT_VALUES, type Values } from "./assumed.js";
import { LpiTranslator } from "./from-lpi.js";

const NAMES: Partial<Record<CpcEntryName, EntryName>> = {
  highestPerf: "highest-perf",
  nominalPerf: "nominal-perf",
  lowestNonlinearPerf: "lowest-nonlinear-perf",
  lowestPerf: "lowest-perf",
  guaranteedPerf: "guaranteed-perf",
  desiredPerf: "desired-perf",
  minimumPerf: "minimum-perf",
  maximumPerf: "maximum-perf",
  counterWraparoundTime: "wraparound-time",
  referenceCounter: "reference-counter",
  deliveredCounter: "delivered-counter",
  performanceLimited: "perf-limited",
  enable: "enable",
  autonomousSelection: "auto-select",
  activityWindow: "auto-act-window",
  energyPreference: "energy-perf",
  referencePerf: "reference-perf",
  lowestMhz: "lowest-freq",
  nominalMhz: "nominal-freq",
};

/** The firmware supports only MMIO, so each I/O port, FFH register and idle register gets a 64-bit slot here. */
const WINDOW = 0x1800_0000;

export interface Translation {
  readonly text: string;
  /** The ASL position of each line of `text`. */
  readonly origins: readonly Place[];
  readonly notes: readonly Diagnostic[];
}

type Pcct = readonly (PccSubspace | Unreadable)[];

export function translateAsl(
  processors: AcpiProcessors,
  pcct: Pcct | undefined,
  defines: Readonly<Record<string, string>>,
): Translation {
  return new Translator(defines).translate(processors, pcct);
}

function readable<Value extends { kind: string }>(value: Value | Unreadable): Value {
  if (!("diagnostic" in value)) return value;
  throw new InputError(value.diagnostic.message, value.diagnostic.remedy ?? "", value.diagnostic);
}

class Translator {
  private readonly lines: string[] = [];
  private readonly origins: Place[] = [];
  private readonly notes: Diagnostic[] = [];
  private readonly slots = new Map<string, number>();
  private readonly assumed = new Set<string>();
  private readonly subspaces = new Map<number, Place>();

  constructor(private readonly defines: Readonly<Record<string, string>>) {}

  translate({ cpus: all, containers, warnings }: AcpiProcessors, pcct: Pcct | undefined): Translation {
    const cpus = all.flatMap((cpu) => (cpu.cpc ? [{ cpu, cpc: readable(cpu.cpc) }] : []));
    if (!cpus[0] && all.some(({ lpi }) => lpi)) return this.translateIdleOnly({ cpus: all, containers, warnings });
    if (!cpus[0]) {
      throw new InputError("no CPU of this file has a _CPC", "give the table that holds it, often an SSDT", {
        place: all[0]?.place,
      });
    }
    this.write(
      cpus[0].cpu.place,
      '/dts-v1/; / { compatible = "downclock,cppc"; cpus { #address-cells = <1>; #size-cells = <0>; }; cppc {}; };',
    );
    if (cpus.length < all.length) this.note(`${all.length - cpus.length} CPUs have no _CPC, and are left out`);
    const lpi = new LpiTranslator(containers, (place, text) => this.write(place, text), this.notes);
    for (const [index, { cpu, cpc }] of cpus.entries()) {
      this.writeCpu(index, cpu, cpc, lpi.writeCpu(index, cpu));
      this.writeCpc(index, cpu, cpc);
    }
    for (const [id, place] of this.subspaces) this.writeSubspace(id, place, pcct);
    if (!pcct && this.subspaces.size > 0) {
      const ids = [...this.subspaces.keys()].join(", ");
      const subject = this.subspaces.size > 1 ? `each of subspaces ${ids}` : `subspace ${ids}`;
      this.note(
        `there is no PCCT, so ${subject} is assumed to be like that of cppc-pcc`,
        "put the PCCT beside NAME.asl, as pcct-NAME.txt",
      );
    }
    if (this.assumed.size > 0) {
      const remedy = "give the machine's real values with -D, as in -D NOMINAL_PERF=300";
      this.note(`assumed for values that are in registers: ${[...this.assumed].join(", ")}`, remedy);
    }
    return { text: this.lines.join("\n"), origins: this.origins, notes: [...warnings, ...this.notes] };
  }

  /** Without _CPC there are no p-states and no CPPC registers, so the idle states go on the generic SoC. */
  private translateIdleOnly({ cpus, containers, warnings }: Omit<AcpiProcessors, "domains">): Translation {
    const root =
      '/dts-v1/; / { compatible = "downclock,generic"; cpus { #address-cells = <1>; #size-cells = <0>; }; };';
    this.write((cpus[0] as Cpu).place, root);
    const lpi = new LpiTranslator(containers, (place, text) => this.write(place, text), this.notes);
    for (const [index, cpu] of cpus.entries()) this.writeCpuNode(index, cpu, lpi.writeCpu(index, cpu));
    this.note("no CPU of this file has a _CPC, so only _LPI is read", "for p-states, add the table that holds _CPC");
    return { text: this.lines.join("\n"), origins: this.origins, notes: [...warnings, ...this.notes] };
  }

  private note(message: string, remedy?: string): void {
    this.notes.push({ severity: "note", message, remedy });
  }

  private write(place: Place, text: string): void {
    this.lines.push(text);
    this.origins.push(place);
  }

  private writeCpu(index: number, cpu: Cpu, { entries: { nominalPerf, nominalMhz } }: Cpc, idle: string): void {
    // Perf measures work per second, on a scale that all CPUs share.
    const hasBoth = nominalPerf.kind === "constant" && nominalMhz.kind === "constant";
    const capacity = hasBoth
      ? `capacity-dmips-mhz = <${Math.ceil((1e4 * nominalPerf.value) / nominalMhz.value)}>;`
      : "";
    this.writeCpuNode(index, cpu, `${capacity} ${idle}`);
  }

  private writeCpuNode(index: number, { place }: Cpu, properties: string): void {
    const node = `cpu${index}: cpu@${index.toString(16)}`;
    this.write(place, `&{/cpus} { ${node} { device_type = "cpu"; reg = <${index}>; ${properties} }; };`);
  }

  private writeCpc(index: number, cpu: Cpu, { entries, place }: Cpc): void {
    this.write(
      place,
      `&{/cppc} { cppc${index}: cpc-${index} { compatible = "downclock,cppc-cpus"; cpus = <&cpu${index}>;`,
    );
    this.write(place, `idle-register = <0 32 0 0 ${this.slot(`idle ${index}`)} 3>;`);
    const psd = cpu.psd && readable(cpu.psd);
    if (psd && psd.processors.value > 1) {
      const coordination = psd.coordination.value.toLowerCase().replace("_", "-");
      this.write(psd.place, `domain = <${psd.domain.value}>; coordination = "${coordination}";`);
    }
    const known = this.knownValues(entries);
    const assumedNames: string[] = [];
    for (const [key, name] of Object.entries(NAMES)) {
      const entry = entries[key as CpcEntryName];
      const assumed = name in DEFAULT_VALUES ? assume(name, known) : undefined;
      if (entry.kind === "constant" && (assumed !== undefined || name === "auto-select")) {
        this.write(entry.place, `${name} = <${entry.value}>;`);
      }
      if (entry.kind !== "register" || (name === "perf-limited" && isPlaceholder(entry, entries.desiredPerf))) continue;
      this.write(entry.place, `${name}-register = <${this.cells(entry, index)}>;`);
      if (assumed === undefined) continue;
      const macro = macroOf(name);
      if (this.defines[macro] === undefined) {
        this.assumed.add(`${macro}=${assumed}`);
        assumedNames.push(`"${name}"`);
      }
      this.write(entry.place, `${name} = <${this.defines[macro] === undefined ? assumed : macro}>;`);
    }
    if (assumedNames.length > 0) this.write(place, `assumed = ${assumedNames.join(", ")};`);
    this.write(place, "}; };");
  }

  private knownValues(entries: Cpc["entries"]): Values {
    const known: Values = {};
    for (const [key, name] of Object.entries(NAMES)) {
      const entry = entries[key as CpcEntryName];
      if (entry.kind === "constant") known[name] = entry.value;
      else if (entry.kind === "register") known[name] = Number(this.defines[macroOf(name)]) || 0;
    }
    return known;
  }

  private writeSubspace(id: number, place: Place, pcct: Pcct | undefined): void {
    const head = `&{/cppc} { pcc${id}: subspace-${id} { compatible = "downclock,pcc-subspace"; id = <${id}>;`;
    if (!pcct) {
      const base = 0x5000_0000 + 0x2_0000 * [...this.subspaces.keys()].indexOf(id);
      this.write(
        place,
        `${head} base = <${base}>; size = <0x8000>; doorbell-register = <0 32 0 0 ${base + 0x1_0000} 3>; ` +
          "preserve-mask = <0xffffff00>; write-mask = <1>; " +
          "latency-us = <100>; commands-per-minute = <120000>; turnaround-us = <50>; }; };",
      );
      return;
    }
    const found = pcct[id];
    if (!found) throw new InputError(`the PCCT has no subspace ${id}`, "give the PCCT of the same machine", { place });
    const { base, size, doorbell, latencyUs, commandsPerMinute, turnaroundUs } = readable(found);
    this.write(base.place, `${head} base = <${halves(base.value)}>; size = <${size.value}>;`);
    // A doorbell is accessed at its bit width, whatever its access size says.
    this.write(
      doorbell.register.place,
      `doorbell-register = <${this.cells({ ...doorbell.register, accessSize: 0 }, 0)}>;`,
    );
    this.write(
      doorbell.write.place,
      `preserve-mask = <${BigInt.asUintN(32, doorbell.preserve.value)}>; write-mask = <${doorbell.write.value}>;`,
    );
    this.write(
      latencyUs.place,
      `latency-us = <${latencyUs.value}>; commands-per-minute = <${commandsPerMinute.value}>; turnaround-us = <${turnaroundUs.value}>; }; };`,
    );
  }

  private cells({ space, bitWidth, bitOffset, address, accessSize, place }: Register, cpu: number): string {
    const bits = `${bitWidth} ${bitOffset}`;
    if (space === "FFixedHW") return `0 ${bits} 0 ${this.slot(`FFH ${cpu} ${address}`)} 4`;
    if (space === "SystemIO") return `0 ${bits} 0 ${this.slot(`port ${address}`)} ${accessSize}`;
    if (space === "PCC" && !this.subspaces.has(accessSize)) this.subspaces.set(accessSize, place);
    return `${space === "PCC" ? 0x0a : 0} ${bits} ${halves(address)} ${accessSize}`;
  }

  private slot(key: string): number {
    const address = this.slots.get(key) ?? WINDOW + 8 * this.slots.size;
    this.slots.set(key, address);
    return address;
  }
}

export const macroOf = (name: EntryName): string => name.toUpperCase().replaceAll("-", "_");

function halves(value: bigint): string {
  return `${value >> 32n} ${BigInt.asUintN(32, value)}`;
}

/**
 * The performance-limited register is mandatory. A machine without one gives address 0, or repeats its
 * desired-performance register.
 */
function isPlaceholder({ space, address, bitOffset }: Register, desired: Cpc["entries"]["desiredPerf"]): boolean {
  if (space === "SystemMemory" && address === 0n) return true;
  return (
    desired.kind === "register" &&
    desired.space === space &&
    desired.address === address &&
    desired.bitOffset === bitOffset
  );
}

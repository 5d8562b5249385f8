import type { IdleStateDescription, NameWithOrigin, Setting } from "../../host/board/board.js";
import { readMeasured } from "../../host/board/read/measured.js";
import type { Reader } from "../../host/board/read/reader.js";
import { InputError, type Origin } from "../../host/common/diagnostic.js";
import { suggest } from "../../host/common/suggest.js";
import type { Bindings, Node } from "../../host/devicetree/index.js";
import { EnumNames, type NameIn } from "../../host/firmware/enum-names.js";
import { Control, IdleMode, SysconfigField } from "./abi.js";
import type { Chip, Revision } from "./chips.js";
import { checkModule } from "./modules/check.js";
import type { OmapRecord } from "./records.js";

/** An OMAP's power management: the firmware's table, and the names that go with its indices. */
export interface OmapDescription {
  readonly record: OmapRecord;
  /** The simulated part. The firmware reads it from a register, so an image runs on any revision. */
  readonly revision: Revision;
  readonly powerDomains: readonly string[];
  /** By name: the measured power that a domain adds while one of its modules is in use. */
  readonly domainMicrowatts: Readonly<Record<string, number | undefined>>;
  readonly devices: readonly { readonly name: string; readonly powerDomain: number }[];
  readonly operatingPoints: readonly NameWithOrigin[];
  readonly idleStates: readonly IdleStateDescription[];
  /** The measurement of a disabled C-state still says what its neighbours draw. */
  readonly disabledStates: readonly Pick<IdleStateDescription, "name" | "microwatts">[];
  readonly settings: readonly Setting[];
}

export const PM_PATH = "/power-management";
const NONE = -1;
const ALWAYS_IN_USE = ["mpu", "neon", "wkup"];

const CONTROLS = new EnumNames(Control, { Both: "both", Hardware: "hardware", Software: "software", None: "none" });
const IDLE_MODES = new EnumNames(IdleMode, { Force: "force", No: "no", Smart: "smart" });
const SYSCONFIG_FIELDS = new EnumNames(SysconfigField, {
  Midlemode: "midlemode",
  Sidlemode: "sidlemode",
  Enawakeup: "enawakeup",
  Autoidle: "autoidle",
});
const POWER_STATES = ["off", "ret", "", "on"];

/** Reads /power-management. A board without that node, such as one of Linux's, gets the one in `defaultFile`. */
export function readOmap(reader: Reader, chip: Chip, defaultFile: string): OmapDescription {
  const { tree, source } = reader;
  const own = tree.nodeAt(PM_PATH);
  const node = own ?? (source.readOwn(defaultFile).nodeAt(PM_PATH) as Node);
  // Linux enables off mode if the PMIC is configured for idle.
  const hasOffMode = own
    ? own.property("enable-off-mode") !== undefined
    : [...tree.nodes()].some(({ compatible }) => compatible.some((name) => name.startsWith("ti,twl4030-power-idle")));
  const origin = { place: node.place };
  const settings = hasOffMode ? [{ tunable: { name: "enable_off_mode", origin }, value: 1, valueOrigin: origin }] : [];
  return { ...new OmapReader(reader, chip, node).read(), settings };
}

class OmapReader {
  private readonly powerDomains: readonly Node[];
  private readonly clockDomains: readonly Node[];

  constructor(
    private readonly reader: Reader,
    private readonly chip: Chip,
    private readonly root: Node,
  ) {
    requireBinding(root, reader.bindings);
    this.powerDomains = this.group("power-domains");
    this.clockDomains = this.group("clock-domains");
  }

  read(): Omit<OmapDescription, "settings"> {
    const modules = this.group("modules");
    const cStates = this.group("c-states");
    const points = this.group("operating-points");
    const [mpu = 0, neon = 0, core = 0, per = 0, cam = 0] = ["mpu", "neon", "core", "per", "cam"].map((name) =>
      this.domainNamed(name),
    );
    const clockDomains = this.clockDomains.map((node) => this.clockDomain(node));
    for (const [index, node] of this.powerDomains.entries()) {
      if (clockDomains.some(({ powerDomain }) => powerDomain === index)) continue;
      throw new InputError(
        `the power domain ${node.name} has no clock domain`,
        "add a clock domain: a power domain is woken through its clock domain",
        at(node),
      );
    }
    const record: OmapRecord = {
      ...{ mpu, neon, core, per, cam },
      mpuClocks: clockDomains.findIndex(({ powerDomain }) => powerDomain === mpu),
      powerDomains: this.powerDomains.map(powerDomain),
      clockDomains,
      modules: modules.map((node) => this.module(node)),
      i2c: modules.flatMap(i2c),
      cStates: cStates.map(cState),
      dspPoints: ratedPoints(this.root, "dsp-points"),
      l3Points: l3Points(this.root),
      operatingPoints: points.map(operatingPoint),
    };
    return {
      record,
      revision: this.revision(),
      powerDomains: this.powerDomains.map(({ name }) => name),
      domainMicrowatts: Object.fromEntries(this.powerDomains.map((node) => [node.name, this.measuredPower(node)])),
      devices: record.modules.map(({ clockDomain }, index) => ({
        name: modules[index]?.name ?? "",
        powerDomain: clockDomains[clockDomain]?.powerDomain ?? 0,
      })),
      operatingPoints: points.map((node) => ({ name: node.name, origin: at(node) })),
      idleStates: cStates.map((node) => this.idleState(node)),
      disabledStates: (this.root.child("c-states")?.children ?? [])
        .filter(({ enabled }) => !enabled)
        .map((node) => ({
          name: node.name,
          microwatts: readMeasured(this.reader, node),
        })),
    };
  }

  private revision(): Revision {
    const { name: chipName, revisions } = this.chip;
    const name = this.root.property("silicon-revision")?.string();
    const revision = name === undefined ? revisions.at(-1) : revisions.find((each) => each.name === name.toUpperCase());
    if (revision) return revision;
    const remedy = `use one of ${revisions.map((each) => `"${each.name}"`).join(", ")}`;
    throw new InputError(`the ${chipName} has no revision "${name}"`, remedy, at(this.root, "silicon-revision"));
  }

  private measuredPower(domain: Node): number | undefined {
    const microwatts = readMeasured(this.reader, domain);
    if (microwatts === undefined || !ALWAYS_IN_USE.includes(domain.name)) return microwatts;
    const cause = `the power of ${domain.name} is part of each p-state's and each C-state's`;
    throw new InputError(cause, "state the whole chip's power in those nodes instead", at(domain));
  }

  /** The enabled children of one of the node's five groups, checked. */
  private group(name: string): Node[] {
    const group = this.root.child(name);
    if (!group) {
      throw new InputError(
        `${PM_PATH} has no ${name}`,
        `#include the SoC's file, such as <ti/omap34xx-pm.dtsi>`,
        at(this.root),
      );
    }
    const children = group.children.filter((node) => node.enabled);
    for (const node of [group, ...children]) requireBinding(node, this.reader.bindings);
    return children;
  }

  private domainNamed(name: string): number {
    const index = this.powerDomains.findIndex((node) => node.name === name);
    if (index >= 0) return index;
    throw new InputError(`there is no power domain ${name}`, "cpuidle needs it: leave it enabled", at(this.root));
  }

  /** The nodes that a property points at, each of which must be among `candidates`. */
  private linked(node: Node, name: string, candidates: readonly Node[]): Node[] {
    return (node.property(name)?.cells() ?? []).map((phandle) => {
      const target = candidates.find((candidate) => candidate.phandle === phandle);
      if (target) return target;
      const remedy = `point it at an enabled node of ${candidates[0]?.parent?.path}`;
      throw new InputError(`${name} of ${node.name} leads to the wrong kind of node`, remedy, at(node, name));
    });
  }

  private dependencyMask(node: Node, name: string): number {
    return maskOf(
      this.linked(node, name, this.powerDomains).map((domain) => {
        const bit = cell(domain, "dependency-bit");
        if (bit !== undefined) return bit;
        throw new InputError(
          `nothing can depend on ${domain.name}`,
          "name a domain with a dependency-bit",
          at(node, name),
        );
      }),
    );
  }

  private clockDomain(node: Node): OmapRecord["clockDomains"][number] {
    return {
      powerDomain: this.powerDomains.indexOf(this.linked(node, "power-domain", this.powerDomains)[0] as Node),
      shift: cell(node, "clkstctrl-shift") ?? 0,
      control: CONTROLS.toValue((node.property("control")?.string() ?? "both") as NameIn<typeof CONTROLS>),
      wakesWith: this.dependencyMask(node, "wakes-with"),
      waitsFor: this.dependencyMask(node, "waits-for"),
    };
  }

  private module(node: Node): OmapRecord["modules"][number] {
    const specs = this.reader.bindings.of(node)?.properties;
    const latencies = (name: string): readonly number[] =>
      node.property(name)?.cells() ?? (specs?.get(name)?.default as number[]);
    const fields = (node.property("sysconfig-fields")?.strings() ?? []).map((name) => {
      if (SYSCONFIG_FIELDS.has(name)) return SYSCONFIG_FIELDS.toValue(name);
      throw new InputError(
        `SYSCONFIG has no field "${name}"`,
        suggest(name, SYSCONFIG_FIELDS.names),
        at(node, "sysconfig-fields"),
      );
    });
    const clockDomain = this.linked(node, "clock-domain", this.clockDomains)[0] as Node;
    const powerDomain = this.linked(clockDomain, "power-domain", this.powerDomains)[0] as Node;
    checkModule(node, cell(powerDomain, "cm") ?? 0, this.chip);
    const idlestBit = cell(node, "idlest-bit");
    return {
      clockDomain: this.clockDomains.indexOf(clockDomain),
      base: cell(node, "base") ?? 0,
      sysconfigOffset: cell(node, "sysconfig-offset") ?? 0,
      sysconfigFields: fields.reduce<number>((mask, bit) => mask | bit, 0),
      idleMode: IDLE_MODES.toValue((node.property("idle-mode")?.string() ?? "smart") as NameIn<typeof IDLE_MODES>),
      fclkenMask: maskOf(node.property("fclken-bits")?.cells() ?? []),
      iclkenMask: maskOf(node.property("iclken-bit")?.cells() ?? []),
      idlestBit: idlestBit === undefined ? NONE : idlestBit + 32 * ((cell(node, "clock-registers") ?? 1) - 1),
      isAlwaysEnabled: flag(node, "always-enabled"),
      wakeUpLimitUs: cell(node, "wakeup-latency-us") ?? NONE,
      adjustsLatencies: flag(node, "adjust-latencies"),
      idleSteps: latencies("activate-latency-us").map((activateUs, step) => ({
        activateUs,
        deactivateUs: latencies("deactivate-latency-us")[step] ?? 0,
      })),
    };
  }

  private idleState(node: Node): IdleStateDescription {
    const [entryUs = 0, exitUs = 0, residencyUs = 0] = ["entry-latency-us", "exit-latency-us", "min-residency-us"].map(
      (name) => cell(node, name),
    );
    return {
      name: node.name,
      entryUs,
      exitUs,
      latencyUs: entryUs + exitUs,
      residencyUs,
      microwatts: readMeasured(this.reader, node),
    };
  }
}

function requireBinding(node: Node, bindings: Bindings): void {
  if (!bindings.of(node)) {
    throw new InputError(
      `${node.path} has no known compatible`,
      "#include the SoC's file, and amend its nodes",
      at(node),
    );
  }
  const [finding] = bindings.check(node);
  if (finding) throw new InputError(finding.message, finding.remedy ?? "", finding);
}

function at(node: Node, property = ""): Origin {
  return { place: node.property(property)?.valuePlace ?? node.place };
}

const cell = (node: Node, name: string): number | undefined => node.property(name)?.cell();
const flag = (node: Node, name: string): number => Number(node.property(name) !== undefined);
const maskOf = (bits: readonly number[]): number => bits.reduce((mask, bit) => mask | (1 << bit), 0) >>> 0;

function powerDomain(node: Node): OmapRecord["powerDomains"][number] {
  return {
    prm: cell(node, "prm") ?? 0,
    cm: cell(node, "cm") ?? 0,
    retentionUs: cell(node, "retention-latency-us") ?? NONE,
    offUs: cell(node, "off-latency-us") ?? NONE,
  };
}

function i2c(node: Node, module: number): OmapRecord["i2c"] {
  const hz = cell(node, "i2c-frequency");
  const line = cell(node, "interrupt-line");
  if (hz === undefined) return [];
  if (line === undefined)
    throw new InputError(`${node.name} has no interrupt-line`, "an I2C controller needs one", at(node));
  return [{ module, line, khz: hz / 1000, requestsLatency: 1 - flag(node, "i2c-no-latency-request") }];
}

function cState(node: Node): OmapRecord["cStates"][number] {
  const [mpu = 0, core = 0, per = 0] = ["mpu", "core", "per"].map((name) =>
    POWER_STATES.indexOf(node.property(name)?.string() ?? ""),
  );
  return { stopsClocks: 1 - flag(node, "mpu-clocks-run"), mpu, core, per };
}

function ratedPoints(node: Node, name: string): OmapRecord["dspPoints"] {
  const cells = node.property(name)?.cells() ?? [];
  const points = cells.flatMap((khz, index) => (index % 2 === 0 ? [{ khz, microvolts: cells[index + 1] ?? 0 }] : []));
  const rises = points.every(({ khz }, index) => khz > (points[index - 1]?.khz ?? 0));
  if (cells.length > 0 && cells.length % 2 === 0 && rises) return points;
  throw new InputError(`${name} is not a table`, "give pairs of kHz and µV, slowest first", at(node, name));
}

function l3Points(node: Node): OmapRecord["l3Points"] {
  const points = ratedPoints(node, "l3-points");
  const [slow, fast, third] = points;
  if (!third && (!fast || fast.khz === 2 * (slow?.khz ?? 0))) return points;
  throw new InputError("L3 runs at DPLL3's rate, or at half that", "give those two points", at(node, "l3-points"));
}

function operatingPoint(node: Node): OmapRecord["operatingPoints"][number] {
  const khz = (name: string): number => Math.floor((cell(node, `${name}-frequency`) ?? 0) / 1000);
  return {
    mpuKhz: khz("mpu"),
    dspKhz: khz("dsp"),
    l3Khz: khz("l3"),
    vdd1Microvolts: cell(node, "vdd1-microvolt") ?? 0,
    vdd2Microvolts: cell(node, "vdd2-microvolt") ?? 0,
  };
}

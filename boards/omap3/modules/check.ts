// Checks a module's devicetree node against the chip. The firmware trusts the node, so a wrong bit or address would
// otherwise show only when the module is enabled, as a violation that blames the firmware.

import type { Node } from "../../../host/devicetree/index.js";
import { formatHex, InputError } from "../../../host/soc/index.js";
import type { Chip } from "../chips.js";
import { DOMAINS, WKUP } from "../domains/table.js";
import { isOnChip, MODULES, type ModuleSpec } from "./table.js";

/** A property that does not agree with a module of the chip. */
interface Mismatch {
  readonly property: string;
  readonly fact: string;
  readonly remedy: string;
}

const LIST_REMEDY = "remove the node, or correct it; <ti/omap3-modules.dtsi> describes the modules that the chip has";

/** `cm` is the address of the clock manager of the node's power domain. */
export function checkModule(node: Node, cm: number, chip: Chip): void {
  const base = node.property("base")?.cell();
  const hasClocks = ["fclken-bits", "iclken-bit", "idlest-bit"].some((name) => node.property(name));
  // Such a node only keeps its clock domain in use.
  if (base === undefined && !hasClocks && !accessesRegisters(node)) return;

  const atBase = MODULES.find(({ block }) => block !== undefined && block.base === base);
  const withClocks = hasClocks ? MODULES.filter((spec) => sharesClockBit(node, cm, spec)) : [];
  const candidates = atBase ? [atBase, ...withClocks] : withClocks;
  if (candidates.some((spec) => isOnChip(spec, chip) && !findMismatch(node, cm, spec))) return;

  const [nearest] = candidates;
  if (!nearest) {
    const cause = `the ${chip.name} has no module with the address or the clock bits of ${node.name}`;
    throw new InputError(cause, LIST_REMEDY, { place: node.place });
  }
  if (!isOnChip(nearest, chip)) {
    const place = node.property("status")?.valuePlace ?? node.place;
    const remedy = `remove or disable ${node.name}: only the ${nearest.onlyOn} has that module`;
    throw new InputError(`the ${chip.name} has no ${nearest.name}`, remedy, { place });
  }
  const { property, fact, remedy } = findMismatch(node, cm, nearest) as Mismatch;
  const place = node.property(property)?.valuePlace ?? node.place;
  throw new InputError(`${node.name} describes ${nearest.name}, which ${fact}`, remedy, { place });
}

const bitsOf = (node: Node, name: string): readonly number[] => node.property(name)?.cells() ?? [];
const listOf = (position: number | undefined): number[] => (position === undefined ? [] : [position]);
const cmOf = ({ domain }: ModuleSpec): number => (DOMAINS.find(({ name }) => name === domain) ?? WKUP).cm;
const functionalBitsOf = ({ functional = [], optional = {} }: ModuleSpec): number[] => [
  ...functional,
  ...Object.values(optional),
];

function accessesRegisters(node: Node): boolean {
  return node.property("sysconfig-fields") !== undefined || node.property("i2c-frequency") !== undefined;
}

function sharesClockBit(node: Node, cm: number, spec: ModuleSpec): boolean {
  const clockRegisters = node.property("clock-registers")?.cell() ?? 1;
  if (cm !== cmOf(spec) || clockRegisters !== (spec.clockRegisters ?? 1)) return false;
  return (
    bitsOf(node, "iclken-bit").some((position) => position === spec.interface) ||
    bitsOf(node, "idlest-bit").some((position) => position === spec.idle) ||
    bitsOf(node, "fclken-bits").some((position) => functionalBitsOf(spec).includes(position))
  );
}

function findMismatch(node: Node, cm: number, spec: ModuleSpec): Mismatch | undefined {
  if (cm !== cmOf(spec)) {
    const fact = `is in the power domain ${spec.domain}`;
    return { property: "clock-domain", fact, remedy: `name a clock domain of ${spec.domain}` };
  }
  const { clockRegisters = 1 } = spec;
  if ((node.property("clock-registers")?.cell() ?? 1) !== clockRegisters)
    return wrongValue("clock-registers", [clockRegisters]);
  return findClockMismatch(node, spec) ?? (accessesRegisters(node) ? findRegisterMismatch(node, spec) : undefined);
}

function findClockMismatch(node: Node, spec: ModuleSpec): Mismatch | undefined {
  // A module is ready only with all its clocks. That matters if the firmware waits for it, or accesses it.
  const mustBeReady = accessesRegisters(node) || node.property("idlest-bit") !== undefined;
  const { functional = [] } = spec;
  const interfaceBits = listOf(spec.interface);
  const idleBits = listOf(spec.idle);
  const properties = [
    { name: "fclken-bits", allowed: functionalBitsOf(spec), required: mustBeReady ? functional : [] },
    { name: "iclken-bit", allowed: interfaceBits, required: mustBeReady ? interfaceBits : [] },
    { name: "idlest-bit", allowed: idleBits, required: spec.clockRegisters ? idleBits : [] },
  ];
  const wrong = properties.find(({ name, allowed, required }) => {
    const given = bitsOf(node, name);
    return given.some((each) => !allowed.includes(each)) || required.some((each) => !given.includes(each));
  });
  return wrong && wrongValue(wrong.name, wrong.required.length > 0 ? wrong.required : wrong.allowed);
}

function findRegisterMismatch(node: Node, { name, block }: ModuleSpec): Mismatch | undefined {
  if (node.property("i2c-frequency") && !name.startsWith("I2C"))
    return { property: "i2c-frequency", fact: "is not an I2C controller", remedy: "remove i2c-frequency" };
  if (block?.sysconfig === undefined)
    return { property: "sysconfig-fields", fact: "has no SYSCONFIG in the model", remedy: "remove sysconfig-fields" };
  if (node.property("base")?.cell() !== block.base) return wrongValue("base", [formatHex(block.base)]);

  const fields = node.property("sysconfig-fields")?.strings();
  if (!fields) return undefined;
  if (node.property("sysconfig-offset")?.cell() !== block.sysconfig)
    return wrongValue("sysconfig-offset", [formatHex(block.sysconfig, 2)]);
  const missing = fields.find((field) => !block.fields?.some((own) => own.toLowerCase() === field));
  if (missing)
    return { property: "sysconfig-fields", fact: `has no ${missing} in SYSCONFIG`, remedy: `remove "${missing}"` };
  const isSmart = fields.includes("sidlemode") && (node.property("idle-mode")?.string() ?? "smart") === "smart";
  if (isSmart && block.lacksSmartIdle)
    return { property: "idle-mode", fact: "has no smart idle", remedy: 'write idle-mode = "force";' };
  return undefined;
}

function wrongValue(property: string, values: readonly (number | string)[]): Mismatch {
  if (values.length === 0) return { property, fact: `has no ${property}`, remedy: `remove ${property}` };
  const cells = `<${values.join(" ")}>`;
  return { property, fact: `has the ${property} ${cells}`, remedy: `write ${property} = ${cells};` };
}

// Reads the chosen peripherals of a CMSIS-SVD file.

import { type Diagnostic, InputError } from "../common/diagnostic.js";
import type { Files } from "../common/files.js";
import { Source } from "../common/source.js";
import { suggest } from "../common/suggest.js";
import { type Instance, instancesOf } from "./arrays.js";
import { descriptionOf, ReadContext } from "./context.js";
import type { NamedValue, SvdPeripheral } from "./description.js";
import { MAX_PERIPHERALS } from "./limits.js";
import { identifierOf, withUniqueNames } from "./names.js";
import { numberOf } from "./numbers.js";
import { readRegisters } from "./read-registers.js";
import { readText } from "./read-text.js";
import { SvdNode } from "./svd-node.js";
import { parseXml } from "./xml.js";

export interface Svd {
  readonly peripherals: readonly SvdPeripheral[];
  /** The file's mistakes that the reader has worked around. */
  readonly warnings: readonly Diagnostic[];
}

interface ListedPeripheral extends Instance {
  readonly node: SvdNode;
}

/** Reads the peripherals that `chosen` names, in that order, or all those that have registers if it is empty. */
export function readSvd(files: Files, path: string, chosen: readonly string[] = []): Svd {
  const root = parseXml(new Source(path, readText(files, path)));
  if (root.tag !== "device") {
    throw root.error(
      `${path} is not an SVD file: it starts with <${root.tag}>`,
      "pass a file that starts with <device>",
    );
  }
  const device = new SvdNode(root);
  const context = new ReadContext();
  const listed = withUniqueNames(
    device.members.flatMap((node) =>
      instancesOf(node, context.budget).map((instance) => ({ ...instance, name: identifierOf(instance.name), node })),
    ),
  );
  if (listed.length === 0) throw root.error(`${path} has no peripherals`, "check that this is the vendor's SVD file");
  const wanted = chosen.length > 0 ? [...new Set(chosen.map((name) => findPeripheral(listed, name, path)))] : listed;
  const excess = wanted[MAX_PERIPHERALS]?.node.element;
  if (excess) throw excess.error(`there are more than ${MAX_PERIPHERALS} peripherals`, "choose some with --peripheral");

  const peripherals = wanted.flatMap((each) => {
    const warnedBefore = context.warnings.size;
    const peripheral = readPeripheral(each, device, context);
    if (peripheral.registers.length > 0) return [peripheral];
    const problem = `the peripheral ${each.name} has no registers`;
    if (chosen.length > 0) {
      const warning = [...context.warnings.values()][warnedBefore];
      if (warning) throw new InputError(`${problem} that can be used: ${warning.message}`, "correct the file", warning);
      throw each.node.element.error(problem, "choose another peripheral");
    }
    context.warn(each.node, `${problem}, so it is left out`);
    return [];
  });
  if (peripherals.length === 0)
    throw root.error(`${path} has no registers`, "check that this is the vendor's SVD file");
  return { peripherals, warnings: [...context.warnings.values()] };
}

function findPeripheral(listed: readonly ListedPeripheral[], typed: string, path: string): ListedPeripheral {
  const wanted = identifierOf(typed);
  const found = listed.find(({ name }) => name === wanted);
  if (found) return found;
  const names = listed.map(({ name }) => name);
  // A chip has too many peripherals to list, and PLL is more likely to mean PLL_SYS than to be a typo of PSM.
  const related = names.filter((name) => name.includes(wanted));
  const remedy = typed.includes(",")
    ? "repeat --peripheral for each name"
    : suggest(typed, related.length > 0 ? related : names);
  throw new InputError(`${path} has no peripheral "${typed}"`, remedy, {
    argument: { option: "peripheral", text: typed },
  });
}

function readPeripheral(listed: ListedPeripheral, device: SvdNode, context: ReadContext): SvdPeripheral {
  const { node, name, index, step } = listed;
  const base = numberOf(node.getOrThrow("baseAddress")) + step;
  return {
    name,
    description: descriptionOf(node, index),
    base,
    interrupts: interruptsOf(node, context),
    registers: readRegisters([node, device], base, context),
  };
}

/** A derived peripheral does not inherit these, because it has lines of its own. */
function interruptsOf({ element }: SvdNode, context: ReadContext): NamedValue[] {
  context.budget.spend(element.children.length, element);
  const interrupts = element.children.flatMap((child) => {
    const node = new SvdNode(child);
    const value = child.tag === "interrupt" ? node.own("value") : undefined;
    // A negative number is one of the core's exceptions.
    if (!value || value.text.startsWith("-")) return [];
    return [{ name: identifierOf(node.name), description: descriptionOf(node), value: numberOf(value) }];
  });
  return withUniqueNames(interrupts);
}

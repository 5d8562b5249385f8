import { suggest } from "../common/suggest.js";
import { instancesOf } from "./arrays.js";
import { descriptionOf, inherited, type ReadContext } from "./context.js";
import type { NamedValue, SvdField } from "./description.js";
import { identifierOf, withUniqueNames } from "./names.js";
import { bigIntOf, hasWildcardBits, numberOf } from "./numbers.js";
import { listOfNames } from "./source-text.js";
import type { SvdNode } from "./svd-node.js";
import type { XmlElement } from "./xml.js";

const ACCESSES = {
  "read-write": "read-write",
  "read-only": "read-only",
  "write-only": "write-only",
  "read-writeOnce": "read-write",
  writeOnce: "write-only",
  // The standard does not have these two, but vendors write them.
  read: "read-only",
  write: "write-only",
} as const;

const WRITE_EFFECTS = {
  modify: undefined,
  oneToClear: "oneToClear",
  oneToSet: "oneToSet",
  oneToToggle: "oneToToggle",
  zeroToClear: "zeroToClear",
  zeroToSet: "zeroToSet",
  zeroToToggle: "zeroToToggle",
  clear: "clear",
  set: "set",
} as const;

const READ_EFFECTS = { clear: "clear", set: "set", modify: undefined, modifyExternal: undefined } as const;

type BitRange = Pick<SvdField, "high" | "low">;

/** The fields of the register that `path` starts with. A register without any gets one, VALUE, of `size` bits. */
export function readFields(path: readonly SvdNode[], size: number, context: ReadContext): SvdField[] {
  const register = path[0] as SvdNode;
  const fields = register.members.flatMap((node) => {
    const instances = instancesOf(node, context.budget);
    // The standard says to ignore a field with this name.
    if (node.name.toLowerCase() === "reserved") return [];
    const { high, low } = bitRangeOf(node);
    if (high < low) {
      context.warn(node, `the field ${node.name} is left out, because its bits ${high}:${low} are not a range`);
      return [];
    }
    const behaviour = behaviourOf([node, ...path]);
    return instances.map(({ name, index, step }) => ({
      name: identifierOf(name),
      description: descriptionOf(node, index),
      high: high + step,
      low: low + step,
      ...behaviour,
      ...valuesOf(node, high - low + 1, context),
    }));
  });
  if (fields.length > 0) return fields;
  context.budget.spend(1, register.element);
  const whole = { name: "VALUE", description: "", high: size - 1, low: 0, values: [], rejectsOtherValues: false };
  return [{ ...whole, ...behaviourOf(path) }];
}

/** A derived field may give its bits in another form than its base does, or give only an offset or a width. */
function bitRangeOf(node: SvdNode): BitRange {
  const range = node.own("bitRange");
  if (range) {
    const [, high, low] = /^\[\s*(\d{1,9})\s*:\s*(\d{1,9})\s*\]$/.exec(range.text) ?? [];
    if (high && low) return { high: Number(high), low: Number(low) };
    throw range.error(`<bitRange> is "${range.text}"`, "write it like [7:4]");
  }
  if (node.own("msb") || node.own("lsb")) {
    return { high: numberOf(node.getOrThrow("msb")), low: numberOf(node.getOrThrow("lsb")) };
  }
  const [offset, width] = [node.own("bitOffset"), node.own("bitWidth")];
  if (!offset && !node.base) {
    throw node.element.error(`the field ${node.name} has no bits`, "give <bitOffset>, <bitRange>, or <lsb> and <msb>");
  }
  const base = node.base ? bitRangeOf(node.base) : { high: 0, low: 0 };
  const low = offset ? numberOf(offset) : base.low;
  return { high: low + (width ? numberOf(width) - 1 : base.high - base.low), low };
}

function behaviourOf(path: readonly SvdNode[]): Pick<SvdField, "access" | "writeEffect" | "readEffect"> {
  const access = choiceOf(inherited(path, "access"), ACCESSES) ?? "read-write";
  const writeEffect = choiceOf(inherited(path, "modifiedWriteValues"), WRITE_EFFECTS);
  const readEffect = choiceOf(inherited(path, "readAction"), READ_EFFECTS);
  if (access === "read-only") return { access, readEffect };
  return writeEffect === "oneToClear"
    ? { access: "write-1-to-clear", readEffect }
    : { access, writeEffect, readEffect };
}

function choiceOf<Choices extends object>(
  element: XmlElement | undefined,
  choices: Choices,
): Choices[keyof Choices] | undefined {
  if (!element) return undefined;
  const names = Object.keys(choices);
  const name = names.find((each) => each.toLowerCase() === element.text.toLowerCase());
  if (name !== undefined) return choices[name as keyof Choices];
  throw element.error(`<${element.tag}> cannot be "${element.text}"`, suggest(element.text, names));
}

/** Joins the field's lists of values, of which there may be one for reading and one for writing. */
function valuesOf(
  field: SvdNode,
  width: number,
  context: ReadContext,
): Pick<SvdField, "values" | "rejectsOtherValues"> {
  const values = new Map<string, NamedValue>();
  const misfits: string[] = [];
  let hasUnlistedValues = false;
  for (const list of field.members) {
    context.budget.spend(1 + list.members.length, list.element);
    for (const node of list.members) {
      // A value without a number is the default, which names all the others.
      const element = node.get("value");
      if (!element || hasWildcardBits(element)) hasUnlistedValues = true;
      if (!element) continue;
      const value = Number(bigIntOf(element));
      const name = identifierOf(node.name || String(value));
      if (value < 2 ** width) values.set(`${name}=${value}`, { name, description: descriptionOf(node), value });
      else misfits.push(name);
    }
  }
  if (misfits.length > 0) {
    context.warn(field, `these values do not fit the field ${field.name}, and are left out: ${listOfNames(misfits)}`);
  }
  const constraint = field.get("writeConstraint")?.child("useEnumeratedValues")?.text;
  const isConstrained = constraint === "true" || constraint === "1";
  return {
    values: withUniqueNames([...values.values()]),
    rejectsOtherValues: isConstrained && values.size > 0 && !hasUnlistedValues,
  };
}

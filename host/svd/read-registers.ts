import { formatHex } from "../common/units.js";
import type { Width } from "../sim/register.js";
import { type Instance, instancesOf } from "./arrays.js";
import { descriptionOf, inherited, type ReadContext } from "./context.js";
import type { SvdField, SvdRegister } from "./description.js";
import { MAX_DEPTH, MAX_NAME_LENGTH } from "./limits.js";
import { identifierOf, withUniqueNames } from "./names.js";
import { bigIntOf, numberOf } from "./numbers.js";
import { readFields } from "./read-fields.js";
import type { SvdNode } from "./svd-node.js";

/** Where the members of a peripheral or a cluster lie. */
interface Scope {
  /** The peripheral or cluster, followed by the nodes that enclose it. */
  readonly path: readonly SvdNode[];
  /** The peripheral's address. */
  readonly base: number;
  readonly offset: number;
  /** The names of the enclosing clusters, as in CH0_. */
  readonly prefix: string;
}

const SIZES = [8, 16, 32, 64];
const MAX_SIZE = 64;
/** A larger offset is a negative one that has wrapped, or a whole address. Either would give a wrong address. */
const MAX_OFFSET = 2 ** 31;
/** Leaves room for the upper half of a 64-bit register. */
const MAX_ADDRESS = Number.MAX_SAFE_INTEGER - 8;

/** The registers of the peripheral that `path` starts with, with its clusters flattened. */
export function readRegisters(path: readonly SvdNode[], base: number, context: ReadContext): SvdRegister[] {
  return withUniqueNames(readMembers({ path, base, offset: 0, prefix: "" }, context));
}

function readMembers(scope: Scope, context: ReadContext): SvdRegister[] {
  return (scope.path[0] as SvdNode).members.flatMap((node) =>
    instancesOf(node, context.budget).flatMap((instance) => {
      const path = [node, ...scope.path];
      const offset = scope.offset + numberOf(node.getOrThrow("addressOffset")) + instance.step;
      const name = scope.prefix + instance.name;
      const { element } = node;
      if (path.length > MAX_DEPTH) {
        throw element.error(
          `clusters are nested more than ${MAX_DEPTH} deep`,
          "derive no cluster from one that holds it",
        );
      }
      if (name.length > MAX_NAME_LENGTH) {
        throw element.error(
          `a name is longer than ${MAX_NAME_LENGTH} characters with its clusters' names`,
          "shorten it",
        );
      }
      if (scope.base + offset > MAX_ADDRESS)
        throw element.error(`the address of ${name} is too large`, "keep it below 2^53");
      if (node.kind === "cluster") return readMembers({ ...scope, path, offset, prefix: `${name}_` }, context);
      return readRegister({ ...scope, path, offset }, { ...instance, name }, context);
    }),
  );
}

/** Returns no register if the bus cannot have it, and two for a 64-bit register. */
function readRegister({ path, base, offset }: Scope, instance: Instance, context: ReadContext): SvdRegister[] {
  const node = path[0] as SvdNode;
  const group = node.own("alternateGroup")?.text.slice(0, MAX_NAME_LENGTH);
  const name = identifierOf(group ? `${instance.name}_${group}` : instance.name);
  const sizeElement = inherited(path, "size");
  const statedSize = sizeElement ? numberOf(sizeElement) : 32;
  if (statedSize === 0 || statedSize > MAX_SIZE) {
    context.warn(node, `the register ${name} is left out, because it is ${statedSize} bits wide`);
    return [];
  }

  if (offset >= MAX_OFFSET && base > 0) {
    context.warn(node, `the register ${name} is left out, because its offset ${formatHex(offset)} is 2 GiB or more`);
    return [];
  }

  const address = base + offset;
  const stated = SIZES.find((bits) => bits >= statedSize) as number;
  const size = alignedSize(address, stated);
  const allFields = readFields(path, Math.min(statedSize, size), context);
  const outside = allFields.filter(({ high }) => high >= size).map((field) => field.name);
  if (outside.length > 0 || size !== stated) {
    const reason = size === stated ? "" : ` (${formatHex(address)} is not aligned for ${stated})`;
    const loss = outside.length > 0 ? `, so these fields are left out: ${outside.join(", ")}` : "";
    context.warn(node, `the register ${name} has ${size} bits${reason}${loss}`);
  }
  const fields = withUniqueNames(allFields.filter(({ high }) => high < size));

  const [value, mask] = [inherited(path, "resetValue"), inherited(path, "resetMask")];
  const reset = BigInt.asUintN(size, (value ? bigIntOf(value) : 0n) & (mask ? bigIntOf(mask) : -1n));
  const description = descriptionOf(node, instance.index);
  const whole = { name, description, offset, width: size as Width, reset: Number(reset), fields };
  const parts = size === MAX_SIZE ? [halfOf(whole, reset, 0), halfOf(whole, reset, 32)] : [whole];
  return parts.filter((part) => part.fields.length > 0);
}

/** The widest size, up to `size`, that a register at `address` can have. Each half of a 64-bit register is a word. */
function alignedSize(address: number, size: number): number {
  if (address % 4 === 0) return size;
  return Math.min(size, address % 2 === 0 ? 16 : 8);
}

function halfOf(register: SvdRegister, reset: bigint, shift: 0 | 32): SvdRegister {
  const fields = register.fields.flatMap((field): SvdField[] => {
    const [high, low] = [Math.min(field.high - shift, 31), Math.max(field.low - shift, 0)];
    if (high < low) return [];
    const isCut = high - low < field.high - field.low;
    return [{ ...field, high, low, ...(isCut ? { values: [], rejectsOtherValues: false } : {}) }];
  });
  return {
    name: `${register.name}_${shift === 0 ? "LO" : "HI"}`,
    description: register.description,
    offset: register.offset + shift / 8,
    width: 32,
    reset: Number(BigInt.asUintN(32, reset >> BigInt(shift))),
    fields,
  };
}

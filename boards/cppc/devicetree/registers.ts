import { InputError } from "../../../host/common/diagnostic.js";
import { formatHex } from "../../../host/common/units.js";
import type { Node, Property } from "../../../host/devicetree/index.js";
import type { CppcRegister, Subspace } from "../description.js";

// ACPI's numbers for the address spaces.
const SYSTEM_MEMORY = 0x00;
const PCC = 0x0a;

const ACCESS_BITS = [8, 16, 32, 64];
const PCC_HEADER_BYTES = 8;
const ADDRESS_LIMIT = 2 ** 52;

/** Reads the arguments of ASL's Register, and adds `shift` bytes to the address. */
export function readRegister(property: Property, subspaces: readonly Subspace[], shift = 0): CppcRegister {
  const { name, valuePlace: place } = property;
  const fail = (cause: string, remedy: string): never => {
    throw new InputError(`${name} ${cause}`, remedy, { place });
  };
  const cells = property.cells();
  const [space, width = 0, offset = 0, high = 0, low = 0, size = 0] = cells;
  if (cells.length !== 6 || (space !== SYSTEM_MEMORY && space !== PCC)) {
    fail("is not a register", "write <MEMORY(width, offset, address, size)> or <PCC(width, address, subspace)>");
  }
  const stated = high * 2 ** 32 + low + shift;
  const subspace = space === PCC ? subspaces.find(({ id }) => id === size) : undefined;
  if (space === PCC) {
    if (!subspace) fail(`is in PCC subspace ${size}, which the board lacks`, "describe that subspace, or use memory");
    else if (PCC_HEADER_BYTES + stated + width / 8 > subspace.size) {
      fail(`lies beyond the ${subspace.size} bytes of its subspace`, "move it, or make the subspace larger");
    }
    if (!ACCESS_BITS.includes(width) || offset !== 0) {
      fail("is not a whole word of its subspace", "use a width of 8, 16, 32 or 64, and an offset of 0");
    }
  }
  const accessBits =
    (subspace || size === 0 ? ACCESS_BITS.find((bits) => bits >= offset + width) : ACCESS_BITS[size - 1]) ?? 0;
  if (width === 0 || offset + width > accessBits) {
    const remedy = "use 1 to 64 bits that lie within the access: size 1, 2, 3 or 4 is 8, 16, 32 or 64 bits";
    fail(`cannot have ${width} bits at offset ${offset} with access size ${size}`, remedy);
  }
  const address = subspace ? subspace.base + PCC_HEADER_BYTES + stated : stated;
  if (address >= ADDRESS_LIMIT) fail("has an address of more than 52 bits", "use a physical address");
  const alignment = Math.min(4, accessBits / 8);
  if (address % alignment !== 0) fail(`is misaligned, at ${formatHex(address)}`, `use a multiple of ${alignment}`);
  return { address, accessBits, offset, width, subspace, place };
}

/** Reads a PCC subspace. The node must already have been checked against its binding. */
export function readSubspace(node: Node): Subspace {
  const required = (name: string): Property => node.property(name) as Property;
  const cell = (name: string): number => node.property(name)?.cell() ?? 0;
  const check = (isValid: boolean, name: string, remedy: string): void => {
    if (!isValid)
      throw new InputError(`the subspace cannot have this ${name}`, remedy, { place: required(name).valuePlace });
  };
  const base = Number(required("base").uint64());
  const doorbell = readRegister(required("doorbell-register"), []);
  // The masks have 32 bits, and the rest of a wider doorbell is preserved.
  const width = Math.min(32, doorbell.width);
  const [preserveMask, writeMask] = [cell("preserve-mask"), cell("write-mask")];
  check(base % 4 === 0 && base < ADDRESS_LIMIT, "base", "use a multiple of 4, of at most 52 bits");
  check(cell("id") <= 255, "id", "use 0 to 255");
  check(writeMask > 0 && writeMask < 2 ** width, "write-mask", `set at least one of the doorbell's ${width} bits`);
  check(cell("latency-us") <= 50_000, "latency-us", "use at most 50000: the firmware has to wait for it at boot");
  return {
    id: cell("id"),
    base,
    size: cell("size"),
    doorbell: { ...doorbell, width },
    preserveMask,
    writeMask,
    latencyUs: cell("latency-us"),
    commandsPerMinute: cell("commands-per-minute"),
    turnaroundUs: cell("turnaround-us"),
    place: node.place,
  };
}

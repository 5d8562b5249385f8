import { formatHex, formatTime } from "../common/units.js";
import { type Peripheral, type Register, shapeOf } from "./register.js";
import { NEVER, type VirtualClock } from "./time.js";
import { type Cause, COMMON_RULES, Violation } from "./violation.js";

/** Assumed, for every register of every SoC. */
export const ACCESS_NS = 50;

const LONGEST_HOLD_NS = 1e9;

export type BusObserver = (direction: "read" | "write", register: Register, word: number) => void;

type Page = (Register | undefined)[];

/** The whole word that a narrow write amounts to. */
function widen(register: Register, low: number, bits: number, value: number): number {
  const shift = 8 * (low & 3);
  const mask = (2 ** bits - 1) << shift;
  return (register.isHalfWord ? 0 : register.stored & ~mask) | ((value << shift) & mask);
}

/** Decodes addresses, and charges time for each access. An address is two 32-bit halves, of either sign. */
export class Bus {
  accesses = 0;
  observer: BusObserver | undefined = undefined;
  /** Calls `onBreak` as this access begins. */
  breakAt = NEVER;
  onBreak: (() => void) | undefined = undefined;
  readonly peripherals: Peripheral[] = [];
  private readonly byAddress = new Map<number, Register>();
  /** The first 4 GiB as a two-level page table, which is much quicker than the map. */
  private readonly lowPages = new Array<Page[] | undefined>(1024).fill(undefined);
  private watchdogNs = NEVER;

  constructor(private readonly clock: VirtualClock) {}

  map(peripheral: Peripheral): void {
    this.peripherals.push(peripheral);
    for (const [name, register] of Object.entries(peripheral.registers)) {
      const address = peripheral.base + register.offset;
      if (this.byAddress.has(address)) throw new Error(`two registers at ${formatHex(address)}`);
      register.name = `${peripheral.name}.${name}`;
      register.address = address;
      register.guard = peripheral.guard;
      register.isHalfWord = peripheral.hasHalfWords === true;
      register.shapes = peripheral.shapes;
      this.byAddress.set(address, register);
      const takesWords = register.shapes === undefined || (register.shapes & shapeOf(0, 32)) !== 0;
      if (address < 2 ** 32 && takesWords) this.pageOf(address)[(address & 0xfff) >>> 2] = register;
    }
  }

  get registers(): Register[] {
    return [...this.byAddress.values()];
  }

  read(high: number, low: number, bits: number): number {
    const register = this.begin(high, low, bits);
    if (register.guard !== undefined) register.guard(register);
    const word = register.read();
    if (this.observer !== undefined) this.observer("read", register, word);
    if (register.onRead !== undefined) register.onRead();
    return bits >= 32 ? word : (word >>> (8 * (low & 3))) & (2 ** bits - 1);
  }

  write(high: number, low: number, bits: number, value: number): void {
    const register = this.begin(high, low, bits);
    const word = bits >= 32 ? value : widen(register, low, bits, value);
    if (this.observer !== undefined) this.observer("write", register, word);
    if (register.guard !== undefined) register.guard(register);
    register.write(word);
  }

  /** One access to two words. */
  read64(high: number, low: number): bigint {
    const lower = this.read(high, low, 64);
    const register = this.wordAfter(high, low);
    const upper = register.read();
    this.observer?.("read", register, upper);
    return (BigInt(upper >>> 0) << 32n) | BigInt(lower >>> 0);
  }

  write64(high: number, low: number, value: bigint): void {
    this.write(high, low, 64, Number(BigInt.asIntN(32, value)));
    const register = this.wordAfter(high, low);
    const upper = Number(BigInt.asIntN(32, value >> 32n));
    this.observer?.("write", register, upper);
    register.write(upper);
  }

  /** A busy wait. */
  delay(ns: number): void {
    this.clock.advance(ns);
    if (this.clock.nowNs > this.watchdogNs) throw this.heldTooLong();
  }

  /** The firmware has the CPU from now on, and may not keep it for ever. */
  startWatchdog(): void {
    this.watchdogNs = this.clock.nowNs + LONGEST_HOLD_NS;
  }

  latestCause(): Cause {
    const latest = this.registers.find((register) => register.latestAccess === this.accesses);
    return latest && this.accesses > 0 ? latest.cause() : { access: this.accesses, address: 0 };
  }

  private begin(high: number, low: number, bits: number): Register {
    this.delay(ACCESS_NS);
    if (++this.accesses === this.breakAt) this.onBreak?.();
    const isPlain = high === 0 && bits === 32 && (low & 3) === 0;
    const register =
      (isPlain ? this.lowPages[low >>> 22]?.[(low >>> 12) & 0x3ff]?.[(low & 0xfff) >>> 2] : undefined) ??
      this.decodeSlowly((high >>> 0) * 2 ** 32 + (low >>> 0), bits);
    register.latestAccess = this.accesses;
    return register;
  }

  private decodeSlowly(address: number, bits: number): Register {
    const register = this.byAddress.get(address - (address % 4));
    const cause = { access: this.accesses, address };
    if (!register) throw new Violation(COMMON_RULES.unmappedAddress, `nothing is at ${formatHex(address)}`, cause);
    if (register.shapes !== undefined) {
      if ((register.shapes & shapeOf(address, bits)) !== 0) return register;
      const message = `${register.name} takes no ${bits}-bit access at ${formatHex(address)}`;
      throw new Violation(COMMON_RULES.accessWidth, message, { ...cause, register: register.name });
    }
    const width = register.isHalfWord ? 16 : 32;
    if ((bits === 32 || bits === width) && address === register.address) return register;
    const message = `a ${bits}-bit access at ${formatHex(address)} to a ${width}-bit register`;
    throw new Violation(COMMON_RULES.accessWidth, message, { ...cause, register: register.name });
  }

  /** A model that allows a 64-bit access maps both of its words. */
  private wordAfter(high: number, low: number): Register {
    const register = this.byAddress.get((high >>> 0) * 2 ** 32 + (low >>> 0) + 4) as Register;
    register.latestAccess = this.accesses;
    return register;
  }

  private pageOf(address: number): Page {
    const pages = this.lowPages[address >>> 22] ?? [];
    this.lowPages[address >>> 22] = pages;
    const page = pages[(address >>> 12) & 0x3ff] ?? new Array<undefined>(1024).fill(undefined);
    pages[(address >>> 12) & 0x3ff] = page;
    return page;
  }

  private heldTooLong(): Violation {
    const message = `the firmware has kept the CPU for ${formatTime(LONGEST_HOLD_NS)}`;
    return new Violation(COMMON_RULES.boundedWait, message, this.latestCause());
  }
}

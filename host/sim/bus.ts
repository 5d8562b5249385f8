import { formatHex, formatTime } from "../common/units.js";
import { type Peripheral, type Register, shapeOf } from "./register.js";
import { NEVER, type VirtualClock } from "./time.js";
import { type Cause, COMMON_RULES, Violation } from "./violation.js";

/** Assumed, for every register of every SoC. */
export const ACCESS_NS = 50;

const LONGEST_HOLD_NS = 1e9;

export type BusObserver = (direction: "read" | "write", register: Register, word: number) => void;

const CACHE_BITS = 11;

/** Spreads addresses evenly, whatever the stride between blocks. */
function cacheLineOf(low: number): number {
  return Math.imul(low, 0x9e37_79b1) >>> (32 - CACHE_BITS);
}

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
  /** The registers that 32-bit accesses have reached lately, which are much quicker to find here than in the map. */
  private readonly cache = new Array<Register | undefined>(1 << CACHE_BITS).fill(undefined);
  private watchdogNs = NEVER;

  constructor(private readonly clock: VirtualClock) {}

  map(peripheral: Peripheral): void {
    this.peripherals.push(peripheral);
    for (const [name, register] of Object.entries(peripheral.registers)) {
      const address = peripheral.base + register.offset;
      if (this.byAddress.has(address)) throw new Error(`two registers at ${formatHex(address)}`);
      register.name = `${peripheral.name}.${name}`;
      register.address = address;
      register.high = Math.floor(address / 2 ** 32) | 0;
      register.low = address | 0;
      register.guard = peripheral.guard;
      register.isHalfWord = peripheral.hasHalfWords === true;
      register.shapes = peripheral.shapes;
      this.byAddress.set(address, register);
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

  /** Writes one word. Half of a register that takes only 64-bit accesses is written with the other half as it is. */
  poke(address: number, value: number): void {
    const high = Math.floor(address / 2 ** 32);
    const first = address - (address % 8);
    if (this.byAddress.get(first)?.shapes !== shapeOf(0, 64)) this.write(high, address | 0, 32, value | 0);
    else {
      const shift = BigInt(8 * (address - first));
      const others = this.read64(high, first | 0) & ~(0xffff_ffffn << shift);
      this.write64(high, first | 0, others | (BigInt(value >>> 0) << shift));
    }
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

  /** Until when it may be held up through no fault of its own, and still have half its time. */
  get patientUntilNs(): number {
    return this.watchdogNs - LONGEST_HOLD_NS / 2;
  }

  latestCause(): Cause {
    const latest = this.registers.find((register) => register.latestAccess === this.accesses);
    return latest && this.accesses > 0 ? latest.cause() : { access: this.accesses, address: 0 };
  }

  private begin(high: number, low: number, bits: number): Register {
    this.delay(ACCESS_NS);
    if (++this.accesses === this.breakAt) this.onBreak?.();
    const cached = this.cache[cacheLineOf(low)];
    const isHit = cached !== undefined && cached.low === low && cached.high === high && bits === 32;
    const register = isHit ? cached : this.miss(high, low, bits);
    register.latestAccess = this.accesses;
    return register;
  }

  private miss(high: number, low: number, bits: number): Register {
    const register = this.decode((high >>> 0) * 2 ** 32 + (low >>> 0), bits);
    if (bits === 32 && register.low === low) this.cache[cacheLineOf(low)] = register;
    return register;
  }

  private decode(address: number, bits: number): Register {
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

  private heldTooLong(): Violation {
    const message = `the firmware has kept the CPU for ${formatTime(LONGEST_HOLD_NS)}`;
    return new Violation(COMMON_RULES.boundedWait, message, this.latestCause());
  }
}

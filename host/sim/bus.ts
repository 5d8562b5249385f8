import { formatHex, formatTime } from "../common/units.js";
import { ALL_BITS, type DeferredPeripheral, type Peripheral, type Register, shapeOf } from "./register.js";
import { checkPeripheral, checkRegister, overlapError } from "./register-checks.js";
import { NEVER, type VirtualClock } from "./time.js";
import { type Cause, COMMON_RULES, Violation } from "./violation.js";

/** The time that one access takes. It is assumed, and the same for every register of every SoC. */
export const ACCESS_NS = 50;

/** How long the firmware may run before it must return. */
const WATCHDOG_TIMEOUT_NS = 1e9;

export type BusObserver = (direction: "read" | "write", register: Register, word: number) => void;

const CACHE_BITS = 11;
const PAGE_BYTES = 4096;

/** An access that the bus has already accepted. */
interface DecodedAccess {
  readonly high: number;
  readonly low: number;
  readonly bits: number;
  readonly register: Register;
}

/** Hashes an address, so that peripherals at a regular stride do not share cache entries. */
function cacheIndexOf(low: number): number {
  return Math.imul(low | 0, 0x9e37_79b1) >>> (32 - CACHE_BITS);
}

/** The position in `register` of the first bit that an access at `low` covers. */
function shiftOf(register: Register, low: number): number {
  return 8 * (low - register.low);
}

/** The bits of `register` that an 8-bit or 16-bit access at `low` covers. */
function accessMaskOf(register: Register, low: number, bits: number): number {
  return ((1 << bits) - 1) << shiftOf(register, low);
}

function pageOf(address: number): number {
  return Math.floor(address / PAGE_BYTES);
}

function joinAddress(high: number, low: number): number {
  return (high >>> 0) * 2 ** 32 + (low >>> 0);
}

/**
 * Routes each access to its register, and advances the clock by the time that the access takes.
 * The firmware passes an address as two 32-bit halves, which may be signed or unsigned.
 */
export class Bus {
  accesses = 0;
  observer: BusObserver | undefined = undefined;
  /** The bus calls `onBreak` at the start of the access with this number. The first access is 1, so 0 means never. */
  breakAt = 0;
  onBreak: (() => void) | undefined = undefined;
  private readonly byAddress = new Map<number, Register>();
  /** The registers of recent 32-bit accesses, which are by far the most common. This is the fastest lookup. */
  private readonly wordCache = Array.from<Register | undefined>({ length: 1 << CACHE_BITS });
  /** Recent accesses of other widths. A lookup here is still much faster than decoding the address again. */
  private readonly otherCache = new Array<DecodedAccess | undefined>(1 << CACHE_BITS).fill(undefined);
  /** By page: the peripherals that have not been created yet. */
  private readonly deferred = new Map<number, DeferredPeripheral[]>();
  private watchdogNs = NEVER;

  constructor(private readonly clock: VirtualClock) {}

  /** Adds a peripheral's registers. Throws an InputError that names the first mistake in their declarations. */
  map(peripheral: Peripheral): void {
    checkPeripheral(peripheral);
    for (const [key, register] of Object.entries(peripheral.registers)) {
      const name = `${peripheral.name}.${key}`;
      const address = peripheral.base + register.offset;
      const width = register.declaredWidth ?? (peripheral.hasHalfWords ? 16 : 32);
      checkRegister(register, name, address, width);
      this.mapDeferred(pageOf(address));
      const other = this.findOverlap(address, width / 8);
      if (other) throw overlapError(name, address, other);
      register.name = name;
      register.address = address;
      register.high = Math.floor(address / 2 ** 32) | 0;
      register.low = address | 0;
      register.guard = peripheral.guard;
      register.width = width;
      register.isHalfWord = peripheral.hasHalfWords === true && width === 16;
      register.shapes = peripheral.shapes;
      this.byAddress.set(address, register);
    }
  }

  /** Creates and maps a peripheral when its page is first used. */
  defer(peripheral: DeferredPeripheral): void {
    const page = pageOf(peripheral.address);
    this.deferred.set(page, [...(this.deferred.get(page) ?? []), peripheral]);
  }

  get registers(): Register[] {
    for (const page of this.deferred.keys()) this.mapDeferred(page);
    return [...this.byAddress.values()];
  }

  /** Reads 8, 16 or 32 bits. Narrow accesses have their own methods, so that V8 can inline the 32-bit path. */
  read(high: number, low: number, bits: number): number {
    if (bits !== 32) return this.readNarrow(high, low, bits);
    const register = this.beginAccess(high, low, 32);
    const word = this.load(register);
    if (register.hasReadHooks) register.runReadHooks(ALL_BITS);
    return word;
  }

  /** Writes 8, 16 or 32 bits. */
  write(high: number, low: number, bits: number, value: number): void {
    if (bits === 32) this.store(this.beginAccess(high, low, 32), value, ALL_BITS);
    else this.writeNarrow(high, low, bits, value);
  }

  /** Reads two words in one access. Both are read before any hook runs, so a hook cannot tear the value. */
  read64(high: number, low: number): bigint {
    const lower = this.beginAccess(high, low, 64);
    const upper = this.upperWordOf(lower);
    const value = BigInt(this.load(lower) >>> 0) | (BigInt(this.load(upper) >>> 0) << 32n);
    lower.runReadHooks(ALL_BITS);
    upper.runReadHooks(ALL_BITS);
    return value;
  }

  /** Writes two words in one access, the lower word first. */
  write64(high: number, low: number, value: bigint): void {
    const lower = this.beginAccess(high, low, 64);
    const upper = this.upperWordOf(lower);
    this.store(lower, Number(BigInt.asIntN(32, value)), ALL_BITS);
    this.store(upper, Number(BigInt.asIntN(32, value >> 32n)), ALL_BITS);
  }

  /** Writes one register for the console. Half of a 64-bit-only register is written by read-modify-write. */
  poke(address: number, value: number): void {
    const high = Math.floor(address / 2 ** 32);
    this.mapDeferred(pageOf(address));
    const pairAddress = address - (address % 8);
    if (this.byAddress.get(pairAddress)?.shapes === shapeOf(0, 64)) {
      const shift = BigInt(8 * (address - pairAddress));
      const otherHalf = this.read64(high, pairAddress | 0) & ~(0xffff_ffffn << shift);
      this.write64(high, pairAddress | 0, otherHalf | (BigInt(value >>> 0) << shift));
    } else {
      // The value is not truncated, so bits beyond a narrow register are reported as reserved.
      const width = this.byAddress.get(address)?.width ?? 32;
      this.store(this.beginAccess(high, address | 0, width), value | 0, ALL_BITS);
    }
  }

  /** Advances the clock for a busy wait. */
  delay(ns: number): void {
    this.clock.advance(ns);
    if (this.clock.nowNs > this.watchdogNs) throw this.watchdogViolation();
  }

  /** Called on entry to the firmware, which must return before the watchdog expires. */
  startWatchdog(): void {
    this.watchdogNs = this.clock.nowNs + WATCHDOG_TIMEOUT_NS;
  }

  /** An injected interrupt may delay the firmware until this time, which leaves it half of the watchdog's timeout. */
  get interruptDelayLimitNs(): number {
    return this.watchdogNs - WATCHDOG_TIMEOUT_NS / 2;
  }

  latestCause(): Cause {
    const latest = [...this.byAddress.values()].find((register) => register.latestAccess === this.accesses);
    return latest && this.accesses > 0 ? latest.cause() : { access: this.accesses, address: 0 };
  }

  private mapDeferred(page: number): void {
    const peripherals = this.deferred.get(page);
    if (!peripherals) return;
    this.deferred.delete(page);
    for (const peripheral of peripherals) this.map(peripheral.create());
  }

  private readNarrow(high: number, low: number, bits: number): number {
    const register = this.beginAccess(high, low, bits);
    const word = this.load(register);
    const accessMask = accessMaskOf(register, low, bits);
    register.runReadHooks(accessMask);
    return (word & accessMask) >>> shiftOf(register, low);
  }

  private writeNarrow(high: number, low: number, bits: number, value: number): void {
    const register = this.beginAccess(high, low, bits);
    const accessMask = accessMaskOf(register, low, bits);
    this.store(register, register.extendWrite(value << shiftOf(register, low), accessMask), accessMask);
  }

  private load(register: Register): number {
    if (register.guard !== undefined) register.guard(register);
    const word = register.read();
    if (this.observer !== undefined) this.observer("read", register, word);
    return word;
  }

  private store(register: Register, word: number, accessMask: number): void {
    if (this.observer !== undefined) this.observer("write", register, word);
    if (register.guard !== undefined) register.guard(register);
    register.write(word, accessMask);
  }

  private beginAccess(high: number, low: number, bits: number): Register {
    this.delay(ACCESS_NS);
    const access = ++this.accesses;
    if (access === this.breakAt) this.onBreak?.();
    const cached = this.wordCache[cacheIndexOf(low)];
    const isHit = cached !== undefined && cached.low === low && cached.high === high && bits === 32;
    const register = isHit ? cached : this.lookUp(high, low, bits);
    register.latestAccess = access;
    return register;
  }

  private lookUp(high: number, low: number, bits: number): Register {
    const index = cacheIndexOf(low);
    const cached = this.otherCache[index];
    if (cached?.low === low && cached.high === high && cached.bits === bits) return cached.register;
    const register = this.decode(joinAddress(high, low), bits);
    if (bits === 32 && register.low === low) this.wordCache[index] = register;
    else this.otherCache[index] = { high, low, bits, register };
    return register;
  }

  private decode(address: number, bits: number): Register {
    this.mapDeferred(pageOf(address));
    const register = this.registerAt(address);
    if (!register) throw this.unmappedViolation(address);
    if (this.accepts(register, address, bits)) return register;
    const message =
      register.shapes === undefined
        ? `a ${bits}-bit access at ${formatHex(address)} to a ${register.width}-bit register`
        : `${register.name} takes no ${bits}-bit access at ${formatHex(address)}`;
    throw new Violation(COMMON_RULES.accessWidth, message, { access: this.accesses, address, register: register.name });
  }

  private accepts(register: Register, address: number, bits: number): boolean {
    if (register.shapes !== undefined) {
      const fits = 8 * (address - register.address) + Math.min(bits, 32) <= register.width;
      return fits && (register.shapes & shapeOf(address, bits)) !== 0;
    }
    if (address !== register.address) return false;
    if (bits === register.width) return true;
    return register.isHalfWord && bits === 32 && address % 4 === 0 && !this.findOverlap(address + 2, 2);
  }

  /** The register that contains the byte at `address`. Most are 32 bits wide, so that alignment is tried first. */
  private registerAt(address: number): Register | undefined {
    for (let bytes = 4; bytes >= 1; bytes >>= 1) {
      const register = this.byAddress.get(address - (address % bytes));
      if (register && address < register.address + register.width / 8) return register;
    }
    return undefined;
  }

  /** A register that contains any of the `bytes` bytes from `address` on. */
  private findOverlap(address: number, bytes: number): Register | undefined {
    let found = this.registerAt(address);
    for (let offset = 1; offset < bytes; offset++) found ??= this.byAddress.get(address + offset);
    return found;
  }

  private upperWordOf(lower: Register): Register {
    const upper = this.byAddress.get(lower.address + 4);
    if (!upper) throw this.unmappedViolation(lower.address + 4);
    if (upper.width !== 32) {
      const message = `a 64-bit access at ${formatHex(lower.address)} covers the ${upper.width}-bit ${upper.name}`;
      throw new Violation(COMMON_RULES.accessWidth, message, lower.cause());
    }
    upper.latestAccess = this.accesses;
    return upper;
  }

  private unmappedViolation(address: number): Violation {
    const cause = { access: this.accesses, address };
    return new Violation(COMMON_RULES.unmappedAddress, `nothing is at ${formatHex(address)}`, cause);
  }

  private watchdogViolation(): Violation {
    const message = `the firmware has kept the CPU for ${formatTime(WATCHDOG_TIMEOUT_NS)}`;
    return new Violation(COMMON_RULES.boundedWait, message, this.latestCause());
  }
}

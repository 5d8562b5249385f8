import { formatHex, formatTime } from "../common/units.js";
import type { Peripheral, Register } from "./register.js";
import { NEVER, type VirtualClock } from "./time.js";
import { type Cause, COMMON_RULES, Violation } from "./violation.js";

/** Assumed, for every register of every SoC. */
export const ACCESS_NS = 50;

const LONGEST_HOLD_NS = 1e9;

export type BusObserver = (direction: "read" | "write", register: Register, word: number) => void;

type Page = (Register | undefined)[];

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
      this.byAddress.set(address, register);
      if (address < 2 ** 32) this.pageOf(address)[(address & 0xfff) >>> 2] = register;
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
    return word;
  }

  write(high: number, low: number, bits: number, value: number): void {
    const register = this.begin(high, low, bits);
    const word = bits === 16 ? value & 0xffff : value;
    if (this.observer !== undefined) this.observer("write", register, word);
    if (register.guard !== undefined) register.guard(register);
    register.write(word);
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
    const width = register.isHalfWord ? 16 : 32;
    if ((bits === 32 || bits === width) && address === register.address) return register;
    const message = `a ${bits}-bit access at ${formatHex(address)} to a ${width}-bit register`;
    throw new Violation(COMMON_RULES.accessWidth, message, { ...cause, register: register.name });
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

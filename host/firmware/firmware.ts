import { type ASUtil, instantiateSync } from "@assemblyscript/loader";
import { formatHz, formatVolts } from "../common/units.js";
import { type Entries, Errno, Level } from "./abi.js";
import type { CPolicyBridge } from "./c-policy/bridge.js";
import type { Linker } from "./image.js";

/** The hardware interface behind the firmware's imports. */
export interface Hardware {
  read(high: number, low: number, bits: number): number;
  write(high: number, low: number, bits: number, word: number): void;
  read64(high: number, low: number): bigint;
  write64(high: number, low: number, value: bigint): void;
  delay(ns: number): void;
  /** Called when the firmware has just unmasked interrupts. */
  onUnmask?(): void;
  /** The seed for a policy's Math.random. The default is fixed, so that runs are repeatable. */
  readonly seed?: number;
}

export type LogLevel = "error" | "warning";

/** A failed assertion, or an index out of range. */
export class FirmwareAbort extends Error {
  constructor(
    message: string,
    readonly file: string,
    readonly line: number,
    readonly column: number,
  ) {
    super(message);
  }
}

export function errnoName(errno: number): string {
  return (errno < 0 && Errno[errno]) || `errno ${errno}`;
}

/** One instance of an image. */
export class Firmware<Exports extends object = Entries> {
  /** The raw exports. The loader's wrappers would triple the cost of a call. */
  readonly entries: Exports & Pick<Entries, "memory">;
  isMasked = true;
  /** Unset while the image's top-level code runs, which can abort too. */
  private readonly loader: ASUtil | undefined;

  constructor(
    module: WebAssembly.Module,
    hardware: Hardware,
    log: (level: LogLevel, line: string) => void,
    private readonly linker?: Linker,
    cPolicies?: CPolicyBridge,
  ) {
    const env = {
      read8: (high: number, low: number): number => hardware.read(high, low, 8),
      read16: (high: number, low: number): number => hardware.read(high, low, 16),
      read32: (high: number, low: number): number => hardware.read(high, low, 32),
      read64: (high: number, low: number): bigint => hardware.read64(high, low),
      write8: (high: number, low: number, word: number): void => hardware.write(high, low, 8, word),
      write16: (high: number, low: number, word: number): void => hardware.write(high, low, 16, word),
      write32: (high: number, low: number, word: number): void => hardware.write(high, low, 32, word),
      write64: (high: number, low: number, value: bigint): void => hardware.write64(high, low, value),
      delayUs: (us: number): void => hardware.delay((us >>> 0) * 1000),
      maskInterrupts: (masked: number): number => {
        const wasMasked = this.isMasked;
        this.isMasked = masked !== 0;
        if (masked === 0) hardware.onUnmask?.();
        return wasMasked ? 1 : 0;
      },
      log: (level: number, format: number, ...values: number[]): void =>
        log(level === Level.Error ? "error" : "warning", formatLogLine(this.readString(format), values)),
      // Reading the catalog needs no bridge, as it starts no policy.
      callCPolicy: cPolicies?.call.bind(cPolicies) ?? ((): number => 0),
      seed: (): number => hardware.seed ?? 1,
      trace: (label: number, count: number, ...values: number[]): void =>
        console.error(["trace:", this.readString(label), ...values.slice(0, count)].join(" ")),
      abort: (message: number, file: number, line: number, column: number): never => {
        throw new FirmwareAbort(this.readString(message), this.readString(file), line, column);
      },
    };
    const { instance, exports } = instantiateSync(module, { env: linker?.imports?.(env, this) ?? env });
    this.entries = (linker?.entries(instance.exports) ?? instance.exports) as this["entries"];
    this.loader = exports;
  }

  /** A built image has only some of the calls. */
  hasCall(name: keyof Exports & string): boolean {
    return name in (this.loader ?? {}) && !this.linker?.unusableCalls?.includes(name);
  }

  readString(address: number): string {
    return (address !== 0 && this.loader?.__getString(address)) || "";
  }

  /** Copies a board's table into the firmware's memory, and returns its address. */
  placeTable(this: Firmware<Pick<Entries, "reserveBoardTable">>, table: Uint8Array): number {
    // A built image holds its own table.
    if (this.linker) return 0;
    const address = this.entries.reserveBoardTable(table.length);
    new Uint8Array(this.entries.memory.buffer).set(table, address);
    return address;
  }
}

function formatLogLine(format: string, values: number[]): string {
  return format.replace(/%([ukve])/g, (_, kind: string) => {
    const value = values.shift() ?? 0;
    if (kind === "e") return errnoName(value);
    if (kind === "v") return formatVolts(value >>> 0);
    return kind === "k" ? formatHz((value >>> 0) * 1000) : String(value >>> 0);
  });
}

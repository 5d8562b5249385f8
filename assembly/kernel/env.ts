// All of the firmware's imports, except the compiler's own `abort`, which reports a fatal error.
// An address is passed as two 32-bit halves, so that only a 64-bit access needs a 64-bit argument.

export declare function read8(high: u32, low: u32): u32;
export declare function read16(high: u32, low: u32): u32;
export declare function read32(high: u32, low: u32): u32;
export declare function read64(high: u32, low: u32): u64;
export declare function write8(high: u32, low: u32, value: u32): void;
export declare function write16(high: u32, low: u32, value: u32): void;
export declare function write32(high: u32, low: u32, value: u32): void;
export declare function write64(high: u32, low: u32, value: u64): void;

/** Busy-waits for at least this long. */
export declare function delayUs(microseconds: u32): void;

/** Masks or unmasks this CPU's interrupts. Returns whether they were masked before. */
export declare function maskInterrupts(masked: bool): bool;

/** Logs one line. In `format`, %u is a number, %k a frequency in kHz, %v a voltage in µV and %e an errno. */
export declare function log(level: u32, format: string, first: u32, second: u32, third: u32): void;

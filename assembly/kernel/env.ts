// All that the firmware asks of the world, but for the compiler's own `abort`, which is the fatal error.
// An address is two halves so that only a 64-bit access has to carry a 64-bit value.

export declare function read8(high: u32, low: u32): u32;
export declare function read16(high: u32, low: u32): u32;
export declare function read32(high: u32, low: u32): u32;
export declare function read64(high: u32, low: u32): u64;
export declare function write8(high: u32, low: u32, value: u32): void;
export declare function write16(high: u32, low: u32, value: u32): void;
export declare function write32(high: u32, low: u32, value: u32): void;
export declare function write64(high: u32, low: u32, value: u64): void;

/** Spins for at least this long. */
export declare function delayUs(microseconds: u32): void;

/** Masks or unmasks this CPU's interrupts, and says whether they were masked before. */
export declare function maskInterrupts(masked: bool): bool;

/** One line. In `format`, %u is a number, %k a frequency in kHz, %v a voltage in µV and %e an errno. */
export declare function log(level: u32, format: string, first: u32, second: u32, third: u32): void;

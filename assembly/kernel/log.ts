import { log } from "./env";

/** @abi */
enum Level {
  Error = 0,
  Warning = 1,
}

// The reader of the log formats the arguments, so logging allocates nothing.

export function logError(format: string, first: u32 = 0, second: u32 = 0, third: u32 = 0): void {
  log(Level.Error, format, first, second, third);
}

export function logWarning(format: string, first: u32 = 0, second: u32 = 0, third: u32 = 0): void {
  log(Level.Warning, format, first, second, third);
}

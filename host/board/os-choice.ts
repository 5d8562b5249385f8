// Chooses the operating system of a run, and its tick.

import { InputError, type Origin } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { type Dimension, FREQUENCY, formatHz, parseQuantity } from "../common/units.js";
import type { Board } from "./board.js";
import type { OperatingSystem, OsChoice } from "./os.js";

export const OS_TITLES: Readonly<Record<OperatingSystem, string>> = { zephyr: "Zephyr", linux: "Linux" };

/** What the options or /cpu-freq state. A tick that is stated beside a system holds for that system only. */
export interface OsRequest {
  readonly name?: OperatingSystem | undefined;
  readonly tick?: { readonly value: number; readonly origin: Origin } | undefined;
}

/** The defaults of CONFIG_HZ, and Zephyr's default for a tickless kernel. */
const DEFAULT_TICK_HZ = { linux: 250, linuxOnArm32: 100, zephyr: 10_000 };

/** Zephyr's default is 100 Hz under QEMU, on native_sim, and without a tickless kernel. */
const SLOWEST_DEFAULT_TICK_US = 10_000;

/** Intervals are in whole µs, so this tick rounds none of them. */
export const MAX_ZEPHYR_TICK_HZ = 1_000_000;

/** Linux does not compile with another HZ. */
const TICK_RANGES_HZ = { linux: { min: 12, max: 12_287 }, zephyr: { min: 1, max: MAX_ZEPHYR_TICK_HZ } };

const TICK_RATE: Dimension = { ...FREQUENCY, name: "tick rate", example: "250Hz" };

/** `needsLinux` is true if the run starts under one of Linux's governors, or its workload is a Linux file. */
export function chooseOs(
  board: Pick<Board, "statedOs" | "hasLinuxTable" | "isArm32">,
  requested: OsRequest = {},
  needsLinux = false,
): OsChoice {
  const stated = board.statedOs ?? {};
  const name = requested.name ?? stated.name ?? (board.hasLinuxTable || needsLinux ? "linux" : "zephyr");
  const tick = requested.tick ?? ((stated.name ?? name) === name ? stated.tick : undefined);
  if (!tick) return { name, tickHz: DEFAULT_TICK_HZ[name === "linux" && board.isArm32 ? "linuxOnArm32" : name] };
  const { min, max } = TICK_RANGES_HZ[name];
  if (tick.value >= min && tick.value <= max) return { name, tickHz: tick.value };
  const cause = `${OS_TITLES[name]} cannot tick at ${formatHz(tick.value)}`;
  throw new InputError(cause, `use ${min}Hz to ${max}Hz`, tick.origin);
}

/** The line for prj.conf, if the tick is not Zephyr's default, or if a board's slower default would change the interval. */
export function zephyrTickConfig({ tickHz = DEFAULT_TICK_HZ.zephyr }: Partial<OsChoice>, intervalUs = 0): string[] {
  const suitsAnyBoard = tickHz === DEFAULT_TICK_HZ.zephyr && intervalUs % SLOWEST_DEFAULT_TICK_US === 0;
  return suitsAnyBoard ? [] : [`CONFIG_SYS_CLOCK_TICKS_PER_SEC=${tickHz}`];
}

/**
 * Returns the interval to give Zephyr's Kconfig in place of `us`. It is in whole ms, and is as near as that allows to the
 * whole ticks that the timer then lasts: 13 ms becomes 20 ms at 100 Hz.
 */
export function zephyrIntervalUs({ tickHz = DEFAULT_TICK_HZ.zephyr }: Partial<OsChoice>, us: number): number {
  const ticks = Math.ceil((Math.ceil(us / 1000) * tickHz) / 1000);
  return 1000 * Math.floor((ticks * 1000) / tickHz);
}

export function parseOsName(text: string): OperatingSystem {
  const name = String(text).toLowerCase();
  if (name === "linux" || name === "zephyr") return name;
  throw new InputError(`there is no operating system "${text}"`, suggest(name, Object.keys(OS_TITLES)));
}

/** A number without a unit is in Hz. */
export function parseTick(text: string | number): number {
  const hz = parseQuantity(text, TICK_RATE, 0);
  if (Number.isInteger(hz) && hz > 0) return hz;
  throw new InputError(`the tick rate ${text} is not a positive whole number of Hz`, "write it like 250Hz");
}

/** Like "Linux (250 Hz tick)". */
export function formatOs({ name, tickHz }: OsChoice): string {
  return `${OS_TITLES[name]} (${formatHz(tickHz)} tick)`;
}

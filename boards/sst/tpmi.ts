import type { Bus } from "../../host/sim/bus.js";
import { type Field, field, register, shapeOf } from "../../host/sim/register.js";

type Fields = Readonly<Record<string, Field>>;

/** A register of 64 bits: its offset, then the fields of bits 31:0, and those of bits 63:32, counted from 0 again. */
export type WideRegister = readonly [offset: number, low: Fields, high?: Fields];

export type Bank = Readonly<Record<string, WideRegister>>;

/** The bus has words of 32 bits. Only a 64-bit access to the first of a pair reaches either. */
export function mapBank(bus: Bus, name: string, base: number, bank: Bank): void {
  const wide = Object.entries(bank);
  const lows = wide.map(([key, [offset, low]]) => [key, register(offset, low)]);
  const highs = wide.map(([key, [offset, , high = {}]]) => [`${key}_HIGH`, register(offset + 4, high)]);
  bus.map({ name, base, registers: Object.fromEntries(lows), shapes: shapeOf(0, 64) });
  bus.map({ name, base, registers: Object.fromEntries(highs), shapes: 0 });
}

/** Read-only. Only the hardware changes it, if anything does. */
export function shown(high: number, low: number, reset = 0): Field {
  return field(high, low, { access: "read-only", reset });
}

export enum Feature {
  CorePower = 0,
  Profile = 1,
  BaseFrequency = 2,
  TurboFrequency = 3,
}

/** How each feature's first register begins. */
export function featureHeader(feature: Feature): Fields {
  return { FEATURE_ID: shown(3, 0, feature), REVISION: shown(11, 4, 1) };
}

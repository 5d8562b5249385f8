import { shapeOf } from "../../host/sim/register.js";
import { type Field, field, type Peripheral, register } from "../../host/soc/index.js";

type Fields = Readonly<Record<string, Field>>;

/** A 64-bit register: its offset, the fields of bits 31:0, and the fields of bits 63:32 (numbered from 0). */
export type WideRegister = readonly [offset: number, low: Fields, high?: Fields];

export type Bank = Readonly<Record<string, WideRegister>>;

/** Declares each register as two 32-bit words. Both are accessible only by a 64-bit access to the lower word. */
export function blocksOf(name: string, base: number, bank: Bank): Peripheral[] {
  const wide = Object.entries(bank);
  const lows = wide.map(([key, [offset, low]]) => [key, register(offset, low)]);
  const highs = wide.map(([key, [offset, , high = {}]]) => [`${key}_HIGH`, register(offset + 4, high)]);
  return [
    { name, base, registers: Object.fromEntries(lows), shapes: shapeOf(0, 64) },
    { name, base, registers: Object.fromEntries(highs), shapes: 0 },
  ];
}

/** A read-only field. Only the hardware can change it. */
export function readOnly(high: number, low: number, reset = 0): Field {
  return field(high, low, { access: "read-only", reset });
}

export enum Feature {
  CorePower = 0,
  Profile = 1,
  BaseFrequency = 2,
  TurboFrequency = 3,
}

/** The fields at the start of each feature's first register. */
export function featureHeader(feature: Feature): Fields {
  return { FEATURE_ID: readOnly(3, 0, feature), REVISION: readOnly(11, 4, 1) };
}

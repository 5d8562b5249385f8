// What the reader makes of an SVD file. Arrays and clusters are expanded, and every name is a unique identifier.

import type { Width } from "../sim/register.js";
import type { FieldDeclaration } from "../soc/register-map.js";

export interface SvdPeripheral {
  readonly name: string;
  readonly description: string;
  readonly base: number;
  readonly interrupts: readonly NamedValue[];
  /** In the file's order. Alternate registers overlap. */
  readonly registers: readonly SvdRegister[];
}

export interface SvdRegister {
  readonly name: string;
  readonly description: string;
  readonly offset: number;
  readonly width: Width;
  /** The whole register's value at reset, including the bits that belong to no field. */
  readonly reset: number;
  /** There is at least one. They may overlap. */
  readonly fields: readonly SvdField[];
}

export interface SvdField {
  readonly name: string;
  readonly description: string;
  readonly high: number;
  readonly low: number;
  readonly access: NonNullable<FieldDeclaration["access"]>;
  readonly writeEffect?: FieldDeclaration["writeEffect"] | undefined;
  readonly readEffect?: FieldDeclaration["readEffect"] | undefined;
  readonly values: readonly NamedValue[];
  readonly rejectsOtherValues: boolean;
}

export interface NamedValue {
  readonly name: string;
  readonly description: string;
  readonly value: number;
}

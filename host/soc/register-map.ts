// A peripheral's registers as plain data, which `new soc --svd` writes, and the call that makes a model of them.

import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { type Field, type FieldSpec, field, type Register, register, shapeOf, type Width } from "../sim/register.js";

/** What a write does to a field, under the names that CMSIS-SVD uses. */
const WRITE_EFFECTS = {
  oneToSet: (value, written) => value | written,
  oneToToggle: (value, written) => value ^ written,
  zeroToClear: (value, written) => value & written,
  zeroToSet: (value, written) => value | ~written,
  zeroToToggle: (value, written) => value ^ ~written,
  clear: () => 0,
  set: () => -1,
} satisfies Record<string, (value: number, written: number) => number>;

export type WriteEffect = keyof typeof WRITE_EFFECTS;

export interface FieldDeclaration extends Pick<FieldSpec, "access" | "reset" | "values"> {
  readonly bits: readonly [high: number, low: number];
  /**
   * Set this to reject a write of any value that `values` does not name. By default, the firmware may write any value.
   */
  readonly rejectsOtherValues?: boolean;
  /**
   * The effect of a write, for a field that does not simply store the value. For write-1-to-clear, use `access`
   * instead.
   */
  readonly writeEffect?: WriteEffect;
  readonly readEffect?: "clear" | "set";
}

export interface RegisterDeclaration {
  readonly offset: number;
  /** The width in bits. Default: 32. */
  readonly width?: Width;
  readonly fields: Readonly<Record<string, FieldDeclaration>>;
}

export interface RegisterMap {
  readonly name: string;
  readonly registers: Readonly<Record<string, RegisterDeclaration>>;
  /** The access widths that the registers accept. By default, each register accepts only its own width. */
  readonly accessWidths?: readonly Width[];
}

type FieldNames<
  Declared extends RegisterMap,
  Name extends keyof Declared["registers"],
> = keyof Declared["registers"][Name]["fields"];

/** Hooks and overrides for a register map, keyed by register and then by field. */
export type RegisterHooks<Declared extends RegisterMap> = {
  readonly [Name in keyof Declared["registers"]]?: { readonly [FieldName in FieldNames<Declared, Name>]?: FieldSpec };
};

/** One instance of a register map. A device's `createModel` may return it unchanged. */
export interface RegisterBlock<Declared extends RegisterMap> {
  readonly registers: { readonly [Name in keyof Declared["registers"]]: Register };
  /** The fields, by register and then by name, as in `fields.CTRL.ENABLE.value`. */
  readonly fields: {
    readonly [Name in keyof Declared["registers"]]: { readonly [FieldName in FieldNames<Declared, Name>]: Field };
  };
  readonly shapes: number | undefined;
}

/** Creates one instance of the registers that `map` declares. A field without hooks only stores its value. */
export function createRegisters<Declared extends RegisterMap>(
  map: Declared,
  hooks: NoInfer<RegisterHooks<Declared>> = {},
): RegisterBlock<Declared> {
  const specs = hooks as Record<string, Record<string, FieldSpec> | undefined>;
  rejectUnknownNames(specs, map.registers, `${map.name} has no register`);
  const registers: Record<string, Register> = {};
  const fields: Record<string, Record<string, Field>> = {};
  for (const [name, declared] of Object.entries(map.registers)) {
    const ownSpecs = specs[name] ?? {};
    rejectUnknownNames(ownSpecs, declared.fields, `${map.name}.${name} has no field`);
    const entries = Object.entries(declared.fields).map(([key, each]) => [key, createField(each, ownSpecs[key])]);
    const ownFields = Object.fromEntries(entries);
    fields[name] = ownFields;
    registers[name] = register(declared.offset, ownFields, declared.width);
  }
  return { registers, fields, shapes: map.accessWidths && shapesOf(map.accessWidths) } as RegisterBlock<Declared>;
}

/** A model runs without a type check, so a mistyped name would otherwise leave its hook unused. */
function rejectUnknownNames(given: object, declared: object, problem: string): void {
  const unknown = Object.keys(given).find((name) => !Object.hasOwn(declared, name));
  if (unknown !== undefined) throw new InputError(`${problem} ${unknown}`, suggest(unknown, Object.keys(declared)));
}

function createField(declaration: FieldDeclaration, hooks: FieldSpec = {}): Field {
  const { bits, values, rejectsOtherValues, writeEffect, readEffect, ...stated } = declaration;
  const namesEveryValue = new Set(Object.values(values ?? {})).size === 2 ** (bits[0] - bits[1] + 1);
  const spec: { -readonly [Key in keyof FieldSpec]: FieldSpec[Key] } = {
    ...stated,
    ...(values && (rejectsOtherValues || namesEveryValue) ? { values } : {}),
    ...hooks,
  };
  if (writeEffect && !hooks.access) {
    // The bus does not store what is written to a write-only field, which leaves that to this hook.
    spec.access = "write-only";
    delete spec.onChange;
    spec.onWrite = (written) => {
      const before = created.value;
      created.value = WRITE_EFFECTS[writeEffect](before, written);
      hooks.onWrite?.(written);
      if (created.value !== before) hooks.onChange?.(created.value);
    };
  }
  if (readEffect) {
    spec.onRead = () => {
      created.value = readEffect === "set" ? -1 : 0;
      hooks.onRead?.();
    };
  }
  const created = field(bits[0], bits[1], spec);
  return created;
}

function shapesOf(widths: readonly Width[]): number {
  let shapes = 0;
  for (const width of widths) for (let byte = 0; byte < 4; byte += width / 8) shapes |= shapeOf(byte, width);
  return shapes;
}

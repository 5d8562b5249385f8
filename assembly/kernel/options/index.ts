/**
 * An object literal that may omit fields that have defaults. AssemblyScript reads this file, and allows that for any
 * class. TypeScript does not allow it, so an editor finds ../options.d.ts first.
 */
export type Options<Fields> = Fields;

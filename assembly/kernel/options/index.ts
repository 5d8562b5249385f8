/**
 * An object literal that may leave fields to their defaults. AssemblyScript allows that of any class, and reads this
 * file; TypeScript, in an editor, does not, and finds ../options.d.ts first.
 */
export type Options<Fields> = Fields;

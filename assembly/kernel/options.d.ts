/** TypeScript's view of ./options/index.ts: an object literal that may leave fields to their defaults. */
export type Options<Fields> = { [Name in keyof Fields]?: Fields[Name] };

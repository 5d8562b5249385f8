// Remembers what `defineSoc` and `extendSoc` were given, and where they were called, for the errors about a user's file.

export interface Declaration {
  /** The members as the user wrote them. */
  readonly members: object;
  /** An error that was never thrown. Its stack leads to the call. */
  readonly call: Error;
}

const declarations = new WeakMap<object, Declaration>();

export function recordDeclaration<Result extends object>(result: Result, members: object): Result {
  declarations.set(result, { members, call: new Error() });
  return result;
}

/** Undefined unless `defineSoc` or `extendSoc` returned `value`. */
export function declarationOf(value: unknown): Declaration | undefined {
  return declarations.get(value as object);
}

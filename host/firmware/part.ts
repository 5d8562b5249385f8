// Access to the exports that only some SoCs' images have. The parts themselves are generated: see abi.ts.

/** A group of exports. An image has all of a part's exports or none. */
export interface Part<PartEntries> {
  /** The name that `build --with` takes. */
  readonly name: string;
  /** One of the part's exports, whose presence shows that an image has the part. */
  readonly marker: keyof PartEntries;
}

/**
 * Returns the part's exports, or undefined if the SoC's firmware has no such part. If `build` has left the part out of
 * an image, the functions exist but throw an error that says how to include it.
 */
export function findPart<PartEntries>(entries: object, { marker }: Part<PartEntries>): PartEntries | undefined {
  return marker in entries ? (entries as PartEntries) : undefined;
}

/** Like `findPart`, for a caller that already knows that the SoC has the part. */
export function getPart<PartEntries>(entries: object, part: Part<PartEntries>): PartEntries {
  const found = findPart(entries, part);
  if (!found) throw new Error(`this SoC's firmware has no part "${part.name}"`);
  return found;
}

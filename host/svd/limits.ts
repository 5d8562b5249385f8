// The limits that docs/reference/svd.md states.

export const MAX_FILE_BYTES = 64 * 1024 * 1024;
export const MAX_ELEMENTS = 3_000_000;
export const MAX_ATTRIBUTES = 32;
/** Applies to the nesting of elements, to the nesting of derived clusters, and to a chain of `derivedFrom`. */
export const MAX_DEPTH = 32;
export const MAX_NAME_LENGTH = 128;
/** The peripherals, clusters, registers, fields and named values, once arrays and `derivedFrom` are expanded. */
export const MAX_DECLARATIONS = 300_000;
/** Each peripheral becomes two files. */
export const MAX_PERIPHERALS = 1000;

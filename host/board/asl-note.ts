import type { Diagnostic } from "../common/diagnostic.js";

/** Marks a tree's warning as being about the ACPI tables that it came from, and not about devicetree. */
export const asAslNote = (note: Diagnostic): Diagnostic & { readonly isAboutAsl: true } => ({
  ...note,
  isAboutAsl: true,
});

export const isAslNote = (note: Diagnostic): boolean => "isAboutAsl" in note;

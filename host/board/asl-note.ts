import type { Diagnostic } from "../common/diagnostic.js";

/** Marks a warning as being about the ACPI tables that the devicetree was generated from. */
export const asAslNote = (note: Diagnostic): Diagnostic & { readonly isAboutAsl: true } => ({
  ...note,
  isAboutAsl: true,
});

export const isAslNote = (note: Diagnostic): boolean => "isAboutAsl" in note;

import type { Diagnostic } from "../common/diagnostic.js";
import type { Rule } from "./rules.js";

/** A diagnostic about the ACPI tables or the listing that the devicetree was generated from. */
export interface SourceNote extends Diagnostic {
  /** The rule under which `check` reports it. */
  readonly checkRule?: Rule;
  /** True if `check` reports an error. A run goes on, as the kernel would, and prints a warning. */
  readonly isCheckError?: boolean;
}

export const asAslNote = (note: SourceNote): SourceNote => ({ checkRule: "acpi", ...note });

/** Compiled firmware. */
export interface Image {
  readonly module: WebAssembly.Module;
  /**
   * The same source built without optimisation, and its source map. An optimiser merges and inlines code,
   * so only that build can say which line made an access. It may be this very module.
   */
  traceable(): { readonly module: WebAssembly.Module; readonly sourceMap: string };
}

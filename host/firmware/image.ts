/** Firmware built without optimisation, which would merge and inline code and so name the wrong lines. */
export interface TraceableImage {
  readonly module: WebAssembly.Module;
  readonly sourceMap: string;
  /** From the compiler's name for a source file to the one that the user knows. */
  readonly displayPath: (name: string) => string;
}

/** Compiled firmware. */
export interface Image {
  readonly module: WebAssembly.Module;
  /** The same source, built so that a stack trace can be trusted. It may be this very module. */
  traceable(): TraceableImage;
}

export interface GeneratedFile {
  /** Relative to the repository's root, which is the working folder while a generator runs. */
  readonly path: string;
  readonly text: string;
}

/** What a generator's module exports. A generator writes nothing itself: scripts/generate.mjs compares and writes. */
export interface Generator {
  generate(): GeneratedFile[] | Promise<GeneratedFile[]>;
}

// Libraries that are slow to load, and that most runs do not use. Loading them all takes twice as long as starting Node.
// Their callers are synchronous, so they use require() and not import(). The build bundles them for the browser as usual.

/** For the user's files: it keeps the position of every value, and accepts YAML as people indent it. */
export const loadYaml = () => require("yaml") as typeof import("yaml");

/** For Downclock's own bindings, which most commands read. It loads and parses in a quarter of `yaml`'s time. */
export const loadJsYaml = () => require("js-yaml") as typeof import("js-yaml");

export const loadValibot = () => require("valibot") as typeof import("valibot");

export const loadLevenshtein = () => require("fastest-levenshtein") as typeof import("fastest-levenshtein");

export const loadPapaParse = () => require("papaparse") as typeof import("papaparse");

export const loadPako = () => require("pako") as typeof import("pako");

export const loadTraceMapping = () =>
  require("@jridgewell/trace-mapping") as typeof import("@jridgewell/trace-mapping");

export const loadPicomatch = () => require("picomatch/posix") as typeof import("picomatch");

export const loadArgsTokens = () => require("args-tokens/parser") as typeof import("args-tokens/parser");

// Libraries that are slow to load, and that most runs do not use. Loading them all takes twice as long as starting Node.
// Their callers are synchronous, so they use require() and not import(). The build bundles them for the browser as usual.

export const loadYaml = () => require("yaml") as typeof import("yaml");

export const loadPapaParse = () => require("papaparse") as typeof import("papaparse");

export const loadPako = () => require("pako") as typeof import("pako");

export const loadTraceMapping = () =>
  require("@jridgewell/trace-mapping") as typeof import("@jridgewell/trace-mapping");

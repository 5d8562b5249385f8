// A user's policy in C. As in Zephyr, the table is a part of the code, so the policy is compiled when a domain starts it.

import { InputError } from "../../common/diagnostic.js";
import type { CPolicyConfig, CPolicyProgram } from "../../firmware/c-policy/program.js";
import { diskFiles } from "../../node/files.js";
import { cacheKeyOf, isCurrent, readCache, writeCache } from "../cache.js";
import type { PolicyFile } from "../policy-file.js";
import { readApi } from "./api.js";
import { ALL_FLAGS, compilePolicy } from "./compile.js";
import { CompiledPolicy } from "./compiled-policy.js";
import { generateHeader, type HeaderPlan } from "./generated-header.js";
import { INTERVAL_SYMBOL, type KconfigOption, type KconfigSymbols, readSymbols } from "./options.js";
import { CSources } from "./sources.js";

/** The conformance suite compiles a policy for each size of table, which must not push firmware out of the cache. */
const CACHE_SUBFOLDER = "c";

const LOG_LEVELS = ["none", "err", "wrn", "inf", "dbg"];

/** What this thread has compiled from one version of a policy's files. */
interface Variants {
  /** By the text of the generated header. */
  readonly compiled: Map<string, CompiledPolicy>;
  /** True once the policy is known to need an int option as a constant: in `#if`, or as the size of an array. */
  hasConstantInts: boolean;
}

const variantsByKey = new Map<string, Variants>();

export class CPolicy implements CPolicyProgram {
  readonly name: string;
  readonly sources: CSources;
  readonly symbols: KconfigSymbols;
  readonly printedLogLevel = printedLogLevel();
  private readonly key: string;
  private readonly plan: Omit<HeaderPlan, "hasConstantInts">;
  private readonly variants: Variants;

  constructor({ name, source }: PolicyFile) {
    this.name = name;
    this.sources = new CSources(source);
    this.symbols = readSymbols(this.sources);
    this.plan = {
      ...this.symbols,
      readsInterval: this.sources.configNames().includes(INTERVAL_SYMBOL),
      readsProperties: this.sources.find(/\bDT_PROP/) !== undefined,
    };
    const texts = this.sources.files.map(({ text }) => text);
    this.key = cacheKeyOf(readApi().digest, ALL_FLAGS, diskFiles.resolve(source.path), ...texts);
    this.variants = variantsByKey.get(this.key) ?? { compiled: new Map(), hasConstantInts: false };
    variantsByKey.set(this.key, this.variants);
    // A header that CPATH supplies is no part of the key.
    const [any] = this.variants.compiled.values();
    if (any && !isCurrent(any.entry)) this.variants.compiled.clear();
  }

  moduleFor(config: CPolicyConfig): CompiledPolicy {
    const headerWith = (hasConstantInts: boolean): string => generateHeader({ ...this.plan, hasConstantInts }, config);
    const [variable, constant] = [headerWith(false), headerWith(true)];
    if (this.variants.hasConstantInts || variable === constant) return this.compile(constant);
    try {
      return this.compile(variable);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const compiled = this.compile(constant);
      this.variants.hasConstantInts = true;
      return compiled;
    }
  }

  /** Returns the lines that have code, and whether each has run on any table in this thread. */
  coverage(): ReturnType<CompiledPolicy["coverage"]> {
    return [...this.variants.compiled.values()].flatMap((compiled) => compiled.coverage());
  }

  private compile(header: string): CompiledPolicy {
    const known = this.variants.compiled.get(header);
    if (known) return known;
    const key = cacheKeyOf(this.key, header);
    const cached = readCache(key, CACHE_SUBFOLDER);
    const compiled = new CompiledPolicy(cached ?? compilePolicy(this.sources, header));
    if (!cached) writeCache(key, compiled.entry, CACHE_SUBFOLDER);
    this.variants.compiled.set(header, compiled);
    return compiled;
  }
}

function printedLogLevel(): number {
  const name = process.env.DOWNCLOCK_LOG_LEVEL || "none";
  const level = LOG_LEVELS.indexOf(name.toLowerCase());
  if (level < 0) throw new InputError(`DOWNCLOCK_LOG_LEVEL cannot be "${name}"`, `use ${LOG_LEVELS.join(", ")}`);
  return level;
}

/** Returns the lines of an image's entry point that add `policies`. They do not depend on the C code. */
export function entryLinesOf(policies: readonly CPolicy[]): string[] {
  return [
    'import { CPolicy } from "downclock/assembly/cpu_freq/c_policy/policy";',
    'import { signedTunable, tunable } from "downclock/assembly";',
    ...policies.flatMap(({ name, symbols }, index) => [
      `class CPolicy${index} extends CPolicy { constructor() { super(${index});`,
      ...symbols.options.map(tunableLineOf),
      "} }",
      `addPolicy<CPolicy${index}>(${JSON.stringify(name)});`,
    ]),
  ];
}

function tunableLineOf({ name, type, prompt, min, max, initial }: KconfigOption): string {
  const range = type === "bool" ? 'choices: ["n", "y"]' : `min: ${min}, max: ${max}`;
  const spec = `{ name: "${name}", summary: ${JSON.stringify(prompt)}, ${range}, initial: ${initial} }`;
  return min < 0 ? `this.signedOptions.push(signedTunable(${spec}));` : `this.options.push(tunable(${spec}));`;
}

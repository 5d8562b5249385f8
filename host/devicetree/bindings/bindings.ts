import { InputError, type Place } from "../../common/diagnostic.js";
import { type Files, joinPath, nameOf } from "../../common/files.js";
import { decodeText, Source } from "../../common/source.js";
import { nearest } from "../../common/suggest.js";
import { YamlFile } from "../../common/yaml.js";
import type { Node } from "../tree.js";
import { type Binding, completeBinding } from "./binding.js";
import { type BindingFinding, checkNode } from "./check.js";
import { type Merged, mergeLevel } from "./merge.js";
import { levelFor } from "./schema.js";

/** Limits the folder depth, in case a symbolic link forms a loop. Also limits the depth of includes. */
const MAX_DEPTH = 32;

/** Matches the usual form of the `compatible` key. A match in the first column cannot be part of a description. */
const PLAIN_COMPATIBLE = /^compatible: +(["']?)(\w[\w,.+-]*)\1(?: +#.*| *)$/m;

/** A cache of parsed YAML files. The key is the file's whole text, so an edited file always misses the cache. */
export type ParsedTexts = ReadonlyMap<string, unknown>;

/** Finds all `*.yaml` files below `folders`. A file is parsed only once a node needs it. */
export function loadBindings(folders: readonly string[], files: Files, parsed: ParsedTexts = new Map()): Bindings {
  const sources = new Map<string, Source>();
  const walk = (folder: string, names: readonly string[], depth: number) => {
    for (const path of names.map((name) => joinPath(folder, name))) {
      const bytes = /\.ya?ml$/.test(path) ? files.read(path) : undefined;
      if (bytes) sources.set(files.resolve(path), new Source(path, decodeText(bytes)));
      else if (depth < MAX_DEPTH) walk(path, files.list(path) ?? [], depth + 1);
    }
  };
  for (const folder of folders) {
    const names = files.list(folder);
    if (!names) {
      throw new InputError(`there is no folder ${folder}`, "name a folder of bindings", { argument: { text: folder } });
    }
    walk(folder, names, 0);
  }
  return new Bindings([...sources.values()], parsed);
}

/** Bindings in Zephyr's YAML format. An invalid binding file throws an InputError when the file is first needed. */
export class Bindings {
  private readonly byFileName = new Map<string, Source>();
  private readonly byCompatible = new Map<string, Source[]>();
  private readonly merged = new Map<Source, Merged>();
  private readonly completed = new Map<string, Binding[]>();

  constructor(
    private readonly sources: readonly Source[],
    private readonly parsed: ParsedTexts,
  ) {
    for (const source of sources) {
      if (!this.byFileName.has(nameOf(source.path))) this.byFileName.set(nameOf(source.path), source);
      const compatible = compatibleOf(source);
      if (compatible) this.byCompatible.set(compatible, [...(this.byCompatible.get(compatible) ?? []), source]);
    }
  }

  /** Every `compatible` that has a binding. */
  get compatibles(): string[] {
    return [...this.byCompatible.keys()];
  }

  /** Parses and returns every binding, so an error in any binding file is thrown. */
  all(): Binding[] {
    return this.compatibles.flatMap((compatible) => this.variantsOf(compatible));
  }

  /** Returns a cache for a later `loadBindings`, which then does not need to parse these files. */
  parsedTexts(): ParsedTexts {
    return new Map(this.sources.map((source) => [source.text, new YamlFile(source).content]));
  }

  /** Returns the binding for `compatible` on one of `buses`, or else the binding that requires no bus. */
  named(compatible: string, buses: readonly string[] = []): Binding | undefined {
    const variants = this.variantsOf(compatible);
    return variants.find(({ onBus }) => onBus && buses.includes(onBus)) ?? variants.find(({ onBus }) => !onBus);
  }

  /** Returns the binding of the node's first `compatible` that has one, or else the parent's `child-binding`. */
  of(node: Node): Binding | undefined {
    const parent = node.parent && this.of(node.parent);
    for (const compatible of node.compatible) {
      const binding = this.named(compatible, parent?.buses);
      if (binding) return binding;
    }
    return parent?.childBinding;
  }

  /** Checks `node`, but not its children, against its binding. A node with no binding is not checked. */
  check(node: Node): BindingFinding[] {
    const binding = this.of(node);
    return binding ? checkNode(node, binding) : [];
  }

  /** A device may have one binding for each bus that it can sit on. */
  private variantsOf(compatible: string): Binding[] {
    const known = this.completed.get(compatible);
    if (known) return known;
    const variants: Binding[] = [];
    for (const source of this.byCompatible.get(compatible) ?? []) {
      const binding = completeBinding(this.merge(source, []), source.path);
      const rival = variants.find(({ onBus }) => onBus === binding.onBus);
      if (rival) {
        throw new InputError(`${compatible} has a binding already, in ${rival.file}`, "remove one of the two", {
          place: new YamlFile(source).placeOf(["compatible"]),
        });
      }
      variants.push(binding);
    }
    this.completed.set(compatible, variants);
    return variants;
  }

  private merge(source: Source, includers: readonly Source[]): Merged {
    let merged = this.merged.get(source);
    if (!merged) {
      const file = new YamlFile(source, this.parsed.get(source.text));
      const open = [...includers, source];
      const level = file.check(levelFor(file.content));
      merged = mergeLevel(file, level, [], (name, place) => this.merge(this.included(name, open, place), open));
      this.merged.set(source, merged);
    }
    return merged;
  }

  private included(name: string, open: readonly Source[], place: () => Place): Source {
    const refusal = (cause: string, remedy: string) => new InputError(cause, remedy, { place: place() });
    const source = this.byFileName.get(name);
    if (!source) {
      const guess = nearest(name, this.byFileName.keys());
      throw refusal(`there is no binding file ${name}`, guess ? `did you mean ${guess}?` : "put it beside this one");
    }
    if (open.includes(source)) {
      const cycle = [...open.slice(open.indexOf(source)), source].map(({ path }) => nameOf(path));
      throw refusal(`include cycle: ${cycle.join(" → ")}`, "remove one of these includes");
    }
    if (open.length > MAX_DEPTH) throw refusal(`includes are nested more than ${MAX_DEPTH} deep`, "merge some");
    return source;
  }
}

/** Returns the file's `compatible`. YAML parsing is slow, so it is used only if the key may have an unusual form. */
function compatibleOf(source: Source): string | undefined {
  const plain = PLAIN_COMPATIBLE.exec(source.text)?.[2];
  if (plain !== undefined || !/compatible["']?\s*:/.test(source.text)) return plain;
  const file = new YamlFile(source);
  return file.check(levelFor(file.content)).compatible;
}

import { InputError } from "../../common/diagnostic.js";
import { type Files, joinPath, nameOf } from "../../common/files.js";
import { loadJsYaml } from "../../common/lazy-libraries.js";
import { decodeText } from "../../common/source.js";
import type { Node } from "../tree.js";
import { type Binding, type BindingYaml, buildBinding } from "./binding.js";
import { type BindingFinding, checkNode } from "./check.js";
import type { UserBinding } from "./user-bindings.js";

/** Finds a file's `compatible` without parsing it. A match in the first column cannot be part of a description. */
const COMPATIBLE_LINE = /^compatible: +["']?([\w,.+-]+)/m;

interface BindingFile {
  readonly path: string;
  /** Downclock's own files have their text, and a user's have been parsed. */
  readonly content: string | BindingYaml;
  /** Set when a node first needs the binding. */
  binding?: Binding;
}

/** Loads the bindings that ship with Downclock. */
export function loadOwnBindings(files: Files, packageRoot: string): Bindings {
  return loadBindings([joinPath(packageRoot, "devicetree/bindings")], files);
}

/** Finds all `*.yaml` files below `folders`. */
export function loadBindings(folders: readonly string[], files: Files): Bindings {
  const filesAt = (path: string): BindingFile[] => {
    const bytes = path.endsWith(".yaml") ? files.read(path) : undefined;
    if (bytes) return [{ path, content: decodeText(bytes) }];
    return (files.list(path) ?? []).flatMap((name) => filesAt(joinPath(path, name)));
  };
  return new Bindings(folders.flatMap(filesAt));
}

/**
 * Bindings in Zephyr's YAML format. A file is parsed when a node first needs it. Downclock's own files are not validated
 * here, because test/devicetree/bindings.test.ts does that.
 */
export class Bindings {
  private readonly byFileName = new Map<string, BindingFile>();
  private readonly byCompatible = new Map<string, BindingFile>();

  constructor(private readonly files: readonly BindingFile[]) {
    for (const file of files) {
      this.byFileName.set(nameOf(file.path), file);
      const { content } = file;
      const compatible = typeof content === "string" ? COMPATIBLE_LINE.exec(content)?.[1] : content.compatible;
      if (compatible) this.byCompatible.set(compatible, file);
    }
  }

  /** Returns these bindings together with a user's, which win. */
  with(added: readonly UserBinding[]): Bindings {
    if (added.length === 0) return this;
    const own = this.files.map(({ path, content }) => ({ path, content }));
    return new Bindings([...own, ...added.map(({ path, yaml }) => ({ path, content: yaml }))]);
  }

  named(compatible: string): Binding | undefined {
    const file = this.byCompatible.get(compatible);
    return file && this.parse(file);
  }

  /** Returns the binding of the node's first `compatible` that has one, or else the parent's `child-binding`. */
  of(node: Node): Binding | undefined {
    for (const compatible of node.compatible) {
      const binding = this.named(compatible);
      if (binding) return binding;
    }
    return node.parent && this.of(node.parent)?.childBinding;
  }

  /** Checks `node`, but not its children, against its binding. A node with no binding is not checked. */
  check(node: Node): BindingFinding[] {
    const binding = this.of(node);
    return binding ? checkNode(node, binding) : [];
  }

  /** `includers` are the files that are being parsed, and that have led to this one. */
  private parse(file: BindingFile, includers: readonly BindingFile[] = []): Binding {
    const { path, content } = file;
    if (file.binding) return file.binding;
    if (includers.includes(file)) {
      const place = { file: path, line: 1, column: 1, length: 1, excerpt: "" };
      throw new InputError(`${nameOf(path)} includes itself`, "remove one of the includes", { place });
    }
    const isUsers = typeof content !== "string";
    const include = (fileName: string): Binding | undefined => {
      const included = this.byFileName.get(fileName);
      if (!included && !isUsers) throw new Error(`${path} includes ${fileName}, which does not exist`);
      return included && this.parse(included, [...includers, file]);
    };
    const yaml = isUsers ? content : (loadJsYaml().load(content, { filename: path }) as BindingYaml);
    file.binding = buildBinding(yaml, isUsers ? nameOf(path) : path, include, isUsers);
    return file.binding;
  }
}

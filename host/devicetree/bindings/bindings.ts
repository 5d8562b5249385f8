import { type Files, joinPath, nameOf } from "../../common/files.js";
import { loadJsYaml } from "../../common/lazy-libraries.js";
import { decodeText } from "../../common/source.js";
import type { Node } from "../tree.js";
import { type Binding, type BindingYaml, buildBinding } from "./binding.js";
import { type BindingFinding, checkNode } from "./check.js";

/** Finds a file's `compatible` without parsing it. A match in the first column cannot be part of a description. */
const COMPATIBLE_LINE = /^compatible: +["']?([\w,.+-]+)/m;

interface BindingFile {
  readonly path: string;
  readonly text: string;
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
    if (bytes) return [{ path, text: decodeText(bytes) }];
    return (files.list(path) ?? []).flatMap((name) => filesAt(joinPath(path, name)));
  };
  return new Bindings(folders.flatMap(filesAt));
}

/**
 * Bindings in Zephyr's YAML format. A file is parsed when a node first needs it. The files are not validated here,
 * because they are all Downclock's own: test/devicetree/bindings.test.ts validates them.
 */
export class Bindings {
  private readonly byFileName = new Map<string, BindingFile>();
  private readonly byCompatible = new Map<string, BindingFile>();

  constructor(files: readonly BindingFile[]) {
    for (const file of files) {
      this.byFileName.set(nameOf(file.path), file);
      const compatible = COMPATIBLE_LINE.exec(file.text)?.[1];
      if (compatible) this.byCompatible.set(compatible, file);
    }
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

  private parse(file: BindingFile): Binding {
    const { path, text } = file;
    file.binding ??= buildBinding(loadJsYaml().load(text, { filename: path }) as BindingYaml, path, (fileName) => {
      const included = this.byFileName.get(fileName);
      if (!included) throw new Error(`${path} includes ${fileName}, which does not exist`);
      return this.parse(included);
    });
    return file.binding;
  }
}

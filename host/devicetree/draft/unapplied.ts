// dtc and fdtoverlay silently drop some parts of a plugin. This file records those parts, so that code that reads the
// tree can tell whether they affect it.

import type { Diagnostic, Place } from "../../common/diagnostic.js";
import { suggest } from "../../common/suggest.js";
import { decodeStrings } from "../text/encoding.js";
import type { SourceLocation } from "../text/location.js";
import type { Draft, DraftNode } from "./draft.js";
import { bytesOf } from "./value.js";

export interface UnappliedChange {
  /** The nodes of the board that the change was meant for. */
  readonly paths: readonly string[];
  /** The change deletes a node that does not exist. dtc allows that, and shared overlays rely on it. */
  readonly hasNoTarget?: boolean;
  /** The compatibles of the nodes that the change would have added. */
  readonly compatibles?: readonly string[];
  readonly warning: Diagnostic & { readonly place: Place; readonly remedy: string };
}

/** Boot loaders and set-up tools read these nodes of an overlay's root. They are not meant for the board. */
const TOOL_NODE = /^(__.*__|metadata)$/;

/** Marks a fragment that a Raspberry Pi overlay enables with a parameter. */
const DORMANT_BODY = "__dormant__";

const FRAGMENT_PROPERTY = /^(target|target-path|phandle|linux,phandle|#.*)$/;

function unapplied(
  paths: readonly string[],
  location: SourceLocation,
  message: string,
  remedy: string,
): UnappliedChange {
  return { paths, warning: { severity: "warning", message, remedy, place: location.place } };
}

/** Returns the paths of the nodes under `top` that have properties or are leaves, as if `top` were at `path`. */
function pathsUnder(top: DraftNode, path: string): string[] {
  return top
    .subtree()
    .filter((node) => node.properties.all.length > 0 || node.liveChildren().length === 0)
    .map((node) => path + node.path.slice(top.path.length));
}

function compatiblesUnder(top: DraftNode): string[] {
  return top.subtree().flatMap((node) => decodeStrings(bytesOf(node.property("compatible")?.parts ?? [])));
}

function childPath({ parent, path }: DraftNode, name: string): string {
  return parent ? `${path}/${name}` : `/${name}`;
}

export function deletionIn(
  target: DraftNode,
  name: string,
  location: SourceLocation,
  kind: "node" | "property",
): UnappliedChange {
  const deleted = kind === "node" ? target.child(name)?.subtree() : target.property(name) && [target];
  return unapplied(
    deleted?.map(({ path }) => path) ?? [],
    location,
    `a /plugin/ overlay cannot delete "${name}"`,
    `make this a source overlay by removing /plugin/${kind === "node" ? ', or set status = "disabled"' : ""}`,
  );
}

export function deletionOfMissingNode(parent: DraftNode, name: string, location: SourceLocation): UnappliedChange {
  const remedy = suggest(
    name,
    parent.liveChildren().map((child) => child.name),
  );
  return {
    ...unapplied([parent.path], location, `${parent.path} has no node ${name} to delete`, remedy),
    hasNoTarget: true,
  };
}

/**
 * Returns the parts of a plugin that are outside `bodies`, its `__overlay__` nodes. `targets` maps each body to its
 * target node in the board.
 */
export function outsideFragments(
  plugin: Draft,
  bodies: readonly DraftNode[],
  targets: ReadonlyMap<DraftNode, DraftNode>,
): UnappliedChange[] {
  return plugin.root.children.all.flatMap((node) => {
    if (TOOL_NODE.test(node.name) || node.child(DORMANT_BODY)) return [];
    const body = bodies.find(({ parent }) => parent === node);
    const target = body && targets.get(body);
    if (body && target) return outsideBody(node, body, target);
    if (node.property("target") || node.property("target-path")) {
      throw node.location.error(
        `${node.path} has a target, but no __overlay__`,
        "put its content in __overlay__ { … };",
      );
    }
    const remedy = "in an overlay with /plugin/ or fragments, write &{/} { … }; in place of / { … };";
    const message = `${node.path} is in no fragment, so it is left out`;
    return {
      ...unapplied(pathsUnder(node, node.path), node.location, message, remedy),
      compatibles: compatiblesUnder(node),
    };
  });
}

function outsideBody(fragment: DraftNode, body: DraftNode, target: DraftNode): UnappliedChange[] {
  const stray = (name: string, location: SourceLocation, paths: readonly string[]): UnappliedChange =>
    unapplied(paths, location, `${name} is outside __overlay__, so it is left out`, "move it into __overlay__ { … };");
  const properties = fragment.liveProperties().filter(({ name }) => !FRAGMENT_PROPERTY.test(name));
  const nodes = fragment.liveChildren().filter((node) => node !== body);
  return [
    ...properties.map(({ name, location }) => stray(name, location, [target.path])),
    ...nodes.map((node) => ({
      ...stray(node.name, node.location, pathsUnder(node, childPath(target, node.name))),
      compatibles: compatiblesUnder(node),
    })),
  ];
}

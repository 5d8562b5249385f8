// Keeps the user's work in the tab's session storage, so that it survives a reload and Back.

import { hashOf, type Kit } from "../kit.js";
import type { SavedFiles, SavedWork } from "../worker/work.js";
import type { TypedTable } from "./typed-thresholds.js";

interface Stored {
  readonly work: SavedWork;
  readonly files: SavedFiles;
  readonly typedThresholds: readonly TypedTable[];
  readonly consoleHistory: readonly string[];
  readonly clock: string;
  readonly speed: string;
}

export class TabStorage {
  private readonly prefix: string;
  private readonly refused = new Set<keyof Stored>();
  /** Called when `isComplete` becomes false. */
  onRefusal: (() => void) | undefined;

  /** A page that another command line or another release made has its own storage. */
  constructor(storageId: number, { board, workload }: Kit) {
    // These two come from the user's files, which may have been edited before a reload.
    const options = { ...board, reduced: undefined, compiled: undefined };
    this.prefix = `downclock ${hashOf(JSON.stringify([storageId, location.pathname, options, workload]))}`;
  }

  /** False if the browser has refused to store something, so that a reload would lose it. */
  get isComplete(): boolean {
    return this.refused.size === 0;
  }

  get<Key extends keyof Stored>(key: Key): Stored[Key] | undefined {
    try {
      return JSON.parse(sessionStorage.getItem(`${this.prefix} ${key}`) ?? "null") ?? undefined;
    } catch {
      return undefined; // The browser's settings may forbid storage.
    }
  }

  /** Returns false if the storage is full, or if the browser's settings forbid it. */
  set<Key extends keyof Stored>(key: Key, value: Stored[Key]): boolean {
    try {
      // If the new value does not fit, an outdated value must not stay in its place.
      sessionStorage.removeItem(`${this.prefix} ${key}`);
      sessionStorage.setItem(`${this.prefix} ${key}`, JSON.stringify(value));
      this.refused.delete(key);
      return true;
    } catch {
      if (this.isComplete) this.onRefusal?.();
      this.refused.add(key);
      return false;
    }
  }
}

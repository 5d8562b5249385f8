import type { Diagnostic } from "../../common/diagnostic.js";
import type { BackendCall } from "./link.js";
import type { TabStorage } from "./storage.js";

/** Stores the worker's part of the user's work, restores it after a reload, and asks before the tab loses it. */
export class WorkKeeper {
  private hasUnsavedSettings = false;
  private hasLargeFiles = false;
  private isReloading = false;

  constructor(
    private readonly call: BackendCall,
    private readonly storage: TabStorage,
    hasUnsavedThresholds: () => boolean,
  ) {
    // Closing the tab erases its storage, and a page cannot tell that from a reload.
    addEventListener("beforeunload", (event) => {
      const isSafeReload = this.isReloading && storage.isComplete;
      const mayLoseWork = !isSafeReload && (this.hasUnsavedSettings || hasUnsavedThresholds());
      this.isReloading = false;
      if (mayLoseWork || this.hasLargeFiles) event.preventDefault();
    });
  }

  async store(): Promise<void> {
    const { work, files } = await this.call("snapshot");
    this.hasUnsavedSettings = work.byBoard.some(([, { isSaved }]) => !isSaved);
    this.storage.set("work", work);
    if (!files) return;
    if (this.storage.set("files", files)) {
      this.hasLargeFiles = files.tooLarge.length > 0;
      return;
    }
    // The names may still fit. With them, the next page can say which files to drop again.
    const tooLarge = [...files.contents.map(([path]) => path), ...files.tooLarge];
    this.storage.set("files", { contents: [], tooLarge });
    this.hasLargeFiles = tooLarge.length > 0;
  }

  /** Loads the page again with another query in its URL. The user is asked only if some work could not be stored. */
  async reloadWith(search: string): Promise<void> {
    await this.store();
    this.isReloading = true;
    location.replace(search);
  }

  /** Resolves to a diagnostic if a part of the work cannot be restored. */
  async restore(): Promise<Diagnostic | undefined> {
    const work = this.storage.get("work");
    return work && this.call("restore", work, this.storage.get("files"));
  }
}

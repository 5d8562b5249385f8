// Files and folders come in by a drop anywhere on the page, or from a button.

import { button, element } from "../../charts/dom.js";
import { InputError } from "../../common/diagnostic.js";
import { sum } from "../../common/sum.js";
import { type DroppedFile, type FolderFile, MAX_DROPPED_BYTES } from "../view.js";
import { inChosenFolder, listFolders } from "./folders.js";

export type IncomingFiles = Promise<(DroppedFile | FolderFile)[]>;

export function fileButtons(onFiles: (files: IncomingFiles) => void): HTMLElement {
  const opener = (label: string, webkitdirectory: boolean): HTMLElement[] => {
    const picker = Object.assign(element("input"), { type: "file", multiple: true, hidden: true, webkitdirectory });
    picker.addEventListener("change", () => {
      const files = [...(picker.files ?? [])];
      onFiles(webkitdirectory ? Promise.resolve(files.flatMap(inChosenFolder)) : readFiles(files));
      picker.value = ""; // Lets the user open the same file again after fixing it.
    });
    const title = "Or drop them here: a devicetree with its includes, an overlay, a trace or a workload";
    return [
      Object.assign(
        button(label, () => picker.click()),
        { title },
      ),
      picker,
    ];
  };
  const hasFiles = ({ dataTransfer }: DragEvent): boolean => dataTransfer?.types.includes("Files") === true;
  const showDropTarget = (isOn: boolean): boolean => document.body.classList.toggle("dropping", isOn);
  addEventListener("dragover", (event) => {
    if (showDropTarget(hasFiles(event))) event.preventDefault();
  });
  addEventListener("dragleave", ({ relatedTarget }) => relatedTarget || showDropTarget(false));
  addEventListener("drop", (event) => {
    showDropTarget(false);
    if (!hasFiles(event)) return;
    event.preventDefault();
    onFiles(readDrop([...(event.dataTransfer?.items ?? [])]));
  });
  return element("span", "buttons", ...opener("Open files…", false), ...opener("Folder…", true));
}

async function readDrop(items: readonly DataTransferItem[]): IncomingFiles {
  const folders = items.filter((item) => item.webkitGetAsEntry()?.isDirectory);
  const loose = items.flatMap((item) => (folders.includes(item) ? [] : (item.getAsFile() ?? [])));
  return (await Promise.all([readFiles(loose), listFolders(folders)])).flat();
}

/** Chromium renames the second of two dropped headers with one name, from x.h to "x (1).h". */
function trueNameOf({ name }: File, files: readonly File[]): string {
  const original = name.replace(/ \(\d+\)\.h$/, ".h");
  return files.some((file) => file.name === original) ? original : name;
}

async function readFiles(files: readonly File[]): Promise<DroppedFile[]> {
  if (sum(files, ({ size }) => size) > MAX_DROPPED_BYTES) {
    const cause = `the files are over the panel's limit of ${MAX_DROPPED_BYTES >> 20} MiB`;
    throw new InputError(cause, "compress a trace with gzip, or use downclock run");
  }
  const read = async (file: File): Promise<DroppedFile> => {
    try {
      return { name: trueNameOf(file, files), bytes: new Uint8Array(await file.arrayBuffer()) };
    } catch {
      throw new InputError(`cannot read ${file.name}`, "check the file's permissions, and drop it again");
    }
  };
  return Promise.all(files.map(read));
}

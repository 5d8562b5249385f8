import { type Files, folderOf, joinPath } from "../../common/files.js";

/** A folder to search. It applies only to names that start with `prefix`, and its path replaces the prefix. */
export interface SearchFolder {
  readonly path: string;
  readonly prefix: string;
}

export function plainFolder(path: string): SearchFolder {
  return { path, prefix: "" };
}

/** The file that makes a folder one of Zephyr's boards, in Zephyr's tree or in an application's. */
export const BOARD_FILE = "board.yml";
const ZEPHYR_MARKER = "include/zephyr/dt-bindings";

/** Whether Zephyr's build would read `file`: it lies in Zephyr's tree, in a west workspace, or in a board's folder. */
export function isInZephyrTree(file: string, files: Files): boolean {
  if (files.list(folderOf(file))?.includes(BOARD_FILE)) return true;
  const has = (folder: string, marker: string): boolean => files.list(joinPath(folder, marker)) !== undefined;
  // A folder that merely holds Zephyr's tree, such as a home folder, is no workspace.
  const isZephyrs = (folder: string): boolean => has(folder, ZEPHYR_MARKER) || has(folder, ".west");
  const root = ancestorsOf(file, files).find((folder) => has(folder, "include/dt-bindings") || isZephyrs(folder));
  return root !== undefined && isZephyrs(root);
}

/** The include folders that the build system would pass for `file`, if it lies in a source tree that we know. */
export function includeFoldersAround(file: string, files: Files): SearchFolder[] {
  const isFolder = (path: string) => files.list(path) !== undefined;
  const ancestors = ancestorsOf(file, files);
  const nearestWith = (markerFolder: string) => ancestors.find((folder) => isFolder(joinPath(folder, markerFolder)));

  const linux = nearestWith("include/dt-bindings");
  const workspace = nearestWith(`zephyr/${ZEPHYR_MARKER}`);
  const zephyr = nearestWith(ZEPHYR_MARKER);
  const zephyrRoots = new Set([
    // Zephyr's build searches the board's folder and the application's as it does its own tree.
    ...(isInZephyrTree(file, files) ? [folderOf(file)] : []),
    ...(zephyr ? [zephyr] : []),
    ...(workspace ? westProjects(workspace, files) : []),
  ]);
  return [
    ...(linux ? linuxFolders(linux, files) : []),
    ...[...zephyrRoots].flatMap((root) => zephyrFolders(root, files)),
  ].filter(({ path }) => isFolder(path));
}

/** Linux keeps boards in arch/NAME/boot/dts. U-Boot's copy, dts/upstream, keeps them in src/NAME. */
function linuxFolders(root: string, files: Files): SearchFolder[] {
  const architectures = files.list(joinPath(root, "arch")) ?? [];
  return [
    ...["include", "src", "dts/upstream/include"].map((folder) => plainFolder(joinPath(root, folder))),
    ...architectures.map((name) => ({ path: joinPath(root, `arch/${name}/boot/dts`), prefix: `${name}/` })),
  ];
}

function zephyrFolders(root: string, files: Files): SearchFolder[] {
  const shared = ["common", "vendor"];
  const architectures = ["arc", "arm", "arm64", "mips", "nios2", "posix", "riscv", "rx", "sparc", "x86", "xtensa"];
  const known = [...shared, ...architectures, ...(files.list(joinPath(root, "arch")) ?? [])];
  const folders = ["include", "include/zephyr", ...Array.from(new Set(known), (name) => `dts/${name}`), "dts"];
  return folders.map((folder) => plainFolder(joinPath(root, folder)));
}

/** Zephyr itself, and the vendors' modules, which hold the pin files that boards include. */
function westProjects(workspace: string, files: Files): string[] {
  const hal = joinPath(workspace, "modules/hal");
  const modules = (files.list(hal) ?? []).map((name) => joinPath(hal, name));
  return [joinPath(workspace, "zephyr"), ...modules];
}

/** Returns the folders above `file`, nearest first. Paths in the working folder are relative, for short messages. */
function ancestorsOf(file: string, files: Files): string[] {
  const working = files.resolve(".");
  const inside = working.replace(/\/?$/, "/");
  const ancestors: string[] = [];
  for (let path = files.resolve(file); path.includes("/") && path !== "/"; ) {
    path = folderOf(path);
    ancestors.push(path === working ? "." : path.startsWith(inside) ? path.slice(inside.length) : path);
  }
  return ancestors;
}

// Builds what the kernel boots with: an initial RAM disk, and a devicetree.

import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { InputError } from "../../host/common/diagnostic.js";
import { devicetreeOf, KIT_SOURCES, type KitBoard } from "./boards.js";
import { PACKAGES } from "./download.js";
import { runProgram } from "./programs.js";
import { formatTasks, type TaskSet } from "./task-set.js";

const MODULES = ["virtio_mmio", "virtio_blk", "cpufreq_ondemand", "cpufreq_conservative", "cpufreq-dt"];

/** The environment in which the downloaded programs run. */
const TOOLS_ENV = {
  ...process.env,
  PATH: `${PACKAGES}/usr/bin:${PACKAGES}/bin:${process.env.PATH}`,
  LD_LIBRARY_PATH: `${PACKAGES}/usr/lib/x86_64-linux-gnu`,
};

export const QEMU = "qemu-system-aarch64";

/** The guest has no network. */
export function qemuMachineOf({ cpuSpeeds }: KitBoard): string[] {
  return `-M virt -cpu cortex-a53 -smp ${cpuSpeeds.length} -m 512 -nic none -display none`.split(" ");
}

/** The compiled guest. It is the same for every board. */
export interface Guest {
  /** A scratch folder, which the caller removes. */
  readonly folder: string;
  readonly kernel: string;
  /** What `uname -r` prints. */
  readonly release: string;
  readonly initrd: Buffer;
}

function archive(folder: string): Buffer {
  const input = readdirSync(folder, { recursive: true, encoding: "utf8" }).sort().join("\n");
  return runProgram("cpio", ["--quiet", "-o", "-H", "newc"], { cwd: folder, env: TOOLS_ENV, input });
}

/** Returns a function that finds a downloaded file by name. Debian's releases keep them in different folders. */
function downloadedFileFinder(): (pattern: string) => string {
  const paths = readdirSync(PACKAGES, { recursive: true, encoding: "utf8" });
  return (pattern) => {
    const matcher = new RegExp(`(^|/)${pattern}$`);
    const path = paths.find((candidate) => matcher.test(candidate));
    if (path) return join(PACKAGES, path);
    throw new InputError(`${PACKAGES} has no file like ${pattern}`, "delete that folder, to download it again");
  };
}

export function buildGuest(folder: string): Guest {
  const find = downloadedFileFinder();
  const compiler = find("bin/aarch64-linux-gnu-gcc-\\d+");
  const [module, root] = [join(folder, "module"), join(folder, "root")];

  cpSync(`${KIT_SOURCES}/guest/module`, module, { recursive: true });
  // The makefile among the arm64 headers only includes the common one, from /usr/src.
  const headers = ["-C", find("linux-headers-[^/]+-arm64"), "-f", find("linux-headers-[^/]+-common/Makefile")];
  const target = ["ARCH=arm64", "CROSS_COMPILE=aarch64-linux-gnu-", `CC=${compiler}`, "CONFIG_DEBUG_INFO_BTF_MODULES="];
  runProgram("make", ["-s", ...headers, ...target, `M=${module}`, "modules"], { env: TOOLS_ENV });

  for (const name of ["bin", "dev", "proc", "sys", "out"]) mkdirSync(join(root, name), { recursive: true });
  const flags = [`--sysroot=${PACKAGES}`, "-O2", "-Wall", "-static", "-pthread"];
  runProgram(compiler, [...flags, `${KIT_SOURCES}/guest/load.c`, "-o", join(root, "bin/load")], { env: TOOLS_ENV });
  writeFileSync(join(root, "init"), readFileSync(`${KIT_SOURCES}/guest/init`), { mode: 0o755 });
  cpSync(find("bin/busybox"), join(root, "bin/busybox"));
  cpSync(join(module, "vclk.ko"), join(root, "vclk.ko"));
  for (const name of MODULES) writeFileSync(join(root, `${name}.ko`), runProgram("xz", ["-dc", find(`${name}.ko.xz`)]));

  const kernel = find("boot/vmlinuz-.+");
  return { folder, kernel, release: basename(kernel).replace("vmlinuz-", ""), initrd: archive(root) };
}

/** Writes the guest's RAM disk, with the task sets added, into `folder`. Returns its path. */
export function writeInitrd(guest: Guest, taskSets: readonly TaskSet[], folder: string): string {
  const [added, initrd] = [join(folder, "added"), join(folder, "initrd")];
  mkdirSync(join(added, "tasks"), { recursive: true });
  for (const { name, tasks } of taskSets) writeFileSync(join(added, "tasks", name), formatTasks(tasks));
  // The kernel unpacks one archive after another.
  writeFileSync(initrd, Buffer.concat([guest.initrd, archive(added)]));
  return initrd;
}

/**
 * Writes QEMU's own devicetree into `folder`, with the board laid over it, and a dummy clock for each table that is
 * labelled NAME_opps. Returns its path.
 */
export function writeDevicetree(board: KitBoard, folder: string): string {
  const [qemuDtb, dtb] = [join(folder, "virt.dtb"), join(folder, "board.dtb")];
  runProgram(QEMU, [...qemuMachineOf(board), "-machine", `dumpdtb=${qemuDtb}`]);
  const qemuSource = String(runProgram("dtc", ["-q", "-I", "dtb", "-O", "dts", qemuDtb]));
  const boardSource = readFileSync(devicetreeOf(board), "utf8");
  const clocks = [...boardSource.matchAll(/(\w+)_opps:/g)].map(
    ([, name]) => `/ { ${name}_clock: ${name}-clock { compatible = "downclock,vclk"; #clock-cells = <0>; }; };`,
  );
  const input = [
    // Without QEMU's random seeds, every boot starts alike.
    qemuSource.replace(/^.*-seed.*$/gm, ""),
    "/ { cpus { /delete-node/ cpu-map; }; };",
    boardSource.replace("/dts-v1/;", "").replace(/operating-points-v2 = <&(\w+)_opps>;/g, "$& clocks = <&$1_clock>;"),
    ...clocks,
  ].join("\n");
  runProgram("dtc", ["-q", "-O", "dtb", "-o", dtb], { input });
  return dtb;
}

// Runs the system programs that the kit needs, and says how to install those that are missing.

import { type SpawnSyncOptions, spawnSync } from "node:child_process";
import { InputError } from "../../host/common/diagnostic.js";

/** Debian's package for each program. The downloaded cross compiler shares its libraries with gcc. */
const PACKAGES: Readonly<Record<string, string>> = {
  "qemu-system-aarch64": "qemu-system-arm",
  dtc: "device-tree-compiler",
  make: "make",
  gcc: "gcc",
  xz: "xz-utils",
  tar: "tar",
};

function isInstalled(program: string): boolean {
  return spawnSync(program, ["--version"]).error === undefined;
}

/** Throws unless this machine can download, build and boot the guest. */
export function assertCanRecord(): void {
  if (process.arch !== "x64" || !isInstalled("apt-get")) {
    throw new InputError(
      "recording needs Debian on amd64, because the kernel and the cross compiler come from apt",
      "record in a Debian 12 container or virtual machine; scoring works anywhere",
    );
  }
  const missing = Object.keys(PACKAGES).filter((program) => !isInstalled(program));
  if (missing.length === 0) return;
  throw new InputError(
    `recording needs ${missing.join(", ")}, which this machine lacks`,
    `sudo apt-get install ${missing.map((program) => PACKAGES[program]).join(" ")}`,
  );
}

/** Runs a program, and returns its output. If it fails, the error has what it printed. */
export function runProgram(program: string, args: readonly string[], options: SpawnSyncOptions = {}): Buffer {
  const { status, error, stdout, stderr } = spawnSync(program, args, { maxBuffer: 1 << 28, ...options });
  if (status !== 0) throw new Error(`${program} failed: ${error?.message ?? String(stderr).trim()}`);
  return stdout as Buffer;
}

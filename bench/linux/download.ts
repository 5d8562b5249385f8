// Downloads Debian's arm64 kernel, busybox and a cross compiler through this machine's own apt sources, and unpacks
// them in the kit's folder. It installs nothing, and needs no root.

import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join, resolve } from "node:path";
import { InputError } from "../../host/common/diagnostic.js";
import { packageRoot } from "../../host/node/package.js";
import { runProgram } from "./programs.js";

export const KIT_FOLDER = resolve(
  process.env.INIT_CWD ?? "",
  process.env.LINUX_KIT || `${packageRoot}/build/linux-kit`,
);

/** The unpacked packages. This folder appears only once it is complete. */
export const PACKAGES = join(KIT_FOLDER, "debian-packages");

/** The guest loads only a few of the kernel's thousands of modules. */
const KERNEL_FILES = ["./boot/*", "*cpufreq*", "*virtio_mmio*", "*virtio_blk*"];

export function isDownloaded(): boolean {
  return existsSync(PACKAGES);
}

/** Returns the options that keep apt's lists in `folder`. Its sources, keys and proxy remain the machine's. */
function privateAptOptions(folder: string): string[] {
  for (const path of ["lists/partial", "cache/archives/partial"]) mkdirSync(join(folder, path), { recursive: true });
  writeFileSync(join(folder, "status"), "");
  writeFileSync(
    join(folder, "apt.conf"),
    `Dir::State::Lists "${folder}/lists";
Dir::State::status "${folder}/status";
Dir::Cache "${folder}/cache";
APT::Architectures { "amd64"; "arm64"; };
APT::Sandbox::User "${userInfo().username}";
// These hooks maintain the machine's own caches, and some of them need root.
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
`,
  );
  return ["-c", join(folder, "apt.conf")];
}

/** Returns a version such as "6.12.122+deb12". */
function newestKernel(apt: readonly string[]): string {
  const found = String(runProgram("apt-cache", [...apt, "search", "--names-only", "^linux-image-6\\.12\\."]));
  const versions = [...found.matchAll(/^linux-image-(6\.12\.\d+\+deb\d+)-arm64 /gm)].map(([, version = ""]) => version);
  const newest = versions.sort(new Intl.Collator("en", { numeric: true }).compare).at(-1);
  if (newest) return newest;
  throw new InputError(
    "apt's sources have no arm64 kernel of version 6.12",
    "check that apt-get update works, and on Debian 12 that bookworm-security is among the sources",
  );
}

function packagesFor(kernel: string): string[] {
  const gcc = String(runProgram("gcc", ["-dumpversion"])).trim();
  return [
    `linux-image-${kernel}-arm64:arm64`,
    `linux-headers-${kernel}-arm64:arm64`,
    `linux-headers-${kernel}-common`,
    `linux-kbuild-${kernel}:amd64`,
    "busybox-static:arm64",
    "cpio",
    ...["binutils", `cpp-${gcc}`, `gcc-${gcc}`].map((name) => `${name}-aarch64-linux-gnu`),
    ...["libc6", "libc6-dev", "libgcc-s1", `libgcc-${gcc}-dev`, "linux-libc-dev"].map((name) => `${name}-arm64-cross`),
  ];
}

function unpack(deb: string, folder: string): void {
  if (!deb.includes("/linux-image-")) {
    runProgram("dpkg-deb", ["-x", deb, folder]);
    return;
  }
  const input = runProgram("dpkg-deb", ["--fsys-tarfile", deb]);
  runProgram("tar", ["-x", "-C", folder, "--wildcards", ...KERNEL_FILES], { input });
}

/** Does nothing if the packages are there already. To get a newer kernel, delete their folder. */
export function download(): void {
  if (!/^[\w/.+@-]+$/.test(KIT_FOLDER)) {
    throw new InputError(
      `the kernel's makefiles cannot work in ${KIT_FOLDER}`,
      "set LINUX_KIT to a folder whose path has no spaces or special characters",
    );
  }
  if (isDownloaded()) return;
  mkdirSync(KIT_FOLDER, { recursive: true });
  const scratch = mkdtempSync(join(KIT_FOLDER, "download-"));
  try {
    console.error(`downloading Debian's arm64 kernel and a cross compiler (150 MB) to ${KIT_FOLDER}`);
    const apt = privateAptOptions(join(scratch, "apt"));
    runProgram("apt-get", [...apt, "-qq", "update"]);
    runProgram("apt-get", [...apt, "-qq", "download", ...packagesFor(newestKernel(apt))], { cwd: scratch });
    const unpacked = join(scratch, "unpacked");
    mkdirSync(unpacked);
    for (const name of readdirSync(scratch)) if (name.endsWith(".deb")) unpack(join(scratch, name), unpacked);
    renameSync(unpacked, PACKAGES);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

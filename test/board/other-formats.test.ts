import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { portBoard } from "../../host/index.js";
import { lpiOf, lpiState } from "../acpi/support.js";
import { file, linuxBoard, mhzOf, opp } from "../porting/support.js";
import { runCli } from "../support/cli.js";
import { scratchFile, scratchFolder } from "../support/files.js";
import { policy } from "./listings.js";

const binary = (start: string) => Buffer.concat([Buffer.from(start, "latin1"), Buffer.alloc(60)]);
const BOARD = linuxBoard([opp(500), opp(750)]);
const PLUGIN = "/dts-v1/; /plugin/; &opps { opp-900000000 { opp-hz = /bits/ 64 <900000000>; }; };";
const DUMP = "$ sudo acpidump\r\nDSDT @ 0x00000000FEDC0000\r\n    0000: 44 53 44 54 24 00 00 00 7D 3B  DSDT$...};\r\n";
const asl = (objects: string) =>
  `DefinitionBlock ("", "SSDT", 2, "ACME", "CPUS", 1) {\n External (\\_SB.C000, DeviceObj)\n Scope (\\_SB.C000) { ${objects} }\n}\n`;
const PSS = "Name (_PSS, Package () { Package () { 2200, 9000, 10, 10, 0, 0 } })";

async function expectRejected(path: string, ...patterns: RegExp[]) {
  for (const command of ["check", "port", "run"]) {
    const { status, stderr } = await runCli([command, path]);
    expect(status).toBe(2);
    for (const pattern of patterns) expect(stderr).toMatch(pattern);
  }
}

test.each([
  ["tables.txt", DUMP, /output of acpidump/, /acpixtract -a \S*tables.txt/],
  ["tables.dsl", DUMP, /output of acpidump/, /iasl -d/],
  ["ssdt2.dat", binary("SSDT\x44\0\0\0"), /is AML/, /iasl -p table -d \S*ssdt2.dat/],
  ["DSDT", binary("DSDT\x44\0\0\0"), /is AML/, /iasl/],
  ["cpus.txt", asl(PSS), /is ASL/, /cp \S*cpus.txt cpus.dsl/],
  ["cpus.dsl", asl(PSS), /only _PSS/, /grep -r \./],
  ["dtbo.img", binary("\xd7\xb7\xab\x1e"), /Android DT image/, /mkdtboimg dump \S*dtbo.img -b tree --decompress/],
  ["phone.dtb", binary("\xd7\xb7\xab\x1e"), /Android DT image/, /mkdtboimg dump/],
  ["dt.img", binary("QCDT\x02\0\0\0"), /vendor's Android DT image/, /extract-dtb/],
  [
    "my boot.img",
    binary("ANDROID!"),
    /Android boot image/,
    /unpack_bootimg --boot_img '.*my boot.img'.*extract-dtb boot\/kernel/,
  ],
  ["board.dtb.gz", gzipSync(BOARD), /gzip/, /gunzip/],
  ["image.its", '/dts-v1/; / { images { fdt-1 { type = "flat_dt"; }; }; };', /FIT image/, /dumpimage/],
  ["rates.txt", "600000 1200000 \n", /list of numbers/, /grep -r \./],
  ["faster.dts", PLUGIN, /is an overlay/, /--overlay \S*faster.dts/],
  [
    "fragments.dts",
    '/dts-v1/; / { fragment@0 { target-path = "/"; __overlay__ { a; }; }; };',
    /is an overlay/,
    /--overlay/,
  ],
  ["policy.overlay", '/ { chosen { bootargs = "quiet"; }; };', /is an overlay/, /--overlay/],
])("%s is named for what it is, with the command to use", (name, content, cause, remedy) =>
  expectRejected(scratchFile(name, content), cause, remedy),
);

test("ASL with _PSS and _LPI is checked, and runs once a listing gives its table", async () => {
  const lpi = lpiOf(lpiState("wfi", 0xffffffff, { us: 2 }), lpiState("off", 2));
  const path = scratchFile("cpus.dsl", asl(`${PSS} Name (_LPI, ${lpi})`));
  expect(await runCli(["check", path])).toMatchObject({ status: 0 });
  expect(await runCli(["run", path])).toMatchObject({ status: 2, stderr: expect.stringMatching(/_PSS.*grep -r/s) });
  const listing = scratchFile("cpufreq.txt", policy([0], [1100, 2200]).join("\n"));
  const { stdout } = await runCli(["run", path, "--overlay", listing, "-w", "audio"]);
  expect(stdout).toMatch(/2200 MHz.*idle states +off/s);
  // The clock stays at exactly half of its top speed, so the chart is flat.
  expect(stdout).toMatch(/^clock +▅+ +mean/m);
});

test("a folder like /proc/device-tree or /sys/firmware/acpi/tables is named, with the command that converts it", async () => {
  const tree = scratchFolder({ compatible: "acme,board\0", model: "Acme\0", "cpus/name": "cpus\0" });
  await expectRejected(tree, /form of a folder/, /dtc -I fs -O dtb/);
  await expectRejected(scratchFolder({ DSDT: "DSDT", FACP: "FACP" }), /compiled ACPI tables/, /iasl/);
});

test("an Android DT image is named as an overlay too", async () => {
  const outcome = await runCli(["port", file(BOARD), "--overlay", scratchFile("dtbo.img", binary("\xd7\xb7\xab\x1e"))]);
  expect(outcome).toMatchObject({ status: 2, stderr: expect.stringContaining("Android DT image") });
});

test("dt dump still compiles an overlay, and the result is no board either", async () => {
  const compiled = `${scratchFolder()}/faster.dtb`;
  expect(await runCli(["dt", "dump", scratchFile("faster.dtso", PLUGIN), "-o", compiled])).toMatchObject({ status: 0 });
  await expectRejected(compiled, /is an overlay/);
});

test("an overlay's metadata node is for set-up tools, so it gets no warning", async () => {
  const text = PLUGIN.replace("&opps", '/ { metadata { title = "Faster"; category = "cpu"; }; }; &opps');
  const [path, overlay] = [file(BOARD), scratchFile("faster.dtso", text)];
  expect(mhzOf(portBoard(path, { overlays: [overlay] }).domains[0])).toEqual([900, 750, 500]);
  for (const command of ["check", "port", "run"]) {
    const { status, stdout, stderr } = await runCli([command, path, "--overlay", overlay]);
    expect([status, stdout + stderr]).toEqual([0, expect.not.stringMatching(/warning|metadata/)]);
  }
});

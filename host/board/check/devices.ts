// Checks the OPP tables of GPUs, buses and other devices. Only `check` reads those tables.

import type { Node } from "../../devicetree/index.js";
import type { Finding, Findings } from "../findings.js";
import { describeKey, earlierDuplicate } from "../linux/table-errors.js";
import { type DeviceTable, readDeviceTables } from "../read/devices.js";
import { type BoardSource, Reader } from "../read/reader.js";
import { type BinnedDomain, partsOf } from "../tables.js";
import { checkNames, checkPossibleRates, checkUnits, checkUnusedEntries } from "./frequencies.js";
import { checkRegulator } from "./regulator.js";
import { checkRejections } from "./rejections.js";
import { checkCompatible, checkTableSpelling } from "./tables.js";
import { checkVoltageOrder, checkVoltageValues } from "./voltages.js";

/** A bus or a memory may run at whatever its PLL makes, such as 166935483 Hz, which its name rounds to whole MHz. */
const NAME_TOLERANCE_HZ = 1e6;

/** These findings have a reader of their own, because no mistake in a device's table stops a check of the CPUs. */
export function checkDeviceTables(source: BoardSource): Finding[] {
  const reader = new Reader(source);
  for (const table of readDeviceTables(reader)) reader.findings.attempt(() => checkDeviceTable(reader, table));
  return reader.findings.all;
}

function checkDeviceTable(reader: Reader, { device, table, regulator }: DeviceTable): void {
  const { findings } = reader;
  const deviceDomain = { table, regulator, cpus: [], cpuNodes: [device] };
  const domain = { ...deviceDomain, parts: partsOf(deviceDomain, undefined, reader) };
  checkTableSpelling(reader, domain);
  checkCompatible(reader, table);
  // Other devices have any rate. PCIe's tables even give a link's speed in thousands of transfers a second.
  if (isGpu(device)) {
    checkPossibleRates(findings, table);
    checkUnits(findings, table);
  }
  checkNames(findings, { ...table, entries: table.entries.filter(({ hz }) => hz !== undefined) }, NAME_TOLERANCE_HZ);
  checkUnusedEntries(findings, table);
  checkRejections(findings, domain);
  checkRepeats(findings, domain);
  checkVoltageValues(reader, domain);
  checkRegulator(findings, domain);
  for (const { listed } of domain.parts) checkVoltageOrder(findings, listed);
}

function isGpu({ name }: Node): boolean {
  return /^(gpu|mali)(@|$)/.test(name);
}

/** A device may use several entries of one frequency, if their other clocks, levels or bandwidths differ. */
function checkRepeats(findings: Findings, { parts }: BinnedDomain): void {
  for (const { listed, rejections = [] } of parts) {
    for (const point of listed) {
      const first = earlierDuplicate(listed, point);
      const isReported = rejections.some(({ rule, entry }) => rule === "duplicate-frequency" && entry === point.name);
      if (!first || isReported) continue;
      const message = `${point.name} repeats the ${describeKey(point)} of ${first.name}, so Linux leaves it out`;
      findings.add("error", "duplicate-frequency", point.hzPlace, message, "correct it, or remove one of the two");
    }
  }
}

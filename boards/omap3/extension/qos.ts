import { InputError } from "../../../host/common/diagnostic.js";
import { parseQuantity } from "../../../host/common/units.js";
import { parseInteger } from "../../../host/console/command.js";
import { QosTargetKind } from "../../../host/firmware/abi.js";
import { latencyTargets, type QosTarget, type QosUnit, targetsOfKind } from "../../../host/machine/qos-targets.js";
import type { QosExtension } from "../../../host/soc/extension.js";
import { PlatformTarget } from "../abi.js";
import { omapOf } from "./description.js";

const BYTE_RATE = {
  name: "throughput",
  exponents: { "kib/s": 0, "kb/s": 3, "mb/s": 6, "gb/s": 9 },
  example: "400MB/s or 2000KiB/s",
};

const THROUGHPUT: QosUnit = {
  name: "KiB/s",
  example: "400MB/s",
  parse(text) {
    const rate = parseQuantity(text, BYTE_RATE);
    // Units are read in any case, but Mb/s is an eighth of MB/s.
    if (/[KMG]i?b\/s$/.test(text))
      throw new InputError(`${text} is in bits, and a throughput is in bytes`, `write it like ${BYTE_RATE.example}`);
    return Math.ceil(rate / (/kib/i.test(text) ? 1 : 1024));
  },
  format: (rate) => `${rate} KiB/s`,
};

const dspOppUnit = (oppCount: number): QosUnit => ({
  name: "opp",
  example: "3",
  parse: (text) => parseInteger(text, "the DSP's OPP", 1, oppCount),
  format: (id) => `OPP ${id}`,
  formatArgument: String,
});

export const OMAP3_QOS: QosExtension = {
  targets(board) {
    const { record, devices, powerDomains } = omapOf(board);
    const platformTargets: Record<PlatformTarget, Pick<QosTarget, "name" | "unit">> = {
      [PlatformTarget.BusThroughput]: { name: "bus-throughput", unit: THROUGHPUT },
      [PlatformTarget.DspOpp]: { name: "dsp-opp", unit: dspOppUnit(record.dspPoints.length) },
    };
    return [
      ...targetsOfKind(QosTargetKind.Platform, platformTargets),
      // A device comes before a power domain with the same name, because the device's limit also applies to the domain.
      ...latencyTargets(
        QosTargetKind.Device,
        devices.map(({ name }) => name),
      ),
      ...latencyTargets(QosTargetKind.PowerDomain, powerDomains),
    ];
  },
  driverName: (board, device) => `${omapOf(board).devices[device]?.name ?? "the DSP"}'s driver`,
};

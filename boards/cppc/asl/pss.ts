// `_PSS` is the table of p-states that came before `_CPC`. Linux on Arm does not use it, and Downclock does not read it.

import type { AcpiProcessors } from "../../../host/acpi/index.js";
import { MAKE_LISTING } from "../../../host/board/listing/command.js";
import { ACPI_PSS } from "../../../host/board/read/table-supplier.js";
import { InputError, type Place } from "../../../host/common/diagnostic.js";

/**
 * Returns a node which records that the CPUs have p-states only in `_PSS`, so that they are not taken to have a fixed
 * clock. Throws an InputError if the file has no `_LPI` either, and so nothing that Downclock reads.
 */
export function pssMarker({ cpus }: AcpiProcessors): { text: string; place: Place } | undefined {
  const cpu = cpus.find(({ hasPss }) => hasPss);
  if (!cpu || cpus.some(({ cpc }) => cpc)) return undefined;
  if (cpus.some(({ lpi }) => lpi))
    return { text: `/ { acpi-pss { compatible = "${ACPI_PSS}"; }; };`, place: cpu.place };
  throw new InputError(
    "this ASL has only _PSS, the older table of p-states; Downclock reads _CPC and _LPI",
    `pass the SSDT that has _CPC, if there is one. Otherwise, ${MAKE_LISTING}, and pass that file as the board`,
    cpu,
  );
}

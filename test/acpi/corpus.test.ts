import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readAsl, readPcct } from "../../host/acpi/index.js";
import { diskFiles as files } from "../../host/node/files.js";
import { inCorpus, needsCorpus } from "../support/environment.js";

const read = (name: string) => readAsl(inCorpus(`acpi/${name}`), { files });
const asWritten = (entry) =>
  entry.value ?? (entry.written === "zero" ? 0 : entry.written === "omitted" ? null : "register");

function summarize({ cpus, domains }) {
  const { revision, numEntries, entries } = cpus[0].cpc;
  const { space, bitWidth, bitOffset, accessSize, address } = entries.desiredPerf;
  return {
    cpus_with_cpc: cpus.filter(({ cpc }) => cpc?.kind === "cpc").length,
    first_cpu: {
      path: cpus[0].path,
      revision: revision.value,
      num_entries: numEntries.value,
      highest_perf: asWritten(entries.highestPerf),
      nominal_perf: asWritten(entries.nominalPerf),
      lowest_nonlinear_perf: asWritten(entries.lowestNonlinearPerf),
      lowest_perf: asWritten(entries.lowestPerf),
      reference_perf: asWritten(entries.referencePerf),
      lowest_freq_mhz: asWritten(entries.lowestMhz),
      nominal_freq_mhz: asWritten(entries.nominalMhz),
      desired: {
        space,
        bit_width: bitWidth,
        bit_offset: bitOffset,
        access_size: accessSize,
        address: `0x${address.toString(16)}`,
      },
    },
    psd_domains: domains.map(({ domain, coordination, processors, cpus }) => ({
      domain: domain.value,
      coord: coordination.value,
      num_processors: processors.value,
      cpus,
    })),
  };
}

test("every table agrees with ACPICA, and has nothing unreadable", (context) => {
  needsCorpus(context);
  const expected = JSON.parse(readFileSync(inCorpus("acpi/expected.json"), "utf8"));
  const names = readdirSync(inCorpus("acpi")).filter((name) => /\.[ad]sl$/.test(name));
  expect(names).toEqual(Object.keys(expected).sort());
  for (const name of names) {
    const machine = read(name);
    expect([...machine.cpus, ...machine.containers].filter(({ lpi }) => lpi?.kind === "unreadable")).toEqual([]);
    expect(summarize(machine), name).toEqual(expected[name]);
  }
});

test("Altra's idle states have three levels", (context) => {
  needsCorpus(context);
  const { cpus, containers } = read("ampere-altra-jade.asl");
  expect(cpus[0]).toMatchObject({
    parent: 1,
    lpi: { states: [{ entry: { address: 0xffffffffn } }, { wakeLatencyUs: { value: 2900 } }] },
  });
  expect(containers[1]).toMatchObject({ parent: 0, lpi: { states: [{ entry: { value: 0x01000000n } }] } });
  expect(containers[0]).toMatchObject({ parent: undefined, lpi: { states: [{ minResidencyUs: { value: 100 } }] } });
});

test("warns at the lines where Sky1's _INI sets the idle state flags", (context) => {
  needsCorpus(context);
  expect(
    read("cix-sky1.dsl")
      .warnings.map(({ place }) => place?.line)
      .sort(),
  ).toEqual([57, 58]);
});

test("both PCCTs are read", (context) => {
  needsCorpus(context);
  expect(readPcct(inCorpus("acpi/pcct-amd-x570.txt"), files)).toMatchObject([{ latencyUs: { value: 4000 } }]);
  expect(readPcct(inCorpus("acpi/pcct-raspberry-pi-4.txt"), files)).toMatchObject([
    { base: { value: 0x1f0000n }, doorbell: { register: { address: 0xff800080n, bitWidth: 32, accessSize: 4 } } },
    { base: { value: 0x1f0080n }, doorbell: { write: { value: 0x20000000n } } },
  ]);
});

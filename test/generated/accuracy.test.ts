import { test } from "vitest";
import { formatTime } from "../../host/common/units.js";
import { formatCpus } from "../../host/run/text/summary.js";
import { start } from "../generic/support.js";
import { expectGenerated, markdownTable } from "../support/docs.js";
import { inCorpus, needsCorpus } from "../support/environment.js";
import { boardWith, type Domains, JUNO, recordingAt, replayAsRecorded, wholeRecording } from "../workloads/support.js";

interface Case {
  name: string;
  file: string;
  policy: string;
  domains: Domains;
}

const CASES: Case[] = [
  { name: "Juno", file: "ftrace/juno-schedutil-idle-freq.txt", policy: "schedutil", domains: JUNO },
  {
    name: "Phone",
    file: "ftrace/android-8cpu-youtube.txt",
    policy: "schedutil",
    domains: [
      { cpus: [0, 1, 2, 3], mhz: [518.4, 300] },
      { cpus: [4, 5, 6, 7], mhz: [499.2, 422.4, 345.6, 300] },
    ],
  },
  {
    name: "Laptop",
    file: "powerdxx/freq_tracking.load",
    policy: "load-target",
    domains: [
      {
        cpus: [0, 1, 2, 3],
        mhz: [2401, 2400, 2300, 2200, 2000, 1900, 1800, 1700, 1500, 1400, 1300, 1200, 1100, 900, 800, 768],
      },
    ],
  },
  {
    name: "Juno, fixed",
    file: "ftrace/juno-rtapp-switch-wakeup.txt",
    policy: "performance",
    domains: [
      { cpus: [0, 3, 4, 5], mhz: [950] },
      { cpus: [1, 2], mhz: [1200] },
    ],
  },
];

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const percent = (share: number, digits = 0) => `${(100 * share).toFixed(digits)}%`;
const error = (simulated: number, recorded: number, digits = 0) =>
  `${simulated < recorded ? "−" : "+"}${percent(Math.abs(simulated / recorded - 1), digits)}`;

/** A domain, from its first recorded frequency to the end: before that, what it ran at is not known. */
function compare({ name, file, policy, domains }: Case, index: number) {
  const path = inCorpus(`traces/${file}`);
  const { cpus, mhz } = domains[index];
  const recording = recordingAt(path);
  const { clock, nsByHz } = recording.cpus[cpus[0]];
  const machine = start(boardWith(domains), { workload: wholeRecording(path), policy });
  machine.run(clock.startNs(0));
  const [before, after] = [machine.result(), machine.finish()].map((result) => result.domains[index]);
  const usAt = ({ residency }, rate: number) => residency.find(({ hz }) => hz === Math.round(rate * 1e6))?.us ?? 0;
  const shares = (times: number[]) => times.map((time) => time / sum(times));
  const steps = Array.from({ length: clock.length }, (_, step) => clock.hz.at(step));
  return {
    label: [name, formatCpus(cpus)],
    policy,
    mhz,
    spanNs: recording.durationNs - clock.startNs(0),
    recorded: shares(mhz.map((rate) => nsByHz.get(Math.round(rate * 1e6)) ?? 0)),
    simulated: shares(mhz.map((rate) => usAt(after, rate) - usAt(before, rate))),
    changes: [
      steps.filter((hz, step) => step > 0 && hz !== steps[step - 1]).length,
      after.transitions - before.transitions,
    ],
  };
}

test("docs/accuracy.md has what the simulator makes of the real traces", (context) => {
  needsCorpus(context);
  const rows = CASES.flatMap((one) => one.domains.map((_, index) => compare(one, index)));
  const means = rows.map(({ label, policy, spanNs, mhz, recorded, simulated, changes }) => {
    const [real, ours] = [recorded, simulated].map((shares) => sum(shares.map((share, at) => share * mhz[at])));
    const overlap = sum(recorded.map((share, at) => Math.min(share, simulated[at])));
    const figures = [real.toFixed(0), ours.toFixed(0), error(ours, real), percent(overlap), changes.join(" / ")];
    return [...label, `\`${policy}\``, formatTime(spanNs, 2), ...figures];
  });
  const residencies = rows.flatMap(({ label, mhz, recorded, simulated }) =>
    mhz
      .map((rate, at) => [String(rate), percent(recorded[at]), percent(simulated[at])])
      .filter(([, ...shares]) => mhz.length > 1 && shares.some((share) => share !== "0%"))
      .map((cells, at) => [at === 0 ? label.join(", ") : "", ...cells]),
  );
  const busy = CASES.map(({ name, file, domains }) => {
    const { result, recordedUs } = replayAsRecorded(inCorpus(`traces/${file}`), domains);
    const replayedUs = result.cpus.map(({ busyUs }) => busyUs);
    const offBy = replayedUs.map((us, cpu) => Math.abs(us / recordedUs[cpu] - 1));
    const worst = offBy.indexOf(Math.max(...offBy));
    const [real, ours] = [recordedUs, replayedUs].map(sum);
    const totals = [real, ours].map((us) => formatTime(us * 1000, 5));
    return [name, ...totals, error(ours, real, 2), `${error(replayedUs[worst], recordedUs[worst], 2)} (CPU ${worst})`];
  });
  return expectGenerated("docs/accuracy.md", {
    means: markdownTable(
      ["Trace", "Domain", "Policy", "Span", "Recorded MHz", "Simulated MHz", "Error", "Overlap", "Changes"],
      means,
    ),
    residency: markdownTable(["Domain", "MHz", "Recorded", "Simulated"], residencies),
    busy: markdownTable(["Trace", "Recorded", "Replayed", "Error", "Worst CPU"], busy),
  });
});

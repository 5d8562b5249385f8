import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { formatList, parseList } from "../../host/console/lists.js";
import { runCli } from "../support/cli.js";
import { refusal } from "../support/files.js";
import { boot } from "../support/machine.js";
import { open } from "./support.js";

const lines = (...all: string[]) => all.join("\n");

describe("info", () => {
  test("groups the CPUs that have the same value", async () => {
    const { type } = await open("cppc");
    const options = "--min-freq-limit --max-freq-limit --frequencies --base-freq --max-turbo-freq --max-eff-freq";
    expect(type(`pstates info --cpus 3-5 ${options} --hwp --driver --turbo`)).toBe(
      lines(
        "Turbo: off",
        "Min. supported CPU frequency: 400MHz for CPUs 3-5",
        "Max. supported CPU frequency: 1.8GHz for CPU 3",
        "Max. supported CPU frequency: 2.6GHz for CPUs 4-5",
        "Acceptable CPU frequencies: 400MHz - 1.8GHz with step 100MHz for CPU 3",
        "Acceptable CPU frequencies: 400MHz - 2.6GHz with step 200MHz for CPUs 4-5",
        "Base CPU frequency: 1.8GHz for CPU 3",
        "Base CPU frequency: 2.6GHz for CPUs 4-5",
        "CPU frequency driver: cppc_cpufreq for CPUs 3-5",
        "Max. CPU efficiency frequency: 600MHz for CPU 3",
        "Max. CPU efficiency frequency: 800MHz for CPUs 4-5",
        "Max. CPU turbo frequency: 1.8GHz for CPU 3",
        "Max. CPU turbo frequency: 3GHz for CPUs 4-5",
        "Hardware power management: off for CPUs 3-5",
      ),
    );
  });

  test.each([
    ["cppc", "--bus-clock --min-oper-freq --intel-pstate-mode --epb --min-uncore-freq --max-uncore-freq-limit"],
    ["beagleboard", "--turbo --epp --hwp --base-freq --max-eff-freq --max-turbo-freq"],
    ["cppc", "--min-freq --governor --hwp --epp --base-freq --driver -m msr,doc"],
  ])("on %s, %s are not supported", async (board, options) => {
    const answers = (await open(board)).type(`pstates info ${options}`).split("\n");
    expect(answers.map((line) => line.split(": ")[1])).toEqual(Array(6).fill("not supported"));
  });

  test("--yaml gives every property, in Hz", async () => {
    const all = parse((await open("cppc")).type("pstates info --yaml"));
    expect(all.max_freq.values).toEqual([
      { value: 1.8e9, cpus: "0-3" },
      { value: 2.6e9, cpus: "4-7" },
    ]);
    expect([all.turbo.values[0].value, all.epb]).toEqual(["off", null]);
    expect(all.governors.values[0].value).toEqual(expect.arrayContaining(["ondemand", "schedutil"]));
  });

  test.each([
    ["--cpus 7,0-1", "CPUs 0-1,7"],
    ["--cpus all", "CPUs 0-1,3-7"],
    ["--packages 0 --cores 4", "CPU 4"],
    ["--modules 0,2 --cpus=7", "CPUs 0-1,3,5,7"],
    ["--dies 0 --core-siblings 0", "CPUs 0-1,3-7"],
    ["--module-siblings 2", "CPU 3"],
  ])("with CPU 2 offline, %s is %s", async (options, cpus) => {
    const { type } = await open("cppc");
    const { driver } = parse(type("cpu offline 2", `pstates info --driver --yaml ${options}`));
    expect(driver.values[0].cpus).toBe(cpus.replace(/^\S+ /, ""));
  });
});

describe("config", () => {
  test("writes the hardware registers, and lists the affected CPUs", async () => {
    const { type, register } = await open("cppc");
    const options = "--turbo on --min-freq eff --max-freq 1.2 ghz --epp 0 --governor performance";
    expect(type(`pstates config --cpus 1,5 ${options}`)).toBe(
      lines(
        "Turbo: set to on",
        "Min. CPU frequency: set to 600MHz for CPUs 0-3",
        "Min. CPU frequency: set to 800MHz for CPU 5",
        "Max. CPU frequency: set to 1.2GHz for CPUs 0-3,5",
        "EPP: set to performance for CPUs 0-3,5",
        "CPU frequency governor: set to performance for CPUs 0-3,5",
      ),
    );
    const request = (cpu: number) => ["DESIRED", "ENERGY"].map((kind) => register(`CPU${cpu}.REQUEST.${kind}_PERF`));
    expect([request(5), request(6)]).toEqual([
      [60, 0],
      [130, 128],
    ]);
  });

  test.each([
    ["min", "400MHz"],
    ["Pm", "400MHz"],
    ["Pn", "800MHz"],
    ["lfm", "800MHz"],
    ["P1", "2.6GHz"],
    ["base", "2.6GHz"],
    ["max --turbo on", "3GHz"],
    ["1000000000", "1GHz"],
  ])("--min-freq %s is %s", async (text, rate) => {
    expect((await open("cppc")).type(`pstates config --cpus 4 --min-freq ${text}`)).toContain(
      `set to ${rate} for CPU 4`,
    );
  });

  test("on sst, sets EPB and the uncore limits, and follows the profile's base frequency", async () => {
    const { type } = await open("sst");
    type("pstates config --min-uncore-freq min --max-uncore-freq 1GHz");
    expect(type("pstates config --cpus 1 --epb balance-power --min-uncore-freq mdl --max-uncore-freq 2GHz")).toBe(
      lines("Min. uncore frequency: set to 1.6GHz", "Max. uncore frequency: set to 2GHz", "EPB: set to 8 for CPU 1"),
    );
    expect(type("cat intel_uncore_frequency/uncore00/m*_freq_khz cpu[01]/power/energy_perf_bias")).toBe(
      lines("2000000", "1600000", "6", "8"),
    );
    expect(type("sst config --level 2", "pstates info --base-freq --max-freq-limit --max-uncore-freq-limit")).toBe(
      lines(
        "Max. supported CPU frequency: 2.5GHz for all CPUs",
        "Base CPU frequency: 2.5GHz for all CPUs",
        "Max. supported uncore frequency: 2.4GHz",
      ),
    );
  });

  test("prints the current setting for an option given without a value", async () => {
    expect((await open("cppc")).type("pstates config --governor --epp 7")).toBe(
      lines("EPP: set to 7 for all CPUs", "CPU frequency governor: on-demand for all CPUs"),
    );
  });

  test.each([
    ["--min-freq 1.5GHz --max-freq 1GHz", /minimum, 1.5GHz, is above the maximum, 1GHz/],
    ["--min-freq 2GHz", /above the maximum, 1.8GHz, for CPU 7/],
    ["--max-freq min", /minimum, 800MHz, is above/],
    ["--max-freq 3GHz", /cannot be 3GHz/],
    ["--max-freq 1800000", /cannot be 1.8MHz/],
    ["--max-freq fast", /cannot be "fast"/],
    ["--cpus 8", /there is no CPU 8/],
    ["--cpus 3-1", /not a list of CPUs/],
    ["--cpus 6", /CPU 6 is offline/],
    ["--packages 1", /there is no package 1/],
    ["--epp 256", /--epp 256: Invalid argument/],
    ["--epp -1", /--epp -1: Invalid argument/],
    ["--epb 16", /--epb 16: Invalid argument/],
    ["--turbo maybe", /Invalid argument/],
    ["--max-uncore-freq 2.5GHz", /cannot be 2.5GHz for the uncore/],
    ["--intel-pstate-mode passive", /not supported on sst/],
    ["-m msr", /not supported through msr/],
    ["-m ssh", /no mechanism "ssh"/],
    ["--hwp on", /no option --hwp/],
    ["--governor vlp", /given twice/],
  ])("%s is rejected, and changes nothing", async (options, cause) => {
    const { type } = await open("sst");
    const before = type("cpu offline 6", "pstates config --cpus 7 --max-freq 1.8GHz", "pstates info");
    expect(refusal(() => type(`pstates config --governor powersave ${options}`)).message).toMatch(cause);
    expect(type("pstates info")).toBe(before);
  });

  test("works as a workload action, and is validated before the run", () => {
    const workloadOf = (options: string) => `{ duration: 50ms, actions: [{ at: 1ms, do: pstates config ${options} }] }`;
    expect(boot({ workload: workloadOf("--min-freq 500MHz") }).finish().domains[0].finalHz).toBe(500e6);
    expect(refusal(() => boot({ workload: workloadOf("--epp 0") })).message).toMatch(/not supported on beagleboard/);
  });
});

test("a CPU list is parsed in any order, and formatted as Linux formats it", () => {
  expect(formatList(parseList("9,0-2,2,4-5,7", 10))).toBe("0-2,4-5,7,9");
});

test("downclock pstates prints the same as the console, and exits with 2 on invalid input", async () => {
  expect(await runCli("pstates config --cpus 4 --board cppc --set boost=on --max-freq 2.8GHz")).toMatchObject({
    status: 0,
    stdout: "Max. CPU frequency: set to 2.8GHz for CPU 4\n",
  });
  expect(await runCli("pstates config --board cppc --epp 256")).toMatchObject({ status: 2, stdout: "" });
});

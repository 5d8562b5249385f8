import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { toSettings } from "../../host/run/options.js";
import { readImage, withManifest } from "../../host/toolchain/manifest.js";
import { running } from "../socs/support.js";
import { runCli } from "../support/cli.js";
import { refusal, scratchFile } from "../support/files.js";
import { MS, openBoard } from "../support/machine.js";

const pico = (options: Parameters<typeof running>[0] = {}) => {
  const machine = running({ board: "pico", policy: "userspace", set: { boost: 1 }, isWatched: true, ...options });
  return Object.assign(machine, {
    request: (mhz: number) => machine.tunables.apply(toSettings({ frequency: `${mhz}MHz` })),
    /** Changes the rate, and returns the names of the registers that were written for it. */
    goTo(mhz: number) {
      machine.accesses.length = 0;
      this.request(mhz);
      machine.run(5 * MS);
      return machine.accesses.filter(({ direction }) => direction === "write").map(({ register }) => register);
    },
    read: (register: string) => machine.hardware.peek(register),
  });
};

const withRate = (hz: number, extra = "") =>
  `/ { performance-states { /delete-node/ pstate-5; pstate-9 {
    compatible = "downclock,pstate"; clock-frequency = <${hz}>; load-threshold = <0>; ${extra} }; }; };`;

describe("transitions", () => {
  test("goes from every p-state to every other, turbo included, and counts one transition for each", () => {
    const machine = pico();
    const rates = [200, 125, 100, 50, 25, 12];
    for (const from of rates) {
      for (const to of rates.filter((rate) => rate !== from)) {
        machine.goTo(from);
        const before = machine.result().domains[0].transitions;
        machine.goTo(to);
        expect([machine.mhz(), machine.result().domains[0].transitions - before]).toEqual([to, 1]);
      }
    }
    expect(machine.result()).toMatchObject({ violations: [], log: { total: 0 } });
  });

  test("p-states that share a PLL setting need only the divider", () => {
    const machine = pico();
    expect(machine.goTo(100)).toContain("PLL_SYS.FBDIV_INT");
    expect(machine.goTo(25).filter((name) => /^(PLL|CLOCKS|VREG)/.test(name))).toEqual(["CLOCKS.CLK_SYS_DIV"]);
  });

  test("the voltage is 1.15 V only at 200 MHz, and the PLL is off at 12 MHz", () => {
    const machine = pico();
    machine.goTo(200);
    expect(machine.read("VREG") & 0xff).toBe(0xc1);
    machine.goTo(12);
    expect([machine.read("VREG") & 0xff, machine.read("PLL_SYS.PWR")]).toEqual([0xb1, 0x2d]);
  });

  test("200 MHz needs boost", () => {
    const machine = pico({ policy: "performance", set: {} });
    machine.run(50 * MS);
    expect(machine.mhz()).toBe(125);
  });
});

describe("the UART", () => {
  const divisorOf = (machine) => machine.read("UARTIBRD") + machine.read("UARTFBRD") / 64;

  test.each([200, 125, 50, 12])("has 115200 baud at %d MHz", (mhz) => {
    const machine = pico();
    machine.goTo(mhz);
    expect((mhz * 1e6) / 16 / divisorOf(machine) / 115_200).toBeCloseTo(1, 2);
    expect(machine.read("UARTCR") & 1).toBe(1);
  });

  test("finishes sending before the clock changes", () => {
    const machine = pico();
    machine.goTo(100);
    machine.do(...Array(20).fill("mw UARTDR 0x41"));
    machine.goTo(50);
    expect(machine.result()).toMatchObject({ violations: [], log: { total: 0 } });
    expect(machine.mhz()).toBe(50);
  });

  test("follows the crystal when the PLL fails to lock", () => {
    const machine = pico({ workload: 'tasks: [{ name: t, work: 1kcycles }]\nfaults: ["pll-dead"]' });
    machine.goTo(100);
    expect([machine.mhz(), divisorOf(machine)]).toEqual([12, 6 + 33 / 64]);
    expect(machine.result().log.lines[0].message).toMatch(/100 MHz: ETIMEDOUT/);
  });

  test("takes current-speed from the board, and is left alone if it is disabled", () => {
    expect(divisorOf(pico({ overlay: "&uart0 { current-speed = <9600>; };" }))).toBeCloseTo(813.8, 1);
    const written = pico({ overlay: '&uart0 { status = "disabled"; };' }).goTo(50);
    expect(written.filter((name) => /UART|PERI/.test(name))).toEqual([]);
  });

  test("a baud rate that the slowest p-state cannot make is rejected", () => {
    expect(refusal(() => openBoard("pico", "&uart0 { current-speed = <921600>; };"))).toMatchObject({
      message: expect.stringMatching(/921600 baud .* 12 MHz/),
      remedy: expect.stringMatching(/191 to 750000 baud/),
    });
  });
});

describe("boards", () => {
  test.each([24, 18.75, 10, 6, 2])("a p-state of %d MHz is reached", (mhz) => {
    const machine = pico({ overlay: withRate(mhz * 1e6) });
    machine.goTo(mhz);
    expect([machine.mhz(), machine.result().violations]).toEqual([mhz, []]);
  });

  test("a rate or a voltage that the chip cannot produce is rejected, with one that it can", () => {
    expect(refusal(() => openBoard("pico", withRate(23_456_789))).remedy).toMatch(/^try <23\d+000>/);
    expect(refusal(() => openBoard("pico", withRate(12e6, "voltage-microvolt = <1120000>;"))).remedy).toMatch(
      /try <1100000>/,
    );
  });

  test("a voltage below the rating runs, but is an error in check", async () => {
    const overlay = withRate(12e6, "voltage-microvolt = <950000>;");
    const machine = pico({ overlay });
    machine.goTo(12);
    machine.goTo(125);
    expect([machine.mhz(), machine.result().violations]).toEqual([125, []]);
    const { status, stdout } = await runCli(["check", "pico", "--overlay", scratchFile("low.overlay", overlay)]);
    expect([status, stdout]).toEqual([1, expect.stringContaining("rated for 12 MHz at 1.100 V, not 0.950 V")]);
  });

  // The same shape as Zephyr's rpi_pico.dts: no root compatible, two CPUs and no p-states.
  const zephyrBoard = () =>
    scratchFile(
      "zephyr_pico.dts",
      `/dts-v1/; / {
        #address-cells = <1>; #size-cells = <1>;
        chosen { zephyr,console = &uart0; };
        cpus { #address-cells = <1>; #size-cells = <0>;
          cpu0: cpu@0 { compatible = "arm,cortex-m0+"; reg = <0>; };
          cpu1: cpu@1 { compatible = "arm,cortex-m0+"; reg = <1>; }; };
        connector { compatible = "raspberrypi,pico-header"; };
        soc { compatible = "raspberrypi,rp2040", "simple-bus"; #address-cells = <1>; #size-cells = <1>; ranges;
          uart0: uart@40034000 { compatible = "raspberrypi,pico-uart"; reg = <0x40034000 4096>; current-speed = <57600>; };
        };
      };`,
    );

  test("a Zephyr board that names the chip only in /soc runs on one core, with the SoC's table and its own UART", () => {
    const machine = pico({ board: zephyrBoard() });
    machine.goTo(50);
    expect([machine.setup.soc.name, machine.result().cpus.length, machine.mhz()]).toEqual(["RP2040", 1, 50]);
    expect(machine.read("UARTIBRD")).toBe(54);
  });

  test("check does not take that board for a Raspberry Pi that runs Linux", async () => {
    const { status, stdout } = await runCli(["check", zephyrBoard(), "--strict"]);
    expect([status, stdout]).toEqual([0, expect.not.stringMatching(/firmware/)]);
  });

  const SLEEP = `&cpu0 { cpu-power-states = <&sleep>; };
    / { power-states { sleep: sleep { compatible = "zephyr,power-state"; power-state-name = "standby"; }; }; };`;

  test("an idle state moves that board to the generic SoC with a note, and is rejected on the built-in board", () => {
    const { soc, board } = openBoard(zephyrBoard(), SLEEP);
    expect([soc.name, board.cpus[0].idleStates.length]).toEqual(["generic", 1]);
    expect(board.notes.map(({ message }) => message).join()).toMatch(
      /runs on the generic SoC, because the RP2040.* but WFI/,
    );
    expect(refusal(() => openBoard("pico", SLEEP)).message).toMatch(/no idle state but WFI/);
  });

  test("check says why the model rejects that board, although the board runs on the generic SoC", async () => {
    const overlay = "#include <raspberrypi/rp2040-pstates.dtsi>\n&pstate_1 { voltage-microvolt = <1120000>; };";
    const { stdout } = await runCli(["check", zephyrBoard(), "--overlay", scratchFile("odd.overlay", overlay)]);
    expect(stdout).toMatch(/note\[soc\]: .*the RP2040's regulator cannot supply 1.120 V\n.*odd.overlay:2/);
  });

  test("an image for that board on the generic SoC runs only if an earlier release built it", async () => {
    const board = zephyrBoard();
    const table = scratchFile("table.overlay", "#include <raspberrypi/rp2040-pstates.dtsi>");
    const generic = scratchFile("generic.overlay", '/ { compatible = "downclock,generic"; };');
    const common = [board, "--overlay", table, "--duration", "100ms"];
    expect((await runCli(["build", ...common, "--overlay", generic, "-o", `${board}.wasm`])).status).toBe(0);
    const run = () => runCli(["run", ...common, "--image", `${board}.wasm`]);
    expect((await run()).stderr).toContain("another description of this board");

    const bytes = readFileSync(`${board}.wasm`);
    const { manifest } = await readImage("image", bytes);
    const bare = bytes.subarray(0, bytes.lastIndexOf("\x09downclock") - 4);
    writeFileSync(`${board}.wasm`, await withManifest(bare, { ...manifest, downclock: "0.1.1" }));
    const { status, stdout } = await run();
    expect([status, stdout]).toEqual([0, expect.stringContaining("(generic)")]);
  });

  test("port names the SoC's table, and writes it for Zephyr once that board includes it", async () => {
    const port = ["port", zephyrBoard(), "--format", "zephyr"];
    const { stdout, stderr } = await runCli(port);
    expect(stdout + stderr).toContain("a run uses the table in raspberrypi/rp2040-pstates.dtsi");
    const include = "#include <raspberrypi/rp2040-pstates.dtsi>";
    const ported = await runCli([...port, "--overlay", scratchFile("table.overlay", include)]);
    expect([ported.status, ported.stdout]).toEqual([0, expect.stringContaining("load-threshold")]);
  });

  test("a root compatible wins over that of /soc", () => {
    expect(openBoard(zephyrBoard(), '/ { compatible = "downclock,generic"; };').soc.name).toBe("generic");
  });
});

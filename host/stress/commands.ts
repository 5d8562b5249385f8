import type { Board, PStateDescription } from "../board/board.js";
import type { Rng } from "./rng.js";

type CommandGenerator = (rng: Rng) => string;

const OMAP_DEVICES = ["dss", "mcbsp2", "uart3", "i2c2", "iva", "cam"];
const SST_OPTIONS = [
  ...[0, 1, 2].map((level) => `--level ${level}`),
  ...["on", "off"].map((choice) => `--base-freq ${choice}`),
  ...["0-2", "off"].map((choice) => `--turbo-freq ${choice}`),
  ...["off", "proportional"].map((choice) => `--core-power ${choice}`),
];

/**
 * Returns a generator for each kind of console command that the board supports. The commands may switch among
 * `governors`.
 */
export function commandGenerators(board: Board, governors: readonly string[]): CommandGenerator[] {
  return [
    ...frequencyCommands(board, governors),
    (rng) => `load ${rng.pick([0, 10, 50, 100])}`,
    requestCommand("cpu-latency", (rng) => `${rng.magnitude(1, 50_000)}us`),
    ...(board.omap ? omapCommands(board.omap) : []),
    ...(board.cpus.length > 1 ? hotplugCommands(board.cpus.length) : []),
    ...(board.heat ? HEAT_COMMANDS : []),
    ...(board.cppc ? cppcCommands(board.cpus.length) : []),
    ...(board.sst ? [sstCommand, sstCommand, sstCommand] : []),
  ];
}

function frequencyCommands({ domains }: Board, governors: readonly string[]): CommandGenerator[] {
  const setRate = (file: string) => (rng: Rng) => {
    const { cpus, pstates } = rng.pick(domains);
    // Favour the slowest and fastest p-states, which may take different paths through the driver.
    const { hz } = rng.pick([pstates[0], pstates.at(-1), rng.pick(pstates), rng.pick(pstates)]) as PStateDescription;
    return `echo ${Math.floor(hz / 1000)} > cpu${cpus[0]}/cpufreq/${file}`;
  };
  const setGovernor: CommandGenerator = (rng) => `echo ${rng.pick(governors)} > cpufreq/policy*/scaling_governor`;
  return [
    setRate("scaling_min_freq"),
    setRate("scaling_max_freq"),
    setRate("scaling_max_freq"),
    (rng) => `cat cpu${rng.pick(domains).cpus[0]}/cpufreq/cpuinfo_cur_freq`,
    ...(governors.length > 0 ? [setGovernor, setGovernor, setRate("scaling_setspeed")] : []),
  ];
}

function requestCommand(target: string, value: CommandGenerator): CommandGenerator {
  const timeout = (rng: Rng): string => (rng.chance(0.3) ? ` --timeout ${rng.whole(1, 100)}ms` : "");
  return (rng) => {
    const verb = rng.pick([`add ${target}`, `add ${target}`, "update", "remove"]);
    return `qos ${verb} ${target}${verb === "remove" ? "" : ` ${value(rng)}${timeout(rng)}`}`;
  };
}

function omapCommands({ operatingPoints }: NonNullable<Board["omap"]>): CommandGenerator[] {
  return [
    (rng) => `device ${rng.pick(["enable", "enable", "idle", "shutdown"])} ${rng.pick(OMAP_DEVICES)}`,
    (rng) => `i2c read i2c${rng.whole(1, 3)} 0x50 ${rng.magnitude(1, 256)}`,
    (rng) => rng.pick(["opp clear", ...operatingPoints.map(({ name }) => `opp set ${name}`)]),
    (rng) => `echo ${rng.whole(0, 1)} > /sys/kernel/debug/pm_debug/enable_off_mode`,
    requestCommand("dsp-opp", (rng) => String(rng.whole(1, 5))),
    requestCommand("bus-throughput", (rng) => `${rng.whole(1, 800)}MB/s`),
  ];
}

function hotplugCommands(cpus: number): CommandGenerator[] {
  // Use only the last two CPUs, so that a CPU that goes offline is likely to be brought back online.
  const cpu = (rng: Rng): number => cpus - rng.whole(1, Math.min(2, cpus - 1));
  const plug: CommandGenerator = (rng) => `cpu ${rng.pick(["offline", "online"])} ${cpu(rng)}`;
  return [
    plug,
    plug,
    plug,
    (rng) => `cpuoff set ${rng.pick(["enable on", "enable off", "idle_run 1", "period 10ms"])}`,
    (rng) => `burst ${rng.whole(0, 100)}ms`,
  ];
}

const HEAT_COMMANDS: readonly CommandGenerator[] = [
  (rng) => `ambient ${rng.whole(0, 130)}C`,
  () => "cat /sys/class/thermal/thermal_zone0/temp",
];

function cppcCommands(cpus: number): CommandGenerator[] {
  const file = (rng: Rng, name: string): string => `cpu${rng.whole(0, cpus - 1)}/cpufreq/${name}`;
  return [
    (rng) => `cppc ${rng.whole(0, cpus - 1)}`,
    (rng) => `echo ${rng.whole(0, 1)} > cpufreq/boost`,
    (rng) => `echo ${rng.whole(0, 1)} > ${file(rng, "auto_select")}`,
    (rng) => `echo ${rng.whole(0, 255)} > ${file(rng, "energy_performance_preference_val")}`,
  ];
}

function sstCommand(rng: Rng): string {
  return `sst config ${rng.pick(SST_OPTIONS)}`;
}

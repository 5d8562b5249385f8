import type { Board, PStateDescription } from "../../board/board.js";
import type { Dice } from "./dice.js";

type Maker = (dice: Dice) => string;

const OMAP_DEVICES = ["dss", "mcbsp2", "uart3", "i2c2", "iva", "cam"];
const SST_OPTIONS = [
  ...[0, 1, 2].map((level) => `--level ${level}`),
  ...["on", "off"].map((choice) => `--base-freq ${choice}`),
  ...["0-2", "off"].map((choice) => `--turbo-freq ${choice}`),
  ...["off", "proportional"].map((choice) => `--core-power ${choice}`),
];

/** Each makes one kind of console command that the board has. `governors` are those that it may switch among. */
export function commandMakers(board: Board, governors: readonly string[]): Maker[] {
  return [
    ...frequencyCommands(board, governors),
    (dice) => `load ${dice.pick([0, 10, 50, 100])}`,
    requestCommand("cpu-latency", (dice) => `${dice.magnitude(1, 50_000)}us`),
    ...(board.omap ? omapCommands(board.omap) : []),
    ...(board.cpus.length > 1 ? hotplugCommands(board.cpus.length) : []),
    ...(board.heat ? HEAT_COMMANDS : []),
    ...(board.cppc ? cppcCommands(board.cpus.length) : []),
    ...(board.sst ? [sstCommand, sstCommand, sstCommand] : []),
  ];
}

function frequencyCommands({ domains }: Board, governors: readonly string[]): Maker[] {
  const setRate = (file: string) => (dice: Dice) => {
    const { cpus, pstates } = dice.pick(domains);
    // The slowest may take another path through the driver, as may the fastest.
    const { hz } = dice.pick([pstates[0], pstates.at(-1), dice.pick(pstates), dice.pick(pstates)]) as PStateDescription;
    return `echo ${Math.floor(hz / 1000)} > cpu${cpus[0]}/cpufreq/${file}`;
  };
  const setGovernor: Maker = (dice) => `echo ${dice.pick(governors)} > cpufreq/policy*/scaling_governor`;
  return [
    setRate("scaling_min_freq"),
    setRate("scaling_max_freq"),
    setRate("scaling_max_freq"),
    (dice) => `cat cpu${dice.pick(domains).cpus[0]}/cpufreq/cpuinfo_cur_freq`,
    ...(governors.length > 0 ? [setGovernor, setGovernor, setRate("scaling_setspeed")] : []),
  ];
}

function requestCommand(target: string, value: Maker): Maker {
  const timeout = (dice: Dice): string => (dice.chance(0.3) ? ` --timeout ${dice.whole(1, 100)}ms` : "");
  return (dice) => {
    const verb = dice.pick([`add ${target}`, `add ${target}`, "update", "remove"]);
    return `qos ${verb} ${target}${verb === "remove" ? "" : ` ${value(dice)}${timeout(dice)}`}`;
  };
}

function omapCommands({ operatingPoints }: NonNullable<Board["omap"]>): Maker[] {
  return [
    (dice) => `device ${dice.pick(["enable", "enable", "idle", "shutdown"])} ${dice.pick(OMAP_DEVICES)}`,
    (dice) => `i2c read i2c${dice.whole(1, 3)} 0x50 ${dice.magnitude(1, 256)}`,
    (dice) => dice.pick(["opp clear", ...operatingPoints.map(({ name }) => `opp set ${name}`)]),
    (dice) => `echo ${dice.whole(0, 1)} > /sys/kernel/debug/pm_debug/enable_off_mode`,
    requestCommand("dsp-opp", (dice) => String(dice.whole(1, 5))),
    requestCommand("bus-throughput", (dice) => `${dice.whole(1, 800)}MB/s`),
  ];
}

function hotplugCommands(cpus: number): Maker[] {
  // Few enough that a core which goes down is likely to be asked back.
  const cpu = (dice: Dice): number => cpus - dice.whole(1, Math.min(2, cpus - 1));
  const plug: Maker = (dice) => `cpu ${dice.pick(["offline", "online"])} ${cpu(dice)}`;
  return [
    plug,
    plug,
    plug,
    (dice) => `cpuoff set ${dice.pick(["enable on", "enable off", "idle_run 1", "period 10ms"])}`,
    (dice) => `burst ${dice.whole(0, 100)}ms`,
  ];
}

const HEAT_COMMANDS: readonly Maker[] = [
  (dice) => `ambient ${dice.whole(0, 130)}C`,
  () => "cat /sys/class/thermal/thermal_zone0/temp",
];

function cppcCommands(cpus: number): Maker[] {
  const file = (dice: Dice, name: string): string => `cpu${dice.whole(0, cpus - 1)}/cpufreq/${name}`;
  return [
    (dice) => `cppc ${dice.whole(0, cpus - 1)}`,
    (dice) => `echo ${dice.whole(0, 1)} > cpufreq/boost`,
    (dice) => `echo ${dice.whole(0, 1)} > ${file(dice, "auto_select")}`,
    (dice) => `echo ${dice.whole(0, 255)} > ${file(dice, "energy_performance_preference_val")}`,
  ];
}

function sstCommand(dice: Dice): string {
  return `sst config ${dice.pick(SST_OPTIONS)}`;
}

// Builds what `grep -r .` prints on a running board.

const CPU = "/sys/devices/system/cpu";

const lines = (folder: string, files: object) =>
  Object.entries(files).map(([name, value]) => `${folder}/${name}:${value}`);

export const policy = (cpus: number[], mhz: number[], more = {}) =>
  lines(`${CPU}/cpufreq/policy${cpus[0]}`, {
    scaling_governor: "schedutil",
    scaling_available_frequencies: `${mhz.map((rate) => 1000 * rate).join(" ")} `,
    related_cpus: cpus.join(" "),
    ...more,
  });

/** `power` maps MHz to the figure in the `power` file. */
export const energyModel = (device: string, files: object, power: Record<number, number>, perState = {}) => [
  ...Object.entries(power).flatMap(([mhz, value]) =>
    lines(`/sys/kernel/debug/energy_model/${device}/ps:${1000 * +mhz}`, {
      ...perState,
      cost: 77,
      power: value,
      frequency: 1000 * +mhz,
    }),
  ),
  ...lines(`/sys/kernel/debug/energy_model/${device}`, files),
];

export const listedOpp = (device: string, mhz: number, microvolts = 0, more = {}) =>
  lines(`/sys/kernel/debug/opp/${device}/opp:${mhz * 1e6}`, {
    "supply-0/u_watt": 0,
    "supply-0/u_volt_max": microvolts,
    "supply-0/u_volt_min": microvolts,
    "supply-0/u_volt_target": microvolts,
    rate_hz: mhz * 1e6,
    turbo: "N",
    available: "Y",
    ...more,
  });

export const cpuFiles = (number: number, files: object) => lines(`${CPU}/cpu${number}`, files);

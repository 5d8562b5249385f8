// Linux boards with thermal zones or a shared regulator.

import { board, opp, oppTable } from "./support.js";

export const ANY = "0xffffffff 0xffffffff";

export const trip = (name: string, celsius: number, type: string, more = "hysteresis = <2000>;") =>
  `${name}: ${name} { temperature = <${celsius * 1000}>; type = "${type}"; ${more} };`;

export const map = (tripName: string, devices = `<&cpu0 ${ANY}>`, name = "map0") =>
  `${name} { trip = <&${tripName}>; cooling-device = ${devices}; };`;

export const WARM = trip("warm", 60, "passive");
export const HALT = trip("halt", 100, "critical");

export const zone = ({
  name = "cpu-thermal",
  properties = "thermal-sensors = <&sensor 0>;",
  delays = "polling-delay = <1000>; polling-delay-passive = <100>;",
  trips = [WARM, HALT],
  maps = [map("warm")],
} = {}) =>
  `${name} {\n${properties}\n${delays}\ntrips {\n${trips.join("\n")}\n};\ncooling-maps {\n${maps.join("\n")}\n};\n};`;

/** A zone that only has a hot trip. */
export const monitor = (name: string, properties: string) =>
  zone({ name, properties, trips: [trip(`${name.replace(/\W/g, "")}_hot`, 90, "hot")], maps: [] });

/** Two CPUs on one clock. Cooling states 0 to 3 are 1200, 900, 600 and 300 MHz. */
export function thermalBoard(zones = [zone()], { secondCpu = "#cooling-cells = <2>;", sensor = "", parent = "" } = {}) {
  const cpu = (index: number, more: string) =>
    `cpu${index}: cpu@${index} { device_type = "cpu"; operating-points-v2 = <&opps>; ${more} };`;
  const list = `thermal-zones {\n${zones.join("\n")}\n};`;
  return board(
    [cpu(0, "#cooling-cells = <2>;"), cpu(1, secondCpu)],
    oppTable(
      "opps",
      [300, 600, 900, 1200].map((mhz) => opp(mhz)),
    ),
    `sensor: sensor { #thermal-sensor-cells = <1>; ${sensor} };`,
    "fan: fan { #cooling-cells = <2>; };",
    parent ? `${parent} {\n${list}\n};` : list,
  );
}

/** Two one-CPU domains on one regulator: 400 and 800 MHz on 0.8 and 0.9 V, and 500 and 1000 MHz on 0.8 and 1.2 V. */
export function sharedRailBoard({ maxMicrovolts = 1_200_000, littleEntry = "", littleSupply = "rail" } = {}) {
  const entry = (mhz: number, microvolts: number, more = "") =>
    opp(mhz, `opp-microvolt = <${microvolts} ${microvolts} ${Math.max(microvolts, maxMicrovolts)}>; ${more}`);
  const cpu = (index: number, table: string, supply: string) =>
    `cpu@${index} { device_type = "cpu"; operating-points-v2 = <&${table}>; cpu-supply = <&${supply}>; dynamic-power-coefficient = <100>; };`;
  const regulator = (name: string) =>
    `${name}: ${name} { regulator-min-microvolt = <700000>; regulator-max-microvolt = <1300000>; };`;
  return board(
    [cpu(0, "little", littleSupply), cpu(1, "big", "rail")],
    oppTable("little", [entry(400, 800_000, littleEntry), entry(800, 900_000, littleEntry)]),
    oppTable("big", [entry(500, 800_000), entry(1000, 1_200_000)]),
    regulator("rail"),
    regulator("spare"),
  );
}

const withZone = (options: Parameters<typeof zone>[0], more = {}) => thermalBoard([zone(options)], more);
/** Without a critical trip, a board that does not throttle gets no second finding. */
const warmOnly = (options: Parameters<typeof zone>[0], more = {}) => withZone({ trips: [WARM], ...options }, more);
const withDevices = (devices: string, more = {}) => warmOnly({ maps: [map("warm", devices)] }, more);

/** Boards on which Linux never throttles, in the form of `MISTAKES` in check.test.ts. */
export const UNTHROTTLED: [string, string, RegExp, string][] = [
  [
    withDevices(`<&cpu0 ${ANY}>, <&cpu1 ${ANY}>`, { secondCpu: "" }),
    "error cooling-device",
    /cpu@1 has no #cooling-cells/,
    "map0",
  ],
  [withDevices("<&cpu0 0>"), "error cooling-device", /malformed, so Linux ignores map0/, "map0"],
  [withDevices(`<&cpu1 ${ANY}>`), "warning cooling-device", /only of cpu@0.*add cpu@0/, "map0"],
  [warmOnly({ maps: [map("sensor")] }), "error cooling-device", /not one of the zone's own trips/, "map0"],
  [warmOnly({ trips: [trip("warm", 60, "hot")] }), "warning cooling-device", /warm is a hot trip/, "map0"],
  [
    warmOnly({ maps: [`trip = <&warm>; cooling-device = <&cpu0 ${ANY}>;`] }),
    "warning cooling-device",
    /child node/,
    "cooling-device",
  ],
  [withDevices("<&cpu0 0 4>"), "error cooling-state", /state 4 is beyond.*use 0 to 3/, "map0"],
  [withDevices("<&cpu0 4 0xffffffff>"), "error cooling-state", /state 4 is beyond/, "map0"],
  [withDevices("<&cpu0 3 1>"), "error cooling-state", /above the maximum/, "map0"],
  [withZone({ maps: [map("warm", "<&fan 0 1>")] }), "warning cpu-cooling", /CPUs 0-1 before halt \(100 °C\)/, "halt"],
  [withZone({ maps: [map("warm", "<&cpu0 0 0>")] }), "warning cpu-cooling", /no trip throttles/, "halt"],
  [withZone({}, { sensor: 'status = "disabled";' }), "warning thermal-sensor", /sensor is disabled/, "disabled"],
  [
    withZone({ trips: [trip("warm", 60, "passive", "")] }),
    "error thermal-zone",
    /no hysteresis, so Linux does not/,
    "warm",
  ],
  [withZone({ trips: [WARM, trip("halt", 100, "fatal")] }), "error thermal-zone", /cannot be "fatal"/, "fatal"],
  [withZone({ name: "application-cpu-thermal" }), "error thermal-zone", /23 characters.*to 19/, "application"],
  [
    withZone({ delays: "polling-delay = <100>; polling-delay-passive = <250>;" }),
    "error thermal-zone",
    /longer than/,
    "250",
  ],
  [withZone({ properties: "thermal-sensors = <&fan>;" }), "error thermal-zone", /no #thermal-sensor-cells/, "&fan"],
  [
    thermalBoard([monitor("gpu", "thermal-sensors = <&sensor 0>;"), zone()]),
    "error thermal-zone",
    /same sensor as gpu/,
    "&sensor",
  ],
  [
    thermalBoard([monitor("gpu", "thermal-sensors = <&sensor 1 0>;"), zone()]),
    "error thermal-zone",
    /no later zone/,
    "1 0",
  ],
  [
    thermalBoard([zone()], { parent: "thermal-zones { }; soc" }),
    "error thermal-zone",
    /ignores the zones in \/soc/,
    "thermal-zones",
  ],
];

export const THERMAL_MISTAKES: [string, string, RegExp, string][] = [
  ...UNTHROTTLED,
  [thermalBoard(["gpu { thermal-sensors = <&sensor 0>; };"]), "warning thermal-trips", /no trips.*Linux 6\.1/, "gpu"],
  [withZone({ trips: [trip("warm", 0.06, "passive"), HALT] }), "warning thermal-trips", /m°C.*write 60000/, "warm"],
  [withZone({ properties: "" }), "warning thermal-sensor", /no thermal-sensors/, "cpu-thermal"],
  [
    withZone({ trips: [trip("warm", 60, "passive", 'hysteresis = <0>; status = "disabled";')] }),
    "warning thermal-zone",
    /ignores the status/,
    "warm",
  ],
  [withZone({ trips: [WARM, HALT, trip("late", 105, "passive")] }), "warning trip-order", /shuts down first/, "late"],
  [
    withZone({
      trips: [WARM, trip("hotter", 70, "passive")],
      maps: [map("warm", "<&cpu0 2 3>"), map("hotter", "<&cpu0 0 1>", "map1")],
    }),
    "warning trip-order",
    /already imposes state 2/,
    "map1",
  ],
  [
    sharedRailBoard({ maxMicrovolts: 1_000_000 }),
    "warning shared-regulator",
    /at most 1\.000 V.*CPU 1.* 1000 MHz/,
    "opp-400",
  ],
];

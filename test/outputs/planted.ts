// Inputs with private text in every place that the simulation does not use, and a search for that text in an output.

import { gunzipSync } from "node:zlib";
import { readDevicetree, writeDtb } from "../../host/devicetree/index.js";
import { memoryFiles } from "../support/files.js";

/** Each piece of private text starts with "hush", and says where it was planted. */
const PRIVATE = /hush\w*/gi;

export const FOLDER = "hushFolder";

const BOARD = `/dts-v1/;
/* hushBlockComment */
// hushLineComment
#include <rates.h>
#define hushMacro "hushMacroValue"
#define hushMacro "hushRedefined"
#if 0
hushDeadBranch
#endif
/memreserve/ 0x68757368 0x4d656d00;
/ {
	model = "Shown board";
	compatible = "acme,hushProduct", "acme,shown-soc";
	serial-number = "hushSerial";
	hushPropertyName = <1>;
	acme,bytes = [68 75 73 68 42 79 74 65 73];
	acme,cells = <0x68757368 0x43656c6c>;
	acme,macro = hushMacro;
	acme,option = KEY;
	aliases { hushalias = &hushCpuLabel; };
	chosen {
		bootargs = "console=hushConsole pm_qos_resume_latency_us=0:500 wifi.psk=\\"hushQuoted key\\" hushFlag";
		stdout-path = "hushStdout";
	};
	cpus {
		#address-cells = <1>;
		#size-cells = <0>;
		acme,note = "hushOnCpus";
		hushCpuLabel: cpu0: cpu@0 {
			device_type = "cpu";
			compatible = "arm,cortex-a53";
			reg = <0>;
			hushPropertyLabel: operating-points-v2 = <&hushTableLabel>; /* hushAfterUsedProperty */
			cpu-supply = <&supply>;
			#cooling-cells = <2>;
			acme,fuse = "hushOnCpu";
			acme,peer = <&hushUnusedLabel>;
			hushCache { label = "hushBelowCpu"; };
		};
		hushBesideCpu { };
	};
	hushTableLabel: opp-table {
		compatible = "operating-points-v2";
		acme,lot = "hushOnTable";
		slow: opp-400 { opp-hz = /bits/ 64 <SLOW_HZ>; opp-microvolt = <900000>; acme,lot = "hushOnEntry"; };
		opp-800 { opp-hz = /bits/ 64 <800000000>; opp-microvolt = <1000000>; };
		opp-hushDisabled { opp-hz = /bits/ 64 <1200000000>; opp-microvolt = <1100000>; status = "disabled"; };
	};
	i2c {
		compatible = "acme,hushBus";
		label = "hushOnAncestor";
		supply: regulator {
			regulator-min-microvolt = <800000>;
			regulator-max-microvolt = <1200000>;
			acme,trim = "hushOnRegulator";
		};
		hushUnusedLabel: hushUnusedNode@50 { compatible = "acme,hushPart"; key = "hushInUnusedNode"; hushChild { }; };
	};
	fan: fan { compatible = "acme,hushFan"; #cooling-cells = <2>; };
	thermal-zones {
		cpu-thermal {
			acme,note = "hushOnZone";
			trips { warm: warm { temperature = <80000>; hysteresis = <2000>; type = "passive"; label = "hushOnTrip"; }; };
			cooling-maps { map0 { trip = <&warm>; cooling-device = <&cpu0 0 1>, <&fan 0 1>; }; };
		};
	};
	hushDeleted { };
};
/ { /delete-node/ hushDeleted; };
`;

const PLUGIN = `/dts-v1/; /plugin/;
/* hushPluginComment */
&{/} { hushPluginLabel: hushPluginNode { token = "hushPluginValue"; }; };
&{/opp-table/opp-800} { opp-microvolt = <1050000>; };
`;

const OVERLAY = `/* hushOverlayComment */
/ { acme,owner = "hushOverlayValue"; hushOverlayLabel: hushOverlayNode { }; };
&cpu0 { dynamic-power-coefficient = <120>; acme,bin = "hushOverlayOnCpu"; }; // hushOverlayLineComment
`;

const ASL_REGISTER = (space: string) => `ResourceTemplate () { Register (${space}) }`;
const NO_REGISTER = ASL_REGISTER("SystemMemory, 0, 0, 0, 0");
const ASL = `/* hushAslComment */
DefinitionBlock ("hushAml", "DSDT", 2, "hushOE", "hushTabl", 1) {
  Name (HUSH, "hushAslString")
  Device (CPU0) { Name (_HID, "ACPI0007") Name (_STR, "hushAslCpu")
    Name (_CPC, Package () { 23, 3, ${ASL_REGISTER("PCC, 32, 0, 0, 1")}, 100, 50, 50, ${NO_REGISTER}, // hushAslLine
      ${ASL_REGISTER("SystemIO, 8, 0, 0xB2, 1")}, ${Array(5).fill(NO_REGISTER).join(", ")},
      ${ASL_REGISTER("FFixedHW, 64, 0, 1, 4")}, ${ASL_REGISTER("FFixedHW, 64, 0, 0, 4")},
      ${NO_REGISTER}, ${NO_REGISTER}, 0, ${NO_REGISTER}, ${NO_REGISTER}, 0, 1000, 2000 }) } }
`;

const switchAt = (seconds: string, from: string, to: string) => {
  const [[fromName, fromPid], [toName, toPid]] = [from, to].map((task) => task.split("-"));
  const fields = `prev_comm=${fromName} prev_pid=${fromPid} prev_prio=120 prev_state=S ==> next_comm=${toName} next_pid=${toPid} next_prio=120`;
  return `  ${from} [000] d..2 ${seconds}: sched_switch: ${fields}`;
};

const FTRACE = `# tracer: nop
# host: hushHost
  <idle>-0 [000] d..2 10.000000: cpu_frequency: state=400000 cpu_id=0
${switchAt("10.000000", "swapper/0-0", "shownTask-7")}
  shownTask-7 [000] ...1 10.001000: tracing_mark_write: B|7|https://hushMarker.example/?token=hushToken
  shownTask-7 [000] ...1 10.002000: sched_process_exec: filename=/home/hushUser/tool pid=7 old_pid=7
  shownTask-7 [000] ...1 10.003000: hush_event_name: key=hushEventField
${switchAt("10.020000", "shownTask-7", "swapper/0-0")}
${switchAt("10.050000", "swapper/0-0", "shownTask-7")}
${switchAt("10.070000", "shownTask-7", "swapper/0-0")}
`;

const POLICY = `// hushPolicyComment
import { Policy, PState, Sample, Table } from "downclock/assembly";
import { hushFunction } from "./hushLibrary/limit";
export class hushClass extends Policy {
  private hushField: u32 = 0;
  select(hushParameter: Sample, table: Table): PState {
    const hushLocal = this.hushField++;
    return table.at(hushFunction(hushLocal));
  }
}
`;

/** The input files, keyed by their paths below `FOLDER`. */
const FILES = {
  "board.dts": BOARD,
  "hushInclude/rates.h": '/* hushHeaderComment */\n#define SLOW_HZ 400000000\n#define UNUSED "hushHeaderValue"\n',
  "plugin.dtso": PLUGIN,
  "extra.overlay": OVERLAY,
  "policy.overlay": '/ { cpu-freq { compatible = "downclock,cpu-freq"; policy = "../hushFolder/steady.ts"; }; };',
  "machine.asl": ASL,
  "hushTraces/trace.txt": FTRACE,
  "page.html": `<!DOCTYPE html>\n<html><title>hushTitle</title>\n<script class="trace-data" type="application/text">\n${FTRACE}</script></html>\n`,
  "table.csv": "# hushCsvComment\ntime (s),cpu0 (%),hushColumn\n0,10,hushCell\n0.05,50,hushCell\n0.1,10,hushCell\n",
  "machine.load":
    "usr.app.powerdxx.loadrec.features=1\nhw.model=hushModel\nkern.hostname=hushHost\nhw.ncpu=1\n0 400 0 0 0 0 0\n50 400 2 0 0 0 3\n50 400 1 0 0 0 4\n",
  "threads.json": `{ /* hushJsonComment */
    "tasks": { "shownTask": { "phases": { "hushPhase": { "run": 2000, "sleep": 8000 } } } }, // hushJsonLine
    "global": { "duration": 0.1, "logdir": "/home/hushUser/logs", "log_basename": "hushLog" } }`,
  "scene.yaml": `# hushYamlComment
$schema: /home/hushUser/schema.json
trace: hushTraces/trace.txt # hushAfterTrace
tasks:
  - &hushAnchor { name: shownTimer, period: 10ms, work: 1ms@400MHz }
actions: [{ at: 10ms, do: "load 10 # hushActionComment" }]
`,
  "hushScenes/on-base.yaml": "base: { workload: ../scene.yaml } # hushAfterBase\n",
  "brittle.ts": POLICY,
  "steady.ts": POLICY.replace("this.hushField++", "this.hushField"),
  "hushLibrary/limit.ts": "export function hushFunction(count: u32): u32 {\n  assert(count < 3);\n  return 0;\n}\n",
};

export const PLANTED = Object.fromEntries(Object.entries(FILES).map(([path, text]) => [`${FOLDER}/${path}`, text]));

/** The planted board as a DTB, with its labels in /__symbols__. */
export function plantedDtb(): Uint8Array {
  const symbols = "/ { __symbols__ { cpu0 = &cpu0; hushSymbol = &cpu0; }; };";
  const files = memoryFiles({ ...FILES, "board.dts": BOARD + symbols });
  return writeDtb(readDevicetree("board.dts", { files, includeDirs: ["hushInclude"], defines: { KEY: '"hushKey"' } }));
}

/** Every text that `bytes` hold, through any depth of JSON, base64, gzip, UTF-16 and devicetree numbers. */
export function decodeAll(bytes: Uint8Array | string): string {
  const buffer = Buffer.from(bytes);
  if (buffer[0] === 0x1f && buffer[1] === 0x8b) return decodeAll(gunzipSync(buffer));
  // This also reads WASM, with its data and its custom sections.
  const text = buffer.toString("latin1").replaceAll("\0", "");
  const strings = stringsOfJson(text);
  if (strings) return strings.map(decodeAll).join("\n");
  // The lookbehind starts a match only at the start of a word, which saves trying every suffix of every short word.
  const base64 = text.match(/(?<![A-Za-z0-9+/])[A-Za-z0-9+/]{40,}={0,2}/g) ?? [];
  const values = text.match(/<(?:0x[\da-f]+ ?)+>|\[(?:[\da-f]{2} ?)+\]/g) ?? [];
  return [
    // Drop long base64 runs, which can contain any short word by chance.
    text.replace(/(?<![A-Za-z0-9+/])[A-Za-z0-9+/]{200,}/g, ""),
    ...base64.map((run) => decodeAll(Buffer.from(run, "base64"))),
    ...values.map((value) => Buffer.from(value.replace(/0x|[^\da-f]/g, ""), "hex").toString("latin1")),
  ].join("\n");
}

/** The keys and the strings of a JSON array or object. Undefined for any other text. */
function stringsOfJson(text: string): string[] | undefined {
  if (!/^[[{]/.test(text)) return undefined;
  const strings: string[] = [];
  try {
    JSON.parse(text, (key, value) => {
      if (!/^\d*$/.test(key)) strings.push(key);
      if (typeof value === "string") strings.push(value);
    });
  } catch {
    return undefined;
  }
  return strings;
}

export const privateTextIn = (decoded: string): string[] => [...new Set(decoded.match(PRIVATE))];

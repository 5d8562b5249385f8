import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { loadBindings, readDevicetree } from "../../host/devicetree/index.js";
import { diskFiles as files } from "../../host/node/files.js";
import { inCorpus, needsCorpus } from "../support/environment.js";
import { refusal } from "../support/files.js";
import { nodeAt } from "./support.js";

const listed = (list: string) => readFileSync(inCorpus(list), "utf8").trim().split("\n");
const readStrictly = (path: string) => readDevicetree(inCorpus(path), { files, strict: true });

test("every test file that dtc rejects is rejected with a source line and a remedy", (context) => {
  needsCorpus(context);
  for (const file of listed("dtc/REJECT.txt")) {
    const { place, remedy } = refusal(() => readStrictly(`dtc/${file}`));
    expect(place, file).toMatchObject({ file: inCorpus(`dtc/${file}`), excerpt: expect.stringMatching(/\S/) });
    expect(remedy, file).toBeTruthy();
  }
});

describe("Zephyr's files", () => {
  const inZephyr = (path: string) => inCorpus(`zephyr/${path}`);
  const expectedStates = () => JSON.parse(readFileSync(inZephyr("expected-pstates.json"), "utf8"));

  function load(file: string) {
    const includeDirs = [inZephyr("stand-ins"), inZephyr("pstates")];
    const needsBoard = /nucleo|excerpt|ensemble/.test(file);
    const [board, ...overlays] = [...(needsBoard ? ["stand-ins/base.dts"] : []), file].map(inZephyr);
    return readDevicetree(board, { files, includeDirs, overlays });
  }

  test("contain the expected p-states", (context) => {
    needsCorpus(context);
    for (const [file, states] of Object.entries(expectedStates())) {
      const found = nodeAt(load(file), "/performance-states").children.map((node) => {
        const others = node.properties.filter(({ name }) => !/^(status|compatible|load-threshold|phandle)$/.test(name));
        return {
          name: node.name,
          label: node.labels[0] ?? null,
          loadThreshold: node.property("load-threshold")?.cell(),
          enabled: node.enabled,
          compatible: node.compatible[0],
          properties: Object.fromEntries(
            others.map((property) => [property.name, property.looksLikeText ? property.string() : property.cell()]),
          ),
        };
      });
      // Where a stub header invents a macro's value, the expected data names the macro instead of a number.
      const anyNumberForMacro = (_, value) => (value?.macro ? expect.any(Number) : value);
      expect(found, file).toEqual(JSON.parse(JSON.stringify(states), anyNumberForMacro));
    }
  });

  test("match Zephyr's bindings, except for the properties of a proposal that was not merged", (context) => {
    needsCorpus(context);
    const bindings = loadBindings([inZephyr("bindings")], files);
    const findings = [...Object.keys(expectedStates()), "power-states/cc13xx_cc26xx.excerpt.dtsi"].flatMap((file) => {
      const nodes = [...load(file).nodes()];
      expect(
        nodes.some((node) => bindings.of(node)),
        file,
      ).toBe(!file.includes("max32655fthr"));
      return nodes.flatMap((node) => bindings.check(node)).map(({ kind, property }) => `${file}: ${kind} ${property}`);
    });
    expect([...new Set(findings)]).toEqual([
      "pstates/energy_aware-test-stub.overlay: undeclared frequency-hz",
      "pstates/energy_aware-test-stub.overlay: undeclared transition-latency-us",
    ]);
  });
});

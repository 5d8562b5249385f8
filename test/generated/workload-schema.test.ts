import { toJsonSchema } from "@valibot/to-json-schema";
import { expect, test } from "vitest";
import { SCENARIO } from "../../host/workloads/scenario-schema.js";

test("the published JSON Schema is the one that the reader checks against", async () => {
  const schema = { title: "Downclock workload", ...toJsonSchema(SCENARIO) };
  await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot("../../docs/workload.schema.json");
});

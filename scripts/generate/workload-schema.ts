// Generates the published JSON Schema from the schema that the workload reader checks against.

import { toJsonSchema } from "@valibot/to-json-schema";
import { scenarioSchema } from "../../host/workloads/scenario-schema.js";
import type { GeneratedFile } from "./generator.js";

export function generate(): GeneratedFile[] {
  const schema = { title: "Downclock workload", ...toJsonSchema(scenarioSchema()) };
  return [{ path: "docs/workload.schema.json", text: `${JSON.stringify(schema, null, 2)}\n` }];
}

import { InputError } from "../common/diagnostic.js";
import { aligned } from "../common/text.js";
import { formatInUnit } from "../firmware/tunables.js";
import type { Command } from "./command.js";
import { assignmentsIn } from "./set.js";

function toEntry(assignment: string): [name: string, value: string] {
  const [, name, value] = /^([^=]+)=(.+)$/.exec(assignment) ?? [];
  if (name !== undefined && value !== undefined) return [name, value];
  throw new InputError(`"${assignment}" is not NAME=VALUE`, "write it like metric set battery-level=20%");
}

export const METRIC_COMMANDS: readonly Command[] = [
  {
    usage: "metric set NAME=VALUE…",
    summary: "publish custom metrics for the policy to read",
    isAction: true,
    parse(words, { machine }) {
      const publish = machine.metrics.prepare(Object.fromEntries(assignmentsIn(words).map(toEntry)));
      return () => void publish();
    },
    complete: (_, { machine }) => machine.metrics.declared.map(({ name }) => name),
  },
  {
    usage: "metric list",
    summary: "list the custom metrics, with their values and ranges",
    parse:
      (_, { machine: { metrics } }) =>
      () => {
        const rows = metrics.declared.map((metric) => {
          const format = (value: number): string => formatInUnit(value, metric.unit);
          const range = `${format(metric.min)} to ${format(metric.max)}`;
          return [metric.name, format(metrics.read(metric)), range, metric.summary];
        });
        return rows.length > 0 ? aligned(rows) : ["no policy or driver here declares a metric"];
      },
  },
];

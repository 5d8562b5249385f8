import { button, element } from "../../charts/dom.js";
import { plural } from "../../common/units.js";
import type { Readings, TaskReading } from "../view.js";
import { type Card, card, type Row, Rows, setText } from "./parts.js";

/** Shows each task's missed deadlines and its worst job, with a button that explains that job. */
export class TasksCard implements Card {
  readonly root: HTMLElement;
  private readonly note = element("p", "hint");
  private readonly rows = new Rows<TaskReading>(
    element("div", "tasks"),
    ({ name }) => name,
    (task) => this.row(task),
  );

  constructor(private readonly explain: (task: string) => void) {
    this.root = card(
      "Tasks",
      [element("span", "hint", "deadlines and worst job, since boot")],
      this.rows.root,
      this.note,
    );
  }

  show({ tasks: { rows, leftOut } }: Readings): void {
    this.rows.show(rows);
    const more = leftOut > 0 ? `The list leaves out ${plural(leftOut, "task")} with more time to spare.` : "";
    setText(this.note, rows.length === 0 ? "No task has had a job yet." : more);
  }

  private row({ name }: TaskReading): Row<TaskReading> {
    const [deadlines, margin] = [element("span"), element("span")];
    const why = button("Why", () => this.explain(name), `Why: explain the worst job of ${name}`);
    const root = element("div", "", Object.assign(element("span", "", name), { title: name }), deadlines, margin, why);
    return {
      root,
      show(task) {
        setText(deadlines, task.deadlines);
        setText(margin, task.margin);
        root.classList.toggle("bad", task.hasMissed);
      },
    };
  }
}

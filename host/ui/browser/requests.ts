import { button, element } from "../../charts/dom.js";
import { requestCommand } from "../lines.js";
import type { Readings, RequestReading, Setup } from "../view.js";
import { type BackendCall, errorOf } from "./link.js";
import {
  type Card,
  card,
  ErrorMessage,
  form,
  type Row,
  Rows,
  select,
  setOptions,
  setText,
  textInput,
} from "./parts.js";

/** Shows the active QoS requests, and a form to add one. */
export class RequestsCard implements Card {
  readonly root: HTMLElement;
  private readonly errorMessage = new ErrorMessage();
  private readonly target = select("Target of the request", () => this.suggestValue());
  private readonly value = textInput("Value of the request");
  private readonly rows = new Rows<RequestReading>(
    element("div", "requests"),
    ({ holder, target }) => `${holder} ${target}`,
    (request) => this.row(request),
  );
  private targets: Setup["qosTargets"] = [];
  private holders = new Set<string>();

  constructor(private readonly callBackend: BackendCall) {
    const addForm = form("adder", () => this.add(), this.target, this.value, element("button", "", "Add"));
    this.root = card("QoS requests", [], this.rows.root, addForm, this.errorMessage.root);
  }

  prepare({ qosTargets }: Setup): void {
    this.targets = qosTargets;
    setOptions(
      this.target,
      qosTargets.map(({ name }) => name),
    );
    this.suggestValue();
    this.errorMessage.show(undefined);
  }

  show({ requests }: Readings): void {
    this.holders = new Set(requests.map(({ holder }) => holder));
    this.rows.show(requests);
  }

  /** Fills in an example value for the target. A typed value is kept if the new target has the same unit. */
  private suggestValue(): void {
    const { example = "" } = this.targets[this.target.selectedIndex] ?? {};
    if (this.value.placeholder !== example) Object.assign(this.value, { placeholder: example, value: example });
  }

  private add(): Promise<void> {
    let number = 1;
    while (this.holders.has(`mine${number}`)) number++;
    this.holders.add(`mine${number}`);
    return this.runCommand(
      requestCommand(`mine${number}`, this.target.value, this.value.value || this.value.placeholder),
    );
  }

  private async runCommand(line: string): Promise<void> {
    this.errorMessage.show(await errorOf(this.callBackend("runCommand", line)));
  }

  private row({ holder, target, isRemovable }: RequestReading): Row<RequestReading> {
    const value = element("span");
    const remove = (): Promise<void> => {
      this.target.focus();
      return this.runCommand(`qos remove ${holder}`);
    };
    return {
      root: element(
        "div",
        "",
        element("span", "holders", holder),
        element("span", "", target),
        value,
        isRemovable ? button("×", remove, `Remove ${holder}`) : undefined,
      ),
      show: (request) => setText(value, request.value),
    };
  }
}

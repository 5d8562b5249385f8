import { button, element } from "../../charts/dom.js";
import { policyCommand } from "../lines.js";
import type { Readings, Setup, TunableReading } from "../view.js";
import { type BackendCall, errorOf } from "./link.js";
import { type Card, card, ErrorMessage, labelled, type Row, Rows, setOptions, setText, textInput } from "./parts.js";

/** A button for each policy, and the tunables of the active policy. */
export class PolicyCard implements Card {
  readonly root: HTMLElement;
  private readonly buttons = element("div", "buttons");
  private readonly summary = element("p", "hint");
  private readonly help = element("p", "hint");
  private readonly errorMessage = new ErrorMessage();
  private readonly tunables = new Rows<TunableReading>(
    element("div", "tunables"),
    ({ path }) => path,
    (tunable) => this.tunableRow(tunable),
  );
  private policies: Setup["policies"] = [];

  constructor(private readonly callBackend: BackendCall) {
    this.root = card("Policy", [], this.buttons, this.summary, this.tunables.root, this.help, this.errorMessage.root);
  }

  prepare({ policies }: Setup): void {
    this.errorMessage.show(undefined);
    if (JSON.stringify(policies) === JSON.stringify(this.policies)) return;
    this.policies = policies;
    const choose = (name: string): Promise<void> => {
      setText(this.help, "");
      return this.attempt(this.callBackend("runCommand", policyCommand(name)));
    };
    this.buttons.replaceChildren(
      ...policies.map(({ name, summary }) =>
        Object.assign(
          button(name, () => choose(name)),
          { title: summary },
        ),
      ),
    );
  }

  show({ clocks, tunables }: Readings): void {
    for (const policyButton of this.buttons.children)
      policyButton.ariaPressed = String(clocks.some(({ policy }) => policy === policyButton.textContent));
    setText(this.summary, this.policies.find(({ name }) => name === clocks[0]?.policy)?.summary ?? "");
    this.tunables.show(tunables);
  }

  private async attempt(call: Promise<unknown>): Promise<void> {
    this.errorMessage.show(await errorOf(call));
  }

  private tunableRow({ path, name, help, choices }: TunableReading): Row<TunableReading> {
    const control = choices.length > 0 ? element("select") : textInput(name);
    if (control instanceof HTMLSelectElement) setOptions(control, choices);
    let isBeingEdited = false;
    control.addEventListener("input", () => {
      isBeingEdited = true;
    });
    control.addEventListener("focus", () => setText(this.help, `${name}: ${help}`));
    control.addEventListener("blur", () => {
      isBeingEdited = false;
    });
    control.addEventListener("change", async () => {
      await this.attempt(this.callBackend("tune", path, control.value));
      isBeingEdited = false;
    });
    return {
      root: labelled(name, Object.assign(control, { ariaLabel: name })),
      show({ value }) {
        if (!isBeingEdited && control.value !== value) control.value = value;
      },
    };
  }
}

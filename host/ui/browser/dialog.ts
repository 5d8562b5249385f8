import { button, type Child, element } from "../../charts/dom.js";

/** Asks a question in a modal dialog. Resolves to the label of the pressed button, or to undefined for Cancel. */
export function ask(
  question: string,
  details: readonly Child[],
  answers: readonly string[],
): Promise<string | undefined> {
  const dialog = Object.assign(element("dialog", "card"), { ariaLabel: question });
  const buttons = answers.map((answer) => button(answer, () => dialog.close(answer)));
  const cancel = button("Cancel", () => dialog.close());
  dialog.append(element("h2", "", question), ...details.flatMap((detail) => detail ?? []));
  dialog.append(element("div", "buttons", ...buttons, cancel));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue || undefined);
    }),
  );
}

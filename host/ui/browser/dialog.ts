import { button, type Child, element } from "../../charts/dom.js";
import type { Question } from "../view.js";
import { labelled, setOptions } from "./parts.js";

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

/** Resolves to the option that the user chose in each menu, or to undefined for Cancel. */
export async function askMenus({ text, menus }: Question): Promise<string[] | undefined> {
  const selects = menus.map(({ label, options }) => {
    const menu = Object.assign(element("select"), { ariaLabel: `${label} to use` });
    setOptions(menu, options);
    return { menu, row: labelled(label, menu) };
  });
  const answer = await ask(
    text,
    selects.map(({ row }) => row),
    ["Open"],
  );
  return answer === undefined ? undefined : selects.map(({ menu }) => menu.value);
}

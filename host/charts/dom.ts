export type Child = Node | string | undefined;

/** Creates an element. A string child always becomes text, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = "",
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const created = document.createElement(tag);
  if (className) created.className = className;
  created.append(...children.filter((child) => child !== undefined));
  return created;
}

/** Pass `description` if the label is a symbol. It becomes the tooltip and the accessible name. */
export function button(label: string, onClick: () => void, description?: string): HTMLButtonElement {
  const created = element("button", "", label);
  created.addEventListener("click", onClick);
  if (description) Object.assign(created, { title: description, ariaLabel: description });
  return created;
}

/** A group of radio-style buttons. The first button starts pressed. */
export function choice(labels: readonly string[], onChoose: (index: number) => void): HTMLElement {
  const press = (chosen: number): void => {
    for (const [index, choiceButton] of buttons.entries()) choiceButton.ariaPressed = String(index === chosen);
  };
  const buttons = labels.map((label, index) =>
    button(label, () => {
      press(index);
      onChoose(index);
    }),
  );
  press(0);
  return element("div", "buttons", ...buttons);
}

export function swatch(colour: string): HTMLElement {
  const created = element("i", "swatch");
  created.style.background = colour;
  return created;
}

// Builds nodes. A string child becomes a text node, so nothing in a derivation is ever read as markup.

export type Child = Node | string | null | false;

function fill<E extends Element>(element: E, className: string, children: Child[]): E {
  if (className !== "") element.setAttribute("class", className);
  element.append(...children.filter((child) => child !== null && child !== false));
  return element;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), className, children);
}

export function svg(
  tag: keyof SVGElementTagNameMap,
  className: string,
  attributes: Record<string, string | number>,
  ...children: Child[]
): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return fill(element, className, children);
}

export function button(className: string, onClick: () => void, ...children: Child[]): HTMLButtonElement {
  const element = html("button", className, ...children);
  element.addEventListener("click", onClick);
  return element;
}

// What both elements need in order to live among frameworks.

/** A server has no HTMLElement, and never makes an instance. */
export const Base: typeof HTMLElement = globalThis.HTMLElement ?? Object;

/** What was set before an element was defined hides its accessors. This passes it through them. */
export function upgrade(element: HTMLElement, names: string[]): void {
  for (const name of names) {
    if (!Object.hasOwn(element, name)) continue;
    const value: unknown = Reflect.get(element, name);
    Reflect.deleteProperty(element, name);
    Reflect.set(element, name, value);
  }
}

/**
 * A prop that React was given and has not set: it sets none when it hydrates, and before version 19 none at all. It
 * does keep them on the node.
 */
export function fromReact<Value>(element: HTMLElement, name: string): Value | undefined {
  const key = Object.keys(element).find((each) => each.startsWith('__reactProps$'));
  return key && Reflect.get(element, key)?.[name];
}

export function emit(element: Element, type: 'progress' | 'end' | 'error', detail: unknown): void {
  element.dispatchEvent(new CustomEvent(`tarhaul-${type}`, { detail, bubbles: true, composed: true }));
}

/** The `lang` that holds for an element, through shadow roots. */
export function langOf(element: Element): string | undefined {
  const lang = element.closest('[lang]')?.getAttribute('lang');
  const host: unknown = (element.getRootNode() as ShadowRoot).host;
  return lang ?? (host instanceof Element ? langOf(host) : undefined);
}

/** A server writes a property's name as an attribute, such as `resumekey` for `resume-key`. */
export const attributeOf = (element: Element, name: string): string | null =>
  element.getAttribute(name) ?? element.getAttribute(name.replace('-', ''));

/** A framework passes a bare attribute on as empty text. */
export const isOn = (value: unknown): boolean => !!value || value === '';

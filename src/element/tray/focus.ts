// The tray lies over the page, and must not hide the control that has the keyboard's focus (WCAG 2.4.11).

/** Between the two, so that the focus ring shows. */
const GAP = 8;

function deepestFocus(root: DocumentOrShadowRoot): Element | undefined {
  const { activeElement } = root;
  return (activeElement?.shadowRoot && deepestFocus(activeElement.shadowRoot)) ?? activeElement ?? undefined;
}

/** By how much the tray would have to rise in order to clear it. */
function overlapOf(tray: Element, control: Element): number {
  const [own, other] = [tray.getBoundingClientRect(), control.getBoundingClientRect()];
  const isClear =
    other.bottom <= own.top || other.top >= own.bottom || other.right <= own.left || other.left >= own.right;
  return isClear ? 0 : own.bottom - other.top + GAP;
}

/** Scrolls the page if that is enough. Else it lifts the tray, and folds it where there is no space above. */
export function uncoverFocus(tray: HTMLElement, fold: () => void): void {
  const control = deepestFocus(tray.ownerDocument);
  if (control && tray.contains(control)) return;
  tray.style.translate = '';
  // A region that takes the focus, such as <main>, is too large to be hidden.
  const isSmall = control && control.getBoundingClientRect().height < innerHeight / 3;
  if (!isSmall || !control.matches(':focus-visible') || !overlapOf(tray, control)) return;
  const top = control.getBoundingClientRect().bottom - tray.getBoundingClientRect().top + GAP;
  if (top < control.getBoundingClientRect().top) scrollBy({ top, behavior: 'instant' });
  if (overlapOf(tray, control) > tray.getBoundingClientRect().top) fold();
  tray.style.translate = `0 ${-overlapOf(tray, control)}px`;
}

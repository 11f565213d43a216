/** Text takes the page's colour and font. The accent follows the page's `color-scheme`. */
const CSS = `
:host { display: block; overflow-wrap: anywhere; --_accent: var(--tarhaul-accent, light-dark(#0b6b5d, #5fd3bf)) }
:host([hidden]), [hidden] { display: none !important }
.controls { display: flex; flex-wrap: wrap; align-items: center; gap: .5em }
button {
  min-block-size: 2.75em; padding: .4em 1.1em; border: 1px solid; border-radius: var(--tarhaul-radius, .5em);
  background: none; color: inherit; font: inherit; cursor: pointer
}
[part~=primary] {
  border-color: var(--_accent); background: var(--_accent);
  color: var(--tarhaul-on-accent, light-dark(#fff, #10201d)); font-weight: 600
}
:focus-visible { outline: 3px solid var(--_accent); outline-offset: 2px }
p, ul { margin: 0; padding: 0 }
p:not(:empty), ul, li, progress { margin-block-start: .5em }
span { display: block }
progress { display: block; inline-size: 100%; accent-color: var(--_accent) }
[part=error]:not(:empty), ul {
  padding-inline-start: .75em; border-inline-start: 3px solid var(--tarhaul-error, light-dark(#b3261e, #ffb4ab))
}
[part=figures] { display: flex; flex-wrap: wrap; column-gap: 1.25em; font-variant-numeric: tabular-nums }
[part=figures], ul { font-size: .875em }
ul { list-style: none }
`;

/** A constructed sheet passes a CSP that forbids inline styles. It serves one document only, and jsdom has none. */
export function style(root: ShadowRoot): void {
  const page = root.ownerDocument.defaultView;
  if (!page || root.adoptedStyleSheets?.length !== 0) return;
  const sheet = new page.CSSStyleSheet();
  sheet.replaceSync(CSS);
  root.adoptedStyleSheets = [sheet];
}

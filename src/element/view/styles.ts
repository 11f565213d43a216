/**
 * Text takes the page's colour and font. The accent follows the page's `color-scheme`, as do the
 * system colours that stand in for it where there is no `light-dark()`. From the start of a download to
 * its end every line keeps its place: the figures have four cells, and the words three lines.
 */
const SHARED = `
:host {
  display: block; overflow-wrap: anywhere;
  --_accent: var(--tarhaul-accent, LinkText); --_on-accent: var(--tarhaul-on-accent, Canvas);
  --_error: var(--tarhaul-error, currentColor); --_surface: Canvas; --_line: #8885
}
@supports (color: light-dark(#000, #fff)) {
  :host {
    --_accent: var(--tarhaul-accent, light-dark(#0b6b5d, #5fd3bf));
    --_on-accent: var(--tarhaul-on-accent, light-dark(#fff, #10201d));
    --_error: var(--tarhaul-error, light-dark(#b3261e, #ffb4ab)); --_surface: light-dark(#fff, #262b30)
  }
}
:host([hidden]), [hidden] { display: none !important }
p, ul { margin: 0; padding: 0; list-style: none }
a { display: inline-grid; place-items: center; box-sizing: border-box; text-decoration: none }
button, a {
  min-block-size: 2.75em; padding: .4em 1.1em; border: 1px solid; border-radius: var(--tarhaul-radius, .5em);
  background: none; color: inherit; font: inherit; cursor: pointer
}
[data-widest]::after {
  content: attr(data-widest); display: block; block-size: 0; overflow: hidden; visibility: hidden; white-space: pre-line
}
[part~=primary] {
  border-color: var(--_accent); background: var(--_accent); color: var(--_on-accent); font-weight: 600
}
[part~=extra] {
  min-block-size: 24px; margin-inline-end: 1.25em; padding: 0; border: 0; font-weight: 600; text-decoration: underline;
  vertical-align: top; text-align: start
}
:focus-visible { outline: 3px solid var(--_accent); outline-offset: 2px }
.controls, .choices { display: flex; flex-wrap: wrap; align-items: center; gap: .5em }
.either { display: grid; place-items: center start }
.either > * { grid-area: 1 / 1 }
.gone { visibility: hidden }
.meter { display: flex; align-items: center; gap: .5em; block-size: 1.5em; margin-block-start: .5em }
progress { flex: 1; min-inline-size: 0; accent-color: var(--_accent) }
.paused progress { filter: grayscale(1); opacity: .5 }
.missing progress { accent-color: var(--_error) }
[part=percent] { inline-size: 3.5em; text-align: end; white-space: nowrap; font-weight: 600 }
[part=figures] {
  display: grid; grid-template: repeat(2, 1.5em) / repeat(2, minmax(0, 14em)); column-gap: 1em; line-height: 1.5
}
[part=figures], [part=active], [part=percent] { font-variant-numeric: tabular-nums }
[part=figures], [part=active] bdi:is(p > *), [part=notes] { font-size: .875em }
[part=figures] span, .name { overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
.name { display: inline-block; max-inline-size: 100%; vertical-align: bottom }
.words span { display: block }
.words span .name { max-inline-size: min(100%, 13em) }
.words { line-height: 1.5em }
.words:has(p:not(:empty)), [part=notes], [part=notes] > li + li { margin-block-start: .5em }
.metered .words { min-block-size: 4.5em }
.running .words { block-size: 4.5em; overflow: hidden }
[part=active] p { display: flex; gap: 1em; block-size: 1.5em; white-space: nowrap }
[part=warning] { font-weight: 700 }
[part=error]:not(:empty), [part=notes] > li { padding-inline-start: .75em; border-inline-start: 3px solid var(--_error) }
[part=notes] > .renamed { border-color: var(--_line) }
summary { min-block-size: 24px; cursor: pointer }
summary:focus-visible { outline-offset: -1px }
li ul { padding-inline-start: 1em }
`;

/** A constructed sheet passes a CSP that forbids inline styles. It serves one document only, and jsdom has none. */
export function style(root: ShadowRoot, more = ''): void {
  const page = root.ownerDocument.defaultView;
  if (!page || root.adoptedStyleSheets?.length !== 0) return;
  const sheet = new page.CSSStyleSheet();
  sheet.replaceSync(SHARED + more);
  root.adoptedStyleSheets = [sheet];
}

/** It lies over the page, so it has colours of its own. */
export const TRAY = `
:host {
  position: fixed; inset-block-end: .5rem; inset-inline-end: .5rem; z-index: 1000; max-inline-size: calc(100% - 1rem)
}
[part=tray] {
  display: flex; flex-direction: column; box-sizing: border-box; inline-size: 28em; max-inline-size: 100%;
  max-block-size: 70dvh; overflow: hidden; border: 1px solid var(--_line);
  border-radius: calc(1.5 * var(--tarhaul-radius, .5em)); box-shadow: 0 4px 20px #0004;
  background: light-dark(#fff, #262b30); color: CanvasText; font-size: .875em; text-align: start
}
[part=header] { position: relative; display: flex; align-items: center; gap: .75em; padding-inline: 1em 2.75em }
[part=fold] { flex: none; min-block-size: 3.25em; padding: 0; border: 0; font-weight: 700; outline: 0 }
[part=fold]::before { content: ''; position: absolute; inset: 0; border-radius: inherit }
[part=fold]:focus-visible::before { outline: 3px solid var(--_accent); outline-offset: -4px }
[part=fold]::after {
  content: ''; position: absolute; inset-block-start: 1.2em; inset-inline-end: 1.25em; padding: .25em;
  border: solid; border-width: 0 2px 2px 0; rotate: 45deg
}
[aria-expanded=false]::after { inset-block-start: 1.5em; rotate: 225deg }
[part=summary] { flex: 1; min-inline-size: 0; overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
[part=summary] span + span { margin-inline-start: .5em }
.rows { overflow-y: auto; overscroll-behavior: contain }
[part=download] { padding: .75em 1em; border-block-start: 1px solid var(--_line) }
.controls { flex-wrap: nowrap }
.controls button { flex: none; min-block-size: 2.25em; padding: 0 .7em }
[part=name] { flex: 1; min-inline-size: 0; font-weight: 600 }
[part=warning] { color: var(--_error) }
.meter { margin-block-start: .25em }
[part=active] p { justify-content: space-between }
@media print { :host { display: none } }
`;

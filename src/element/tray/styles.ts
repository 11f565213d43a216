/** It lies over the page, so it has colours of its own. A closed row keeps its live regions, out of sight. */
export const TRAY = `
:host {
  position: fixed; inset-block-end: .5rem; inset-inline-end: .5rem; z-index: 1000; max-inline-size: calc(100% - 1rem);
  pointer-events: none
}
[part=tray] {
  display: flex; flex-direction: column; box-sizing: border-box; inline-size: 28em; max-inline-size: 100%;
  max-block-size: 60vh; overflow: hidden; border: 1px solid var(--_line);
  border-radius: calc(1.5 * var(--tarhaul-radius, .5em)); box-shadow: 0 4px 20px #0004; pointer-events: auto;
  background: var(--_surface); color: CanvasText; font-size: .875em; line-height: 1.3; text-align: start
}
[part=header] { position: relative; display: flex; align-items: center; gap: .75em; padding-inline: 1em 2.75em }
[part=fold] { flex: none; min-block-size: 2.85em; padding: 0; border: 0; font-weight: 700 }
[part=fold], [part=name] { outline: 0 }
:is([part=fold], [part=name])::before { content: ''; position: absolute; inset: 0; border-radius: inherit }
:is([part=fold], [part=name]):focus-visible::before { outline: 3px solid var(--_accent); outline-offset: -4px }
[part=fold]::after, [part=name]::after {
  content: ''; padding: .22em; border: solid; border-width: 0 2px 2px 0; rotate: 45deg
}
[part=fold]::after { position: absolute; inset-block-start: 1em; inset-inline-end: 1.4em }
[part=fold][aria-expanded=false]::after { inset-block-start: 1.3em; rotate: 225deg }
[part=summary] { flex: 1; min-inline-size: 0; font-size: .86em; opacity: .8 }
[part=summary] span { display: inline-block; margin-inline-end: .5em }
.rows { overflow-y: auto; overscroll-behavior: contain }
[part=download] { position: relative; border-block-start: 1px solid var(--_line) }
.line { position: relative; display: flex; align-items: center; gap: .15em; padding-block: .3em; padding-inline: 1em .4em }
.line:hover { background: #8881 }
svg {
  display: block; inline-size: 1.5em; fill: none; stroke: currentColor; stroke-width: 2; stroke-linecap: round;
  stroke-linejoin: round
}
[part=icon] { margin-inline-end: .6em }
[part=icon] svg { inline-size: 1.7em }
.ring { stroke: var(--_line) }
.ring, .ring + path { stroke-width: 3 }
:is([data-look=running], [data-look=saved], [data-look=locked]) [part=icon] { color: var(--_accent) }
:is([data-look=warning], [data-look=failed]) :is([part=icon], [part=brief]), [part=warning] {
  color: var(--_error); opacity: 1
}
.title { flex: 1; min-inline-size: 0; margin-inline-end: .35em }
[part=name] {
  display: flex; align-items: center; gap: .6em; max-inline-size: 100%; min-block-size: 0; padding: 0; border: 0;
  font-weight: 600
}
[part=name]::after { flex: none; margin-block-end: .3em; padding: .16em; border-width: 0 1.5px 1.5px 0; opacity: .6 }
[part=name][aria-expanded=true]::after { margin-block: .3em 0; rotate: 225deg }
[part=brief] { font-size: .93em; font-variant-numeric: tabular-nums; opacity: .8; pointer-events: none }
.line > [part~=button] {
  position: relative; flex: none; max-inline-size: 11em; min-block-size: 2.3em; padding: 0 .8em; text-align: center
}
.line > .iconic {
  display: grid; place-items: center; inline-size: 2.6em; block-size: 2.6em; padding: 0; border: 0; border-radius: 50%;
  background: none; color: inherit; outline-offset: -3px
}
.iconic:hover { background: #8883 }
.line + div { padding-block-end: .75em; padding-inline: 1em }
.meter { margin-block-start: 0 }
[part=figures] { grid-template-rows: none }
.metered:not(.running) .words, .paused .words { block-size: auto; min-block-size: 0 }
[part=active] p { justify-content: space-between }
.closed .line + div { padding: 0 }
.closed :is(.meter, [part=figures], [part=active], [part~=extra], [part=notes]) { display: none }
.unseen, .closed .line + div .words {
  position: absolute; inset-block-start: 0; inline-size: 1px; block-size: 1px; min-block-size: 0; margin: 0;
  overflow: hidden; clip-path: inset(50%); white-space: nowrap
}
@media print { :host { display: none } }
`;

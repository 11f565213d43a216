// Drawn node by node, since a CSP may forbid images in a style sheet.

const RING = 'M12 3a9 9 0 0 1 0 18 9 9 0 0 1 0-18';

const PATHS = {
  pause: 'M9 6v12M15 6v12',
  resume: 'M8 5.5l10.5 6.5L8 18.5z',
  close: 'M6.5 6.5l11 11M17.5 6.5l-11 11',
  discard: 'M5 7h14M10 7V4h4v3M7 7l1 13h8l1-13',
  retry: 'M19 13a7 7 0 1 1-2.5-6.4L19 9M19 4v5h-5',
  share: 'M12 15V4M8 8l4-4 4 4M6 12v8h12v-8',
  download: 'M12 4v11M7.5 11l4.5 4.5 4.5-4.5M5 20h14',
  ring: RING,
  queued: `${RING}M12 7.5V12l3 2`,
  saved: `${RING}M8 12.5l3 3 5-6`,
  warning: 'M12 4l9 16H3zM12 10v4.5M12 17.2v.1',
  failed: `${RING}M12 7.5v5.5M12 16.4v.1`,
  cancelled: `${RING}M6 6l12 12`,
  locked: 'M6 11h12v9H6zM8.5 11V8a3.5 3.5 0 0 1 7 0v3',
};

export type Icon = keyof typeof PATHS;

function makeSvg(tag: string, attributes: Record<string, string>): Element {
  const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

/** @param fraction How much of a ring is filled. */
export function icon(name: Icon, fraction?: number): Element {
  const svg = makeSvg('svg', { viewBox: '0 0 24 24', 'aria-hidden': 'true' });
  const d = PATHS[name];
  svg.append(makeSvg('path', { d, class: name }));
  if (fraction !== undefined) svg.append(makeSvg('path', { d, pathLength: '1', 'stroke-dasharray': `${fraction} 2` }));
  return svg;
}

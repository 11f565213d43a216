import { now } from '../../platform/waiting.js';
import { CONNECTIONS, OUTAGE_MS } from '../tuning.js';
import { Trial } from './trial.js';

/** The links that have requests out. */
const busy = new Set<Link>();

/** The page's connections to one origin. All of its jobs share them, and what has been learnt about them. */
export class Link {
  /** Requests that are out, and those of them that have turned out long. */
  open = 0;
  long = 0;
  /** The request that ended last was short. */
  lastWasShort = false;
  /** When the origin last sent something. */
  lastHeard = now();
  /** These two are a guess until it has answered. */
  isHttp1 = true;
  isOwn: boolean;
  readonly trial = new Trial();
  /** To be called when a request ends. */
  readonly waiting = new Set<() => void>();

  constructor(origin: string) {
    this.isOwn = origin === globalThis.location?.origin;
  }

  opened(): void {
    this.open++;
    busy.add(this);
  }

  /** @param wasLong It was counted among the long ones. */
  closed(wasLong: boolean): void {
    this.long -= Number(wasLong);
    if (!--this.open) busy.delete(this);
  }

  /**
   * The app's own requests come first. But Chromium allows a page only ten HTTP/1 requests of low priority, and the
   * page's images need some of those. Over HTTP/1 a priority does nothing else.
   */
  get priority(): 'low' | 'auto' {
    const overHttp1 = [...busy].reduce((sum, { isHttp1, open }) => sum + (isHttp1 ? open : 0), 0);
    return this.isHttp1 && overHttp1 > CONNECTIONS ? 'auto' : 'low';
  }

  /** How many requests the browser sends at once. Any more would queue there, while their tokens ran out. */
  get connections(): number {
    return this.isHttp1 ? CONNECTIONS : Infinity;
  }

  /** How many of those downloads may take. Long ones leave the page a connection to its own origin. */
  get slots(): number {
    return this.connections - Number(this.isOwn && (this.long > 0 || !this.lastWasShort));
  }
}

const links = new Map<string, Link>();

/** After a long silence, the device may be on another network. */
export function linkTo(origin: string): Link {
  const known = links.get(origin);
  const link = known && (known.open || now() - known.lastHeard < OUTAGE_MS) ? known : new Link(origin);
  links.set(origin, link);
  return link;
}

// A cookie login that takes any name and has no password.
import { randomUUID } from 'node:crypto';
import { pages } from './pages.js';

const MAX_FORM_LENGTH = 4096;
const MAX_NAME_LENGTH = 60;

/** Where to go after signing in. Only the path of a page counts, so `next` cannot lead off the site. */
export const pageAfterLogin = (next) => (pages.has(next) && next !== '/login' ? next : '/members');

async function nameInForm(request) {
  let form = '';
  for await (const text of request.setEncoding('utf8')) form = (form + text).slice(0, MAX_FORM_LENGTH);
  return new URLSearchParams(form).get('name')?.trim().slice(0, MAX_NAME_LENGTH) || 'Guest';
}

/** Browsers share cookies between ports, and two demos may run at once. */
const cookieName = ({ socket }) => `login-${socket.localPort}`;
const tokenOf = (request) => new RegExp(`(?:^|; )${cookieName(request)}=([^;]*)`).exec(request.headers.cookie)?.[1];

export class Logins {
  #names = new Map();

  nameOf(request) {
    return this.#names.get(tokenOf(request));
  }

  async signIn(request, response) {
    const token = randomUUID();
    this.#names.set(token, await nameInForm(request));
    response.setHeader('set-cookie', `${cookieName(request)}=${token}; Path=/; HttpOnly; SameSite=Lax`);
  }

  /** The browser keeps its cookie, as it does when a real login runs out. */
  expire(request) {
    this.#names.delete(tokenOf(request));
  }
}

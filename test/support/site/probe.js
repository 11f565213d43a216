// Runs in every page of the site: it asks the test for code to run, and tells it what a user would have noticed.
// A tab is known by its window's name, which outlasts a page.
window.name ||= location.hash.slice(1);

window.probe = {
  tell: (what) => navigator.sendBeacon('/probe/told', what),

  /** Whether the page would ask before it is left. A listener of our own could keep it out of the cache. */
  warns: () => !dispatchEvent(new Event('beforeunload', { cancelable: true })),

  /** The visible link or button with this text, also in an element's shadow tree. */
  find(text) {
    const hosts = [...document.querySelectorAll('tarhaul-tray, tarhaul-download')];
    const roots = [document, ...hosts.flatMap(({ shadowRoot }) => shadowRoot ?? [])];
    return roots
      .flatMap((root) => [...root.querySelectorAll('a, button')])
      .find((node) => node.textContent.trim() === text && node.checkVisibility({ visibilityProperty: true }));
  },

  async send(message) {
    return (await fetch(`/probe/tabs/${window.name}`, { method: 'POST', body: JSON.stringify(message) })).json();
  },

  /** It ends with the order to leave, since an open request could keep the page out of the cache too. */
  async obey(persisted) {
    for (let message = { arrived: { path: location.pathname, persisted } }; ; ) {
      const { code, argument, isLast } = await probe.send(message);
      try {
        message = { value: await new Function(`return ${code}`)()(argument) };
      } catch (error) {
        message = { error: `${error}\n${error?.stack}` };
      }
      if (isLast) return;
    }
  },
};

addEventListener('pageshow', ({ persisted }) => probe.obey(persisted).catch(() => {}));
addEventListener('unhandledrejection', ({ reason }) => probe.tell(`error: ${reason}\n${reason?.stack}`));
addEventListener('error', ({ message }) => probe.tell(`error: ${message}`));

// Firefox loses an abort that meets a redirect, and keeps that request open until its first bytes come. So the bucket
// is told of each abort, and knows the request by its referrer.
if (navigator.userAgent.includes('Firefox/')) {
  const { fetch } = window;
  window.fetch = (url, init) => {
    if (!init?.signal) return fetch(url, init);
    const referrer = `${location.origin}${location.pathname}?request=${crypto.randomUUID()}`;
    init.signal.addEventListener('abort', () => navigator.sendBeacon('/probe/aborted', referrer));
    return fetch(url, { ...init, referrer });
  };
}

// No driver can operate the picker. With this error, the download goes on without it.
window.showSaveFilePicker &&= async () => {
  probe.tell('save picker');
  throw new DOMException('No picker here.', 'SecurityError');
};

{
  const { click } = HTMLAnchorElement.prototype;
  HTMLAnchorElement.prototype.click = function () {
    click.call(this);
    if (!this.download.endsWith('.zip')) return;
    probe.tell(`saved ${this.download}`);
    probe.onSave?.();
  };
}

// The states of `tarhaul/downloads` in plain Node, where a stand-in takes the link downloads.
import assert from 'node:assert/strict';
import { resolveObjectURL } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { describe, downloads as shared } from 'tarhaul/downloads';
import 'tarhaul/element/locales/de';
import { list } from 'tarhaul/read';
import { Downloads } from '../../../dist/downloads/store.js';
import { content } from '../../support/content.js';
import { gate, sendFile, startServer } from '../../support/server.js';

const serverSnapshot = shared.getSnapshot();
const links = [];
const createElement = () => ({
  click() {
    links.push({ name: this.download, blob: resolveObjectURL(this.href) });
  },
});
// From Node 21 on, it is there already and has no setter.
Object.defineProperty(globalThis, 'navigator', { value: { userAgent: 'A browser' } });
Object.assign(globalThis, {
  document: { createElement, addEventListener() {} },
  addEventListener() {},
  removeEventListener() {},
});

async function setUp(t, settings = {}) {
  const server = await startServer();
  t.after(server.close);
  t.mock.method(console, 'error', () => {});
  const downloads = new Downloads();
  downloads.configure(settings);
  links.length = 0;
  const get = (id) => downloads.getSnapshot().find((each) => each.id === id);
  const reach = (id, state) =>
    new Promise((resolve) => {
      const look = () => get(id)?.state === state && resolve(get(id), stop());
      const stop = downloads.subscribe(look);
      look();
    });
  const add = (inputs, options) => downloads.add({ filename: 'all.tar', inputs, options });
  const states = () =>
    downloads
      .getSnapshot()
      .map(({ state }) => state)
      .reverse();
  return { server, downloads, get, reach, add, states };
}

const savedNames = async ({ blob } = links.at(-1)) => (await list(blob)).map(({ name }) => name);

function held(server, name) {
  const release = gate();
  return { src: server.file(name, 9, { stallAt: 0, gate: release }), release: release.open };
}

/** Its files answer 401 until `login.isValid`. */
function guarded(server, login, ...names) {
  return names.map((seed) =>
    server.route(`/${seed}`, (request, response) =>
      login.isValid ? sendFile(request, response, { seed, size: 9 }) : response.writeHead(401).end(),
    ),
  );
}

test('on a server the list is empty', () => assert.deepEqual(serverSnapshot, []));

test('a snapshot stays the same until something changes, and is plain data', async (t) => {
  const { server, downloads, reach, add } = await setUp(t);
  const first = await reach(add([server.file('a', 9)]), 'saved');
  const snapshot = downloads.getSnapshot();
  downloads.pause(first.id);
  downloads.cancel(first.id);
  downloads.resume('no such id');
  downloads.configure({ restore() {}, signIn: '/login' });
  assert.equal(downloads.getSnapshot(), snapshot);
  assert.deepEqual(structuredClone(snapshot), snapshot);
  await reach(add([server.file('b', 9)]), 'saved');
  assert.deepEqual([snapshot.length, downloads.getSnapshot().indexOf(first)], [1, 1]);
  downloads.dismiss(first.id);
  assert.equal(downloads.getSnapshot().length, 1);
});

test('with maxActive, downloads wait their turn, and ask for their list only then', async (t) => {
  const { server, downloads, reach, add, states } = await setUp(t, { maxActive: 1 });
  const files = ['a', 'b', 'c'].map((name) => held(server, name));
  const asked = [];
  const [a, b, c] = files.map(({ src }, index) => add(() => asked.push(index) && [src]));
  assert.deepEqual([states(), asked], [['running', 'queued', 'queued'], [0]]);
  downloads.pause(a);
  assert.deepEqual(states(), ['paused', 'running', 'queued']);
  downloads.resume(a);
  assert.deepEqual(states(), ['queued', 'running', 'queued']);
  downloads.cancel(c);
  await reach(c, 'cancelled');
  files[1].release();
  await reach(b, 'saved');
  assert.deepEqual(
    [states(), asked],
    [
      ['running', 'saved', 'cancelled'],
      [0, 1],
    ],
  );
  downloads.retry(c);
  downloads.configure({ maxActive: undefined });
  assert.deepEqual(states(), ['running', 'saved', 'running']);
  for (const { release } of files) release();
  await Promise.all([reach(a, 'saved'), reach(c, 'saved')]);
});

test('a failure has a reason, and Retry starts again', async (t) => {
  const { server, downloads, reach, add } = await setUp(t);
  const id = add([server.file('a', 9, { status: 404 }, {})]);
  const failed = await reach(id, 'failed');
  assert.deepEqual([failed.reason, failed.error.status, failed.actions], ['errorMissing', 404, ['retry', 'dismiss']]);
  assert.equal(describe(failed).status, 'The server has no such file');
  assert.notEqual(describe(failed, { lang: 'de-AT' }).status, describe(failed).status);
  assert.equal(describe(failed, { lang: 'de', labels: { retry: 'Nochmal' } }).actions[0].label, 'Nochmal');
  downloads.retry(id);
  await reach(id, 'saved');
});

for (const [cause, entryOf, reason] of [
  ['a connection that drops', (server) => server.file('a', 99, { cutAt: 9 }), 'errorDropped'],
  ['a wrong size in the list', (server) => ({ src: server.file('a', 99), size: 100 }), 'errorSize'],
  ['a wrong hash', (server) => ({ src: server.file('a', 9), integrity: `md5-${'0'.repeat(32)}` }), 'errorDamaged'],
  ['a 401', (server) => server.file('a', 9, { status: 401 }), 'errorSignIn'],
  ['a server that has gone', (server) => [server.url, server.close()][0], 'errorNetwork'],
]) {
  test(`the reason for ${cause} is ${reason}`, async (t) => {
    const { server, reach, add } = await setUp(t);
    assert.equal((await reach(add([entryOf(server)], { retry: 0 }), 'failed')).reason, reason);
  });
}

test('one sign-in lets every download go on, and a closed dialog lets none', async (t) => {
  const login = { isValid: false };
  const answers = [() => Object.assign(login, { isValid: true }), () => Promise.reject(new Error('Closed.'))];
  const { server, downloads, reach, add, states } = await setUp(t, { signIn: () => answers.pop()() });
  const first = add([server.file('a', 9), ...guarded(server, login, 'b', 'c')]);
  const second = add(() => (login.isValid ? [server.file('d', 9)] : Promise.reject({ status: 401 })));
  assert.deepEqual((await reach(first, 'needs-sign-in')).actions, ['signIn', 'skip', 'retry', 'cancel']);
  assert.deepEqual((await reach(second, 'needs-sign-in')).actions, ['signIn', 'retry', 'cancel']);
  await downloads.signIn(first);
  assert.deepEqual(states(), ['needs-sign-in', 'needs-sign-in']);
  await downloads.signIn(first);
  await Promise.all([reach(first, 'saved'), reach(second, 'saved')]);
  assert.deepEqual((await Promise.all(links.map(savedNames))).sort(), [['a', 'b', 'c'], ['d']]);
  assert.equal(server.requests('a').length, 1);
});

test('a 401 that was on its way during the sign-in does not ask for another', async (t) => {
  const login = { isValid: false };
  const { server, downloads, get, reach, add } = await setUp(t, {
    signIn: () => Object.assign(login, { isValid: true }),
  });
  const [asked, signedIn] = [gate(), gate()];
  const slow = server.route('/slow', async (request, response, count) => {
    if (count) return sendFile(request, response, { seed: 'slow', size: 9 });
    asked.open();
    await signedIn;
    response.writeHead(401).end();
  });
  const id = add([slow, ...guarded(server, login, 'b')], { concurrency: 2 });
  await Promise.all([reach(id, 'needs-sign-in'), asked]);
  await downloads.signIn(id);
  signedIn.open();
  await Promise.race([reach(id, 'saved'), reach(id, 'needs-sign-in')]);
  assert.equal(get(id).state, 'saved');
});

test('Skip leaves out all that needs a sign-in, and the rest can follow', async (t) => {
  const login = { isValid: false };
  const { server, downloads, reach, add } = await setUp(t, { signIn: '/login' });
  const id = add([server.file('a', 9), ...guarded(server, login, 'b', 'c')], { concurrency: 1 });
  assert.equal((await reach(id, 'needs-sign-in')).signInUrl, '/login');
  downloads.skip(id);
  const saved = await reach(id, 'saved');
  assert.deepEqual([await savedNames(), describe(saved).leftOut.map(({ name }) => name)], [['a'], ['b', 'c']]);
  login.isValid = true;
  downloads.retryRest(id);
  await reach(id, 'saved');
  assert.deepEqual([links.at(-1).name, await savedNames()], ['all-rest.tar', ['b', 'c']]);
});

test("with onError 'fail' there is no Skip, and another error still fails", async (t) => {
  const { server, reach, add } = await setUp(t, { signIn: '/login' });
  const waiting = await reach(add(guarded(server, {}, 'a'), { onError: 'fail' }), 'needs-sign-in');
  assert(!waiting.actions.includes('skip'));
  await reach(add([server.file('b', 9), `${server.url}/gone`], { onError: 'fail' }), 'failed');
});

test('diagnostics tell of attempts, statuses and versions, and hold no query, header or password', async (t) => {
  const { server, downloads, reach } = await setUp(t);
  const busy = server.file('a', 9, { status: 404 }, { status: 503, headers: { 'retry-after': 1 } }, {});
  const src = () => Promise.reject(Object.assign(new Error('T0KEN and hunter2 at /sign?sig=S1G'), { status: 403 }));
  const options = { password: 'hunter2', fetchOptions: { headers: { authorization: 'Bearer T0KEN' } } };
  const id = downloads.add({ filename: 'a.zip', inputs: [`${busy}?sig=S1G`, { name: 'b', src }], options });
  await reach(id, 'failed');
  downloads.retry(id);
  await reach(id, 'saved');
  const { attempts, statuses, versions, storage } = downloads.diagnostics(id);
  assert.deepEqual(
    attempts.map(({ outcome, retries }) => [outcome, retries.map(({ error }) => error.status)]),
    [
      ['failed', []],
      ['saved', [503]],
    ],
  );
  assert(Date.parse(attempts[1].ended) - Date.parse(attempts[1].started) >= 900);
  assert.deepEqual([statuses, storage], [{ 403: 1 }, { kind: 'memory', savedVia: 'download' }]);
  assert.deepEqual(versions, { tarhaul: JSON.parse(readFileSync('package.json')).version, browser: 'A browser' });
  assert.doesNotMatch(JSON.stringify(downloads.diagnostics(id)), /S1G|T0KEN|hunter2/);
});

test('a listener that throws keeps no other from hearing', async (t) => {
  const { server, downloads, reach, add } = await setUp(t);
  downloads.subscribe(() => assert.fail('Mine.'));
  await reach(add([server.file('a', 9)]), 'saved');
  assert.deepEqual(await links[0].blob.slice(512, 521).text(), `${content('a', 9)}`);
});

for (const settings of [{ maxActive: 0 }, { maxActive: 'many' }, { restore: 'x' }, { signIn: 5 }]) {
  test(`the setting ${JSON.stringify(settings)} is refused by name`, () => {
    assert.throws(() => new Downloads().configure(settings), { message: new RegExp(Object.keys(settings)[0]) });
  });
}

test("a bucket's 403 is not blamed on a login", async (t) => {
  const { server, reach, add } = await setUp(t);
  const bucket = { headers: { 'content-type': 'application/xml' }, body: '<Error><Code>AccessDenied</Code></Error>' };
  for (const [response, reason] of [
    [bucket, 'errorRefused'],
    [{}, 'errorDenied'],
  ]) {
    assert.equal((await reach(add([server.file('a', 0, { status: 403, ...response })]), 'failed')).reason, reason);
  }
});

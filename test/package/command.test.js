// The command, from a packed install outside the checkout, beside GNU tar.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { before, describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { shell } from '../support/command.js';
import { content, MiB } from '../support/content.js';
import { makeFolder } from '../support/folder.js';
import { install } from '../support/install.js';
import { assertWhole, python, readTree, scratch, ZIP_TOOLS } from '../support/judge.js';
import { startServer } from '../support/server.js';

let program;
before(() => {
  program = join(install({}), 'node_modules/.bin/tarhaul');
});

/** Gives what it printed. It must succeed, and say nothing else. */
async function ok(cwd, line, input) {
  const { stdout, stderr, status } = await shell(program, cwd, line, input);
  assert.deepEqual({ line, stderr, status }, { line, stderr: '', status: 0 });
  return `${stdout}`;
}

async function fails(cwd, line, message) {
  const { stderr, status, stdout } = await shell(program, cwd, line);
  assert.match(stderr, /^tarhaul: .*\n$/, line);
  assert.match(stderr, message);
  assert.equal(status, 1);
  return stdout;
}

const lines = (text) => text.trimEnd().split('\n');

async function tree() {
  const long = 'long'.repeat(30);
  const cwd = makeFolder({
    'top/a.txt': 'a',
    [`top/${long}/${long}/é 日本.bin`]: content('b', 3 * MiB),
    'top/new\nline': '',
  });
  await ok(
    cwd,
    `cd top; mkdir empty locked; echo x > locked/x; ln a.txt hard; ln -s a.txt soft; ln -s ../../${long} dangling
    chmod 750 a.txt; chmod 444 locked/x; chmod 555 locked; chmod 700 empty; find . -exec touch -h -d 2020-02-03T04:05:06Z {} +`,
  );
  return cwd;
}

const SAME = `diff -r --no-dereference top out/top && look() { (cd $1; find . -printf '%p %y %m %n %T@ %l\\n' | sort); } &&
  diff <(look top) <(look out/top) && chmod -R u+w .`;

describe('a tree of links, long names and an empty folder', () => {
  for (const line of [
    'tarhaul c -f a.tar top && tar -xpf a.tar -C out',
    'tarhaul czf a.tgz top && tar -xpzf a.tgz -C out',
    'tarhaul create ./top | bsdtar -xpf - -C out',
    'tar -cf a.tar top && tarhaul x -f a.tar -C out',
    'tar -cz --posix ./top | tarhaul extract -C out',
    'tar -cf a.tar top && tarhaul c @a.tar | tarhaul -xC out && tarhaul xfC a.tar out',
    'find top -print0 | tarhaul c -T - | tar -xp -C out',
  ])
    test(`survives ${line}`, async () => void (await ok(await tree(), `mkdir out && ${line} && ${SAME}`)));

  test('survives a zip, where a hard link is a copy', async () => {
    const line = 'tarhaul c -f a.zip top; mkdir out by; bsdtar -xf a.zip -C by; cat a.zip | tarhaul x -C out';
    await ok(
      await tree(),
      `${line}; diff -r --no-dereference top out/top && diff -r --no-dereference top by/top && chmod -R u+w .`,
    );
  });

  test('is listed as GNU tar lists it', async () => {
    const cwd = await tree();
    await ok(cwd, 'tar -cf a.tar top; chmod -R u+w .');
    for (const rest of ['tf a.tar', 'tvf a.tar', 'tf a.tar top/locked top/soft'])
      assert.equal(
        (await ok(cwd, `tarhaul ${rest}`)).replace(/ +/g, ' '),
        (await ok(cwd, `tar ${rest}`)).replace(/ +/g, ' '),
      );
  });
});

test('-C, --prefix, --mtime, --portable, -L and -v shape what is created', async () => {
  const cwd = makeFolder({ 'one/a': 'a', 'two/b': 'bb' });
  await ok(cwd, 'chmod 464 one/a; chmod 644 two/b; ln -s b two/link');
  const flags = '--prefix p --mtime 2001-02-03T04:05:00Z --portable -L';
  assert.deepEqual(lines(await ok(cwd, `tarhaul cvf a.tar ${flags} -C one a -C ../two link`)), ['p/a', 'p/link']);
  assert.deepEqual(lines((await ok(cwd, 'tar tvf a.tar')).replace(/ +/g, ' ')), [
    '-rw-r--r-- 0/0 1 2001-02-03 04:05 p/a',
    '-rw-r--r-- 0/0 2 2001-02-03 04:05 p/link',
  ]);
  assert.deepEqual(lines(await ok(cwd, 'cd one; tarhaul cf self.tar .; tarhaul cf self.tar .; tar tf self.tar')), [
    'a',
  ]);
  assert.equal(await ok(cwd, 'tarhaul c a -C one | tar t'), 'a\n');
});

test('--strip, -k and --keep-newer decide what is extracted', async () => {
  const cwd = makeFolder({ 'top/old': 'theirs', 'top/new': 'theirs', 'top/only': 'theirs' });
  await ok(cwd, 'touch -d 2020-01-01 top/*; tar -cf a.tar top');
  for (const [flag, old, fresh] of [
    ['', 'theirs', 'theirs'],
    ['-k', 'mine', 'mine'],
    ['--keep-newer', 'theirs', 'mine'],
  ]) {
    const out = makeFolder({ old: 'mine', new: 'mine' });
    await ok(out, `touch -d 2010-01-01 old; tarhaul x -f ${cwd}/a.tar --strip 1 ${flag}`);
    assert.deepEqual(readTree(out), { old, new: fresh, only: 'theirs' }, flag);
  }
});

test('a list of URLs becomes an archive, through a cut and a busy server', async (t) => {
  const server = await startServer();
  t.after(server.close);
  const urls = [server.file('a', 2 * MiB, { cutAt: MiB }, {}), server.file('b', 9, { status: 503 }, {})];
  const files = { a: content('a', 2 * MiB), b: content('b', 9) };
  const cwd = makeFolder({ 'urls.txt': `\ufeff${urls.join(' \r\n\r\n')}\r\n`, 'note.txt': 'note' });
  await ok(cwd, 'tarhaul create -f all.tar -T urls.txt; tarhaul c -f all.zip note.txt -T urls.txt');
  assertWhole(join(cwd, 'all.tar'), files);
  assertWhole(join(cwd, 'all.zip'), { ...files, 'note.txt': 'note' }, ZIP_TOOLS);

  const onTerminal = `python3 -c 'import pty, sys; pty.spawn(sys.argv[1:])' ${program} c -f all.tar -T urls.txt`;
  const shown = await ok(cwd, onTerminal);
  assert.match(shown, /100% {2}2.1 MB {2}2\/2 files/);
  assert(shown.endsWith('\r\x1b[K'));
});

describe('a failure is one line', () => {
  test('and a failed create leaves no archive that looks whole, and loses no old one', async (t) => {
    const server = await startServer();
    t.after(server.close);
    const cwd = makeFolder({ a: content('a', 2 * MiB), 'old.tar': 'old' });
    const late = server.route('/late', (_, response) => setTimeout(() => response.writeHead(404).end(), 500));
    await fails(cwd, 'tarhaul c -f new.tar a gone', /gone: no such file/);
    await fails(cwd, `tarhaul c -f old.tar a ${late}`, /"late".*404/);
    assert.deepEqual([readdirSync(cwd), readFileSync(join(cwd, 'old.tar'), 'utf8')], [['a', 'old.tar'], 'old']);
    for (const flag of ['', '-z']) {
      writeFileSync(join(cwd, 'piped'), await fails(cwd, `tarhaul c ${flag} a ${late}`, /404/));
      for (const tool of ['tar tf', 'bsdtar tf', 'python3 -m tarfile -l', 'tarhaul tf'])
        assert.notEqual((await shell(program, cwd, `${tool} piped`)).status, 0, tool);
    }
  });

  test('and an interrupted create leaves nothing', async (t) => {
    const server = await startServer();
    t.after(server.close);
    const cwd = scratch();
    const line = `${program} c -f a.tar ${server.file('a', 2 * MiB, { stallAt: MiB })} &
      until ls -A | grep -q .; do sleep 0.05; done; kill $!; wait $!`;
    assert.deepEqual([(await shell(program, cwd, line)).status, readdirSync(cwd)], [143, []]);
  });

  test("that has none of the library's advice for browsers and programs", async (t) => {
    const server = await startServer();
    t.after(server.close);
    const cwd = makeFolder({ a: 'a' });
    const reset = server.route('/reset.jpg', (request) => request.socket.destroy());
    const login = server.route('/login.jpg', (_, response) =>
      response.writeHead(200, { 'content-type': 'text/html' }).end('<html>'),
    );
    await ok(cwd, 'bsdtar -a -cf a.zip --options zip:encryption=aes256 --passphrase x a');
    await Promise.all([
      fails(cwd, `tarhaul c ${reset}`, /^tarhaul: "reset.jpg": the server could not be reached\. \(.+\)\n/),
      fails(cwd, `tarhaul c ${login}`, /a login page\. Check that .* -H\.\n/),
      fails(cwd, `tarhaul c '${server.file('f', 0, { status: 403 })}?sig=1'`, /status 403\. Check that .* -H\.\n/),
      fails(cwd, 'tarhaul xf a.zip', /it is encrypted\.\n/),
    ]);
  });

  test('that names the cause', async () => {
    const cwd = makeFolder({ a: content('a', MiB), page: '<html>' });
    await ok(cwd, 'tar -cf a.tar a; head -c 9999 a.tar > cut.tar; xz -k a.tar; mkdir out loop; ln -s . loop/self');
    for (const [rest, message] of Object.entries({
      frobnicate: /"frobnicate" is not a command/,
      'c --bogus a': /no option --bogus/,
      'c a -f': /-f needs a value/,
      '-cx': /one command/,
      'x --prefix p': /for create only/,
      'c --mtime soon a': /--mtime takes a date/,
      'c --mtime 2026-02-31 a': /--mtime takes a date/,
      'cJf b.tar.xz a': /--xz is for list and extract only/,
      'xf a.tar -C out a -C ../loop a': /one folder/,
      'x a.tar < /dev/null': /with -f/,
      'cf page page': /both the archive and all that is in it/,
      c: /nothing to put/,
      'c -f a.tar.xz a': /writes tar, tar.gz and zip only/,
      'c -f a.cbr a': /writes tar, tar.gz and zip only/,
      'c -H secret a': /^(?!.*secret).*-H takes a header/,
      'c --base study a': /--base takes an http/,
      'c -f no/where.tar a': /no\/where.tar: no such file/,
      'c -f /dev/full a': /no space left/,
      'c -L -f l.tar loop': /links to a folder that holds it/,
      't -f page': /web page/,
      't -f a.tar.xz': /npm install xz-decompress/,
      't -f a.tar b': /Not in the archive: b/,
      'x -f a.tar -C nowhere': /nowhere: no such file/,
      'x -C out < <(cat cut.tar)': /ends too early/,
    }))
      await fails(cwd, `tarhaul ${rest}`, message);
    assert.deepEqual(readdirSync(join(cwd, 'out')), []);
  });
});

test('-H and --base shape downloads, and the extension of a zip gives one', async (t) => {
  const server = await startServer();
  t.after(server.close);
  const cwd = makeFolder({ headers: 'Authorization: Bearer t\r\nX-Two: b\n' });
  const inner = Buffer.from(await ok(cwd, 'tarhaul c headers | base64'), 'base64');
  const urls = ['ill', 'well'].map((name) =>
    server.route(`/study/${name}/reads.fa`, (_, response) => response.end(name)),
  );
  const archive = server.route('/a.tar', (_, response) => response.end(inner));
  const flags = "-H @headers --header 'Cookie: id=1'";
  await ok(cwd, `tarhaul c -f book.cbz ${flags} --base ${server.url}/study ${urls.join(' ')} @${archive}`);
  assert.equal(await ok(cwd, 'unzip -Z1 book.cbz'), 'ill/reads.fa\nwell/reads.fa\nheaders\n');
  assert.equal(await ok(cwd, `tarhaul t ${flags} -f ${archive}`), 'headers\n');
  for (const { headers } of server.log)
    assert.deepEqual([headers.authorization, headers['x-two'], headers.cookie], ['Bearer t', 'b', 'id=1']);
});

test('--ignore-failed-read leaves out what is missing, unless that is everything', async (t) => {
  const server = await startServer();
  t.after(server.close);
  const cwd = makeFolder({ a: 'a' });
  const create = 'tarhaul c -f all.tar --ignore-failed-read';
  const told = await ok(cwd, `${create} gone a ${server.url}/lost ${server.file('b', 9)} 2>&1`);
  assert.match(told, /^tarhaul: left out gone: no such file.*\ntarhaul: left out "lost": .*404\.\n$/);
  for (const name of ['gone', `${server.url}/lost`]) {
    const { status, stderr } = await shell(program, cwd, `${create} ${name}`);
    assert.deepEqual([status, lines(stderr).at(-1)], [1, 'tarhaul: Nothing could be read.']);
  }
  assertWhole(join(cwd, 'all.tar'), { a: 'a', b: content('b', 9) });
});

test('the command says that it does not use a proxy', async (t) => {
  const server = await startServer();
  t.after(server.close);
  const line = `http_proxy=${server.url} tarhaul c -f a.tar ${server.file('a', 9)} 2>&1`;
  assert.match(await ok(scratch(), `no_proxy=other ${line}`), /^tarhaul: HTTP_PROXY is set, but is not used\..*\n$/);
  assert.equal(await ok(scratch(), `no_proxy=other,${new URL(server.url).hostname} ${line}`), '');
});

const knowsProxies = process.allowedNodeEnvironmentFlags.has('--use-env-proxy');
test('NODE_USE_ENV_PROXY sends requests through the proxy', {
  skip: !knowsProxies && 'This Node has no such setting.',
}, async (t) => {
  const server = await startServer();
  const { hostname, port } = new URL(server.url);
  let tunnels = 0;
  const proxy = createServer().on('connect', (_, socket) => {
    tunnels++;
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    pipeline(socket, connect(port, hostname), socket, () => {});
  });
  await once(proxy.listen(0, hostname), 'listening');
  t.after(() => [server.close(), proxy.close()]);
  const settings = `NODE_NO_WARNINGS=1 NODE_USE_ENV_PROXY=1 no_proxy=other http_proxy=http://${hostname}:${proxy.address().port}`;
  assert.equal(await ok(scratch(), `${settings} tarhaul c ${server.file('a', 9)} | tar t`), 'a\n');
  assert.equal(tunnels, 1);
});

test('paths through a symlink resolve as in GNU tar', async () => {
  const cwd = makeFolder({ 'releases/1/app': '1', 'releases/note': 'inner', note: 'outer' });
  await ok(cwd, 'ln -s releases/1 current');
  for (const operands of ['-C current .', 'current/.', 'current/', '-C current -C .. note', '-C current ../note']) {
    const seen = (command) =>
      ok(
        cwd,
        `mkdir out; ${command} c ${operands} 2>/dev/null | tar xC out; cd out; find . -printf '%p %y %s\n' | sort; rm -r ../out`,
      );
    assert.equal(await seen('tarhaul'), await seen('tar'), operands);
  }
  await ok(
    cwd,
    'tarhaul c -f current/../a.tar note; tarhaul x -f releases/a.tar -C current/..; cmp note releases/note',
  );
});

test('odd names are stored under another name, or refused for their cause', async () => {
  const cwd = makeFolder({ 'in/z:': 'z', 'in/y:/a': 'a', 'in/\\': 'b' });
  assert.equal(lines(await ok(cwd, 'tarhaul c -f a.tar -C in . 2>&1')).length, 3);
  assertWhole(join(cwd, 'a.tar'), { z_: 'z', 'y_/a': 'a', _: 'b' });
  await fails(cwd, "ln -s $'\\xff' link; tarhaul c -f a.tar link", /link: its target is not UTF-8/);
});

test('a disk that fills during the last write is a failure', async () => {
  const cwd = makeFolder({ a: content('a', 3000), ['n'.repeat(200)]: '' });
  await fails(cwd, 'ulimit -f 4; tarhaul c a > o.tar', /file too large/);
  await fails(cwd, 'head -c 1000 a > list; ulimit -f 1; tarhaul c n* | tarhaul t >> list', /file too large/);
});

describe('a signal', () => {
  for (const [where, first, stalled] of [
    ['after a file', 'a', {}],
    ['after a folder', 'folder', {}],
    ['before any entry', '', {}],
    ["before a file's last block", '', { size: 2 * MiB + 9, stallAt: 2 * MiB }],
  ]) {
    test(`${where} leaves a tar that every reader refuses`, async (t) => {
      const server = await startServer();
      t.after(server.close);
      const cwd = makeFolder({ a: content('a', 2 * MiB), 'folder/': '' });
      const url = stalled.size ? server.file('f', stalled.size, stalled) : server.route('/f', () => {});
      const child = spawn(program, ['c', ...(first ? [first] : []), url], { cwd });
      const output = buffer(child.stdout);
      while (!server.log.length) await sleep(20);
      await sleep(300);
      child.kill('SIGINT');
      writeFileSync(join(cwd, 'piped'), await output);
      for (const tool of ['tar tf', 'bsdtar tf', 'python3 -m tarfile -l', 'tarhaul tf'])
        assert.notEqual((await shell(program, cwd, `${tool} piped`)).status, 0, tool);
    });
  }

  for (const rest of ['c -f fifo a', 't -f fifo', 'c -T fifo -f a.tar', 'c a 3<> fifo > fifo']) {
    test(`ends "${rest}", which waits at a named pipe`, async () => {
      const cwd = makeFolder({ a: content('a', 2 * MiB) });
      const line = `mkfifo fifo; timeout --preserve-status -k 20 -s INT 2 ${program} ${rest}`;
      assert.equal((await shell(program, cwd, line)).status, 130);
    });
  }
});

test("tar's habits work: its letters, a star that takes in the archive, and names in a code page", async () => {
  const cwd = makeFolder({ a: 'a' });
  assert.equal(
    await ok(cwd, 'tarhaul cvf a.tar --prefix v1 *; mkdir out; tarhaul xpJf a.tar -C out; ls out; rm -r out'),
    'v1/a\nv1\n',
  );
  assert.equal(
    await ok(cwd, 'tarhaul cf a.tar * 2>&1; tar tf a.tar'),
    'tarhaul: a.tar is the archive itself, and is left out\na\n',
  );
  assert.equal(await ok(cwd, "touch $'\\x8f'; tar c $'\\x8f' | tarhaul t --encoding cp866"), 'П\n');
});

test('a closed pipe is quiet', async () => {
  const cwd = makeFolder({ a: content('a', 8 * MiB) });
  python(
    "import sys, tarfile; t = tarfile.open(sys.argv[1], 'w'); [t.addfile(tarfile.TarInfo('n' * 90)) for _ in range(4000)]; t.close()",
    join(cwd, 'many.tar'),
  );
  for (const rest of ['c a', 't -f many.tar']) {
    const { stderr, status } = await shell(program, cwd, `tarhaul ${rest} | head -c 1`);
    assert.deepEqual([stderr, status], ['', 141], rest);
  }
});

test('--help names every option of the manual, and --version the version', async () => {
  const help = await ok('.', 'tarhaul --help');
  for (const [option] of readFileSync('docs/command.md', 'utf8').matchAll(/(?<=^\| `)-[-\w]+/gm))
    assert(help.includes(option), option);
  assert.equal(await ok('.', 'tarhaul --version'), `tarhaul ${JSON.parse(readFileSync('package.json')).version}\n`);
});

describe('extract writes nothing outside its folder', () => {
  /** Each entry is [name, type, target]. OUTSIDE stands for that folder's absolute path. */
  const WAYS = {
    'by ..': [[['../outside/new'], ['in/../../outside/victim']], /leads out/],
    'by an absolute name': [[['OUTSIDE/victim']]],
    'through a symlink that it made': [[['way', '2', 'OUTSIDE'], ['way/victim']], /through a symlink/],
    'through a symlink that was there': [[['there/victim'], ['there/new/a']], /through a symlink.*1 more/],
    'through a symlink in the place of a folder': [[['d', '5'], ['d', '2', 'OUTSIDE'], ['d/victim']], /in the way/],
    'onto a symlink or a hard link that was there': [[['soft'], ['hard'], ['there', '5'], ['there/victim']]],
    'onto a symlink that it made': [[['way', '2', 'OUTSIDE/victim'], ['way']]],
    'by a hard link': [
      [
        ['a', '1', '../outside/victim'],
        ['b', '1', 'OUTSIDE/victim'],
        ['c', '1', 'there/victim'],
        ['d', '1', 'soft'],
      ],
      /3 more/,
    ],
  };
  for (const [way, [members, message]] of Object.entries(WAYS)) {
    test(way, async () => {
      const cwd = makeFolder({ 'outside/victim': 'untouched', 'out/mine': '' });
      const script = `import io, json, sys, tarfile
with tarfile.open(sys.argv[1], 'w') as t:
  for name, kind, target, *_ in (m + ['0', ''][len(m) - 1:] for m in json.loads(sys.argv[2]) + [['last']]):
    i = tarfile.TarInfo(name); i.type = kind.encode(); i.linkname = target; i.mode = 0o4777; i.size = 4 * (kind == '0')
    t.addfile(i, io.BytesIO(b'evil'))`;
      python(script, join(cwd, 'a.tar'), JSON.stringify(members).replaceAll('OUTSIDE', join(cwd, 'outside')));
      await ok(cwd, 'ln -s ../outside out/there; ln -s ../outside/victim out/soft; ln outside/victim out/hard');
      const look = () => ok(cwd, "find outside -printf '%p %m %T@\\n'; cat outside/victim");
      const before = await look();
      await (message ? fails(cwd, 'tarhaul xf a.tar -C out', message) : ok(cwd, 'tarhaul xf a.tar -C out'));
      assert.equal(await look(), before);
      assert.equal(await ok(cwd, 'stat -c %a out/last; cat out/last'), '777\nevil');
    });
  }
});

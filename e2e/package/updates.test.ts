import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { CLEARANCE } from '../../demo/federator/labels.ts';
import { startOrganisation } from '../../demo/organisation.ts';
import { appAt } from '../../electron/app/app.ts';
import { openProfile } from '../../electron/app/profiles/open.ts';
import { updateChoice } from '../../electron/app/pulls/choices.ts';
import { memoryVault } from '../../electron/platform/vault/vault.ts';
import { capture } from '../../scripts/lib/commands.ts';
import { startAuthProxy, startSite, WEAK_TLS } from '../support/behind-proxy.ts';
import { apt, builtDeb } from './install.ts';
import { installed, newUser, onLinux, recordsIn, user } from './installation.ts';
import { NEXT, nextVersion } from './next-version.ts';
import { openWindow, startApp } from './window.ts';

const UPDATE = randomBytes(300_000);

function feedFiles({
  version = '99.0.0',
  url = 'next.deb',
  update = UPDATE,
  served = update,
} = {}) {
  const sha512 = createHash('sha512').update(update).digest('base64');
  const latest = JSON.stringify({ version, files: [{ url, sha512, size: update.length }] });
  return (path) => (path.includes('.yml') ? latest : served);
}

/** An update feed that responds once `opened` settles. It is also a proxy that forwards nothing. */
async function startFeed({ opened, ...contents } = {}) {
  const fileAt = feedFiles(contents);
  const asked = [];
  const server = createServer(async (request, reply) => {
    asked.push(request.url);
    await opened;
    reply.end(fileAt(request.url));
  }).on('connect', (request, socket) => {
    asked.push(request.url);
    socket.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { asked, address: `http://127.0.0.1:${server.address().port}` };
}

/** Starts the app so that whatever it calls, through Chromium or Node, reaches `feed`. */
function startBehind(feed, person, env) {
  return startApp(person, {
    args: ['--disable-gpu', `--proxy-server=${feed.address}`, '--proxy-bypass-list=<-loopback>'],
    env: { HTTP_PROXY: feed.address, HTTPS_PROXY: feed.address, ...env },
  });
}

async function subscribed(options, settings) {
  const feed = await startFeed(options);
  const person = newUser(settings);
  person.manage('updates.json', { version: 1, feed: feed.address });
  return { feed, person };
}

async function firstLogged(person, event) {
  await expect.poll(() => person.logged(event)).not.toEqual([]);
  return person.logged(event)[0];
}

const downloads = ({ folder }) =>
  readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.deb'));

describe.runIf(onLinux)('updates', () => {
  test('with no feed, the app calls nobody', async () => {
    const proxy = await startFeed();
    const person = newUser();
    // If the build has a feed built in, disable it with a managed setting.
    if (process.env.LANYARD_UPDATE_FEED) person.manage('updates.json', { version: 1, feed: null });
    const { child, done } = await startBehind(proxy, person);
    await firstLogged(person, 'no update feed');
    await person.ok(['profile', 'list'], { env: { HTTPS_PROXY: proxy.address } });
    child.kill();
    await done;
    expect(proxy.asked).toEqual([]);
  });

  test('an update waits for a running command, then for the user and the administrator', async () => {
    const { feed, person } = await subscribed();
    const { PATH, elevated, answer } = stubPkexec(person);
    answer(126);

    const command = person.start(installed.command, ['demo', '--serve']);
    await expect.poll(() => command.output.stdout).toContain('Ctrl-C stops it');
    const { display } = await startBehind(feed, person, { PATH });
    const { question, agree } = updateDialog(display);

    expect(await firstLogged(person, 'update downloaded')).toMatchObject({ version: '99.0.0' });
    const download = join(person.folder, downloads(person)[0]);
    expect(readFileSync(download).equals(UPDATE)).toBe(true);
    await person.ok(['profile', 'list']);
    expect(await question()).toBe('');

    command.child.kill('SIGINT');
    await expect.poll(question).not.toBe('');
    expect(existsSync(elevated)).toBe(false);
    await agree();
    await firstLogged(person, 'installing update');
    const { failure } = await firstLogged(person, 'update failed');
    expect(failure.message).toBe('The update could not be installed.');
    expect(readFileSync(elevated, 'utf8')).toContain(`dpkg -i ${download}`);
  });

  test('an update waits for a pull, and the new version starts with all that was kept', async () => {
    const org = await startOrganisation({ samples: false });
    onTestFinished(() => org.close());
    const levels = org.addProduct(org.producers.rivers, {
      name: 'Levels',
      topic: 'levels',
      attributes: [CLEARANCE],
    });
    levels.append({ value: 'before' });
    let open;
    const opened = new Promise((resolve) => (open = resolve));
    const { person } = await subscribed(
      { version: NEXT, update: readFileSync(await nextVersion()), opened },
      { LANYARD_PASSPHRASE: 'open sesame' },
    );
    onTestFinished(() => apt('install', '--allow-downgrades', builtDeb()));
    const data = await readyToPull(person, org);
    const { PATH, elevated, answer } = stubPkexec(person);

    org.producers.rivers.settings.idleTimeoutMs = 120_000;
    const { page, press, display, child } = await openWindow(person, { PATH });
    const { question, agree } = updateDialog(display);
    await press('Data', page.getByRole('navigation'));
    await press('Pull');
    await page.getByText('Waiting for the producer').waitFor();
    open();
    await firstLogged(person, 'update downloaded');
    expect(await question()).toBe('');

    org.producers.rivers.settings.idleTimeoutMs = 200;
    levels.append({ value: 'during' });
    await expect.poll(question).not.toBe('');
    expect(recordsIn(data)).toHaveLength(2);
    await agree();
    const download = join(person.folder, downloads(person)[0]);
    await expect.poll(() => readFileSync(elevated, 'utf8')).toContain(`dpkg -i ${download}`);
    await apt('install', download);
    answer(0);

    await expect.poll(() => person.logged('app started').at(-1).version).toBe(NEXT);
    await firstLogged(person, 'no update');
    expect(child.exitCode).toBe(0);
    // The app relaunched itself, so read its pid from the singleton lock.
    process.kill(
      Number(readlinkSync(join(person.state, 'window/SingletonLock')).split('-').at(-1)),
    );
    await expect.poll(() => person.logged('app quit')).toHaveLength(2);

    levels.append({ value: 'after' });
    await person.ok(['pull', '--to', data]);
    expect(recordsIn(data).map((line) => JSON.parse(line).value)).toEqual([
      'before',
      'during',
      'after',
    ]);
  });

  describe('behind a proxy that wants a password', () => {
    async function behindAuthProxy(serving, choose) {
      const [site, authProxy] = await Promise.all([startSite(feedFiles()), startAuthProxy()]);
      onTestFinished(() => Promise.all([site.close(), authProxy.close()]));
      const person = newUser({ LANYARD_PASSPHRASE: 'open sesame', SSL_CERT_FILE: 'root.pem' });
      writeFileSync(join(person.folder, 'root.pem'), site.root);
      person.manage('updates.json', { version: 1, feed: await site.serve(serving) });
      await startApp(person, { env: await choose(authProxy, person) });
      return { person, asked: site.asked };
    }
    const byVariable = ({ user, password, address }) => ({
      HTTPS_PROXY: `http://${user}:${encodeURIComponent(password)}@${address}`,
    });
    async function bySetting({ user, password, address }, person) {
      const args = ['proxy', 'set', address, '--user', user, '--password-stdin'];
      await person.ok(args, { input: `${password}\n` });
    }

    test.for([
      ['HTTPS_PROXY', byVariable],
      ["Lanyard's setting", bySetting],
    ])('an update arrives by %s', async ([, choose]) => {
      const { person } = await behindAuthProxy({}, choose);
      await firstLogged(person, 'update downloaded');
      expect(readFileSync(join(person.folder, downloads(person)[0])).equals(UPDATE)).toBe(true);
    });

    test.for([
      ...Object.entries(WEAK_TLS).map(([name, tls]) => [name, { tls }, 'tls.handshake']),
      ['an unknown root', { stranger: true }, 'tls.untrusted'],
      ['a revoked certificate', { revoked: true }, 'tls.server-revoked'],
    ])('a feed with %s is refused', async ([, serving, code]) => {
      const { person, asked } = await behindAuthProxy(serving, byVariable);
      expect((await firstLogged(person, 'update failed')).failure.code).toBe(code);
      expect(asked).toEqual([]);
    });
  });

  test.for([
    ['elsewhere.test', 'network.dropped', 1],
    ['inside.test', 'network.offline', 0],
  ])('with NO_PROXY=%s, a feed in inside.test ends in %s', async ([NO_PROXY, code, tunnels]) => {
    const proxy = await startFeed();
    const person = newUser();
    // The label is too long for DNS, so a direct connection fails without leaving this machine.
    const host = `${'a'.repeat(64)}.inside.test`;
    person.manage('updates.json', { version: 1, feed: `https://${host}` });
    await startBehind(proxy, person, { NO_PROXY });
    expect((await firstLogged(person, 'update failed')).failure.code).toBe(code);
    expect([...new Set(proxy.asked)]).toEqual(Array(tunnels).fill(`${host}:443`));
  });

  test('a tampered download is thrown away', async () => {
    const served = Buffer.from(UPDATE);
    served[1000] ^= 1;
    const { feed, person } = await subscribed({ served });
    await startBehind(feed, person);
    expect((await firstLogged(person, 'update failed')).failure.code).toBe('update.tampered');
    expect(feed.asked.at(-1)).toMatch(/next\.deb$/);
    expect(downloads(person)).toEqual([]);
  });

  test('a file on a plain connection is not fetched', async () => {
    const { feed, person } = await subscribed({ url: 'http://updates.invalid/next.deb' });
    await startBehind(feed, person);
    expect((await firstLogged(person, 'update failed')).failure.code).toBe('update.failed');
    expect(feed.asked).toEqual([expect.stringContaining('latest-linux.yml')]);
  });

  test('an older version is not fetched', async () => {
    const { feed, person } = await subscribed({ version: '0.0.1' });
    await startBehind(feed, person);
    await firstLogged(person, 'no update');
    expect(feed.asked).toEqual([expect.stringContaining('latest-linux.yml')]);
  });
});

/** Imports an identity for the user, and sets a folder for the organisation's only product. */
async function readyToPull(person, org) {
  const { key, chain } = await org.issueIdentity();
  writeFileSync(join(person.folder, 'identity.pem'), [key, ...chain].join('\n'));
  person.manage('profiles/rivers.json', { ...org.profile, enrollment: undefined });
  await person.ok(['identity', 'import', 'identity.pem']);
  const { products } = await person.ok(['products']);
  const destination = join(person.folder, 'data');
  // Set the destination directly, since the app would open a native dialog for it.
  const profile = await openProfile(appAt(person.state, memoryVault()));
  await updateChoice(profile, products[0].id, { destination });
  await capture('chown', ['-R', `${user.uid}:${user.gid}`, person.folder]);
  return destination;
}

/** A fake pkexec (the administrator password prompt). It logs the command, then awaits `answer`. */
function stubPkexec({ folder }) {
  const [bin, elevated, status] = ['bin', 'elevated', 'status'].map((name) => join(folder, name));
  mkdirSync(bin);
  const script = [
    '#!/bin/sh',
    `echo "$@" >> ${elevated}`,
    `while [ -d ${bin} ] && [ ! -s ${status} ]; do sleep 0.1; done`,
    `exit $(cat ${status})`,
  ];
  writeFileSync(join(bin, 'pkexec'), script.join('\n'), { mode: 0o755 });
  const answer = (code) => writeFileSync(status, `${code}`);
  return { PATH: `${bin}:/usr/bin:/bin`, elevated, answer };
}

function updateDialog(display) {
  const run = (...words) =>
    capture(words[0], words.slice(1), { env: { ...process.env, ...display.env } });
  /** The dialog's id, if it is there within three seconds. */
  const question = () =>
    run('timeout', '3', 'xdotool', 'search', '--sync', '--name', 'Lanyard update').catch(() => '');

  /** Clicks the left of the two buttons along the dialog's bottom edge. */
  async function agree() {
    const id = (await question()).trim();
    const [, width, height] = /(\d+)x(\d+)/.exec(await run('xdotool', 'getwindowgeometry', id));
    await run(
      'xdotool',
      'mousemove',
      '--window',
      id,
      `${width >> 2}`,
      `${height - 15}`,
      'click',
      '1',
    );
  }
  return { question, agree };
}

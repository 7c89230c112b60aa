import { randomBytes, X509Certificate } from 'node:crypto';
import { Resolver } from 'node:dns/promises';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import * as accounts from '../../electron/app/acme/account.ts';
import { enroll } from '../../electron/app/enrollment/enroll.ts';
import { renew } from '../../electron/app/enrollment/renew.ts';
import { revoke } from '../../electron/app/enrollment/revoke.ts';
import { acmeProfile, currentChain, nodeCommand, userWithoutLogin } from '../support/acme.ts';
import { scratchFolder } from '../support/cli.ts';
import { failureOf } from '../support/enrollment.ts';
import { pebble } from './servers/pebble.ts';
import { freePort } from './servers/ports.ts';
import { request } from './servers/request.ts';
import { describeWith } from './servers/server.ts';

const HOUR = 3_600_000;

/** One Pebble for the suite that calls this, refusing 30% of nonces. */
function usePebble(env, config = {}) {
  const site = {
    profile: (enrollment = {}, setup = {}) =>
      acmeProfile(
        [site.ca.root],
        {
          directory: site.ca.directory,
          httpPort: site.httpPort,
          names: ['host.example'],
          ...enrollment,
        },
        { dnsServer: site.ca.dnsServer, ...setup },
      ),
    manage: (path, body) => request(site.ca.managementUrl + path, { root: site.ca.root, body }),
    timesLogged: (text) => site.ca.log().split(text).length - 1,
    dnsCommand: () =>
      nodeCommand(`
        const { LANYARD_DNS_ACTION: action, LANYARD_DNS_NAME: name, LANYARD_DNS_VALUE: value } = process.env;
        await fetch('${site.ca.dnsManagementUrl}/' + (action === 'add' ? 'set-txt' : 'clear-txt'), {
          method: 'POST',
          body: JSON.stringify({ host: name + '.', value }),
        });`),
    records(name) {
      const resolver = new Resolver();
      resolver.setServers([site.ca.dnsServer]);
      return resolver.resolveTxt(`_acme-challenge.${name}`).catch(({ code }) => code);
    },
    async setWindow(profile, answer) {
      const [leaf] = await currentChain(profile);
      await site.manage('/set-renewal-info/', { Certificate: String(leaf), ARIResponse: answer });
    },
  };
  beforeAll(async () => {
    site.httpPort = await freePort();
    const refusals = { PEBBLE_WFE_NONCEREJECT: '30' };
    site.ca = await pebble.start({ httpPort: site.httpPort, config, env: { ...refusals, ...env } });
  });
  afterAll(() => site.ca?.stop());
  return site;
}

function windowIn(from, to) {
  const [start, end] = [from, to].map((ms) => new Date(Date.now() + ms).toISOString());
  return JSON.stringify({ suggestedWindow: { start, end } });
}

const proofsIn = ({ steps }) => steps.filter(({ text }) => text.startsWith('Proving')).length;

await describeWith([pebble], 'Pebble', () => {
  describe('with no authorization reused', () => {
    const site = usePebble(
      { PEBBLE_AUTHZREUSE: '0', PEBBLE_ALTERNATE_ROOTS: '1' },
      {
        domainBlocklist: ['blocked.example'],
        profiles: {
          usual: { description: 'Ninety days', validityPeriod: 90 * 86_400 },
          short: { description: 'Six days', validityPeriod: 6 * 86_400 },
        },
      },
    );

    test('http-01 proves several names, an address and an internationalised name', async () => {
      const profile = await site.profile({
        names: ['Host.Example', 'bücher.example', '127.0.0.1'],
      });
      const person = userWithoutLogin();
      await enroll(profile, person);
      const [leaf] = await currentChain(profile);
      expect(leaf.subjectAltName.split(', ').sort()).toEqual([
        'DNS:host.example',
        'DNS:xn--bcher-kva.example',
        'IP Address:127.0.0.1',
      ]);
      expect(leaf.publicKey.asymmetricKeyDetails.namedCurve).toBe('prime256v1');
      expect(person.confirmations[0].lines).toContain('data:text/plain,Do%20what%20thou%20wilt');
      expect(proofsIn(person)).toBe(3);
    });

    test('http-01 through a web root, with RSA, a CA profile and a preferred chain', async () => {
      const webRoot = scratchFolder();
      const server = createServer(({ url }, response) =>
        response.end(readFileSync(join(webRoot, url))),
      );
      server.listen(site.httpPort, '127.0.0.1');
      onTestFinished(() => server.close().closeAllConnections());
      const otherRoot = new X509Certificate(await site.manage('/roots/1'));
      const preferredChain = otherRoot.subject.replace('CN=', '');
      const options = { keyType: 'RSA', caProfile: 'short', preferredChain };
      const profile = await site.profile(options, { webRoot });
      await enroll(profile, userWithoutLogin());

      const [leaf, intermediate] = await currentChain(profile);
      expect(leaf.publicKey.asymmetricKeyType).toBe('rsa');
      expect((Date.parse(leaf.validTo) - Date.parse(leaf.validFrom)) / (24 * HOUR)).toBeCloseTo(6);
      expect(intermediate.verify(otherRoot.publicKey)).toBe(true);
      expect(readdirSync(join(webRoot, '.well-known/acme-challenge'))).toEqual([]);
    });

    test('dns-01 by command proves a wildcard and its base, with P-384, and cleans up', async () => {
      const options = {
        names: ['*.wild.example', 'wild.example'],
        challenge: 'dns-01',
        keyType: 'P-384',
      };
      const profile = await site.profile(options, { dnsCommand: site.dnsCommand() });
      await enroll(profile, userWithoutLogin());
      const [leaf] = await currentChain(profile);
      expect(leaf.checkHost('any.wild.example')).toBe('*.wild.example');
      expect(leaf.publicKey.asymmetricKeyDetails.namedCurve).toBe('secp384r1');
      expect(await site.records('wild.example')).toBe('ENODATA');
    });

    test('dns-01 by hand shows the same record after a cancel, and waits until it is visible', async () => {
      const profile = await site.profile({ names: ['hand.example'], challenge: 'dns-01' });
      const isWaiting = ({ steps }) =>
        steps.some(({ text }) => text.startsWith('Waiting for the DNS'));
      const first = userWithoutLogin();
      const cancelled = enroll(profile, first).catch(({ name }) => name);
      await expect.poll(() => isWaiting(first)).toBe(true);
      first.cancel.abort();
      expect(await cancelled).toBe('AbortError');

      const second = userWithoutLogin();
      const enrolling = enroll(profile, second);
      await expect.poll(() => isWaiting(second)).toBe(true);
      expect(second.confirmations).toEqual(first.confirmations.slice(1));
      expect(proofsIn(second)).toBe(0);
      const [, host, value] = /^(\S+) TXT "(.+)"$/.exec(second.confirmations[0].lines[1]);
      await request(`${site.ca.dnsManagementUrl}/set-txt`, { body: { host, value } });
      expect((await enrolling).name).toBe('hand.example');
      expect(second.steps.map(({ text }) => text).join()).toContain('You can now remove');

      const unattended = renew(profile, userWithoutLogin(), { force: true, attended: false });
      expect((await failureOf(unattended)).code).toBe('acme.dns-by-hand');
    });

    test('a renewal waits for the window that the authority sets', async () => {
      const profile = await site.profile();
      await enroll(profile, userWithoutLogin());
      await site.setWindow(profile, windowIn(2 * HOUR, 3 * HOUR));
      const { renewed, renewAt } = await renew(profile, userWithoutLogin());
      expect(renewed).toBe(false);
      expect(Date.parse(renewAt) - Date.now()).toBeGreaterThan(1.9 * HOUR);
      expect(Date.parse(renewAt) - Date.now()).toBeLessThan(3 * HOUR);
    });

    test('a renewal window that has opened renews at once, with a new key and proof, as a replacement', async () => {
      const profile = await site.profile();
      await enroll(profile, userWithoutLogin());
      const { key } = await profile.identity.load();
      await site.setWindow(profile, windowIn(-2 * HOUR, -HOUR));
      const replacements = site.timesLogged('is a replacement of');
      const authorizations = site.timesLogged('authorizations in the db');
      const person = userWithoutLogin();
      expect((await renew(profile, person)).renewed).toBe(true);
      expect((await profile.identity.load()).key).not.toBe(key);
      expect(person.confirmations).toEqual([]);
      // Even with reuse set to 0%, Pebble reuses one authorization in a hundred.
      expect(proofsIn(person)).toBe(site.timesLogged('authorizations in the db') - authorizations);
      expect(site.timesLogged('is a replacement of')).toBe(replacements + 1);
    });

    test('a run that is cut off after its response is resumed, though Pebble refuses a second', async () => {
      const webRoot = scratchFolder();
      const profile = await site.profile({}, { webRoot });
      // Pebble's validation waits here until the second run has responded.
      let release;
      const released = new Promise((resolve) => (release = resolve));
      const web = createServer(async ({ url }, response) => {
        await released;
        response.end(readFileSync(join(webRoot, url)));
      });
      await once(web.listen(site.httpPort, '127.0.0.1'), 'listening');
      onTestFinished(() => web.close().closeAllConnections());
      const first = userWithoutLogin();
      web.once('request', () => first.cancel.abort());
      await expect(enroll(profile, first)).rejects.toThrow();

      const orders = site.timesLogged('Added order');
      expect(orders).toBeGreaterThan(0);
      const responses = site.timesLogged('POST /chalZ/');
      const second = enroll(profile, userWithoutLogin());
      await vi.waitUntil(() => site.timesLogged('POST /chalZ/') > responses, 60_000);
      release();
      await second;
      expect(site.timesLogged('Added order')).toBe(orders);
    });

    test('names that are refused or unreachable are explained', async () => {
      const blocked = await site.profile({ names: ['blocked.example'] });
      expect((await failureOf(enroll(blocked, userWithoutLogin()))).message).toMatch(
        /will not issue for that name.*blocked\.example/,
      );
      const elsewhere = await site.profile({ httpPort: await freePort() });
      expect((await failureOf(enroll(elsewhere, userWithoutLogin()))).message).toMatch(
        /^host\.example could not be validated.*could not reach this machine/,
      );
      const unknown = await site.profile({ caProfile: 'long' });
      expect((await failureOf(enroll(unknown, userWithoutLogin()))).message).toMatch(
        /offers short, usual/,
      );
    });
  });

  describe('with every authorization reused', () => {
    const site = usePebble({ PEBBLE_AUTHZREUSE: '100' });
    const statusOf = async (leaf) =>
      JSON.parse(await site.manage(`/cert-status-by-serial/${leaf.serialNumber}`));

    test('a renewal proves nothing again, whatever nonsense the renewal information is', async () => {
      const profile = await site.profile();
      await enroll(profile, userWithoutLogin());
      await site.setWindow(profile, '{"suggestedWindow": tomorrow');
      expect((await renew(profile, userWithoutLogin())).renewed).toBe(false);
      const person = userWithoutLogin();
      expect((await renew(profile, person, { force: true })).renewed).toBe(true);
      expect(proofsIn(person)).toBe(0);
    });

    test('a certificate that was already replaced is still renewed', async () => {
      const profile = await site.profile();
      await enroll(profile, userWithoutLogin());
      const first = await profile.identity.load();
      await renew(profile, userWithoutLogin(), { force: true });
      await profile.identity.save(first, { origin: 'acme' });
      const replacements = site.timesLogged('is a replacement of');
      expect((await renew(profile, userWithoutLogin(), { force: true })).renewed).toBe(true);
      expect(site.timesLogged('is a replacement of')).toBe(replacements);
    });

    test('the account is looked up, changed, given a new key and closed', async () => {
      const profile = await site.profile({ contacts: ['ops@rivers.example'] });
      const person = userWithoutLogin();
      expect((await failureOf(accounts.showAcmeAccount(profile, person))).code).toBe(
        'acme.no-account',
      );
      await enroll(profile, person);
      const opened = await accounts.showAcmeAccount(profile, person);
      expect(opened).toMatchObject({ status: 'valid', contacts: ['ops@rivers.example'] });

      await accounts.setAcmeContacts(profile, person, ['mira@rivers.example']);
      const rolled = await accounts.rollAcmeKey(profile, person);
      expect(rolled).toMatchObject({ url: opened.url, contacts: ['mira@rivers.example'] });
      expect(rolled.thumbprint).not.toBe(opened.thumbprint);
      expect((await accounts.setAcmeContacts(profile, person, [])).contacts).toEqual([]);

      expect((await accounts.deactivateAcmeAccount(profile, person)).status).toBe('deactivated');
      expect((await renew(profile, person, { force: true })).renewed).toBe(true);
      expect((await accounts.showAcmeAccount(profile, person)).url).not.toBe(opened.url);
    });

    test('a key change that is cut short loses no account, and a closed one is replaced', async () => {
      const profile = await site.profile();
      await enroll(profile, userWithoutLogin());
      const { url } = await accounts.showAcmeAccount(profile, userWithoutLogin());
      const { set } = profile.secrets;
      const dying = (name, key) =>
        name.endsWith('/next') ? set(name, key) : Promise.reject(new Error('killed'));
      const killed = { ...profile, secrets: { ...profile.secrets, set: dying } };
      await expect(accounts.rollAcmeKey(killed, userWithoutLogin())).rejects.toThrow('killed');
      expect((await accounts.showAcmeAccount(profile, userWithoutLogin())).url).toBe(url);

      const keeping = { ...profile, secrets: { ...profile.secrets, delete: async () => {} } };
      await accounts.deactivateAcmeAccount(keeping, userWithoutLogin());
      const unattended = renew(profile, userWithoutLogin(), { force: true, attended: false });
      expect((await failureOf(unattended)).code).toBe('acme.account-closed');
      expect((await renew(profile, userWithoutLogin(), { force: true })).renewed).toBe(true);
    });

    test.each([
      ['the account key', 'superseded', 4, false],
      ['the certificate key', 'key-compromise', 1, false],
      ['the certificate key once the account is closed', 'superseded', 4, true],
    ])('revokes by %s', async (_, reason, code, closed) => {
      const profile = await site.profile();
      await enroll(profile, userWithoutLogin());
      if (closed) await accounts.deactivateAcmeAccount(profile, userWithoutLogin());
      await revoke(profile, userWithoutLogin(), reason);
      const [leaf] = await currentChain(profile);
      expect(await statusOf(leaf)).toMatchObject({ Status: 'Revoked', Reason: code });
    });
  });

  describe('with external account binding', () => {
    const key = randomBytes(96).toString('base64url');
    const config = {
      externalAccountBindingRequired: true,
      externalAccountMACKeys: { rivers: key },
    };
    const site = usePebble({}, config);

    test('a key that was encoded twice is refused by name, and a long one is taken, once', async () => {
      const profile = await site.profile();
      const person = userWithoutLogin();
      const twice = Buffer.from(key).toString('base64url');
      Object.assign(person.answers, { eabKeyId: 'rivers', eabKey: twice });
      expect(await failureOf(enroll(profile, person))).toMatchObject({
        code: 'acme.binding-refused',
        message: expect.stringContaining('not encoded again'),
      });
      person.answers.eabKey = `${key.slice(0, 64)}\r\n${key.slice(64)}\n`;
      await enroll(profile, person);
      expect((await renew(profile, userWithoutLogin(), { force: true })).renewed).toBe(true);
    });
  });
});

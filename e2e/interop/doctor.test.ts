import { X509Certificate } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { startIdentityProvider } from '../../demo/oidc/provider.ts';
import { causeOf, check } from '../support/doctor.ts';
import { temporaryProfile } from '../support/enrollment.ts';
import { describeWith } from './servers/server.ts';
import { stepCa } from './servers/step-ca.ts';

await describeWith([stepCa], 'the connection check on step-ca', () => {
  test('uses the pinned root before enrolling, and also checks the sign-in service', async () => {
    const idp = await startIdentityProvider({ users: [] });
    const configurationEndpoint = `${idp.issuer}/.well-known/openid-configuration`;
    const login = (name) => ({ type: 'OIDC', name, clientID: name, configurationEndpoint });
    const ca = await stepCa.start({ provisioners: () => [login('staff'), login('guests')] });
    onTestFinished(() => Promise.all([ca.stop(), idp.close()]));
    const fingerprint = new X509Certificate(ca.root).fingerprint256;
    const checkWith = async (changes) => {
      const enrollment = { kind: 'oidc', ca: ca.url, fingerprint, ...changes };
      return check(await temporaryProfile({ version: 1, name: 'P', enrollment }));
    };

    const sound = await checkWith({});
    expect(causeOf(sound)).toEqual(['certificate', 'identity.none', 'you']);
    const subject = `Sign-in service at ${new URL(idp.issuer).host}`;
    expect(sound.checks).toContainEqual(
      expect.objectContaining({ subject, stage: 'tcp', state: 'passed' }),
    );
    expect(causeOf(await checkWith({ fingerprint: 'ab'.repeat(32) }))).toContain(
      'step-ca.wrong-root',
    );
    expect(causeOf(await checkWith({ provisioner: 'other' }))).toContain('step-ca.no-login');
  });
});

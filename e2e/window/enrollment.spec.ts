import { hash, X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { expect, joinOrganisation, test, withSharedFixture } from './fixtures.ts';
import { logOf, request } from './probes.ts';

let fixture, org, ui;

withSharedFixture({ samples: false }, async (given) => {
  ({ org } = fixture = given);
  ui = await fixture.launch({ env: { BROWSER: 'no-such-browser' } });
  await joinOrganisation(fixture, ui);
});

test('with no keychain: a passphrase first, then at each start', async () => {
  const { mira } = org.users;
  org.wire.settings.secondFactor = true;
  org.addProduct(org.producers.weather, { name: 'Rainfall', topic: 'rain' });
  await ui.press('Sign in with email and password');
  await expect(ui.text('This computer has no keychain')).toBeVisible();
  expect(org.wire.requests).toEqual([]);
  await ui.answer({ Passphrase: 'open sesame', 'Type it again': 'open barley' });
  await ui.inspect('passphrase', ui.text('The two did not match'));
  await ui.answer({ Passphrase: 'open sesame', 'Type it again': 'open sesame' });

  await ui.signIn({ ...mira, password: 'not hers' });
  await expect(ui.alert).toContainText('did not accept');
  await ui.acceptFocused('Try again');
  await expect(ui.window.getByLabel('Email', { exact: true })).toHaveValue(mira.email);
  await ui.signIn(mira);

  await ui.inspect('enroll-code', ui.text('Check your email'));
  await ui.answer({ 'Verification code': org.wire.mail.findLast(({ code }) => code).code });

  await expect(ui.text('No browser could be opened')).toBeVisible();
  const address = await org.signIn(await ui.browserAddress(), mira, { follow: false });
  await ui.text('Is the browser on another computer?').click();
  await ui.answer({ 'The address that the browser ended on': address });
  await expect(ui.badge).toContainText('Valid');
  await ui.close();

  ui = await fixture.launch();
  await ui.answer({ Passphrase: 'open barley' });
  await expect(ui.alert).toContainText('does not open');
  await ui.answer({ Passphrase: 'open sesame ' });
  await expect(ui.alert).toContainText('ends with a space');
  await ui.inspect('unlock', ui.alert);
  await ui.answer({ Passphrase: 'open sesame' });
  await ui.press('See your data');
  await expect(ui.item('Rainfall')).toBeVisible();
});

test('a revoked certificate leaves only enrollment, and what was pulled', async () => {
  org.wire.settings.secondFactor = false;
  await ui.go('Identity');
  await expect(ui.text('Not revoked as of')).toBeVisible();
  const { crlServer } = org.ca;
  crlServer.intercept = () => ({ status: 503 });
  await ui.press('Ask again');
  await ui.inspect('revocation-unanswered', ui.text('is an error (HTTP 503)'));
  crlServer.intercept = undefined;
  await ui.press('Ask again');
  await expect(ui.text('You asked just now')).toBeVisible();

  await ui.pick('More', 'Revoke the certificate…');
  await ui.inspect('revoke', ui.text('Not every service checks'));
  await ui.text('Someone else may have the key').click();
  await ui.byKeyboard('Revoke…');
  await expect(ui.text('You revoked 1 certificate')).toBeVisible();
  await expect(ui.text('Federator servers never check')).toBeVisible();
  await ui.inspect('revoked', ui.text('Your certificate has been revoked'));
  await expect(ui.window.getByRole('navigation').getByRole('button')).toHaveText([
    'Identity',
    'Activity',
    'Settings',
  ]);

  await ui.press('Sign in with email and password');
  await ui.signIn(org.users.mira);
  await ui.confirmInBrowser(org);
  await expect(ui.badge).toContainText('Valid');
});

test('a damaged record of the account is named, and the rest of the window works', async () => {
  const { id } = (await request(ui, 'workspace.view')).value.current;
  const path = join(ui.home, 'profiles', id, 'wire.json');
  const whole = readFileSync(path);
  writeFileSync(path, '{');
  await ui.window.reload();
  await expect(ui.alert).toContainText(`${path} is damaged`);
  await expect(ui.text('Next renewal').locator('..')).toContainText('Unknown');
  await ui.inspect('identity-damaged', ui.badge.getByText('Valid'));

  // Write a different fault. The app could notice a repair by itself, before the click.
  writeFileSync(path, JSON.stringify({ version: 999, data: {} }));
  await ui.press('Try again');
  await expect(ui.alert).toContainText('newer');

  writeFileSync(path, whole);
  await ui.window.reload();
  await expect(ui.button('Renew now')).toBeVisible();
  await expect(ui.alert).toBeHidden();
});

test('an earlier certificate that an administrator left can be revoked from Enroll', async () => {
  const { id } = (await request(ui, 'workspace.view')).value.current;
  const path = join(ui.home, 'profiles', id, 'identity.json');
  const leaf = () => JSON.parse(readFileSync(path, 'utf8')).data.chain[0];
  const earlier = leaf();
  await ui.press('Renew now');
  for (const prompt of ['none', 'login']) {
    await expect.poll(ui.browserAddress).toContain(`prompt=${prompt}`);
    await ui.confirmInBrowser(org);
  }
  await expect.poll(leaf).not.toBe(earlier);
  org.revoke(leaf());
  await ui.press('Ask again');
  await ui.inspect('unrevoked-earlier', ui.text('Earlier certificates of the same key'));
  await ui.press('Revoke them…');
  await expect(ui.text('You revoked 2 certificates')).toBeVisible();
  expect(org.authority.isRevoked(earlier)).toBe(true);

  await ui.press('Sign in with email and password');
  await ui.signIn(org.users.mira);
  await ui.confirmInBrowser(org);
  await expect(ui.badge).toContainText('Valid');
});

test('settings switch and remove profiles, and set a command only once confirmed', async () => {
  await ui.go('Settings');

  await ui.press('Set a command…');
  await ui.inspect('after-renewal', ui.sheet('After each renewal'));
  await ui.willDecline();
  await ui.answer({ Command: 'echo renewed' });
  await expect.poll(ui.lastDialog).toContain('echo renewed');
  await ui.press('Cancel');
  await ui.press('Set a command…');
  await ui.answer({ Command: 'echo again' });
  await expect(ui.item('Run a command')).toContainText('echo again');

  await ui.press('Add a profile');
  await ui.answer({ Link: 'not a link' });
  await expect(ui.alert).toContainText('does not lead to a profile');
  const second = { version: 1, name: '沿岸警備隊', trust: org.profile.trust };
  await ui.willChoose(await fixture.write('second.json', JSON.stringify(second)));
  await ui.press('Choose a file…');
  await expect(ui.window.getByRole('heading', { name: 'Add your certificate' })).toBeVisible();
  await ui.go('Data');
  await ui.inspect('data-no-identity', ui.text('First, a certificate'));

  await ui.go('Settings');
  await ui.press('Switch to it');
  await expect(ui.badge).toContainText('Rivers Agency');
  await ui.go('Settings');
  await ui.press('Remove 沿岸警備隊');
  await expect(ui.item('沿岸警備隊')).toBeHidden();
});

test('a profile with many roots is shown a page at a time, and agreed to on the last', async () => {
  const trust = rootCertificates.slice(0, 30);
  const path = await fixture.write(
    'many.json',
    JSON.stringify({ version: 1, name: 'Many', trust }),
  );
  const start = (await ui.dialogs()).length;
  const shown = async () => (await ui.dialogs()).slice(start);
  const pageNumbers = async () => (await shown()).map((text) => +/^Page (\d+) of/m.exec(text)[1]);

  await ui.willPress('Next page', 'Back', 'Skip to the end', 'Cancel');
  await ui.addProfile(path);
  await expect
    .poll(() => logOf(ui))
    .toContainEqual(
      expect.objectContaining({ question: 'Add the profile "Many"?', agreed: false }),
    );
  const [first] = await shown();
  const last = Number(
    /^Page 1 of (\d+)\nIt names 0 hosts and has 30 trust entries/m.exec(first)[1],
  );
  expect(await pageNumbers()).toEqual([1, 2, 1, last]);

  await ui.willPress(...Array(last - 1).fill('Next page'), 'Add the profile');
  await ui.willChoose(path);
  await ui.press('Choose a file…');
  await expect(ui.window.locator('.rail')).toContainText('Many');
  expect(
    (await shown())
      .slice(4)
      .join()
      .match(/\b[\da-f]{64}\b/g),
  ).toEqual(trust.map((pem) => hash('sha256', new X509Certificate(pem).raw)));
});

test("a failure's button opens the screen that it names, or takes the step itself", async () => {
  org.tokens.clients.set(org.clientId, { method: 'client_secret', secret: 'hush' });
  const withSecret = { ...org.source, auth: { ...org.source.auth, method: 'client_secret' } };
  await joinOrganisation(fixture, ui, { name: 'Desk', sources: [withSecret, org.datawave.source] });
  await ui.go('Settings');
  await ui.tab('Connection');
  await ui.press('Check now');
  await ui.inspect('remedy-enroll', ui.button('Enroll…'));
  await ui.press('Enroll…', ui.alert);
  await ui.enroll(org);

  await ui.go('Data');
  await ui.inspect('remedy-secret', ui.button('Enter the secret…'));
  await expect(ui.button('Try again')).toBeHidden();
  await ui.press('Enter the secret…');
  await ui.answer({ 'Client secret': 'wrong' });
  await ui.inspect('remedy-failed', ui.alert.getByText('did not accept the secret'));
  await ui.press('Dismiss');
  await expect(ui.alert).toBeHidden();
  await ui.press('Enter the secret…');
  await ui.answer({ 'Client secret': 'hush' });
  await expect(ui.item('Rainfall')).toBeVisible();
  await expect(ui.button('Enter the secret…')).toBeHidden();
});

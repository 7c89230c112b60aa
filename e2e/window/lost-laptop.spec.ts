import { formatFingerprint } from '../../shared/model/enrollment.ts';
import { expect, joinOrganisation, test, WITH_PASSPHRASE, withSharedFixture } from './fixtures.ts';
import { request } from './probes.ts';

let org, ui;

withSharedFixture({ samples: false }, async (fixture) => {
  ({ org } = fixture);
  ui = await fixture.launch({ env: WITH_PASSPHRASE });
  await joinOrganisation(fixture, ui);
});

test('leaving Enroll while the browser waits asks first', async () => {
  await ui.press('Sign in with email and password');
  await ui.signIn(org.users.mira);
  await ui.browserAddress();
  await ui.go('Settings');
  await ui.inspect('leave-enroll', ui.sheet('Stop enrolling?'));
  await ui.press('Stop and leave');
  await expect(ui.button('Add a profile')).toBeVisible();

  await ui.go('Identity');
  await ui.press('Sign in with email and password');
  await ui.browserAddress();
  await ui.go('Activity');
  await ui.press('Keep enrolling');
  await ui.confirmInBrowser(org);
  await expect(ui.badge).toContainText('Valid');
});

test('the devices show the fingerprint, and another laptop can be removed', async () => {
  const { mira } = org.users;
  const clients = org.wire.clientsOf(mira);
  const device = (id, model, cookie?) => clients.set(id, { id, type: 'permanent', model, cookie });
  device('ab12', 'Lanyard on field-laptop', 'lanyard-lost');
  device('cd34', 'iPhone');
  org.wire.sessions.newCookie(mira, true, 'lanyard-lost');

  await ui.pick('More', 'Devices');
  const { deviceFingerprint } = (await request(ui, 'workspace.view')).value.enrollment;
  await expect(ui.item('This device')).toContainText(formatFingerprint(deviceFingerprint));
  await expect(ui.item('iPhone').getByRole('button')).toHaveCount(0);
  await ui.inspect('devices-several', ui.item('iPhone'));

  await ui.press('Remove Lanyard on field-laptop');
  await ui.answer({ Password: mira.password });
  await ui.inspect('device-removed', ui.text('Its certificate works until it expires'));
  await expect(ui.window.getByRole('listitem').filter({ hasText: 'field-laptop' })).toHaveCount(0);
  expect([clients.has('ab12'), org.wire.sessions.cookies.size]).toEqual([false, 1]);
  await ui.press('Close');

  await ui.pick('More', 'Sign out');
  await expect(ui.text('Signed out')).toBeVisible();
  await ui.pick('More', 'Sign in');
  await ui.signIn(mira);
  await expect(ui.text('Signed out')).toBeHidden();
});

test('Sign out stays within reach after revoking, and says if Wire was not told', async () => {
  await ui.pick('More', 'Revoke the certificate…');
  await ui.press('Revoke…');
  await ui.inspect('revoked-signed-in', ui.text('Signed in as Mira Kovač'));
  org.wire.intercept = () => ({ status: 503 });
  await ui.press('Sign out');
  await ui.inspect('sign-out-unconfirmed', ui.text('Wire did not confirm'));
  await expect(ui.text('Signed in as')).toBeHidden();

  org.wire.intercept = undefined;
  await ui.enroll(org);
  expect(org.wire.sessions.cookies.size).toBe(1);
  await expect(ui.text('Wire did not confirm')).toBeHidden();
});

// One user in one window, from creating a profile to removing it. The names are long and non-Latin,
// and axe checks each screen on the way.
import { execFileSync } from 'node:child_process';
import { hash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { calculateJwkThumbprint } from 'jose';
import { CLEARANCE } from '../../demo/federator/labels.ts';
import { json } from '../../demo/http.ts';
import { freePort } from '../interop/servers/ports.ts';
import { startScriptedCa } from '../support/acme-authority.ts';
import { expect, test, WITH_PASSPHRASE, withSharedFixture } from './fixtures.ts';
import { writeManyReceipts } from './many-receipts.ts';

const AGENCY = '国土交通省水管理・国土保全局河川環境課河川保全企画室水防情報共有推進協議会';
const LEVELS = 'مناسيب المياه في محطات القياس على امتداد حوض النهر وروافده الشمالية';
const ARCHIVE = 'Архив гидрологических наблюдений Верхневолжского бассейна';
const PERSON = 'Αικατερίνη Παπαδοπούλου-Χατζηγεωργίου Κωνσταντινίδου';

let org, devices, folder, write, ui, window, inspect, text, byKeyboard, lastDialog;

withSharedFixture({ samples: false }, async (fixture) => {
  ({ org, folder, write } = fixture);
  // Add the contact before the app first fetches the CRL, which it then caches.
  const contact = { name: PERSON, handle: 'katerina', devices: ['verified', 'revoked'] };
  ({ devices } = await org.addContact(contact));
  ui = await fixture.launch({ env: WITH_PASSPHRASE });
  ({ window, inspect, text, byKeyboard, lastDialog } = ui);
});

async function startProfile(name, kind) {
  await ui.go('Settings');
  await ui.press('Add a profile');
  await ui.press('Make a new profile');
  await text(kind).click();
  await ui.answer({ 'Name of the organisation': name });
}

async function finishWithTheNetwork() {
  const { managementNode, auth } = org.source;
  const roots = org.profile.trust.filter((entry) => entry !== 'system').join('\n');
  await ui.willChoose(await write('root.pem', roots));
  await window.getByLabel('Address of the management node').fill(managementNode);
  await byKeyboard(window.getByRole('checkbox'), 'Space');
  await ui.answer({ 'Address of the token service': auth.tokenUrl, 'Client id': auth.clientId });
}

test('the guided form makes a profile, which enrolls by keyboard', async () => {
  await byKeyboard(ui.button(/Join your organisation/));
  await inspect('join', text('Setting it up yourself?'));
  await byKeyboard('Make a new profile');
  await inspect('new-profile', text('Step 1 of 3'));
  await ui.answer({ 'Name of the organisation': AGENCY });
  await ui.answer({ 'Address of Wire': 'wire' });
  await inspect('new-profile-fault', text(/^This must be/));
  await ui.answer({ 'Address of Wire': org.profile.enrollment.backend });
  await byKeyboard(window.getByRole('radio', { checked: true }), 'ArrowDown');
  await finishWithTheNetwork();

  await byKeyboard('Sign in with email and password');
  expect(await lastDialog()).toContain(AGENCY);
  await ui.signIn(org.users.mira);
  await ui.confirmInBrowser(org);
  await inspect('long-identity', ui.badge.getByText('Valid'));
});

test('a destination is added, tested and chosen, and a suggested one only offered', async () => {
  const suggested = `kafka://127.0.0.1:${await freePort()}`;
  const grant = { name: LEVELS, topic: 'levels', destination: suggested, attributes: [CLEARANCE] };
  const levels = org.addProduct(org.producers.rivers, grant);
  levels.append({ value: 'first' });
  org.producers.rivers.settings.idleTimeoutMs = 120_000;

  await byKeyboard('Settings');
  await byKeyboard(window.getByRole('tab', { name: 'General' }), 'ArrowRight');
  await inspect('destinations-empty', text('No destination has been added'));
  await byKeyboard('Add a destination');
  await ui.willChoose(join(folder, 'archive'));
  await ui.answer({ Name: 'Archive' });
  await byKeyboard('Change Archive');
  await inspect('change-destination', text('Its address stays'));
  await ui.answer({ Name: ARCHIVE });
  await inspect('destinations', ui.item(ARCHIVE).getByText('The destination is ready for pulls'));
  expect(await lastDialog()).toContain(`Change Archive?\nNew name: ${ARCHIVE}`);

  await ui.go('Data');
  await byKeyboard(`More for ${LEVELS}`);
  await ui.chooseByKeyboard('Choose where it goes…');
  await inspect('choose-destination', text(suggested));
  await byKeyboard('Add…');
  await expect(window.getByLabel('Address', { exact: true })).toHaveValue(suggested);
  await ui.answer({ Name: 'Broker', Address: suggested.replace('kafka://', '') });
  await inspect('add-destination-offline', ui.alert);
  expect(await lastDialog()).toContain(`Add this destination?\nAddress: ${suggested}`);
  await ui.answer({ Address: folder });
  await expect(ui.alert).toContainText('not the address of a bucket or of Kafka');
  await window.getByLabel('Address', { exact: true }).fill('s3://lake');
  await text('More settings').click();
  await window.getByLabel('Encryption').selectOption('AES256');
  await ui.answer({ Endpoint: 'http://127.0.0.1:1', Region: 'eu-west-2', 'KMS key': 'alias/lake' });
  await inspect('add-destination-encryption', ui.alert.getByText('AES256 takes no KMS key'));
  expect(await lastDialog()).toMatch(/Encryption: AES256\s+KMS key: alias\/lake/);
  await ui.escape();

  await byKeyboard(`Use ${ARCHIVE}`);
  await expect(ui.item(LEVELS)).toContainText(`to ${ARCHIVE}`);
  // A rate needs two readings, so the record is held back until the pull has taken its first.
  let release;
  levels.injectFault({
    kind: 'silence',
    times: 1,
    until: new Promise((resolve) => (release = resolve)),
  });
  await byKeyboard('Pull');
  await expect(ui.item(LEVELS)).toContainText('Waiting for the producer');
  release();
  const chart = window.getByRole('img', { name: /^Recent rate/ });
  // A rate is shown for three seconds, so a page that stalls for that long needs another record.
  let tries = 0;
  await expect(async () => {
    if (tries++ > 0) levels.append({ value: 'another' });
    await expect(chart).toBeVisible({ timeout: 10_000 });
  }).toPass({ timeout: 30_000 });
  await inspect('long-data', chart);
  // The chart goes when the pull ends, which the producer allows only now.
  org.producers.rivers.settings.idleTimeoutMs = 200;
  levels.append({ value: 'last' });
  await expect(ui.item(LEVELS)).toContainText('Up to date');
  expect(existsSync(join(folder, 'archive/River Gauges/levels'))).toBe(true);

  await ui.go('Activity');
  await inspect('long-activity', ui.button('Receipts'));
  await ui.app.evaluate(({ shell }) => {
    shell.openPath = async (path) => (globalThis.shownFolder = path);
  });
  await byKeyboard('Show in folder');
  await expect
    .poll(() => ui.app.evaluate(() => globalThis.shownFolder))
    .toBe(join(folder, 'archive'));
});

test('a hundred thousand receipts can be scrolled and searched', async () => {
  // Each file is a row, and a pause in the pull above starts a new one.
  const total = 100_000 + readdirSync(join(folder, 'archive/River Gauges/levels')).length;
  await writeManyReceipts(join(folder, 'archive'), await org.issueIdentity(), 100_000);
  await byKeyboard('Receipts');
  await byKeyboard('Read them all');
  await expect(text(`${total.toLocaleString('en')} rows`)).toBeVisible({ timeout: 120_000 });
  const [list, rows] = [window.getByRole('listbox'), window.getByRole('option')];
  await byKeyboard(list, 'End');
  await expect(rows.last()).toContainText(LEVELS);
  await list.evaluate((element) => element.scrollTo(0, element.scrollHeight / 2));
  await inspect('receipts-many', rows.filter({ hasText: 'Item 50000.' }));
  expect(await rows.count()).toBeLessThan(50);

  // A row's time is searched too, and its seconds can end in "7." but never in "97.".
  await window.getByRole('searchbox').fill('item 97.');
  await expect(rows.first()).toContainText('Item 99997.');
  await window.getByRole('searchbox').fill('item 00007.');
  await expect(text('1 row')).toBeVisible({ timeout: 120_000 });
  await expect(rows).toHaveText([/Item 00007\./]);
  await ui.press('Close');
});

test('the connection check names a cause, and a proxy and plaintext are set by name', async () => {
  const { rivers, weather } = org.producers;
  await ui.go('Settings');
  await ui.tab('Connection');
  await byKeyboard('Check now');
  await inspect('check-passed', text(/Everything works|It works, with warnings/));

  await rivers.close();
  await ui.press('Check again');
  await inspect('check-failed', ui.alert.getByText(/Who can fix it/));
  await ui.willChoose(join(folder, 'report.json'));
  await ui.press('Save the report…');
  await expect(text('It holds no secret')).toBeVisible();
  expect(JSON.parse(readFileSync(join(folder, 'report.json'))).cause.subject).toContain(
    rivers.name,
  );

  const proxy = `127.0.0.1:${await freePort()}`;
  await byKeyboard('Set a proxy…');
  await inspect('proxy', text('Hosts to reach directly'));
  await ui.answer({ Address: proxy, 'User name': 'mira' });
  await ui.answer({ 'Proxy password': 'gate' });
  await expect(ui.item(proxy)).toContainText('Logs in as mira');
  expect(await lastDialog()).toContain(`Connect through this proxy?\n${proxy}`);
  await ui.press('Clear');
  await expect(ui.item('Automatic')).toBeVisible();

  weather.settings.tls = false;
  org.addProduct(weather, { topic: 'rain' });
  await byKeyboard('Allow one…');
  await inspect('plaintext-form', window.getByLabel('Producer', { exact: true }));
  await ui.answer({ Producer: 'weather service' });
  await inspect('plaintext', text('Allowed without encryption'));
  expect(await lastDialog()).toContain('Pull from Weather Service without encryption?');
  await ui.press('Stop allowing');
  await expect(text('Allowed without encryption')).toBeHidden();
});

test('contacts are searched, and their devices checked only on request', async () => {
  const spare = devices[0].packagesLeft;
  await byKeyboard('Contacts');
  await inspect('contacts-empty', text('Look someone up'));
  const search = (query) => ui.answer({ 'A name, a username, or username@domain': query });
  await search('nobody');
  await inspect('contacts-none', text('This search found nobody'));
  await search('katerina');
  await expect(ui.item(PERSON)).toBeVisible();
  expect(devices[0].packagesLeft).toBe(spare);

  await byKeyboard('Check devices');
  await expect(ui.item(PERSON)).toContainText(/Verified.*Revoked|Revoked.*Verified/);
  expect(devices[0].packagesLeft).toBe(spare - 1);
  await inspect('contacts', text('Verified'));
  await byKeyboard(`Certificate of ${devices[1].id}`);
  await inspect('contact-device', ui.sheet(`A device of ${PERSON}`).getByText('Wire identity'));
  await ui.escape();
});

test('the management node signs, starting from a bootstrap certificate', async () => {
  await startProfile('Node', "From the federator network's management node");
  await finishWithTheNetwork();
  await inspect('enroll-node', text('The node signs only for a device'));
  const { key, chain } = await org.management.bootstrapIdentity(org.clientId);
  await ui.willChoose(await write('bootstrap.pem', [key, ...chain].join('\n')));
  await ui.press('Use a certificate that I already have');
  await ui.press('Enroll…');
  await ui.press('Get the certificate');
  await expect(ui.button('Renew now')).toBeVisible();
  expect(await lastDialog()).toContain('Lock out');

  await ui.go('Settings');
  await byKeyboard(window.getByRole('switch', { name: 'Renew without asking' }), 'Space');
  await expect(window.getByRole('switch', { name: 'Renew without asking' })).toBeChecked();
  expect(await lastDialog()).toContain('Renew without asking?');
  await inspect('long-settings', text(AGENCY));
});

test('a source that is out of reach leads to the connection check', async () => {
  await org.management.close();
  await ui.go('Data');
  await inspect('data-offline', ui.button('Find out why'));
  await byKeyboard('Find out why');
  await expect(ui.button('Check now')).toBeVisible();
});

test('DNS records can be copied or left to a command, and the account managed', async () => {
  const ca = await startScriptedCa();
  const challenge = {
    type: 'dns-01',
    url: `${ca.url}/challenge`,
    token: 'a'.repeat(32),
    status: 'pending',
  };
  ca.script.authorization = () =>
    json(200, {
      status: 'pending',
      identifier: { type: 'dns', value: 'rivers.example' },
      wildcard: true,
      challenges: [challenge],
    });
  const thumbprint = () => calculateJwkThumbprint(ca.account().key);

  await startProfile('Hosts', 'By host name, from an ACME authority');
  await text('By a DNS record').click();
  await ui.answer({
    'Address of the ACME directory': ca.directory,
    'Host names': '*.rivers.example',
  });
  await ui.press('Add the profile…');
  await ui.press('Get the certificate');
  await inspect('dns-records', text('_acme-challenge.rivers.example'));
  await byKeyboard('Copy Value');
  const proof = hash('sha256', `${challenge.token}.${await thumbprint()}`, 'base64url');
  await expect.poll(ui.clipboard).toBe(proof);
  await byKeyboard('Cancel');

  await ui.press('Change…');
  await inspect('acme-setup', text('DNS server'));
  await ui.answer({ 'DNS command': 'update-zone' });
  await expect(text('added by your command')).toBeVisible();
  expect(await lastDialog()).toContain('update-zone');
  ca.script.authorization = undefined;
  await ui.press('Get the certificate');

  await ui.pick('More', 'Account with the authority');
  const sheet = ui.sheet('Your account with the authority');
  const oldKey = await thumbprint();
  await inspect('acme-account', sheet.getByText(oldKey));
  await ui.answer({ 'Email addresses for notices': 'ops@rivers.example' });
  await expect(sheet).toContainText('ops@rivers.example');
  expect(ca.account().contact).toEqual(['mailto:ops@rivers.example']);
  await byKeyboard('Replace its key…');
  await expect(sheet).not.toContainText(oldKey);
  await expect(sheet).toContainText(await thumbprint());
  expect(await lastDialog()).toContain('Replace the account key of Hosts?');
  await byKeyboard('Close the account…');
  await expect(sheet).toBeHidden();
  expect(ca.account().status).toBe('deactivated');

  await ca.close();
  await ui.press('Renew now');
  await inspect('renew-offline', ui.alert);
});

test('a CSR is created and its certificate imported', async () => {
  await startProfile('By hand', 'They import one that they have');
  await ui.press('Add the profile…');
  await inspect('enroll-import', text('Add your certificate'));
  await byKeyboard('I have none: request one');
  await inspect('request-form', text('Whom or what'));
  await ui.answer({ Name: 'gauge.rivers.example' });
  await inspect('request-open', ui.item('gauge.rivers.example'));
  await ui.willChoose(join(folder, 'request.csr'));
  await ui.press('Save…');
  await expect(text('Saved as')).toBeVisible();

  const openssl = (words) =>
    execFileSync('openssl', words.split(' '), { cwd: folder, stdio: 'pipe' });
  openssl('req -x509 -newkey rsa:2048 -nodes -subj /CN=Authority -keyout ca.key -out ca.pem');
  openssl('x509 -req -in request.csr -CA ca.pem -CAkey ca.key -set_serial 7 -out answer.pem');
  await ui.willChoose(join(folder, 'answer.pem'));
  await ui.press('Import the issued certificate…');
  await expect(ui.badge).toContainText('gauge.rivers.example');
});

test('removing a profile revokes its certificate and removes its device', async () => {
  await ui.go('Settings');
  await byKeyboard(`Remove ${AGENCY}`);
  await inspect('remove-profile', text('Revoke its certificate'));
  const before = (await ui.dialogs()).length;
  await byKeyboard('Remove…');
  await expect(ui.item(AGENCY)).toBeHidden();
  expect((await ui.dialogs()).slice(before)).toEqual([
    expect.stringContaining(`Remove ${AGENCY}?`),
    expect.stringMatching(/^Revoke/),
    expect.stringMatching(/^Remove this device/),
  ]);
  expect(org.wire.clientsOf(org.users.mira).size).toBe(0);
});

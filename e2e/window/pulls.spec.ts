import { appendFileSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CLEARANCE } from '../../demo/federator/labels.ts';
import { expect, test, WITH_PASSPHRASE, withSharedFixture } from './fixtures.ts';

const CLOSED_AT_ONCE = fileURLToPath(new URL('closed-at-once', import.meta.url));

let fixture, org, folder, ui;

withSharedFixture({ samples: false }, async (given) => {
  ({ org, folder } = fixture = given);
  ui = await fixture.launch();
});

/** Grants one product in place of any other, and shows it. */
async function showProduct(name, type, items) {
  org.management.grants.clear();
  // With labels a pull waits for the producer's own end, so a test decides how long it runs.
  const grant = { name, topic: name.toLowerCase(), type, attributes: [CLEARANCE] };
  const topic = org.addProduct(org.producers.rivers, grant);
  for (const item of items) topic.append(item);
  await ui.go('Data');
  await ui.press('Look again');
  await expect(ui.item(name)).toBeVisible();
  await ui.willChoose(join(folder, name));
  return topic;
}

test("a Java consumer's key goes to the encrypted file, and its broker is only offered", async () => {
  const { key, chain } = await org.issueIdentity();
  const settings = [
    `management.node.base.url=${org.management.url}`,
    `idp.token.url=${org.tokens.tokenUrl}`,
    `idp.client.id=${org.clientId}`,
    'idp.mtls.enabled=true',
    'client.p12FilePath=mira.pem',
    'client.truststoreFilePath=root.pem',
    'kafka.bootstrapServers=127.0.0.1:9092',
  ];
  await fixture.write('mira.pem', [key, ...chain].join('\n'));
  await fixture.write('root.pem', org.authority.root);
  await ui.addProfile(await fixture.write('client.properties', settings.join('\n')));
  await ui.answer({ Passphrase: 'open sesame', 'Type it again': 'open sesame' });
  await expect(ui.badge).toContainText('Mira Kovač');

  await ui.go('Settings');
  await ui.tab('Destinations');
  await expect(ui.item('kafka://127.0.0.1:9092')).toContainText('Nothing goes there unless');
  await ui.go('Data');
  await ui.inspect('data-empty', ui.text('Nothing has been shared with you yet'));
});

test('a file in transfer shows its rate and the time left', async () => {
  const topic = await showProduct('Scans', 'file', [{ name: 'a.tif', content: { size: 8e6 } }]);
  // A rate needs two readings, so the file is held back until the pull has taken its first.
  const chunks = Array.from({ length: 8 }, (_, afterChunks) => {
    let release;
    topic.injectFault({
      kind: 'silence',
      afterChunks,
      until: new Promise((done) => (release = done)),
    });
    return release;
  });
  await ui.press('Pull');
  await expect(ui.item('Scans')).toContainText('Waiting for the producer');
  // A rate is shown for three seconds, so a page that stalls for that long needs another chunk.
  let sent = 0;
  await expect(async () => {
    chunks[sent++]();
    await expect(ui.item('Scans')).toContainText(/B\/s · [1-9]\d* (second|minute)s? left/, {
      timeout: 10_000,
    });
  }).toPass({ timeout: 30_000 });
  await expect(ui.window.getByRole('progressbar')).toHaveAttribute('aria-valuenow', `${sent / 8}`);
  await ui.go('Activity');
  await ui.inspect('activity-running', ui.window.getByRole('progressbar'));
  for (const release of chunks) release();
  await expect(ui.window.getByRole('region', { name: 'Past pulls' })).toContainText('1 file, 8 MB');
});

test('shows what was skipped or blocked, how to continue, and the receipts', async () => {
  const maps = Array.from({ length: 300 }, (_, n) => ({
    name: `map-${n}.csv`,
    content: `map ${n}`,
  }));
  const topic = await showProduct('Maps', 'file', [{ warning: 'VALIDATION' }, ...maps]);
  topic.injectFault({ kind: 'wrong-checksum', at: 299n, times: Infinity });
  const data = join(folder, 'Maps');

  await ui.text('Options for the next pull').click();
  await ui.window.getByLabel('Purpose').fill('Flood review');
  await ui.press('Pull');
  await ui.button('See why').waitFor({ timeout: 90_000 });
  await ui.inspect('data-blocked', ui.button('See why'));
  await ui.byKeyboard('See why');
  await expect(ui.item('Maps')).toContainText('Blocked');
  await expect(ui.item('Maps')).toContainText('1 warning');

  await ui.inspect('activity-blocked', ui.button('Skip this item…'));
  await ui.byKeyboard('Skip this item…');
  const newest = ui.window.getByRole('region', { name: 'Past pulls' }).getByRole('article').first();
  await expect(newest).toContainText('1 file,');
  expect(await ui.lastDialog()).toContain('Skip item 299?');
  await expect(ui.button('Skip this item…')).toBeHidden();

  await ui.press('Receipts', newest);
  const rows = ui.window.getByRole('option');
  await expect(rows.first()).toContainText('Flood review');
  expect(await rows.count()).toBeLessThan(50);
  await expect(async () => {
    await ui.window.getByRole('listbox').press('End');
    await expect(rows.filter({ hasText: 'map-0.csv' })).toBeVisible({ timeout: 500 });
  }).toPass();
  await ui.window.getByRole('searchbox').fill('MAP-123');
  await expect(rows).toHaveCount(1);
  await ui.window.getByRole('listbox').press('Enter');
  await expect(ui.sheet('map-123.csv')).toContainText('Mira Kovač');
  await ui.inspect('receipt', ui.sheet('map-123.csv'));
  await ui.escape();

  const csv = join(folder, 'receipts.csv');
  await ui.willChoose(csv);
  await ui.press('Export as CSV…');
  await expect(ui.text(`saved as ${csv}`)).toBeVisible();
  expect(readFileSync(csv, 'utf8')).toContain('map-299.csv');
  await ui.press('Close');

  appendFileSync(join(data, 'River Gauges/maps/map-7.csv'), '!');
  await ui.willChoose(data);
  await ui.press('Verify a folder…');
  await expect(ui.alert).toContainText(/1 problem found.*map-7\.csv/);
  await ui.inspect('verify-failed', ui.alert);
  await ui.escape();

  rmSync(data, { recursive: true });
  await ui.press('Show in folder', newest);
  await ui.inspect('show-failed', ui.text('There is no folder at'));
  await ui.escape();
});

test('a withdrawn product can be dismissed, and a live one says that more keeps coming', async () => {
  org.producers.rivers.settings.idleTimeoutMs = 120_000;
  const tides = await showProduct('Tides', 'topic', [{ value: 'first' }]);
  const gone = ui.text('is no longer offered to you');
  await expect(gone).toHaveCount(2);
  await ui.button('Dismiss').first().click();
  await expect(gone).toHaveCount(1);

  const stop = tides.trickle(100, () => ({ value: 'more' }));
  await ui.press('Pull');
  await expect(ui.item('Tides')).toContainText('Caught up, and more keeps coming', {
    timeout: 60_000,
  });
  stop();
});

test('a product that sent nothing, or is not confirmed, is not called up to date', async () => {
  org.producers.rivers.settings.idleTimeoutMs = 250;
  const wells = await showProduct('Wells', 'topic', []);
  await ui.press('Pull');
  await ui.inspect('nothing-sent', ui.item('Wells').getByText('Nothing sent yet'));
  wells.append({ value: 'first' });
  await ui.press('Pull');
  await expect(ui.item('Wells')).toContainText('Up to date');
  wells.entries.length = 0;
  await ui.press('Pull');
  await ui.inspect('not-confirmed', ui.item('Wells').getByText('Not confirmed'));
});

test('says what it waits for, and can be cancelled, finished early or kept up to date', async () => {
  org.producers.rivers.settings.idleTimeoutMs = 120_000;
  const levels = await showProduct('Levels', 'topic', [{ value: '{"metres":1.5}' }]);
  await ui.press('Pull');
  await expect(ui.item('Levels')).toContainText('Waiting for the producer to say');
  await ui.press('Cancel');
  await expect(ui.item('Levels')).toContainText(/Cancelled.*1 record, .* just now/);

  levels.append({ value: 'second' });
  await ui.press('Pull');
  await ui.press('Stop waiting');
  await expect(ui.item('Levels')).toContainText('No more came during the wait');

  org.producers.rivers.settings.idleTimeoutMs = 200;
  levels.append({ value: '<b>third</b>' });
  let answer;
  levels.injectFault({ kind: 'silence', until: new Promise((done) => (answer = done)) });
  await ui.pick('More for Levels', 'Preview');
  await ui.inspect('preview-loading', ui.text('Asking the producer'));
  answer();
  await expect(ui.sheet('Preview of Levels').locator('pre')).toHaveText(['<b>third</b>']);
  await ui.press('Close');

  await ui.text('Keep up to date').click();
  // Match `.rate`, since the previous pull's summary also says "1 record".
  await expect(ui.item('Levels').locator('.rate')).toContainText('1 record');
  await expect(ui.window.getByRole('switch')).toBeChecked();
  await ui.close();

  levels.append({ value: 'fourth' });
  levels.append({ value: 'fifth' });
  await test.step('a window that is closed as soon as it appears only hides', async () => {
    ui = await fixture.launch({ env: WITH_PASSPHRASE, folder: CLOSED_AT_ONCE });
    await expect.poll(ui.isVisible).toBe(false);
    await ui.app.evaluate(({ app }) => app.emit('second-instance', {}, []));
    await expect.poll(ui.isVisible).toBe(true);
  });
  await ui.go('Activity');
  await expect(ui.window.getByRole('region', { name: 'Now' })).toContainText(
    /Keeping up to date.*2 records/,
  );

  await org.management.close();
  await ui.go('Data');
  await expect(ui.button('Find out why')).toBeVisible();
  await ui.go('Activity');
  await ui.press('Stop');
  await expect(ui.window.getByRole('region', { name: 'Now' })).toBeHidden();
});

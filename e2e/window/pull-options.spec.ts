import { existsSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { FolderStore } from '../../electron/destinations/folder/folder-store.ts';
import { StoreDestination } from '../../electron/destinations/layout/store-destination.ts';
import { lastReceipt } from '../../electron/destinations/signed-receipt.ts';
import { expect, joinOrganisation, test, WITH_PASSPHRASE, withSharedFixture } from './fixtures.ts';

let org, folder, ui, levels, data;
const record = (index) => ({ value: `value ${index}` });

withSharedFixture({ samples: false }, async (fixture) => {
  ({ org, folder } = fixture);
  data = join(folder, 'data');
  levels = org.addProduct(org.producers.rivers, {
    name: 'Levels',
    topic: 'levels',
    schedule: { type: 'interval', expression: 'PT1S' },
  });
  for (const index of [0, 1, 2]) levels.append(record(index));
  org.producers.rivers.settings.idleTimeoutMs = 200;
  ui = await fixture.launch({ env: WITH_PASSPHRASE });
  await joinOrganisation(fixture, ui);
  await ui.enroll(org);
});

const purpose = () => ui.window.getByLabel('Purpose');
const now = () => ui.window.getByRole('region', { name: 'Now' });
const newest = () =>
  ui.window.getByRole('region', { name: 'Past pulls' }).getByRole('article').first();

/** The purpose on the newest receipt in the folder. */
async function signedPurpose() {
  const destination = new StoreDestination(new FolderStore(data));
  const [id] = await destination.products();
  const { position, purpose: signed = 'none' } = (await lastReceipt(destination, id)).receipt;
  return `${position.next} ${signed}`;
}

async function keepUpToDate(on) {
  await ui.text('Keep up to date').click();
  await expect(ui.window.getByRole('switch')).toBeChecked({ checked: on });
  if (!on) await expect(ui.button('Pull')).toBeEnabled();
}

test('a typed purpose is still shown after leaving Data, and goes on the receipts', async () => {
  await ui.go('Data');
  await ui.text('Options for the next pull').click();
  await purpose().fill('Flood review');
  await ui.go('Activity');
  await ui.go('Data');
  await expect(purpose()).toBeVisible();
  await expect(purpose()).toHaveValue('Flood review');
  await ui.willChoose(data);
  await ui.press('Pull');
  await expect(ui.item('Levels')).toContainText('Up to date');
  expect(await signedPurpose()).toBe('3 Flood review');
});

test('the last pull shown is that of the chosen destination', async () => {
  for (const [chosen, words] of [
    [join(folder, 'other'), 'not pulled yet'],
    [data, 'Up to date'],
  ]) {
    await ui.willChoose(chosen);
    await ui.pick('More for Levels', 'Choose where it goes…');
    await ui.press('Choose a folder…');
    await expect(ui.item('Levels')).toContainText(words);
  }
});

test('a pull into an emptied folder says that it started again', async () => {
  rmSync(data, { recursive: true });
  await ui.press('Pull');
  await ui.press('See why');
  await expect(newest()).toContainText('so Levels started again there');
  await ui.inspect('activity-started-again', newest());
  await ui.go('Data');
});

test('keeping up to date shows its purpose, and a skip keeps it', async () => {
  levels.append(record(3));
  const unblock = levels.injectFault({ kind: 'block', at: 3n });
  // A long interval, or the skip could overlap the next round and be refused as a second pull.
  levels.grant.schedule = { type: 'interval', expression: 'PT1H' };
  await keepUpToDate(true);
  await expect(ui.item('Levels')).toContainText('Purpose: Flood review');
  await ui.go('Activity');
  await ui.press('Skip this item…', now());
  await expect.poll(signedPurpose).toBe('4 Flood review');
  await expect(now().getByRole('article')).toHaveCount(1);
  await ui.go('Data');
  await ui.inspect('data-purpose', ui.text('Purpose: Flood review'));
  await keepUpToDate(false);
  unblock();
});

test('keeping up to date with no purpose shown signs with none', async () => {
  levels.append(record(4));
  levels.grant.schedule = { type: 'interval', expression: 'PT1S' };
  await purpose().fill('');
  await keepUpToDate(true);
  await expect.poll(signedPurpose).toBe('5 none');
  await expect(ui.item('Levels')).not.toContainText('Purpose');
});

test('a missing destination is waited for, until the user starts again there', async () => {
  renameSync(data, join(folder, 'disk'));
  await expect(ui.item('Levels')).toContainText('Waiting for the destination');
  await ui.inspect('data-missing', ui.button('See why'));
  await ui.press('See why');
  await ui.inspect('activity-missing', ui.button('Start again here…', now()));
  await ui.willDecline();
  await ui.press('Start again here…', now());
  await expect.poll(ui.lastDialog).toContain(data);
  expect(existsSync(data)).toBe(false);
  await ui.press('Start again here…', now());
  await expect(now()).toContainText('Up to date');
  expect(await signedPurpose()).toBe('5 none');
  await ui.press('Stop');
  await expect(now()).toBeHidden();
});

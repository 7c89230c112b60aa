import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, joinOrganisation, test, WITH_PASSPHRASE, withSharedFixture } from './fixtures.ts';

let fixture, org, folder, ui;

withSharedFixture({}, async (given) => {
  ({ org, folder } = fixture = given);
  ui = await fixture.launch({ env: WITH_PASSPHRASE });
  await joinOrganisation(fixture, ui);
  await ui.enroll(org);
});

test('lists, previews and pulls from Palisade', async () => {
  await ui.go('Data');
  await ui.byKeyboard('Request…');
  await ui.answer({ Resource: 'file:/archive/' });
  await expect(ui.alert).toContainText('The purpose must not be empty.');
  await ui.sheet('Request from archive').getByLabel('Purpose').fill('FLOOD_RESPONSE');
  await ui.byKeyboard('List');
  await ui.inspect('palisade', ui.text('7 resources'));

  await ui.window.getByRole('searchbox').fill('properties');
  await ui.window
    .getByRole('button', { name: /^Preview file/ })
    .first()
    .click();
  await expect(ui.window.getByRole('table', { name: 'Rows' })).toContainText('Abara');
  await ui.inspect('palisade-preview', ui.sheet(/^Preview of/));
  await ui.press('Close', ui.sheet(/^Preview of/));

  org.palisade.injectFault({ kind: 'list-error' });
  await ui.text('Save Avro files as JSON Lines').click();
  await ui.willChoose(join(folder, 'data'));
  await ui.press('Pull', ui.sheet('Request from archive'));
  await expect(ui.item('Palisade')).toContainText(/Incomplete.*7 files.*See why/);
  const saved = join(folder, 'data/archive/resources/archive/inspections/2025/autumn.jsonl');
  expect(readFileSync(saved, 'utf8')).toContain('"finding":"No defects"');
  await ui.press('See why');
  await expect(ui.text('No policy was found')).toBeVisible();
});

test('browses, previews and pulls from DATAWAVE, as the only source', async () => {
  await joinOrganisation(fixture, ui, { name: 'Events', sources: [org.datawave.source] });
  await ui.enroll(org);
  await ui.go('Data');
  await ui.pick('More for events', 'Who I am there', 'datawave-menu');
  await expect(ui.sheet('Who you are to events')).toContainText('PUBLIC, OPS, PERSONAL');
  await ui.inspect('datawave-who-am-i', ui.sheet('Who you are to events'));
  await ui.escape();

  await ui.inspectWaiting('datawave-loading', () => ui.byKeyboard('Query…'), ui.text('Logging in'));
  await ui.byKeyboard('Dictionary');
  await expect(ui.window.getByRole('table', { name: 'Edges' })).toContainText('GAUGE → PLACE');
  await ui.inspect('datawave-dictionary', ui.sheet('Dictionary of events'));
  await ui.window.getByRole('searchbox').fill('rang');
  await expect(ui.window.getByRole('table', { name: 'Fields' }).getByRole('row')).toHaveText([
    /Field/,
    /CALLER/,
  ]);
  await ui.press('Close', ui.sheet('Dictionary of events'));

  await ui.text('Lucene').click();
  await ui.text('PERSONAL').click();
  await ui.answer({
    Query: 'REPROT:*',
    Beginning: '2025-11-03',
    End: '2025-11-07',
    Purpose: 'Review',
  });
  await expect(ui.text('The query found nothing')).toBeVisible();
  await ui.inspect('datawave-misspelt', ui.text('Did you mean REPORT?'));
  await ui.answer({ Query: 'REPORT:*', Purpose: 'Review' });
  const events = ui.window.getByRole('table', { name: 'Events' });
  await expect(events).toContainText('AGENCYHighwaysOPS');
  await expect(events).not.toContainText('CALLER');
  await ui.inspect('datawave', events);

  org.datawave.injectFault({ kind: 'audit-failure' });
  await ui.willChoose(join(folder, 'data'));
  await ui.press('Pull');
  await expect(ui.alert).toContainText('Error auditing query');

  await ui.pick('More for events', 'Choose where it goes…');
  await ui.willChoose(join(folder, 'exports'));
  await ui
    .sheet('Destination for events')
    .getByRole('button', { name: /folder/i })
    .click();
  await expect(ui.item('DATAWAVE')).toContainText('to exports');

  await ui.press('Query…');
  await ui.text('CSV, with the markings').click();
  await ui.press('Pull');
  await expect(ui.item('DATAWAVE')).toContainText(/Complete.*1 file/);
  expect(org.datawave.audits.at(-1).parameters.get('query')).toContain('Export as CSV');

  await org.datawave.close();
  await ui.press('Query…');
  await ui.inspect('datawave-offline', ui.button('Find out why'));
});

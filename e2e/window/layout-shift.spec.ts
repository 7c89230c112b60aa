import { expect, joinOrganisation, test, WITH_PASSPHRASE, withSharedFixture } from './fixtures.ts';

let fixture, org, ui;

withSharedFixture({}, async (given) => {
  ({ org } = fixture = given);
  ui = await fixture.launch({ env: WITH_PASSPHRASE });
  await joinOrganisation(fixture, ui);
  await ui.enroll(org);
});

/** Presses the mouse on a control, shifts the layout down as a new notice would, and releases. */
async function pressWhilePushed(control, meanwhile?) {
  const { mouse } = ui.window;
  const push = (pixels) =>
    ui.window.locator('.scroller').evaluate(({ style }, top) => (style.top = `${top}px`), pixels);
  await control.hover();
  const { x, y, width, height } = await control.boundingBox();
  await mouse.down();
  await push(80);
  // A real mouse moves slightly during a click.
  await mouse.move(x + width / 2 + 1, y + height / 2 + 1);
  await meanwhile?.(mouse);
  await mouse.up();
  await push(0);
}

test('a control that is pushed from under the mouse still gets its click', async () => {
  await pressWhilePushed(ui.button('See your data'));
  await pressWhilePushed(ui.text('Options for the next pull'));
  await expect(ui.window.getByLabel('Purpose')).toBeVisible();
  await pressWhilePushed(ui.text('Finish as soon as'));
  await expect(ui.window.getByRole('checkbox')).toBeChecked();
});

test('moving the mouse away still cancels a press', async () => {
  const away = (mouse) => mouse.move(1, 1);
  const box = ui.window.getByRole('checkbox');
  await pressWhilePushed(ui.text('Options for the next pull'), away);
  await pressWhilePushed(ui.text('Finish as soon as'), away);
  await expect(box).toBeChecked();
  await expect(ui.window.getByLabel('Purpose')).toBeVisible();

  await ui.go('Identity');
  await pressWhilePushed(ui.button('See your data'), away);
  await expect(ui.badge).toBeVisible();
});

test('a press whose release never arrives does not take the next click', async () => {
  const mouse = { pointerId: 1, pointerType: 'mouse', button: 0 };
  await ui.press('More');
  await ui.text('See your data').dispatchEvent('pointerdown', mouse);
  await ui.window.getByRole('menuitem', { name: 'Devices' }).click();
  await expect(ui.sheet('Devices on your account')).toBeVisible();
  await ui.press('Close');
});

/** Records each control that moves after it has become clickable. */
function watchControls() {
  const { document, getComputedStyle, MutationObserver } = globalThis;
  const places = new WeakMap();
  globalThis.moved = new Set();
  new MutationObserver(() => {
    for (const control of document.querySelectorAll('button, label, summary, [role=tab]')) {
      if (!control.checkVisibility() || getComputedStyle(control).pointerEvents === 'none')
        continue;
      const { top } = control.getBoundingClientRect();
      if (top !== (places.get(control) ?? top)) {
        globalThis.moved.add(control.ariaLabel ?? control.textContent);
      }
      places.set(control, top);
    }
  }).observe(document, { childList: true, subtree: true });
}

/** Keeps content hidden until it loads: on a busy machine, loading can outlast `--stand-by`. */
function hideUntilLoaded() {
  const { document } = globalThis;
  document.addEventListener('readystatechange', () =>
    document.documentElement.style.setProperty('--stand-by', '3600s'),
  );
}

async function expectNoLayoutShift(name, open, ready) {
  await ui.window.evaluate(() => globalThis.moved?.clear());
  await open();
  await expect(ready).toBeVisible();
  await expect(ui.window.locator('.loading')).toHaveCount(0);
  expect.soft(await ui.window.evaluate(() => [...globalThis.moved]), name).toEqual([]);
}

test('a slow list of products does not keep the other sources out of reach', async () => {
  const deliver = await ui.withholdReply('products.list', () => ui.go('Data'));
  await ui.press('Request…');
  await ui.press('Close');
  await deliver();
});

test('no control moves while a screen or a sheet gets its contents', async () => {
  const { window, button, text, go, pick } = ui;
  await window.addInitScript(watchControls);
  await window.addInitScript(hideUntilLoaded);
  await expectNoLayoutShift('Identity', () => window.reload(), button('Renew now'));
  await expectNoLayoutShift('Devices', () => pick('More', 'Devices'), text('This device').last());
  await ui.press('Close');
  await expectNoLayoutShift(
    'Request',
    () => pick('More', 'Request a certificate…'),
    button('Cancel'),
  );
  await ui.press('Close');

  await expectNoLayoutShift('Data', () => go('Data'), ui.item('Rainfall'));
  const choose = () => pick('More for Rainfall', 'Choose where it goes…');
  await expectNoLayoutShift('Destination', choose, button('Choose a folder…'));
  await ui.press('Close');

  await expectNoLayoutShift('Settings', () => go('Settings'), text('does not look for updates'));
  await expectNoLayoutShift('Connection', () => ui.tab('Connection'), button('Allow one…'));

  const enrollment = { kind: 'acme', directory: 'https://127.0.0.1:1', names: ['rivers.example'] };
  await joinOrganisation(fixture, ui, { name: 'Hosts', enrollment });
  await expectNoLayoutShift('Enroll', () => window.reload(), button('Change…'));
  await expectNoLayoutShift(
    'Proof of names',
    () => go('Settings'),
    text('does not look for updates'),
  );
});

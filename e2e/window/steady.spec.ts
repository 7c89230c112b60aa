import { expect, inOneScene, joinOrganisation, test, WITH_PASSPHRASE } from './fixtures.ts';

let scene, org, ui;

inOneScene({}, async (given) => {
  ({ org } = scene = given);
  ui = await scene.launch({ env: WITH_PASSPHRASE });
  await joinOrganisation(scene, ui);
  await ui.enroll(org);
});

/** Holds the mouse down on a control, pushes the screen down as news would, and lets go. */
async function pressWhilePushed(control, meanwhile?) {
  const { mouse } = ui.window;
  const push = (pixels) =>
    ui.window.locator('.scroller').evaluate(({ style }, top) => (style.top = `${top}px`), pixels);
  await control.hover();
  const { x, y, width, height } = await control.boundingBox();
  await mouse.down();
  await push(80);
  // No hand is quite still.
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

test('moving the mouse away still takes a press back', async () => {
  const away = (mouse) => mouse.move(1, 1);
  const box = ui.window.getByRole('checkbox');
  await pressWhilePushed(ui.text('Options for the next pull'), away);
  await pressWhilePushed(ui.text('Finish as soon as'), away);
  await expect(box).toBeChecked();
  await expect(ui.window.getByLabel('Purpose')).toBeVisible();

  await pressWhilePushed(ui.button('Pull all'), away);
  await ui.go('Activity');
  await expect(ui.text('Nothing has been pulled yet')).toBeVisible();
});

import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import axe from 'axe-core';
import { focusEntersOverlay } from './keyboard.ts';

const DEFAULT_SIZE = { width: 1080, height: 660 };
const MIN_SIZE = { width: 760, height: 540 };
const PASSES = [
  { colorScheme: 'dark', size: MIN_SIZE },
  // The markup is the same, so only the rules that look at colours or sizes can find more.
  {
    colorScheme: 'light',
    size: DEFAULT_SIZE,
    rules: ['color-contrast', 'link-in-text-block', 'scrollable-region-focusable'],
  },
];

/** Returns a function that sets the window's theme and size, and can save a screenshot. */
export async function viewerOf({ window }) {
  const browser = await window.context().newCDPSession(window);
  return async ({ colorScheme = 'light', size = DEFAULT_SIZE, density = 1, path }) => {
    await window.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    // Playwright's own screenshots of Electron cannot be taken at double density.
    await browser.send('Emulation.setDeviceMetricsOverride', {
      ...size,
      deviceScaleFactor: density,
      mobile: false,
    });
    // React Aria mistakes a shrinking window for an on-screen keyboard, and delays a new sheet.
    await window.waitForFunction(() =>
      [...globalThis.document.querySelectorAll('.backdrop, .sheet')].every((each) =>
        each.checkVisibility({ opacityProperty: true }),
      ),
    );
    if (path) await window.mouse.move(0, 0);
    // If rendering stops after a resize, fail here and not at some later click.
    await window.waitForFunction(() => new Promise(globalThis.requestAnimationFrame));
    if (!path) return;
    await writeFile(path, (await browser.send('Page.captureScreenshot')).data, 'base64');
  };
}

/**
 * Returns a function that runs axe and the layout checks on the screen: in the dark theme at the
 * smallest size, where nothing may overflow, and in the light theme. With SCREENSHOTS set, it saves
 * both themes in that folder.
 */
export async function inspectorOf(ui) {
  const { window } = ui;
  const folder = process.env.SCREENSHOTS;
  if (folder) await mkdir(folder, { recursive: true });
  const view = await viewerOf(ui);

  return async (name, ready) => {
    await ready.first().waitFor();
    if (!(await window.evaluate(() => 'axe' in globalThis))) await window.evaluate(axe.source);
    for (const { colorScheme, size, rules } of PASSES) {
      await view({ colorScheme, size, path: folder && join(folder, `${name}-${colorScheme}.png`) });
      await focusEntersOverlay(window, `${name}, in ${colorScheme}: an overlay lacks the focus`);
      expect.soft(await window.evaluate(faults, rules), `${name}, in ${colorScheme}`).toEqual([]);
    }
  };
}

async function faults(runOnly) {
  const { axe, document } = globalThis;
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  // React Aria's live announcer keeps references to buttons that have been removed.
  const page = { exclude: '[data-live-announcer]' };
  const options = { resultTypes: ['violations'], preload: false, ...(runOnly && { runOnly }) };
  const { violations } = await axe.run(page, options);
  const tooWide = all('.scroller, .sheet-body, .rail').filter(
    ({ scrollWidth, clientWidth }) => scrollWidth > clientWidth,
  );
  const overlay = all('.sheet, .menu').at(-1);
  const [upper, lower] = all('.sheet header [aria-label=Close]')
    .map((close) => close.getBoundingClientRect())
    .slice(-2);
  const closesOverlap = lower && lower.top < upper.bottom;
  // Radio buttons are reached with the arrow keys. A menu's "Dismiss" button is invisible, and is
  // only for screen readers that have no Escape key.
  const skipped = all(
    ':is(button, input, textarea):not(:disabled, [type=radio], .menu [aria-label=Dismiss]), summary',
    overlay,
  ).filter(
    (control) => control.tabIndex < 0 && control.checkVisibility() && control.offsetWidth > 1,
  );
  return [
    ...violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`)),
    ...tooWide.map(({ className }) => `too wide: ${className}`),
    ...(closesOverlap ? ['a double click on Close would shut two sheets'] : []),
    ...skipped.map(({ outerHTML }) => `Tab skips: ${outerHTML}`),
  ];
}

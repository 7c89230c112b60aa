import { expect } from '@playwright/test';

const MAX_TABS = 40;

/** React Aria moves the focus only after a sheet or a menu is on screen. */
export function focusEntersOverlay(window, where = 'an overlay lacks the focus') {
  const leftOut = () => {
    const { document } = globalThis;
    const overlay = [...document.querySelectorAll('.sheet, .menu')].at(-1);
    return overlay?.contains(document.activeElement) === false ? overlay.className : undefined;
  };
  return expect.poll(() => window.evaluate(leftOut), where).toBeUndefined();
}

/**
 * Keyboard actions. A click waits for its target, but a key goes to whatever has the focus at that
 * instant, so each of these first waits for the focus.
 */
export function keyboardOf(window, button) {
  const controlOf = (target) => (typeof target === 'string' ? button(target) : target);

  async function ready(control) {
    await control.waitFor();
    await expect(control).toBeEnabled();
    await focusEntersOverlay(window);
  }

  return {
    /** Reaches a control, or the button of that name, with Tab alone, and presses a key on it. */
    async byKeyboard(target, key = 'Enter') {
      const control = controlOf(target);
      await ready(control);
      for (let presses = 0; presses < MAX_TABS; presses++) {
        if (await control.evaluate((element) => element.matches(':focus'))) {
          return window.keyboard.press(key);
        }
        await window.keyboard.press('Tab');
      }
      throw new Error(`Tab never reaches ${control}`);
    },

    /** Presses Enter on a control that the app itself must give the focus. */
    async acceptFocused(target) {
      await expect(controlOf(target)).toBeFocused();
      await window.keyboard.press('Enter');
    },

    /** Presses Enter on an item of the menu that is opening. */
    async chooseByKeyboard(name) {
      const item = window.getByRole('menuitem', { name });
      await ready(item);
      await item.press('Enter');
    },

    /** Fills fields by their labels, and presses Enter. */
    async answer(fields) {
      let field;
      for (const [label, text] of Object.entries(fields)) {
        field = window.getByLabel(label, { exact: true });
        await ready(field);
        await field.fill(text);
      }
      await field.press('Enter');
    },

    /** Closes the top sheet. */
    async escape() {
      const sheets = window.locator('.sheet');
      await ready(sheets.last());
      const open = await sheets.count();
      await window.keyboard.press('Escape');
      await expect(sheets).toHaveCount(open - 1);
    },

    /** The page handles paste wherever the focus is, so no wait is needed. */
    paste: () => window.keyboard.press('ControlOrMeta+V'),
  };
}

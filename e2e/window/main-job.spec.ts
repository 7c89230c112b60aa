import { createPrivateKey, X509Certificate } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasKeyring, startKeyring } from '../support/keyring.ts';
import { expect, test } from './fixtures.ts';

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));

/** Notes every message between the page and the main process, in both directions. */
function recordIpc({ ipcMain, BrowserWindow }) {
  const heard = (globalThis.heard = { inward: [], outward: [] });
  for (const [channel, handler] of ipcMain._invokeHandlers) {
    ipcMain._invokeHandlers.set(channel, async (event, ...message) => {
      heard.inward.push(JSON.stringify(message));
      const reply = await handler(event, ...message);
      heard.outward.push(JSON.stringify(reply));
      return reply;
    });
  }
  const { webContents } = BrowserWindow.getAllWindows()[0];
  const send = webContents.send.bind(webContents);
  webContents.send = (...message) => {
    heard.outward.push(JSON.stringify(message));
    send(...message);
  };
}

test.describe('with a real keychain', () => {
  test.skip(!hasKeyring, 'gnome-keyring runs only on Linux');
  let keyring;
  test.beforeAll(async () => {
    keyring = await startKeyring();
  });
  test.afterAll(() => keyring.stop());

  test('enrolls, pulls and verifies, and lets no secret out', async ({ org, folder, joined }) => {
    const { mira } = org.users;
    const ui = await joined({ env: keyring.env });
    const { app, window } = ui;
    await app.evaluate(recordIpc);

    await ui.enroll(org);
    await expect(ui.badge).toContainText('Mira Kovač');
    await expect(ui.badge).toContainText('@mira_k');
    expect(await ui.dialogs()).toEqual([
      expect.stringContaining('Add the profile "Rivers Agency"?'),
      expect.stringContaining('Register this device with Wire?'),
    ]);

    const download = join(folder, 'download.txt');
    await ui.willChoose(download);
    await ui.press('Details');
    await ui.press('Download');
    await expect(window.getByText(`Saved as ${download}`)).toBeVisible();
    expect(await ui.lastDialog()).toMatch(/wire-certificate-mira_k-\d{4}(-\d\d){5}\.txt$/);
    await ui.escape();

    const data = join(folder, 'data');
    await ui.willChoose(data);
    await ui.go('Data');
    await ui.press('Pull all');
    await expect(window.locator('.last-pull')).toHaveText(Array(4).fill(/^Up to date/));
    const records = filesIn(data)
      .filter((path) => path.endsWith('.jsonl'))
      .flatMap((path) => readFileSync(path, 'utf8').trim().split('\n'));
    expect(records).toHaveLength(840);
    expect(filesIn(data).some((path) => path.endsWith('.csv'))).toBe(true);

    await ui.go('Activity');
    await ui.press('Verify');
    await expect(ui.sheet('Verify')).toContainText('Everything matches its receipts');
    await expect(ui.sheet('Verify')).toContainText(/Mira Kovač\s*Trusted/);

    const items = await keyring.secretTool('search', '--all', 'service', 'Lanyard');
    const keys = items.match(/-----BEGIN PRIVATE KEY-----[^-]+-----END PRIVATE KEY-----/g) ?? [];
    const certificate = new X509Certificate(readFileSync(download));
    expect(keys.some((key) => certificate.checkPrivateKey(createPrivateKey(key)))).toBe(true);

    const { cookies, tokens } = org.wire.sessions;
    expect(cookies.size * tokens.size).toBeGreaterThan(0);
    const secrets = [
      'PRIVATE KEY',
      ...keys.flatMap((key) => [
        key.split('\n')[1],
        createPrivateKey(key).export({ format: 'jwk' }).d,
      ]),
      ...cookies.keys(),
      ...tokens.keys(),
    ];
    const { inward, outward } = await app.evaluate(() => globalThis.heard);
    await ui.close();
    const stored = filesIn(ui.home).map((path) => readFileSync(path, 'latin1'));
    expect(existsSync(join(ui.home, 'logs/lanyard.log'))).toBe(true);
    expect(outward.join()).toContain('BEGIN CERTIFICATE');

    for (const text of [...inward, ...outward, ...stored]) {
      expect(secrets.filter((secret) => text.includes(secret))).toEqual([]);
      expect(text).not.toMatch(/eyJ[\w-]+\.eyJ[\w-]+\./);
    }
    const withPassword = (text) => text.includes(mira.password);
    expect(inward.filter(withPassword)).toHaveLength(1);
    expect([...outward, ...stored].filter(withPassword)).toEqual([]);
  });
});

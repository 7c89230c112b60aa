import {
  NO_PROXY_VARIABLES,
  startAuthProxy,
  startSite,
  WEAK_TLS,
} from '../support/behind-proxy.ts';
import { expect, test } from './fixtures.ts';

const INSIDE = 'id.inside.test';

test('single sign-on runs in a window of its own, and the account can be managed', async ({
  org,
  joined,
}) => {
  test.slow();
  const sana = org.users.singleSignOn;
  const site = await startSite();
  const issuerOnly = await startSite();
  const proxy = await startAuthProxy();
  const ui = await joined({
    env: { LANYARD_PASSPHRASE: 'open sesame', ...NO_PROXY_VARIABLES, NO_PROXY: 'inside.test' },
    profile: { trust: [...org.profile.trust, site.root, issuerOnly.issuer] },
  });
  const { app, window } = ui;
  const signInPage = async () => {
    const start = /^(Use single sign-on|Try again)$/;
    const [page] = await Promise.all([app.waitForEvent('window'), ui.press(start)]);
    await page.getByLabel('Email').waitFor();
    return page;
  };

  /** As when Wire hands over to the organisation's own provider. */
  async function sendTo(url) {
    const page = await signInPage();
    await app.evaluate(runInSignOn, `location = ${JSON.stringify(url)}`);
    return page;
  }
  async function expectRefusal(url, words) {
    await sendTo(url);
    await expect(window.getByRole('alert')).toContainText(words);
    await expect.poll(() => app.windows().length).toBe(1);
  }

  await test.step('leaving Enroll while it is open asks first', async () => {
    const page = await signInPage();
    await ui.go('Settings');
    await expect(ui.sheet('Stop enrolling?')).toBeVisible();
    await Promise.all([page.waitForEvent('close'), ui.press('Stop and leave')]);
    await ui.go('Identity');
  });

  await test.step("it takes the system's proxy, then Lanyard's with its password", async () => {
    const url = await site.serve();
    await app.evaluate(
      ({ session }, proxyRules) => session.defaultSession.setProxy({ proxyRules }),
      proxy.address,
    );
    await expectRefusal(url, `The proxy ${proxy.address} wants a password`);
    await app.evaluate(({ session }) => session.defaultSession.setProxy({ mode: 'direct' }));

    await ui.go('Settings');
    await ui.tab('Connection');
    await ui.press('Set a proxy…');
    await ui.answer({ Address: proxy.address, 'User name': proxy.user });
    await ui.answer({ 'Proxy password': proxy.password });
    await expect(ui.item(proxy.address)).toContainText('Logs in as');
    await ui.go('Identity');
    const page = await sendTo(url);
    await expect(page.getByText('Welcome')).toBeVisible();
    await page.close();
  });

  await test.step('it goes straight to a host in NO_PROXY', async () => {
    await app.evaluate(resolveToLoopback, INSIDE);
    const page = await sendTo(await site.serve({ host: INSIDE }));
    await expect(page.getByText('Welcome')).toBeVisible();
    await page.close();
    const tunnelled = new Set(proxy.asked.map((target) => target.split(':')[0]));
    expect([...tunnelled]).toEqual(['site.rivers.test']);
  });

  await test.step('it takes a server whose issuing CA is trusted, and not its root', async () => {
    const page = await sendTo(await issuerOnly.serve());
    await expect(page.getByText('Welcome')).toBeVisible();
    await page.close();
  });

  await test.step('it refuses plain HTTP, weak TLS, and an untrusted or revoked server', async () => {
    const before = site.asked.length;
    await expectRefusal('http://site.rivers.test/', 'does not have a secure address');
    for (const tls of Object.values(WEAK_TLS)) {
      await expectRefusal(await site.serve({ tls }), 'No secure connection could be agreed');
    }
    await expectRefusal(await site.serve({ stranger: true }), 'does not come from an authority');
    await expectRefusal(await site.serve({ revoked: true }), 'can no longer be trusted');
    expect(site.asked).toHaveLength(before);
  });

  const page = await signInPage();
  await test.step("a certificate of the system's is shown only if the user agrees", async () => {
    await ui.willDecline();
    expect(await app.evaluate(askForCertificates)).toEqual([null, 'Laptop 7']);
    expect((await ui.dialogs()).at(-1)).toMatch(/^Show a certificate to id.test:443.*Laptop 7/s);
  });
  const reach = await page.evaluate(async () => [
    [typeof globalThis.lanyard, typeof require, typeof process].join(),
    globalThis.open('/'),
    await Notification.requestPermission(),
  ]);
  expect(reach).toEqual(['undefined,undefined,undefined', null, 'denied']);
  await app.evaluate(runInSignOn, "document.querySelector('button').click()");
  await ui.confirmInBrowser(org, sana);
  await expect(ui.badge).toContainText('Sana Whitlock');
  expect(app.windows()).toHaveLength(1);
  await Promise.all([site.close(), issuerOnly.close(), proxy.close()]);

  await ui.pick('More', 'Devices');
  await expect(ui.item('This device')).toBeVisible();
  await ui.press('Remove…');
  await ui.inspect('reminder', ui.text('This device was removed from your account'));
  expect(org.wire.clientsOf(sana).size).toBe(0);
  await ui.press(/^Remind me in/);
  await expect(window.getByText('This device was removed from your account')).toBeHidden();
  await expect(window.getByText('Signed out')).toBeVisible();
  expect(org.wire.sessions.cookies.size).toBe(0);
});

/** Does not await the result, since the script may close the window before one is sent. */
function runInSignOn({ BrowserWindow }, script) {
  const { webContents } = BrowserWindow.getAllWindows().find(({ id }) => id !== 1);
  void webContents.executeJavaScript(script);
}

function resolveToLoopback(_, name) {
  const dns = process.getBuiltinModule('node:dns');
  const { lookup } = dns;
  dns.lookup = (host, ...rest) => lookup(host === name ? '127.0.0.1' : host, ...rest);
}

/** The OS certificate store is empty here, so emit the event that a server's request would. */
async function askForCertificates({ app, BrowserWindow }) {
  const signOn = BrowserWindow.getAllWindows().find(({ id }) => id !== 1).webContents;
  const held = [{ subjectName: 'Laptop 7', issuerName: 'Rivers IT' }];
  const shown = [];
  for (const page of [signOn, signOn]) {
    let asked = false;
    const event = { preventDefault: () => (asked = true) };
    const chosen = await new Promise((answer) => {
      app.emit('select-client-certificate', event, page, 'id.test:443', held, answer);
      if (!asked) answer(held[0]);
    });
    shown.push(chosen?.subjectName ?? null);
  }
  return shown;
}

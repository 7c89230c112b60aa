import type { desktopChannels } from '../../../../shared/ipc/desktop.ts';
import { setStartAtLogin, startsAtLogin } from '../../os/start-at-login.ts';
import { updateFeed } from '../../updates/updater.ts';
import type { Handlers } from './handler.ts';

export const desktopHandlers: Handlers<keyof typeof desktopChannels> = {
  'desktop.startsAtLogin': startsAtLogin,
  async 'desktop.startAtLogin'({ dialogue }, { on }) {
    if (on) {
      await dialogue.confirm({
        title: 'Start Lanyard when you log in?',
        lines: ['It starts without its window, renews your certificate and keeps data up to date.'],
        accept: 'Start at login',
      });
    }
    await setStartAtLogin(on);
  },
  async 'desktop.updates'() {
    const feed = await updateFeed();
    return { host: feed && new URL(feed).host };
  },
};

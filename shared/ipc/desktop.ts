import * as z from 'zod';
import { takes, takesNothing } from './channel.ts';

export const desktopChannels = {
  'desktop.startsAtLogin': takesNothing.returns<boolean>(),
  'desktop.startAtLogin': takes({ on: z.boolean() }),
  /** The update feed's host. If absent, Lanyard does not check for updates. */
  'desktop.updates': takesNothing.returns<{ host?: string }>(),
};

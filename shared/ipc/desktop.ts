import * as z from 'zod';
import { takes, takesNothing } from './channel.ts';

export const desktopChannels = {
  'desktop.startsAtLogin': takesNothing.gives<boolean>(),
  'desktop.startAtLogin': takes({ on: z.boolean() }),
  /** The update feed's host. If absent, Lanyard does not check for updates. */
  'desktop.updates': takesNothing.gives<{ host?: string }>(),
};

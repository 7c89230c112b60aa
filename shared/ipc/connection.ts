import * as z from 'zod';
import type { Check, CheckReport } from '../model/doctor.ts';
import type { ProxyView } from '../model/proxy.ts';
import { line, takes, takesNothing } from './channel.ts';

/** The latest connection check of the current profile. It has a report once it has ended. */
export interface CheckView {
  checks: Check[];
  report?: CheckReport;
}

export const connectionChannels = {
  'check.run': takesNothing,
  'check.view': takesNothing.returns<CheckView>(),
  'check.save': takesNothing.returns<{ path: string }>(),

  'proxy.view': takesNothing.returns<ProxyView>(),
  'proxy.set': takes({ address: line, user: line, bypass: line, loginOnly: z.boolean() }),
  'proxy.clear': takesNothing,
};

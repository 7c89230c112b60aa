import * as z from 'zod';
import { takes, takesNothing } from './channel.ts';

export const managementNodeChannels = {
  'signing.scheduled': takesNothing.returns<boolean>(),
  'signing.schedule': takes({ on: z.boolean() }),
};

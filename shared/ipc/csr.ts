import * as z from 'zod';
import type { PendingCsr } from '../model/csr.ts';
import { keyTypes } from '../profile/key-types.ts';
import { id, line, takes, takesNothing } from './channel.ts';

const text = line.optional();

export const csrChannels = {
  'requests.list': takesNothing.returns<PendingCsr[]>(),
  'requests.make': takes({
    commonName: line,
    organisation: text,
    unit: text,
    locality: text,
    state: text,
    country: text,
    altNames: z.array(line).max(1000),
    keyType: z.enum(keyTypes),
  }),
  'requests.save': takes({ request: id }).returns<{ path: string }>(),
  'requests.discard': takes({ request: id }),
};
